"""The rules that a history of the salt shares with a model's series: both are values by age."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from ...common.errors import InputError
from ...physics.series import PiecewiseLinear
from .inputs import Input, SameAs, Values
from .member_tables import HistoryTable, SeriesTable
from .ranges import Ranges
from .schema import ScenarioTables

HISTORY = "exposure.history"
#: The most ages at which a table has a corner, with its repeats up to the horizon.
MAX_CORNERS = 40_000
#: The most points of a table whose ages and values are inputs, and so may be random.
MAX_RANDOM_POINTS = 60


class Points(NamedTuple):
    """The table under `key`, whose values have the key `name`."""

    key: str
    ages: list[Input]
    name: str
    values: list[Input]
    repeats: bool

    @classmethod
    def of_history(cls, table: HistoryTable) -> "Points":
        return cls(HISTORY, table.ages, "factors", table.factors, table.repeats)

    @property
    def is_long(self) -> bool:
        """Whether there are so many points that they are plain numbers, and no inputs."""
        return len(self.ages) > MAX_RANDOM_POINTS

    def keys_of(self, name: str) -> list[str]:
        """The keys of the inputs in the list "ages", or in that of the values."""
        count = len(self.ages)
        key = f"{self.key}.{name}"
        return [f"{key}.{k + 1}" for k in range(count)] if count > 1 else [key]

    def realized(self, values: Values, horizon: float) -> PiecewiseLinear:
        ages: list[Any] = self.ages
        numbers: list[Any] = self.values
        if not self.is_long:
            ages = [values[key] for key in self.keys_of("ages")]
            numbers = [values[key] for key in self.keys_of(self.name)]
        return PiecewiseLinear(tuple(ages), tuple(numbers), self.repeats, horizon)


def of_series(tables: ScenarioTables) -> dict[str, Points]:
    """Each of a model's series that is given by ages and values, by its name."""
    return {
        name: Points(f"series.{name}", table.ages, "values", table.values, table.repeats)
        for name, table in tables.series.items()
        if isinstance(table, SeriesTable)
    }


def every(tables: ScenarioTables) -> list[Points]:
    history = [Points.of_history(table)] if (table := tables.exposure.history) else []
    return [*history, *of_series(tables).values()]


def check(tables: ScenarioTables) -> None:
    for points in every(tables):
        key, ages, name, values, repeats = points
        if len(ages) != len(values):
            raise InputError(f"{key} has {len(ages)} ages and {len(values)} {name}. Pair them.")
        if points.is_long and not all(type(each) is float for each in (*ages, *values)):
            remedy = "For an unsure level, let the model multiply it by a parameter."
            if key == HISTORY:
                remedy = "For an unsure amount of salt, use exposure.factors."
            raise InputError(
                f"{key} may have distributions only up to {MAX_RANDOM_POINTS} ages. {remedy}"
            )
        if repeats and (ages[0] != 0 or ages[-1] == 0):
            raise InputError(
                f"{key} repeats from age 0 to its last age, so its ages must start with 0 and end "
                'with the length of a cycle, such as "12 month".'
            )


def doubts(tables: ScenarioTables) -> Iterator[str]:
    for key, ages, name, _, repeats in every(tables):
        if not repeats and ages[-1] == 1:
            yield (
                f"{key} ends after one year, and its last {name.removesuffix('s')} then holds for "
                "good. For a yearly cycle, add repeats = true."
            )
        if repeats and isinstance(cycle := ages[-1], float) and 0.7 < cycle < 0.99:
            yield (
                f"{key} repeats after {12 * cycle:.3g} months, so it drifts against the seasons. "
                'For a yearly cycle, end it with the age "12 month".'
            )
        if repeats and tables.replacement:
            age = tables.replacement.age
            end = ages[-1]
            if type(age) is type(end) is float and abs(math.remainder(age, end)) > 0.01 * end:
                yield f"{key} starts its cycle anew at replacement.age, which shifts the seasons."


def check_ages(ranges: Ranges, tables: ScenarioTables) -> None:
    for points in every(tables):
        _check_ages(points, ranges, tables.analysis.horizon)


def _check_ages(points: Points, ranges: Ranges, horizon: float) -> None:
    keys = points.keys_of("ages")
    if points.is_long:
        spans: list[Any] = [(age, age) for age in points.ages]
    else:
        spans = [(ranges.quantile(key, 1e-9), ranges.quantile(key, 1 - 1e-9)) for key in keys]
    for number, (earlier, later) in enumerate(pairwise(spans), 1):
        is_same_draw = points.ages[number] == SameAs(keys[number - 1])
        if earlier[1] > later[0] and not is_same_draw:
            raise InputError(
                f"{keys[number]} can come before {keys[number - 1]}. Sort the ages, and keep any "
                "random ones apart with min and max. For a jump, give one age twice."
            )
    if spans[0][0] >= horizon and len(spans) > 1:
        raise InputError(
            f"{points.key} starts at {spans[0][0]:g} years, past analysis.horizon. Its ages count "
            "from casting, and are no dates."
        )
    cycles = math.ceil(horizon / max(spans[-1][0], 1e-9)) if points.repeats else 1
    if cycles * len(spans) > MAX_CORNERS:
        raise InputError(
            f"{points.key} has {cycles * len(spans):,} ages up to the horizon, past the limit of "
            f"{MAX_CORNERS:,}. Average it over longer times."
        )
