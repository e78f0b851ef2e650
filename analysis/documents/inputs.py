"""The tables of a scenario's inputs, with the assumed ones marked."""

import functools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...common.shown_units import DIFFUSION
from ...inputs.scenario.concrete import diffusion_of
from ...inputs.scenario.distributions import FAMILIES, Distribution
from ...inputs.scenario.inputs import SameAs
from ...inputs.scenario.keys import key_of, leaves
from ...inputs.scenario.scenario import Scenario
from ...sampling.store.layout import input_path
from ...sampling.store.stored_case import StoredCase
from ..labels.names import capital, name_of, setting, unit_text
from ..statistics.bar_statistics import moments
from .blocks import Blocks, CsvFile, Table

SAME_DRAW = "same draw as "


class _Input(NamedTuple):
    key: str
    unit: str
    given: str
    #: "ASSUMED", "scatter ASSUMED" or nothing.
    mark: str

    def cells(self) -> list[str]:
        """The name, the unit and the value of the input, all in words."""
        name = capital(name_of(self.key)) + (f" ({self.mark})" if self.mark else "")
        linked = self.given.partition(SAME_DRAW)[2]
        given = f"{SAME_DRAW}the {name_of(linked)}" if linked else self.given
        return [name, unit_text(self.key, self.unit), given]


def describe(scenario: Scenario, key: str) -> str:
    """An input's value or distribution as it was given, in the unit of `Scenario.display`."""
    value = scenario.inputs[key]
    scale = scenario.display(key)[0]
    if isinstance(value, SameAs):
        return SAME_DRAW + value.key
    if not isinstance(value, Distribution):
        return f"{scale * value:.4g}"
    if value.dist not in ("histogram", "data"):
        names = [name for name in FAMILIES[value.dist] if name not in ("min", "max")]
        parts = [value.dist, *(f"{name} {scale * getattr(value, name):.4g}" for name in names)]
    elif value.counts:
        parts = [f"histogram of {len(value.counts)} bins"]
    else:
        parts = [f"{len(value.values)} measured values"]
    for word, end in (("from", value.min), ("up to", value.max)):
        if abs(end) < 1e300:
            parts.append(f"{word} {scale * end:.4g}")
    return ", ".join(parts) + ("; one value for the structure" if value.scope != "spot" else "")


def _inputs(scenario: Scenario) -> Iterator[_Input]:
    """Each physical input, and any other key that is marked as assumed."""

    def mark(key: str) -> str:
        if any(f"{key}.".startswith(f"{name}.") for name in scenario.assumed):
            return "ASSUMED"
        parts = {name[len(key) + 1 :] for name in scenario.assumed if name.startswith(f"{key}.")}
        return "" if not parts else "scatter ASSUMED" if parts <= {"cov", "sd"} else "ASSUMED"

    for key in scenario.inputs:
        yield _Input(key, scenario.display(key)[1], describe(scenario, key), mark(key))
    if scenario.tables.concrete.test:
        nominal = DIFFUSION.scale * np.ravel(diffusion_of(scenario, scenario.nominal()))[0]
        given = f"{nominal:.3g} at the nominal inputs, from the lab's test"
        yield _Input("concrete.diffusion", str(DIFFUSION), given, "ASSUMED")
    for path, value, quantity in leaves(scenario.tables):
        if (key := key_of(path)) not in scenario.inputs and mark(key):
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


def restated_table(scenario: Scenario, options: Mapping[str, Scenario]) -> Blocks:
    """The inputs that a zone or an option does not share with the scenario."""

    def differing(base: Scenario, own: Scenario) -> list[_Input]:
        return [
            each
            for each in _inputs(own)
            if each.key in own.inputs
            and (each.key not in base.inputs or each.given != describe(base, each.key))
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
