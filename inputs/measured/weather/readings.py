"""One column of a file of weather: which it is, its unit, and which of its cells are readings."""

import re
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....common.arrays import Floats, Mask
from ....common.errors import InputError
from ....common.messages import warn
from ....common.options import Option, either
from ..cells import is_number
from ..numerals import DIGITS
from ..plain_table import PlainTable, plain_name, split_heading
from ..vocabulary import fold
from .weather_file import WeatherFile

#: The words by which the heading of each usual quantity is known.
_SUBJECTS = {
    "temperature": r"temp|dry.?bulb|^t ?(?:avg|mean|air|2m)?$",
    "humidity": r"humid|rhum|\brh\b|feuchte",
    "rain": r"rain|precip|prcp|niederschlag",
}
#: A heading with one of these holds something else than its subject's mean.
_OTHER_THAN_MEAN = re.compile(
    r"\bt?(?:min|max)|(?:min|max)\b|\b(?:high|low)|dew|taupunkt|wet.?bulb|soil|apparent|specific|"
    r"absolute|flag|source|uncert|attrib|quantity|precipitable"
)
#: The hours over which the rain was gathered, which only TMY3 and EPW have.
_RAIN_PERIOD = re.compile(r"precip.* quantity")
_UNIT_AT_END = re.compile(r"(?:[°º] ?[cf]|deg\w*[._ ]*[cf]|[℃℉%]|(?<=[ _,/])(?:[cfk]|mm))$", re.I)
_DEGREES = re.compile(r"(?:deg(?:rees?)?[._]?|â?\W?|[oº]) ?(?:(c|celsius|℃)|f|fahrenheit|℉)", re.I)
_NUMBER = re.compile(rf"([-+]?{DIGITS}) ?([°º]? ?[CFK℃℉]|deg ?[CF]|%|mm|in)?")
#: The numbers that weather services write for a missing value, if they are unlike those nearby.
_CODE = re.compile(r"-?9{2,}(?:\.9+)?|-9900|-?(?:7777|8888)(?:\.[78])?|-?3276[78]")
_NEARBY = 15  # readings on either side
_MOST_HUMID = 110.0  # %, as EPW allows


class Column(NamedTuple):
    file: WeatherFile
    #: Its place among the columns, from 0.
    position: int
    #: The unit that the file gives, or else "".
    unit: str
    #: One for each of `file.times`: NaN for a blank, a text or a code for a missing value.
    values: Floats

    @property
    def heading(self) -> str:
        return self.file.table.headings[self.position]

    @property
    def place(self) -> str:
        return f'{self.file.table.sheet.place}, column "{self.heading}"'


def column_of(file: WeatherFile, subject: str, named: str | None = None) -> Column:
    """The column that the user has `named`, or else the only one that can hold the `subject`.

    "temperature", "humidity" and "rain" are known by several words, and any other by its own.
    """
    index = choose_column(file.table, subject, named)
    values, unit = _numbers(file.table, index)
    heading = file.table.headings[index]
    column = Column(file, index, unit, values)
    is_missing = are_codes(values, unit)
    if says(heading, "humidity") and unit == "%":
        is_missing |= (values < 0) | (values > _MOST_HUMID)
    if says(heading, "rain"):
        is_missing |= values < 0
    values[is_missing] = np.nan
    if says(heading, "rain") and any(map(_RAIN_PERIOD.search, file.table.headings)):
        _check_rain(column)
    return column


