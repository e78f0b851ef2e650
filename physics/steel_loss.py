"""The loss of a bar's radius: at a constant rate, or at one that a user's model gives."""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices, Numbers

#: A rate's integral is kept for each month, and for at least this many equal spans of time.
FEWEST_SPANS = 1200


def integral_ages(horizon: float) -> Floats:
    """The ages at which a solver gives the integral of the rate."""
    return np.linspace(0, horizon, max(FEWEST_SPANS, math.ceil(12 * horizon)) + 1)


class ConstantRate(NamedTuple):
    """A bar's own corrosion rate, in m of radius per year. Its methods are `RateIntegral`'s."""

    rate: Numbers

    def loss(self, starts: Floats, ends: Floats, ages: Floats) -> Floats:
        spells = zip(starts.T[..., None], ends.T[..., None], strict=False)
        years = sum((np.minimum(ages, end) - start).clip(0) for start, end in spells)
        return np.asarray(self.rate * years)

    def age_at_loss(self, start: Floats, loss: Numbers) -> Floats:
        return np.asarray(start + loss / self.rate)


class RateIntegral(NamedTuple):
    """The integral of a bar's largest rate from age 0, as if it had corroded all the time."""

    #: From 0 to the horizon.
    ages: Floats
    #: In metres: member × age.
    values: Floats
    #: If members share their integrals: the row of `values` that each has.
    rows: Indices | None = None

    def _taken(self, columns: Indices) -> Floats:
        """The values in a row of columns for each member."""
        rows = np.arange(len(self.values)) if self.rows is None else self.rows
        return self.values[rows[:, None], columns]

    def at(self, ages: Floats) -> Floats:
        """The integral at a row of ages for each member. It stays as it is past the horizon."""
        places = np.interp(ages, self.ages, np.arange(len(self.ages)))
        below = np.minimum(places.astype(int), len(self.ages) - 2)
        low, high = (self._taken(below + k) for k in (0, 1))
        return np.asarray(low + (places - below) * (high - low))

    def loss(self, starts: Floats, ends: Floats, ages: Floats) -> Floats:
        """The loss (member × age) of steel that corrodes in some spells (member × spell)."""
        spells = zip(starts.T[..., None], ends.T[..., None], strict=False)
        lost = (self.at(np.minimum(ages, end)) - self.at(start) for start, end in spells)
        return np.sum([each.clip(0) for each in lost], axis=0)

    def age_at_loss(self, start: Floats, loss: Numbers) -> Floats:
        """When steel that corrodes from `start` has lost `loss`; infinity if past the horizon."""
        level = self.at(start) + loss
        last = len(self.ages) - 1
        below = np.zeros(level.shape, int)
        for bit in 2 ** np.arange(last.bit_length())[::-1]:  # bisection: an integral never falls
            further = np.minimum(below + bit, last - 1)
            below = np.where(self._taken(further) < level, further, below)
        low, high = (self._taken(below + k) for k in (0, 1))
        part = (level - low) / np.maximum(high - low, 1e-100)
        ages = self.ages[below] + part * (self.ages[below + 1] - self.ages[below])
        return np.where(level <= high, np.maximum(ages, start), np.inf)


Rate = ConstantRate | RateIntegral
