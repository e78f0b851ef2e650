"""Any file of tables, as sheets with rows of text. Nothing here knows what a column means."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, zip_longest
from pathlib import Path
from typing import NamedTuple, TypeVar

from ...common.errors import InputError, suggestion
from ...common.messages import collected_warnings, warn
from ...common.options import FLAGS, Option, spelling
from ..text import decode, read_bytes
from . import delimited, workbooks
from .cells import measure
from .numerals import Numerals

MAX_ROWS = 1_000_000
MAX_COLUMNS = 1_000
EVERY_SHEET = "all"


class Row(NamedTuple):
    number: int  # as the user's editor shows it
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        return " ".join(dict.fromkeys(self.filled))


@dataclass(frozen=True)
class Options:
    """The answers to what any file of tables may leave open."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    drop_rows: Sequence[int | str] = ()
    keep_rows: Sequence[int | str] = ()


Chosen = TypeVar("Chosen", bound=Options)
Found = TypeVar("Found")


@dataclass(frozen=True)
class Sheet:
    path: Path
    #: The sheet's name, which is empty for a text file.
    name: str
    #: The rows that are not empty. The others show as gaps in the row numbers.
    rows: list[Row]
    numerals: Numerals
    #: The options that it was read with, which say which of its rows to drop and to keep.
    options: Options = field(default_factory=Options)
    #: Whether it is read together with others, so that a message or an option must name it.
    among_others: bool = False

    @property
    def place(self) -> str:
        return f"{self.path}, sheet {self.name}" if self.among_others else str(self.path)

    @property
    def used_rows(self) -> list[Row]:
        """The rows that the user has not dropped."""
        dropped = self.chosen(self.options.drop_rows)
        return [row for row in self.rows if row.number not in dropped]

    def address(self, row: int) -> int | str:
        """A row as the options name it."""
        return f"{self.name}:{row}" if self.among_others else row

    def option_for(self, keyword: str, numbers: Iterable[int]) -> Option:
        """The option "drop_rows" or "keep_rows" that takes in these rows too, as in [7, "9-14"].

        A flag can be added again. A keyword or a key is written once, so it repeats its rows.
        """
        found = [] if spelling() == FLAGS else list(getattr(self.options, keyword))
        for run in consecutive(numbers):
            found += [f"{self.address(run[0])}-{run[-1]}"] if run[2:] else map(self.address, run)
        return Option(keyword, found)

    def chosen(self, addresses: Sequence[int | str]) -> set[int]:
        sheet = f"(?:{re.escape(self.name)}:)" + ("?" if not self.among_others else "")
        found = (re.fullmatch(sheet + r"(\d{1,9})(?:-(\d{1,9}))?", str(a)) for a in addresses)
        spans = [range(int(each[1]), int(each[2] or each[1]) + 1) for each in found if each]
        return {row.number for span in spans for row in self.rows if row.number in span}


def consecutive(numbers: Iterable[int]) -> list[list[int]]:
    """Row numbers, sorted into runs without a gap."""
    runs = groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    return [[number for _, number in run] for _, run in runs]


