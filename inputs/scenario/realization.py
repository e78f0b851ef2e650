"""The members that a solver takes, made from values of a scenario's inputs."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ...common.arrays import Floats, Numbers, at_least
from ...physics import laws
from ...physics.binding import WITH_BINDING
from ...physics.diffusivity import Diffusivity
from ...physics.features import OPEN_CRACK_DIFFUSION, Cracks, Membrane
from ...physics.member import Bar, Member, Obstacle
from ...physics.model import RECORDED
from ...physics.random_field import RandomField, RandomFields, mode_keys, score_key
from ...physics.section_loss import SectionLoss
from ...physics.shapes import Column, Deck, OwnMesh
from ...physics.treatments import Treatments
from .carbonation import without_chloride
from .concrete import models_temperature, other_material, realize_binding, realize_diffusivity
from .distributions import Distribution
from .inputs import Values
from .limits import FIELD_KEYS
from .member_tables import CracksTable
from .scenario import Scenario
from .series import realize_series
from .surface import surface_exposure
from .works import least_cover, realize_repairs


def realize(scenario: Scenario, values: Values) -> Member:
    """The member that has `values` (by key, in inner units) as its inputs."""
    tables = scenario.tables
    if not tables.has_chloride:
        values = without_chloride(scenario, values)
    binding = realize_binding(scenario, values)
    free_fraction = binding.free_fraction if binding else 1.0
    diffusivity = realize_diffusivity(scenario, values, free_fraction)
    material = functools.partial(other_material, diffusivity, values, free_fraction)
    surface, exposure = surface_exposure(tables, values)
    parts: dict[str, Any] = {
        "diffusivity": diffusivity,
        "initial": values["concrete.initial_chloride"],
        "surface": surface,
        "exposure": exposure,
        "bars": tuple(realize_bar(scenario, name, values) for name in scenario.mat or tables.bars),
    }
    if binding and binding.isotherm != "linear":
        parts |= {"binding": binding, "model": WITH_BINDING}
    if tables.model:
        parts |= _users_model(scenario, values)
    if scenario.fields:
        parts["fields"] = _fields(scenario, values)
    if tables.mesh:
        return _own_mesh(scenario, parts, material)

    kind = scenario.kind
    zone = _zone(values)
    parts["zone"] = zone
    top_mat = at_least(least_cover(tables, values) - zone, 0.0)
    parts["cover"] = parts["bars"][0].cover if scenario.mat else top_mat
    cut = zone
    if getattr(tables, kind).bar_obstructs:
        radius = values[f"{kind}.bar_diameter"] / 2
        parts["obstacle"] = Obstacle(radius, values.get(f"{kind}.bar_spacing"))
        # A bar that reaches into the zone lies at the surface, and must still fit below that.
        cut = np.minimum(zone, values[f"{kind}.cover"])[()]
    if tables.column:
        sides = tables.column.sides
        halves = (np.maximum(values[f"column.{side}"] / 2 - cut, 1e-6) for side in sides)
        return Column(halves=tuple(halves), **parts)

    if scenario.model and scenario.model.traits.names("steel") and "obstacle" not in parts:
        parts["steel_surface"] = np.pi * values["deck.bar_diameter"] / values["deck.bar_spacing"]
        if any(bar.cover is not None for bar in parts["bars"]):
            parts["steel_depths"] = {name: _depth(scenario, name, values) for name in tables.bars}
    if tables.cracks:
        parts["cracks"] = _cracks(tables.cracks, values, zone, free_fraction)
    if tables.membrane:
        parts["membrane"] = Membrane(
            values["membrane.defect_spacing"],
            values["membrane.defect_offset"],
            values["membrane.defect_growth"] / 2,
        )
    if repairs := realize_repairs(scenario, values, material):
        horizon = scenario.analysis.horizon
        parts["treatments"] = Treatments(repairs, top_mat, zone, horizon, diffusivity)
    # Both of these keep surface − initial from 0, by which concentrations are normalised.
    if tables.overlays:
        parts["surface"] = np.where(surface == parts["initial"], surface * (1 + 1e-9), surface)[()]
    if profile := tables.present_profile:
        least = 1e-6 * max(*profile.chloride, 1e-6)
        parts["initial"] = np.minimum(parts["initial"], parts["surface"] - least)
    thickness = at_least(values["deck.thickness"] - cut, 1e-6)
    return Deck(thickness=thickness, length=values["deck.length"], **parts)


def realize_batch(scenario: Scenario, values: Mapping[str, Floats]) -> Member:
    """One member that holds a whole batch, with a column (samples × 1) for each number."""
    return realize(scenario, {key: column[:, None] for key, column in values.items()})


def each_member(scenario: Scenario, values: Mapping[str, Floats]) -> Iterator[Member]:
    """The members of a batch, one by one."""
    for numbers in zip(*(column.tolist() for column in values.values()), strict=True):
        yield realize(scenario, dict(zip(values, numbers, strict=True)))


def nominal_member(scenario: Scenario) -> Member:
    return next(each_member(scenario, scenario.nominal()))


def nominal_deck(scenario: Scenario) -> Deck:
    return as_deck(nominal_member(scenario))


def bar_covers(scenario: Scenario, member: Member, age: float = 0.0) -> dict[str, Numbers]:
    """The cover of each bar in a deck or a column, by its name, with any convection zone.

    With an `age`, it counts from the top that one member has just before then.
    """
    assert isinstance(member, Deck | Column)
    above = member.treatments.below_top(0.0, age) if member.treatments else member.zone
    covers = (member.cover if bar.cover is None else bar.cover for bar in member.bars)
    return {name: above + own for name, own in zip(scenario.tables.bars, covers, strict=True)}


def as_deck(member: Member) -> Deck:
    assert isinstance(member, Deck)
    return member


def realize_bar(scenario: Scenario, name: str, values: Values) -> Bar:
    def own(field: str) -> Any:
        return values.get(f"bars.{name}.{field}")

    rate = own("corrosion_rate")
    loss = own("critical_loss")
    diameter = values.get(f"{scenario.kind}.bar_diameter")
    if scenario.tables.bars[name].cover_cracking:
        loss = laws.alonso_loss(_cracking_cover(scenario, name, values), diameter)
    section = None
    if scenario.tables.has_rate(name) and diameter is not None:
        section = SectionLoss(diameter, own("pitting"), own("section_limit"))
    return Bar(
        values.get(f"bars.{name}.threshold", np.nan),
        own("holidays"),
        own("holiday_offset"),
        own("propagation"),
        section,
        rate,
        loss,
        _depth(scenario, name, values),
    )


def _depth(scenario: Scenario, name: str, values: Values) -> Numbers | None:
    """A bar's depth below any convection zone. None if no bar has a cover of its own."""
    if all(bar.cover is None for bar in scenario.tables.bars.values()):
        return None
    return at_least(values[scenario.tables.cover_keys[name]] - _zone(values), 0.0)


