"""A member's repairs, its renewals and their costs, from the inputs of the works on it."""

import functools
from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from ...common.arrays import Numbers
from ...physics.closures import Closure
from ...physics.costs import Costs, Payments
from ...physics.diffusivity import Diffusivity
from ...physics.repairs import (
    SIMPLE_REPAIRS,
    DeepOverlay,
    NewLayer,
    Overlay,
    PresentProfile,
    Repair,
    kind_of,
)
from ...physics.treatments import DIGITS
from .concrete import diffusion_of
from .inputs import Values
from .observation_tables import ProfileTable
from .scenario import Scenario
from .schema import ScenarioTables
from .surface import surface_chloride


def realize_repairs(
    scenario: Scenario, values: Values, material: Callable[[str], Diffusivity]
) -> tuple[Repair, ...]:
    """The repairs and any present profile. `material` gives an overlay's diffusivity by its key."""
    repairs: list[Repair] = []
    for name, table in scenario.tables.overlays.items():
        key = f"overlays.{name}"
        diffusivity = replace(material(key), seasons=None)
        life = None
        if table.life is not None:
            life = values[f"{key}.life"] * values.get(f"{key}.life_factor", 1.0)
        layer = NewLayer(values.get(f"{key}.thickness", 0.0), diffusivity, table.cracked, life)
        if table.below_bar is None:
            repairs.append(Overlay(values[f"{key}.age"], values[f"{key}.milling"], layer))
        else:
            depth = values.get("deck.bar_diameter", 0.0) + values[f"{key}.below_bar"]
            repairs.append(DeepOverlay(values[f"{key}.age"], depth, layer))
    for key in scenario.tables.works:
        if kind := SIMPLE_REPAIRS.get(kind_of(key)):
            names = (each.name for each in fields(kind) if f"{key}.{each.name}" in values)
            repairs.append(kind(**{name: values[f"{key}.{name}"] for name in names}))
    if profile := scenario.tables.present_profile:
        repairs.append(_profile(scenario, profile, values))
    return tuple(repairs)


def _profile(scenario: Scenario, table: ProfileTable, values: Values) -> PresentProfile:
    base = values["concrete.initial_chloride"]
    stretch = gain = 1.0
    if table.diffusion:
        stretch = np.sqrt(diffusion_of(scenario, values) / table.diffusion)
    if table.surface_chloride:
        gain = (surface_chloride(scenario.tables, values) - base) / (table.surface_chloride - base)
    depths = np.array(table.depths)
    chloride = np.array(table.chloride)
    return PresentProfile(round(table.age, DIGITS), depths, chloride, stretch, gain, base)


def renewals(scenario: Scenario, values: Values) -> list[Numbers]:
    """The ages from which the steel is passive again, in order. A replacement's is the last."""
    deep = [values[f"{key}.age"] for key in scenario.tables.works if f"{key}.below_bar" in values]
    ages = list(np.sort(np.broadcast_arrays(*deep), axis=0)) if deep else []
    if (end := values.get("replacement.age")) is None:
        return ages
    return [*(np.minimum(age, end) for age in ages), end]


def least_cover(tables: ScenarioTables, values: Values) -> Numbers:
    """The cover of the top mat. Milling stops there, and `below_bar` counts from there."""
    keys = dict.fromkeys(tables.cover_keys.values())
    return functools.reduce(np.minimum, (values[key] for key in keys))


def renewals_of(scenario: Scenario, bar: str, values: Values) -> list[Numbers]:
    """The `renewals` of one bar. A removal that ends above it has the next one's age, or inf."""
    tables = scenario.tables
    ages = renewals(scenario, values)
    deep = [key for key in tables.works if f"{key}.below_bar" in values]
    if not deep or len(set(tables.cover_keys.values())) == 1:
        return ages
    below_top_mat = values[tables.cover_keys[bar]] - least_cover(tables, values)
    reaching = [values.get("replacement.age", np.inf)]
    for key in deep:
        reaches = below_top_mat <= values[f"{key}.below_bar"] + 10**-DIGITS
        reaching.append(np.where(reaches, values[f"{key}.age"], np.inf))
    return [
        functools.reduce(np.minimum, (np.where(each >= age, each, np.inf) for each in reaching))
        for age in ages
    ]


def payments_for(key: str, values: Values) -> Payments:
    """The payments for one table of works. A replacement cancels what comes after it."""
    return Payments(
        values.get(f"{key}.cost", 0.0),
        values[f"{key}.age"],
        until=np.inf if key == "replacement" else values.get("replacement.age", np.inf),
        service_life=values.get(f"{key}.service_life"),
    )


def closures_of(scenario: Scenario, values: Values) -> dict[str, list[Closure]]:
    """The closures that each table of works asks for. A sealer has one for each application."""
    tables = scenario.tables
    series = {key: payments_for(key, values) for key in tables.works if f"{key}.closure" in values}
    if "sealer.closure" in values:
        series["sealer"] = _sealer_payments(scenario, values)
    return {
        key: [
            Closure(paid.age + number * paid.interval, values[f"{key}.closure"], paid.until)
            for number in range(int(paid.most))
        ]
        for key, paid in series.items()
    }


def _sealer_payments(scenario: Scenario, values: Values) -> Payments:
    assert scenario.tables.sealer is not None
    count = scenario.tables.sealer.applications
    end = values.get("replacement.age", np.inf)
    return Payments(values.get("sealer.cost", 0.0), 0.0, values["sealer.life"], count, end)


def realize_costs(scenario: Scenario, values: Values, today: float | None = None) -> Costs:
    """The costs over the member's life, or from the age `today` on."""
    tables = scenario.tables
    treatments = [payments_for(key, values) for key in tables.works if f"{key}.cost" in values]
    if "sealer.cost" in values:
        treatments.append(_sealer_payments(scenario, values))
    repair = None
    if "costs.repair" in values:
        price = values["costs.repair"] * values["costs.repair_share"]
        repair = price, values["costs.repair_interval"]
    daily_prices = None
    if tables.costs and tables.costs.prices_closures and (area := scenario.area):
        traffic_control = values.get("costs.traffic_control", 0.0)
        daily_prices = traffic_control / area, values.get("costs.user_delay", 0.0) / area
    return Costs(
        values["costs.construction"],
        tuple(values.get(f"bars.{name}.cost", 0.0) for name in tables.bars),
        tuple(treatments),
        repair,
        np.log1p(values["costs.inflation"]) - np.log1p(values["costs.discount_rate"]),
        scenario.analysis.horizon,
        today,
        tuple(each for own in closures_of(scenario, values).values() for each in own),
        daily_prices,
        values.get("costs.forgo_repair", 0.0),
    )
