"""Fitting the DSG pair (β, a∇) to fatigue limits of specimens with defects.

At the limit, σDSG = β. With the Crossland stress σ0 without the defect and σ = K_Cr·σ0 on it, that is the
line

    σ = β + a∇·(σ − σ0)/√area

The fit makes the mean of |β/σDSG − 1| least. That is the mean error of the predicted strength, by which the
criterion is judged, and one stray test moves it little. The intervals are those of least squares, widened by
√(π/2) as befits least absolute errors under normal scatter.
"""

import math

import numpy as np

from castlife.materials.fitting.regression import Estimate, Regression, least_squares, line
from castlife.materials.tensor import Array

_MAX_TRIALS = 2000


def _best_beta(stresses: Array) -> float:
    """The median of σDSG, weighted by its inverse."""
    ranked = np.sort(stresses)
    share = np.cumsum(1 / ranked) / np.sum(1 / ranked)
    return float(ranked[np.searchsorted(share, 0.5)])


def _around(value: float, squares: Regression, row: list[int], confidence: float) -> Estimate:
    estimate = squares.estimate(row, confidence)
    half = math.sqrt(math.pi / 2) * (estimate.high - estimate.value)
    return Estimate(value, float(np.maximum(value - half, 0)), value + half)


def fit_pair(
    far: Array, local: Array, sqrt_area_um: Array, confidence: float = 0.9, a_grad_um: float | None = None
) -> tuple[Estimate, Estimate]:
    """β in MPa and a∇ in µm; with ``a_grad_um`` given, β alone."""

    def stresses(a_grad: float) -> Array:
        return far + np.maximum(1 - a_grad / sqrt_area_um, 0) * (local - far)

    def mean_error(a_grad: float) -> float:
        return float(np.abs(_best_beta(stresses(a_grad)) / stresses(a_grad) - 1).mean())

    if a_grad_um is not None:
        squares = least_squares(np.ones((len(far), 1)), stresses(a_grad_um))
        return _around(_best_beta(stresses(a_grad_um)), squares, [1], confidence), Estimate(a_grad_um)
    gradient = (local - far) / sqrt_area_um
    if len(far) < 3 or np.ptp(gradient) < 0.2 * gradient.mean():
        raise ValueError(
            "Fitting a∇ takes at least three tests, with defects of clearly different size. "
            "Add some, or hold it with --a-grad."
        )
    squares = least_squares(line(gradient), local)
    if squares.coefficients[1] < 0:
        raise ValueError("In these tests smaller defects are no stronger, so a∇ is negative. Hold it with --a-grad.")
    # The best line runs through two of the tests.
    rise, run = local[:, None] - local, gradient[:, None] - gradient
    slopes = np.unique(np.r_[0, rise[run > 0] / run[run > 0]].clip(0, np.median(sqrt_area_um)))
    a_grad = float(min(slopes[:: 1 + len(slopes) // _MAX_TRIALS], key=mean_error))
    beta = _best_beta(stresses(a_grad))
    return _around(beta, squares, [1, 0], confidence), _around(a_grad, squares, [0, 1], confidence)
