"""A defect in a body whose stress without it is known: uniform, or linear in depth.

Only the disturbance is solved for, by the tractions that free the defect's surface. So the far boundary is loaded
by force, and its coarse cells need not resolve the far field.
"""

import numpy as np

from castlife.materials.tensor import IDENTITY, Array, to_matrix
from castlife.solver.elastic import ElasticModel, traction_forces


def far_field_displacement(model: ElasticModel, stress: Array, gradient: float = 0.0) -> Array:
    """The displacement when the stress without the defect is ``stress``·(1 − ``gradient``·z)."""
    poisson, modulus = model.elastic.poisson_ratio, model.elastic.youngs_modulus_mpa
    strain = to_matrix(((1 + poisson) * stress - poisson * stress[:3].sum() * IDENTITY) / modulus)
    points = model.mesh.points
    plain = (points @ strain) * (1 - gradient * points[:, 2:])
    plain[:, 2] += gradient / 2 * np.einsum("ni,ij,nj->n", points, strain, points)
    release = traction_forces(model.mesh, "defect", lambda at: -stress * (1 - gradient * at[..., 2:]))
    return plain + model.solve(release)
