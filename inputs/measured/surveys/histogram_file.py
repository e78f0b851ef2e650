"""A histogram from a file: which columns hold its bins, and which their counts."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....common.errors import InputError
from ....common.options import Option, either
from .. import cells
from ..columns import Column, Frame, agree
from .chosen_rows import one_column
from .histogram_bins import Bin, edges_and_counts, find_bins
from .survey_columns import says_count
from .survey_rows import numbers_in
from .survey_table import SurveyOptions, column_option, read_tables
from .survey_units import unit_of


class Histogram(NamedTuple):
    #: The first or the last is infinite if its bin is open, as "<50" is.
    edges: list[float]
    counts: list[float]
    unit: str | None


def read_histogram(path: Path, options: SurveyOptions, inner: str) -> Histogram:
    table, *others = read_tables(path, options)
    frame = table.frame
    if others:
        second = others[0].frame
        problem = "a second table begins, and a histogram has one."
        if second.sheet.among_others:
            raise second.at_row(0, f"{problem} Choose one sheet.", Option("sheet"))
        later = (row.number for row in second.sheet.rows if row.number > frame.numbers[-1])
        drop = second.sheet.option_for("drop_rows", later)
        raise second.at_row(0, f"{problem} To use the first, add {drop}.", drop)
    aside = [one_column(frame, name) for name in (*options.where, *options.ignore)]
    frame = frame._replace(columns=[column for column in frame.columns if column not in aside])
    named = [one_column(frame, name) for name in options.column]
    limits = _limits(frame, named)
    counts = named or [_counts(frame, limits)]
    bins = find_bins(frame, limits, counts[0])
    weights = np.sum([_weights(frame, column, bins) for column in counts], axis=0)
    edges, totals = edges_and_counts(frame, bins, weights.tolist())
    return Histogram(edges, totals, unit_of(frame, limits, table.remarks, options.unit, inner))


def _limits(frame: Frame, counts: Sequence[Column]) -> list[Column]:
    """The columns that define the bins: one of ranges, edges or centres, or two of ends."""
    numeric = [c for c in frame.columns if any(map(cells.measure, c.cells))]
    free = [
        c for c in numeric if not (c in counts or says_count(c) or c.heading.says("cumulative"))
    ]
    ranged = [c for c in free if any(len(m.numbers) > 1 for m in map(cells.measure, c.cells) if m)]
    free = [c for c in free if not c.is_serial_number] or free
    ends = [c for c in free if c.heading.says("start", "end") and not c.heading.says("middle")]
    if ranged or len(ends) == 2:
        return ranged[:1] or ends
    if len(free) > 1 and _are_ends(*free[:2]):
        return free[:2]
    lengths = [column for column in free if column.has_length]
    if not free or len(numeric) < 2 or len(lengths) > 1:
        raise _no_histogram(frame)
    return lengths or free[:1]


def _no_histogram(frame: Frame) -> InputError:
    return frame.at_row(
        0,
        'a histogram needs its bins ("40–50", or two columns) and their counts. For single '
        'values, use dist = "data".',
    )


def _are_ends(first: Column, second: Column) -> bool:
    """Whether two columns are the ends of bins, each of which starts where another ends."""
    joined = (np.isin(a.values, b.values).sum() for a, b in ((first, second), (second, first)))
    return bool(
        max(joined) >= max((len(first.cells) - 1) / 2, 1) and (first.values != second.values).all()
    )


def _counts(frame: Frame, limits: Sequence[Column]) -> Column:
    numeric = [c for c in frame.columns if c not in limits and any(map(cells.measure, c.cells))]
    numeric = [c for c in numeric if not (c.has_length or c.heading.says("middle"))]
    indices = [c for c in numeric if c.is_serial_number and not c.heading.is_only("count")]
    numeric = [column for column in numeric if column not in indices] or numeric[-1:]
    if not numeric:
        raise _no_histogram(frame)
    own = [column for column in numeric if not column.heading.says("cumulative")] or numeric
    if said := [column for column in own if says_count(column)]:
        own = said + [column for column in own if column not in said and column.is_name_like]
    shares = [column.values / (np.nansum(column.values) or 1) for column in own]
    if not all(agree(shares[0], other, 0.03) for other in shares[1:]):
        names = [frame.short_name(column) for column in own]
        choices = [column_option(name) for name in names[:6]]
        every = column_option(*names)
        raise frame.at_row(
            0,
            f"several columns could hold the counts. Choose with {either(choices)}. To add them "
            f"up, write {every}.",
            *choices,
            every,
        )
    if _seems_cumulative(column := own[0]):
        confirmed = column_option(frame.short_name(column))
        raise frame.at_column(
            column,
            'it rises to a whole, as running totals do. If it holds those, head it "Cumulative". '
            f"If each bin's own count, add {confirmed}.",
            confirmed,
        )
    return column


def _seems_cumulative(column: Column) -> bool:
    values = column.values[~np.isnan(column.values)]
    whole = len(values) > 2 and values[0] < values[-1] and values[-1] in (1, 100)
    return bool(whole and (np.diff(values) >= 0).all() and not column.heading.says("cumulative"))


def _weights(frame: Frame, column: Column, bins: Sequence[Bin]) -> list[float]:
    """The count of each of the rising `bins`, which for running totals is their step."""
    values = [numbers_in(frame, column, each.row)[0] for each in bins]
    if not column.heading.says("cumulative"):
        return values
    steps = np.diff(values, prepend=0.0)
    if (steps < 0).any():
        raise frame.at_column(
            column, "its running totals do not rise from bin to bin. Give each bin's own count."
        )
    return [round(float(step), 12) for step in steps]
