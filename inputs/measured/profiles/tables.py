"""Finding the tables of profiles in a sheet: which rows are titles, headings and data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

from .. import headings
from ..cells import is_comment, is_date, is_number, measure
from ..sheets import Row
from ..vocabulary import meanings


@dataclass
class Table:
    """Rows of numbers under one header, which may have several lines or none."""

    #: The rows above the header. The last may name the table.
    titles: list[Row]
    header: list[Row]
    rows: list[Row] = field(default_factory=list)
    #: The rows of text among and below the numbers.
    notes: list[Row] = field(default_factory=list)

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in (*self.header, *self.rows))

    def lines(self) -> list[list[str]]:
        """The lines of each column's heading. An upper one reaches right, over empty cells."""
        grid = [[row.cell(k) for k in range(self.width)] for row in map(_as_ages, self.header)]
        for upper, lower in pairwise(grid):
            for k in range(1, self.width):
                upper[k] = upper[k] or (upper[k - 1] if lower[k] and lower[k - 1] else "")
        return [[line[k] for line in grid] for k in range(self.width)]


def names_depth(cell: str) -> bool:
    """Whether a cell could head a column of depths, by its words or by its unit."""
    heading = headings.parse(cell)
    if heading.chloride_units or heading.says("other") or is_number(cell) or len(heading.words) > 8:
        return False
    placing = {"position", "start", "end"}
    leads = heading.words and meanings(heading.words[0]) & placing and len(cell) > 1
    return bool(heading.says("depth") or heading.length_unit or leads or cell in ("x", "z"))


def _numbers(row: Row) -> int:
    return 0 if is_comment(row.cells[0]) else sum(map(is_number, row.cells))


def _is_age_row(row: Row) -> bool:
    """Whether a row gives each column its age, as "Age (years), 5, 20" does."""
    label, *rest = row.filled
    heading = headings.parse(label)
    timed = heading.time_unit or all(map(headings.ages_in, rest))
    return bool(heading.says("age", "exposure") and timed and rest and all(map(measure, rest)))


def _as_ages(row: Row) -> Row:
    if not _is_age_row(row):
        return row
    label = headings.parse(row.filled[0])
    suffix = f" {label.time_unit}s" if label.time_unit else ""
    if label.says("curing"):
        suffix += " curing"
    stated = (cell if measure(cell) else "" for cell in row.cells)
    return Row(row.number, [cell + suffix if is_number(cell) else cell for cell in stated])


def _depth_places(row: Row) -> list[int]:
    return [k for k, cell in enumerate(row.cells) if cell and names_depth(cell)]


def _is_header(row: Row, following: Sequence[Row]) -> bool:
    """Whether a row names a depth with numbers below. Cores may be called 1, 2, 3 in it."""
    if len(row.filled) < 2 or is_comment(row.cells[0]) or not (named := _depth_places(row)):
        return False
    if _numbers(row):
        # Otherwise it is data with a core called "Top", or a title such as "Cover (mm), 45".
        whole = all(re.fullmatch(r"\d+([-.]\d)?", cell) for cell in row.cells if is_number(cell))
        called = len(row.filled) > 2 or headings.parse(row.cell(named[0])).says("depth")
        if not (whole and called):
            return False
        following = [below for below in following if not _is_age_row(below)][:1]
    return any(
        is_number(below.cell(k)) or is_date(below.cell(k)) for k in named for below in following
    )


def find_tables(rows: Sequence[Row]) -> list[Table]:
    starts = _header_spans(rows)
    tables: list[Table] = []
    loose: list[Row] = []
    index = 0
    while index < len(rows):
        if span := starts.get(index):
            tables.append(Table(loose, list(rows[span.start : span.stop])))
            loose = []
            index = span.stop
            continue
        row = rows[index]
        index = index + 1
        if not tables and not starts and _numbers(row) > 1:
            tables.append(_unnamed_table(loose))
            loose = []
        if tables and _numbers(row):
            tables[-1].notes += loose
            tables[-1].rows.append(row)
            loose = []
        else:
            loose.append(row)
    if tables:
        tables[-1].notes += loose
    for empty, following in pairwise(tables):
        if not empty.rows:  # a title that looked like a header
            following.titles[:0] = [*empty.titles, *empty.header]
    for table, following in zip_longest(tables, tables[1:]):
        _move_ages_to_header(table, following)
    return [table for table in tables if table.rows]


def _move_ages_to_header(table: Table, following: Table | None) -> None:
    """Move a row of ages below the data into the header, unless it may title the next table."""
    if len(table.rows) < 2 or not _is_age_row(last := table.rows[-1]):
        return
    if not following or (following.titles or following.header)[0].number > last.number + 1:
        table.header.append(table.rows.pop())


def _unnamed_table(above: list[Row]) -> Table:
    """A table whose header has no word or unit of depth, or that has none."""
    lines = int(bool(above) and len(above[-1].filled) > 1)
    if len(above) > 1 and len(above[-2].filled) > 1 and not above[-1].cell(0):
        lines = 2
    return Table(above[: len(above) - lines], above[len(above) - lines :])


def _header_spans(rows: Sequence[Row]) -> dict[int, range]:
    """The indices of each header's rows, by the first of them."""
    found: list[int] = []
    for k, row in enumerate(rows):
        # A number under the depth's heading makes it data, even beside a slip such as "x".
        is_data = found and any(is_number(row.cell(c)) for c in _depth_places(rows[found[-1]]))
        if not is_data and _is_header(row, rows[k + 1 : k + 5]):
            found.append(k)
    spans = {}
    taken = 0
    for main in found:
        # Of two in a row, the lower is the header, unless it only adds units or "from" and "to".
        if main < taken or (main + 1 in found and not _adds_to(rows[main + 1], rows[main])):
            continue
        start = main
        stop = main + 1
        while stop < min(len(rows), main + 3) and _is_lower_line(rows[stop], rows[main]):
            stop += 1
        while start > max(taken, main - 2) and _is_upper_line(
            rows[start - 1], rows[start], rows[main]
        ):
            start -= 1
        spans[start] = range(start, stop)
        taken = stop
    return spans


def _adds_to(lower: Row, upper: Row) -> bool:
    depths = _depth_places(lower)
    own = (headings.parse(lower.cell(k)) for k in depths)
    return not _numbers(upper) and all(
        not heading.says("depth") or heading.text == upper.cell(k)
        for k, heading in zip(depths, own, strict=True)
    )


def _is_lower_line(row: Row, main: Row) -> bool:
    if _is_age_row(row):
        return True
    if _numbers(row) or is_comment(row.cells[0]):
        return False
    first = next(k for k, cell in enumerate(main.cells) if cell)
    unit = all(map(headings.is_unit, row.filled))
    return unit or len(row.filled) > 1 or not any(row.cells[: first + 1])


def _is_upper_line(row: Row, below: Row, main: Row) -> bool:
    """Whether a row has names over groups of columns, and so is part of a header and no title."""
    if row.number != below.number - 1 or is_comment(row.cells[0]):
        return False
    depths = _depth_places(main)
    if _is_age_row(row):
        return len(row.filled) > 2
    if below is main and (later := [b for a, b in pairwise(depths) if b - a > 1]):
        return (
            any(row.cells[later[-1] :])
            and len(set(row.filled)) > 1
            and not any(re.search(":$", cell) for cell in row.filled)
        )
    return not any(row.cells[: depths[-1] + 1]) and not any(
        "." in cell for cell in row.cells if is_number(cell)
    )
