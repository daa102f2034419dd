"""Fatigue assessment of casting defects.

The names in ``__all__`` are the public API and keep working in later releases. Submodules are internal.
"""

from importlib import import_module
from pathlib import Path
from typing import Any

__version__ = "0.1.0"

# Run from the root of a checkout, Python finds this folder before the installed copy, and the stages lie beside it.
if (Path(__file__).parents[1] / "solver" / "cyclic.py").is_file():
    __path__.append(str(Path(__file__).parents[1]))

# Loaded on first use, so that a command imports only what it needs.
_EXPORTS = {
    "analysis.assessment": ["Assessment", "assess"],
    "analysis.load": ["Load"],
    "meshing.hosts": ["Bar", "HalfSpace", "Plate"],
    "analysis.case_file": ["read_case"],
    "meshing.shapes.cone": ["Cone"],
    "meshing.shapes.group": ["Group"],
    "meshing.shapes.hole": ["Hole"],
    "meshing.shapes.pore": ["Pore"],
    "meshing.shapes.slot": ["Slot"],
    "meshing.shapes.ellipsoid": ["Ellipsoid"],
    "materials.card": ["Material", "load_material"],
    "readers.cavity": ["read_cavity"],
    "analysis.many_cycles": ["surrogate_k_cr"],
    "analysis.batch": ["assess_table"],
    "sweeps.kt_surface": ["kt_surface"],
    "sweeps.kitagawa": ["kitagawa"],
    "benchmarks.runner": ["benchmark"],
    "readers.load": ["read_result"],
    "component.mapping": ["map_defects"],
    "component.map_file": ["read_map", "write_map"],
    "component.inspection": ["inspect_defects"],
    "meshing.cracks.shapes": ["CompactTension", "PennyCrack", "RingCrack", "SurfaceCrack"],
    "materials.growth": ["Paris"],
    "cracks.sif": ["stress_intensity"],
    "cracks.submodel": ["component_stress_intensity"],
    "cracks.grow": ["grow", "grow_from_table"],
    "cracks.quality": ["quality_rules"],
    **{
        f"fits.{name}": [f"fit_{name}"]
        for name in ("sn", "step", "staircase", "crossland", "chaboche", "nasgro", "defects", "dsg")
    },
    "criteria.table": ["compare_criteria"],
    "criteria.field": ["field_criteria"],
    "postproc.criteria.evaluate": ["evaluate_criteria"],
    "postproc.criteria.limits": ["FatigueLimits"],
    "durability.damage": ["assess_damage"],
    "durability.risk": ["defect_risk", "duty_risk"],
    "durability.part_risk": ["part_risk"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'castlife' has no attribute {name!r}")
    return getattr(import_module(f"castlife.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
