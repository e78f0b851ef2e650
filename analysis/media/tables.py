"""A table's cells as text, for every medium."""

import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..documents.blocks import Block, Cell, Table
from ..labels.wording import short

#: The most rows, and the most characters of a cell, that a notebook shows.
MOST_ROWS = 20
WIDEST_CELL = 70
#: Words wrap, so a column of them needs no more characters than this, or than its longest word.
NARROWEST_TEXT = 20
#: The style sheet breaks a word that is longer than this.
LONGEST_WORD = 24
_NUMERIC = re.compile(r"(?!.* years)[-+−<>≈\d].{0,23}|not reached|(not )?met|–|")


class Column(NamedTuple):
    heading: str
    cells: list[str]
    is_numeric: bool


def _text(value: Cell) -> str:
    if isinstance(value, str):
        return value
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def columns_of(table: Table) -> Iterator[Column]:
    for index, heading in enumerate(table.header):
        cells = [_text(row[index]) for row in table.rows]
        yield Column(heading, cells, all(map(_NUMERIC.fullmatch, cells)))


def least_width(column: Column) -> int:
    """The fewest characters that a column needs. Numbers stay on one line."""
    longest = max(map(len, column.cells), default=0)
    words = " ".join([column.heading, *column.cells]).split()
    longest_word = min(max(map(len, words), default=0), LONGEST_WORD)
    return max(longest_word, longest if column.is_numeric else min(longest, NARROWEST_TEXT))


def column_groups(
    table: Table, width: int, needs: Callable[[Column], float] = lambda c: least_width(c) + 2
) -> Iterator[list[Column]]:
    """A table's columns, in as few groups as fit in `width` characters. Each has the stubs."""
    columns = list(columns_of(table))
    group = stubs = columns[: table.stubs]
    for column in columns[table.stubs :]:
        if group is not stubs and sum(map(needs, (*group, column))) > width:
            yield group
            group = stubs
        group = [*group, column]
    yield group


def abridged(block: Block) -> Block:
    """A block as a notebook shows it: a table has few rows and short cells."""
    if not isinstance(block, Table):
        return block
    rows = [[short(_text(cell), WIDEST_CELL) for cell in row] for row in block.rows[:MOST_ROWS]]
    if (others := len(block.rows) - MOST_ROWS) > 0:
        rows.append([f"and {others:,} more", *[""] * (len(block.header) - 1)])
    return block._replace(rows=rows)
