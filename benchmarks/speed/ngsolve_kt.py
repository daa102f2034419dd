"""Kt within 1 %, from the shape to the peak inside a running process, beside NGSolve on two threads.

NGSolve is tuned for each shape: of the settings below, it runs the fastest that is within 1 %.
"""

from functools import partial
from itertools import product

import numpy as np

from castlife import Ellipsoid, HalfSpace, Load, load_material
from castlife.analysis.case import Case
from castlife.analysis.submodel import Submodel
from castlife.benchmarks.comparison import read_data
from castlife.benchmarks.speed.timing import Ratio, best_time

SHAPES = ((1.0, 0.25), (0.5, 0.25), (0.2, 0.25))  # B/A and C/A
_ORDERS, _CELLS_PER_RADIUS, _GRADINGS = (3, 4, 5), (0.6, 1.0, 1.5, 2.0), (0.6, 0.9)


def _ours(width: float, depth: float) -> float:
    case = Case(Ellipsoid(1, width, depth), Load.uniaxial(1, -1), HalfSpace(), load_material(), "linear")
    return Submodel(case).solve(case).peak.kt


def _theirs(width: float, depth: float, order: int, per_radius: float, grading: float) -> float:
    import ngsolve as ng
    from netgen import csg

    elastic, axes, far = load_material().require("elastic"), np.array([width / 2, 0.5, depth]), 4.0
    origin, geometry = csg.Pnt(0, 0, 0), csg.CSGeometry()
    body = csg.OrthoBrick(csg.Pnt(-1, -1, 0), csg.Pnt(2 * far, far, 2 * far)) - csg.Ellipsoid(
        origin, *(csg.Vec(*a) for a in np.diag(axes))
    ).bc("pit")
    for name, place, normal in (
        ("x", 0, (-1, 0, 0)),
        ("y", 0, (0, -1, 0)),
        ("end", far, (1, 0, 0)),
        ("z", far, (0, 0, 1)),
    ):
        body *= csg.Plane(csg.Pnt(*(place * np.array(normal))), csg.Vec(*normal)).bc(name)
    geometry.Add(body)
    with ng.TaskManager():
        mesh = ng.Mesh(
            geometry.GenerateMesh(curvaturesafety=per_radius, grading=grading, segmentsperedge=0.3)
        )
        mesh.Curve(order)
        space = ng.VectorH1(mesh, order=order, dirichletx="x", dirichlety="y", dirichletz="z")
        u, v = space.TnT()
        shear, lame = elastic.shear_modulus, elastic.bulk_modulus - 2 / 3 * elastic.shear_modulus

        def stress(field: object) -> "ng.CoefficientFunction":
            strain = ng.Sym(ng.Grad(field))
            return 2 * shear * strain + lame * ng.Trace(strain) * ng.Id(3)

        stiffness = ng.BilinearForm(
            ng.InnerProduct(stress(u), ng.Sym(ng.Grad(v))).Compile() * ng.dx, symmetric=True
        ).Assemble()
        forces = ng.LinearForm(v[0] * ng.ds("end")).Assemble()
        solution = ng.GridFunction(space)
        solution.vec.data = stiffness.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * forces.vec
    # The peak lies in the plane x = 0, where σxx is a principal stress. The points are just inside the material.
    angles, out = np.linspace(0.01, np.pi / 2 - 0.001, 40), 1.0005
    return float(
        stress(solution)[0, 0](
            mesh(0 * angles + 1e-7, out * axes[1] * np.cos(angles), out * axes[2] * np.sin(angles))
        ).max()
    )


def run() -> list[Ratio]:
    import ngsolve

    ngsolve.SetNumThreads(2)
    ngsolve.ngsglobals.msg_level = 0
    table = {
        (r["b_over_a"], r["c_over_a"]): r["kt_reference"]
        for r in read_data("kt_ellipsoids.csv")
        if not r["angle_deg"]
    }
    ratios = []
    for shape in SHAPES:
        good = {}
        for setting in product(_ORDERS, _CELLS_PER_RADIUS, _GRADINGS):
            found: list[float] = []
            try:
                seconds = best_time(lambda s=shape + setting, out=found: out.append(_theirs(*s)), 1)  # type: ignore[misc]
            except Exception:  # Netgen gives up on some coarse settings
                continue
            if abs(error := 100 * (found[0] / table[shape] - 1)) <= 1:
                good[setting] = (seconds, error)
        best = min(good, key=good.__getitem__)
        note = f"errors {100 * (_ours(*shape) / table[shape] - 1):+.1f} % and {good[best][1]:+.1f} %; NGSolve at order {best[0]}"
        times = (best_time(job, 5) for job in (partial(_ours, *shape), partial(_theirs, *shape, *best)))
        ratios.append(Ratio(f"Kt for B/A = {shape[0]:g}", "NGSolve", next(times), next(times), 1 / 2, note))
    return ratios