def sheet_of(name: str, columns: Mapping[str, Sequence[str]]) -> Sheet:
    """A sheet made from the text of each column's cells, for a table that is in no file."""
    rows = [list(columns), *map(list, zip_longest(*columns.values(), fillvalue=""))]
    listed = [Row(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]
    return Sheet(Path(name), "", listed, Numerals(".", is_chosen=True))


def read_sheets(path: Path, options: Options) -> list[Sheet]:
    """Read the sheet that `options` choose, or else all that are visible and not empty."""
    if options.decimal not in (None, "point", "comma"):
        decimal = Option("decimal", options.decimal)
        raise InputError(f"{decimal} must be point or comma.", decimal)
    content = read_bytes(path)
    delimiter = ""
    if content.startswith((workbooks.OLD_EXCEL, workbooks.ZIPPED)):
        grids = _chosen_grids(content, path, options)
        idle = Option("encoding", options.encoding)
    else:
        remedy = f"Save it as UTF-8, or add {Option('encoding', 'cp1250')} or the like."
        text = decode(content, path, remedy, options.encoding)
        delimiter, lines = delimited.split(text, path, options.decimal)
        grids = {"": lines}
        idle = Option("sheet", options.sheet)
    if idle.value is not None:
        warn(f"{idle} has no effect on a file such as {path}.", idle)
    sheets = []
    for name, lines in grids.items():
        rows = [Row(number, cells) for number, cells in sorted(lines.items()) if any(cells)]
        if len(rows) > MAX_ROWS or any(any(row.cells[MAX_COLUMNS:]) for row in rows):
            raise InputError(
                f"{path} is past the limit of {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns."
            )
        texts = {cell for row in rows for cell in row.cells}
        texts |= {first[1] for text in texts if (first := re.match(r"(\d\S*?) ?[±+(]", text))}
        measures = filter(None, map(measure, texts))
        numbers = (number for found in measures for number in found.numbers)
        if rows:
            numerals = Numerals.of(numbers, options.decimal, delimiter)
            sheets.append(Sheet(path, name, rows, numerals, options))
    if not sheets:
        raise InputError(f"{path} is empty.")
    return sheets


def sheet_choices(names: Iterable[str]) -> list[Option]:
    return [Option("sheet", name) for name in names]


def no_column(sheet: Sheet, name: str, known: Iterable[str]) -> InputError:
    hint = suggestion(name, dict.fromkeys(filter(None, known)))
    return InputError(f"{sheet.path} has no column {name}. {hint}")


def which_sheet(sheets: Sequence[Sheet], contents: str, others: str) -> InputError:
    """The error that asks which sheet to read, where several have `contents` such as profiles."""
    names = [sheet.name for sheet in sheets]
    choices = sheet_choices([*names, EVERY_SHEET])
    return InputError(
        f"{sheets[0].path} has {contents} on the sheets {', '.join(names)}. Choose one with "
        f"{choices[0]}, or add {choices[-1]} if each holds other {others}.",
        *choices,
    )


def _chosen_grids(content: bytes, path: Path, options: Options) -> dict[str, dict[int, list[str]]]:
    try:
        grids = workbooks.read_workbook(content)
    except Exception as error:
        raise InputError(
            f"{path} cannot be read as a workbook ({str(error)[:200]}). If it has a password, "
            "remove that. Otherwise save it again, as .xlsx or CSV."
        ) from None
    names = [grid.name for grid in grids]
    if options.sheet not in (None, EVERY_SHEET, *names):
        hint = suggestion(str(options.sheet), names)
        raise InputError(f"{path} has no sheet {options.sheet}. {hint}", *sheet_choices(names))
    named = [grid for grid in grids if grid.name == options.sheet]
    chosen = named or [grid for grid in grids if not grid.hidden]
    for grid in chosen:
        place = f"{path}, sheet {grid.name}" if len(chosen) > 1 else str(path)
        _tell_what_is_not_shown(grid, place, options)
    return {grid.name: {index + 1: cells for index, cells in grid.rows.items()} for grid in chosen}


def _tell_what_is_not_shown(grid: workbooks.Grid, place: str, options: Options) -> None:
    filled = [Row(index + 1, cells) for index, cells in grid.rows.items() if any(cells)]
    sheet = Sheet(Path(place), grid.name, filled, Numerals(""), options)
    rows = sheet.used_rows
    if waiting := [row.number for row in rows if workbooks.UNCALCULATED in row.cells]:
        warn(
            f"{place} was never calculated, so a formula in row {min(waiting)} has no value. "
            "Open it in a spreadsheet program, recalculate it, and save it."
        )
    last = max((row.number for row in rows), default=0)
    unseen = {index + 1 for span in grid.hidden_rows for index in span[:last]}
    if hidden := [row.number for row in rows if row.number in unseen]:
        drop = sheet.option_for("drop_rows", hidden)
        problem = "has hidden rows, which are read like the others"
        warn(f"{place} {problem}. To leave them out, add {drop}.", drop)
    width = max((len(row.cells) for row in rows), default=0)
    columns = (k for span in grid.hidden_columns for k in span[:width])
    if hidden := [k + 1 for k in columns if any(row.cell(k) for row in rows)]:
        warn(
            f"{place} has hidden columns, which are read like the others: "
            f"number {', '.join(map(str, sorted(hidden)))}."
        )


def read_and_check_kept_rows(read: Callable[[Chosen], Found], options: Chosen) -> Found:
    """Call `read` with the options, and warn if it gives the same without their `keep_rows`."""
    found = read(options)
    if not options.keep_rows:
        return found
    try:
        with collected_warnings(silent=True):
            same = read(replace(options, keep_rows=())) == found
    except InputError:
        same = False
    if same:
        keep = Option("keep_rows", list(options.keep_rows))
        example = Option("drop_rows", ["9-14"])
        warn(
            f"{keep} has no effect: no such row is in doubt. It selects nothing, so the other rows "
            f"are read too. To leave rows out, name them as in {example}.",
            keep,
        )
    return found


def check_addresses(sheets: Sequence[Sheet]) -> None:
    """Refuse a row to drop or to keep that names no row, or could name one on each sheet."""
    for name in ("drop_rows", "keep_rows"):
        for address in getattr(sheets[0].options, name):
            if any(sheet.chosen([address]) for sheet in sheets):
                continue
            given = Option(name, [address])
            if len(sheets) > 1:
                example = Option(name, [sheets[0].address(sheets[0].rows[-1].number)])
                raise InputError(
                    f"{given} names no row of a sheet. Write it like {example}.", given
                )
            warn(f"{given} has no effect: that row is empty or absent.", given)
