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
from ...physics.member import Member
from ...physics.shapes import Column, Deck, OwnMesh
from .bar_points import exposed_points
from .schedule import Schedule, feels_seasons, first_tau, plan

SEARCH_POINTS = 160  # of τ, between which initiation is interpolated


class PointValues(NamedTuple):
    """The share of (surface − initial) at a problem's points: τ × point.

    `tau` starts with the output times. The rest is a finer series, in which initiation is sought.
    """

    tau: Floats
    share: Floats


def search_taus(outputs: Floats, onset: Numbers, refinement: float) -> Floats:
    """The outputs, 0, and a series from `onset` on: of one member, or in rows for a batch."""
    count, last = round(SEARCH_POINTS * refinement), outputs[..., -1:]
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

    def measured_shares(self) -> Floats:
        """The present profile at each point."""
        deck, count = self.deck, len(self.points)
        depths = steel_depths(deck, count) if deck.obstacle else np.full(count, deck.cover)
        return np.asarray(deck.measured_share(depths))

    def schedule(self) -> Schedule:
        return plan(self.member, self.lattice, self.scales, self.times, self.refinement)

    def answer_taus(self) -> Floats:
        """The τ of an answer that needs no steps."""
        onset = first_tau(self.member, self.scales)
        return search_taus(self.member.diffusivity.tau(self.times), onset, self.refinement)

    def between_steps(self, schedule: Schedule, shares: Floats) -> PointValues:
        """The answer, from the share at the end of each step and at each point."""
        outputs = self.member.diffusivity.tau(self.times)
        parts = 1 if feels_seasons(self.member) else 4  # a month is short enough as it is
        places = np.arange(parts * (len(schedule.knots) - 1) + 1) / parts
        search = np.interp(places, places[::parts], schedule.knots)
        tau = np.concatenate([outputs, search[search < outputs[-1]]])
        at_knots = np.vstack([np.zeros(shares.shape[1]), shares])
        if (profile := self.member.profile) is None:
            return PointValues(
                tau, schedule.interpolate(at_knots, tau, bool(self.member.treatments))
            )
        # The computed past is shown only where it stays below what was measured.
        knot = abs(schedule.knots - self.member.diffusivity.tau(profile.age)).argmin()
        at_knots[knot] = measured = self.measured_shares()
        found = schedule.interpolate(at_knots, tau, peaks=True)
        past = tau[:, None] <= schedule.knots[knot]
        return PointValues(tau, np.where(past, np.minimum(found, measured), found))