def _zone(values: Values) -> Numbers:
    """The depth at which the surface value acts."""
    return values.get("exposure.convection_zone", 0.0)


def _cracking_cover(scenario: Scenario, name: str, values: Values) -> Numbers:
    """The cover that a bar's rust cracks. That of a bottom mat lies towards the soffit."""
    tables = scenario.tables
    cover = values[tables.cover_keys[name]]
    if tables.deck is None or tables.bars[name].cover is None:
        return cover
    to_soffit = values["deck.thickness"] - cover - values["deck.bar_diameter"]
    return np.minimum(cover, at_least(to_soffit, 0.0))


def _own_mesh(
    scenario: Scenario, parts: Mapping[str, Any], material: Callable[[str], Diffusivity]
) -> OwnMesh:
    tables = scenario.tables
    assert tables.mesh and scenario.mesh_file
    return OwnMesh(
        file=scenario.mesh_file,
        unit=tables.mesh.metres,
        steel=tuple(tables.bars),
        materials={
            name: None if table.impermeable else material(f"materials.{name}")
            for name, table in tables.materials.items()
        },
        aliases=tuple((name, tuple(own)) for name, own in tables.mesh.groups.items()),
        **parts,
    )


def _cracks(table: CracksTable, values: Values, zone: Numbers, free_fraction: Numbers) -> Cracks:
    given = values.get("cracks.diffusion")
    when_open = OPEN_CRACK_DIFFUSION if given is None else given * laws.SECONDS_PER_YEAR
    return Cracks(
        values["cracks.spacing"] if table.density is None else 1 / values["cracks.density"],
        values["cracks.offset"],
        values["cracks.depth"] - zone,
        values["cracks.width"] if table.model == "strip" else None,
        when_open * (free_fraction if table.model == "strip" else 1.0),
    )


def _users_model(scenario: Scenario, values: Values) -> dict[str, Any]:
    """The fields that a user's model adds to a member."""
    if scenario.model is None:
        return {"model": RECORDED}
    parameters = {name: values[f"parameters.{name}"] for name in scenario.tables.parameters}
    return {
        "model": scenario.model.instance,
        "traits": scenario.model.traits,
        "parameters": parameters,
        "series": realize_series(scenario.tables, values),
        "temperature": models_temperature(scenario, values),
    }


def _fields(scenario: Scenario, values: Values) -> RandomFields:
    def one(key: str, law: Distribution, length: float) -> RandomField:
        modes = scenario.modes.get(key)
        scores = [values[name] for name in mode_keys(key, modes) if name in values] if modes else []
        seed = values.get(score_key(key))
        return RandomField(key, law.quantile, length, values[key], seed, modes, tuple(scores))

    def of(symbol: str) -> tuple[RandomField, ...]:
        return tuple(
            one(key, law, law.correlation_length)
            for key, law in scenario.fields.items()
            if law.correlation_length and key.startswith(FIELD_KEYS[symbol])
        )

    parameters = tuple((each.key.removeprefix("parameters."), each) for each in of("parameters"))
    return RandomFields(of("diffusion"), of("surface"), parameters)
