"""Excel and OpenDocument workbooks, as grids of the text that their cells show.

python-calamine reads all three kinds, but not whether a cell is shown as a percentage, so 2.5 %
would come back as 0.025. Nor does it give an OpenDocument's merged cells.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree

from .cell_text import joined_runs, text_as_shown, text_of

MAX_CELLS = 20_000_000
MAX_UNPACKED = 200e6
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
ZIPPED = b"PK\3\4"
UNCALCULATED = "#formula that was never calculated"
#: Excel's "Strict Open XML" differs in the names of its namespaces.
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": (
        b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    ),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}


@dataclass
class Grid:
    name: str
    hidden: bool
    #: The cells by row, counted from 0. Empty rows may be left out.
    rows: dict[int, list[str]] = field(default_factory=dict)
    #: The rows and the columns of each merged cell.
    merges: list[tuple[range, range]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def read_workbook(content: bytes) -> list[Grid]:
    """Read each sheet of a workbook. A broken file raises whatever its library raises."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if content.startswith(OLD_EXCEL):
            grids = list(_xls(content))
        else:
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
                raise ValueError(f"it unpacks to more than the limit of {MAX_UNPACKED / 1e6:g} MB")
            is_ods = "content.xml" in archive.namelist()
            grids = list(_ods(archive.read("content.xml")) if is_ods else _xlsx(archive))
    for grid in grids:
        _unmerge(grid)
    return grids


def _unmerge(grid: Grid) -> None:
    """Copy a merged cell's text to all that it covers, but not a title, nor a number sideways."""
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


