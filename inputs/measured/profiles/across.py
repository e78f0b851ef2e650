"""A table whose depths run along a row, with a profile in each row below. It is transposed."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....common.options import Option
from .. import headings
from ..cells import is_comment, is_missing, is_number, measure
from ..columns import Column, Frame, depth_ratio
from ..sheets import Row, Sheet
from .profile_options import ProfileOptions
from .tables import Table, names_depth

_IN_HEADING = re.compile(
    r"(?P<before>\D*?)(?P<depth>\d[\d.,/ –-]*?\s*(?:mm|cm|in\b|\"))(?P<after>\D*)", re.IGNORECASE
)


class Across(NamedTuple):
    table: Table
    frame: Frame
    #: The user's columns that are neither depths nor names, by number and heading.
    unused: dict[int, str]


def transpose(sheet: Sheet, rows: Sequence[Row], options: ProfileOptions) -> Across | None:
    for index, row in enumerate(rows[:50]):
        if len(depths := _depths(row)) < 3 or is_comment(row.cells[0]):
            continue
        # The word "depth" stands before them, or alone above them.
        above = rows[index - 1].cells if index else []
        over = set(filter(None, above[min(depths) :]))
        words = (*row.cells[: min(depths)], *(over if len(over) == 1 else ()))
        stated = list(filter(_states_depth, words))
        body = [r for r in rows[index + 1 :] if sum(is_number(r.cell(k)) for k in depths) > 1]
        with_units = not any(map(_is_plain, depths.values()))
        if body and (stated or with_units) and _runs_across(sheet, row, depths, body, options):
            return _transposed(sheet, rows, index, depths, body, stated)
        if body:
            return None  # the first row of numbers, and no row of depths
    return None


def _states_depth(cell: str) -> bool:
    """Whether a cell announces depths, as "Depth (mm)" and "Chloride (%) at depth (mm)" do."""
    heading = headings.parse(cell)
    if heading.chloride_units:
        return bool(heading.says("depth") and heading.length_unit and not heading.says("other"))
    return names_depth(cell) and bool(heading.says("depth") or heading.length_unit)


def _depths(row: Row) -> dict[int, str]:
    """The cells that hold rising depths, as "5", "0–10 mm" or "Cl at 5 mm (%)" do, by column."""
    embedded = {
        k: found for k, cell in enumerate(row.cells) if (found := _IN_HEADING.fullmatch(cell))
    }
    alike = len({(found["before"], found["after"]) for found in embedded.values()}) == 1
    cells = {k: cell for k, cell in enumerate(row.cells) if is_number(cell)}
    if alike and not cells:
        own = headings.parse(next(iter(embedded.values()))["before"])
        cells = {
            k: found["depth"] for k, found in embedded.items() if not own.says("label", "other")
        }
    values = [found.rough for found in map(measure, cells.values()) if found]
    with_units = not any(map(_is_plain, cells.values()))
    ordered = (np.diff(values) > 0).all() or (with_units and len(set(values)) == len(values))
    return cells if len(values) == len(cells) and ordered else {}


def _is_plain(cell: str) -> bool:
    found = measure(cell)
    return not (found and headings.parse(found.unit).length_unit)


def _runs_across(
    sheet: Sheet, row: Row, depths: dict[int, str], body: Sequence[Row], options: ProfileOptions
) -> bool:
    """Whether the depths run along `row`, and not down the column under the word "depth"."""
    named = [k for k in range(min(depths)) if row.cell(k) and names_depth(row.cell(k))]
    below = [k for k in named if all(is_number(other.cell(k)) for other in body[:3])]
    if len(named) > 1 and not options.layout:  # from and to, down the columns
        return False
    if not below or options.layout:
        return options.layout != "down"
    if not all(other.cell(below[-1]).isdecimal() for other in body):
        return False
    grid = np.array([Column.of(0, [], [other.cell(k) for k in depths]).values for other in body])
    along = [depth_ratio(values, np.arange(len(values), dtype=float)) < 0.7 for values in grid]
    down = [depth_ratio(values, np.arange(len(values), dtype=float)) < 0.7 for values in grid.T]
    if all(along) and all(down):
        layouts = [Option("layout", way) for way in ("down", "across")]
        raise Frame(sheet, [], [row.number]).at_row(
            0,
            f"its numbers could name cores, or be depths. Add {layouts[0]} if the depths run down "
            f"the column, or {layouts[1]} if along this row.",
            *layouts,
        )
    return all(along)


def _transposed(
    sheet: Sheet,
    rows: Sequence[Row],
    index: int,
    depths: dict[int, str],
    body: list[Row],
    stated: list[str],
) -> Across:
    header = rows[index]
    upper = rows[index - 1] if index and set(stated) & set(rows[index - 1].cells) else header
    others = {
        k: Column.of(k + 1, [header.cell(k) or upper.cell(k)], [row.cell(k) for row in body])
        for k in range(max(len(row.cells) for row in body))
        if k not in depths
    }
    naming = {k: column for k, column in others.items() if _names_rows(column, k < min(depths))}
    embedded = _IN_HEADING.fullmatch(header.cell(min(depths)))
    quantity = f"{embedded['before']} {embedded['after']}".strip() if embedded else ""
    if stated and (both := headings.parse(stated[0])).chloride_units:
        quantity = f"{'Chloride' if both.says('chloride') else ''} ({both.chloride_units[0]})"
        stated = [f"Depth ({both.length_unit})"]
        if both.other_unit or both.chloride_units[1:]:
            quantity = both.text
    # Below the word "depth", or below nothing, the rows may as well be other quantities.
    named = any(c.heading.words and not names_depth(c.heading.text) for c in naming.values())
    columns = [Column.of(header.number, stated[:1] or ["Depth"], list(depths.values()))]
    for place, row in enumerate(body):
        text = ", ".join(filter(None, (_part(column, place) for column in naming.values())))
        heading = headings.parse(f"{text} {quantity}".strip())
        cells = tuple(row.cell(k) for k in depths)
        columns.append(Column(row.number, heading, (headings.without_unit(text),), cells, named))
    notes = [row for row in rows[index + 1 :] if row not in body]
    unused = {
        k + 1: column.heading.text
        for k, column in others.items()
        if k not in naming and column.kind != "empty"
    }
    frame = Frame(sheet, columns, [k + 1 for k in depths], transposed=True)
    return Across(Table(list(rows[:index]), [header], body, notes), frame, unused)


def _names_rows(column: Column, leading: bool) -> bool:
    heading = column.heading
    if column.kind == "empty" or heading.says("remark"):
        return False
    timed = heading.says("age", "exposure") or (heading.time_unit and not heading.words)
    labels = heading.says("label", "index", "depth") and not heading.says("other")
    return bool(
        timed
        or (heading.says("label") and not heading.says("other") and column.kind == "text")
        or (leading and (labels or column.kind != "number"))
    )


def _part(column: Column, place: int) -> str:
    """What a cell adds to the name of its row's profile. An age takes its heading's unit."""
    heading = column.heading
    cell = column.cells[place]
    if heading.says("label", "age", "exposure"):  # written once for several rows
        cell = next((c for c in reversed(column.cells[: place + 1]) if not is_missing(c)), "")
    if is_number(cell) and heading.time_unit:
        cell = f"{cell} {heading.time_unit}s"
    return f"{cell} curing" if cell and heading.says("curing") else cell
