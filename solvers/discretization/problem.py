"""One member as a finite element solver takes it, and the answer that it gives back."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Numbers
from ...inputs.scenario.realization import as_deck
from ...meshes.barred_deck import ring_angles, steel_depths
from ...meshes.cell_sizes import Scales
from ...meshes.column import steel_points
from ...meshes.section import Section, lay_out
from ...physics.assumptions import only_rises
from ...physics.member import Member
from ...physics.shapes import Column, Deck, OwnMesh
from .bar_points import exposed_points
from .schedule import Schedule, feels_seasons, first_tau, plan

SEARCH_POINTS = 160  # of τ, between which initiation is interpolated


class PointValues(NamedTuple):
    """The chloride at a problem's points: τ × point.

    `tau` starts with the output times. The rest is a finer series, in which initiation is sought.
    """

    tau: Floats
    concentration: Floats


def search_taus(outputs: Floats, onset: Numbers, refinement: float) -> Floats:
    """The outputs, 0, and a series from `onset` on: of one member, or in rows for a batch."""
    count, last = round(SEARCH_POINTS * refinement), outputs[..., -1:]
    onset = np.minimum(onset, last)  # it is later if the chloride hardly moves at all
    search = onset * np.exp(np.log(last / onset) * (np.arange(count) / count))
    return np.concatenate([outputs, 0 * last, search], axis=-1)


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
    def points(self) -> Floats:
        return np.concatenate(self.places)

    @property
    def depths(self) -> Floats:
        """Of a deck's points."""
        if self.core is not None:
            return -self.core[:, 1]
        deck, count = self.deck, len(self.points)
        return steel_depths(deck, count) if deck.obstacle else np.full(count, deck.cover)

    def measured(self) -> Floats:
        """The present profile at each point."""
        assert self.member.treatments is not None
        return np.asarray(self.member.treatments.measured(self.depths))

    def schedule(self) -> Schedule:
        return plan(self.member, self.lattice, self.scales, self.times, self.refinement)

    def answer_taus(self) -> Floats:
        """The τ of an answer that needs no steps."""
        onset = first_tau(self.member, self.scales)
        tau = search_taus(self.member.diffusivity.tau(self.times), onset, self.refinement)
        if self.member.exposure.never_falls:
            return tau
        return np.append(tau, self._search(self.schedule()))

    def _search(self, schedule: Schedule) -> Floats:
        """The τ before the horizon, at the knots of a schedule and between them."""
        is_dense = feels_seasons(self.member) or self.member.exposure.is_busy
        parts = 1 if is_dense else 4
        places = np.arange(parts * (len(schedule.knots) - 1) + 1) / parts
        search = np.interp(places, places[::parts], schedule.knots)
        return np.asarray(search[search < self.member.diffusivity.tau(self.times[-1:])])

    def from_deficits(self, schedule: Schedule, deficits: Floats) -> PointValues:
        """The answer of a linear deck, from the deficit after each step and at each point."""
        normalised = np.vstack([np.zeros(deficits.shape[1]), schedule.surface[:, 1:] - deficits])
        return self.between_steps(schedule, self.member.concentration(normalised))

    def between_steps(self, schedule: Schedule, at_knots: Floats) -> PointValues:
        """The answer, from the chloride at each knot of a schedule and at each point."""
        member, treatments = self.member, self.member.treatments
        tau = np.concatenate([member.diffusivity.tau(self.times), self._search(schedule)])
        may_peak = not only_rises(member)
        found = schedule.interpolate(at_knots, tau, may_peak)
        for period, steps in schedule.periods():
            if not (treatments and period):
                continue
            is_new = self.depths < (-np.inf if period.new_above is None else period.new_above)
            if not (period.changes or is_new.any()):
                continue
            depths, at_knots = treatments.below_top(self.depths, period.start), at_knots.copy()
            for change in period.changes:
                at_knots[steps.start] = change(depths, at_knots[steps.start])
            at_knots[steps.start, is_new] = 0.0
            # A measured profile holds on its own day. New concrete shows from just after that.
            is_later = tau >= schedule.knots[steps.start] * (
                1 + (-1e-12 if period.changes else 1e-9)
            )
            found[is_later] = schedule.interpolate(at_knots, tau[is_later], may_peak)
            if member.profile and period.start == member.profile.age:
                # The computed past is shown only where it stays below what was measured.
                found[~is_later] = np.minimum(found[~is_later], at_knots[steps.start])
        return PointValues(tau, found)
