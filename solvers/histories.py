"""From the quantities at a member's points to each bar's histories and its age at initiation."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..physics import outputs
from ..physics.assumptions import obeys_maximum_principle
from ..physics.model import CHLORIDE
from .crossing import first_crossing
from .discretization.problem import PointValues, Problem
from .discretization.schedule import Clock
from .maximum_principle import correct_fixed_steel, within_bounds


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
    ends = np.cumsum([0, *map(len, problem.places)])
    at_outputs = slice(len(problem.times))
    largest = {
        name: np.maximum.reduceat(values[at_outputs], ends[:-1], axis=1).T
        for name, values in solved.quantities.items()
    }
    margins = [
        outputs.corrosion_margin(solved.at(slice(*points)).quantities, bar).max(axis=1)
        for bar, points in zip(member.bars, pairwise(ends), strict=True)
    ]
    initiation = _first_reached(problem, solved.ages, np.array(margins))
    if is_bounded:
        correct_fixed_steel(problem, largest[CHLORIDE], initiation)
    return Histories(largest, initiation)


def _first_reached(problem: Problem, ages: Floats, margins: Floats) -> Floats:
    """The age at which each bar's margin first reaches 0, and so again after each renewal."""
    member = problem.member
    horizon = problem.times[-1]
    clock = Clock.of(member)  # a history is smooth on the clock, also over the seasons
    order = ages.argsort(kind="stable")
    readings = clock.reading(ages[order])
    found = [first_crossing(readings, margins[:, order], 0.0)]
    for renewal in member.treatments.renewals if member.treatments else ():
        later = readings > clock.reading(min(renewal, horizon)) * (1 + 1e-9)
        if later.any():
            found.append(first_crossing(readings[later], margins[:, order[later]], 0.0))
        else:
            found.append(np.full(len(margins), np.inf))
    return clock.age_within(np.concatenate(found), horizon)
