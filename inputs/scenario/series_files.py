"""The `file` of exposure.temperature or of a series, replaced by its numbers."""

import copy
import functools
import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...common.messages import collected_warnings, warn
from ...common.options import Option, either
from ..measured.by_age import TIMES, read_by_age
from ..measured.plain_table import one_sheet, plain_name, table_of
from ..measured.sheets import Sheet
from ..measured.weather.dates import ORDERS
from ..measured.weather.readings import (
    Column,
    are_codes,
    choose_column,
    column_of,
    unit_in,
    usual_spelling,
)
from ..measured.weather.weather_file import dated, read_weather
from ..measured.weather.years import whole_years
from ..text import named_file, read_bytes
from ..units import conversion
from .documents import Document, show
from .file_keys import file_options, reading_file
from .inputs import Quantity
from .quantities import TEMPERATURE
from .weather_table import AVERAGES, LARGEST_FRACTION, TEMPERATURE_KEY

#: The keys that only a dated file takes, each with its choices.
_CHOICES = {"date_order": ORDERS, "gaps": ("interpolate",), "average": (*AVERAGES,)}
#: In K: the range in which the yearly mean of any climate lies.
_CLIMATES = (213.0, 313.0)


def from_file(key: str, table: Document, folder: Path, quantity: Quantity) -> Document:
    """The table that takes the place of one with a `file`: `Weather`, or ages and values."""
    file_options(key, table, ["column", "unit", "repeats", *_CHOICES])
    check_choices(key, table)
    path = named_file(folder, str(table["file"]))
    with reading_file(f"{key}.file"):
        checksum = hashlib.sha256(read_bytes(path)).digest()
        found, warnings = _remembered(key, json.dumps(table, default=str), path, checksum, quantity)
    for text in warnings:
        warn(text)
    return copy.deepcopy(found)


def check_choices(key: str, table: Document) -> None:
    for name in table.keys() & _CHOICES.keys():
        if table[name] not in _CHOICES[name]:
            choices = " or ".join(map(show, _CHOICES[name]))
            raise InputError(f"{key}.{name} = {show(table[name])} is not known. Choose {choices}.")


@functools.lru_cache(maxsize=16)
def _remembered(
    key: str, table: str, path: Path, checksum: bytes, quantity: Quantity
) -> tuple[Document, list[str]]:
    """What a file gives, with its warnings. Each case of a sweep would read it again otherwise."""
    with collected_warnings(silent=True) as warnings:
        return _read(key, json.loads(table), path, quantity), warnings


def _read(key: str, table: Document, path: Path, quantity: Quantity) -> Document:
    options = file_options(key, table, list(table))
    if key == TEMPERATURE_KEY:
        file = read_weather(path, options, table.get("date_order"))
    elif found := dated(sheet := one_sheet(path, options), table.get("date_order")):
        file = found
    else:
        return _by_age(key, table, sheet, quantity)
    if table.get("repeats", True) is not True:
        raise InputError(
            f"{path} has dates, so its years repeat. Remove `repeats`, or give the file a column "
            'such as "age (year)" in place of the dates.'
        )
    named = str(table["column"]) if "column" in table else None
    return _by_date(key, table, column_of(file, key.partition(".")[2], named), quantity)


def _by_date(key: str, table: Document, column: Column, quantity: Quantity) -> Document:
    readings = column.values[np.isfinite(column.values)]
    unit = _unit(column.place, column.unit, table.get("unit"), readings.tolist(), quantity)
    if key == TEMPERATURE_KEY:
        column = _as_temperatures(column, unit)
    whole = whole_years(column, "gaps" in table)
    values = whole.values
    if _converts(f"{unit}/year", quantity.unit) and not _converts(unit, quantity.unit):
        if not whole.is_even:
            raise InputError(
                f"{column.place} has amounts, and the model needs a rate. That takes rows at even "
                "steps. Add the amounts up by the hour or by the day."
            )
        values, unit = values * (len(values) / whole.years), f"{unit}/year"
    first = "1 January" if whole.first is None else f"1 January {whole.first}"
    found = {
        "source": f"{column.file.table.sheet.path.name}, {column.heading}; age 0 is {first}",
        "years": whole.years,
        "unit": unit,
        "readings": " ".join([f"{value:.7g}" for value in (values + 0.0).tolist()]),
    }
    return found | {name: table[name] for name in table.keys() & {"average"}}


