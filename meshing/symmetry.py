"""Turning about z, and going from the symmetric part of a body to more of it."""

from dataclasses import replace

import numpy as np

from castlife.meshing import lagrange
from castlife.meshing.lagrange import Array, Indices, Kind
from castlife.meshing.mesh import Mesh


def turned(points: Array, degrees: Array | float) -> Array:
    """Points ``(n, 3)`` turned about z, from x towards y."""
    plane = (points[:, 0] + 1j * points[:, 1]) * np.exp(1j * np.radians(degrees))
    return np.c_[plane.real, plane.imag, points[:, 2]]


def _inside_out(cells: Indices, kind: Kind, order: int) -> Indices:
    steps = lagrange.lattice(kind, order)
    return cells[:, lagrange.node_index(kind, order, steps[:, [1, 0, *range(2, steps.shape[1])]])]


def unfold(mesh: Mesh, axis: int) -> Mesh:
    """The mesh joined to its image in one of its mirrors."""
    copied = ~mesh.on_plane(axis)
    image = np.where(copied, len(mesh.points) + np.cumsum(copied) - 1, np.arange(len(copied)))
    return replace(
        mesh,
        points=np.r_[mesh.points, mesh.points[copied] * np.where(np.arange(3) == axis, -1, 1)],
        cells=np.r_[mesh.cells, _inside_out(image[mesh.cells], mesh.kind, mesh.order)],
        boundaries={
            name: np.r_[faces, _inside_out(image[faces], mesh.face_kind, mesh.order)]
            for name, faces in mesh.boundaries.items()
        },
        mirrors=tuple(mirror for mirror in mesh.mirrors if mirror != axis),
    )


def for_shear(mesh: Mesh) -> Mesh:
    """In-plane shear breaks both mirrors, but not the half turn that they make together."""
    if len(mesh.mirrors) == 2:
        return replace(unfold(mesh, 0), mirrors=(), half_turn=True)
    return unfold(mesh, mesh.mirrors[0]) if mesh.mirrors else mesh


def images(mesh: Mesh) -> Array:
    """The matrices ``(copies, 3, 3)`` that carry the mesh to each part of the whole body."""
    signs = [np.ones(3), np.array([-1.0, -1.0, 1.0])] if mesh.half_turn else [np.ones(3)]
    for axis in mesh.mirrors:
        signs += [sign * np.where(np.arange(3) == axis, -1, 1) for sign in signs]
    return np.array([np.diag(sign) for sign in signs])
