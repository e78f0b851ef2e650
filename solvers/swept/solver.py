"""One deck whose cracks cross obstructing bars: its modes if it is steady in τ, or time steps."""

import functools
from collections.abc import Callable

import numpy as np

from ...common.arrays import Floats, Mask
from ...meshes.barred_deck import SweptSection, steel_points, swept_section
from ...meshes.locating import locate
from ...meshes.section import cracks_matter
from ..batch import Batch
from ..discretization import modes
from ..discretization.deficits import deficits
from ..discretization.line import interpolation
from ..discretization.problem import PointValues, Problem
from ..discretization.schedule import Schedule
from ..discretization.shared_factors import SHARED_RANGE, strip_stages
from ..discretization.tau import contrast, has_constant_matrix
from .prisms import Prisms

#: The dense matrices grow with the fourth power of the refinement, and DOLFINx's with the third.
FINEST = 2.0


def accepts(batch: Batch) -> Mask:
    """The decks that are three-dimensional: their bars obstruct, and their cracks matter."""
    decks = batch.members
    if not (decks.cracks and decks.obstacle and batch.refinement <= FINEST):
        return np.zeros(len(batch), bool)
    return np.resize(cracks_matter(decks.cracks), len(batch))


def solve(problem: Problem) -> PointValues:
    deck = problem.deck
    swept = swept_section(deck, problem.scales, problem.section.x[-1], problem.refinement)
    prisms, probe = Prisms(swept), _probe(swept, steel_points(deck, problem.points))
    if has_constant_matrix(deck):
        matrices = _ConstantMatrices(prisms, float(contrast(deck, np.ones(1))[0]))
        return modes.at_points(problem, matrices, probe)
    schedule = problem.schedule()
    stages = _Stages(prisms, schedule, problem.refinement)
    found = np.array([probe(deficit) for deficit in deficits(schedule, prisms.size, stages)])
    return problem.from_deficits(schedule, found)


def _probe(swept: SweptSection, points: Floats) -> Callable[[Floats], Floats]:
    """A function from a field to its values at some points (x, y, z)."""
    section = swept.section
    found = locate(section, points[:, :0:-1])
    if not found.overshoot.max() < 0.2:
        raise ArithmeticError("a point of the steel lies outside the mesh")
    planes, along = interpolation(swept.x, points[:, 0])
    nodes = planes[:, :, None] * len(section.points) + section.cells[found.cells][:, None, :]
    weights = along[:, :, None] * section.shape.values(found.reference)[:, None, :]
    return lambda field: (field[nodes] * weights).sum(axis=(1, 2))


class _ConstantMatrices:
    """The `Matrices` of `modes.py`, on one rank."""

    def __init__(self, prisms: Prisms, contrast: float) -> None:
        self.size, self.mass = prisms.size, prisms.mass
        self.stiffness = functools.partial(prisms.stiffness, contrast=contrast)
        self.inverse = functools.partial(prisms.inverse, contrast=contrast)

    def sum(self, values: Floats) -> Floats:
        return values

    def largest(self, values: Floats) -> float:
        return float(abs(values).max())


class _Stages:
    """A `DeficitSolver` whose steps share factorizations."""

    def __init__(self, prisms: Prisms, schedule: Schedule, refinement: float) -> None:
        self._prisms, self._steps = prisms, schedule.steps
        self._plan = strip_stages(schedule, SHARED_RANGE ** (1 / refinement))
        #: The strip's stiffness times the deficit, after the last step and the one before.
        self._fluxes = np.zeros((2, prisms.size))

    def __call__(self, step: int, stage: int, before: Floats) -> Floats:
        prisms, lags = self._prisms, self._plan.lags[step].reshape(2, 2)
        if conductance := self._plan.factored[step, stage]:
            self._solve = prisms.inverse(self._steps[step], conductance - 1)
        deficit = self._solve(prisms.mass(before) - lags[stage] @ self._fluxes)
        if stage:
            self._fluxes = np.array([prisms.strip_stiffness(deficit), self._fluxes[0]])
        return deficit
