"""One deck as a finite element solver takes it, and the answer that it gives back."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...meshes.cell_sizes import Scales
from ...meshes.section import Section, lay_out
from ...model.arrays import Floats
from ...model.physics.deck import Deck
from .bar_points import exposed_points
from .schedule import Schedule, plan


class PointShares(NamedTuple):
    """The share of (surface − initial) at a problem's points: τ × point.

    `tau` starts with the output times. The rest is a finer series, in which initiation is sought.
    """

    tau: Floats
    share: Floats


@dataclass(frozen=True)
class Problem:
    deck: Deck
    scales: Scales
    times: Floats
    refinement: float
    section: Section
    #: For each bar, the places in the section among which its worst point lies.
    places: list[Floats]

    @classmethod
    def of(cls, deck: Deck, scales: Scales, times: Floats, refinement: float) -> "Problem":
        section = lay_out(deck, scales, refinement)
        return cls(deck, scales, times, refinement, section, exposed_points(deck, section))

    @property
    def points(self) -> Floats:
        return np.concatenate(self.places)

    def schedule(self) -> Schedule:
        return plan(self.deck, self.section, self.scales, self.times, self.refinement)

    def between_steps(self, schedule: Schedule, deficits: Floats) -> PointShares:
        """The answer, from the deficit at the end of each step and at each point."""
        outputs = self.deck.clock.tau(self.times)
        quarters = np.arange(4 * len(schedule.knots) - 3) / 4
        search = np.interp(quarters, quarters[::4], schedule.knots)
        tau = np.concatenate([outputs, search[search < outputs[-1]]])
        at_knots = np.vstack([np.zeros(deficits.shape[1]), schedule.surface[:, 1:] - deficits])
        return PointShares(tau, schedule.interpolate(at_knots, tau))
