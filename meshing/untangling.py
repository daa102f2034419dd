"""Mending the curved cubic tetrahedra that Gmsh makes."""

from dataclasses import replace

import numpy as np

from castlife.meshing import lagrange
from castlife.meshing.mesh import Mesh

_POOR = 0.08


def _centre_inner_faces(mesh: Mesh) -> Mesh:
    """Put the middle node of each inner face where a quadratic surface through its edges has it.

    Gmsh places it a little off, which bends the cell from within and costs about 1 % of Kt.
    """
    faces = mesh.cells[:, lagrange.local_faces("tet", 3)].reshape(-1, 10)
    middle = lagrange.node_index("tri", 3, np.array([1, 1]))
    faces = faces[~np.isin(faces[:, middle], mesh.outer_faces()[:, middle])]
    weights = np.full(10, 1 / 4)
    weights[lagrange.corners("tri", 3)], weights[middle] = -1 / 6, 0
    points = mesh.points.copy()
    points[faces[:, middle]] = weights @ points[faces]
    return replace(mesh, points=points)


def untangle(mesh: Mesh) -> Mesh:
    """Straighten the few cells that curving has folded, a step at a time.

    These are slivers, whose curved faces are small. A node on a plane stays on it.
    """
    mesh = _centre_inner_faces(mesh)
    blend = lagrange.shape_values("tet", 1, lagrange.reference_nodes("tet", 3))
    for _ in range(12):
        poor = mesh.cells[np.minimum(mesh.jacobian_ratios(), mesh.lower_order().jacobian_ratios()) < _POOR]
        if not len(poor):
            break
        mesh.points[poor] += 0.3 * (blend @ mesh.points[poor[:, lagrange.corners("tet", 3)]] - mesh.points[poor])
    return mesh
