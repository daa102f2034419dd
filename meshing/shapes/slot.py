"""The slot: a rounded cone swept along a line."""

from dataclasses import dataclass
from typing import Any

from castlife.meshing.lagrange import Array
from castlife.meshing.shapes.base import Shape
from castlife.meshing.shapes.ellipsoid import check_proportions
from castlife.meshing.shapes.profile import cone_profile


@dataclass(frozen=True)
class Slot(Shape):
    """``length`` is overall, and ``width`` is the cone's mouth."""

    name = "slot"
    length: float
    width: float
    depth: float
    tip_radius: float
    angle: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.length < 1.02 * self.width:
            raise ValueError("A slot must be longer than it is wide. Turn it with the angle, or use a cone.")
        check_proportions(self.length, self.width, self.depth)
        cone_profile(self.width, self.depth, self.tip_radius)

    def outline(self) -> Array:
        return cone_profile(self.width, self.depth, self.tip_radius).outline(self.length - self.width)

    def solid(self, occ: Any, rounding: float) -> list[tuple[int, int]]:
        profile = cone_profile(self.width, self.depth, max(self.tip_radius, rounding))
        return profile.solid(occ, self.length - self.width)
