"""The one reader of tables as people save them: CSV, TSV, plain text and xlsx, as rows of text."""

import csv
import datetime
import io
import logging
import re
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError, suggestion
from ..text import decode, read_bytes
from .numerals import Numerals, looks_numeric, tidy_cell

MAX_ROWS, MAX_COLUMNS = 1_000_000, 1_000
_QUOTED = re.compile(r'"[^"\n]*"')
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

log = logging.getLogger("chlordeck")


class Row(NamedTuple):
    number: int  # as the user's editor shows it
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Options:
    """What a file may leave open. `spell` is how the user writes such an option."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    spell: str = "--{} {}"

    def hint(self, name: str, value: str) -> str:
        return self.spell.format(name, value)


@dataclass(frozen=True)
class Sheet:
    path: Path
    #: Without the empty ones, whose places show as gaps in the row numbers.
    rows: list[Row]
    numerals: Numerals

    def error(self, row: Row, problem: str) -> InputError:
        return InputError(f"{self.path}, row {row.number}: {problem}")

    def value(self, row: Row, text: str, remedy: str) -> float:
        try:
            return self.numerals.read(text)
        except ValueError as problem:
            raise self.error(
                row, f'"{text[:60]}" {str(problem) or "is not a number. " + remedy}'
            ) from None


def read_sheet(path: Path, options: Options) -> Sheet:
    if options.decimal not in (None, "point", "comma"):
        raise InputError(f"{options.hint('decimal', str(options.decimal))} must be point or comma.")
    content, delimiter = read_bytes(path), ""
    if content.startswith(_OLD_EXCEL):
        raise InputError(
            f"{path} is an old or password-protected Excel file. Save it as .xlsx or CSV."
        )
    if content.startswith(b"PK\3\4"):
        rows, idle = _workbook(content, path, options), "encoding"
    else:
        idle = "sheet"
        remedy = f"Save it as UTF-8, or add {options.hint('encoding', 'cp1250')} or the like."
        delimiter, rows = _delimited(decode(content, path, remedy, options.encoding), path, options)
    if (value := getattr(options, idle)) is not None:
        log.warning(f"{options.hint(idle, value)} has no effect on a file such as {path}.")
    rows = [row for row in rows if any(row.cells)]
    if len(rows) > MAX_ROWS or any(len(row.cells) > MAX_COLUMNS for row in rows):
        raise InputError(
            f"{path} is past the limit of {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns."
        )
    if not rows:
        raise InputError(f"{path} is empty.")
    cells = (cell for row in rows for cell in row.cells)
    ask = f"{options.hint('decimal', 'comma')} or {options.hint('decimal', 'point')}"
    return Sheet(path, rows, Numerals.of(cells, options.decimal, delimiter, ask))


def _delimited(text: str, path: Path, options: Options) -> tuple[str, list[Row]]:
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    text = "\n" + text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text, options.decimal)
    if delimiter == " ":
        lines = enumerate(text.split("\n"), 1)
        return delimiter, [Row(number, _words(line)) for number, line in lines]
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        rows = [Row(reader.line_num, [tidy_cell(cell) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}. Check its quotes.") from None
    for row in rows:
        if any(re.search(r"\n[^\n]*\d" + re.escape(delimiter), cell) for cell in row.cells):
            raise InputError(
                f"{path}, before row {row.number}: a quote is never closed. Remove it."
            )
    return delimiter, rows


def _delimiter(text: str, decimal: str | None) -> str:
    """Judged by the lines with numbers. A comma comes last, as it may be a decimal mark."""
    unquoted = _QUOTED.sub(lambda cell: " 0" if re.search(r"\d", cell[0]) else "x", text[:200_000])
    lines = unquoted.split("\n")
    data = [line for line in lines if any(map(looks_numeric, re.split(r"[\t;|,\s]", line)))]

    def most(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line.strip(" "))) for line in data) > len(data) / 2

    for mark in "\t;|":
        if most(re.escape(mark)):
            return mark
    # Blanks separate if they stand between numbers, and every comma could be a decimal one.
    if most(r"\d\s+[-+<]?\.?\d") and most(r"^(?:[^,\s]+(?:,\d[^,\s]*)?(?:\s+|$))+$"):
        return " "
    return ";" if _is_one_column(lines, data, decimal) else ","


def _is_one_column(lines: list[str], data: list[str], decimal: str | None) -> bool:
    """One column with decimal commas shows by its header, which has no comma."""
    pairs = [
        k
        for k, line in enumerate(lines)
        if re.fullmatch(r"\s*-?\d+,\d+(e[-+]?\d+)?\s*", line.lower())
    ]
    if not pairs or not all(re.fullmatch(r"[^,.]*(,\d[^,.]*)?", line) for line in data):
        return False
    above = [line for line in lines[: pairs[0]] if line.strip() and not looks_numeric(line)]
    return decimal == "comma" or bool(above and "," not in above[-1])


def _words(line: str) -> list[str]:
    """The fields of a line that blanks separate. Brackets and ranges stay with their field."""
    line = re.sub(r"(?<=\d) ?(–|—| - | to ) ?(?=\d)", "–", line.strip())
    if re.search(r"\S  +\S", line) and not all(map(looks_numeric, line.split())):
        return [tidy_cell(word) for word in re.split(r"\s\s+|\t", line)]
    words = re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?|[(\[][^)\]]*[)\]]', line)
    return [tidy_cell(word.strip('"')) for word in words]


def _workbook(content: bytes, path: Path, options: Options) -> list[Row]:
    import openpyxl

    try:
        if (
            sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > 200e6
        ):
            raise ValueError("it unpacks to more than the limit of 200 MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), data_only=only)
                for only in (True, False)
            )
    except Exception as error:
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Save it as .xlsx or CSV."
        ) from None
    sheets = {}
    for sheet in values.worksheets:
        if sheet.max_row * sheet.max_column > 20 * MAX_ROWS:
            raise InputError(
                f"{path}: the sheet {sheet.title} is too large. Copy its data to a new one."
            )
        pairs = zip(sheet.iter_rows(), formulas[sheet.title].iter_rows(), strict=True)
        sheets[sheet.title] = [
            Row(row[0].row, list(map(_cell_text, row, written))) for row, written in pairs
        ]
    if options.sheet is not None:
        if options.sheet not in sheets:
            raise InputError(
                f"{path} has no sheet {options.sheet}. {suggestion(options.sheet, sheets)}"
            )
        return sheets[options.sheet]
    filled = [
        name
        for name, rows in sheets.items()
        if sum(any(map(looks_numeric, row.cells)) for row in rows) > 2
    ]
    if len(filled) > 1:
        raise InputError(
            f"{path} has numbers on the sheets {', '.join(filled)}. Choose one with "
            f"{options.hint('sheet', filled[0])}."
        )
    return sheets[filled[0]] if filled else max(sheets.values(), key=len, default=[])


def _cell_text(cell: Any, written: Any) -> str:
    """A number is written with an exponent, which no rule about decimal marks can misread."""
    value = cell.value
    if value is None:
        return "#formula without a saved value" if written.data_type == "f" else ""
    if isinstance(value, datetime.date | datetime.time):
        return f"date {value}".removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return tidy_cell(str(value))
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return (
            f"{100 * value:.15g}e0%" if "e" not in f"{100 * value:.15g}" else f"{100 * value:.15g}%"
        )
    text = f"{value:.15g}"
    return text + "e0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
