"""Any cavity in any host, as cubic tetrahedra from Gmsh."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from castlife.meshing.gmsh_session import gmsh_session, take_mesh
from castlife.meshing.hosts import Bar, Host, section
from castlife.meshing.mesh import Mesh
from castlife.meshing.shapes.base import Refinement, Shape
from castlife.meshing.untangling import untangle

SIZE_FACTORS = {"fast": 1.4, "normal": 1.0, "fine": 0.7}
MAX_CELLS = 35_000
_CELLS_PER_TURN = 15
_GROWTH = 0.75  # of the cell size, with the distance from the defect


def host_extent(shape: Shape, host: Host) -> np.ndarray:
    """The half length, half width and depth to which the host is modelled."""
    points = shape.points()
    far = np.abs(points).max(axis=0) + 10 * np.ptp(points, axis=0).max()
    width, depth, _ = section(host)
    if isinstance(host, Bar):
        return np.array([np.abs(points[:, 0]).max() + 2 * depth, width / 2, depth])
    half_width, depth = min(far[1], width / 2), min(far[2], depth)
    return np.array([min(far[0], np.abs(points[:, 0]).max() + 3 * max(half_width, depth)), half_width, depth])


def add_host(occ: Any, host: Host, extent: np.ndarray, mirrors: tuple[int, ...]) -> list[tuple[int, int]]:
    x, y = (0.0 if axis in mirrors else -extent[axis] for axis in (0, 1))
    if not isinstance(host, Bar):
        return [(3, occ.addBox(x, y, 0, extent[0] - x, extent[1] - y, extent[2]))]
    # Built along z and then turned, so that the seam lies opposite the defect.
    radius, sweep = host.diameter / 2, math.pi if 1 in mirrors else 2 * math.pi
    bar = [(3, occ.addCylinder(0, 0, -extent[0], 0, 0, extent[0] - x, radius, angle=sweep))]
    occ.rotate(bar, 0, 0, 0, 0, 1, 0, -math.pi / 2)
    occ.translate(bar, 0, 0, radius)
    return bar


def grade(gmsh: Any, refinements: Sequence[Refinement], factor: float, largest: float) -> int:
    """Set the field of cell sizes, and return it: small in the refinements, and growing away from them."""
    field, boxes = gmsh.model.mesh.field, []
    for box in refinements:
        boxes.append(field.add("Box"))
        values = {"VIn": factor * box.size, "VOut": factor * largest, "Thickness": largest / _GROWTH}
        for axis, name in enumerate("XYZ"):
            values |= {f"{name}Min": box.low[axis], f"{name}Max": box.high[axis]}
        for name, value in values.items():
            field.setNumber(boxes[-1], name, value)
    least = field.add("Min")
    field.setNumbers(least, "FieldsList", boxes)
    field.setAsBackgroundMesh(least)
    return least


def _cut(gmsh: Any, shape: Shape, host: Host, rounding: float) -> list[int]:
    """Cut the cavity out of the host, and return the surfaces that they share."""
    occ = gmsh.model.occ
    cavity = shape.placed_solid(occ, rounding)
    pieces, origins = occ.fragment(add_host(occ, host, host_extent(shape, host), shape.mirrors), cavity)
    occ.synchronize()
    removed = sorted({piece for origin in origins[1:] for piece in origin})
    body = [piece for piece in pieces if piece not in removed]
    if len(body) != 1:
        raise ValueError("The defect cuts the body into pieces. Check its size and position.")
    walls, skin = ({tag for _, tag in gmsh.model.getBoundary(part, False, False)} for part in (removed, body))
    occ.remove(removed, recursive=True)
    occ.synchronize()
    return sorted(walls & skin)


def _grade_from_walls(gmsh: Any, walls: list[int], shape: Shape, factor: float, largest: float) -> None:
    """As ``grade``, and also let the small cells that curvature puts on the walls grow at the same rate.

    Gmsh's own extension of sizes from a boundary would spread them over a whole bar.
    """
    model, field, refinements = gmsh.model, gmsh.model.mesh.field, shape.refinements()
    edges = sorted({tag for _, tag in model.getBoundary([(2, wall) for wall in walls], False, False)})
    grade(gmsh, refinements, factor, largest)
    model.mesh.generate(1)
    for edge in edges:
        nodes = np.reshape(model.mesh.getNodesByElementType(1, edge, False)[1], (-1, 2, 3))
        if len(nodes) > 1:
            for ends, end in ((nodes[0], 0), (nodes[-1], 1)):
                refinements.append(Refinement(ends[end], ends[end], math.dist(*ends) / factor))
    model.mesh.clear()
    boxes, spread = grade(gmsh, refinements, factor, largest), field.add("Extend")
    field.setNumbers(spread, "CurvesList", edges)
    field.setNumbers(spread, "SurfacesList", walls)
    field.setNumber(spread, "SizeMax", factor * largest)
    field.setNumber(spread, "DistMax", largest / _GROWTH)
    least = field.add("Min")
    field.setNumbers(least, "FieldsList", [boxes, spread])
    field.setAsBackgroundMesh(least)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)


def _estimate_faces(gmsh: Any, walls: list[int], per_turn: float) -> float:
    """The number of triangles that curvature will ask for, from a few samples of each wall."""
    total = 0.0
    for wall in walls:
        low, high = np.array(gmsh.model.getParametrizationBounds(2, wall))
        at = low + (high - low) * (np.indices((15, 15)).reshape(2, -1).T + 0.5) / 15
        slopes = np.reshape(gmsh.model.getDerivative(2, wall, at.ravel()), (-1, 2, 3))
        areas = np.linalg.norm(np.cross(slopes[:, 0], slopes[:, 1]), axis=1)
        sizes = np.abs(gmsh.model.getCurvature(2, wall, at.ravel())) * per_turn / (2 * math.pi)
        total += 2.3 * gmsh.model.occ.getMass(2, wall) * np.average(sizes**2, weights=areas)
    return total


def mesh_at(shape: Shape, host: Host, factor: float, rounding: float) -> Mesh:
    """With cells ``factor`` times the size of those at normal accuracy. Some may be inverted."""
    per_turn = round(_CELLS_PER_TURN / factor)
    options = {"Mesh.MeshSizeFromCurvature": per_turn, "Mesh.MeshSizeFromPoints": 0, "Mesh.OptimizeThreshold": 0.45}
    with gmsh_session(options) as gmsh:
        walls = _cut(gmsh, shape, host, rounding)
        too_many = ValueError(
            f"This shape needs more than {MAX_CELLS:,} cells: its sharp edges are very long for their radius. "
            "Use a lower --accuracy, or give a larger radius if the defect has one."
        )
        if 5 * _estimate_faces(gmsh, walls, per_turn) > MAX_CELLS:
            raise too_many
        _grade_from_walls(gmsh, walls, shape, factor, 0.7 * host_extent(shape, host).max())
        gmsh.model.mesh.generate(3)
        if len(gmsh.model.mesh.getElementsByType(4)[0]) > MAX_CELLS:
            raise too_many
        gmsh.model.mesh.setOrder(3)
        mesh = untangle(take_mesh(gmsh, {"defect": walls}))
    # OpenCASCADE leaves the nodes of a cut within its own tolerance of the mirror.
    for axis in shape.mirrors:
        mesh.points[np.abs(mesh.points[:, axis]) < 1e-6 * np.ptp(shape.outline(), axis=0).min(), axis] = 0
    return replace(mesh, mirrors=shape.mirrors)


def mesh_cavity(shape: Shape, host: Host, accuracy: str, rounding: float) -> Mesh:
    # Curving can invert a cell that happens to lie flat on the surface; a slightly finer mesh has other cells.
    for shrink in 0.94 ** np.arange(7):
        mesh = mesh_at(shape, host, SIZE_FACTORS[accuracy] * shrink, rounding)
        if mesh.is_sound():
            return mesh
    raise RuntimeError("Every mesh of this shape had an inverted element. Try another --accuracy.")
