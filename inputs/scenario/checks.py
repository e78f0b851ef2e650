"""The checks that look at several keys at once, and the cut of each input to its range."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ...common.errors import InputError, suggestion
from ..chloride import ChlorideUnit
from . import histories, lab_tests, life_checks, maps, member_checks, observations, profile_checks
from .correlation import copula
from .distributions import Distribution
from .field_checks import check_fields
from .implied import probability_of
from .inputs import CHLORIDE, Input, Quantity, SameAs
from .keys import key_of, leaves
from .ranges import Ranges
from .schema import MAX_OUTPUT_TIMES, BarTable, ConcreteTable, ScenarioTables

USUAL_DIFFUSION = (1e-14, 1e-10)  # m²/s
USUAL_IN_CRACKS = (1e-13, 1e-7)
LEAST_USUAL_COVER = 0.002  # m
LARGEST_USUAL = {"cracks.width": 0.02, "cracks.depth": 3.0, "cracks.spacing": 90.0}  # m
LARGEST_USUAL |= {"deck.thickness": 20.0, "membrane.defect_spacing": 90.0}
FASTEST_DIFFUSION = 1e-6  # m²/s
SEASONAL_SPREAD = 10.0  # K between the 10 % and the 90 % quantile of some temperatures
MAX_FEATURES = 200  # cracks, or defects, along a length that has both


def check_keys(tables: ScenarioTables) -> None:
    """Refuse keys that lack a partner, contradict each other, or would have no effect."""
    concrete, cracks, analysis = tables.concrete, tables.cracks, tables.analysis
    temperatures = tables.exposure.temperature
    strip = cracks is not None and cracks.model == "strip"
    rules = [
        *member_checks.rules(tables),
        *life_checks.rules(tables),
        *lab_tests.rules(tables),
        (
            concrete.diffusion is None and concrete.mix is None and concrete.test is None,
            'concrete.diffusion is missing. Add a line such as diffusion = "5.6e-12 m^2/s".',
        ),
        (
            concrete.mix is not None and concrete.diffusion is not None,
            "concrete.mix stands in for concrete.diffusion. Remove one of them.",
        ),
        *(
            (
                bool(getattr(concrete.mix, name, 0)) and concrete.ageing is not None,
                f"concrete.mix.{name} stands in for concrete.ageing. Remove one of them.",
            )
            for name in ("fly_ash", "slag")
        ),
        (
            temperatures is not None and len(temperatures) not in (1, 12),
            f"exposure.temperature has {len(temperatures or ())} values. Give one, or twelve.",
        ),
        (
            temperatures is not None and concrete.temperature_sensitivity is None,
            "exposure.temperature needs concrete.temperature_sensitivity. "
            'Add it, for example "4800 K".',
        ),
        (
            cracks is not None and cracks.spacing is None and cracks.density is None,
            'cracks.spacing is missing. Add a line such as spacing = "3 m", or density = '
            '"0.3 m/m^2".',
        ),
        (
            cracks is not None and cracks.spacing is not None and cracks.density is not None,
            "cracks.density stands in for cracks.spacing. Remove one of them.",
        ),
        (
            strip and cracks is not None and cracks.width is None,
            'cracks.width is missing. Add a line such as width = "0.3 mm", or set '
            'cracks.model = "boundary".',
        ),
        (
            cracks is not None and not strip and cracks.diffusion is not None,
            'cracks.diffusion is that of a strip, and cracks.model = "boundary" has none. Remove '
            'it, or set cracks.model = "strip".',
        ),
        (
            analysis.target_beta is not None
            and not math.isclose(probability_of(analysis.target_beta), analysis.target_probability),
            "analysis.target_beta stands in for analysis.target_probability. Remove one of them.",
        ),
        (
            analysis.step > analysis.horizon,
            f"analysis.step = {analysis.step:g} year is longer than analysis.horizon = "
            f"{analysis.horizon:g} year. Shorten the step.",
        ),
        (
            analysis.horizon / analysis.step > MAX_OUTPUT_TIMES + 1e-6,
            f"analysis.step = {analysis.step:g} year is past the limit of {MAX_OUTPUT_TIMES:,} "
            "output times. Lengthen it: initiation is found between output times anyway.",
        ),
        (
            (analysis.age or 0) > analysis.horizon,
            f"analysis.age = {analysis.age} year is past analysis.horizon. Lengthen the horizon.",
        ),
    ]
    rules += [
        (
            analysis.solver == "analytic" and getattr(tables, name) is not None,
            f'analysis.solver = "analytic" cannot represent [{name}]. Use "fem", or remove '
            f"the table (--set {name}=none).",
        )
        for name in ("cracks", "membrane")
    ]
    for name, bar in tables.bars.items():
        rules += _bar_rules(name, bar)
    for broken, message in itertools.chain(
        rules, histories.rules(tables), observations.rules(tables), maps.rules(tables)
    ):
        if broken:
            raise InputError(message)


def check_assumed(tables: ScenarioTables) -> None:
    keys = [key_of(path) for path, _, _ in leaves(tables)] if tables.assumed else []
    for name in tables.assumed:
        if not any(f"{key}.".startswith(f"{name}.") or name.startswith(f"{key}.") for key in keys):
            raise InputError(
                f"assumed names {name}, which is no key here. {suggestion(name, keys)}"
            )


def _bar_rules(name: str, bar: BarTable) -> list[tuple[bool, str]]:
    key = f"bars.{name}"
    return [
        (not name.strip() or "\0" in name, "A bar has no name. Name it, as in [bars.black]."),
        (
            bar.holidays is None and bar.holiday_offset is not None,
            f'{key}.holiday_offset needs {key}.holidays. Add it, for example "5 / m".',
        ),
    ]


def check_inputs(
    written: Mapping[str, Input], quantities: Mapping[str, Quantity], tables: ScenarioTables
) -> tuple[dict[str, Input], list[str]]:
    """The inputs with links resolved and distributions cut to range, and any warnings."""
    ranges = Ranges(written, quantities)
    for key, quantity in quantities.items():
        ranges.cut(key, quantity.low, quantity.high, quantity.describe_range())
        ranges.limit(key, -math.inf, quantity.limit, f"at most {quantity.show(quantity.limit)}")
    fit_together(ranges, tables)
    histories.check_level(ranges, tables)
    check_fields(ranges, tables)
    copula(tables.correlation, ranges.inputs)
    return ranges.inputs, ranges.warnings + _doubts(ranges, tables)


def fit_together(ranges: Ranges, tables: ScenarioTables) -> None:
    """The limits that one input sets for another."""
    samples = tables.analysis.samples
    member_checks.fit_dimensions(ranges, tables)
    histories.check_ages(ranges, tables)
    life_checks.fit_removal(ranges, tables)
    by_density = "cracks.density" in ranges.inputs
    if tables.cracks and tables.cracks.model == "strip":
        if by_density:
            most = 0.5 / max(ranges.quantile("cracks.width", 1 - 1e-9), 1e-9)
            ranges.limit("cracks.density", 0.0, most, f"at most {most:g} /m, for so wide a crack")
        else:
            ranges.order("cracks.width", "cracks.spacing", "is wider than the spacing", samples)
    if tables.cracks and tables.membrane:
        least = ranges.quantile("deck.length", 0.999) / MAX_FEATURES
        for key in ranges.inputs.keys() & {"cracks.spacing", "membrane.defect_spacing"}:
            ranges.limit(key, least, math.inf, f"at least deck.length/{MAX_FEATURES} = {least:g} m")
        if by_density:
            ranges.limit("cracks.density", 0.0, 1 / least, f"at most {MAX_FEATURES}/deck.length")
    if tables.overlays and tables.exposure.convection_zone is not None:
        problem = "reaches the bar, which is not modelled with [overlays]"
        ranges.order("exposure.convection_zone", "deck.cover", problem, samples)


def _doubts(ranges: Ranges, tables: ScenarioTables) -> list[str]:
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
        doubts += unusual(key, quantity, functools.partial(ranges.quantile, key, 0.5), tables)
    return doubts


def _of_target(tables: ScenarioTables) -> Iterator[str]:
    target = tables.analysis.target_probability
    if (tables.analysis.target_beta or 0) < 0:
        yield f"A negative analysis.target_beta lets {100 * target:.3g} % corrode. Check its sign."


def unusual(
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


def check_physical(
    inputs: Mapping[str, Input], quantities: Mapping[str, Quantity], unit: str
) -> None:
    """Refuse a value that no structure can have. A distribution's tail may reach past it."""
    chloride = ChlorideUnit.parse(unit)
    for key, value in inputs.items():
        if key.startswith("parameters."):
            continue
        if isinstance(value, SameAs) or quantities[key].unit not in (CHLORIDE, "m^2/s"):
            continue
        high = value
        if isinstance(value, Distribution):
            high = float(value.quantile(1 - 1e-12)) if value.values else value.typical()
        assert isinstance(high, float)
        if quantities[key].unit == CHLORIDE and chloride and high > chloride.most:
            raise InputError(
                f"{key}: {chloride.impossible(high)} Check its unit, and concentration_unit."
            )
        # A typed coefficient may be a limiting case, and only gets a warning.
        measured = isinstance(value, Distribution) and (value.values or value.counts)
        if quantities[key].unit != CHLORIDE and measured and high > FASTEST_DIFFUSION:
            raise InputError(
                f"{key}: {high:.3g} m^2/s cannot be physical: chloride diffuses at 2e-9 m^2/s in "
                "open water. Check its unit and its power of ten."
            )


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
