"""The tables of a scenario's inputs, with the assumed ones marked."""

import functools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...common.shown_units import DIFFUSION
from ...inputs.chloride import CHLORIDE
from ...inputs.scenario.concrete import diffusion_of
from ...inputs.scenario.distributions import FAMILIES, Distribution
from ...inputs.scenario.inputs import SameAs
from ...inputs.scenario.keys import key_of, leaves
from ...inputs.scenario.points import of_series
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.series import weather_in
from ...sampling.store.layout import input_path
from ...sampling.store.stored_case import StoredCase
from ..labels.names import capital, name_of, setting, unit_text
from ..statistics.bands import LEVELS
from ..statistics.bar_statistics import moments
from .blocks import Blocks, CsvFile, Table

SAME_DRAW = "same draw as "
#: The most points of a series that its line lists.
MOST_LISTED = 6


class _Input(NamedTuple):
    key: str
    unit: str
    given: str
    #: "ASSUMED", "scatter ASSUMED" or nothing.
    mark: str

    def cells(self) -> list[str]:
        """The name, the unit and the value of the input, all in words."""
        name = capital(name_of(self.key)) + (f" ({self.mark})" if self.mark else "")
        return [name, unit_text(self.key, self.unit), in_words(self.given)]


def in_words(given: str) -> str:
    """What `describe` gives, with the name of any other input in place of its key."""
    linked = given.partition(SAME_DRAW)[2]
    return f"{SAME_DRAW}the {name_of(linked)}" if linked else given


def describe(scenario: Scenario, key: str) -> str:
    """An input's value or distribution as it was given, in the unit of `Scenario.display`."""
    value = scenario.inputs[key]
    scale = scenario.display(key)[0]
    if isinstance(value, SameAs):
        return SAME_DRAW + value.key
    if not isinstance(value, Distribution):
        return f"{scale * value:.4g}"
    if (posterior := scenario.tables.posterior) and key in posterior.inputs:
        low, median, high = scale * value.quantile(np.array(LEVELS))
        parts = [f"the posterior of {posterior.file}", f"median {median:.4g}"]
        parts.append(f"90 % from {low:.4g} to {high:.4g}")
    elif value.dist not in ("histogram", "data"):
        names = [name for name in FAMILIES[value.dist] if name not in ("min", "max")]
        parts = [value.dist, *(f"{name} {scale * getattr(value, name):.4g}" for name in names)]
    elif value.counts:
        parts = [f"histogram of {len(value.counts)} bins"]
    else:
        extremes = f"{scale * min(value.values):.3g} to {scale * max(value.values):.3g}"
        mean = scale * np.mean(value.values)
        parts = [f"{len(value.values)} measured values: {extremes}", f"mean {mean:.3g}"]
    for word, end in (("from", value.min), ("up to", value.max)):
        if abs(end) < 1e300:
            parts.append(f"{word} {scale * end:.4g}")
    return ", ".join(parts) + ("; one value for the structure" if value.scope != "spot" else "")


def _over_time(scenario: Scenario) -> dict[str, tuple[str, str]]:
    """The unit and one line for each series, and for temperatures from a file, by their key."""
    tables = scenario.tables
    found = {
        key: ("" if own.unit == "1" else own.unit, f"{own.summary()}, repeating. {own.source}")
        for key, own in weather_in(tables).items()
    }
    for name, points in of_series(tables).items():
        assert tables.model is not None
        nominal = {key: column.item() for key, column in scenario.nominal().items()}
        series = points.realized(nominal, scenario.analysis.horizon)
        pairs = [f"{v:.4g} at {age:.4g}" for age, v in zip(series.ages, series.values, strict=True)]
        listed = ", ".join(pairs)
        if len(pairs) > MOST_LISTED:
            listed = (
                f"{len(pairs):,} values from {np.min(series.values):.4g} to "
                f"{np.max(series.values):.4g}, at {series.ages[0]:.4g} to {series.ages[-1]:.4g}"
            )
        unit = tables.model.series[name]
        unit = {"1": "", CHLORIDE: tables.concentration_unit}.get(unit, unit)
        ending = "repeating" if points.repeats else "then constant"
        found[points.key] = unit, f"{listed} years; linear between them, {ending}"
    return found


