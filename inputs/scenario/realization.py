"""From the inputs of a scenario to the members that a solver takes."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...common.arrays import Floats, Numbers, at_least
from ...physics import laws
from ...physics.binding import WITH_BINDING, Binding
from ...physics.costs import Costs, Payments
from ...physics.diffusivity import Diffusivity
from ...physics.exposure import CONSTANT, BuildUp, Exposure, History, SealedBuildUp
from ...physics.features import OPEN_CRACK_DIFFUSION, Cracks, Membrane
from ...physics.laws import SECONDS_PER_YEAR
from ...physics.member import Bar, Member, Obstacle
from ...physics.model import RECORDED
from ...physics.random_field import RandomField, RandomFields, score_key
from ...physics.repairs import (
    SIMPLE_REPAIRS,
    DeepOverlay,
    NewLayer,
    Overlay,
    PresentProfile,
    Repair,
)
from ...physics.section_loss import SectionLoss
from ...physics.shapes import Column, Deck, OwnMesh
from ...physics.treatments import DIGITS, Treatments
from .family import NEW_DECK
from .field_checks import FIELD_KEYS
from .histories import is_long, keys_of
from .scenario import Scenario
from .schema import ProfileTable

Values = Mapping[str, Numbers]


def realize(scenario: Scenario, values: Values) -> Member:
    """The member that has `values` (by key, in inner units) as its inputs."""
    tables, binding = scenario.tables, _binding(scenario, values)
    free_fraction = binding.free_fraction if binding else 1.0
    diffusivity = _diffusivity(scenario, values, free_fraction)
    common: dict[str, Any] = {
        "diffusivity": diffusivity,
        "initial": values["concrete.initial_chloride"],
        "surface": _surface(scenario, values),
        "exposure": _rise(scenario, values),
        "bars": tuple(realize_bar(scenario, name, values) for name in tables.bars),
    }
    if tables.exposure.history:
        common |= _with_history(scenario, values, common)
    if binding and binding.isotherm != "linear":
        common |= {"binding": binding, "model": WITH_BINDING}
    if tables.model:
        common |= _users_model(scenario, values)
    if scenario.fields:
        common["fields"] = _fields(scenario, values)

    def material(key: str) -> Diffusivity:
        """It has the concrete's temperature, law of ageing and binding, but not its factors."""
        factor = _constant_arrhenius_factor(values) * free_fraction * SECONDS_PER_YEAR
        diffusion, ageing = values[f"{key}.diffusion"] * factor, values[f"{key}.ageing"]
        return replace(diffusivity, diffusion=diffusion, ageing=ageing)

    if tables.mesh and scenario.mesh_file:
        return OwnMesh(
            file=scenario.mesh_file,
            unit=tables.mesh.metres,
            steel=tuple(tables.bars),
            materials={
                name: None if table.impermeable else material(f"materials.{name}")
                for name, table in tables.materials.items()
            },
            aliases=tuple((name, tuple(own)) for name, own in tables.mesh.groups.items()),
            **common,
        )
    zone, kind = values.get("exposure.convection_zone", 0.0), scenario.kind
    common["cover"] = at_least(values[f"{kind}.cover"] - zone, 0.0)
    cut = zone
    if getattr(tables, kind).bar_obstructs:
        radius = values[f"{kind}.bar_diameter"] / 2
        common["obstacle"] = Obstacle(radius, values.get(f"{kind}.bar_spacing"))
        # A bar that reaches into the zone lies at the surface, and must still fit below that.
        cut = np.minimum(zone, values[f"{kind}.cover"])[()]
    if tables.column:
        sides = ("diameter",) if tables.column.shape == "round" else ("width", "depth")
        halves = (np.maximum(values[f"column.{side}"] / 2 - cut, 1e-6) for side in sides)
        return Column(halves=tuple(halves), **common)
    if table := tables.cracks:
        given = values.get("cracks.diffusion")
        when_open = OPEN_CRACK_DIFFUSION if given is None else given * SECONDS_PER_YEAR
        common["cracks"] = Cracks(
            values["cracks.spacing"] if table.density is None else 1 / values["cracks.density"],
            values["cracks.offset"],
            values["cracks.depth"] - zone,
            values["cracks.width"] if table.model == "strip" else None,
            when_open * (free_fraction if table.model == "strip" else 1.0),
        )
    if tables.membrane:
        common["membrane"] = Membrane(
            values["membrane.defect_spacing"],
            values["membrane.defect_offset"],
            values["membrane.defect_growth"] / 2,
        )
    if repairs := _repairs(scenario, values, material):
        horizon = scenario.analysis.horizon
        common["treatments"] = Treatments(repairs, common["cover"], zone, horizon, diffusivity)
    # Both of these keep surface − initial from 0, by which concentrations are normalised.
    if tables.overlays:
        initial, surface = common["initial"], common["surface"]
        common["surface"] = np.where(surface == initial, surface * (1 + 1e-9), surface)[()]
    if profile := tables.present_profile:
        least = 1e-6 * max(*profile.chloride, 1e-6)
        common["initial"] = np.minimum(common["initial"], common["surface"] - least)
    thickness = at_least(values["deck.thickness"] - cut, 1e-6)
    return Deck(thickness=thickness, length=values["deck.length"], zone=zone, **common)


