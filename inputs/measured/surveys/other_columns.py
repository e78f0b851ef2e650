"""The columns of a survey beside its values: they may date the values, or group the rows."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from ....common.errors import InputError
from ....common.messages import warn
from ....common.options import Option
from ...units import conversion
from .. import cells, headings
from ..columns import Column, Frame
from ..profiles.ages import TOLERANCE, ages_in_title
from ..sheets import no_column
from .chosen_rows import labels_of
from .survey_columns import Series
from .survey_table import SurveyOptions, SurveyTable

_DAY = 1 / 365.25  # years
#: The fewest values whose mean and sd are taken to describe a group.
_FEWEST_ALIKE = 10
#: Groups are asked about unless chance would part them further at least this often.
_CHANCE = 0.2


def check_other_columns(chosen: Sequence[Series], options: SurveyOptions) -> None:
    """Ask about an age that contradicts the scenario, and about groups. Name the unused columns."""
    tables = list({id(each.table): each.table for each in chosen}.values())
    frames = [table.frame for table in tables]
    for name in options.ignore:
        if not any(frame.find(name) for frame in frames):
            raise no_column(frames[0].sheet, name, map(frames[0].short_name, frames[0].columns))
    for table in tables:
        frame = table.frame
        used = [each.column for each in chosen if each.table is table]
        ignored = [column for name in options.ignore for column in frame.find(name)]
        choosing = [column for name in options.where for column in frame.find(name)]
        others = [c for c in frame.columns if c.kind != "empty" and c not in (*used, *ignored)]
        if options.reference_age:
            _check_written_ages(table, [c for c in used if c not in ignored], options)
            dating = [column for column in others if _holds_ages(column)]
            for column in dating:
                _check_ages(frame, column, options)
            others = [column for column in others if column not in dating]
        others = [column for column in others if column not in choosing]
        for column in others:
            _check_groups(frame, column, options, used[0] if len(chosen) == 1 else None)
        if unused := [column for column in others if not column.is_row_counter]:
            names = ", ".join(map(frame.describe, unused[:8])) + (", …" if unused[8:] else "")
            warn(f"{frame.sheet.place}: not used: {names}.")


def _ignoring(frame: Frame, column: Column, options: SurveyOptions) -> Option:
    return Option("ignore", [*options.ignore, frame.short_name(column)])


def _choosing(frame: Frame, column: Column, label: str, options: SurveyOptions) -> Option:
    return Option("where", {**options.where, frame.short_name(column): label})


def _groups(column: Column) -> list[str]:
    """The different labels in a column, whatever their case."""
    filled = (cell for cell in column.cells if not cells.is_missing(cell))
    return list({" ".join(cell.casefold().split()): cell for cell in filled}.values())


def _are_alike(column: Column, values: Column) -> bool:
    """Whether the groups' means and sds differ by a tenth of an sd at most, or as by chance."""
    from scipy import stats

    groups: dict[str, list[float]] = {}
    for label, cell in zip(labels_of(column), values.cells, strict=True):
        if found := cells.measure(cell):
            groups.setdefault(label, []).append(found.rough)
    every = [value for group in groups.values() for value in group]
    if len(groups) < 2 or min(map(len, groups.values())) < _FEWEST_ALIKE:
        return False
    gaps = [abs(of(group) - of(every)) for group in groups.values() for of in (np.mean, np.std)]
    if max(gaps) <= 0.1 * np.std(every):
        return True
    with warnings.catch_warnings(action="ignore"):  # of a group whose values are all equal
        tests = stats.f_oneway(*groups.values()), stats.levene(*groups.values())
    return all(test.pvalue > _CHANCE for test in tests)


def _check_groups(
    frame: Frame, column: Column, options: SurveyOptions, values: Column | None
) -> None:
    """Ask about a column of repeated names, such as "Element", unless their `values` are alike."""
    heading = column.heading
    names_rows = column.kind == "text" or heading.says("label") or _holds_ages(column)
    if not names_rows or column.has_unit or column.is_row_counter or heading.says("remark"):
        return
    groups = _groups(column)
    if 1 < len(groups) <= sum(map(bool, labels_of(column))) / 2:
        if values and _are_alike(column, values):
            return
        one = _choosing(frame, column, groups[0], options)
        every = _ignoring(frame, column, options)
        shown = ", ".join(group[:40] for group in groups[:6]) + (", …" if groups[6:] else "")
        raise frame.at_column(
            column,
            f"it divides the rows into groups: {shown}. Choose one, as in {one}. To take all rows "
            f"together, add {every}.",
            one,
            every,
        )


def _holds_ages(column: Column) -> bool:
    """Whether a column holds ages. One in hours or minutes is the duration of a test."""
    heading = column.heading
    units = {each.time_unit for each in (heading, *column.cell_units)} - {None}
    if column.kind not in ("number", "time") or "hour" in units or heading.other_unit:
        return False
    return bool(units) or (heading.says("age") and not column.has_unit)


def _check_ages(frame: Frame, column: Column, options: SurveyOptions) -> None:
    ignore = _ignoring(frame, column, options)
    otherwise = f"If it is not the concrete's age at the test, add {ignore}."
    written = {cell: found for cell in _groups(column) if (found := cells.measure(cell))}
    for cell, found in written.items():
        unit = headings.parse(found.unit).time_unit or column.heading.time_unit
        units = [unit] if unit else ["day", "week", "month", "year"]
        ages = [found.rough * conversion(each, "year")[0] for each in units]
        if any(_agrees(age, options) for age in ages):
            continue
        if len(written) > 1:
            one = _choosing(frame, column, cell, options)
            problem = (
                f"it has several ages, and the scenario has one. Choose rows, as in {one}, and "
                f"give their age as {options.age_key}. {otherwise}"
            )
            raise frame.at_column(column, problem, one, ignore)
        raise frame.at_column(column, f"{_contradiction(ages[0], options)} {otherwise}", ignore)


def _check_written_ages(table: SurveyTable, used: Sequence[Column], options: SurveyOptions) -> None:
    """Ask about an age in the heading of the values, or in a title."""
    frame = table.frame
    for column in used:
        for age in headings.ages_in(column.heading.text):
            if age.years >= _DAY and not _agrees(age.years, options):
                ignore = _ignoring(frame, column, options)
                problem = (
                    f"{_contradiction(age.years, options)} If it is another time, add {ignore}."
                )
                raise frame.at_column(column, problem, ignore)
    for row in table.remarks:
        ages = [years for years in ages_in_title(row) if years > _DAY]
        if ages and not any(_agrees(years, options) for years in ages):
            drop = frame.sheet.option_for("drop_rows", [row.number])
            raise InputError(
                f"{frame.sheet.place}, row {row.number}: {_contradiction(ages[0], options)} If it "
                f"is another time, add {drop}.",
                drop,
            )


def _agrees(years: float, options: SurveyOptions) -> bool:
    return math.isclose(years, options.reference_age or 0, rel_tol=TOLERANCE)


def _contradiction(years: float, options: SurveyOptions) -> str:
    def text(age: float) -> str:
        return f"{age / _DAY:.4g} day" if age < 1 else f"{age:.4g} year"

    return (
        f"it gives an age of {text(years)}, but the scenario takes the values to hold at "
        f'{text(options.reference_age or 0)}. Set {options.age_key} = "{text(years)}".'
    )