def _by_age(key: str, table: Document, sheet: Sheet, quantity: Quantity) -> Document:
    for name in table.keys() & _CHOICES.keys():
        raise InputError(f"{sheet.path} has no dates, so it takes no `{name}`. Remove that key.")
    found = table_of(sheet, lambda row: any(row[1:]) and any(plain_name(c) in TIMES for c in row))
    if found is None or found.column(TIMES) is None:
        raise InputError(
            f'{sheet.path} needs a column such as "age (year)", or one of dates such as 2021-01-31.'
        )
    others = ["" if plain_name(heading) in TIMES else heading for heading in found.headings]
    named = str(table["column"]) if "column" in table else None
    column = choose_column(replace(found, headings=others), key.partition(".")[2], named)
    heading = found.headings[column]
    place = f'{sheet.place}, column "{heading}"'
    rows = read_by_age(found, column, None, 'Head them "age (year)", or the like.')
    plain = [row.value for row in rows if not row.unit]
    for k in np.flatnonzero(are_codes(np.array([row.value for row in rows]), unit_in(heading))):
        raise InputError(
            f"{place}: row {rows[k].number} has {rows[k].value:g}, which looks like a code for a "
            "missing value. Remove the row, or change the last digit if it is a reading."
        )
    return {
        "ages": [row.age for row in rows],
        "values": [f"{row.value!r} {row.unit}" if row.unit else row.value for row in rows],
        "unit": _unit(place, unit_in(heading), table.get("unit"), plain, quantity)
        if plain
        else "1",
        "repeats": table.get("repeats", False),
    }


def _unit(place: str, in_file: str, stated: Any, numbers: list[float], quantity: Quantity) -> str:
    """The unit of a column: the file's, or the one that is `stated` beside it, or else "1"."""
    if stated is not None:
        stated = usual_spelling(str(stated))
        is_unit = in_file in ("%", "1") or _converts(f"{in_file} ", in_file)
        is_rate = stated.startswith(f"{in_file}/")
        is_same = _converts(stated, in_file) and np.allclose(conversion(stated, in_file), (1, 0))
        if is_unit and not (is_same or is_rate):
            raise InputError(f"{place} is in {in_file}, not in {stated}. Remove `unit`.")
        return str(stated)
    largest = max(numbers, default=0.0)
    if in_file or not (quantity.dimensional or (quantity.fraction and largest > LARGEST_FRACTION)):
        return in_file or "1"
    if quantity.unit in ("K", "degC"):
        units = ["K"] if largest > 170 else ["degC", "degF"]
    else:
        units = [quantity.unit] if quantity.dimensional else ["%", "1"]
    choices = [Option("unit", each) for each in units]
    raise InputError(f"{place} has no unit. Add {either(choices)}, or whichever it is.", *choices)


def _converts(unit: str, target: str) -> bool:
    try:
        conversion(unit, target)
    except ValueError:
        return False
    return True


def _as_temperatures(column: Column, unit: str) -> Column:
    """The column without the readings that no temperature can be."""
    if not _converts(unit, "K"):
        raise InputError(
            f"{column.place} is in {unit}, which is no unit of temperature. Name another `column`, "
            'or add unit = "degC" or the like. Tenths of a degree must be divided by 10 first.'
        )
    scale, offset = conversion(unit, "K")
    kelvin = scale * column.values + offset
    if np.isfinite(kelvin).any() and not _CLIMATES[0] < np.nanmedian(kelvin) < _CLIMATES[1]:
        raise InputError(
            f"{column.place} has a median of {np.nanmedian(column.values):g} {unit}, as no climate "
            "has. Check its unit. Tenths of a degree must be divided by 10 first."
        )
    is_possible = (kelvin >= TEMPERATURE.low) & (kelvin <= TEMPERATURE.high)
    return column._replace(values=np.where(is_possible, column.values, np.nan))
