"""The outer surface of a mesh as triangles: its normals, its area, and the point of it nearest to another."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from castlife.materials.tensor import Array
from castlife.meshing.lagrange import Indices
from castlife.postproc.component.cells import is_solid, typed_cells

# Faces that meet at less than this angle belong to one smooth surface.
FEATURE_ANGLE = np.radians(40)
# Triangles through all the nodes of a face, by their number.
_SPLITS = {
    3: [[0, 1, 2]],
    4: [[0, 1, 2], [0, 2, 3]],
    6: [[0, 3, 5], [1, 4, 3], [2, 5, 4], [3, 4, 5]],
    8: [[0, 4, 7], [1, 5, 4], [2, 6, 5], [3, 7, 6], [4, 5, 6], [4, 6, 7]],
}


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def _lone(keys: np.ndarray) -> np.ndarray:
    ranked = np.argsort(keys)
    twin = keys[ranked[1:]] == keys[ranked[:-1]]
    lone = np.empty(len(keys), dtype=bool)
    lone[ranked] = ~(np.r_[twin, False] | np.r_[False, twin])
    return lone


def _outer_triangles(points: Array, cells: Mapping[str, Indices]) -> Indices:
    # A face is known by the sum of random 64-bit tags of its corners, which is much faster than sorting those.
    tags = np.random.default_rng(0).integers(2**64, size=len(points), dtype=np.uint64)
    faces = [(kind, nodes, face) for kind, nodes in typed_cells(cells) for face in kind.faces]
    keys: list[np.ndarray] = []
    for kind, nodes, face in faces:
        corners = [nodes[:, corner] for corner in face if corner < kind.corners]
        # A corner that a collapsed face repeats counts once.
        keys.append(np.sum([tags[this] * (this != corners[i - 1]) for i, this in enumerate(corners)], axis=0))
    if not keys:
        return np.zeros((0, 3), dtype=int)
    lone = _lone(np.concatenate(keys)) | (not is_solid(cells))
    triangles = []
    for (kind, nodes, face), outer in zip(faces, np.split(lone, np.cumsum([len(k) for k in keys])), strict=False):
        owners = nodes[outer]
        corners = points[owners[:, [corner for corner in face if corner < kind.corners]]]
        normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1])
        inward = points[owners[:, : kind.corners]].mean(axis=1) - corners.mean(axis=1)
        # Programs differ in the handedness of their cells, so the geometry decides which way a face looks.
        flipped = (np.einsum("fi,fi->f", normals, inward) > 0) & is_solid(cells)
        split = owners[:, face][:, _SPLITS[len(face)]]
        triangles.append(np.where(flipped[:, None, None], split[:, :, ::-1], split).reshape(-1, 3))
    found = np.concatenate(triangles)
    return found[(found != np.roll(found, 1, axis=1)).all(axis=1)]


@dataclass(frozen=True)
class Foot:
    """The nearest point of a surface: a triangle, and the weights of its nodes."""

    triangle: int
    nodes: Indices
    weights: Array
    point: Array
    distance: float


@dataclass(frozen=True, eq=False)
class Skin:
    """The faces that belong to one solid only, looking outward; or the cells of a shell or plane model."""

    points: Array
    triangles: Indices

    @classmethod
    def of(cls, points: Array, cells: Mapping[str, Indices]) -> Self:
        return cls(points, _outer_triangles(points, cells))

    @cached_property
    def area_vectors(self) -> Array:
        a, b, c = self.points[self.triangles.T]
        return np.cross(b - a, c - a) / 2

    def nodal_areas(self) -> Array:
        thirds = np.linalg.norm(self.area_vectors, axis=1) / 3
        return np.bincount(self.triangles.ravel(), np.repeat(thirds, 3), len(self.points)).astype(float)

    @cached_property
    def normals(self) -> tuple[Indices, Array]:
        """Nodes and outward normals. A node on a sharp edge is listed for each surface that meets there."""
        nodes, facets = self.triangles.ravel(), np.repeat(unit(self.area_vectors), 3, axis=0)
        sides = np.roll(self.points[self.triangles], -1, axis=1) - self.points[self.triangles]
        lengths = np.einsum("tci,tci->tc", sides, sides)
        # Max's weights (J. Graphics Tools 4, 1999), which are exact on a sphere however uneven the mesh.
        areas = np.linalg.norm(self.area_vectors, axis=1, keepdims=True)
        weights = (areas / np.maximum(lengths * np.roll(lengths, 1, axis=1), 1e-300)).ravel()
        left = np.flatnonzero(weights > 0)
        found: list[tuple[Indices, Array]] = [(np.zeros(0, dtype=int), np.zeros((0, 3)))]
        while len(left):
            seed = np.empty(len(self.points), dtype=int)
            seed[nodes[left]] = left
            alike = np.einsum("ti,ti->t", facets[left], facets[seed[nodes[left]]]) > np.cos(FEATURE_ANGLE)
            taken, left = left[alike], left[~alike]
            owners = np.flatnonzero(np.bincount(nodes[taken]))
            sums = [np.bincount(nodes[taken], weights[taken] * part)[owners] for part in facets[taken].T]
            found.append((owners, unit(np.column_stack(sums))))
        return np.concatenate([owners for owners, _ in found]), np.concatenate([normals for _, normals in found])

    def normal_at(self, foot: Foot) -> Array:
        """The smooth outward normal, on the side of an edge that the foot's triangle is on."""
        nodes, normals = self.normals
        options = [normals[nodes == node] for node in foot.nodes]
        return unit(foot.weights @ [each[(each @ self.area_vectors[foot.triangle]).argmax()] for each in options])

    @cached_property
    def _index(self) -> tuple[KDTree, Array]:
        corners = self.points[self.triangles]
        centres = corners.mean(axis=1)
        return KDTree(centres), np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)

    def near(self, point: Array, radius: float) -> Indices:
        """The triangles that may come within ``radius`` of a point."""
        tree, sizes = self._index
        found = np.array(tree.query_ball_point(point, radius + sizes.max(), return_sorted=True), dtype=int)
        found = found[np.linalg.norm(tree.data[found] - point, axis=1) <= radius + sizes[found]]
        return found[np.abs(self.area_vectors[found]).max(axis=1) > 0]

    def feet(self, point: Array) -> list[Foot]:
        """The nearest point, once for each smooth surface that it lies on."""
        near = self.near(point, 1.001 * self._index[0].query(point)[0])
        corners, normals = self.points[self.triangles[near]], self.area_vectors[near]
        following = np.roll(corners, -1, axis=1)
        inside = np.einsum("tci,ti->tc", np.cross(corners - point, following - point), normals)
        inside = np.roll(inside / inside.sum(axis=1, keepdims=True), -1, axis=1)
        along = ((point - corners) * (following - corners)).sum(axis=2) / ((following - corners) ** 2).sum(axis=2)
        along = along.clip(0, 1)[:, :, None]
        weights = np.concatenate([inside[:, None], (1 - along) * np.eye(3) + along * np.roll(np.eye(3), 1, 1)], 1)
        distances = np.linalg.norm(weights @ corners - point, axis=2)
        distances[inside.min(axis=1) < 0, 0] = np.inf
        weights, distances = weights[np.arange(len(near)), distances.argmin(axis=1)], distances.min(axis=1)
        feet: list[Foot] = []
        for i in np.flatnonzero(distances <= distances.min() + 1e-4 * self._index[1][near].min()):
            others = unit(self.area_vectors[[foot.triangle for foot in feet]])
            if (others @ unit(normals[i]) < np.cos(FEATURE_ANGLE)).all():
                nodes = self.triangles[near[i]]
                feet.append(Foot(int(near[i]), nodes, weights[i], weights[i] @ corners[i], float(distances[i])))
        return feet
