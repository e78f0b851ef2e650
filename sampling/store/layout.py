"""The result file's layout, which its writer and its reader share. See docs/results.md."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...inputs.scenario.inputs import SameAs
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.variants import Variant
from ...physics.model import CHLORIDE, INTEGRAL, OUTPUT, RATE_INTEGRAL, STEEL_LOSS, THRESHOLD
from ...physics.outputs import OUTPUTS
from ...solvers.outcome import (
    DAMAGE_SPELLS,
    INITIATION,
    LIVES,
    by_life,
    output_shapes,
    output_units,
    quantity_units,
)

FORMAT = "chlordeck results"
FORMAT_VERSION = 2

#: Beside its columns, each sample has these two marks. They are written last, and in this order.
MARKS = {"checksum": "<u4", "done": "u1"}
#: The dataset `route` has a place for each of these, which is empty until that route is taken.
#: "unrecorded" is for samples that were taken over from a file without that dataset.
#: Older files have fewer places, so a new route goes at the end.
ROUTES = ("analytic", "shared", "lattice", "dolfinx", "unrecorded", "swept")
FEWEST_ROUTES, ROUTE_TYPE = 5, "S16"
#: What marks the cases of `assess`, and of `sensitivity`. No sweep has it: it is no key.
STRUCTURE, MATRIX = "structure", "matrix"
#: The output times of a case of `assess`, in place of its scenario's.
TIMES = "times_year"
#: Beside those two, what marks a round of `reliability`: the distribution that it is drawn from.
PROPOSAL = "proposal"


@dataclass(frozen=True)
class Case:
    """One scenario in a file. A sweep has many, each with the settings that made it."""

    scenario: Scenario
    settings: Mapping[str, Any] = field(default_factory=dict)
    #: Whether to keep only the ages, which give every probability, the costs and a model's outputs.
    ages_only: bool = False
    #: The names of the outputs that it keeps, of those that its scenario has.
    outputs: tuple[str, ...] = field(default_factory=lambda: tuple(each.name for each in OUTPUTS))
    #: The width of the intervals that `run --precision` asked for.
    precision: float | None = None

    @classmethod
    def of(cls, base: Scenario, variant: Variant, ages_only: bool = False) -> "Case":
        return cls(variant.applied_to(base), variant.name, ages_only)

    def __post_init__(self) -> None:
        if self.is_pool and TIMES in self.settings:
            object.__setattr__(self, "scenario", self.scenario.with_times(self.settings[TIMES]))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle a case by its fields, since a scenario's document lacks a pool's times."""
        return Case, (self.scenario, self.settings, self.ages_only, self.outputs, self.precision)

    @property
    def is_pool(self) -> bool:
        return STRUCTURE in self.settings

    @functools.cached_property
    def bar_columns(self) -> dict[str | None, dict[str, "Column"]]:
        """The datasets of each bar, by its name and their own. The member's are under None."""
        bars = {name: _bar_columns(self, name) for name in self.scenario.tables.bars}
        return bars | {None: _integrals(self.scenario)}


class Column(NamedTuple):
    """A dataset with one row per sample."""

    width: int | None
    units: str
    description: str

    def shape(self, rows: int) -> tuple[int, ...]:
        return (rows, self.width) if self.width else (rows,)


def escape(name: str) -> str:
    """A name that HDF5 takes as one step of a path."""
    return "%2E" if name == "." else name.replace("%", "%25").replace("/", "%2F")


def case_path(index: int, sweep: bool) -> str:
    return f"/cases/{index}/" if sweep else "/"


def bar_path(name: str | None, uncracked: bool = False) -> str:
    """The group of a bar, or with None that of the whole member, which has the integrals."""
    return ("" if name is None else f"bars/{escape(name)}/") + ("uncracked/" if uncracked else "")


def change_path(output: str) -> str:
    return f"output_changes/{output}"


def input_path(key: str) -> str:
    return f"inputs/{escape(key)}"


def _bar_columns(case: Case, name: str) -> dict[str, Column]:
    scenario = case.scenario
    costs = scenario.tables.costs
    chloride = scenario.tables.concentration_unit
    currency = (costs and costs.currency) or 1
    load = scenario.tables.capacity and scenario.unit_of("capacity.resistance")
    times = len(scenario.times)
    dropped = (CHLORIDE, THRESHOLD) if case.ages_only else ()
    columns = {
        quantity: Column(times, unit, "at the exposed steel; sample x time")
        for quantity, unit in quantity_units(scenario).items()
        if not (quantity.startswith(INTEGRAL) or quantity in dropped)
    }
    if STEEL_LOSS in columns and case.is_pool:
        columns[RATE_INTEGRAL] = Column(times, "m", "the largest rate, integrated from age 0")
    columns[INITIATION] = Column(None, "year", "age at initiation; inf if it is past the horizon")
    shapes = output_shapes(scenario)[list(scenario.tables.bars).index(name)]
    for output in OUTPUTS:
        if output.name in shapes and output.name in case.outputs:
            unit = output.unit.format(chloride=chloride, currency=currency, load=load)
            width = times if shapes[output.name] else None
            columns[output.name] = Column(width, unit, output.description)
    if LIVES in shapes:
        (lives,) = shapes[LIVES]
        columns[LIVES] = Column(lives, "year", "age from which the steel is new; sample x life")
        for leaf in [leaf for leaf in columns if leaf != LIVES and by_life(leaf) in shapes]:
            if by_life(leaf) != leaf:
                columns[by_life(leaf)] = Column(lives, "year", f"{leaf} within each life")
    for leaf in (leaf for leaf in DAMAGE_SPELLS if leaf in shapes):
        description = "of damage or debonding; sample x spell; inf if there is no such spell"
        columns[leaf] = Column(shapes[leaf][0], "year", description)
    return columns


def _integrals(scenario: Scenario) -> dict[str, Column]:
    return {
        OUTPUT + name.removeprefix(INTEGRAL): Column(
            len(scenario.times), unit, "an integral; sample x time"
        )
        for name, unit in quantity_units(scenario).items()
        if name.startswith(INTEGRAL)
    }


def columns(case: Case) -> dict[str, Column]:
    """The datasets that hold the samples, by path within a case."""
    scenario = case.scenario
    drawn = () if case.ages_only else scenario.random
    found = {input_path(key): Column(None, scenario.unit_of(key), key) for key in drawn}
    for name, own in case.bar_columns.items():
        for uncracked in (False, True) if scenario.tables.cracks else (False,):
            for leaf, column in own.items():
                found[bar_path(name, uncracked) + leaf] = column
    for output in output_units(scenario):
        about = "in a finer solve of the nominal member, over its range; inf without such a solve"
        found[change_path(output)] = Column(None, "1", about)
    return found


def links(case: Case) -> dict[str, str]:
    """The datasets that are another name for one of `columns`."""
    scenario = case.scenario
    found = {
        input_path(key): input_path(value.key)
        for key, value in scenario.inputs.items()
        if isinstance(value, SameAs) and value.key in scenario.random and not case.ages_only
    }
    for name in () if scenario.tables.cracks else case.bar_columns:
        for leaf in case.bar_columns[name]:
            found[bar_path(name, True) + leaf] = bar_path(name) + leaf
    return found
