"""The warnings of a scenario that is valid, but probably not what was meant."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from . import histories, lab_tests, life_checks, maps, profile_checks
from .inputs import Quantity, SameAs
from .keys import key_of, leaves
from .member_checks import kind_of
from .member_tables import ConcreteTable
from .ranges import Ranges
from .schema import ScenarioTables

USUAL_DIFFUSION = (1e-14, 1e-10)  # m²/s
USUAL_IN_CRACKS = (1e-13, 1e-7)
LEAST_USUAL_COVER = 0.002  # m
LARGEST_USUAL = {"cracks.width": 0.02, "cracks.depth": 3.0, "cracks.spacing": 90.0}  # m
LARGEST_USUAL |= {"deck.thickness": 20.0, "membrane.defect_spacing": 90.0}
SEASONAL_SPREAD = 10.0  # K between the 10 % and the 90 % quantile of some temperatures


def of_values(ranges: Ranges, tables: ScenarioTables) -> Iterator[str]:
    """Warnings of values, and of combinations of them, that are possible but unlikely."""
    yield from life_checks.doubts(ranges, tables)
    yield from lab_tests.doubts(ranges, tables)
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
                "for life. For seasons, give a list of twelve temperatures, from January on."
            )
    yield from histories.doubts(tables)
    if (tables.analysis.target_beta or 0) < 0:
        percent = 100 * tables.analysis.target_probability
        yield f"A negative analysis.target_beta lets {percent:.3g} % corrode. Check its sign."
    if tables.map:
        yield from maps.idle_keys(tables.map)
    if tables.present_profile:
        yield from profile_checks.doubts(tables.present_profile, ranges, tables)
    for key, quantity in ranges.quantities.items():
        yield from _unusual(key, quantity, functools.partial(ranges.quantile, key, 0.5), tables)


def _unusual(
    key: str, quantity: Quantity, median: Callable[[], float], tables: ScenarioTables
) -> Iterator[str]:
    """Warn of a value that is possible, but more likely in a wrong unit."""
    if key == "cracks.diffusion":
        if not USUAL_IN_CRACKS[0] <= median() <= USUAL_IN_CRACKS[1]:
            yield f"{key} = {median():.3g} m^2/s is far from the 2e-9 of water. Check its unit."
    elif quantity.unit == "m^2/s" and not key.startswith("parameters."):
        low, high = USUAL_DIFFUSION
        high *= 10 if tables.concrete.binding else 1  # in the pores
        is_tight = key.startswith("materials.") and median() < low
        if not low <= median() <= high:
            yield (
                f"{key} = {median():.3g} m^2/s is far outside concrete's range of {low:g} to "
                f"{high:g} m^2/s. Check its unit."
                + (" Or write impermeable = true." if is_tight else "")
            )
    if key in ("deck.cover", "column.cover") and median() < LEAST_USUAL_COVER:
        yield f"{key} = {1000 * median():.3g} mm is next to none. Check its unit."
    if key in LARGEST_USUAL and median() > LARGEST_USUAL[key]:
        yield f"{key} = {median():.3g} m is far more than usual. Check its unit."
    if quantity.percent and 0 < (share := median()) < 1:
        yield f"{key} = {share:g} means {share:g} %. For {100 * share:g} %, write {100 * share:g}."


def idle_keys(written: Mapping[str, Any], tables: ScenarioTables) -> list[str]:
    """Warnings of keys that are given, and that the rest of the scenario leaves without effect."""
    return [f"{key} has no effect {reason}." for key, reason in _idle_keys(written, tables)]


def _idle_keys(written: Mapping[str, Any], tables: ScenarioTables) -> Iterator[tuple[str, str]]:
    kind = kind_of(tables)
    concrete = tables.concrete
    corrodes = any(bar.corrosion_rate is not None for bar in tables.bars.values())
    for name in ["bar_spacing"] if corrodes else ["bar_diameter", "bar_spacing"]:
        if name in written[kind] and "bar_obstructs" not in written[kind]:  # false is a choice
            yield f"{kind}.{name}", f"without {kind}.bar_obstructs = true"
    if tables.cracks and tables.cracks.model == "boundary" and tables.cracks.width is not None:
        yield "cracks.width", 'with cracks.model = "boundary"'
    for name in ("temperature_sensitivity", "reference_temperature"):
        is_given = getattr(concrete, name) != ConcreteTable.model_fields[name].default
        if is_given and not tables.exposure.temperature:
            yield f"concrete.{name}", "without exposure.temperature"
    if tables.analysis.solver == "analytic" and tables.analysis.refinement != 1:
        yield "analysis.refinement", 'with analysis.solver = "analytic"'
    others: list[Any] = [*tables.materials.values(), *tables.overlays.values()]
    ages = written["concrete"].keys() & {"ageing", "mix"} or any(each.ageing for each in others)
    for name in ("reference_age", "ageing_form", "ageing_stops"):
        if name in written["concrete"] and not ages:
            yield f"concrete.{name}", "without concrete.ageing"


def plain_prices(written: Mapping[str, Any], tables: ScenarioTables) -> Iterator[str]:
    """Warn of each price without a unit in a scenario with US units, as it is still per m²."""
    if tables.analysis.units != "US":
        return
    for path, value, quantity in leaves(tables):
        if quantity and quantity.per_area and value and not isinstance(value, SameAs):
            typed: Any = written
            for name in path:
                typed = typed[name]
            if not any(mark in str(typed) for mark in ("/", "per ")):
                yield (
                    f"{key_of(path)} has no unit, so it is per m², also with US units. For a price "
                    'per ft², write it like "50 / ft^2".'
                )
