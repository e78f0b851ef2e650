"""The humidity and the time of wetness of [carbonation], from a file of weather."""

import functools
import json
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...common.messages import collected_warnings, warn
from ...common.options import Option, either
from ..measured.weather.readings import Column, column_of, says
from ..measured.weather.weather_file import read_weather
from ..measured.weather.years import whole_years
from ..text import named_file, read_bytes
from ..units import conversion
from .documents import Document, without
from .file_keys import file_options, reading_file
from .series_files import check_choices

#: The rain (mm) from which a day counts as wet.
WET_DAY = 2.5
#: By key: the subject of its column, and the units that the column may have.
_COLUMNS = {"humidity": ("humidity", ("%", "1")), "time_of_wetness": ("rain", ("mm", "in", "cm"))}


def file_only(table: Any) -> Document:
    """The keys of exposure.temperature that hold for the other columns of its file too."""
    return without(table, "column", "unit", "average", "repeats")


def climate(name: str, table: Document, folder: Path, is_borrowed: bool) -> float:
    """The value of a key of [carbonation] from the file in `table`. A warning states it."""
    key = f"carbonation.{name}"
    file_options(key, table, ["column", "unit", "date_order", "gaps"])
    check_choices(key, table)
    path = named_file(folder, str(table["file"]))
    subject = f"{key} is missing, and for that the file of exposure.temperature"
    with reading_file(subject if is_borrowed else f"{key}.file"):
        text = json.dumps(table, default=str)
        value, warnings = _remembered(name, text, path, read_bytes(path), is_borrowed)
    for warning in warnings:
        warn(warning)
    return value


@functools.lru_cache(maxsize=8)
def _remembered(
    name: str, text: str, path: Path, content: bytes, is_borrowed: bool
) -> tuple[float, list[str]]:
    """What a file with this `content` gives, with its warnings. A sweep reads it only once."""
    table = json.loads(text)
    subject, units = _COLUMNS[name]
    with collected_warnings(silent=True) as warnings:
        file = read_weather(path, file_options(name, table, list(table)), table.get("date_order"))
        if "column" not in table and not any(says(each, subject) for each in file.table.headings):
            remedy = "Add that key." if is_borrowed else f"Name it with {Option('column')}."
            raise InputError(f"{path} has no column that is headed as the {subject}. {remedy}")
        column = column_of(file, subject, str(table["column"]) if "column" in table else None)
        derive = _mean_humidity if name == "humidity" else _time_of_wetness
        value, meaning = derive(column, _unit(column, table, units), "gaps" in table)
        warn(f"carbonation.{name} = {value:.3g} is {meaning} in {column.place}.")
    return round(value, 6), warnings


def _unit(column: Column, table: Document, units: tuple[str, ...]) -> str:
    stated = str(table.get("unit", column.unit))
    if column.unit not in ("", stated):
        raise InputError(f"{column.place} is in {column.unit}, not in {stated}. Remove `unit`.")
    if not stated:
        choices = [Option("unit", unit) for unit in units]
        raise InputError(f"{column.place} has no unit. Add {either(choices)}.", *choices)
    if stated not in units:
        raise InputError(f"{column.place} is in {stated}, and must be in {' or '.join(units)}.")
    return stated


def _mean_humidity(column: Column, unit: str, interpolates: bool) -> tuple[float, str]:
    values = column.values / (100 if unit == "%" else 1)
    if np.nanmedian(values) > 1:
        raise InputError(f'{column.place} is mostly above saturation. If it is in %, write "%".')
    possible = column._replace(values=np.where((values >= 0) & (values <= 1.1), values, np.nan))
    return min(float(whole_years(possible, interpolates).values.mean()), 1.0), "the mean"


def _time_of_wetness(column: Column, unit: str, interpolates: bool) -> tuple[float, str]:
    possible = column._replace(values=np.where(column.values >= 0, column.values, np.nan))
    whole = whole_years(possible, interpolates)
    per_day = round(len(whole.values) / whole.years / 365.25)
    if (
        not (whole.is_even and len(whole.values) >= 365 * whole.years)
        or len(whole.values) % per_day
    ):
        raise InputError(
            f"{column.place} does not show the rain of each day. That takes a row for each day, "
            "or rows at even steps within it. Or give carbonation.time_of_wetness as a number."
        )
    daily = conversion(unit, "mm")[0] * whole.values.reshape(-1, per_day).sum(axis=1)
    share = float(np.mean(daily >= WET_DAY - 1e-9))
    return share, f"the share of the days with {WET_DAY} mm of rain or more"
