"""Finding the tables of a survey or a histogram: which rows are titles, headings and data."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....common.errors import InputError
from ....common.messages import warn
from ....common.options import Option
from .. import cells, headings
from ..columns import Column, Frame, frame_of, is_name
from ..labels import check_garbled_rows
from ..qualifiers import with_qualifiers
from ..sheets import EVERY_SHEET, Options, Row, Sheet, check_addresses, read_sheets, which_sheet
from ..summaries import could_be_name
from ..vocabulary import is_summary
from .chosen_rows import Where, chosen_rows
from .survey_rows import without_summaries
from .survey_units import speaks_of_values

_NO_UNIT = ("-", "–")


@dataclass(frozen=True)
class SurveyOptions(Options):
    """The keys of a distribution that answer the reader's questions about its file."""

    #: The names of the columns to read. Several are taken together.
    column: Sequence[str] = ()
    where: Where = field(default_factory=dict)
    #: The names of the columns that say nothing of the values.
    ignore: Sequence[str] = ()
    unit: str | None = None
    #: The last part of the key that the values are for, such as "cover".
    key: str = ""
    #: For the results of a test: the age (years) that the scenario gives them, and its key.
    reference_age: float | None = None
    age_key: str = ""


def column_option(*names: str) -> Option:
    return Option("column", list(names) if names[1:] else names[0])


class SurveyTable(NamedTuple):
    frame: Frame
    #: The title just above it.
    title: str
    #: The titles, notes and comments that could state its unit.
    remarks: list[Row]


class _Block(NamedTuple):
    titles: list[Row]
    header: list[Row]
    rows: list[Row]


def read_tables(path: Path, options: SurveyOptions) -> list[SurveyTable]:
    sheets = _chosen_sheets(read_sheets(path, options), options)
    check_addresses(sheets)
    tables = [table for sheet in sheets for table in _tables(sheet)]
    if not options.where:
        return tables
    frames = chosen_rows([table.frame for table in tables], options.where)
    pairs = zip(tables, frames, strict=True)
    return [table._replace(frame=frame) for table, frame in pairs if frame.numbers]


def _chosen_sheets(sheets: Sequence[Sheet], options: SurveyOptions) -> list[Sheet]:
    filled = [s for s in sheets if sum(any(map(cells.is_number, row.cells)) for row in s.rows) > 2]
    if len(filled) < 2:
        return filled or [max(sheets, key=lambda sheet: len(sheet.rows))]
    if options.sheet != EVERY_SHEET:
        raise which_sheet(filled, "numbers", "measurements")
    return [replace(sheet, among_others=True) for sheet in filled]


def _tables(sheet: Sheet) -> Iterator[SurveyTable]:
    rows = sheet.used_rows
    rows = [row for row in rows if len(row.filled) < 2 or not all(map(cells.is_missing, row.cells))]
    if any(len(row.filled) > 1 for row in rows):  # one column has its own question for a slip
        check_garbled_rows(sheet, rows)
    notes = [row for row in rows if cells.is_comment(row.cells[0])]
    rows = [row for row in rows if not cells.is_comment(row.cells[0])]
    while rows and not _places(rows[-1]) and speaks_of_values(rows[-1].text):
        notes.append(rows.pop())
    if not any(map(_places, rows)):
        raise InputError(f"{sheet.place} has no numbers.")
    if transposed := _transposed(sheet, rows):
        frame, titles = transposed
        yield SurveyTable(without_summaries(frame), "", [*titles, *notes])
        return
    blocks = _blocks(rows)
    for block in map(_with_title_over_grid, blocks):
        for row in (row for row in block.titles if any(map(cells.is_number, row.cells))):
            warn(f"{sheet.place}, row {row.number} is taken as part of the title.")
        width = max(len(row.cells) for row in block.rows)
        header = block.header
        if width == 1:  # a comma in the heading of the only column
            header = [Row(row.number, [", ".join(row.filled)]) for row in header]
        frame = frame_of(sheet, [[row.cell(k) for row in header] for k in range(width)], block.rows)
        frame = with_qualifiers(without_summaries(frame))
        shared = [] if block.rows is blocks[0].rows else blocks[0].titles
        title = block.titles[-1].text if block.titles else ""
        yield SurveyTable(frame, title, [*shared, *block.titles, *notes])


def _with_title_over_grid(block: _Block) -> _Block:
    """Make a title of a lone heading over row numbers, as it speaks of the columns beside them."""
    lone = len(block.header) == 1 and block.header[0].filled == block.header[0].cells[:1]
    numbering = Column.of(1, [], [row.cell(0) for row in block.rows]).is_row_counter
    if lone and numbering and len(block.rows) > 2 and len(block.rows[0].filled) > 1:
        return _Block([*block.titles, *block.header], [], block.rows)
    return block


def _places(row: Row) -> frozenset[int]:
    return frozenset(k for k, cell in enumerate(row.cells) if cells.measure(cell))


