import numpy as np
import pytest
import skfem
from skfem.models.elasticity import lame_parameters, linear_elasticity

from castlife.materials.card import Elastic
from castlife.meshing import lagrange
from castlife.meshing.gmsh_session import gmsh_session, take_mesh
from castlife.meshing.mesh import Mesh, hex_blocks, subdivide
from castlife.solver.elastic import ElasticModel, traction_forces
from castlife.solver.elements import element
from castlife.solver.surface import Surface
from castlife.solver.volume import Volume, hooke

IRON = Elastic(youngs_modulus_mpa=170000, poisson_ratio=0.275)
STRESS = np.array([100.0, -40, 20, 30, -15, 55])


def cube(kind, order, cells):
    if kind == "hex":
        line = subdivide(np.linspace(0, 1, cells + 1), order)
        mesh = hex_blocks([np.stack(np.meshgrid(line, line, line, indexing="ij"), axis=-1)], order)
        return mesh.with_boundaries({"all": np.ones(len(mesh.points), bool)})
    with gmsh_session({"Mesh.ElementOrder": order}) as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.model.mesh.setTransfiniteAutomatic(recombine=False)
        for _, curve in gmsh.model.getEntities(1):
            gmsh.model.mesh.setTransfiniteCurve(curve, cells + 1)
        gmsh.model.mesh.generate(3)
        mesh = take_mesh(gmsh, {})
    return mesh.with_boundaries({"all": np.ones(len(mesh.points), bool)})


ELEMENTS = [("hex", 2), ("hex", 3), ("hex", 4), ("tet", 2), ("tet", 3)]


@pytest.mark.parametrize(("kind", "order"), ELEMENTS)
def test_patch_of_distorted_cells_carries_a_uniform_stress(kind, order):
    mesh = cube(kind, order, 3)
    corners = lagrange.corners(kind, order)
    shift = np.random.default_rng(1).uniform(-0.04, 0.04, mesh.points.shape)
    points = mesh.points.copy()
    blend = lagrange.shape_values(kind, 1, lagrange.reference_nodes(kind, order))
    points[mesh.cells] += blend @ shift[mesh.cells[:, corners]]
    mesh = mesh.moved(lambda _: points)
    model = ElasticModel(mesh, IRON)
    stress = model.stress(model.solve(traction_forces(mesh, "all", lambda x: STRESS)))
    assert np.abs(stress - STRESS).max() < 1e-7
    assert np.abs(model.volume.to_nodes(stress) - STRESS).max() < 1e-6


@pytest.mark.parametrize(("kind", "order"), ELEMENTS)
def test_strain_error_falls_with_the_order_of_the_cells(kind, order):
    """u = ∇(1/r) about a point outside the cube solves Navier's equation."""
    errors = []
    for cells in (2, 4):
        mesh = cube(kind, order, cells)
        fixed = np.zeros(mesh.points.shape, bool)
        fixed[mesh.nodes("all")] = True
        arm = mesh.points + 1
        model = ElasticModel(mesh, IRON, fixed)
        solved = model.solve(displacement=-arm / np.linalg.norm(arm, axis=1, keepdims=True) ** 3)
        arm = model.volume.element.values @ arm[model.mesh.cells]
        r = np.linalg.norm(arm, axis=-1)[..., None, None]
        exact = 3 * arm[..., None] * arm[..., None, :] / r**5 - np.eye(3) / r**3
        squares = ((model.volume.gradient(solved) - exact) ** 2).sum(axis=(2, 3))
        errors.append(np.sqrt((squares * model.volume.weights).sum()))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize(
    ("kind", "order", "native"), [("tet", 2, skfem.ElementTetP2()), ("hex", 2, skfem.ElementHex2()), ("tet", 3, None)]
)
def test_stiffness_kernel_gives_the_matrix_of_scikit_fem(kind, order, native):
    own = element(kind, order)
    skew = np.eye(3) + np.random.default_rng(2).uniform(-0.2, 0.2, (3, 3))
    cell = (skfem.MeshTet if kind == "tet" else skfem.MeshHex).init_refdom()
    cell = type(cell)(skew @ cell.p, cell.t)
    basis = skfem.Basis(cell, skfem.ElementVector(native or own), intorder=5)
    expected = linear_elasticity(*lame_parameters(170000, 0.275)).assemble(basis).toarray()
    points = own.doflocs @ skew.T
    nodes = np.linalg.norm(points[:, None] - basis.doflocs.T[::3], axis=-1).argmin(axis=1)
    rows = (3 * nodes + np.arange(3)[:, None]).ravel()
    computed = Volume(Mesh(points, np.arange(len(points))[None], kind, order)).stiffness(IRON)[0]
    assert computed == pytest.approx(expected[np.ix_(rows, rows)], abs=1e-6)


def test_force_kernel_agrees_with_the_stiffness():
    mesh = cube("hex", 3, 1).moved(lambda x: x + 0.1 * np.sin(2 * x[:, ::-1]))
    volume, u = Volume(mesh), np.random.default_rng(3).normal(size=mesh.points.shape)
    forces = volume.forces(hooke(volume.strain(u), IRON))
    assert forces[mesh.cells[0]].T.ravel() == pytest.approx(volume.stiffness(IRON)[0] @ u[mesh.cells[0]].T.ravel())


@pytest.mark.parametrize("kind", ["hex", "tet"])
def test_surface_points_recover_a_plane_stress(kind):
    mesh = cube(kind, 2, 2)
    mesh = mesh.with_boundaries({"top": mesh.on_plane(2)})
    stress = np.array([100.0, -40, 0, 30, 0, 0])
    u = ElasticModel(mesh, IRON).solve(traction_forces(mesh, "all", lambda x: stress))
    assert np.abs(Surface(mesh, "top").elastic_stress(u, IRON) - stress).max() < 1e-7
