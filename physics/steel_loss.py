"""The loss of a bar's radius at a corrosion rate that a user's model gives over time."""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Numbers

#: A rate's integral is kept for each month, and for at least this many equal spans of time.
FEWEST_SPANS = 1200


def integral_ages(horizon: float) -> Floats:
    """The ages at which a solver gives the integral of the rate."""
    return np.linspace(0, horizon, max(FEWEST_SPANS, math.ceil(12 * horizon)) + 1)


class RateIntegral(NamedTuple):
    """The integral of a bar's largest rate from age 0, as if it had corroded all the time."""

    #: From 0 to the horizon.
    ages: Floats
    #: In metres: member × age.
    values: Floats

    def at(self, ages: Floats) -> Floats:
        """The integral at a row of ages for each member. It stays as it is past the horizon."""
        places = np.interp(ages, self.ages, np.arange(len(self.ages)))
        below = np.minimum(places.astype(int), len(self.ages) - 2)
        low, high = (np.take_along_axis(self.values, below + k, axis=1) for k in (0, 1))
        return np.asarray(low + (places - below) * (high - low))

    def loss(self, starts: Floats, ends: Floats, ages: Floats) -> Floats:
        """The loss (member × age) of steel that corrodes in some spells (member × spell)."""
        spells = zip(starts.T[..., None], ends.T[..., None], strict=False)
        lost = (self.at(np.minimum(ages, end)) - self.at(start) for start, end in spells)
        return np.sum([each.clip(0) for each in lost], axis=0)

    def age_at_loss(self, start: Floats, loss: Numbers) -> Floats:
        """When steel that corrodes from `start` has lost `loss`; infinity if past the horizon."""
        level = self.at(start) + loss
        after = (self.values < level).sum(axis=1, keepdims=True).clip(1, len(self.ages) - 1)
        low, high = (np.take_along_axis(self.values, after - k, axis=1) for k in (1, 0))
        part = (level - low) / np.maximum(high - low, 1e-100)
        ages = self.ages[after - 1] + part * (self.ages[after] - self.ages[after - 1])
        return np.where(level <= self.values[:, -1:], np.maximum(ages, start), np.inf)
