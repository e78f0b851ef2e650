"""A survey by position, as rows or as a grid: cover, half-cell potentials, or both."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.messages import warn
from ..units import conversion
from .plain_table import kept_rows, number_in, plain_name, split_heading, table_of
from .sheets import (
    EVERY_SHEET,
    Options,
    Row,
    Sheet,
    check_addresses,
    no_column,
    read_sheets,
    sheet_choices,
)

NAMES = {
    "x": ("x", "xlocation"),
    "y": ("y", "ylocation"),
    "cover": ("cover", "cover depth", "concrete cover"),
    "potential": ("potential", "half cell potential", "half-cell potential", "hcp", "hcpreading"),
    "zone": ("zone",),
}
_UNIT_KEYS = {"x": "position_unit", "y": "position_unit", "cover": "cover_unit"}
_UNIT_AFTER = re.compile(r"(.+?)[ _,/]+(mm|cm|m|in|ft|mv|v)", re.IGNORECASE)
_VOLTS = re.compile(r"([-−–]?) ?(m?)v\b.*", re.IGNORECASE)
_LETTERS = re.compile(r"[A-Za-z]{1,2}")
#: A station, such as 12+01.5 in feet, or 1+201 in metres.
_STATION = re.compile(r"(\d+)\+(\d{2,3}(?:\.\d+)?)")
_ELECTRODE = re.compile(r"Ag ?/ ?AgCl|\bSCE\b|(?i:calomel|silver.chloride)")
LARGEST_VOLTS = 2.0


class Readings(NamedTuple):
    """The position and the readings of each place, in metres and mV. A blank one is NaN."""

    x: Floats
    y: Floats
    cover: Floats
    potential: Floats
    #: The zone of each place, or empty texts if the file has none.
    zone: list[str]
    #: Where each stands in its file, for messages.
    origins: list[str]


@dataclass(frozen=True)
class MapOptions:
    reading: Options
    #: The heading of each of NAMES that has another.
    columns: Mapping[str, str]
    #: position_unit, cover_unit and potential_unit, where the file lacks them.
    units: Mapping[str, str]
    #: What a grid holds, and the distance (m) from one letter's line to the next one's.
    readings: str | None
    spacing: float | None


def read_map(path: Path, options: MapOptions) -> Readings:
    """Read a file of readings by position. With sheet = "all", its sheets lie side by side."""
    sheets = read_sheets(path, options.reading)
    if len(sheets) > 1 and options.reading.sheet != EVERY_SHEET:
        *single, every = sheet_choices([*(sheet.name for sheet in sheets), EVERY_SHEET])
        raise InputError(
            f"{path} has several sheets. Choose one, as in {', '.join(map(str, single[:4]))}, or "
            f"lay them side by side with {every}.",
            *single,
            every,
        )
    check_addresses(sheets)
    parts: list[Readings] = []
    for sheet in sheets:
        if other := _ELECTRODE.search(" ".join(row.text for row in sheet.rows[:12])):
            warn(
                f"{sheet.place} names the electrode {other[0]}. Its potentials are not "
                "converted, so give map.active and map.passive against that one, and not against "
                "copper sulphate."
            )
        part = _of_rows(sheet, options) or _of_grid(sheet, options)
        if not len(part.x):
            raise InputError(f"{sheet.place} has no place with a position.")
        if parts:
            gap = 2 * np.diff(np.unique(part.x)).min(initial=1.0)
            part = part._replace(x=part.x - part.x.min() + parts[-1].x.max() + gap)
        parts.append(part)
    return joined(parts)


def joined(parts: Sequence[Readings]) -> Readings:
    *numbers, zones, origins = zip(*parts, strict=True)
    x, y, cover, potential = (np.concatenate(each) for each in numbers)
    return Readings(x, y, cover, potential, [*chain(*zones)], [*chain(*origins)])


def _name_and_unit(heading: str) -> tuple[str, str]:
    name, unit = split_heading(heading)
    if not unit and (after := _UNIT_AFTER.fullmatch(name)):
        return plain_name(after[1]), after[2]
    return plain_name(name), unit


def _find(cells: Sequence[str], role: str, options: MapOptions) -> list[int]:
    named = options.columns.get(role)
    if named in cells:
        return [cells.index(named)]
    wanted = [_name_and_unit(named)[0]] if named else NAMES[role]
    return [k for k, cell in enumerate(cells) if cell and _name_and_unit(cell)[0] in wanted]


def _of_rows(sheet: Sheet, options: MapOptions) -> Readings | None:
    def is_header(cells: Sequence[str]) -> bool:
        return all(_find(cells, axis, options) for axis in "xy")

    top = replace(sheet, rows=sheet.rows[:50])
    if not (table := table_of(top, is_header) and table_of(sheet, is_header)):
        return None
    headings = table.headings
    columns = {}
    for role in NAMES:
        if len(found := _find(headings, role, options)) > 1:
            both = " and ".join(f'"{headings[k]}"' for k in found[:2])
            raise InputError(f'{sheet.place} has both {both}. Name one: columns.{role} = "…".')
        if found:
            columns[role] = found[0]
        elif named := options.columns.get(role):
            raise no_column(sheet, named, headings)
    others = [f'"{cell}"' for k, cell in enumerate(headings) if cell and k not in columns.values()]
    if not columns.keys() & {"cover", "potential"}:
        raise InputError(
            f"{sheet.place} has no column cover or potential, only {', '.join(others) or 'x and y'}"
            '. Name it, as in columns.cover = "Depth to bar".'
        )
    if options.readings or options.spacing:
        raise InputError(f"`readings` and `spacing` describe a grid, and {sheet.place} has rows.")
    if others:
        unused = ", ".join(others[:8])
        warn(f"{sheet.place}: not used are the columns {unused}. Name any reading in map.columns.")
    rows = [row for row in table.rows if any(row.cell(k) for k in columns.values())]

    def values(role: str) -> Floats:
        if role not in columns:
            return np.full(len(rows), np.nan)
        cells = [(row, columns[role]) for row in rows]
        return _numbers(sheet, cells, role, _name_and_unit(headings[columns[role]])[1], options)

    x = values("x")
    y = values("y")
    for index in np.flatnonzero(np.isnan(x + y))[:1]:
        raise InputError(f"{sheet.place}, row {rows[index].number} lacks its x or its y.")
    zones = [row.cell(columns["zone"]) if "zone" in columns else "" for row in rows]
    origins = [f"{sheet.place}, row {row.number}" for row in rows]
    return Readings(x, y, values("cover"), values("potential"), zones, origins)


def _of_grid(sheet: Sheet, options: MapOptions) -> Readings:
    """Read a grid, whose first row has the positions along x, and first column those along y."""
    rows = kept_rows(sheet)
    first = next((k for k, row in enumerate(rows) if len(list(filter(None, row.cells[1:]))) > 1), 0)
    header = rows[first]
    body = [row for row in rows[first + 1 :] if any(row.cells[1:])]
    columns = [k for k, cell in enumerate(header.cells) if k and cell]
    is_axis = [
        re.match(r"[-−+]?[.,]?\d", header.cell(k)) or _LETTERS.fullmatch(header.cell(k))
        for k in columns
    ]
    if options.columns or not (body and columns and all(is_axis)):
        raise InputError(
            f'{sheet.place} has no headings x and y, only "{header.text[:120]}". Name the columns, '
            'as in columns = { x = "Station", y = "Offset" }. A grid needs its positions in its '
            "first row and its first column."
        )
    for row in (row for row in body if any(row.cells[columns[-1] + 1 :])):
        raise InputError(f"{sheet.place}, row {row.number} is longer than the row of positions.")
    remarks = " ".join([*(row.text for row in rows[:first]), header.cell(0)])
    named = re.search(r"(cover|potential)[a-z ]*(?:[(\[]([^)\]]*)[)\]])?", remarks, re.IGNORECASE)
    rest = remarks.replace(named[0], "") if named else remarks
    stated = re.search(r"[(\[](mm|cm|m|in|ft)[)\]]", rest)
    cells = [(row, column) for row in body for column in columns]
    role = options.readings or (named[1].lower() if named else _role_by_sign(sheet, cells))
    values = _numbers(sheet, cells, role, (named and named[2]) or "", options)
    unit = stated[1] if stated else ""
    across = _axis(sheet, [(header, column) for column in columns], unit, options)
    down = _axis(sheet, [(row, 0) for row in body], unit, options)
    x = np.tile(across, len(down))
    y = np.repeat(down, len(across))
    if re.search(r"\bx\b[^\\]*\\.*\by\b", header.cell(0), re.IGNORECASE):
        x, y = y, x
    kept = ~np.isnan(values)
    blank = np.full(len(cells), np.nan)
    origins = [
        f"{sheet.place}, row {row.number}, column {k + 1}" for row, k in compress(cells, kept)
    ]
    cover, potential = (values, blank) if role == "cover" else (blank, values)
    return Readings(x[kept], y[kept], cover[kept], potential[kept], [""] * len(origins), origins)


def _role_by_sign(sheet: Sheet, cells: list[tuple[Row, int]]) -> str:
    """The role of a grid that does not state one: "potential" if its values are negative."""
    found = [number[0] for cell in cells[:500] if (number := number_in(sheet, *cell))]
    if not (found and np.median(found) < 0):
        raise InputError(
            f'{sheet.place} does not say what its grid holds. Add readings = "cover", or '
            'readings = "potential".'
        )
    return "potential"


def _axis(sheet: Sheet, cells: list[tuple[Row, int]], unit: str, options: MapOptions) -> Floats:
    if all(_LETTERS.fullmatch(row.cell(column)) for row, column in cells):
        if options.spacing is None:
            raise InputError(
                f"{sheet.place} has letters for its lines. Add the distance from one line to the "
                'next, such as spacing = "2 ft".'
            )
        return options.spacing * np.arange(1, len(cells) + 1)
    positions = _numbers(sheet, cells, "x", unit, options)
    steps = np.diff(positions)
    if not ((steps > 0).all() or (steps < 0).all()) or np.isnan(positions).any():
        raise InputError(
            f"{sheet.place}: the first row and the first column of a grid must hold its "
            "positions, each once and in order."
        )
    return positions


def _numbers(
    sheet: Sheet, cells: list[tuple[Row, int]], role: str, unit: str, options: MapOptions
) -> Floats:
    """The numbers in some cells, in metres or mV. `unit` is that of their heading."""
    known: dict[str, tuple[float, str] | None] = {}
    for row, column in cells:
        if (text := row.cell(column)) in known:
            continue
        if role in "xy" and (station := _STATION.fullmatch(text)):
            known[text] = float("".join(station.groups())), ""
        else:
            known[text] = number_in(sheet, row, column)
    found = [each for each in known.values() if each]
    key = _UNIT_KEYS.get(role, "potential_unit")
    stated = options.units.get(key)
    if role == "potential" and not (unit or stated):
        unit = "V" if all(abs(value) < LARGEST_VOLTS for value, _ in found) else "mV"

    def scale(own: str) -> float:
        if not (own or stated):
            example = "mm" if role == "cover" else "m"
            raise InputError(f'{sheet.place} gives no unit for {role}. Add {key} = "{example}".')
        try:
            factors = [_factor(each, role) for each in (stated, own) if each]
        except ValueError:
            raise InputError(f"{sheet.place}: {own or stated} is no unit of {role}.") from None
        if not np.isclose(abs(factors[0]), abs(factors[-1])):
            raise InputError(
                f"{sheet.place} has its {role} in {own}, not in {stated}. Correct one."
            )
        return factors[0]

    scales = {own: scale(own or unit) for own in {own for _, own in found}}
    numbers = {text: each[0] * scales[each[1]] if each else np.nan for text, each in known.items()}
    return np.array([numbers[row.cell(column)] for row, column in cells], float)


def _factor(unit: str, role: str) -> float:
    if role != "potential":
        return conversion(unit.lower(), "m")[0]
    if not (volts := _VOLTS.fullmatch(unit)):
        raise ValueError(unit)
    return (-1.0 if volts[1] else 1.0) * (1.0 if volts[2] else 1000.0)
