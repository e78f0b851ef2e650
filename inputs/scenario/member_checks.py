"""The rules of the three kinds of member, and of binding: what goes with what, and what fits."""

import math

from ...common.errors import InputError
from ...common.options import removal
from .member_tables import BindingTable, ColumnTable
from .ranges import Ranges
from .refusals import missing, needs, not_modelled
from .schema import ScenarioTables

#: The least exponent of a Freundlich isotherm, below which it is a step.
LEAST_EXPONENT = 0.05


def check(tables: ScenarioTables) -> None:
    if not (kind := tables.kind):
        raise InputError("deck is missing. Add a [deck] table, or a [column] or a [mesh].")
    for other in ("column", "mesh"):
        if other != kind and getattr(tables, other):
            remedy = removal(kind)
            both = f"The scenario has both [{kind}] and [{other}], and takes one member."
            raise InputError(f"{both} Remove one ({remedy}).", remedy)
    member = getattr(tables, kind)
    obstructs = getattr(member, "bar_obstructs", False)
    of_decks = [f"[{name}]" for name in ("cracks", "membrane") if getattr(tables, name)]
    of_decks += [f"bars.{n}.holidays" for n, bar in tables.bars.items() if bar.holidays is not None]
    if of_decks and kind != "deck":
        raise not_modelled(f"[{kind}]", of_decks[0])
    for key in (key for key in tables.cover_keys.values() if key.startswith("bars.")):
        if obstructs or tables.mesh:
            raise not_modelled(key, f"{kind}.bar_obstructs" if obstructs else "[mesh]")
    if tables.materials and kind != "mesh":
        raise not_modelled(f"[{kind}]", "[materials]")
    if obstructs and tables.membrane:
        raise not_modelled(f"{kind}.bar_obstructs", "[membrane]")
    if tables.mesh and tables.exposure.convection_zone is not None:
        raise not_modelled("[mesh]", "exposure.convection_zone")
    if tables.column:
        _check_column(tables.column)
    if tables.concrete.binding:
        _check_binding(tables.concrete.binding)
    _check_mesh(tables)
    if obstructs and member.bar_diameter is None:
        raise needs(f"{kind}.bar_obstructs", f"{kind}.bar_diameter", '"16 mm"')
    is_rectangular = tables.column and tables.column.shape == "rectangular"
    if obstructs and not is_rectangular and member.bar_spacing is None:
        raise needs(f"{kind}.bar_obstructs", f"{kind}.bar_spacing", '"150 mm"')


def _check_column(column: ColumnTable) -> None:
    shape = f'column.shape = "{column.shape}"'
    for name in column.sides:
        if getattr(column, name) is None:
            raise needs(shape, f"column.{name}", '"400 mm"')
    for name in ("width", "depth") if column.shape == "round" else ("diameter", "bar_spacing"):
        if getattr(column, name) is not None:
            raise InputError(f"{shape} takes no column.{name}. Remove it.")


def _check_mesh(tables: ScenarioTables) -> None:
    for name, groups in tables.mesh.groups.items() if tables.mesh else ():
        if not groups:
            raise InputError(
                f"mesh.groups.{name} is empty. Give the number or the name of a group."
            )
    for name, material in tables.materials.items():
        key = f"materials.{name}"
        if material.diffusion is None and not material.impermeable:
            raise missing(f"{key}.diffusion", '"5.6e-12 m^2/s", or impermeable = true')
        for other in ("diffusion", "ageing"):
            if material.impermeable and getattr(material, other) is not None:
                raise InputError(f"{key} is impermeable, so it takes no {key}.{other}. Remove one.")


def _check_binding(binding: BindingTable) -> None:
    isotherm = f'concrete.binding.isotherm = "{binding.isotherm}"'
    if binding.isotherm != "linear" and binding.beta is None:
        raise needs(isotherm, "concrete.binding.beta", "0.36")
    if binding.isotherm == "linear" and binding.beta is not None:
        raise InputError(f"{isotherm} takes no concrete.binding.beta. Remove it.")


def fit_dimensions(ranges: Ranges, tables: ScenarioTables) -> None:
    """Keep the bars inside the member and apart from each other, and the isotherm concave."""
    samples = tables.analysis.samples
    kind = tables.kind
    if (binding := tables.concrete.binding) and binding.isotherm == "freundlich":
        rule = f"from {LEAST_EXPONENT:g} to 1 in Freundlich's isotherm"
        ranges.truncate("concrete.binding.beta", LEAST_EXPONENT, 1.0, rule)
    covers = dict.fromkeys([f"{kind}.cover", *tables.cover_keys.values()])
    if tables.deck:
        for key in covers:
            ranges.order(key, "deck.thickness", "lies beyond the slab", samples)
        if tables.deck.bar_obstructs:
            parts = {"deck.cover": 1.0, "deck.bar_diameter": 1.0}
            ranges.fit(parts, "deck.thickness", "The bar does not fit into the slab", samples)
    elif column := tables.column:
        bars = {"column.bar_diameter": 2.0} if column.bar_obstructs else {}
        for side in column.sides:
            for parts in ({key: 2.0} | bars for key in covers):
                ranges.fit(parts, f"column.{side}", "The bars do not fit into the column", samples)
            if tables.exposure.convection_zone is not None:
                zone = {"exposure.convection_zone": 2.0}
                ranges.fit(zone, f"column.{side}", "The zone fills the column", samples)
    if f"{kind}.bar_spacing" in ranges.inputs and getattr(tables, kind).bar_obstructs:
        parts = {f"{kind}.bar_diameter": 1.0}
        ranges.fit(parts, f"{kind}.bar_spacing", "The bars touch each other", samples)
        if tables.column:
            names = ("diameter", "cover", "bar_diameter", "bar_spacing")
            for values in ranges.combinations([f"column.{name}" for name in names]):
                _check_ring(*values)


def _check_ring(diameter: float, cover: float, bar: float, arc: float) -> None:
    """Refuse bars of a round column that touch, or whose spacing is longer than their circle."""
    ring = diameter - 2 * cover - bar
    if arc > 1.001 * math.pi * ring:
        raise InputError(
            f"column.bar_spacing = {arc:g} m is longer than the whole circle through the bars, "
            f"{math.pi * ring:g} m. Check it and column.diameter."
        )
    if ring * math.sin(min(arc / ring, math.pi / 2)) <= bar:
        raise InputError(
            f"The bars touch each other: at column.bar_spacing = {arc:g} m along the arc, their "
            f"axes are closer than column.bar_diameter = {bar:g} m."
        )
