"""The present cost of a sample, per m² and at today's prices, for a batch at a time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import Numbers

_SLACK = 1e-9  # so that a payment exactly at the horizon never counts by a rounding error


class Payments(NamedTuple):
    """Up to `most` equal ones, the first at `age`."""

    price: Numbers
    age: Numbers
    interval: Numbers = 1.0
    most: float = 1.0


class Parts(NamedTuple):
    construction: Numbers
    steel: Numbers
    treatments: Numbers
    repairs: Numbers


@dataclass(frozen=True)
class Costs:
    construction: Numbers
    #: Of each bar.
    steel: tuple[Numbers, ...]
    treatments: tuple[Payments, ...]
    #: The price of one round of repairs, and the years between two.
    repair: tuple[Numbers, Numbers] | None
    #: ln v, where v = (1 + inflation)/(1 + discount rate).
    growth: Numbers

    def parts(self, bar: int, damage: Numbers, before: Numbers) -> Parts:
        """Of what is paid before an age, if the bar's cover is damaged at the age `damage`."""
        repairs = 0.0
        if self.repair:
            repairs = self._worth(Payments(self.repair[0], damage, self.repair[1], np.inf), before)
        treatments = sum(self._worth(payments, before) for payments in self.treatments)
        return Parts(self.construction, self.steel[bar], treatments, repairs)

    def _worth(self, payments: Payments, before: Numbers) -> Numbers:
        price, age, interval, most = payments
        age = np.minimum(age, before)
        count = np.clip(np.ceil((before - age) / interval - _SLACK), 0, most)
        rate = np.where(self.growth == 0, 1e-200, self.growth * interval)
        return price * np.exp(self.growth * age) * np.expm1(count * rate) / np.expm1(rate)
