"""Defects, and the rules for neighbours and for pores below the surface (Gróza 2020, section 4.8.1)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from castlife.materials.tensor import Array
from castlife.meshing.lagrange import Indices


@dataclass(frozen=True)
class Flaw:
    """Full lengths in mm. A pore lies under a ``ligament``; an open defect has none.

    ``angle`` is that of the width from the largest principal stress, in degrees, if it is known.
    """

    length: float
    width: float
    depth: float
    ligament: float = 0.0
    angle: float | None = None

    def sqrt_area(self, angle: float = 0.0) -> float:
        """In mm: √(π·A(φ)·C/4) with A(φ) = √(A²cos²φ + B²sin²φ), φ in radians. It holds for a pore too."""
        across = math.hypot(self.length * math.cos(angle), self.width * math.sin(angle))
        return math.sqrt(math.pi * across * self.depth / 4)

    @property
    def is_buried(self) -> bool:
        return self.ligament >= self.sqrt_area()

    @property
    def largest_sqrt_area(self) -> float:
        """Of a pore, which can face the stress with any side."""
        return math.sqrt(math.pi * self.length * max(self.width, self.depth) / 4)

    def opened(self) -> "Flaw":
        """The surface defect of depth C + Cs that a shallow pore counts as."""
        return Flaw(self.length, self.width, self.depth + self.ligament, 0.0, self.angle)

    @property
    def radius(self) -> float:
        """Around its position, which is the centre of a pore or of an open defect's mouth."""
        return max(self.length, self.depth if self.ligament else 0.0) / 2


def neighbour_groups(flaws: Sequence[Flaw], centres: Array, parts: Sequence[str]) -> list[Indices]:
    """Chains of defects on one part whose gap is less than the √area of the smaller. A lone one is a chain too.

    The directions of their lengths are unknown, so they are taken to point at each other.
    """
    radii, sizes = np.array([[flaw.radius, flaw.sqrt_area()] for flaw in flaws]).T
    # An open defect reaches down from its mouth, towards any pore below it.
    reach = np.array([flaw.radius if flaw.ligament else max(flaw.radius, flaw.depth) for flaw in flaws])
    is_pore = np.array([flaw.ligament > 0 for flaw in flaws])
    distance = 2 * reach.max() + sizes.max()
    apart = 2 * distance * np.unique(parts, return_inverse=True)[1]
    i, j = KDTree(np.column_stack([centres, apart])).query_pairs(distance, output_type="ndarray").T
    extents = np.where(is_pore[i] | is_pore[j], reach[i] + reach[j], radii[i] + radii[j])
    close = np.linalg.norm(centres[i] - centres[j], axis=1) - extents < np.minimum(sizes[i], sizes[j])
    labels = connected_components(coo_array((np.ones(close.sum()), (i[close], j[close])), (len(flaws),) * 2))[1]
    return [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]


def envelope(flaws: Sequence[Flaw], centres: Array, normal: Array) -> Flaw:
    """One defect around several: as long and wide as they spread along the surface, down to the deepest."""
    flat = centres - np.outer(centres @ normal, normal)
    lengths, widths = np.array([[flaw.length, flaw.width] for flaw in flaws]).T
    spans = np.linalg.norm(flat[:, None] - flat, axis=2) + (lengths[:, None] + lengths) / 2
    first, last = np.unravel_index(spans.argmax(), spans.shape)
    side = np.cross(normal, flat[last] - flat[first])
    offsets = flat @ side / max(float(np.linalg.norm(side)), 1e-300)
    width = (offsets + widths / 2).max() - (offsets - widths / 2).min()
    top, bottom = min(flaw.ligament for flaw in flaws), max(flaw.ligament + flaw.depth for flaw in flaws)
    return Flaw(float(spans.max()), float(min(width, spans.max())), bottom - top, top)
