"""Which solid cell a point lies in, and interpolation there with the cell's own shape functions."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from castlife.materials.tensor import Array
from castlife.meshing.lagrange import Indices
from castlife.postproc.component.cells import CellType, for_interpolation, typed_cells

_NEWTON_STEPS = 8
_BULGE = 1.3  # how far a curved cell may reach beyond its corners
INSIDE = 1e-3


@dataclass(frozen=True, eq=False)
class _Group:
    """Cells of one type and about one size, so that a search radius suits them all."""

    kind: CellType
    nodes: Indices
    tree: KDTree
    radii: Array


def _reference_points(kind: CellType, corners: Array, targets: Array) -> tuple[Array, Array]:
    """Newton's method for the reference coordinates, and how far outside the cell they are."""
    at = np.tile(kind.nodes.mean(axis=0), (len(targets), 1))
    size = np.ptp(corners, axis=1).max(axis=1)
    for _ in range(_NEWTON_STEPS):
        miss = targets - np.einsum("pn,pni->pi", kind.shape(at), corners)
        if (np.abs(miss).max(axis=1) < 1e-10 * size).all():
            break
        slopes = np.stack([kind.shape(at, axis) for axis in range(3)], axis=1) @ corners
        # Damped, because a collapsed cell is singular at its tip.
        normal = slopes @ slopes.swapaxes(1, 2) + 1e-12 * size[:, None, None] ** 2 * np.eye(3)
        at = (at + np.linalg.solve(normal, slopes @ miss[:, :, None])[:, :, 0]).clip(-1, 2)
    miss = targets - np.einsum("pn,pni->pi", kind.shape(at), corners)
    return at, np.where(np.abs(miss).max(axis=1) < 1e-4 * size, kind.outside(at), np.inf)


class Locator:
    def __init__(self, points: Array, cells: Mapping[str, Indices]) -> None:
        self.points, self._groups = points, []
        for kind, nodes in (for_interpolation(*typed) for typed in typed_cells(cells)):
            corners = points[nodes[:, : kind.corners]]
            centres = corners.mean(axis=1)
            radii = _BULGE * np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
            octaves = np.floor(np.log2(np.maximum(radii, 1e-300)))
            for octave in np.unique(octaves[radii > 0]):
                chosen = octaves == octave
                tree = KDTree(centres[chosen], balanced_tree=False)
                self._groups.append(_Group(kind, nodes[chosen], tree, radii[chosen]))

    def weights(self, targets: Array) -> tuple[csr_array, Array]:
        """The matrix that interpolates nodal values, and how far each target is outside its nearest cell.

        That distance is a share of the cell's size: at most ``INSIDE`` within the mesh, infinite far from it.
        """
        outside = np.full(len(targets), np.inf)
        columns, values = np.zeros((len(targets), 20), dtype=int), np.zeros((len(targets), 20))
        for group in self._groups:
            pairs = KDTree(targets).sparse_distance_matrix(group.tree, group.radii.max(), output_type="ndarray")
            pairs = pairs[pairs["v"] <= group.radii[pairs["j"]]]
            for chunk in np.array_split(pairs, len(pairs) // 20_000 + 1):
                nodes, target = group.nodes[chunk["j"]], chunk["i"]
                corners = self.points[nodes]
                low, high = corners.min(axis=1), corners.max(axis=1)
                boxed = (np.abs(targets[target] - (low + high) / 2) <= 0.7 * (high - low)).all(axis=1)
                nodes, target = nodes[boxed], target[boxed]
                at, distance = _reference_points(group.kind, corners[boxed], targets[target])
                ranked = np.argsort(distance, kind="stable")
                best = ranked[np.unique(target[ranked], return_index=True)[1]]
                best = best[distance[best] < outside[target[best]]]
                rows, padding = target[best], ((0, 0), (0, 20 - nodes.shape[1]))
                outside[rows] = distance[best]
                columns[rows] = np.pad(nodes[best], padding)
                values[rows] = np.pad(group.kind.shape(at[best]), padding)
        starts = 20 * np.arange(len(targets) + 1)
        matrix = csr_array((values.ravel(), columns.ravel(), starts), shape=(len(targets), len(self.points)))
        matrix.eliminate_zeros()
        return matrix, outside

    def contains(self, targets: Array, margin: float = INSIDE) -> np.ndarray:
        return self.weights(targets)[1] <= margin
