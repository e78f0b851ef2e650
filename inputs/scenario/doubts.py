"""The warnings of a scenario that is valid, but probably not what was meant."""

import functools
import math
from collections.abc import Iterator, Mapping
from typing import Any

from . import capacity, carbonation_checks, life_checks, maps, points, profile_checks
from .documents import value_at
from .inputs import SameAs
from .keys import key_of, leaves
from .member_tables import ConcreteTable
from .ranges import Ranges
from .schema import ScenarioTables
from .user_model import UserModel

USUAL_DIFFUSION = (1e-14, 1e-10)  # m²/s
USUAL_IN_CRACKS = (1e-13, 1e-7)
#: The usual range of other inputs, by their table and their name, with the unit of that range.
_USUAL = {
    ("deck", "cover"): (2.0, math.inf, "mm"),
    ("column", "cover"): (2.0, math.inf, "mm"),
    ("bars", "cover"): (2.0, math.inf, "mm"),
    ("deck", "thickness"): (0.0, 20.0, "m"),
    ("cracks", "width"): (0.0, 0.02, "m"),
    ("cracks", "depth"): (0.0, 3.0, "m"),
    ("cracks", "spacing"): (0.0, 90.0, "m"),
    ("membrane", "defect_spacing"): (0.0, 90.0, "m"),
    ("bars", "corrosion_rate"): (1e-5, 2.0, "mm/year"),
    ("bars", "critical_loss"): (0.0, 3.0, "mm"),
    ("overlays", "thickness"): (1.0, 1000.0, "mm"),
}
#: The usual range of each key, in the inner unit and in words.
_USUAL_IN_TESTS = {
    "concrete.test.charge": (50.0, 15_000.0, "50 to 15,000 coulomb"),
    "concrete.test.resistivity": (15.0, 4000.0, "1.5 to 400 kohm cm"),
    "concrete.test.pore_solution": (0.02, 1.0, "0.02 to 1 ohm m"),
}
HEATING_CHARGE = 4000.0  # coulomb
SEASONAL_SPREAD = 10.0  # K between the 10 % and the 90 % quantile of some temperatures


def of_values(ranges: Ranges, tables: ScenarioTables) -> Iterator[str]:
    """Warnings of values, and of combinations of them, that are possible but unlikely."""
    yield from life_checks.doubts(ranges, tables)
    yield from capacity.doubts(ranges, tables)
    yield from carbonation_checks.doubts(ranges, tables)
    yield from _of_lab_test(ranges, tables)
    yield from _of_covers(ranges, tables)
    if tables.concrete.binding and tables.concrete.fitted:
        yield (
            "concrete.diffusion was fitted to total chloride, so it contains the binding already. "
            "[concrete.binding] counts that twice, and makes the life too long. Remove the table, "
            "or give the coefficient in the pores and set concrete.fitted = false."
        )
    elif tables.concrete.binding and tables.concrete.mix:
        yield (
            "The coefficient of [concrete.mix] is for total chloride, so it contains the binding "
            "already. [concrete.binding] counts that twice, and makes the life too long."
        )
    if tables.cracks and tables.cracks.diffusion and ranges.quantile("cracks.width", 0.99) <= 3e-5:
        yield "cracks.diffusion has no effect, as a crack of under 0.03 mm is closed."
    if getattr(ranges.inputs.get("exposure.temperature"), "dist", "") in ("data", "histogram"):
        low, high = (ranges.quantile("exposure.temperature", share) for share in (0.1, 0.9))
        if high - low > SEASONAL_SPREAD:
            yield (
                "exposure.temperature scatters as the seasons do, but each sample keeps one value "
                "for life. For seasons, give a list of twelve temperatures from January on, or a "
                "dated file without `dist`."
            )
    yield from points.doubts(tables)
    if (tables.analysis.target_beta or 0) < 0:
        percent = 100 * tables.analysis.target_probability
        yield f"A negative analysis.target_beta lets {percent:.3g} % corrode. Check its sign."
    if tables.map:
        yield from maps.idle_keys(tables.map)
    if tables.present_profile:
        yield from profile_checks.doubts(tables.present_profile, ranges, tables)
    for key in ranges.quantities:
        yield from _unusual(key, ranges, tables)


def _of_covers(ranges: Ranges, tables: ScenarioTables) -> Iterator[str]:
    keys = tables.cover_keys
    members = f"{tables.kind}.cover"
    if members not in keys.values() and SameAs(members) not in ranges.inputs.values():
        yield f"{members} has no effect, as every bar has a cover of its own."
    for removal in (key for key in ranges.inputs if key.endswith(".below_bar")):
        reached = min(map(ranges.median, keys.values())) + ranges.median(removal)
        for name in (name for name, key in keys.items() if ranges.median(key) > reached + 1e-6):
            yield (
                f"{removal} counts from the top mat, and at the median covers it does not renew "
                f"the bar {name}."
            )


