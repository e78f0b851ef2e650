"""From the quantities at a member's points to each bar's histories and its age at initiation."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..physics import outputs
from ..physics.assumptions import obeys_maximum_principle
from ..physics.model import CHLORIDE, RATE, RATE_INTEGRAL, THRESHOLD
from ..physics.steel_loss import integral_ages
from .crossing import first_crossing
from .discretization.problem import PointValues, Problem
from .discretization.schedule import Clock
from .maximum_principle import correct_fixed_steel, within_bounds

#: The name of the rate's integral at `integral_ages`, in place of the output times.
FINE_INTEGRAL = "rate_integral_by_month"


class Histories(NamedTuple):
    """The results of one member's bars. For a batch, the members are the second axis."""

    #: By name, the largest value on the exposed steel: bar × output time.
    quantities: Mapping[str, Floats]
    #: The age in years, by bar; infinity if it is past the horizon. After each renewal of the
    #: steel, the bars come again, with the first age from then on.
    initiation: Floats

    @classmethod
    def of_chloride(cls, concentration: Floats, initiation: Floats) -> "Histories":
        return cls({CHLORIDE: concentration}, initiation)

    @property
    def concentration(self) -> Floats:
        return self.quantities[CHLORIDE]

    def of_members(self, rows: Any) -> "Histories":
        chosen = {name: values[:, rows] for name, values in self.quantities.items()}
        return Histories(chosen, self.initiation[:, rows])


def bar_histories(problem: Problem, solved: PointValues) -> Histories:
    """Reduce a solver's answer to bars: each has the largest value among its points."""
    member = problem.member
    is_bounded = obeys_maximum_principle(member)
    if is_bounded:
        solved = within_bounds(problem, solved)
    firsts = [points.start for points in problem.points_by_bar]
    at_outputs = slice(len(problem.times))
    largest = {
        name: np.maximum.reduceat(values[at_outputs], firsts, axis=1).T
        for name, values in solved.quantities.items()
        if name != RATE
    }
    at_points = [
        outputs.corrosion_margin(solved.at(points).quantities, bar)
        for bar, points in zip(member.bars, problem.points_by_bar, strict=True)
    ]
    margins = np.array([each.max(axis=1) for each in at_points])
    initiation = _first_reached(problem, solved.ages, margins)
    if THRESHOLD in largest:  # the level that leaves the largest chloride the bar's least margin
        largest[THRESHOLD] = largest[CHLORIDE] - margins[:, at_outputs]
    if RATE in solved.quantities:
        rates = solved.quantities[RATE]
        # Ahead of a front the chloride may dip just below 0, where it has no root or logarithm.
        rates = np.where(~np.isfinite(rates) & (np.hstack(at_points) < 0), 0.0, rates)
        rates = np.maximum.reduceat(rates, firsts, axis=1)
        largest[RATE_INTEGRAL] = _integrals(solved.ages, rates, problem.times)
        largest[FINE_INTEGRAL] = _integrals(solved.ages, rates, integral_ages(problem.times[-1]))
    if is_bounded:
        correct_fixed_steel(problem, largest[CHLORIDE], initiation)
    return Histories(largest, initiation)


def _integrals(ages: Floats, rates: Floats, ends: Floats) -> Floats:
    """The integral up to each of `ends` (bar × end), of rates (age × bar) that count from 0 up."""
    order = ages.argsort(kind="stable")
    every = np.union1d(ages, ends)
    linear = np.array([np.interp(every, ages[order], rate[order]) for rate in rates.T.clip(0)])
    gains = np.diff(every) * (linear[:, 1:] + linear[:, :-1]) / 2
    return np.pad(gains.cumsum(axis=1), [(0, 0), (1, 0)])[:, every.searchsorted(ends)]


def _first_reached(problem: Problem, ages: Floats, margins: Floats) -> Floats:
    """The age at which each bar's margin first reaches 0, and so again after each renewal."""
    member = problem.member
    renewals = member.treatments.renewals if member.treatments else ()
    if not (margins >= 0).any():
        return np.full(len(margins) * (1 + len(renewals)), np.inf)
    horizon = problem.times[-1]
    clock = Clock.of(member)  # a history is smooth on the clock, also over the seasons
    order = ages.argsort(kind="stable")
    readings = clock.reading(ages[order])
    found = [first_crossing(readings, margins[:, order], 0.0)]
    for renewal in renewals:
        later = readings > clock.reading(min(renewal, horizon)) * (1 + 1e-9)
        if later.any():
            found.append(first_crossing(readings[later], margins[:, order[later]], 0.0))
        else:
            found.append(np.full(len(margins), np.inf))
    return clock.age_within(np.concatenate(found), horizon)
