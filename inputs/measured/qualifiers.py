"""Columns that only qualify another: "Unit", or a flag such as "<". They are written into it."""

from collections.abc import Sequence
from dataclasses import replace

from . import cells, headings
from .columns import Column, Frame
from .labels import filled_down
from .vocabulary import fold, meanings, words


def with_qualifiers(frame: Frame, exempt: Sequence[Column] = ()) -> Frame:
    """Merge each column of units or flags into the one that it qualifies, unless it is `exempt`."""
    columns = {column.number: column for column in frame.columns}
    for helper in (c for c in frame.columns if c not in exempt and c.kind != "empty"):
        if _holds_units(helper):
            qualify = _with_units
            owners = _unit_owners(frame, helper)
        elif _holds_flags(helper):
            qualify = _with_flags
            owners = _flag_owners(frame, helper)
        else:
            continue
        if not owners:
            raise frame.at_column(
                helper,
                "it is not plain which column this qualifies. Write it into that column's cells.",
            )
        for owner in owners:
            columns[owner.number] = qualify(columns[owner.number], helper)
        columns[helper.number] = replace(helper, cells=("",) * len(helper.cells), merged=True)
    return frame._replace(columns=list(columns.values()))


def _holds_units(column: Column) -> bool:
    if column.kind != "text":
        return False
    filled = {cell for cell in column.cells if not cells.is_missing(cell)}
    units = [cell for cell in filled if headings.is_unit(cell) or cell in ("m", '"')]
    if column.heading.says("unit"):
        return bool(units)
    return len(units) == len(filled) and not column.heading.says("label", "index", "remark")


def _sign(cell: str, flagged: bool) -> str:
    """The bound that a flag stands for. Letters such as U need a heading that says "flag"."""
    if cell in ("<", "≤", ">", "≥"):
        return cell
    said = set().union(*map(meanings, words(fold(cell))))
    below = "detection" in said and ("below" in said or cell.startswith("<") or "not" in cell)
    return "<" if below or cells.is_undetected(cell) or (flagged and cell == "U") else ""


def _holds_flags(column: Column) -> bool:
    """Whether a column holds flags. A full one of "ND" or "DL" may be names, and does not."""
    heading = column.heading
    filled = [c for c in column.cells if not cells.is_missing(c)]
    if any(map(cells.measure, filled)) or heading.says("label", "chloride"):
        return False
    signs = [cell for cell in set(filled) if _sign(cell, heading.says("flag"))]
    sparse = len(filled) < len(column.cells)
    return any(sparse or heading.says("flag") or not cell.isalpha() for cell in signs)


def _numeric(frame: Frame) -> list[Column]:
    return [c for c in frame.columns if c.kind == "number" and not c.is_row_counter]


def _measured(frame: Frame) -> list[Column]:
    aside = ("depth", "start", "end", "age", "date")
    return [
        c
        for c in _numeric(frame)
        if (c.heading.says("chloride") or c.has_content_unit or not c.heading.says(*aside))
    ]


def _beside(frame: Frame, helper: Column, candidates: Sequence[Column]) -> list[Column]:
    """The neighbour of a column, on the one side where every column with its heading has one."""
    places = {frame.columns.index(column): column for column in candidates}
    alike = [k for k, c in enumerate(frame.columns) if c.heading.text == helper.heading.text]
    sides = [side for side in (-1, 1) if all(k + side in places for k in alike)]
    return [places[frame.columns.index(helper) + sides[0]]] if len(sides) == 1 else []


def _of_content(columns: Sequence[Column]) -> list[Column]:
    said = [c for c in columns if c.heading.says("chloride", "content")]
    return said or [c for c in columns if not (c.has_length or c.heading.says("other", "index"))]


def _unit_owners(frame: Frame, helper: Column) -> list[Column]:
    units = [headings.parse(f"({cell})") for cell in set(helper.cells)]
    if any(unit.length_unit or unit.time_unit for unit in units):
        numeric = _numeric(frame)
        left = [c for c in numeric if c.number == helper.number - 1]
        return left or _beside(frame, helper, numeric)
    measured = [column for column in _measured(frame) if not column.has_length]
    several = sum(c.heading.text == helper.heading.text for c in frame.columns) > 1
    beside = _beside(frame, helper, measured)
    if several or any(column.heading.says("substance") for column in beside):
        return beside
    return _of_content(measured)


def _flag_owners(frame: Frame, helper: Column) -> list[Column]:
    measured = _measured(frame)
    named = [
        c for c in measured if c.heading.words and {*c.heading.words} < {*helper.heading.words}
    ]
    beside = [] if helper.heading.says("remark") else _beside(frame, helper, measured)
    return next((each for each in (named, beside, _of_content(measured)) if len(each) == 1), [])


def _with_units(column: Column, helper: Column) -> Column:
    units = filled_down(helper.cells)
    if len(set(units)) == 1 and not column.has_unit:
        return replace(column, heading=headings.parse(f"{column.heading.text} ({units[0]})"))
    pairs = zip(column.cells, units, strict=True)
    return replace(column, cells=tuple(f"{c} {u}".strip() if _is_bare(c) else c for c, u in pairs))


def _is_bare(cell: str) -> bool:
    found = cells.measure(cell)
    return bool(found and not found.unit)


def _with_flags(column: Column, helper: Column) -> Column:
    def flagged(cell: str, flag: str) -> str:
        found = cells.measure(cell)
        return _sign(flag, helper.heading.says("flag")) * bool(found and not found.bound) + cell

    return replace(column, cells=tuple(map(flagged, column.cells, helper.cells)))