def _transposed(sheet: Sheet, rows: Sequence[Row]) -> tuple[Frame, list[Row]] | None:
    """The frame of a survey that runs along a row, with the titles above it, or None."""
    numeric = [k for k, row in enumerate(rows) if len(_places(row)) > 2]
    if not numeric or any(map(_places, rows[numeric[-1] + 1 :])):
        return None
    first = numeric[0]
    body = rows[numeric[0] : numeric[-1] + 1]
    above = rows[first - 1] if first else Row(0, [])
    if len(body) == 1 and 0 in _places(body[0]) and len(above.filled) < 2:
        body = [Row(body[0].number, [above.text, *body[0].cells])]
        first = max(first - 1, 0)
        shift = 0
    elif any(_is_heading(row.cell(0)) for row in body) and not any(0 in _places(r) for r in body):
        if len(above.filled) > 2:
            if any(map(_is_heading, above.cells[1:])):
                return None
            body = [above, *body]
            first = first - 1
        shift = 1
    else:
        return None
    places = range(1, max(k for row in body for k, cell in enumerate(row.cells) if cell) + 1)
    if len(body) > len(places):
        return None
    columns = [Column.of(row.number, [row.cell(0)], [row.cell(k) for k in places]) for row in body]
    return Frame(sheet, columns, [k + shift for k in places], transposed=True), list(rows[:first])


def _blocks(rows: Sequence[Row]) -> list[_Block]:
    """Split rows into tables at each new heading, and at each name after an empty row."""
    first = _first_row_of_data(rows)
    blocks = [_headed(rows[:first], [])]
    loose: list[Row] = []
    for row in rows[first:]:
        if not _places(row):
            loose.append(row)
            continue
        if any(is_summary(cell) and not could_be_name(cell) for cell in row.filled):
            loose = []  # a heading over the statistics
        if loose and (block := _next_block(blocks[-1], loose, row)):
            blocks.append(block)
        else:
            blocks[-1].rows.extend(loose)
        blocks[-1].rows.append(row)
        loose = []
    blocks[-1].rows.extend(loose)
    return blocks


def _headed(above: Sequence[Row], rows: list[Row]) -> _Block:
    last = [cell for row in above[-1:] for cell in row.filled if cell not in _NO_UNIT]
    units = last and all(headings.parse(f"({cell})").is_unit_only for cell in last)
    if units:
        cleared = ["" if cell in _NO_UNIT else cell for cell in above[-1].cells]
        above = [*above[:-1], Row(above[-1].number, cleared)]
    start = max(len(above) - (2 if units else 1), 0)
    return _Block(list(above[:start]), list(above[start:]), rows)


def _next_block(block: _Block, loose: Sequence[Row], following: Row) -> _Block | None:
    if not block.rows:
        return None
    over = [loose[-1].cell(k) for k in _places(following)]
    apart = loose[0].number > block.rows[-1].number + 1
    if any(map(_is_heading, over)) or any(loose[-1].cells == row.cells for row in block.header):
        return _headed(loose, [])
    if not apart or any(cell and _is_broken(cell) for cell in over):
        return None
    names_a_part = len(following.filled) > 1 or is_name(headings.parse(loose[-1].text))
    if len(loose[-1].filled) == 1 and names_a_part:
        return _Block(list(loose), block.header, [])
    return _headed(loose, [])


def _first_row_of_data(rows: Sequence[Row]) -> int:
    start = next(k for k, row in enumerate(rows) if _places(row))
    places = [_places(row) for row in rows[: start + 1000]]
    ((usual, _),) = Counter(filter(None, places)).most_common(1)
    first = next(k for k, found in enumerate(places) if found & usual)
    # A line such as "Year, 2021" is part of the title if a header follows it.
    for k in range(first + 1, min(first + 12, len(places) - 1)):
        titled = all(row.cell(0) and not cells.measure(row.cell(0)) for row in rows[first:k])
        heads = all(rows[k].cell(c) for c in usual) and places[k + 1] >= usual
        repeated = any(row.cells == rows[k].cells for row in rows[:first])
        headed = first and len(rows[first - 1].filled) > 1 and k - first > 2
        if (
            titled
            and heads
            and not (places[k] or repeated or headed)
            and any(_is_heading(rows[k].cell(c)) for c in usual)
        ):
            first = k + 1
    if _heads_a_grid(rows, first):
        return first + 1
    # A slip such as "4S" or "n/a" in the first row is a measurement, not a heading.
    while first and _is_slip(rows[first - 1], rows[: first - 1], usual):
        first -= 1
    return first


def _heads_a_grid(rows: Sequence[Row], index: int) -> bool:
    """Whether a row holds the numbers or positions of a grid's columns, after an odd corner."""
    row = rows[index]
    below = rows[index + 1 : index + 4]
    if not below or cells.measure(row.cell(0)) or (index and len(rows[index - 1].filled) > 1):
        return False
    steps = np.diff([found.rough for found in map(cells.measure, row.cells) if found])
    if not (len(steps) and (steps > 0).all() and all(other.cell(0) for other in below)):
        return False
    even = np.allclose(steps, steps[0]) and (len(steps) > 1 or steps[0] == 1)
    return bool(even or not row.cell(0) or all(cells.measure(other.cell(0)) for other in below))


def _is_heading(cell: str) -> bool:
    heading = headings.parse(cell)
    said = headings.bracketed(cell) or heading.length_unit or heading.says("position", "depth")
    return bool(said) and not cells.measure(cell)


def _is_broken(cell: str) -> bool:
    return cells.is_missing(cell) or cell.lower() == "inf" or bool(re.fullmatch(r"#.+|\d\S*", cell))


def _is_slip(row: Row, above: Sequence[Row], places: frozenset[int]) -> bool:
    own = {k: row.cell(k) for k in places if row.cell(k)}
    if any(_is_heading(cell) or headings.is_unit(cell) for cell in own.values()):
        return False
    if not own:  # no value in the first rows
        return any(_is_heading(other.cell(k)) for other in above[-3:] for k in places)
    headed = above and all(above[-1].cell(k) for k in own)
    return any(
        _is_broken(cell) or (headed and headings.bracketed(above[-1].cell(k)))
        for k, cell in own.items()
    )
