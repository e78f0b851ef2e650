"""The warnings of a scenario that is valid, but probably not what was meant."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from . import histories, lab_tests, life_checks, maps, member_checks, profile_checks
from .inputs import Quantity, SameAs
from .keys import key_of, leaves
from .member_tables import ConcreteTable
from .ranges import Ranges
from .schema import ScenarioTables

USUAL_DIFFUSION = (1e-14, 1e-10)  # m²/s
USUAL_IN_CRACKS = (1e-13, 1e-7)
LEAST_USUAL_COVER = 0.002  # m
LARGEST_USUAL = {"cracks.width": 0.02, "cracks.depth": 3.0, "cracks.spacing": 90.0}  # m
LARGEST_USUAL |= {"deck.thickness": 20.0, "membrane.defect_spacing": 90.0}
SEASONAL_SPREAD = 10.0  # K between the 10 % and the 90 % quantile of some temperatures


def of_values(ranges: Ranges, tables: ScenarioTables) -> list[str]:
    doubts = [*life_checks.doubts(ranges, tables), *lab_tests.doubts(ranges, tables)]
    if tables.concrete.binding and tables.concrete.fitted:
        doubts.append(
            "concrete.diffusion was fitted to total chloride, so it contains the binding already. "
            "[concrete.binding] counts that twice, and makes the life too long. Remove the table, "
            "or give the coefficient in the pores and set concrete.fitted = false."
        )
    elif tables.concrete.binding and tables.concrete.mix:
        doubts.append(
            "The coefficient of [concrete.mix] is for total chloride, so it contains the binding "
            "already. [concrete.binding] counts that twice, and makes the life too long."
        )
    if tables.cracks and tables.cracks.diffusion and ranges.quantile("cracks.width", 0.99) <= 3e-5:
        doubts.append("cracks.diffusion has no effect, as a crack of under 0.03 mm is closed.")
    measured = ranges.inputs.get("exposure.temperature")
    if getattr(measured, "dist", "") in ("data", "histogram"):
        low, high = (ranges.quantile("exposure.temperature", share) for share in (0.1, 0.9))
        if high - low > SEASONAL_SPREAD:
            doubts.append(
                "exposure.temperature scatters as the seasons do, but each sample keeps one value "
                "for life. For seasons, give a list of twelve temperatures, from January on."
            )
    doubts += histories.doubts(tables)
    doubts += _of_target(tables)
    doubts += maps.idle_keys(tables.map) if tables.map else ()
    if profile := tables.present_profile:
        doubts += profile_checks.doubts(profile, ranges, tables)
    for key, quantity in ranges.quantities.items():
        doubts += _unusual(key, quantity, functools.partial(ranges.quantile, key, 0.5), tables)
    return doubts


def _of_target(tables: ScenarioTables) -> Iterator[str]:
    target = tables.analysis.target_probability
    if (tables.analysis.target_beta or 0) < 0:
        yield f"A negative analysis.target_beta lets {100 * target:.3g} % corrode. Check its sign."


def _unusual(
    key: str, quantity: Quantity, median: Callable[[], float], tables: ScenarioTables
) -> Iterator[str]:
    """A value that is possible, but more likely in a wrong unit."""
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
    concrete, cracks, analysis = tables.concrete, tables.cracks, tables.analysis
    others: list[Any] = [*tables.materials.values(), *tables.overlays.values()]
    mild, ageless = (
        not tables.exposure.temperature,
        not written["concrete"].keys() & {"ageing", "mix"}
        and not any(each.ageing for each in others),
    )
    without_temperature = "without exposure.temperature"
    rules = [
        *member_checks.idle_rules(written, tables),
        (
            cracks and cracks.model == "boundary" and cracks.width is not None,
            "cracks.width",
            'with cracks.model = "boundary"',
        ),
        (
            mild and concrete.temperature_sensitivity is not None,
            "concrete.temperature_sensitivity",
            without_temperature,
        ),
        (
            mild
            and concrete.reference_temperature
            != ConcreteTable.model_fields["reference_temperature"].default,
            "concrete.reference_temperature",
            without_temperature,
        ),
        (
            analysis.solver == "analytic" and analysis.refinement != 1,
            "analysis.refinement",
            'with analysis.solver = "analytic"',
        ),
        *(
            (ageless and name in written["concrete"], f"concrete.{name}", "without concrete.ageing")
            for name in ("reference_age", "ageing_form", "ageing_stops")
        ),
    ]
    return [f"{key} has no effect {reason}." for idle, key, reason in rules if idle]


def plain_prices(written: Mapping[str, Any], tables: ScenarioTables) -> Iterator[str]:
    """Who reads prices per ft² may have typed them so."""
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
