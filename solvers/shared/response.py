"""One solve's history in τ, as a table from which any number of samples are read."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats, Indices, Numbers
from ...meshes.grading import node_positions
from ...physics.exposure import CONSTANT
from ...physics.member import Member
from ...physics.shapes import Deck
from ..analytic import superposition
from ..crossing import first_age
from ..discretization.bar_points import fixed_spans, worst_distances
from ..discretization.problem import Problem
from ..histories import Histories
from ..maximum_principle import is_in_zone, within_bounds
from ..uncracked import Solver

MOST_CANDIDATES = 8


@dataclass(frozen=True)
class Response:
    tau: Floats
    #: The normalised concentration, τ × point. In a strip it can fall with the seasons.
    values: Floats
    #: In a deck, the distance of each point from the crack.
    distances: Floats | None
    #: In another member, by bar: the columns that are its worst at some τ, and then their envelope.
    candidates: list[Indices]
    #: Whether the surface is below the initial value, so that the least value is the worst.
    washing: bool

    @classmethod
    def of(cls, problem: Problem, solver: Solver) -> "Response":
        member, distances = problem.member, None
        if isinstance(member, Deck):
            fine = node_positions(node_positions(node_positions(problem.section.x)))
            distances = fine if member.cracks else fine[:1]
            problem = replace(problem, places=[distances])
        solved = within_bounds(problem, solver(problem))
        tau, rows = np.unique(member.diffusivity.tau(solved.ages), return_index=True)
        values = member.normalised(solved.concentration[rows])
        surface = member.exposure.factor(solved.ages[rows])
        washing = member.surface < member.initial
        if isinstance(member, Deck) and distances is not None:
            for index in range(len(distances)):
                if fixed_spans(member, problem.section, distances[index : index + 1]):
                    values[:, index] = surface
            return cls(tau, values, distances, [], washing)
        if is_in_zone(member):
            values[:] = surface[:, None]
        ends = np.cumsum([len(points) for points in problem.places])
        kept = [_worst_ones(part, washing) for part in np.split(values, ends[:-1], axis=1)]
        ends = np.cumsum([part.shape[1] for part in kept])
        return cls(tau, np.hstack(kept), None, np.split(np.arange(ends[-1]), ends[:-1]), washing)

    def histories(self, members: Member, times: Floats, is_step: bool) -> Histories:
        """The histories of a batch. A step's response is superposed for each one's exposure."""
        members = members if is_step else replace(members, exposure=CONSTANT)
        normalised, ages = [], []
        for index, bar in enumerate(members.bars):
            normalised.append(self._history(members, index)(times[None, :]))
            highest = self._so_far._history(members, index)
            level = members.normalised_threshold(bar)
            ages.append(first_age(highest, level, times[-1])[:, 0])
        return Histories.of_chloride(members.concentration(np.array(normalised)), np.array(ages))

    @functools.cached_property
    def _so_far(self) -> "Response":
        """The response's running maximum, whose crossing of a level is the first."""
        return replace(self, values=np.maximum.accumulate(self.values))

    def _history(self, members: Member, bar: int) -> Callable[[Floats], Floats]:
        steps, worst = self._steps(members, bar), np.min if self.washing else np.max
        return lambda time: worst(
            [superposition.normalised_at(members, time, s) for s in steps], axis=0
        )

    def _steps(self, members: Member, bar: int) -> list[superposition.Step]:
        x = self.distances
        if x is None:  # the worst point may move, and a build-up mixes several times
            points = self.candidates[bar]
            chosen = points[-1:] if members.exposure is CONSTANT else points[:-1]
            return list(map(self._at, chosen))
        if len(x) == 1:
            return [self._at(0)]
        assert isinstance(members, Deck)
        distance = np.minimum(worst_distances(members, members.bars[bar], self.washing), x[-1])
        left = x[1:-1].searchsorted(distance)
        return [self._at(left, (distance - x[left]) / (x[left + 1] - x[left]))]

    def _at(self, point: Numbers, onward: Numbers = None) -> superposition.Step:
        """The response at a point, or a fraction of the way `onward` to the next."""
        table, knots = self.values, self.tau

        def step(tau: Floats) -> Floats:
            if onward is None:
                return np.interp(tau, knots, table[:, point])
            row = knots[1:-1].searchsorted(tau)
            part = ((tau - knots[row]) / (knots[row + 1] - knots[row])).clip(0.0, 1.0)
            here, there = (
                table[row, k] + part * (table[row + 1, k] - table[row, k])
                for k in (point, point + 1)
            )
            return here + onward * (there - here)

        return step


def _worst_ones(values: Floats, washing: bool) -> Floats:
    """The columns that are worst at some τ, evenly over its rise, and then their envelope."""
    worst = (values.argmin if washing else values.argmax)(axis=1)
    envelope = values[np.arange(len(values)), worst]
    levels = np.linspace(0.02, 0.9, MOST_CANDIDATES) * envelope[-1]
    chosen = np.unique(worst[np.maximum.accumulate(envelope).searchsorted(levels)])
    return np.column_stack([values[:, chosen], envelope])
