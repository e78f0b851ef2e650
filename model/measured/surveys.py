"""Measured values and histograms from a file, for the distributions `data` and `histogram`."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..errors import InputError, suggestion
from ..units import conversion
from . import headings
from .numerals import MISSING, looks_numeric
from .sheets import Options, Row, Sheet, read_sheet

_COUNTS = r"counts?|freq\w*|n|number|share|probability|weights?|anzahl"
_IDS = r"no|nr|#|id|index|row|point|sample|core|reading|location|position"

log = logging.getLogger("chlordeck")


def read_distribution_file(
    family: str, table: dict[str, Any], inner_unit: str, folder: Path
) -> dict[str, Any]:
    """`table` with the file's numbers in place of the keys that describe the file."""
    table = dict(table)
    given = {
        name: table.pop(name, None) for name in ("file", "column", "sheet", "encoding", "decimal")
    }
    if not isinstance(given["file"], str) or table.keys() & {"values", "edges", "counts"}:
        raise ValueError('needs either its numbers, or a path such as file = "cover.csv".')
    text = {name: None if value is None else str(value) for name, value in given.items()}
    options = Options(text["sheet"], text["encoding"], text["decimal"], spell='{} = "{}"')
    try:
        sheet = read_sheet(folder / given["file"].replace("\\", "/"), options)
        header, rows = _body(sheet)
        if family == "data":
            column = _value_column(sheet, header, rows, text["column"])
            table["values"] = _values(sheet, rows, column)
        else:
            column, table["edges"], table["counts"] = _histogram(
                sheet, header, rows, text["column"]
            )
        written = {headings.measure(row.cell(column))[1] for row in rows} - {""}
        unit = _unit(
            sheet,
            [header[column], *(f"({unit})" for unit in written)],
            inner_unit,
            table.get("unit"),
        )
    except InputError as error:
        raise ValueError(f"cannot be used. {error}") from None
    return table | ({"unit": unit} if unit else {})


def _body(sheet: Sheet) -> tuple[list[str], list[Row]]:
    """The headings, and the rows below them."""
    rows = [row for row in sheet.rows if not headings.is_comment(row.cells[0])]
    places = [
        frozenset(k for k, cell in enumerate(row.cells) if looks_numeric(cell))
        for row in rows[:1000]
    ]
    if not any(places):
        raise InputError(f"{sheet.path} has no numbers.")
    ((usual, _),) = Counter(filter(None, places)).most_common(1)
    first = next(k for k, found in enumerate(places) if found & usual)
    # A line such as "Year, 2021" is part of the title if a header with a unit follows it.
    for k in range(first + 1, min(first + 8, len(rows) - 1)):
        titled = all(row.cell(0) and not looks_numeric(row.cell(0)) for row in rows[first:k])
        if titled and not places[k] and any(headings.bracketed(rows[k].cell(c)) for c in usual):
            first = k + 1
    # A slip such as "4S" or "n/a" in the first row is a measurement, not a heading.
    while first and any(_is_slip(rows[first - 1].cell(c), rows[: first - 1], c) for c in usual):
        first -= 1
    above = rows[max(first - 2, 0) : first]
    if above and not headings.only_units(above[-1].cells):
        above = above[-1:]
    for row, found in zip(rows[: first - len(above)], places, strict=False):
        if found:
            log.warning(f"{sheet.path}, row {row.number} is taken as part of the title.")
    width = max(len(row.cells) for row in rows[first:])
    return [headings.joined([row.cell(k) for row in above]) for k in range(width)], rows[first:]


def _is_slip(cell: str, above: Sequence[Row], column: int) -> bool:
    if headings.bracketed(cell) or headings.length_unit(cell) or headings.only_units([cell]):
        return False
    headed = any(headings.bracketed(row.cell(column)) for row in above[-1:])
    broken = cell.lower() in (*MISSING, "inf") or bool(re.match(r"#.", cell))
    return headed or bool(re.fullmatch(r"\d\S*", cell)) or (broken and bool(cell))


def _numeric_columns(header: Sequence[str], rows: Sequence[Row]) -> list[int]:
    def numbering(column: int) -> bool:
        cells = [row.cell(column) for row in rows]
        named = all(re.fullmatch(_IDS, word) for word in headings.words(header[column]))
        return (
            any(header)
            and named
            and cells[0] in "01"
            and cells == [str(k + (cells[0] == "1")) for k in range(len(cells))]
        )

    return [
        k
        for k in range(len(header))
        if any(looks_numeric(row.cell(k)) for row in rows) and not numbering(k)
    ]


def _chosen(sheet: Sheet, header: Sequence[str], name: str) -> int:
    for column, heading in enumerate(header):
        if name.casefold() in (heading.casefold(), headings.without_unit(heading).casefold()):
            return column
    if name.isdecimal() and 1 <= int(name) <= len(header):
        return int(name) - 1
    raise InputError(f"{sheet.path} has no column {name}. {suggestion(name, filter(None, header))}")


def _value_column(
    sheet: Sheet, header: Sequence[str], rows: Sequence[Row], name: str | None
) -> int:
    if name is not None:
        return _chosen(sheet, header, name)
    columns = _numeric_columns(header, rows)
    if len(columns) != 1:
        names = ", ".join(header[k] or str(k + 1) for k in columns)
        raise sheet.error(
            rows[0],
            f'there are numbers in the columns {names}. Choose one with column = "…", or, if '
            'these are decimal commas, add decimal = "comma".',
        )
    return columns[0]


