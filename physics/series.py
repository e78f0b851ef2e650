"""A quantity that is given over time, as a function of the age in years."""

import functools
import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..common.arrays import Floats, Numbers

#: In years: the time that a jump takes, unless some ages are closer than that.
JUMP = 1e-4
#: In years: two ages that are closer count as one.
_SAME_AGE = 1e-6
#: The fewest time steps in which a series goes from its lowest to its highest value.
STEPS_PER_RANGE = 8


class Series(Protocol):
    """What a solver needs of one member's series."""

    def __call__(self, age: Numbers) -> Numbers: ...

    def step_ends(self) -> Floats:
        """The ages before the horizon at which a time step must end, to follow the series."""


@dataclass(frozen=True)
class PiecewiseLinear:
    """A series that is linear between some ages, and constant before and after them."""

    ages: tuple[Numbers, ...]
    values: tuple[Numbers, ...]
    #: Whether it starts again at its last age.
    repeats: bool
    horizon: float

    def __call__(self, age: Numbers) -> Numbers:
        return np.interp(age, *self.points)

    @functools.cached_property
    def points(self) -> tuple[Floats, Floats]:
        """One member's ages and values up to the horizon, no two with the same age."""
        ages, values = np.array(self.ages), np.array(self.values)
        if self.repeats:
            cycles = np.arange(math.ceil(self.horizon / ages[-1]))
            ages = (ages + ages[-1] * cycles[:, None]).ravel()
            values = np.tile(values, len(cycles))
        gaps = np.diff(ages)
        is_new = np.append(True, (gaps > _SAME_AGE) | (np.diff(values) != 0))
        shifts = gaps[gaps > _SAME_AGE].min(initial=JUMP) * np.arange(is_new.sum())
        return np.maximum.accumulate(ages[is_new] - shifts) + shifts, values[is_new]

    @functools.cached_property
    def corners(self) -> Floats:
        """The ages before the horizon at which the slope changes."""
        ages, values = self.points
        slopes = np.concatenate([[0.0], np.diff(values) / np.diff(ages), [0.0]])
        bends = abs(np.diff(slopes)) > 1e-9 * abs(slopes).max()
        return ages[bends & (ages > 0) & (ages < self.horizon)]

    def step_ends(self) -> Floats:
        """The corners, and enough ages between them that no step spans much of the range.

        Error control sees only the unknowns, and not a threshold or a rate that follows the series.
        """
        ages = np.concatenate([[0.0], self.corners, [self.horizon]])
        values = self(ages)
        needed = abs(np.diff(values)) * STEPS_PER_RANGE / (np.ptp(values) or 1.0)
        counts = np.where(np.diff(ages) > 2 * JUMP, np.ceil(needed - 1e-9), 1).clip(1).astype(int)
        places = np.interp(np.arange(1, counts.sum()), np.append(0, counts.cumsum()), ages)
        return np.asarray(places)
