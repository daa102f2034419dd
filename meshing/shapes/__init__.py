"""Shapes of defects. Each module here that defines a named ``Shape`` is found by itself."""

import pkgutil
from importlib import import_module

from castlife.meshing.shapes.base import Shape


def named_shapes() -> dict[str, type[Shape]]:
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    return {shape.name: shape for shape in Shape.__subclasses__() if shape.name}
