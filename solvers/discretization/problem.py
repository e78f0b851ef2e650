"""One member as a finite element solver takes it, and the answer that it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.realization import as_deck
from ...meshes.barred_deck import ring_angles, steel_depths
from ...meshes.cell_sizes import Scales
from ...meshes.column import steel_points
from ...meshes.section import Section, lay_out
from ...physics.assumptions import only_rises
from ...physics.member import Member
from ...physics.model import CHLORIDE
from ...physics.shapes import Column, Deck, OwnMesh
from .bar_points import exposed_points
from .schedule import Clock, Schedule
from .step_plan import Planner
from .tau import feels_seasons, first_tau, search_taus


class PointValues(NamedTuple):
    """What leaves a solver: named quantities at a problem's points, by real age."""

    #: The output times in years, and then a finer series in which limit states are sought.
    ages: Floats
    #: By name: age × point. A short cut gives only CHLORIDE.
    quantities: Mapping[str, Floats]

    @property
    def concentration(self) -> Floats:
        return self.quantities[CHLORIDE]

    def at(self, points: slice) -> "PointValues":
        chosen = {name: values[:, points] for name, values in self.quantities.items()}
        return PointValues(self.ages, chosen)


@dataclass(frozen=True)
class Problem:
    member: Member
    scales: Scales
    times: Floats
    refinement: float
    #: The lattice of a deck. One whose bars obstruct takes only its extent from this.
    lattice: Section | None
    #: For each bar, the places among which its worst point lies: along the bar in a deck's
    #: section, and otherwise as coordinates.
    places: list[Floats]
    #: The coordinates of the points, if they are those of a core and not of the steel.
    core: Floats | None = None
    #: The number of the bar that is being judged, if a model's equation depends on that.
    judged: int = 0

    @classmethod
    def of(cls, member: Member, scales: Scales, times: Floats, refinement: float) -> "Problem":
        section = None
        if isinstance(member, Deck):
            section = lay_out(member, scales, refinement)
            places = exposed_points(member, section)
            if member.obstacle:
                places = [np.repeat(x, len(ring_angles(member))) for x in places]
        elif isinstance(member, Column):
            places = [steel_points(member)] * len(member.bars)
        else:
            from ...meshes.own_mesh import users_mesh

            assert isinstance(member, OwnMesh)
            places = users_mesh(member).steel
        return cls(member, scales, times, refinement, section, places)

    @property
    def deck(self) -> Deck:
        return as_deck(self.member)

    @property
    def section(self) -> Section:
        assert self.lattice is not None
        return self.lattice

    @property
    def is_cored(self) -> bool:
        return self.core is not None

    @property
    def points(self) -> Floats:
        return np.concatenate(self.places)

    @property
    def points_by_bar(self) -> list[slice]:
        """For each bar, its part of `points`."""
        return [slice(*ends) for ends in pairwise(accumulate(map(len, self.places), initial=0))]

    @property
    def depths(self) -> Floats:
        """The depth of each of a deck's points."""
        if self.core is not None:
            return -self.core[:, 1]
        deck = self.deck
        count = len(self.points)
        return steel_depths(deck, count) if deck.obstacle else np.full(count, deck.cover)

    def schedule(self, landing: bool = False) -> Schedule:
        """The planned time steps. With `landing`, one also ends at each output time."""
        planner = Planner(
            self.member, self.lattice, self.scales, self.times, self.refinement, self.is_cored
        )
        return planner.schedule().landing_on(self.times) if landing else planner.schedule()

    def answer_taus(self) -> Floats:
        """The τ of an answer that needs no steps."""
        onset = first_tau(self.member, self.scales)
        tau = search_taus(self.member.diffusivity.tau(self.times), onset, self.refinement)
        if self.member.exposure.never_falls:
            return tau
        return np.append(tau, self._search(self.schedule()))

    def answer(self, readings: Floats, quantities: Mapping[str, Floats]) -> PointValues:
        """The answer by real age, from values at clock readings that start with the outputs."""
        later = Clock.of(self.member).age_at(readings[len(self.times) :])
        return PointValues(np.concatenate([self.times, later]), quantities)

    def _search(self, schedule: Schedule) -> Floats:
        """The clock's readings before the horizon, at the knots of a schedule and between them."""
        is_dense = feels_seasons(self.member) or self.member.has_many_corners
        parts = 1 if is_dense else 4
        places = np.arange(parts * (len(schedule.knots) - 1) + 1) / parts
        search = np.interp(places, places[::parts], schedule.knots)
        return np.asarray(search[search < schedule.clock.reading(self.times[-1:])])

    def from_deficits(self, schedule: Schedule, deficits: Floats) -> PointValues:
        """The answer of a linear deck, from the deficit after each step and at each point."""
        member = self.member
        chloride = np.empty((len(deficits) + 1, deficits.shape[1]))  # it may be large
        chloride[0] = member.initial
        np.multiply(deficits, member.initial - member.surface, out=chloride[1:])
        chloride[1:] += member.concentration(schedule.surface[:, 1:])
        return self.between_steps(schedule, {CHLORIDE: chloride})

    def between_steps(self, schedule: Schedule, at_knots: Mapping[str, Floats]) -> PointValues:
        """The answer, from each quantity at each knot of a schedule and at each point."""
        wanted = np.concatenate([schedule.clock.reading(self.times), self._search(schedule)])
        found = {
            name: self._interpolated(name, schedule, at_knots[name], wanted) for name in at_knots
        }
        return self.answer(wanted, found)

    def _interpolated(
        self, name: str, schedule: Schedule, at_knots: Floats, wanted: Floats
    ) -> Floats:
        member = self.member
        may_peak = not only_rises(member)
        found = schedule.interpolate(at_knots, wanted, may_peak)
        for period, steps in schedule.periods():
            if not (member.treatments and period):
                continue
            is_new = self.depths < (-np.inf if period.new_above is None else period.new_above)
            if not (period.changes or is_new.any()):
                continue
            # The knot of a repair holds the state before it. What follows starts from that after.
            at_knots = at_knots.copy()
            restart = at_knots[steps.start]
            if name == CHLORIDE:
                depths = member.treatments.below_top(self.depths, period.start)
                for change in period.changes:
                    restart[:] = change(depths, restart)
                restart[is_new] = 0.0
            else:  # the first step after a repair is short
                restart[:] = at_knots[steps.start + 1]
            # A measured profile holds on its own day. New concrete shows from just after that.
            delay = -1e-12 if period.changes else 1e-9
            is_later = wanted >= schedule.knots[steps.start] * (1 + delay)
            found[is_later] = schedule.interpolate(at_knots, wanted[is_later], may_peak)
            if name == CHLORIDE and member.profile and period.start == member.profile.age:
                # The computed past is shown only where it stays below what was measured.
                found[~is_later] = np.minimum(found[~is_later], restart)
        return found