def choose_column(table: PlainTable, subject: str, named: str | None) -> int:
    """The index of the column that is `named`, or else of the one that holds the `subject`."""
    some = table.rows[:: max(len(table.rows) // 200, 1)]
    numeric = [
        column
        for column, heading in enumerate(table.headings)
        if heading
        and any(_NUMBER.fullmatch(r.cell(column)) or is_number(r.cell(column)) for r in some)
    ]
    if named is not None:
        is_standard = any(map(_RAIN_PERIOD.search, table.headings))
        meant = [each for each in _SUBJECTS if says(named, each)]
        if not (is_standard and meant) or table.column([named]) is not None:
            return table.named(named)
        subject = meant[0]
    found = [column for column in numeric if says(table.headings[column], subject)]
    if not found and len(numeric) == 1:
        found = [k for k in numeric if not _OTHER_THAN_MEAN.search(_words(table.headings[k]))]
    if len(found) == 1:
        return found[0]
    if not numeric:
        raise InputError(f"{table.sheet.place} has no column of numbers for the {subject}.")
    choices = [Option("column", table.headings[column]) for column in found or numeric]
    raise InputError(
        f"{table.sheet.place} does not show which column is the {subject}. Add "
        f"{either(choices[:8])}{', or the like' * (len(choices) > 8)}.",
        *choices,
    )


def _words(heading: str) -> str:
    return plain_name(fold(_UNIT_AT_END.sub("", heading)))


def says(heading: str, subject: str) -> bool:
    words = _words(heading)
    if subject not in _SUBJECTS:
        return words == _words(subject)
    return bool(re.search(_SUBJECTS[subject], words)) and not _OTHER_THAN_MEAN.search(words)


def unit_in(heading: str) -> str:
    at_end = _UNIT_AT_END.search(heading)
    return usual_spelling(split_heading(heading)[1] or (at_end[0] if at_end else ""))


def usual_spelling(unit: str) -> str:
    if degrees := _DEGREES.fullmatch(unit):
        return "degC" if degrees[1] else "degF"
    return {"k": "K", "-": "1", "unitless": "1", "percent": "%", "%rh": "%"}.get(unit.lower(), unit)


def _numbers(table: PlainTable, column: int) -> tuple[Floats, str]:
    """The number in each cell of a column, or else NaN, and their one unit."""
    sheet = table.sheet
    unit = unit_in(table.headings[column])
    cells = [row.cell(column) for row in table.rows]
    numbers = {}
    for row, cell in zip(table.rows, cells, strict=True):
        if cell in numbers:
            continue
        place = f'{sheet.place}, row {row.number}: "{cell[:60]}"'
        found = _NUMBER.fullmatch(cell.replace("–", "-"))
        numbers[cell] = sheet.numerals.read(found[1], place) if found else None
        if found and found[2]:
            own = usual_spelling(found[2])
            if unit not in ("", own):
                raise InputError(f"{place} is not in {unit}. Give the whole column one unit.")
            unit = own
    return np.array([numbers[cell] for cell in cells], float), unit


def are_codes(values: Floats, unit: str) -> Mask:
    """Which values stand for a missing one. A pressure of 999 among others like it does not."""
    codes = [value for value in np.unique(values).tolist() if _CODE.fullmatch(f"{value:.10g}")]
    may_be = np.isin(values, codes)
    if unit == "%":
        may_be &= (values < 0) | (values > 100)
    is_sure = np.isfinite(values) & ~may_be
    if not (may_be.any() and is_sure.any()):
        return may_be
    sure = values[is_sure]
    windows = sliding_window_view(np.pad(sure, _NEARBY, "edge"), 2 * _NEARBY)
    nearby = windows[is_sure.cumsum()[may_be]]
    beyond = np.maximum(nearby.min(axis=1) - values[may_be], values[may_be] - nearby.max(axis=1))
    found = np.zeros_like(may_be)
    found[may_be] = beyond > np.ptp(sure) / 4
    return found


def _check_rain(rain: Column) -> None:
    """Refuse the rain of a TMY3 or EPW file if it cannot be hourly, and else warn of it."""
    table = rain.file.table
    index = next(k for k, heading in enumerate(table.headings) if _RAIN_PERIOD.search(heading))
    hours = _numbers(table, index)[0]
    remedy = "Take the rain from a station's daily table."
    if not (rain.values > 0).any():
        raise InputError(f"{rain.place} has only zeros or codes for a missing value. {remedy}")
    for k in np.flatnonzero((rain.values > 0) & (hours > 1) & (hours < 99))[:1]:
        raise InputError(
            f"{rain.place} has sums over several hours, which may overlap: row "
            f"{table.rows[k].number} has that of {hours[k]:g} hours. {remedy}"
        )
    warn(
        f"{rain.place} adds up to {np.nansum(rain.values):,.0f} {rain.unit}. The rain of TMY3 and "
        "EPW files is often wrong, so compare that with a station's yearly sum."
    )
