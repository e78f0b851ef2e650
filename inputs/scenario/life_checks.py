"""The rules for what follows initiation, and what is done about it: damage, treatments, costs."""

import math
from collections.abc import Iterator

from ...common.errors import InputError
from ...common.options import removal
from ...physics.repairs import SIMPLE_REPAIRS
from .member_checks import Rule, kind_of
from .member_tables import BarTable
from .ranges import Ranges
from .schema import ScenarioTables
from .works_tables import CostsTable

USUAL_RATE = 0.15  # per year
_USUAL = {
    ("bars", "corrosion_rate"): (1e-5, 2.0, "mm/year"),
    ("bars", "critical_loss"): (0.0, 3.0, "mm"),
    ("overlays", "thickness"): (1.0, 1000.0, "mm"),
}
_REPAIR = {"repair": "400", "repair_share": "0.1", "repair_interval": '"10 year"'}


def rules(tables: ScenarioTables) -> list[Rule]:
    kind, overlays = kind_of(tables), tables.overlays
    repairs = [name for name in ("overlays", *SIMPLE_REPAIRS) if getattr(tables, name)]
    found = [
        *(
            (kind != "deck", f"[{name}] together with [{kind}] is not modelled. Remove one.")
            for name in repairs
        ),
        (
            bool(overlays and tables.membrane),
            "[overlays] together with [membrane] is not modelled. Remove one.",
        ),
        *(
            (
                bool(tables.waterproofing and given),
                f"[waterproofing] together with {other} is not modelled. Remove one.",
            )
            for other, given in {
                "[membrane]": tables.membrane,
                "exposure.convection_zone": tables.exposure.convection_zone,
            }.items()
        ),
        (
            any(not name.strip() or "\0" in name for name in tables.overlays),
            "An overlay has no name. Name it, as in [overlays.first].",
        ),
        (
            bool(tables.crack_sealing and not tables.cracks),
            f"[crack_sealing] needs [cracks]. Add them, or remove it ({removal('crack_sealing')}).",
        ),
        (
            bool(tables.sealer and not tables.exposure.build_up),
            "[sealer] slows the rise of the surface chloride, so it needs exposure.build_up. Add a "
            'line such as build_up = "10 year".',
        ),
    ]
    for name, overlay in overlays.items():
        key, is_deep = f"overlays.{name}", overlay.below_bar is not None
        found += [
            (
                overlay.thickness is None and not is_deep,
                f'{key}.thickness is missing. Add a line such as thickness = "40 mm".',
            ),
            (
                is_deep and overlay.milling != 0,
                f"{key}.below_bar stands in for {key}.milling. Remove one of them.",
            ),
        ]
    for name, bar in tables.bars.items():
        found += _damage_rules(f"bars.{name}", bar, tables)
    return found + (_cost_rules(tables.costs, tables) if tables.costs else [])


def fit_removal(ranges: Ranges, tables: ScenarioTables) -> None:
    """Some of the slab must be left under a removal to below the bar."""
    for key in (key for key in ranges.inputs if key.endswith(".below_bar")):
        parts = ["deck.cover", key, *(["deck.bar_diameter"] if tables.has_bar_diameter else [])]
        deepest = sum(ranges.quantile(part, 0.999) for part in parts)
        if deepest >= ranges.quantile("deck.thickness", 0.001):
            raise InputError(
                f"{key} takes the removal {1000 * deepest:.3g} mm deep, through the whole slab. "
                "Remove less, or write it as a [replacement]."
            )


def _damage_rules(key: str, bar: BarTable, tables: ScenarioTables) -> list[Rule]:
    def given(*names: str) -> list[str]:
        return [f"{key}.{name}" for name in names if getattr(bar, name) is not None]

    kind, corrodes = kind_of(tables), bar.corrosion_rate is not None
    ends = given("propagation", "critical_loss", "cover_cracking")
    of_section = given("cover_cracking", "pitting", "section_limit")
    remedy = 'Add a line such as bar_diameter = "16 mm".'
    lack = "is not modelled with [mesh]." if tables.mesh else f"needs {kind}.bar_diameter. {remedy}"
    return [
        (len(ends) > 1, f"{' and '.join(ends)} say the same thing. Keep one."),
        *((not tables.has_bar_diameter, f"{each} {lack}") for each in of_section),
        *(
            (
                not corrodes,
                f'{each} needs {key}.corrosion_rate. Add it, for example "25 um/year".',
            )
            for each in of_section
        ),
        (
            corrodes and bar.propagation is not None and not tables.has_bar_diameter,
            f"{key}.propagation and {key}.corrosion_rate say the same thing. Keep one.",
        ),
        (
            corrodes != (bar.critical_loss is not None)
            and not (corrodes and tables.has_bar_diameter),
            f"{key}.corrosion_rate and {key}.critical_loss go together. Give both.",
        ),
    ]


