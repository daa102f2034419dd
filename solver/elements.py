"""The reference elements and their quadrature, in scikit-fem's terms."""

from functools import cache

import numpy as np
from skfem.element import ElementH1
from skfem.quadrature import get_quadrature
from skfem.refdom import RefHex, RefQuad, RefTet, RefTri

from castlife.meshing import lagrange
from castlife.meshing.lagrange import Array, Kind

_DOMAINS = {"tet": RefTet, "hex": RefHex, "tri": RefTri, "quad": RefQuad}
# The smallest rules that are exact for straight cells and have no negative weight, which plasticity cannot bear.
_TET_RULES = {1: 1, 2: 2, 3: 6}


class Lagrange(ElementH1):
    """An isoparametric element of any order, where scikit-fem's own stop at the second.

    Its unknowns sit at the nodes of the ``Mesh``, which shares them between cells, so to scikit-fem they are
    all interior. ``values`` ``(points, nodes)`` and ``slopes`` ``(points, dimension, nodes)`` are tabulated
    at the quadrature ``points``.
    """

    def __init__(self, kind: Kind, order: int) -> None:
        self.kind, self.order = kind, order
        self.refdom = _DOMAINS[kind]
        self.doflocs = lagrange.reference_nodes(kind, order)
        self.interior_dofs = len(self.doflocs)
        self.dofnames = ["u"] * self.interior_dofs
        self.maxdeg = _TET_RULES[order] if kind == "tet" else 2 * order + (kind != "tri")
        points, self.weights = get_quadrature(self.refdom, self.maxdeg)
        self.points = points.T
        self.values = lagrange.shape_values(kind, order, self.points)
        self.slopes = lagrange.shape_gradients(kind, order, self.points)

    def lbasis(self, X: Array, i: int) -> tuple[Array, Array]:
        at = X.reshape(len(X), -1).T
        values = lagrange.shape_values(self.kind, self.order, at)[:, i]
        slopes = lagrange.shape_gradients(self.kind, self.order, at)[..., i]
        return values.reshape(X.shape[1:]), np.reshape(slopes.T, X.shape)


@cache
def element(kind: Kind, order: int) -> Lagrange:
    return Lagrange(kind, order)
