"""The rules for what follows initiation, and what is done about it: damage, treatments, costs."""

import math
from collections.abc import Iterator, Mapping

from ...common.errors import InputError
from ...common.options import removal
from ...physics.repairs import NAMED_REPAIRS, SIMPLE_REPAIRS, kind_of
from . import wear_checks
from .member_tables import BarTable
from .ranges import Ranges
from .refusals import missing, needs, not_modelled, stands_in
from .schema import ScenarioTables
from .works_tables import DAILY_COSTS, CostsTable

USUAL_RATE = 0.15  # per year
_REPAIR = {"repair": "400", "repair_share": "0.1", "repair_interval": '"10 year"'}


def check(tables: ScenarioTables) -> None:
    for name in ("overlays", *SIMPLE_REPAIRS, *NAMED_REPAIRS):
        if getattr(tables, name):
            _check_member(name, tables)
    wear_checks.check(tables)
    if tables.sealer and not tables.exposure.build_up:
        subject = "[sealer] slows the rise of the surface chloride, so it"
        raise needs(subject, "exposure.build_up", '"10 year"')
    for name, overlay in tables.overlays.items():
        if not name.strip() or "\0" in name:
            raise InputError("An overlay has no name. Name it, as in [overlays.first].")
        if overlay.below_bar is None and overlay.thickness is None:
            raise missing(f"overlays.{name}.thickness", '"40 mm"')
        if overlay.below_bar is not None and overlay.milling != 0:
            raise stands_in(f"overlays.{name}.below_bar", f"overlays.{name}.milling")
    for name, bar in tables.bars.items():
        _check_damage(f"bars.{name}", bar, tables)
    if tables.costs:
        _check_costs(tables.costs, tables)
    if tables.analysis.ratings is not None:
        _check_ratings(tables.analysis.ratings, tables)


def _check_member(name: str, tables: ScenarioTables) -> None:
    """Refuse the table of works with this name on a member that cannot take them."""
    kind = kind_of(name)
    if not tables.deck:
        raise not_modelled(f"[{name}]", f"[{tables.kind}]")
    if kind in ("overlays", "waterproofing") and tables.membrane:
        raise not_modelled(f"[{name}]", "[membrane]")
    if kind == "waterproofing" and tables.exposure.convection_zone:
        raise not_modelled(f"[{name}]", "exposure.convection_zone")
    if kind == "crack_sealing" and not tables.cracks:
        remedy = removal(name)
        raise InputError(f"[{name}] needs [cracks]. Add them, or remove it ({remedy}).", remedy)


def fit_removal(ranges: Ranges, tables: ScenarioTables) -> None:
    """Refuse a removal to below the bar that would go through the whole slab."""
    for key in (key for key in ranges.inputs if key.endswith(".below_bar")):
        top_mat = min(tables.cover_keys.values(), key=ranges.median)
        parts = [top_mat, key, *(["deck.bar_diameter"] if tables.has_bar_diameter else [])]
        deepest = sum(ranges.quantile(part, 0.999) for part in parts)
        if deepest >= ranges.quantile("deck.thickness", 0.001):
            raise InputError(
                f"{key} takes the removal {1000 * deepest:.3g} mm deep, through the whole slab. "
                "Remove less, or write it as a [replacement]."
            )


def _check_damage(key: str, bar: BarTable, tables: ScenarioTables) -> None:
    def given(*names: str) -> list[str]:
        return [f"{key}.{name}" for name in names if getattr(bar, name) is not None]

    is_models = tables.model_gives("corrosion_rate")
    corrodes = is_models or bar.corrosion_rate is not None
    if len(ends := given("propagation", "critical_loss", "cover_cracking")) > 1:
        raise InputError(f"{' and '.join(ends)} say the same thing. Keep one.")
    for each in given("cover_cracking", "pitting", "section_limit"):
        if tables.mesh:
            raise InputError(f"{each} is not modelled with [mesh].")
        if not tables.has_bar_diameter:
            raise needs(each, f"{tables.kind}.bar_diameter", '"16 mm"')
        if not corrodes:
            raise needs(each, f"{key}.corrosion_rate", '"25 um/year"')
    if is_models or (corrodes and tables.has_bar_diameter):  # the loss of steel is then a result
        return
    if corrodes and bar.propagation is not None:
        raise InputError(
            f"{key}.propagation and {key}.corrosion_rate say the same thing. Keep one."
        )
    if corrodes != (bar.critical_loss is not None):
        raise InputError(f"{key}.corrosion_rate and {key}.critical_loss go together. Give both.")


