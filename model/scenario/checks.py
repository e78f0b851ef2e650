"""The checks that look at several keys at once, and the cut of each input to its range."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..chloride import ChlorideUnit
from ..errors import InputError, suggestion
from .correlation import copula
from .distributions import Distribution
from .inputs import CHLORIDE, Input, Quantity, SameAs
from .keys import key_of, leaves
from .schema import MAX_OUTPUT_TIMES, BarTable, ConcreteTable, ScenarioTables

NOTABLE_CUT = 0.001
USUAL_DIFFUSION = (1e-14, 1e-10)  # m²/s
FASTEST_DIFFUSION = 1e-6  # m²/s
MAX_FEATURES = 200  # cracks, or defects, along a length that has both


def check_keys(tables: ScenarioTables) -> None:
    """Refuse keys that lack a partner, contradict each other, or would have no effect."""
    concrete, cracks, analysis = tables.concrete, tables.cracks, tables.analysis
    temperatures = tables.exposure.temperature
    strip = cracks is not None and cracks.model == "strip"
    rules = [
        (
            concrete.diffusion is None and concrete.mix is None,
            'concrete.diffusion is missing. Add a line such as diffusion = "5.6e-12 m^2/s".',
        ),
        (
            concrete.mix is not None and concrete.diffusion is not None,
            "concrete.mix stands in for concrete.diffusion. Remove one of them.",
        ),
        (
            concrete.mix is not None and concrete.mix.fly_ash != 0 and concrete.ageing is not None,
            "concrete.mix.fly_ash stands in for concrete.ageing. Remove one of them.",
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
            strip and cracks is not None and cracks.width is None,
            'cracks.width is missing. Add a line such as width = "0.3 mm", or set '
            'cracks.model = "boundary".',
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
    for broken, message in rules:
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
        (
            (bar.corrosion_rate is None) != (bar.critical_loss is None),
            f"{key}.corrosion_rate and {key}.critical_loss go together. Give both.",
        ),
        (
            bar.propagation is not None and bar.corrosion_rate is not None,
            f"{key}.propagation and {key}.corrosion_rate say the same thing. Keep one.",
        ),
    ]


def check_inputs(
    written: Mapping[str, Input], quantities: Mapping[str, Quantity], tables: ScenarioTables
) -> tuple[dict[str, Input], list[str]]:
    """The inputs with links resolved and distributions cut to range, and any warnings."""
    ranges = _Ranges(written, quantities)
    for key, quantity in quantities.items():
        ranges.cut(key, quantity.low, quantity.high, quantity.describe_range())
        ranges.limit(key, -math.inf, quantity.limit, f"at most {quantity.show(quantity.limit)}")
    samples = tables.analysis.samples
    ranges.order("deck.cover", "deck.thickness", "lies beyond the slab", samples)
    if tables.cracks and tables.cracks.model == "strip":
        ranges.order("cracks.width", "cracks.spacing", "is wider than the spacing", samples)
    if tables.cracks and tables.membrane:
        least = ranges.quantile("deck.length", 0.999) / MAX_FEATURES
        for key in ("cracks.spacing", "membrane.defect_spacing"):
            ranges.limit(key, least, math.inf, f"at least deck.length/{MAX_FEATURES} = {least:g} m")
    copula(tables.correlation, ranges.inputs)
    return ranges.inputs, ranges.warnings + _doubts(ranges, tables)


def _doubts(ranges: "_Ranges", tables: ScenarioTables) -> list[str]:
    doubts = []
    if "concrete.diffusion" in ranges.inputs:
        diffusion = ranges.quantile("concrete.diffusion", 0.5)
        if not USUAL_DIFFUSION[0] <= diffusion <= USUAL_DIFFUSION[1]:
            doubts.append(
                f"concrete.diffusion = {diffusion:.3g} m^2/s is far outside concrete's range of "
                "{:g} to {:g} m^2/s. Check its unit.".format(*USUAL_DIFFUSION)
            )
    for key, quantity in ranges.quantities.items():
        if quantity.percent and 0 < (share := ranges.quantile(key, 0.5)) < 1:
            doubts.append(
                f"{key} = {share:g} means {share:g} %. For {100 * share:g} %, write "
                f"{100 * share:g}."
            )
    return doubts


def check_physical(
    inputs: Mapping[str, Input], quantities: Mapping[str, Quantity], unit: str
) -> None:
    """Refuse a value that no structure can have. A distribution's tail may reach past it."""
    chloride = ChlorideUnit.parse(unit)
    for key, value in inputs.items():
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
    mild, ageless = (
        not tables.exposure.temperature,
        not written["concrete"].keys() & {"ageing", "mix"},
    )
    without_temperature = "without exposure.temperature"
    rules = [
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


class _Ranges:
    """The inputs while they are being cut, one range after another."""

    def __init__(self, written: Mapping[str, Input], quantities: Mapping[str, Quantity]) -> None:
        self.quantities = quantities
        self.inputs = {key: self._follow(key, written) for key in written}
        self.warnings: list[str] = []

    def _follow(self, key: str, written: Mapping[str, Input]) -> Input:
        chain = [key]
        while isinstance(link := written[chain[-1]], SameAs):
            start = f'{chain[-1]} = {{ same_as = "{link.key}" }}'
            if link.key not in written:
                raise InputError(f"{start} names no input. {suggestion(link.key, written)}")
            if link.key in chain:
                raise InputError(f"{start} goes in a circle. Give one of them a value.")
            if self.quantities[link.key].unit != self.quantities[key].unit:
                raise InputError(f"{start} names another kind of quantity. Give it its own value.")
            chain.append(link.key)
        return written[key] if len(chain) == 1 else SameAs(chain[-1])

    def _source(self, key: str) -> tuple[str, float | Distribution]:
        value = self.inputs[key]
        return self._source(value.key) if isinstance(value, SameAs) else (key, value)

    def quantile(self, key: str, probability: float) -> float:
        value = self._source(key)[1]
        return float(value.quantile(probability)) if isinstance(value, Distribution) else value

    def _narrow(self, key: str, low: float, high: float, rule: str) -> float:
        """Cut an input to [low, high] and return the share of it that is lost."""
        source, value = self._source(key)
        single = value.nominal if isinstance(value, Distribution) else value
        if isinstance(value, Distribution):
            self.inputs[source] = cut = value.within(low, high)
            low, high = cut.support
        if single is not None and not low <= single <= high:
            shown = self.quantities[key].show(single)
            if isinstance(value, Distribution):
                raise InputError(f"{key} has nominal = {shown}, outside the range of its values.")
            raise InputError(f"{key} = {shown} is out of range: it must be {rule}.")
        return 1 - cut.mass() / value.mass() if isinstance(value, Distribution) else 0.0

    def cut(self, key: str, low: float, high: float, rule: str) -> None:
        lost = self._narrow(key, low, high, rule)
        start = f"{key} must be {rule}, which cuts off {100 * lost:.3g} % of its distribution"
        if lost > 0.5 + 1e-9:
            raise InputError(f"{start}. Check its parameters and unit, or set min and max.")
        if lost > NOTABLE_CUT:
            self.warnings.append(f"{start}.")

    def limit(self, key: str, low: float, high: float, rule: str) -> None:
        lost = self._narrow(key, low, high, rule)
        if lost > NOTABLE_CUT:
            raise InputError(
                f"{key} has {100 * lost:.3g} % of its distribution past the limit: it must be "
                f"{rule}. Bound it with min or max."
            )

    def order(self, small: str, large: str, problem: str, samples: int) -> None:
        """Keep `small` below `large`."""
        lower, upper = self._source(small)[1], self._source(large)[1]
        if not isinstance(upper, Distribution):
            self.cut(small, -math.inf, upper * (1 - 1e-12), f"below {large} = {upper:g} m")
        elif not isinstance(lower, Distribution):
            self.cut(large, lower * (1 + 1e-12), math.inf, f"above {small} = {lower:g} m")
        elif lower.typical() >= upper.typical() or _overlap(lower, upper) * samples > 0.01:
            raise InputError(
                f"{small} {problem} ({large}) in some draws. Give {small} a max that is below "
                f"the min of {large}."
            )


def _overlap(lower: Distribution, upper: Distribution) -> float:
    """P(lower ≥ upper), on a grid that is fine in the tails."""
    tail = np.geomspace(1e-12, 0.5, 200)
    edges = np.concatenate([tail, 1 - tail[-2::-1]])
    middles, weights = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    return float(weights @ (lower.quantile(middles)[:, None] >= upper.quantile(middles)) @ weights)
