"""Anderson acceleration of a fixed-point iteration x ← g(x) (Walker and Ni, SIAM J. Numer. Anal. 49, 2011)."""

import numpy as np

from castlife.materials.tensor import Array


class Anderson:
    def __init__(self, size: int, depth: int = 10) -> None:
        self._residuals, self._images = np.empty((2, depth, size))
        self._gram = np.empty((depth, depth))
        self._count = 0

    def restart(self) -> None:
        self._count = 0

    def next(self, image: Array, residual: Array) -> Array:
        """The mix of the recent images g(x) whose residuals g(x) − x cancel best."""
        slot = self._count % len(self._gram)
        self._count += 1
        used = min(self._count, len(self._gram))
        self._residuals[slot], self._images[slot] = residual, image
        self._gram[slot, :used] = self._gram[:used, slot] = self._residuals[:used] @ residual
        gram = self._gram[:used, :used]
        weights = np.linalg.solve(gram + 1e-10 * np.diag(gram.diagonal()), np.ones(used))
        return (weights / weights.sum()) @ self._images[:used]
