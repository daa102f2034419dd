"""The elastic field of a cracked body.

A crack changes the field of the whole body as much as the load −σ·n on its faces does, where σ is the stress
without the crack (Bueckner's principle). So any stress field can load it, and the far boundary stays free.
"""

from collections.abc import Callable

import numpy as np

from castlife.materials.card import Elastic
from castlife.materials.tensor import Array
from castlife.meshing.cracks.cracked import CrackedMesh
from castlife.solver.elastic import ElasticModel, traction_forces


def crack_model(cracked: CrackedMesh, elastic: Elastic, held: np.ndarray | None = None) -> ElasticModel:
    """The factorised model, with the displacements ``held`` ``(nodes, 3)`` at zero."""
    fixed = np.zeros(cracked.mesh.points.shape, dtype=bool) if held is None else held.copy()
    if cracked.ligament is not None:
        fixed[cracked.ligament, 1] = True
    return ElasticModel(cracked.mesh, elastic, fixed)


def disturbance(model: ElasticModel, stress: Callable[[Array], Array]) -> Array:
    """The displacement that the crack and its cavity add to that of the body under ``stress``."""
    return model.solve(-traction_forces(model.mesh, "crack", stress))
