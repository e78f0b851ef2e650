"""The collapse of a section whose bars corrode, under a live load that is new in every year.

A member stands through the years 1 to k with the probability Π F(cⱼ), where F is the distribution
of a year's largest load and cⱼ the load that the section can still carry. So one draw L of that
load can stand for the whole sequence: the member collapses in the first year in which Π F(cⱼ)
falls below F(L). The age of collapse then has its exact distribution, and in the first year the
rule is the plain L > c₁.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.arrays import Floats, Indices, Numbers
from .section_loss import SectionLoss
from .steel_loss import ConstantRate, Rate, RateIntegral

#: The JCSS's (2001) target β for collapse within one year, at a normal cost of safety, by the
#: consequences of a failure.
JCSS_TARGETS = {"minor": 3.7, "moderate": 4.2, "large": 4.4}
_YEARS_AT_ONCE = 32


@dataclass(frozen=True)
class Capacity:
    """The resistance and the loads of the section that a bar stands for, all in one unit."""

    resistance: Numbers
    dead_load: Numbers
    live_load: Numbers
    strength_loss: Numbers
    #: From a live load to its standard normal score. None if it is the same in every year.
    score_of: Callable[[Numbers], Floats] | None

    def for_live_load(self, area: Floats) -> Floats:
        """The live load that the section carries with some share of its steel's area."""
        strength = 1 - self.strength_loss * (1 - area)
        return np.asarray(self.resistance * area * strength - self.dead_load)

    def hazard(self, load: Numbers) -> Floats:
        """−ln of the probability that a year's live load stays within `load`."""
        if self.score_of is None:
            return np.where(self.live_load > load, np.inf, 0.0)
        from scipy import special  # late, so that an error in a scenario need not wait for it

        return np.asarray(-special.log_ndtr(self.score_of(load)))


@dataclass(frozen=True)
class LoadedSection:
    """The sections that one bar stands for in a batch of members, through all of its lives."""

    capacity: Capacity
    shape: SectionLoss
    rate: Rate
    #: The spells in which the steel corrodes, as member × life.
    starts: Floats
    ends: Floats
    #: The section of a deck that replaces it after the last of those, by that deck's own age.
    new: "LoadedSection | None" = None

    def live_load_capacity(self, ages: Floats) -> Floats:
        """The live load that it can carry, as member × age."""
        area = self.shape.remaining(self.rate.loss(self.starts, self.ends, ages))
        own = self.capacity.for_live_load(area)
        if self.new is None:
            return own
        since = ages - self.ends[:, -1:]
        return np.where(since > 1e-9, self.new.live_load_capacity(since.clip(0)), own)

    def probability(self, ages: Floats) -> Floats:
        """The probability of collapse by each of some rising ages, over the live loads."""
        found = np.zeros((len(self.starts), len(ages)))
        whole = np.floor(ages + 1e-9)
        for years, hazards in self._cumulative_hazards(ages[-1]):
            within = (whole >= years[0]) & (whole <= years[-1])
            found[:, within] = hazards[:, years.searchsorted(whole[within])]
        return -np.expm1(-found)

    def collapse_age(self, horizon: float) -> Floats:
        """A column with the age of collapse under the live load that was drawn, or infinity."""
        capacity = self.capacity
        borne = capacity.hazard(capacity.live_load) if capacity.score_of else 1.0
        borne = np.broadcast_to(borne, (len(self.starts), 1))
        # A deck is weakest at its end. Most would stand even if they were that weak all along.
        last = np.minimum(self.ends[:, -1:], horizon)
        weakest = self.live_load_capacity(np.hstack([last, np.full_like(last, horizon)]))
        rows = np.flatnonzero(horizon * capacity.hazard(weakest.min(axis=1)[:, None]) > borne)
        ages = np.full((len(self.starts), 1), np.inf)
        for years, hazards in self.taken(rows)._cumulative_hazards(horizon) if len(rows) else ():
            first = np.where(hazards > borne[rows], years, np.inf).min(axis=1, keepdims=True)
            ages[rows] = np.minimum(ages[rows], first)
        return ages

    def _cumulative_hazards(self, horizon: float) -> Iterator[tuple[Floats, Floats]]:
        """Some whole years at a time, with the sum of the hazards up to each (member × year)."""
        every = np.arange(1.0, math.floor(horizon + 1e-9) + 1)
        total = np.zeros((1, 1))
        for first in range(0, len(every), _YEARS_AT_ONCE):
            years = every[first : first + _YEARS_AT_ONCE]
            hazards = self.capacity.hazard(self.live_load_capacity(years))
            total = total[:, -1:] + hazards.cumsum(axis=1)
            yield years, total

    def taken(self, members: Indices) -> "LoadedSection":
        """The sections of some of the members."""
        taken: LoadedSection = _rows(self, members)
        return taken


def _rows(part: Any, members: Indices) -> Any:
    """Some rows of every array in a part. An array with one row holds for all members."""
    if isinstance(part, RateIntegral):
        return part._replace(rows=members if part.rows is None else part.rows[members])
    if isinstance(part, ConstantRate):
        return ConstantRate(_rows(part.rate, members))
    if dataclasses.is_dataclass(part) and not isinstance(part, type):
        return type(part)(**{name: _rows(each, members) for name, each in vars(part).items()})
    return part[members] if np.ndim(part) and len(part) > 1 else part
