"""Sets of plane normals on a half sphere, since n and −n are one plane."""

from functools import cache

import numpy as np

from castlife.materials.tensor import Array


def _normals(height: Array, azimuth: Array) -> Array:
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), height])


@cache
def search_grid(count: int) -> tuple[Array, Array]:
    """Evenly spread normals on a Fibonacci spiral, and the indices of the four nearest to each."""
    index = np.arange(count)
    normals = _normals((index + 0.5) / count, index * np.pi * (3 - np.sqrt(5)))
    return normals, np.ascontiguousarray(np.argsort(-np.abs(normals @ normals.T), axis=1)[:, 1:5])


@cache
def mean_grid(rings: int) -> tuple[Array, Array]:
    """Normals and weights that average even polynomials below the degree 4·rings exactly."""
    heights, weights = (values[rings:] for values in np.polynomial.legendre.leggauss(2 * rings))
    around = 4 * rings - 1
    # Each ring is turned, so that the kinks of an out-of-phase cycle do not meet all rings alike.
    azimuth = (np.arange(around) + 0.618 * np.arange(rings)[:, None]) * 2 * np.pi / around
    return _normals(np.repeat(heights, around), azimuth.ravel()), np.repeat(weights, around) / around