def realize_batch(scenario: Scenario, values: Mapping[str, Floats]) -> Member:
    return realize(scenario, {key: column[:, None] for key, column in values.items()})


def each_member(scenario: Scenario, values: Mapping[str, Floats]) -> Iterator[Member]:
    """The members of a batch, one by one."""
    for numbers in zip(*(column.tolist() for column in values.values()), strict=True):
        yield realize(scenario, dict(zip(values, numbers, strict=True)))


def nominal_member(scenario: Scenario) -> Member:
    return next(each_member(scenario, scenario.nominal()))


def nominal_deck(scenario: Scenario) -> Deck:
    return as_deck(nominal_member(scenario))


def as_deck(member: Member) -> Deck:
    assert isinstance(member, Deck)
    return member


def _users_model(scenario: Scenario, values: Values) -> dict[str, Any]:
    """The fields of a member that belong to it."""
    if scenario.model is None:
        return {"model": RECORDED}
    parameters = {name: values[f"parameters.{name}"] for name in scenario.tables.parameters}
    traits = scenario.model.traits
    found = {"model": scenario.model.instance, "traits": traits, "parameters": parameters}
    if "temperature" in traits.uses:
        keys = (key for key in scenario.inputs if key.startswith("exposure.temperature"))
        found["temperatures"] = tuple(values[key] for key in keys)
    return found


def _fields(scenario: Scenario, values: Values) -> RandomFields:
    def of(symbol: str) -> tuple[RandomField, ...]:
        return tuple(
            RandomField(
                key, law.quantile, law.correlation_length, values[key], values.get(score_key(key))
            )
            for key, law in scenario.fields.items()
            if law.correlation_length and key.startswith(FIELD_KEYS[symbol])
        )

    parameters = tuple((each.key.removeprefix("parameters."), each) for each in of("parameters"))
    return RandomFields(of("diffusion"), of("surface"), parameters)


def _surface(scenario: Scenario, values: Values) -> Numbers:
    factors = (
        values[f"exposure.factors.{name}"] for name in sorted(scenario.tables.exposure.factors)
    )
    return math.prod(factors, start=values["exposure.surface_chloride"])


def _binding(scenario: Scenario, values: Values) -> Binding | None:
    if (table := scenario.tables.concrete.binding) is None:
        return None
    scale = 1.0 if table.isotherm == "linear" else scenario.kilograms_per_unit
    return Binding(
        table.isotherm,
        values["concrete.binding.alpha"],
        values.get("concrete.binding.beta"),
        values["concrete.binding.porosity"],
        scale * values["concrete.initial_chloride"],
        scale * _surface(scenario, values),
        scale,
    )


def _rise(scenario: Scenario, values: Values) -> Exposure:
    if (duration := values.get("exposure.build_up")) is None:
        return CONSTANT
    exponent = values.get("exposure.build_up_exponent", 1.0)
    if (sealer := scenario.tables.sealer) is None:
        return BuildUp(duration, exponent)
    efficiency, life = values["sealer.efficiency"], values["sealer.life"]
    return SealedBuildUp(duration, exponent, efficiency, life, sealer.applications)


