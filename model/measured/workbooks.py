"""Excel and OpenDocument workbooks, as grids of the text that their cells show.

python-calamine reads all three kinds, but not whether a cell is shown as a percentage, so 2.5 %
would come back as 0.025. Nor does it give an OpenDocument's merged cells.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.etree import ElementTree

from .numerals import tidy_cell

MAX_CELLS, MAX_UNPACKED = 20_000_000, 200e6
OLD_EXCEL, ZIPPED = b"\xd0\xcf\x11\xe0", b"PK\3\4"
_UNSAVED = "#formula without a saved value"


class Merge(NamedTuple):
    rows: range
    columns: range


@dataclass
class Grid:
    name: str
    hidden: bool
    #: By row, counted from 0. Empty rows may be left out.
    rows: dict[int, list[str]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)


def read_workbook(content: bytes) -> list[Grid]:
    """Raises whatever its library does if the file is broken."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if content.startswith(OLD_EXCEL):
            grids = list(_xls(content))
        else:
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
                raise ValueError(f"it unpacks to more than the limit of {MAX_UNPACKED / 1e6:g} MB")
            is_ods = "content.xml" in archive.namelist()
            grids = list(_ods(archive.read("content.xml")) if is_ods else _xlsx(content))
    for grid in grids:
        _unmerge(grid)
    return grids


def _unmerge(grid: Grid) -> None:
    """A merged cell's text holds for all that it covers, unless it is a title or a number's row."""
    starts = (
        next(k for k, cell in enumerate(row) if cell) for row in grid.rows.values() if any(row)
    )
    left = min(starts, default=0)
    width = max(map(len, grid.rows.values()), default=0)
    for rows, columns in grid.merges:
        first = grid.rows.get(rows[0], [])
        text = first[columns[0]] if columns[0] < len(first) else ""
        alone = sum(map(bool, first)) == 1 and columns[0] == left
        if not text or (alone and len(columns) > 1):
            continue
        covered = columns[:1] if re.fullmatch(r"[-+\d.e%]+", text) else columns[:width]
        for row in filter(None, map(grid.rows.get, rows[: len(grid.rows) + 1])):
            row += [""] * (covered[-1] + 1 - len(row))
            row[covered[0] : covered[-1] + 1] = [text] * len(covered)


def _text(value: Any, number_format: str = "") -> str:
    """A number is written so that no rule about decimal marks can misread it."""
    if isinstance(value, datetime.date | datetime.time):
        return f"date {value}".removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else tidy_cell(str(value))
    percent = "%" in re.sub(r'"[^"]*"|\\.', "", number_format)
    text = f"{value * (100 if percent else 1):.15g}"
    return text + "e0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text)) + "%" * percent


def _check_size(name: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise ValueError(f"the sheet {name} is past the limit of {MAX_CELLS:,} cells")


def _xlsx(content: bytes) -> Iterator[Grid]:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (True, False)
    )
    for sheet in values.worksheets:
        _check_size(sheet.title, sheet.max_row * sheet.max_column)
        grid = Grid(sheet.title, sheet.sheet_state != "visible")
        for cells, sources in zip(
            sheet.iter_rows(), formulas[sheet.title].iter_rows(), strict=True
        ):
            grid.rows[cells[0].row - 1] = [
                _UNSAVED
                if cell.value is None and source.data_type == "f" and cell.data_type != "str"
                else _text(cell.value, cell.number_format)
                for cell, source in zip(cells, sources, strict=True)
            ]
        grid.merges = [
            Merge(range(area.min_row - 1, area.max_row), range(area.min_col - 1, area.max_col))
            for area in sheet.merged_cells.ranges
        ]
        yield grid


def _xls(content: bytes) -> Iterator[Grid]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())

    def shown(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        return _text(
            value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
        )

    for sheet in book.sheets():
        rows = {index: list(map(shown, sheet.row(index))) for index in range(sheet.nrows)}
        merges = [Merge(range(*area[:2]), range(*area[2:])) for area in sheet.merged_cells]
        yield Grid(sheet.name, bool(sheet.visibility), rows, merges)


_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("table", "office", "text", "style")
)


def _ods(content: bytes) -> Iterator[Grid]:
    """Equal neighbours are written once with a count, up to a million for the empty ones."""
    if b"<!DOCTYPE" in content:
        raise ValueError("it has a document type, which no spreadsheet writes")
    root = ElementTree.fromstring(content)
    unseen = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(part.get(f"{_TABLE}display") == "false" for part in style)
    }

    def count(element: Any, name: str) -> int:
        return max(int(element.get(f"{_TABLE}number-{name}", 1)), 1)

    for table in root.iter(f"{_TABLE}table"):
        grid = Grid(table.get(f"{_TABLE}name", ""), table.get(f"{_TABLE}style-name", "") in unseen)
        index = size = 0
        for row in table.iter(f"{_TABLE}table-row"):
            cells: list[str] = []
            column, copies = 0, count(row, "rows-repeated")
            for cell in row:
                repeats = count(cell, "columns-repeated")
                if text := _ods_text(cell):
                    _check_size(grid.name, size + copies * (column + repeats))
                    cells += [""] * (column - len(cells)) + [text] * repeats
                    rows, columns = (count(cell, f"{way}-spanned") for way in ("rows", "columns"))
                    if rows * columns > 1:
                        area = range(index, index + rows), range(column, column + columns)
                        grid.merges.append(Merge(*area))
                column += repeats
            grid.rows |= {index + k: list(cells) for k in range(copies if cells else 0)}
            index, size = index + copies, size + copies * len(cells)
        yield grid


def _ods_text(cell: Any) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = " ".join("".join(_ods_pieces(paragraph)) for paragraph in cell.findall(f"{_TEXT}p"))
    if cell.tag != f"{_TABLE}table-cell":
        return ""  # covered by a merged one
    if kind == "date":
        return f"date {cell.get(f'{_OFFICE}date-value')}"
    if kind in ("float", "percentage", "currency") and not shown.startswith(("#", "Err:")):
        return _text(float(cell.get(f"{_OFFICE}value")), "%" * (kind == "percentage"))
    return _text(shown) or (_UNSAVED if cell.get(f"{_TABLE}formula") and not len(cell) else "")


def _ods_pieces(element: Any) -> Iterator[str]:
    yield element.text or (" " if element.tag in (f"{_TEXT}s", f"{_TEXT}line-break") else "")
    for part in element:
        yield from _ods_pieces(part)
        yield part.tail or ""
