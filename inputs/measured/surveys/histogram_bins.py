"""The bins of a histogram, from ranges, ends, edges, centres or Excel's upper limits."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ....common.messages import warn
from .. import cells, headings
from ..columns import Column, Frame
from .survey_rows import numbers_in


class Bin(NamedTuple):
    #: An open end is infinite.
    start: float
    end: float
    #: The row of its count.
    row: int


def find_bins(frame: Frame, limits: Sequence[Column], counts: Column) -> list[Bin]:
    """The bins that the columns of `limits` define, in rising order."""
    rows = list(range(len(frame.numbers)))
    if len(limits) == 1 and _has_excel_bins(limits[0]):
        marks = [numbers_in(frame, limits[0], index)[0] for index in rows[:-1]]
        pairs = pairwise([-math.inf, *marks, math.inf])
        return [Bin(start, end, row) for (start, end), row in zip(pairs, rows, strict=True)]
    every = [_ends(frame, limits, index) for index in rows]
    if single := [index for index in rows if len(every[index]) == 1]:
        if len(single) < len(rows):
            raise frame.at_row(single[0], "this bin has no width. Correct it.")
        return _between_marks(frame, [ends[0] for ends in every], limits[0], counts)
    return sorted(Bin(ends[0], ends[1], row) for ends, row in zip(every, rows, strict=True))


def _has_excel_bins(limit: Column) -> bool:
    """Whether a column has Excel's bins, which count up to each number and end with "More"."""
    *marks, last = limit.cells
    single = all(found and len(found.numbers) == 1 for found in map(cells.measure, marks))
    more = headings.parse(last).says("above") and not any(map(str.isdecimal, last))
    return bool(marks) and single and more


def _ends(frame: Frame, limits: Sequence[Column], index: int) -> list[float]:
    if len(limits) == 1 and (opened := _open_end(limits[0].cells[index])):
        number, end = opened
        plain = replace(limits[0], cells=(number,) * (index + 1))
        return sorted([end, *numbers_in(frame, plain, index)])
    most = 3 - len(limits)
    return sorted(end for c in limits for end in numbers_in(frame, c, index, most))


def _open_end(cell: str) -> tuple[str, float] | None:
    """The number in "<50", "over 80" or "80+", and the end that is open."""
    heading = headings.parse(cell)
    numbers = [word for word in cell.strip("<>≤≥=+ ").split() if cells.is_number(word)]
    below = cell.startswith(("<", "≤")) or heading.says("below")
    above = cell.startswith((">", "≥")) or cell.endswith("+") or heading.says("above")
    if len(numbers) != 1 or below == above:
        return None
    return numbers[0], -math.inf if below else math.inf


def _between_marks(frame: Frame, marks: list[float], limit: Column, counts: Column) -> list[Bin]:
    """The bins from one number in each row: edges with one count fewer, or centres."""
    rows = list(range(len(marks)))
    if not (counts.cells[0] and counts.cells[-1]):
        rows = [index for index in rows if counts.cells[index]]
        if len(rows) != len(marks) - 1:
            raise frame.at_row(
                0, "only the first or the last edge may lack a count. Write 0 for an empty bin."
            )
    elif len(marks) > 1 and limit.heading.says("middle"):
        middles = [(a + b) / 2 for a, b in pairwise(marks)]
        marks = [2 * marks[0] - middles[0], *middles, 2 * marks[-1] - middles[-1]]
    else:
        raise frame.at_row(
            0,
            'one number per bin may be its start, centre or end. Write bins as "40–50", head the '
            'column "centre", or add the last edge without a count.',
        )
    pairs = zip(pairwise(marks), rows, strict=True)
    return sorted(Bin(min(pair), max(pair), row) for pair, row in pairs)


def edges_and_counts(
    frame: Frame, bins: Sequence[Bin], counts: Sequence[float]
) -> tuple[list[float], list[float]]:
    """The edges and counts of bins. A gap becomes an empty bin, and an empty open one goes."""
    edges: list[float] = []
    weights: list[float] = []
    for (start, end, row), count in zip(_without_rounding(bins), counts, strict=True):
        if math.isinf(end - start) and not count:
            continue
        if start >= end or (edges and start < edges[-1]):
            raise frame.at_row(row, "this bin has no width, or overlaps another. Correct it.")
        if edges and start > edges[-1]:
            warn(
                f"{frame.sheet.place}, row {frame.numbers[row]}: no values are drawn between "
                f"{edges[-1]:g} and {start:g}."
            )
            weights.append(0.0)
        edges += [end] if edges and start == edges[-1] else [start, end]
        weights.append(count)
    if all(map(math.isinf, edges)):
        raise frame.at_row(0, "this histogram has no counts.")
    return edges, weights


def _without_rounding(bins: Sequence[Bin]) -> Sequence[Bin]:
    """Widen classes of whole numbers, such as 40–49 and 50–59, so that they meet halfway."""
    closed = [each for each in bins if math.isfinite(each.end - each.start)]
    whole = all(each.start % 1 == 0 and each.end - each.start > 1 for each in closed)
    if len(closed) < 3 or not whole or any(b.start - a.end != 1 for a, b in pairwise(closed)):
        return bins
    wide = [Bin(max(start - 0.5, min(start, 0.0)), end + 0.5, row) for start, end, row in closed]
    below = [each._replace(end=wide[0].start) for each in bins if each.start == -math.inf]
    above = [each._replace(start=wide[-1].end) for each in bins if each.end == math.inf]
    return [*below, *wide, *above]
