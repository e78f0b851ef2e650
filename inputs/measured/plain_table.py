"""A table with one row of headings, whose columns are found by their plain names."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...common.errors import InputError
from ...common.options import either
from .cells import is_comment, is_missing, measure
from .sheets import Options, Row, Sheet, check_addresses, no_column, read_sheets, sheet_choices

_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]([^)\]]*)[)\]]\s*")
_UNIT_ALONE = re.compile(r"[(\[]?(?:[cm]?m|in|ft|m?V|%|-|(?:year|month|day)s?|coulombs?)[)\]]?")


def split_heading(heading: str) -> tuple[str, str]:
    """The name in a heading, and the unit in brackets after it, or else ""."""
    found = _WITH_UNIT.fullmatch(heading)
    return (found[1], found[2].strip()) if found else (heading, "")


def plain_name(heading: str) -> str:
    return " ".join(split_heading(heading)[0].lower().replace("_", " ").split())


@dataclass(frozen=True)
class PlainTable:
    sheet: Sheet
    headings: list[str]
    rows: list[Row]

    def column(self, names: Iterable[str]) -> int | None:
        """The index of the column whose heading is among `names`, or None."""
        wanted = set(map(plain_name, names))
        found = [k for k, heading in enumerate(self.headings) if plain_name(heading) in wanted]
        if len(found) > 1:
            both = " and ".join(f'"{self.headings[k]}"' for k in found[:2])
            raise InputError(f"{self.sheet.place} has both {both}. Rename or remove one.")
        return found[0] if found else None

    def named(self, heading: str) -> int:
        """The index of the column that the user has named, with or without its unit."""
        found = self.headings.index(heading) if heading in self.headings else self.column([heading])
        if found is None:
            raise no_column(self.sheet, heading, self.headings)
        return found


def number_in(sheet: Sheet, row: Row, column: int) -> tuple[float, str] | None:
    """The number in a cell with any unit of its own, or None if the cell is blank."""
    if is_missing(cell := row.cell(column)):
        return None
    place = f'{sheet.place}, row {row.number}, column {column + 1}: "{cell[:60]}"'
    if (found := measure(cell)) and len(found.numbers) == 1 and not found.bound:
        text = found.numbers[0]
        value = found.rough if "/" in text else sheet.numerals.read(text, place)
        if value is not None:
            return value, found.unit.strip("()")
    raise InputError(f"{place} is no single number. Correct it, or leave it blank.")


def one_sheet(path: Path, options: Options) -> Sheet:
    sheets = read_sheets(path, options)
    if len(sheets) > 1:
        choices = sheet_choices(sheet.name for sheet in sheets)
        raise InputError(f"{path} has several sheets. Choose one: {either(choices[:8])}.", *choices)
    check_addresses(sheets)
    return sheets[0]


def kept_rows(sheet: Sheet) -> list[Row]:
    return [row for row in sheet.used_rows if not is_comment(row.cell(0))]


def with_units(headings: Sequence[str], units: Row) -> list[str]:
    """The headings with the units in the row below. A dash there leaves a heading's own unit."""
    found = []
    for column, heading in enumerate(headings):
        unit = units.cell(column).strip("()[]")
        own = split_heading(heading)[1]
        is_new = unit and not (own and unit in ("-", own))
        found.append(f"{heading} ({unit})" if is_new else heading)
    return found


def table_of(sheet: Sheet, is_header: Callable[[Sequence[str]], bool]) -> PlainTable | None:
    """The table under the first row that `is_header`, whose headings take in any row of units."""
    rows = kept_rows(sheet)
    for index, row in enumerate(rows):
        if is_header(row.cells):
            below = [each for each in rows[index + 1 :] if each.cells != row.cells]
            if below and all(map(_UNIT_ALONE.fullmatch, below[0].filled)):
                return PlainTable(sheet, with_units(row.cells, below[0]), below[1:])
            return PlainTable(sheet, row.cells, below)
    return None
