"""The rules of the three kinds of member, and of binding: what goes with what, and what fits."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

from ...common.errors import InputError
from ...common.options import removal
from .member_tables import BindingTable, ColumnTable
from .ranges import Ranges
from .schema import ScenarioTables

KINDS = ("deck", "column", "mesh")
#: Below it, a Freundlich isotherm is a step.
LEAST_EXPONENT = 0.05

#: Whether it is broken, and what to say then.
Rule = tuple[bool, str]


def kind_of(tables: ScenarioTables) -> str:
    kinds = [name for name in KINDS if getattr(tables, name)]
    if not kinds:
        raise InputError("deck is missing. Add a [deck] table, or a [column] or a [mesh].")
    if len(kinds) > 1:
        remedy = removal(kinds[0])
        raise InputError(
            f"The scenario has both [{kinds[0]}] and [{kinds[1]}], and takes one member. Remove "
            f"one ({remedy}).",
            remedy,
        )
    return kinds[0]


def rules(tables: ScenarioTables) -> list[Rule]:
    kind, binding = kind_of(tables), tables.concrete.binding
    member = getattr(tables, kind)
    obstructs = getattr(member, "bar_obstructs", False)
    parts = {
        f"[{kind}]": True,
        "[cracks]": tables.cracks,
        "[membrane]": tables.membrane,
        "[materials]": tables.materials,
        f"{kind}.bar_obstructs": obstructs,
        "exposure.convection_zone": tables.exposure.convection_zone is not None,
    }
    given = [name for name, is_given in parts.items() if is_given]
    holidays = [f"bars.{n}.holidays" for n, bar in tables.bars.items() if bar.holidays is not None]
    of_decks = ["[cracks]", "[membrane]", *holidays]
    apart = [
        *itertools.product(("[column]", "[mesh]"), of_decks),
        *itertools.product(("[deck]", "[column]"), ["[materials]"]),
        (f"{kind}.bar_obstructs", "[membrane]"),
        ("[mesh]", "exposure.convection_zone"),
    ]
    found = [
        *(
            ({a, b} <= {*given, *holidays}, f"{a} together with {b} is not modelled. Remove one.")
            for a, b in apart
        ),
        *(_column_rules(tables.column) if tables.column else ()),
        *(_binding_rules(binding) if binding else ()),
        *_mesh_rules(tables),
    ]
    if obstructs:
        cornered = tables.column is not None and tables.column.shape == "rectangular"
        needed = {"bar_diameter": "16 mm"} | ({} if cornered else {"bar_spacing": "150 mm"})
        found += [
            (
                getattr(member, name) is None,
                f"{kind}.bar_obstructs needs {kind}.{name}. "
                f'Add a line such as {name} = "{example}".',
            )
            for name, example in needed.items()
        ]
    return found


def _column_rules(column: ColumnTable) -> list[Rule]:
    shape = f'column.shape = "{column.shape}"'
    needed = ["diameter"] if column.shape == "round" else ["width", "depth"]
    foreign = ["width", "depth"] if column.shape == "round" else ["diameter", "bar_spacing"]
    return [
        *(
            (
                getattr(column, name) is None,
                f'{shape} needs column.{name}. Add a line such as {name} = "400 mm".',
            )
            for name in needed
        ),
        *(
            (getattr(column, name) is not None, f"{shape} takes no column.{name}. Remove it.")
            for name in foreign
        ),
    ]


def _mesh_rules(tables: ScenarioTables) -> Iterator[Rule]:
    for name, groups in tables.mesh.groups.items() if tables.mesh else ():
        yield not groups, f"mesh.groups.{name} is empty. Give the number or the name of a group."
    for name, material in tables.materials.items():
        key = f"materials.{name}"
        yield (
            material.diffusion is None and not material.impermeable,
            f'{key}.diffusion is missing. Add a line such as diffusion = "5.6e-12 m^2/s", or '
            "impermeable = true.",
        )
        for other in ("diffusion", "ageing"):
            is_both = bool(material.impermeable) and getattr(material, other) is not None
            yield is_both, f"{key} is impermeable, so it takes no {key}.{other}. Remove one."


def _binding_rules(binding: BindingTable) -> list[Rule]:
    isotherm, linear = f'concrete.binding.isotherm = "{binding.isotherm}"', "linear"
    return [
        (
            binding.isotherm != linear and binding.beta is None,
            f"{isotherm} needs concrete.binding.beta. Add a line such as beta = 0.36.",
        ),
        (
            binding.isotherm == linear and binding.beta is not None,
            f"{isotherm} takes no concrete.binding.beta. Remove it.",
        ),
    ]


def idle_rules(written: Mapping[str, Any], tables: ScenarioTables) -> list[tuple[Any, str, str]]:
    """Whether a key is given in vain, the key, and why. `bar_obstructs = false` is a choice."""
    kind = kind_of(tables)
    corroding = any(bar.corrosion_rate is not None for bar in tables.bars.values())
    return [
        (
            name in written[kind] and "bar_obstructs" not in written[kind],
            f"{kind}.{name}",
            f"without {kind}.bar_obstructs = true",
        )
        for name in ("bar_diameter", "bar_spacing")[corroding:]
    ]


def fit_dimensions(ranges: Ranges, tables: ScenarioTables) -> None:
    """Keep the bars inside the member and apart from each other, and the isotherm concave."""
    samples, kind, binding = tables.analysis.samples, kind_of(tables), tables.concrete.binding
    if binding and binding.isotherm == "freundlich":
        rule = f"from {LEAST_EXPONENT:g} to 1 in Freundlich's isotherm"
        ranges.cut("concrete.binding.beta", LEAST_EXPONENT, 1.0, rule)
    if tables.deck:
        ranges.order("deck.cover", "deck.thickness", "lies beyond the slab", samples)
        if tables.deck.bar_obstructs:
            parts = {"deck.cover": 1.0, "deck.bar_diameter": 1.0}
            ranges.fit(parts, "deck.thickness", "The bar does not fit into the slab", samples)
    elif column := tables.column:
        parts = {"column.cover": 2.0} | (
            {"column.bar_diameter": 2.0} if column.bar_obstructs else {}
        )
        for side in ("diameter",) if column.shape == "round" else ("width", "depth"):
            ranges.fit(parts, f"column.{side}", "The bars do not fit into the column", samples)
            if tables.exposure.convection_zone is not None:
                zone, problem = {"exposure.convection_zone": 2.0}, "The zone fills the column"
                ranges.fit(zone, f"column.{side}", problem, samples)
    if (
        getattr(getattr(tables, kind), "bar_obstructs", False)
        and f"{kind}.bar_spacing" in ranges.inputs
    ):
        parts = {f"{kind}.bar_diameter": 1.0}
        ranges.fit(parts, f"{kind}.bar_spacing", "The bars touch each other", samples)
        if tables.column:
            names = ("diameter", "cover", "bar_diameter", "bar_spacing")
            for values in ranges.combinations([f"column.{name}" for name in names]):
                _check_ring(*values)


def _check_ring(diameter: float, cover: float, bar: float, arc: float) -> None:
    """The circle through a round column's bars has room for their spacing, and they stay apart."""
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
