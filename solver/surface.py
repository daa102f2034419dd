"""Material points on a free surface, which follow its strain and carry no load.

Only the strain within the surface comes from the mesh; that the surface is free of traction gives the rest.
This is more accurate than extrapolating from the volume, and immune to noise in its pressure.
"""

import numpy as np
from scipy.sparse import csr_array

from castlife.materials.card import Elastic
from castlife.materials.tensor import Array, from_in_plane, rotate
from castlife.meshing import lagrange
from castlife.meshing.lagrange import Indices
from castlife.meshing.mesh import Mesh, merge_points


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _triangles(kind: lagrange.Kind, steps: int) -> Indices:
    """The triangles between the lattice points of one face."""
    cells = lagrange.lattice(kind, steps - 1)
    upper = cells if kind == "quad" else cells[cells.sum(axis=1) < steps - 1]
    corners = [cells[:, None] + [[0, 0], [1, 0], [0, 1]], upper[:, None] + [[1, 0], [1, 1], [0, 1]]]
    return lagrange.node_index(kind, steps, np.concatenate(corners))


class Surface:
    """``points`` on a boundary, with their local ``axes`` (two tangents, then the normal) and ``triangles``.

    Each face is sampled with ``steps`` intervals along an edge. Faces that meet at a point are averaged.
    """

    def __init__(self, mesh: Mesh, boundary: str, steps: int | None = None) -> None:
        faces, kind = mesh.boundaries[boundary], mesh.face_kind
        steps = steps or (3 * mesh.order if kind == "quad" else mesh.order)
        at = lagrange.lattice(kind, steps) / steps
        slopes = lagrange.shape_gradients(kind, mesh.order, at)
        nodes = mesh.points[faces]
        samples = (lagrange.shape_values(kind, mesh.order, at) @ nodes).reshape(-1, 3)
        first, group = merge_points(samples, 1e-11 * np.ptp(samples, axis=0).max())
        self.points = samples[first]
        self.face_points = group.reshape(len(faces), -1)
        self.triangles = self.face_points[:, _triangles(kind, steps)].reshape(-1, 3)

        tangents = slopes @ nodes[:, None]
        normals: Array = np.zeros(self.points.shape)
        np.add.at(normals, self.face_points, _unit(np.cross(tangents[:, :, 0], tangents[:, :, 1])))
        normals = _unit(normals)
        along = _unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
        self.axes = np.stack([along, np.cross(normals, along), normals], axis=1)

        # Gradients of the shape functions along the two local tangents, then the rows of εxx, εyy and εxy.
        frames = self.axes[self.face_points][:, :, :2]
        duals = np.linalg.solve(tangents @ tangents.swapaxes(2, 3), tangents)
        gradients = frames @ duals.swapaxes(2, 3) @ slopes / np.bincount(group)[self.face_points, None, None]
        pairs = np.einsum("fsan,fsbi->fsabni", gradients, frames)
        values = np.stack([pairs[:, :, 0, 0], pairs[:, :, 1, 1], (pairs[:, :, 0, 1] + pairs[:, :, 1, 0]) / 2], 2)
        columns = np.broadcast_to(3 * faces[:, None, None, :, None] + np.arange(3), values.shape)
        starts = np.arange(0, values.size + 1, 3 * faces.shape[1])
        self._operator = csr_array((values.ravel(), columns.ravel(), starts), (len(starts) - 1, mesh.points.size))
        self._rows = (3 * group[:, None] + np.arange(3)).ravel()

    def strain(self, displacement: Array) -> Array:
        """The strain ``(points, 6)`` within the surface, in the local axes."""
        return from_in_plane(np.bincount(self._rows, self._operator @ displacement.ravel()).reshape(-1, 3))

    def to_global(self, tensor: Array) -> Array:
        return rotate(tensor, self.axes.swapaxes(1, 2))

    def elastic_stress(self, displacement: Array, elastic: Elastic) -> Array:
        """The stress ``(points, 6)`` in the mesh's axes."""
        strain, poisson = self.strain(displacement), elastic.poisson_ratio
        stress = 2 * elastic.shear_modulus * strain
        stress[:, :2] += poisson / (1 - poisson) * stress[:, :2].sum(axis=1, keepdims=True)
        return self.to_global(stress)

    def elastic_stresses(self, patterns: Array, elastic: Elastic) -> Array:
        """The stress ``(points, patterns, 6)`` of several displacements."""
        return np.stack([self.elastic_stress(displacement, elastic) for displacement in patterns], axis=1)
