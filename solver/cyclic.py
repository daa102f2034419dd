"""Cyclic plasticity on a stiffness that is factorised once.

The displacement is the elastic response to the load plus the response to the plastic strain, K⁻¹·∫ Bᵀ·2G·εp.
Each increment seeks the plastic strain that reproduces itself through the return mapping. It starts from the same
increment of the cycle before, which is nearly right once the response has settled.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from castlife.materials.chaboche import ChabocheLaw, Step
from castlife.materials.tensor import Array, von_mises
from castlife.solver.anderson import Anderson
from castlife.solver.elastic import ElasticModel
from castlife.solver.surface import Surface
from castlife.solver.threads import blas_threads

TOLERANCE = 1e-3  # on the plastic strain at every point, in yield strains
MAX_ITERATIONS = 150
MAX_CUTS = 4
MAX_STRAIN = 0.5  # far beyond both the small-strain theory and the ductility of a casting


@dataclass(frozen=True)
class State:
    """An equilibrium: the weights of the load patterns, and what plasticity has left behind."""

    load: Array
    residual_displacement: Array
    body: Step
    skin: Step
    skin_strain: Array


@dataclass(frozen=True)
class Cycle:
    """One pass through the load steps.

    ``stress`` ``(points, steps, 6)`` is on the surface, in its local axes. ``path`` has every increment's end,
    after the state that the cycle started from, and ``marks`` the places of the steps in it.
    """

    number: int
    path: list[State]
    marks: list[int]

    @property
    def stress(self) -> Array:
        return np.stack([self.path[mark].skin.stress for mark in self.marks], axis=1)

    @property
    def elastic(self) -> bool:
        """Whether nothing yielded, so that every later cycle is the same."""
        return not any(state.body.dp.any() or state.skin.dp.any() for state in self.path[1:])


class Cycler:
    """Loads are weighted sums of ``patterns`` ``(k, nodes, 3)``, which are elastic solutions of ``model``.

    ``increment`` is the largest change of elastic von Mises stress in one increment, in yield stresses.
    """

    def __init__(
        self, model: ElasticModel, surface: Surface, law: ChabocheLaw, patterns: Array, increment: float = 1.0
    ) -> None:
        self.model, self.surface, self.law, self.patterns = model, surface, law, patterns
        self.iterations = 0
        self._increment = increment * law.yield_strain * model.elastic.youngs_modulus_mpa
        self._elastic = surface.elastic_stresses(patterns, model.elastic)
        self._anderson = Anderson(6 * model.volume.weights.size)

    def displacement(self, load: Array, residual: Array) -> Array:
        return np.tensordot(load, self.patterns, 1) + residual

    def virgin(self) -> State:
        body, skin = (self.law.virgin(self.model.volume.weights.size), self.law.virgin(len(self.surface.points)))
        return State(np.zeros(len(self.patterns)), 0 * self.patterns[0], body, skin, 0 * skin.stress)

    def _response(self, plastic_strain: Array) -> Array:
        forces = self.model.volume.forces(plastic_strain)
        return self.model.solve(2 * self.model.elastic.shear_modulus * forces)

    def _equilibrium(self, start: State, load: Array, flow: Array, residual: Array) -> State | None:
        """Iterate from a guess: the increment ``flow`` of plastic strain, and the ``residual`` it leads to."""
        self._anderson.restart()
        before, body = np.ascontiguousarray(start.body.state[:, 0]), None
        for _ in range(MAX_ITERATIONS):
            self.iterations += 1
            displacement = self.displacement(load, residual)
            body = self.law.step(self.model.volume.strain(displacement), start.body.state, body)
            image = body.state[:, 0] - before
            gap = image - flow
            error = max(gap.max(), -gap.min())
            if error <= TOLERANCE * self.law.yield_strain:
                strain = self.surface.strain(displacement)
                return State(load, residual, body, self.law.step_plane_stress(strain, start.skin.state), strain)
            if not error < MAX_STRAIN:
                break
            flow = self._anderson.next(image.ravel(), gap.ravel()).reshape(-1, 6)
            residual = self._response(before + flow)
        return None

    def _advance(self, start: State, load: Array, earlier: tuple[State, State] | None, cuts: int = 0) -> State:
        flow, residual = np.zeros((len(start.body.dp), 6)), start.residual_displacement
        if earlier:
            flow = earlier[1].body.state[:, 0] - earlier[0].body.state[:, 0]
            residual = residual + earlier[1].residual_displacement - earlier[0].residual_displacement
        end = self._equilibrium(start, load, flow, residual)
        if end is None and cuts < MAX_CUTS:
            middle = self._advance(start, (start.load + load) / 2, None, cuts + 1)
            end = self._advance(middle, load, None, cuts + 1)
        if end is None or np.abs(end.skin.state[:, 0]).max() > MAX_STRAIN:
            raise RuntimeError(
                "The plastic strain grows without bound: the load is at or beyond plastic collapse. Lower the load."
            )
        return end

    def _loads(self, start: Array, steps: Array) -> tuple[list[Array], list[int]]:
        loads: list[Array] = []
        marks = []
        for begin, end in zip([start, *steps[:-1]], steps, strict=True):
            change = von_mises((end - begin) @ self._elastic).max()
            loads += list(np.linspace(begin, end, 2 + min(int(change / self._increment), 11))[1:])
            marks.append(len(loads))
        return loads, marks

    def cycles(self, steps: Array) -> Iterator[Cycle]:
        """Load a virgin body to the first of ``steps`` ``(steps, k)``, then go round them for ever."""
        state, previous = self.virgin(), None
        for number in count(1):
            loads, marks = self._loads(state.load, steps)
            path = [state]
            with blas_threads(1):
                for index, load in enumerate(loads):
                    earlier = (previous[index], previous[index + 1]) if previous else None
                    path.append(self._advance(path[-1], load, earlier))
            yield Cycle(number, path, marks)
            state, previous = path[-1], path if number > 1 else None