def _inputs(scenario: Scenario) -> Iterator[_Input]:
    """Each physical input, and any other key that is marked as assumed."""

    def mark(key: str) -> str:
        if any(f"{key}.".startswith(f"{name}.") for name in scenario.assumed):
            return "ASSUMED"
        parts = {name[len(key) + 1 :] for name in scenario.assumed if name.startswith(f"{key}.")}
        return "" if not parts else "scatter ASSUMED" if parts <= {"cov", "sd"} else "ASSUMED"

    for key, value in scenario.inputs.items():
        if not key.startswith("series.") or isinstance(value, Distribution | SameAs):
            yield _Input(key, scenario.display(key)[1], describe(scenario, key), mark(key))
    over_time = _over_time(scenario)
    yield from (_Input(key, unit, line, mark(key)) for key, (unit, line) in over_time.items())
    if scenario.tables.concrete.has_electrical_test:
        nominal = DIFFUSION.scale * np.ravel(diffusion_of(scenario, scenario.nominal()))[0]
        given = f"{nominal:.3g} at the nominal inputs, from the lab's test"
        yield _Input("concrete.diffusion", str(DIFFUSION), given, "ASSUMED")
    for path, value, quantity in leaves(scenario.tables):
        if (key := key_of(path)) not in scenario.inputs and mark(key):
            if key in over_time or key.startswith("series."):
                continue
            yield _Input(key, quantity.unit if quantity else "", setting(value), mark(key))


def inputs_table(scenario: Scenario, caption: str, case: StoredCase | None = None) -> Blocks:
    """The inputs as they were given and, if `case` has kept its draws, what those came to."""
    if case and case.case.ages_only:
        case = None
    inputs = list(_inputs(scenario))
    rows = []
    numbers = []
    for each in inputs:
        drawn: list[float | None] = [None, None]
        if case and each.key in scenario.random:
            read = functools.partial(case.read, input_path(each.key))
            drawn = [scenario.display(each.key)[0] * m for m in moments(read, case.samples)]
        rows.append([*each.cells(), *(drawn if case else ())])
        numbers.append([each.key, each.unit, each.given, *drawn, each.mark])
    header = ["input", "unit", "given as", "mean of the draws", "sd of the draws", "assumed"]
    flagged = [index for index, each in enumerate(inputs) if each.mark]
    yield Table(caption, list(map(capital, header[: len(rows[0])])), rows, flagged=flagged)
    yield CsvFile.of("inputs", header, numbers)


def some_inputs(owners: Mapping[str, Scenario], caption: str) -> Blocks:
    """A table of the inputs with these keys, each as its own scenario has it."""
    found = [each for key, own in owners.items() for each in _inputs(own) if each.key == key]
    if found:
        flagged = [index for index, each in enumerate(found) if each.mark]
        rows = [each.cells() for each in found]
        yield Table(caption, ["Input", "Unit", "Given as"], rows, flagged=flagged)


def restated_table(scenario: Scenario, options: Mapping[str, Scenario]) -> Blocks:
    """The inputs that a zone or an option does not share with the scenario."""

    def differing(base: Scenario, own: Scenario) -> list[_Input]:
        shared = {(each.key, each.given) for each in _inputs(base)}
        keys = own.inputs.keys() | _over_time(own).keys()
        return [
            each
            for each in _inputs(own)
            if each.key in keys and (each.key, each.given) not in shared
        ]

    parts = {f"zone {name}": differing(scenario, zone) for name, zone in scenario.zones.items()}
    for name, option in options.items():
        parts[f"option {name}"] = differing(scenario, option)
        said = {(each.key, each.given) for each in parts[f"option {name}"]}
        for zone, own in option.zones.items():
            new = differing(scenario.zones[zone], own)
            parts[f"option {name}, zone {zone}"] = [n for n in new if (n.key, n.given) not in said]
    found = [(part, each) for part, inputs in parts.items() for each in inputs]
    if found:
        header = ["In", "Input", "Unit", "Given as"]
        rows = [[part, *each.cells()] for part, each in found]
        flagged = [index for index, (_, each) in enumerate(found) if each.mark]
        yield Table("What differs from those inputs.", header, rows, 2, flagged)
        yield CsvFile.of("restated", header, rows)
