"""What an option pays, and when."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.works import closures_of, payments_for, realize_costs
from ...physics.closures import shared
from ...physics.costs import Payments
from ...sampling.inference.options import budget_ages
from ...sampling.inference.zones import zone_scenarios
from .records import Record


@dataclass(frozen=True)
class Works(Record):
    """One repair or replacement in an option's budget, at the mean of its inputs."""

    name: str
    zone: str | None
    age_year: float
    area_m2: float | None
    #: Per m² of its zone, at today's prices.
    price: float | None
    #: Per m² of the whole, discounted to today: that price, and the credit for unused life.
    present_price: float
    present_credit: float
    is_below_bar: bool


@dataclass(frozen=True)
class Closed(Record):
    """One closure in an option's budget, at the mean of its inputs."""

    #: The works that need it. Of several on one day, those that need it longest.
    name: str
    age_year: float
    days: float
    #: For the whole structure, at today's prices.
    traffic_control: float
    user_delay: float
    #: The same per m², and discounted to today.
    present_traffic_control: float
    present_user_delay: float


@dataclass(frozen=True)
class Budget(Record):
    works: list[Works]
    #: The ends of the periods, of which the first starts today.
    periods_year: Floats
    #: By zone, the expected patching in each period, per m² of that zone and not discounted.
    patching: dict[str, Floats]
    #: The part of the mean present cost that is patching, per m² of the whole.
    present_patching: float
    closures: list[Closed]
    #: The part of `present_patching` that is spent on steel which a renewal then demolishes, and
    #: that sum at today's prices. None in a result that did not record them.
    present_patching_demolished: float | None
    patching_demolished: float | None

    @property
    def present_traffic_control(self) -> float:
        return sum(each.present_traffic_control for each in self.closures)

    @property
    def present_user_delay(self) -> float:
        return sum(each.present_user_delay for each in self.closures)


def _mean_values(zone: Scenario) -> dict[str, float]:
    means = {key: np.array([law.expectation()]) for key, law in zone.random.items()}
    return {key: float(column[0]) for key, column in zone.complete(means, 1).items()}


def planned_works(option: Scenario) -> list[Works]:
    """An option's works from today on, in the order of their ages."""
    today = option.analysis.age or 0.0
    horizon = option.analysis.horizon
    planned = []
    for zone, own in zone_scenarios(option).items():
        values = _mean_values(own)
        costs = realize_costs(own, values, today)
        area = option.areas.get(zone, option.area)
        share = option.areas[zone] / sum(option.areas.values()) if zone else 1.0
        for key in own.tables.works:
            payments = payments_for(key, values)
            age = values[f"{key}.age"]
            if not today - 1e-6 <= age < min(payments.until, horizon):
                continue
            price = values.get(f"{key}.cost")
            paid = share * float(costs.worth(payments, horizon))
            credit = share * float(costs.credit(payments, horizon))
            is_deep = f"{key}.below_bar" in values
            planned.append(Works(key, zone or None, age, area, price, paid, credit, is_deep))
    return sorted(planned, key=lambda each: each.age_year)


def planned_closures(option: Scenario) -> list[Closed]:
    """An option's closures from today on, in the order of their ages, if it has a price for any."""
    if not (option.tables.costs and option.tables.costs.prices_closures and option.area):
        return []
    today = option.analysis.age or 0.0
    costs = realize_costs(option, _mean_values(option), today)
    asked = [
        (key, closure)
        for zone in zone_scenarios(option).values()
        for key, closures in closures_of(zone, _mean_values(zone)).items()
        for closure in closures
    ]
    prices = np.array(costs.daily_prices)
    planned = []
    for (key, _), (age, days, _) in zip(asked, shared([c for _, c in asked]), strict=True):
        if present_days := float(costs.worth(Payments(days, age), costs.horizon)):
            amounts = np.append(days * option.area * prices, present_days * prices)
            planned.append(Closed(key, float(age), float(days), *amounts.tolist()))
    return sorted(planned, key=lambda each: each.age_year)


def cost_of_closures(planned: list[Closed]) -> float:
    return sum(each.present_traffic_control + each.present_user_delay for each in planned)


def net_of_works(planned: list[Works]) -> float:
    return sum(each.present_price - each.present_credit for each in planned)


def budget_of(scenario: Scenario, name: str, notes: dict[str, Any]) -> Budget:
    spent = np.array(notes["patching"])
    shares = np.array([*scenario.areas.values()] or [1.0])
    shares /= shares.sum()
    by_period = np.diff(spent[:, 1:], axis=1, prepend=0.0)
    demolished = (shares @ notes["demolished"]).tolist() if "demolished" in notes else [None]
    option = scenario.option(name, notes["age"])
    return Budget(
        planned_works(option),
        budget_ages(scenario),
        dict(zip(zone_scenarios(scenario), by_period, strict=True)),
        float(spent[:, 0] @ shares),
        planned_closures(option),
        demolished[0],
        demolished[-1],
    )
