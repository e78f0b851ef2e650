"""A file of weather as rows with their dates. Its numbers are read later, column by column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ....common.arrays import Indices
from ....common.errors import InputError
from ....common.messages import warn
from ....common.options import Option
from ..cells import is_number
from ..plain_table import PlainTable, kept_rows, one_sheet, plain_name, with_units
from ..sheets import Options, Row, Sheet
from ..vocabulary import fold
from .dates import ANY_YEAR, Dates, Written, read_dates, time_of_day, written_date

#: The headings of the columns that hold one part of a date each.
_PARTS = {
    "years": ("year", "yr", "yyyy", "jahr", "annee"),
    "months": ("month", "mo", "mm", "monat", "mois"),
    "days": ("day", "dy", "dd", "doy", "day of year", "tag", "jour"),
    "hours": ("hour", "hr", "hh", "stunde", "heure"),
    "minutes": ("minute",),
}
_CLOCK_HEADING = re.compile("time|hour|zeit|heure")
_ORDER_IN_HEADING = {"DMY": r"(dd|tt|jj)\W+mm\W+[yja]{2}", "MDY": r"mm\W+dd\W+yy"}
_UNIT_ALONE = re.compile(r"[(\[].*[)\]]|\W*(?:deg\w*\W*)?[CFK]|[-%℃℉]|[cm]?m|in|h?Pa|\S+/\S+")
#: The fields of EPW that are offered, counted from 0, as EnergyPlus's data dictionary has them.
_EPW_FIELDS = dict(enumerate(["Year", "Month", "Day", "Hour", "Minute"])) | {
    6: "Dry bulb temperature (degC)",
    7: "Dew point temperature (degC)",
    8: "Relative humidity (%)",
    9: "Atmospheric station pressure (Pa)",
    13: "Global horizontal radiation (W/m^2)",  # as Wh/m² in each hour
    21: "Wind speed (m/s)",
    33: "Liquid precipitation depth (mm)",
    34: "Liquid precipitation quantity (hr)",
}
_COMMON_YEAR = 2001


@dataclass(frozen=True)
class WeatherFile:
    #: Its rows are in the order of `times`. A column that is part of the date has no heading.
    table: PlainTable
    #: The date of each row, as datetime64 in seconds.
    times: Any
    #: Whether the dates have no year, or come from several years and make up one.
    is_typical_year: bool


def read_weather(path: Path, options: Options, date_order: str | None = None) -> WeatherFile:
    """Read a dated table, twelve monthly rows, TMY3 or EPW."""
    found = dated(one_sheet(path, options), date_order)
    if found is None:
        raise InputError(
            f"{path} has no dates. Give it a column of dates such as 2021-01-31, or the columns "
            "year, month and day, or a row for each of the twelve months. If a spreadsheet shows "
            "its dates as numbers such as 44227, format them as dates."
        )
    return found


def dated(sheet: Sheet, date_order: str | None) -> WeatherFile | None:
    """The rows of a sheet by their dates, or None if it has no dates."""
    if not (rows := kept_rows(sheet)):
        return None
    sample = _usual_row(rows)
    table = _epw(sheet, rows)
    column = None if table else _date_column(sample)
    table = table or _table(sheet, rows, sample, column)
    if table is None:
        return None
    named = {part: _part_column(table, names) for part, names in _PARTS.items()}
    clock = _clock_column(table, sample, column)
    if column is None:
        dates = Dates(None, None, None)
        if date_order:
            idle = Option("date_order", date_order)
            warn(f"{idle} has no effect on a file such as {sheet.path}.", idle)
    else:
        dates = _in_column(table, column, date_order)
    if (whole := _completed(dates, table, named, clock)) is None:
        return None
    for index in np.flatnonzero(whole.are_impossible())[:1]:
        raise _no_date(table.sheet, table.rows[index], column)
    is_typical = _is_typical_year(whole)
    times = _as_one_year(whole) if is_typical else whole.times()
    order = times.argsort(kind="stable")
    of_date = {column, clock, *named.values()}
    headings = ["" if k in of_date else heading for k, heading in enumerate(table.headings)]
    in_order = PlainTable(sheet, headings, [table.rows[k] for k in order])
    return WeatherFile(in_order, times[order], is_typical)


def _usual_row(rows: Sequence[Row]) -> Row:
    """A row of data, which is taken from the middle, away from any titles and notes."""
    return max(rows[len(rows) // 2 :][:3], key=lambda row: sum(map(is_number, row.cells)))


def _date_column(row: Row) -> int | None:
    """The column with the fullest date."""
    lengths = [len(date.form) if (date := written_date(cell)) else 0 for cell in row.cells]
    return lengths.index(max(lengths)) if any(lengths) else None


def _epw(sheet: Sheet, rows: list[Row]) -> PlainTable | None:
    for index, row in enumerate(rows[:20]):
        if row.cell(0).upper() == "DATA PERIODS" and (below := rows[index + 1 :]):
            headings = [_EPW_FIELDS.get(field, "") for field in range(max(_EPW_FIELDS) + 1)]
            if len({row.cell(4) for row in below}) == 1:  # an hourly file has 0 or 60 minutes
                headings[4] = ""
            return PlainTable(sheet, headings, below)
    return None


def _table(sheet: Sheet, rows: list[Row], sample: Row, column: int | None) -> PlainTable | None:
    """The rows from the first to the last that starts as the `sample` does, with their headings."""
    numeric = [k for k, cell in enumerate(sample.cells) if is_number(cell)]
    if column is None and not numeric:
        return None

    def is_data(row: Row) -> bool:
        if column is None:
            return is_number(row.cell(numeric[0]))
        return bool(written_date(row.cell(column)))

    def starts_data(k: int) -> bool:
        """A date that stands alone, and not above another, is part of a title."""
        return is_data(rows[k]) and (
            len(rows[k].filled) > 1 or any(map(is_data, rows[k + 1 : k + 2]))
        )

    first = next(filter(starts_data, range(len(rows))), 0)
    last = next(k for k in reversed(range(len(rows))) if is_data(rows[k]))
    if sums := [row.number for row in rows[last + 1 :] if any(map(is_number, row.cells))]:
        warn(f"{sheet.place}: row {sums[0]} has no date, and is left out.")
    above = rows[max(first - 2, 0) : first]
    if len(above) == 2 and numeric and all(is_number(above[1].cell(k)) for k in numeric):
        raise _no_date(sheet, above[1], column)
    repeated = [row.cells for row in above]
    data = [row for row in rows[first : last + 1] if row.cells not in repeated]
    return PlainTable(sheet, _headings(above, sample, numeric), data)


def _headings(above: list[Row], sample: Row, numeric: list[int]) -> list[str]:
    """The headings, from the row above the data, or from the two there if the second has units."""
    columns = range(max(len(row.cells) for row in [sample, *above]))
    if not above or not any(above[-1].cell(k) for k in numeric or columns):
        return [f"column {k + 1}" for k in columns]
    last = above[-1]
    units = [last.cell(k) for k in numeric if last.cell(k)]
    if len(above) < 2 or 2 * sum(map(bool, map(_UNIT_ALONE.fullmatch, units))) <= len(units):
        return [last.cell(k) for k in columns]
    return with_units([above[0].cell(k) for k in columns], last)


def _part_column(table: PlainTable, names: Sequence[str]) -> int | None:
    found = (k for k, heading in enumerate(table.headings) if fold(plain_name(heading)) in names)
    return next(found, None)


def _clock_column(table: PlainTable, sample: Row, of_date: int | None) -> int | None:
    for column, heading in enumerate(table.headings):
        is_meant = column - 1 == of_date or _CLOCK_HEADING.search(heading.lower())
        if is_meant and time_of_day(sample.cell(column)) is not None:
            return column
    return None


def _in_column(table: PlainTable, column: int, order: str | None) -> Dates:
    written = [written_date(row.cell(column)) for row in table.rows]
    dates: list[Written] = []
    for row, date in zip(table.rows, written, strict=True):
        if date is None:
            raise _no_date(table.sheet, row, column)
        if dates and date.form != dates[0].form:
            raise InputError(
                f'{table.sheet.place}, row {row.number}: "{row.cell(column)}" is written unlike '
                f'"{table.rows[0].cell(column)}". Write all dates in one form, as in 2021-01-31.'
            )
        dates.append(date)
    heading = table.headings[column].lower()
    stated = (name for name, pattern in _ORDER_IN_HEADING.items() if re.search(pattern, heading))
    if order is None and not dates[0].form.startswith("Y"):
        order = next(stated, None)
    example = table.rows[min(1, len(dates) - 1)]
    place = f'{table.sheet.place}, row {example.number}: "{example.cell(column)}"'
    return read_dates(dates, order, place)


def _completed(
    dates: Dates, table: PlainTable, named: dict[str, int | None], clock: int | None
) -> Dates | None:
    """The dates with the parts that other columns give, or None if those are no calendar's."""
    if dates.months is None and named["months"] is None and named["days"] is None:
        is_list = len(table.rows) == 12 and len(table.rows[0].filled) == 1
        return Dates(None, np.arange(1, 13), None) if is_list else None
    is_alone = dates.months is None and sum(k is not None for k in named.values()) == 1
    try:
        for part in ("years", "months", "days"):
            if getattr(dates, part) is None and (column := named[part]) is not None:
                dates = dates._replace(**{part: _whole_numbers(table, column)})
    except InputError:
        if is_alone:
            return None
        raise
    if is_alone and dates.are_impossible().any():  # such as the months 0 to 24, which are ages
        return None
    if dates.seconds is not None:
        return dates
    if clock is not None:
        seconds = [time_of_day(row.cell(clock)) for row in table.rows]
        if None in seconds:
            raise _no_date(table.sheet, table.rows[seconds.index(None)], clock)
        return dates._replace(seconds=np.array(seconds))
    lengths = {named["hours"]: 3600, named["minutes"]: 60}
    parts = [size * _whole_numbers(table, k) for k, size in lengths.items() if k is not None]
    return dates._replace(seconds=np.sum(parts, axis=0)) if parts else dates


def _whole_numbers(table: PlainTable, column: int) -> Indices:
    numbers = []
    for row in table.rows:
        if not (found := re.fullmatch(r"(\d{1,4})(?:[.,]0*)?", row.cell(column))):
            raise _no_date(table.sheet, row, column)
        numbers.append(int(found[1]))
    return np.array(numbers)


def _no_date(sheet: Sheet, row: Row, column: int | None) -> InputError:
    text = " ".join(row.cells[:5]) if column is None else row.cell(column)
    drop = sheet.option_for("drop_rows", [row.number])
    return InputError(
        f'{sheet.place}, row {row.number}: "{text[:60]}" is no date or time. Correct it, or '
        f"add {drop}.",
        drop,
    )


def _is_typical_year(dates: Dates) -> bool:
    if dates.years is None:
        return True
    within_year = np.diff(dates._replace(years=None).times()).astype(int)
    return bool(np.ptp(dates.years) > 0 and (within_year > 0).all())


def _as_one_year(dates: Dates) -> Any:
    """The times in one year, which is a leap year only if the dates need that."""
    common = dates._replace(years=np.array(_COMMON_YEAR))
    leap = dates._replace(years=np.array(ANY_YEAR))
    return (leap if common.are_impossible().any() else common).times()
