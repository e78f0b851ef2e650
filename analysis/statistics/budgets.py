"""What an option pays, and when."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.works import payments_for, realize_costs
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
class Budget(Record):
    works: list[Works]
    #: The ends of the periods, of which the first starts today.
    periods_year: Floats
    #: By zone, the expected patching in each period, per m² of that zone and not discounted.
    patching: dict[str, Floats]
    #: The part of the mean present cost that is patching, per m² of the whole.
    present_patching: float


def planned_works(option: Scenario) -> list[Works]:
    """An option's works from today on, in the order of their ages."""
    today = option.analysis.age or 0.0
    horizon = option.analysis.horizon
    planned = []
    for zone, own in zone_scenarios(option).items():
        means = {key: np.array([law.expectation()]) for key, law in own.random.items()}
        values = {key: float(column[0]) for key, column in own.complete(means, 1).items()}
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


def net_of_works(planned: list[Works]) -> float:
    return sum(each.present_price - each.present_credit for each in planned)


def budget_of(scenario: Scenario, name: str, notes: dict[str, Any]) -> Budget:
    spent = np.array(notes["patching"])
    shares = np.array([*scenario.areas.values()] or [1.0])
    by_period = np.diff(spent[:, 1:], axis=1, prepend=0.0)
    return Budget(
        planned_works(scenario.option(name, notes["age"])),
        budget_ages(scenario),
        dict(zip(zone_scenarios(scenario), by_period, strict=True)),
        float(spent[:, 0] @ shares / shares.sum()),
    )