def _check_costs(costs: CostsTable, tables: ScenarioTables) -> None:
    for name in DAILY_COSTS:
        if getattr(costs, name) is not None and not (tables.analysis.area or tables.zones):
            subject = f"costs.{name} is for the whole structure, so it"
            raise needs(subject, "analysis.area", '"600 m^2"')
    given = [name for name in (*_REPAIR, "forgo_repair") if getattr(costs, name) is not None]
    if not given:
        return
    for name, example in _REPAIR.items():
        if name not in given:
            raise needs(f"costs.{given[0]}", f"costs.{name}", example)
    for name, bar in tables.bars.items():
        if not bar.has_damage:
            example = '"6 year"; with "0 year", repairs start with the corrosion'
            raise needs("costs.repair starts at damage, so it", f"bars.{name}.propagation", example)


def _check_ratings(limits: Mapping[str, float], tables: ScenarioTables) -> None:
    if len(limits) < 2 or max(limits.values()) < 1:
        raise InputError(
            "analysis.ratings needs the largest damaged share of two ratings or more. That of the "
            'worst rating is "100 %", so that every structure has one.'
        )
    if len(set(limits.values())) < len(limits):
        raise InputError("Two of analysis.ratings have the same limit. Give each its own.")
    if not all(name.strip() and name.isprintable() for name in limits):
        raise InputError("One of analysis.ratings has no name. Name it.")
    for name, bar in tables.bars.items():
        if not bar.has_damage:
            subject = "analysis.ratings goes by the share that is damaged, so it"
            raise needs(subject, f"bars.{name}.propagation", '"6 year"')


def is_free(works: str) -> str:
    """The warning for works without a cost."""
    return f"[{works}] has no cost, so it counts as free."


def doubts(ranges: Ranges, tables: ScenarioTables) -> Iterator[str]:
    """Warn of works, damage and costs that are valid, but probably not meant."""
    inputs = ranges.inputs
    usual = ranges.median
    end = usual("replacement.age") if tables.replacement else math.inf
    paid_from = (tables.analysis.age or 0.0) if tables.options else 0.0
    for name in [*tables.works, *["sealer"] * bool(tables.sealer)]:
        if f"{name}.service_life" in inputs and not (tables.costs and f"{name}.cost" in inputs):
            yield f"{name}.service_life has no effect without a cost."
        lives = [usual(key) for key in (f"{name}.life", f"{name}.service_life") if key in inputs]
        factor = usual(f"{name}.life_factor") if f"{name}.life_factor" in inputs else 1.0
        if len(lives) == 2 and factor * lives[0] < lives[1]:
            yield f"{name}.service_life outlasts {name}.life, so it is credited for idle years."
        age = 0.0 if name == "sealer" else usual(f"{name}.age")
        if age >= tables.analysis.horizon:
            yield (
                f"{name}.age = {age:g} year is not before analysis.horizon, so it has no effect "
                "and no cost."
            )
        elif name != "replacement" and age >= end:
            yield f"[{name}] does not come before the replacement, so it has no effect and no cost."
        elif tables.costs and age >= paid_from and f"{name}.cost" not in inputs:
            yield is_free(name)
    yield from _milling_doubts(ranges, tables)
    yield from wear_checks.doubts(ranges, tables, min(end, tables.analysis.horizon))
    for key in inputs:
        is_price = key.endswith(".cost") and not key.startswith(("concrete.", "exposure."))
        if is_price and not tables.costs:
            yield f"{key} has no effect without [costs]."
        if key in ("costs.discount_rate", "costs.inflation") and abs(usual(key)) > USUAL_RATE:
            yield f"{key} is unusually high:{ranges.quantities[key].percent_hint(usual(key))}"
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
    above = min(map(ranges.median, tables.cover_keys.values())) if keys else 0.0
    plugs: dict[str, float] = {}  # the uncracked overlays, each with its underside over the bar
    for key in sorted(keys, key=lambda key: ranges.median(f"{key}.age")):
        if (milling := ranges.median(f"{key}.milling")) > above * (1 + 1e-9):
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
            above += ranges.median(f"{key}.thickness")