def _with_history(scenario: Scenario, values: Values, common: Mapping[str, Any]) -> dict[str, Any]:
    """The surface value is kept from the initial one, as their difference is a scale."""
    table, initial, surface = scenario.tables.exposure.history, common["initial"], common["surface"]
    assert table is not None
    least = 1e-6 * initial + 1e-12
    surface = np.where(abs(surface - initial) < least, initial + least, surface)[()]
    ages, factors = (
        getattr(table, name) if is_long(table) else [values[key] for key in keys_of(table, name)]
        for name in ("ages", "factors")
    )
    points, horizon = (tuple(ages), tuple(factors), table.repeats), scenario.analysis.horizon
    return {
        "surface": surface,
        "exposure": History(common["exposure"], *points, horizon, initial, surface),
    }


def _repairs(
    scenario: Scenario, values: Values, material: Callable[[str], Diffusivity]
) -> tuple[Repair, ...]:
    repairs: list[Repair] = []
    for name, table in scenario.tables.overlays.items():
        key = f"overlays.{name}"
        diffusivity = replace(material(key), seasons=None)
        layer = NewLayer(values.get(f"{key}.thickness", 0.0), diffusivity, table.cracked)
        if table.below_bar is None:
            repairs.append(Overlay(values[f"{key}.age"], values[f"{key}.milling"], layer))
        else:
            depth = values.get("deck.bar_diameter", 0.0) + values[f"{key}.below_bar"]
            repairs.append(DeepOverlay(values[f"{key}.age"], depth, layer))
    for key, kind in SIMPLE_REPAIRS.items():
        if getattr(scenario.tables, key):
            names = (each.name for each in fields(kind) if f"{key}.{each.name}" in values)
            repairs.append(kind(**{name: values[f"{key}.{name}"] for name in names}))
    if profile := scenario.tables.present_profile:
        repairs.append(_profile(scenario, profile, values))
    return tuple(repairs)


def _profile(scenario: Scenario, table: ProfileTable, values: Values) -> PresentProfile:
    base, stretch, gain = values["concrete.initial_chloride"], 1.0, 1.0
    if table.diffusion:
        stretch = np.sqrt(diffusion_of(scenario, values) / table.diffusion)
    if table.surface_chloride:
        gain = (_surface(scenario, values) - base) / (table.surface_chloride - base)
    depths, chloride = np.array(table.depths), np.array(table.chloride)
    return PresentProfile(round(table.age, DIGITS), depths, chloride, stretch, gain, base)


def realize_bar(scenario: Scenario, name: str, values: Values) -> Bar:
    prefix = f"bars.{name}."

    def own(field: str) -> Any:
        return values.get(prefix + field)

    propagation, section = own("propagation"), None
    if (rate := own("corrosion_rate")) is not None:
        loss, diameter = own("critical_loss"), values.get(f"{scenario.kind}.bar_diameter")
        if scenario.tables.bars[name].cover_cracking:
            loss = laws.alonso_loss(values[f"{scenario.kind}.cover"], diameter)
        propagation = propagation if loss is None else loss / rate
        if diameter is not None:
            section = SectionLoss(diameter, rate, own("pitting"), own("section_limit"))
    return Bar(own("threshold"), own("holidays"), own("holiday_offset"), propagation, section)


def works(scenario: Scenario) -> list[str]:
    """The tables of all that is done once, at an age."""
    tables = scenario.tables
    singles = (key for key in (*SIMPLE_REPAIRS, "replacement") if getattr(tables, key))
    return [*(f"overlays.{name}" for name in tables.overlays), *singles]


def renewals(scenario: Scenario, values: Values) -> list[Numbers]:
    """The ages from which the steel is passive again, in order. A replacement's is the last."""
    deep = [values[f"{key}.age"] for key in works(scenario) if f"{key}.below_bar" in values]
    ages = list(np.sort(np.broadcast_arrays(*deep), axis=0)) if deep else []
    if (end := values.get("replacement.age")) is None:
        return ages
    return [*(np.minimum(age, end) for age in ages), end]


