"""The present cost of a sample, per m² and at today's prices, for a batch at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Numbers
from .closures import Closure, shared

#: The outputs that are the closures' parts of the present cost.
TRAFFIC_CONTROL = "present_traffic_control"
USER_DELAY = "present_user_delay"
_SLACK = 1e-9  # so that a payment exactly at the horizon never counts by a rounding error


class Spell(NamedTuple):
    """The ages between which steel is in some state: from an event until it is renewed."""

    start: Numbers
    end: Numbers = np.inf


class Payments(NamedTuple):
    """A series of up to `most` equal payments, the first at `age`."""

    price: Numbers
    age: Numbers
    interval: Numbers = 1.0
    most: float = 1.0
    #: None is made from this age on.
    until: Numbers = np.inf
    #: The life of works whose unused years are credited at the horizon.
    service_life: Numbers | None = None


class Parts(NamedTuple):
    construction: Numbers
    steel: Numbers
    treatments: Numbers
    repairs: Numbers
    traffic_control: Numbers
    user_delay: Numbers


@dataclass(frozen=True)
class Costs:
    construction: Numbers
    #: The cost of each bar.
    steel: tuple[Numbers, ...]
    treatments: tuple[Payments, ...]
    #: The price of one round of repairs, and the years between two.
    repair: tuple[Numbers, Numbers] | None
    #: ln v, where v = (1 + inflation)/(1 + discount rate).
    growth: Numbers
    horizon: float
    #: If it is given, costs are discounted to this age, and earlier ones are left out.
    today: float | None = None
    closures: tuple[Closure, ...] = ()
    #: The traffic control and the users' delay of a day of closure, per m² of the whole structure.
    daily_prices: tuple[Numbers, Numbers] | None = None
    #: The years before a renewal of the steel in which it is no longer repaired.
    forgo_repair: Numbers = 0.0

    def parts(self, bar: int, damaged: Sequence[Spell], before: Numbers) -> Parts:
        """The present cost by kind before an age, if the bar's cover is damaged in some spells."""
        treatments = sum(
            self.worth(payments, before) - self.credit(payments, before)
            for payments in self.treatments
        )
        repairs = self.repairs(damaged, before)
        closures = self.of_closures(before)
        if self.today is not None:
            return Parts(0.0, 0.0, treatments, repairs, *closures)
        return Parts(self.construction, self.steel[bar], treatments, repairs, *closures)

    def of_closures(self, before: Numbers) -> tuple[Numbers, Numbers]:
        """The present cost of traffic control, and that of the users' delay, before an age."""
        if self.daily_prices is None:
            return 0.0, 0.0
        traffic_control, user_delay = self.daily_prices
        closures = shared(self.closures)
        days = sum(self.worth(Payments(each.days, each.age), before) for each in closures)
        return days * traffic_control, days * user_delay

    def undiscounted(self) -> "Costs":
        return replace(self, growth=0.0)

    def repairs(self, damaged: Sequence[Spell], before: Numbers) -> Numbers:
        if self.repair is None:
            return 0.0
        price, interval = self.repair
        total: Numbers = 0.0
        for start, end in damaged:
            first = np.maximum(start, self.today or 0.0)
            until = np.where(end < self.horizon, end - self.forgo_repair, end)
            total = total + self.worth(Payments(price, first, interval, np.inf, until), before)
        return total

    def worth(self, payments: Payments, before: Numbers) -> Numbers:
        price, age, interval, most, until, _ = payments
        today, before = self.today or 0.0, np.minimum(before, until)
        if today and most < np.inf:
            past = np.maximum(np.ceil((today - age) / interval - _SLACK), 0)
            age, most = age + past * interval, np.maximum(most - past, 0)
        age = np.minimum(age, before)
        count = np.clip(np.ceil((before - age) / interval - _SLACK), 0, most)
        rate = np.where(self.growth == 0, 1e-200, self.growth * interval)
        return price * np.exp(self.growth * (age - today)) * np.expm1(count * rate) / np.expm1(rate)

    def credit(self, payments: Payments, before: Numbers) -> Numbers:
        """The present worth of the life that works have left at the horizon."""
        price, age, _, _, until, life = payments
        if life is None:
            return 0.0
        today, horizon = self.today or 0.0, self.horizon
        counts = (age >= today - _SLACK) & (age < horizon) & (np.minimum(before, until) >= horizon)
        left = np.maximum(1 - (horizon - age) / life, 0.0)
        return counts * price * left * np.exp(self.growth * (horizon - today))
