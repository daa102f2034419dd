"""Fatigue assessment of casting defects.

The names in ``__all__`` are the public API and keep working in later releases. Submodules are internal.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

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
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'castlife' has no attribute {name!r}")
    return getattr(import_module(f"castlife.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
