"""Measured values from a file, with the unit that the file states."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ....common.errors import InputError
from ....common.messages import warn
from ...chloride import CHLORIDE, ChlorideUnit
from ...units import conversion, tidy
from .. import cells
from ..columns import Column
from ..labels import spans
from ..sheets import MAX_ROWS
from ..vocabulary import fold, meanings, words
from .other_columns import check_other_columns
from .survey_columns import Series, is_tally, says_count, value_series
from .survey_rows import check_rows, numbers_in
from .survey_table import SurveyOptions, read_tables
from .survey_units import unit_of

_OF_TIME = {"date", "age", "month", "week", "day", "hour"}


class Values(NamedTuple):
    values: list[float]
    unit: str | None


def read_values(path: Path, options: SurveyOptions, inner: str) -> Values:
    """Read the values of a quantity whose unit is `inner`, which may be "chloride", "%" or ""."""
    tables = read_tables(path, options)
    chosen = value_series(tables, options, inner)
    if is_tally(chosen):
        check_other_columns(chosen, options)
        return _tally(chosen, options, inner)
    if options.key == "temperature":
        _refuse_seasons(path, chosen)
    parts = [_values(each, chosen, options, inner) for each in chosen]
    for table in tables:
        if columns := [each.column for each in chosen if each.table is table]:
            check_rows(table.frame, columns)
    check_other_columns(chosen, options)
    values = []
    for each, part in zip(chosen, parts, strict=True):
        factor = _factor(each, part.unit, parts[0].unit, inner)
        values += part.values if factor == 1 else [tidy(value * factor) for value in part.values]
    if len(chosen) > 1 and not options.column:
        warn(f"{path}: {len(chosen)} columns are taken as one survey of {len(values)} values.")
    return Values(values, parts[0].unit)


def _refuse_seasons(path: Path, chosen: Sequence[Series]) -> None:
    """Refuse temperatures over time as a distribution, since a sample keeps its draw for life."""
    is_dated = any(
        column.varies and _is_of_time(column)
        for each in chosen
        for column in each.table.frame.columns
        if column is not each.column
    )
    count = sum(cells.measure(cell) is not None for each in chosen for cell in each.column.cells)
    if is_dated or count == 12:
        sign = "dates" if is_dated else "twelve values"
        raise InputError(
            f"{path} seems to hold temperatures over time, as it has {sign}. As a distribution, "
            "each sample would keep one of them for life. To follow them as a series, remove "
            f'`dist`, as in temperature = {{ file = "{path.name}" }}. If each value is the '
            "lifelong mean of one place, list them as values = […] in place of the file."
        )


def _is_of_time(column: Column) -> bool:
    said = (meanings(word) for word in words(fold(column.heading.text)))
    return column.kind in ("date", "time") or any(each & _OF_TIME for each in said)


def _values(series: Series, chosen: Sequence[Series], options: SurveyOptions, inner: str) -> Values:
    frame = series.table.frame
    column = series.column
    filled = [index for index, cell in enumerate(column.cells) if not cells.is_missing(cell)]
    values = [numbers_in(frame, column, index)[0] for index in filled]
    if empty := set(frame.numbers) - {frame.numbers[index] for index in filled}:
        warn(f"{frame.sheet.place}: no value in {frame.row_word} {spans(empty)}.")
    if not column.heading.text:  # one heading may stand over a whole grid
        column = next(each.column for each in chosen if each.table is series.table)
    return Values(values, unit_of(frame, [column], series.table.remarks, options.unit, inner))


def _factor(series: Series, unit: str | None, goal: str | None, inner: str) -> float:
    """The factor from the `unit` of one column to the `goal`, which is that of the first."""
    if unit == goal:
        return 1.0
    if unit and goal and inner != CHLORIDE:
        ours, shift = conversion(unit, inner)
        theirs, other_shift = conversion(goal, inner)
        if shift == other_shift == 0:
            return ours / theirs
    elif unit and goal:
        own = ChlorideUnit.parse(unit)
        first = ChlorideUnit.parse(goal)
        if own and first and own.is_complete and first.is_complete and own.basis == first.basis:
            return own.size / first.size
    raise series.table.frame.at_column(
        series.column,
        f"from row {series.table.frame.numbers[0]} on it has {unit or 'no unit'}, where the first "
        f"values have {goal or 'no unit'}. Give them the same.",
    )


def _tally(chosen: Sequence[Series], options: SurveyOptions, inner: str) -> Values:
    (table, column), (_, counts) = sorted(chosen, key=lambda each: says_count(each.column))
    frame = table.frame
    values = list[float]()
    for index in range(len(frame.numbers)):
        (value,), (count,) = (numbers_in(frame, c, index) for c in (column, counts))
        if not 0 <= count <= MAX_ROWS - len(values):
            raise frame.at_row(index, f"counts must add up to between 0 and {MAX_ROWS:,}.")
        values += [value] * int(count)
    check_rows(frame, [column, counts])
    return Values(values, unit_of(frame, [column], table.remarks, options.unit, inner))