def _cost_rules(costs: CostsTable, tables: ScenarioTables) -> list[Rule]:
    given = [name for name in _REPAIR if getattr(costs, name) is not None]
    return [
        *(
            (True, f"costs.{given[0]} needs costs.{name}. Add a line such as {name} = {example}.")
            for name, example in _REPAIR.items()
            if given and name not in given
        ),
        *(
            (
                bool(given) and not bar.has_damage,
                f"costs.repair starts at damage, so it needs bars.{name}.propagation. Add a line "
                'such as propagation = "6 year"; with "0 year", repairs start with the corrosion.',
            )
            for name, bar in tables.bars.items()
        ),
    ]


def _treatments(tables: ScenarioTables) -> list[str]:
    singles = [name for name in (*SIMPLE_REPAIRS, "sealer", "replacement") if getattr(tables, name)]
    return [*(f"overlays.{name}" for name in tables.overlays), *singles]


def doubts(ranges: Ranges, tables: ScenarioTables) -> Iterator[str]:
    """What is defined, but probably not meant."""
    inputs, horizon = ranges.inputs, tables.analysis.horizon

    def usual(key: str) -> float:
        return ranges.quantile(key, 0.5)

    def usual_age(name: str) -> float:
        return usual(f"{name}.age") if f"{name}.age" in inputs else 0.0

    end = usual_age("replacement") if tables.replacement else math.inf
    paid_from = (tables.analysis.age or 0.0) if tables.options else 0.0
    for name in _treatments(tables):
        if f"{name}.service_life" in inputs and not (tables.costs and f"{name}.cost" in inputs):
            yield f"{name}.service_life has no effect without a cost."
        lives = [usual(key) for key in (f"{name}.life", f"{name}.service_life") if key in inputs]
        if len(lives) == 2 and lives[0] < lives[1]:
            yield f"{name}.service_life outlasts {name}.life, so it is credited for idle years."
        if f"{name}.age" in inputs and usual(f"{name}.age") >= horizon:
            yield (
                f"{name}.age = {usual(f'{name}.age'):g} year is not before analysis.horizon, so it "
                "has no effect and no cost."
            )
        elif name != "replacement" and f"{name}.age" in inputs and usual(f"{name}.age") >= end:
            yield f"[{name}] does not come before the replacement, so it has no effect and no cost."
        elif tables.costs and usual_age(name) >= paid_from and f"{name}.cost" not in inputs:
            yield f"[{name}] has no cost, so it counts as free."
    yield from _milling_doubts(ranges, tables)
    for key in inputs:
        if key.endswith(".cost") and not (
            tables.costs or key.startswith(("concrete.", "exposure."))
        ):
            yield f"{key} has no effect without [costs]."
        if key in ("costs.discount_rate", "costs.inflation") and abs(usual(key)) > USUAL_RATE:
            yield f"{key} is unusually high:{ranges.quantities[key].percent_hint(usual(key))}"
        table, field = key.partition(".")[0], key.rpartition(".")[2]
        low, high, unit = _USUAL.get((table, field), (0.0, math.inf, ""))
        if unit and not low <= 1000 * usual(key) <= high:
            yield f"{key} = {1000 * usual(key):.3g} {unit} is far from the usual. Check its unit."
    for name, bar in tables.bars.items():
        if bar.section_limit is not None and (lost := usual(f"bars.{name}.section_limit")) > 0.5:
            yield (
                f"bars.{name}.section_limit = {lost:g} is the share of the area that is lost. For "
                f"{100 * lost:g} % that remain, write {1 - lost:.3g}."
            )
    if tables.costs and tables.costs.repair is None:
        yield "[costs] has no repair, so corrosion costs nothing."
    if not tables.cracks:
        cracked = (name for name, overlay in tables.overlays.items() if overlay.cracked)
        yield from (f"overlays.{name}.cracked has no effect without [cracks]." for name in cracked)


def _milling_doubts(ranges: Ranges, tables: ScenarioTables) -> Iterator[str]:
    keys = [f"overlays.{name}" for name in tables.overlays]
    above = ranges.quantile("deck.cover", 0.5) if keys else 0.0
    plugs: dict[str, float] = {}  # the uncracked overlays, each with its underside over the bar
    for key in sorted(keys, key=lambda key: ranges.quantile(f"{key}.age", 0.5)):
        if (milling := ranges.quantile(f"{key}.milling", 0.5)) > above * (1 + 1e-9):
            yield (
                f"{key}.milling = {1000 * milling:.3g} mm goes past the bar, so it stops there, "
                f"after {1000 * above:.3g} mm."
            )
        above = above if f"{key}.below_bar" in ranges.inputs else max(above - milling, 0.0)
        if not tables.overlays[key.removeprefix("overlays.")].cracked:
            plugs[key] = above
        elif left := [name for name, underside in plugs.items() if underside < above - 1e-6]:
            yield (
                f"{key} is cracked, but what is left of {left[-1]} below it is not, and plugs the "
                "cracks. If they go through both, set cracked = true for that too."
            )
        if f"{key}.thickness" in ranges.inputs:
            above += ranges.quantile(f"{key}.thickness", 0.5)
