"""Starting and stopping Gmsh, and taking its tetrahedra out as a ``Mesh``."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from castlife.meshing import lagrange
from castlife.meshing.mesh import Mesh

_ONE_AT_A_TIME = threading.RLock()  # Gmsh keeps global state


@contextmanager
def gmsh_session(options: Mapping[str, float] | None = None) -> Iterator[Any]:
    """Yield the ``gmsh`` module, silent and with an empty model. Its errors leave as ``RuntimeError``."""
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise RuntimeError(
            f"Gmsh cannot be loaded ({error}). On Debian or Ubuntu: sudo apt-get install libglu1-mesa libgl1 "
            "libxcursor1 libxft2 libxinerama1 libxrender1 libgomp1. Elsewhere install OpenGL, GLU and X11."
        ) from None
    with _ONE_AT_A_TIME:
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        try:
            for name, value in {"General.Terminal": 0, "General.NumThreads": 1, **(options or {})}.items():
                gmsh.option.setNumber(name, value)
            yield gmsh
        except Exception as error:
            if type(error) is not Exception:  # Gmsh raises only the bare class
                raise
            raise RuntimeError(f"Gmsh could not mesh this shape ({error}). Try another --accuracy.") from None
        finally:
            gmsh.finalize()


def take_mesh(gmsh: Any, boundaries: Mapping[str, Sequence[int]]) -> Mesh:
    """The model's tetrahedra, of any one order. ``boundaries`` gives names to lists of surface tags."""
    types, _, connectivity = gmsh.model.mesh.getElements(3)
    if len(types) != 1:
        raise RuntimeError("Gmsh could not fill this shape with tetrahedra. Try another --accuracy.")
    _, _, order, count, local, _ = gmsh.model.mesh.getElementProperties(types[0])
    slots = lagrange.node_index("tet", order, np.rint(order * np.reshape(local, (-1, 3))).astype(int))
    used, cells = np.unique(connectivity[0], return_inverse=True)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    ranked = np.argsort(tags)
    points = coordinates.reshape(-1, 3)[ranked[np.searchsorted(tags[ranked], used)]]
    mesh = Mesh(points, cells.reshape(-1, count)[:, np.argsort(slots)], "tet", order)
    faces = mesh.outer_faces()
    keys = [tuple(key) for key in np.sort(used[faces[:, lagrange.corners("tri", order)]]).tolist()]
    named = {}
    for name, surfaces in boundaries.items():
        wanted: set[tuple[int, ...]] = set()
        for surface in surfaces:
            for nodes in gmsh.model.mesh.getElements(2, surface)[2]:
                wanted.update(map(tuple, np.sort(nodes.reshape(-1, faces.shape[1])[:, :3]).tolist()))
        named[name] = faces[[key in wanted for key in keys]]
        if len(named[name]) != len(wanted):
            raise RuntimeError(f"The mesh does not follow its boundary '{name}'. Try another --accuracy.")
    return Mesh(mesh.points, mesh.cells, "tet", order, named)