def new_deck_values(scenario: Scenario, values: Values) -> dict[str, Any]:
    """The inputs of the member after its replacement, as far as `values` has them."""
    assert scenario.new_deck is not None
    keys = [*scenario.new_deck.inputs, *map(score_key, scenario.new_deck.fields)]
    own = {key: NEW_DECK + key if NEW_DECK + key in scenario.inputs else key for key in keys}
    return {key: values[source] for key, source in own.items() if source in values}


def payments_for(key: str, values: Values) -> Payments:
    """Of one of `works`. A replacement cancels what comes after it."""
    return Payments(
        values.get(f"{key}.cost", 0.0),
        values[f"{key}.age"],
        until=np.inf if key == "replacement" else values.get("replacement.age", np.inf),
        service_life=values.get(f"{key}.service_life"),
    )


def realize_costs(scenario: Scenario, values: Values, today: float | None = None) -> Costs:
    """With `today`, the costs from that age on."""
    tables, end = scenario.tables, values.get("replacement.age", np.inf)
    treatments = [payments_for(key, values) for key in works(scenario) if f"{key}.cost" in values]
    if tables.sealer and "sealer.cost" in values:
        price, life = values["sealer.cost"], values["sealer.life"]
        treatments.append(Payments(price, 0.0, life, tables.sealer.applications, end))
    repair = None
    if "costs.repair" in values:
        price = values["costs.repair"] * values["costs.repair_share"]
        repair = price, values["costs.repair_interval"]
    return Costs(
        values["costs.construction"],
        tuple(values.get(f"bars.{name}.cost", 0.0) for name in tables.bars),
        tuple(treatments),
        repair,
        np.log1p(values["costs.inflation"]) - np.log1p(values["costs.discount_rate"]),
        scenario.analysis.horizon,
        today,
    )


def diffusion_of(scenario: Scenario, values: Values) -> Numbers:
    """In m²/s at the reference age and temperature, with its factors."""
    if test := scenario.tables.concrete.test:
        if test.charge is None:
            resistivity = values["concrete.test.resistivity"]
        else:
            resistivity = laws.resistivity_from_charge(
                values["concrete.test.charge"], values["concrete.test.diameter"]
            )
        diffusion = laws.nernst_einstein(resistivity, values["concrete.test.pore_solution"])
    elif "concrete.diffusion" in values:
        diffusion = values["concrete.diffusion"]
    else:
        diffusion = laws.life365_diffusion(
            values["concrete.mix.water_cement"], values["concrete.mix.silica_fume"]
        )
    names = sorted(scenario.tables.concrete.factors)
    return math.prod((values[f"concrete.factors.{name}"] for name in names), start=diffusion)


def _diffusivity(scenario: Scenario, values: Values, free_fraction: Numbers) -> Diffusivity:
    concrete, diffusion = scenario.tables.concrete, diffusion_of(scenario, values)
    if (ageing := values.get("concrete.ageing")) is None:
        slag = values.get("concrete.mix.slag", 0.0)
        ageing = laws.life365_ageing(values["concrete.mix.fly_ash"], slag)
    seasons = None
    if "exposure.temperature.1" in values:
        months = [f"exposure.temperature.{month}" for month in range(1, 13)]
        seasons = np.hstack([_arrhenius_factor(values, month) for month in months])
    return Diffusivity(
        diffusion * _constant_arrhenius_factor(values) * SECONDS_PER_YEAR * free_fraction,
        ageing,
        values["concrete.reference_age"],
        concrete.ageing_form == "apparent",
        values.get("concrete.ageing_stops"),
        seasons,
        scenario.analysis.horizon,
    )


def _constant_arrhenius_factor(values: Values) -> Numbers:
    return (
        _arrhenius_factor(values, "exposure.temperature")
        if "exposure.temperature" in values
        else 1.0
    )


def _arrhenius_factor(values: Values, key: str) -> Numbers:
    return laws.arrhenius(
        values[key],
        values["concrete.temperature_sensitivity"],
        values["concrete.reference_temperature"],
    )