def _numbers(sheet: Sheet, row: Row, column: int, ends: int) -> list[float]:
    """The numbers in a cell: one, or up to two if `ends` allows a range."""
    texts, unit = headings.measure(row.cell(column))
    if len(texts) > ends or (unit and not headings.length_unit(unit)):
        texts = [row.cell(column)]
    return [
        sheet.value(row, text, "Correct the cell, or empty it to leave it out.") for text in texts
    ]


def _values(sheet: Sheet, rows: Sequence[Row], column: int) -> list[float]:
    for row in rows:
        if any(map(headings.is_summary, row.cells)):
            raise sheet.error(
                row, "this is a summary, not a measurement. Remove it, or start it with #."
            )
    empty = [row.number for row in rows if row.cell(column).lower() in MISSING]
    if empty:
        log.warning(
            f"{sheet.path}: no value in row "
            f"{', '.join(map(str, empty[:20]))}{' and more' * (len(empty) > 20)}."
        )
    return [
        _numbers(sheet, row, column, 1)[0]
        for row in rows
        if row.cell(column).lower() not in MISSING
    ]


def _histogram(
    sheet: Sheet, header: Sequence[str], rows: Sequence[Row], name: str | None
) -> tuple[int, list[float], list[float]]:
    """Bins as ranges, as two columns of ends, as edges with one count fewer, or as centres."""
    columns = _numeric_columns(header, rows)
    named = [k for k in columns if headings.mentions(header[k], _COUNTS)]
    counts = (
        _chosen(sheet, header, name)
        if name is not None
        else named[0]
        if named
        else max(columns, default=0)
    )
    limits = [k for k in columns if k != counts and k not in named]
    if len(limits) not in (1, 2) or (len(limits) == 2 and limits[1] - limits[0] > 1):
        raise sheet.error(
            rows[0],
            'a histogram needs its bins ("40–50", or two columns) and their counts. For single '
            'values, use dist = "data".',
        )
    bins = [
        sorted(end for k in limits for end in _numbers(sheet, row, k, 3 - len(limits)))
        for row in rows
    ]
    if all(len(ends) == 1 for ends in bins):
        marks = [ends[0] for ends in bins]
        if not rows[-1].cell(counts) or not rows[0].cell(counts):
            bins, rows = (
                [list(pair) for pair in pairwise(marks)],
                [row for row in rows if row.cell(counts)],
            )
        elif len(marks) > 1 and headings.mentions(header[limits[0]], r"cent(er|re)s?|mid\w*"):
            middles = [(a + b) / 2 for a, b in pairwise(marks)]
            bins = [
                list(pair)
                for pair in pairwise(
                    [2 * marks[0] - middles[0], *middles, 2 * marks[-1] - middles[-1]]
                )
            ]
        else:
            raise sheet.error(
                rows[0],
                'one number per bin may be its start, centre or end. Write bins as "40–50", head '
                'the column "centre", or add the last edge without a count.',
            )
    if len(bins) != len(rows):
        raise sheet.error(
            rows[0], "only the first or the last edge may lack a count. Write 0 for an empty bin."
        )
    edges: list[float] = []
    weights: list[float] = []
    for ends, row in sorted(zip(bins, rows, strict=True)):
        if len(ends) != 2 or ends[0] >= ends[1] or (edges and ends[0] < edges[-1]):
            raise sheet.error(row, "this bin has no width, or overlaps another. Correct it.")
        if not edges or ends[0] > edges[-1]:
            if edges:
                log.warning(
                    f"{sheet.path}, row {row.number}: no values are drawn between {edges[-1]:g} "
                    f"and {ends[0]:g}."
                )
                weights.append(0.0)
            edges.append(ends[0])
        edges.append(ends[1])
        weights.append(
            sheet.value(row, row.cell(counts), "Write the bin's count, 0 if it is empty.")
        )
    return limits[0], edges, weights


def _unit(sheet: Sheet, texts: Sequence[str], inner: str, stated: Any) -> str | None:
    """The unit in the file, which must agree with the one in the scenario."""
    found = [stated] if isinstance(stated, str) else []
    for text in texts:
        if inner == "chloride":
            unit = headings.chloride_unit(text)
            found += [unit] if unit and unit != "%" else []
        elif inner == "m":
            found += filter(None, [headings.length_unit(text)])
        elif inner and (unit := headings.bracketed(text)):
            try:
                conversion(unit, inner)
            except ValueError:
                if not found:
                    raise InputError(
                        f'{sheet.path} is in "{unit}", which is no plain unit. Write its values '
                        f"out in {inner}."
                    ) from None
                log.warning(
                    f'{sheet.path} is headed "{unit}", and is read in {stated} as it stands.'
                )
            else:
                found.append(unit)
    for unit in found[1:]:
        if unit != found[0] and (
            inner == "chloride" or conversion(unit, inner) != conversion(found[0], inner)
        ):
            raise InputError(f"{sheet.path} has both {found[0]} and {unit} as its unit. Keep one.")
    return found[0] if found else None
