"""Populations of defects: the lognormal distribution, and Gumbel's for the largest defect."""

import math
from dataclasses import dataclass

import numpy as np

from castlife.materials.fitting.regression import Estimate, check_probability, least_squares
from castlife.materials.tensor import Array

_REPLICAS = 4000
_MOST_SIMULATED = 300


def fit_lognormal(values: Array, confidence: float) -> tuple[Estimate, Estimate]:
    """The median, and the standard deviation of the natural logarithm."""
    fit = least_squares(np.ones((len(values), 1)), np.log(values))
    return fit.estimate([1], confidence).exp(), fit.sd_estimate(confidence)


def _gumbel_parameters(samples: Array) -> tuple[Array, Array]:
    """The location and scale of greatest likelihood for each row, by Newton's method from the moments."""
    least = samples.min(axis=-1, keepdims=True)
    x = samples - least
    scale = x.std(axis=-1, keepdims=True) * math.sqrt(6) / math.pi
    for _ in range(100):
        weights = np.exp(-x / scale)
        weights /= weights.sum(axis=-1, keepdims=True)
        mean = (weights * x).sum(axis=-1, keepdims=True)
        variance = (weights * (x - mean) ** 2).sum(axis=-1, keepdims=True)
        step = (x.mean(axis=-1, keepdims=True) - mean - scale) / (1 + variance / scale**2)
        scale = np.maximum(scale + step, scale / 2)
        if np.abs(step / scale).max() < 1e-9:
            location = least - scale * np.log(np.exp(-x / scale).mean(axis=-1, keepdims=True))
            return location[..., 0], scale[..., 0]
    raise RuntimeError("The Gumbel fit did not converge. Check the sizes for an outlier.")


@dataclass(frozen=True)
class Gumbel:
    """F(x) = exp(−exp(−(x − location)/scale)), for the largest defect of one inspected unit.

    The errors of the estimates, in units of the scale, do not depend on the true parameters. So ``replicas``,
    the estimates from seeded standard samples of the same size, give exact intervals.
    """

    location: float
    scale: float
    replicas: tuple[Array, Array]

    def at(self, variate: float, confidence: float) -> Estimate:
        """location + variate·scale."""
        tail = (1 - check_probability(confidence, "confidence")) / 2
        low, high = np.quantile((variate - self.replicas[0]) / self.replicas[1], [tail, 1 - tail])
        return Estimate(*(float(self.location + y * self.scale) for y in (variate, low, high)))

    def scale_estimate(self, confidence: float) -> Estimate:
        tail = (1 - check_probability(confidence, "confidence")) / 2
        return Estimate(self.scale, *(self.scale / np.quantile(self.replicas[1], [1 - tail, tail])).tolist())

    def largest(self, return_period: float, confidence: float) -> Estimate:
        """The size that is exceeded in one of ``return_period`` units, at the variate −ln(−ln(1 − 1/T))."""
        if not 1 < return_period < math.inf:
            raise ValueError(f"The return period must be more than 1, not {return_period:g}.")
        return self.at(-math.log(-math.log1p(-1 / return_period)), confidence)


def fit_gumbel(maxima: Array) -> Gumbel:
    location, scale = _gumbel_parameters(maxima)
    count = min(len(maxima), _MOST_SIMULATED)
    locations, scales = _gumbel_parameters(np.random.default_rng(0).gumbel(size=(_REPLICAS, count)))
    # In a large sample the errors fall with the root of its size.
    shrink = math.sqrt(count / len(maxima))
    return Gumbel(float(location), float(scale), (locations * shrink, scales**shrink))