def _check_size(name: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise ValueError(f"the sheet {name} is past the limit of {MAX_CELLS:,} cells")


def _transitional(archive: zipfile.ZipFile) -> io.BytesIO:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as written:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            for strict, usual in _STRICT.items():
                part = part.replace(strict, usual)
            written.writestr(name, part)
    return copy


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether a workbook asks to be calculated, as one does whose writer saved formulas as 0."""
    books = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    return any(re.search(rb'fullCalcOnLoad="(1|true)"', book) for book in books)


def _xlsx_text(cell: Any) -> str:
    if not isinstance(cell.value, list):
        return text_of(cell.value, cell.number_format)
    fonts = (getattr(run, "font", None) for run in cell.value)
    raised = (bool(font and font.vertAlign == "superscript") for font in fonts)
    return joined_runs(zip(map(str, cell.value), raised, strict=True))


def _xlsx(archive: zipfile.ZipFile) -> Iterator[Grid]:
    import openpyxl

    content = _transitional(archive)
    values = openpyxl.load_workbook(content, data_only=True, rich_text=True)
    formulas = openpyxl.load_workbook(content)
    placeholders = (None, 0) if _awaits_calculation(archive) else (None,)
    for sheet in values.worksheets:
        grid = Grid(sheet.title, sheet.sheet_state != "visible")
        size = 0
        # The public ways to go through a sheet make every cell up to the last formatted one.
        for (row, column), source in sorted(formulas[sheet.title]._cells.items()):
            if source.value is None:
                continue
            cell = sheet.cell(row, column)
            cells = grid.rows.setdefault(row - 1, [])
            size += column - len(cells)
            _check_size(sheet.title, size)
            cells += [""] * (column - 1 - len(cells))
            is_formula = source.data_type == "f" and cell.data_type not in ("str", "b")
            is_placeholder = is_formula and cell.value in placeholders
            cells.append(UNCALCULATED if is_placeholder else _xlsx_text(cell))
        rows = sheet.row_dimensions
        columns = sheet.column_dimensions
        grid.hidden_rows = [range(k - 1, k) for k, each in rows.items() if each.hidden]
        grid.hidden_columns = [range(c.min - 1, c.max) for c in columns.values() if c.hidden]
        grid.merges = [
            (range(area.min_row - 1, area.max_row), range(area.min_col - 1, area.max_col))
            for area in sheet.merged_cells.ranges
        ]
        yield grid


def _xls(content: bytes) -> Iterator[Grid]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())

    def shown(cell: Any, runs: list[tuple[int, int]] | None) -> str:
        style = book.xf_list[cell.xf_index]
        if runs:
            starts, fonts = zip((0, style.font_index), *runs, strict=True)
            parts = (cell.value[start:end] for start, end in pairwise((*starts, None)))
            raised = (book.font_list[font].escapement == 1 for font in fonts)
            return joined_runs(zip(parts, raised, strict=True))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return text_of(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        return text_of(value, book.format_map[style.format_key].format_str or "")

    for sheet in book.sheets():
        grid = Grid(sheet.name, bool(sheet.visibility))
        runs = sheet.rich_text_runlist_map
        for row in range(sheet.nrows):
            grid.rows[row] = [shown(c, runs.get((row, k))) for k, c in enumerate(sheet.row(row))]
        grid.merges = [(range(*area[:2]), range(*area[2:])) for area in sheet.merged_cells]
        grid.hidden_rows, grid.hidden_columns = (
            [range(k, k + 1) for k, each in lines.items() if each.hidden]
            for lines in (sheet.rowinfo_map, sheet.colinfo_map)
        )
        yield grid


_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("table", "office", "text", "style")
)


def _ods(content: bytes) -> Iterator[Grid]:
    """Read an OpenDocument's sheets, in which equal neighbours are written once with a count."""
    if b"<!DOCTYPE" in content:
        raise ValueError("it has a document type, which no spreadsheet writes")
    root = ElementTree.fromstring(content)
    unseen = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(part.get(f"{_TABLE}display") == "false" for part in style)
    }
    raised = {
        style.get(f"{_STYLE}name", "")
        for style in root.iter(f"{_STYLE}style")
        if any(re.match(r"super|[1-9]", part.get(f"{_STYLE}text-position", "")) for part in style)
    }

    def hidden(table: Any, way: str) -> Iterator[range]:
        end = 0
        for line in table.iter(f"{_TABLE}table-{way}"):
            start = end
            end = end + count(line, f"{way}s-repeated")
            if line.get(f"{_TABLE}visibility", "visible") != "visible":
                yield range(start, end)

    def count(element: Any, name: str) -> int:
        return max(int(element.get(f"{_TABLE}number-{name}", 1)), 1)

    for table in root.iter(f"{_TABLE}table"):
        grid = Grid(table.get(f"{_TABLE}name", ""), table.get(f"{_TABLE}style-name", "") in unseen)
        grid.hidden_rows = list(hidden(table, "row"))
        grid.hidden_columns = list(hidden(table, "column"))
        index = size = 0
        for row in table.iter(f"{_TABLE}table-row"):
            cells: list[str] = []
            column = 0
            copies = count(row, "rows-repeated")
            for cell in row:
                repeats = count(cell, "columns-repeated")
                if text := _ods_text(cell, raised):
                    _check_size(grid.name, size + copies * (column + repeats))
                    cells += [""] * (column - len(cells)) + [text] * repeats
                    rows, columns = (count(cell, f"{way}-spanned") for way in ("rows", "columns"))
                    if rows * columns > 1:
                        area = range(index, index + rows), range(column, column + columns)
                        grid.merges.append(area)
                column += repeats
            grid.rows |= {index + k: list(cells) for k in range(copies if cells else 0)}
            index = index + copies
            size = size + copies * len(cells)
        yield grid


def _ods_text(cell: Any, raised: set[str]) -> str:
    """The text of an OpenDocument's cell. `raised` names the styles of superscripts."""
    kind = cell.get(f"{_OFFICE}value-type")
    paragraphs = cell.findall(f"{_TEXT}p")
    shown = " ".join(joined_runs(_ods_runs(paragraph, raised)) for paragraph in paragraphs)
    if cell.tag != f"{_TABLE}table-cell":
        return ""  # covered by a merged one
    if kind == "date":
        return f"date {cell.get(f'{_OFFICE}date-value')}"
    if kind in ("float", "percentage", "currency") and not shown.startswith(("#", "Err:")):
        value = float(cell.get(f"{_OFFICE}value"))
        percent = kind == "percentage"
        if not paragraphs:
            return text_of(value, "0%" if percent else "General")
        if percent:
            return text_as_shown(100 * value, shown if "%" in shown else f"{shown}%")
        return text_as_shown(value, shown)
    return UNCALCULATED if cell.get(f"{_TABLE}formula") and not len(cell) else shown.strip()


def _ods_runs(element: Any, raised: set[str]) -> Iterator[tuple[str, bool]]:
    is_superscript = element.get(f"{_TEXT}style-name") in raised
    blank = " " if element.tag in (f"{_TEXT}s", f"{_TEXT}line-break") else ""
    yield element.text or blank, is_superscript
    for part in element:
        yield from _ods_runs(part, raised)
        yield part.tail or "", is_superscript