def _of_lab_test(ranges: Ranges, tables: ScenarioTables) -> Iterator[str]:
    for key in (key for key in _USUAL_IN_TESTS if key in ranges.inputs):
        low, high, usual = _USUAL_IN_TESTS[key]
        median = ranges.median(key)
        if not low <= median <= high:
            yield f"{key} is far outside the usual {usual}. Check its unit."
        elif key.endswith("charge") and median > HEATING_CHARGE:
            yield (
                f"A charge above {HEATING_CHARGE:,.0f} coulomb has heated the specimen, so the "
                "diffusion that follows from it is too high. A resistivity avoids that."
            )
    if tables.concrete.test and tables.concrete.binding:
        yield (
            "[concrete.test] gives the coefficient of the whole concrete, and [concrete.binding] "
            "takes it for that in the pores, which makes the life too long. Multiply it by "
            "1/porosity under [concrete.factors]."
        )


def _unusual(key: str, ranges: Ranges, tables: ScenarioTables) -> Iterator[str]:
    """Warn of a value that is possible, but more likely in a wrong unit."""
    quantity = ranges.quantities[key]
    median = functools.partial(ranges.median, key)  # which for most inputs is never needed
    if key == "cracks.diffusion":
        if not USUAL_IN_CRACKS[0] <= median() <= USUAL_IN_CRACKS[1]:
            yield f"{key} = {median():.3g} m^2/s is far from the 2e-9 of water. Check its unit."
    elif quantity.unit == "m^2/s" and not key.startswith(("parameters.", "series.")):
        low, high = USUAL_DIFFUSION
        high *= 10 if tables.concrete.binding else 1  # in the pores
        is_tight = key.startswith("materials.") and median() < low
        if not low <= median() <= high:
            yield (
                f"{key} = {median():.3g} m^2/s is far outside concrete's range of {low:g} to "
                f"{high:g} m^2/s. Check its unit."
                + (" Or write impermeable = true." if is_tight else "")
            )
    table, *_, name = key.split(".")
    if usual := _USUAL.get((table, name)):
        low, high, unit = usual
        if not low <= (value := median() * (1000 if unit.startswith("mm") else 1)) <= high:
            side = "more" if value > high else "less"
            yield f"{key} = {value:.3g} {unit} is far {side} than usual. Check its unit."
    if quantity.percent and 0 < (share := median()) < 1:
        yield f"{key} = {share:g} means {share:g} %. For {100 * share:g} %, write {100 * share:g}."


def idle_keys(
    written: Mapping[str, Any], tables: ScenarioTables, model: UserModel | None
) -> Iterator[str]:
    """Warnings of keys that are given, and that the rest of the scenario leaves without effect."""
    uses_steel = model.traits.names("steel") if model else tables.model  # a record cannot tell
    kind = tables.kind
    corrodes = any(map(tables.has_rate, tables.bars))
    is_meant = uses_steel or "bar_obstructs" in written[kind]  # false is a choice too
    for name in ["bar_spacing"] if corrodes else ["bar_diameter", "bar_spacing"]:
        if name in written[kind] and not is_meant:
            yield f"{kind}.{name} has no effect without {kind}.bar_obstructs = true."
    if not tables.has_chloride:
        return
    if tables.cracks and tables.cracks.model == "boundary" and tables.cracks.width is not None:
        yield 'cracks.width has no effect with cracks.model = "boundary".'
    for name in ("temperature_sensitivity", "reference_temperature"):
        is_given = getattr(tables.concrete, name) != ConcreteTable.model_fields[name].default
        if is_given and not tables.exposure.temperature:
            yield f"concrete.{name} has no effect without exposure.temperature."
    if tables.analysis.solver == "analytic" and tables.analysis.refinement != 1:
        yield 'analysis.refinement has no effect with analysis.solver = "analytic".'
    others: list[Any] = [*tables.materials.values(), *tables.overlays.values()]
    ages = written["concrete"].keys() & {"ageing", "mix"} or any(each.ageing for each in others)
    for name in ("reference_age", "ageing_form", "ageing_stops"):
        if name in written["concrete"] and not ages:
            yield f"concrete.{name} has no effect without concrete.ageing."
    if tables.concrete.test and tables.concrete.test.age is not None and not ages:
        yield "concrete.test.age has no effect without concrete.ageing."


def plain_prices(written: Mapping[str, Any], tables: ScenarioTables) -> Iterator[str]:
    """Warn of each price without a unit in a scenario with US units, as it is still per m²."""
    if tables.analysis.units != "US":
        return
    for path, value, quantity in leaves(tables):
        if quantity and quantity.per_area and value and not isinstance(value, SameAs):
            typed = value_at(written, path)
            if not any(mark in str(typed) for mark in ("/", "per ")):
                yield (
                    f"{key_of(path)} has no unit, so it is per m², also with US units. For a price "
                    'per ft², write it like "50 / ft^2".'
                )
