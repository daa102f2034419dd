"""Fatigue limits from step tests and staircases."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from castlife.materials.fitting.probit import plausible_range
from castlife.materials.fitting.regression import Estimate, Mask, check_probability
from castlife.materials.tensor import Array

STAIRCASE_METHODS = ("dixon-mood", "modified", "hodges-rosenblatt")


def step_limit(previous: float | None, last: float, cycles: float, block: float, exponent: float) -> float:
    """The limit at ``block`` cycles of a specimen that failed after ``cycles`` at the level ``last``.

    σ = σprevious + (N/block)·(σlast − σprevious). A failure in the first step has no previous level, and
    moves along Basquin's slope: σ = σlast·(block/N)^B. Gróza 2020, eqs. 4.4 and 4.5.
    """
    if previous is None:
        return last * (block / cycles) ** exponent
    return previous + min(cycles / block, 1.0) * (last - previous)


@dataclass(frozen=True)
class Staircase:
    """Tests in their order: the level rises by a step after a run-out, and falls after a failure."""

    levels: Array
    runout: Mask

    def __post_init__(self) -> None:
        count = len(self.levels)
        if self.runout.all() or not self.runout.any():
            kind = "run-outs" if self.runout.all() else "failures"
            raise ValueError(f"All {count} tests are {kind}. A staircase needs both failures and run-outs.")
        if count < 4:
            raise ValueError(f"Too few points: a staircase needs at least 4 tests, and there are {count}.")
        if len(self.ladder) < 2:
            raise ValueError(f"All tests are at a single level, {self.levels[0]:g}. A staircase needs two or more.")

    @property
    def ladder(self) -> Array:
        """The levels, ascending. Those within 0.3 % are one, as measured loads differ that much."""
        ordered = np.sort(self.levels)
        starts = np.flatnonzero(np.r_[True, np.diff(ordered) > 3e-3 * ordered[1:]])
        return np.add.reduceat(ordered, starts) / np.diff(np.r_[starts, len(ordered)])

    @property
    def step(self) -> float:
        return float(np.median(np.diff(self.ladder)))

    @property
    def rungs(self) -> NDArray[np.intp]:
        return np.abs(self.levels[:, None] - self.ladder).argmin(axis=1)

    @property
    def wrong_moves(self) -> int:
        """How many tests do not follow from the one before."""
        return int(np.sum(np.diff(self.rungs) != np.where(self.runout[:-1], 1, -1)))

    @property
    def is_ordered(self) -> bool:
        return 4 * self.wrong_moves <= len(self.levels) - 1

    @property
    def first_counted(self) -> int:
        """The approach to the limit is left out: counting starts at the first pair of opposite results."""
        return int(np.argmax(self.runout != self.runout[0])) - 1 if self.is_ordered else 0

    @property
    def next_level(self) -> float:
        """The level at which one more specimen would be tested."""
        ladder = self.ladder
        ladder = np.r_[2 * ladder[0] - ladder[1], ladder, 2 * ladder[-1] - ladder[-2]]
        return float(ladder[int(self.rungs[-1]) + (2 if self.runout[-1] else 0)])

    def _rarer_event(self) -> tuple[Array, float]:
        levels, runout = self.levels[self.first_counted :], self.runout[self.first_counted :]
        return (levels[runout], 0.5) if runout.sum() < (~runout).sum() else (levels[~runout], -0.5)

    @property
    def events(self) -> int:
        return len(self._rarer_event()[0])

    @property
    def dispersion(self) -> float:
        """D = (B·C − A²)/C² of ISO 12107: the variance of the rarer event's levels, in steps."""
        return float(np.var(self._rarer_event()[0] / self.step))

    @property
    def sd(self) -> float:
        """Dixon and Mood's 1.62·d·(D + 0.029), which holds from D = 0.3 on; below, that value stays."""
        return 1.62 * self.step * (max(self.dispersion, 0.3) + 0.029)

    def means(self, next_level: float | None = None) -> dict[str, float]:
        """By method. Dixon–Mood: the mean level of the rarer event, ± half a step.

        Hodges–Rosenblatt: the mean of all levels and the next one. ISO 12107's modified method: that without
        the first.
        """
        levels, half = self._rarer_event()
        walk = np.r_[self.levels[self.first_counted :], next_level or self.next_level]
        means = levels.mean() + half * self.step, walk[1:].mean(), walk.mean()
        return dict(zip(STAIRCASE_METHODS, map(float, means), strict=True))

    def estimate(self, mean: float, confidence: float, sd: float | None = None) -> Estimate:
        """``mean`` with the likelihood-ratio interval of a normal strength, widened to hold it."""
        low, high = self._plausible(None, confidence, sd)
        return Estimate(mean, min(low, mean), max(high, mean))

    def lower_limit(self, survival: float, confidence: float, sd: float | None = None) -> float:
        """The level that the share ``survival`` endures, with one-sided ``confidence``; or −inf."""
        return self._plausible(check_probability(survival, "survival probability"), confidence, sd)[0]

    def _plausible(self, survival: float | None, confidence: float, sd: float | None) -> tuple[float, float]:
        origin, step = self.ladder.mean(), self.step
        counts = [np.bincount(self.rungs, results, len(self.ladder)) for results in (self.runout, ~self.runout)]
        low, high = plausible_range(
            (self.ladder - origin) / step, np.concatenate(counts), survival, confidence, sd and sd / step
        )
        return float(origin + step * low), float(origin + step * high)
