"""Measured values and histograms from a file, each with the unit that the file states."""

import logging
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .. import cells
from ..columns import Column, Frame, agree
from ..labels import spans
from .survey_table import (
    SurveyOptions,
    check_rows,
    named_column,
    numbers_in,
    numeric_columns,
    read_table,
)
from .survey_units import unit_of

log = logging.getLogger("chlordeck")


class Values(NamedTuple):
    values: list[float]
    unit: str | None


class Histogram(NamedTuple):
    edges: list[float]
    counts: list[float]
    unit: str | None


def read_values(path: Path, options: SurveyOptions, inner: str) -> Values:
    """`inner` is a unit of the quantity that is wanted, or "chloride", "%" or nothing."""
    frame = read_table(path, options)
    if options.column is not None:
        column = named_column(frame, options.column)
    else:
        column, *others = numeric = numeric_columns(frame)
        if others:
            choices = " or ".join(options.hint("column", frame.handle(c)) for c in numeric[:6])
            raise frame.at_row(
                0,
                f"there are numbers in several columns. Choose one with {choices}. If these are "
                f"decimal commas, add {options.hint('decimal', 'comma')}.",
            )
    filled = [index for index, cell in enumerate(column.cells) if not cells.is_missing(cell)]
    values = [numbers_in(frame, column, index)[0] for index in filled]
    check_rows(frame, column, options)
    if empty := set(frame.numbers) - {frame.numbers[index] for index in filled}:
        log.warning(f"{path}: no value in row {spans(list(empty))}.")
    return Values(values, unit_of(frame, [column], inner))


def read_histogram(path: Path, options: SurveyOptions, inner: str) -> Histogram:
    frame = read_table(path, options)
    numeric = numeric_columns(frame)
    counts = _counts(frame, numeric, options)
    limits = [
        c
        for c in numeric
        if c is not counts and not _says_count(c) and not c.heading.says("cumulative")
    ]
    ranged = [
        c for c in limits if any(len(m.numbers) > 1 for m in map(cells.measure, c.cells) if m)
    ]
    ends = [c for c in limits if c.heading.says("start", "end") and not c.heading.says("middle")]
    limits = ranged[:1] or (ends if len(ends) == 2 else limits)
    if len(limits) not in (1, 2) or (len(limits) == 2 and not _are_ends(*limits)):
        raise frame.at_row(
            0,
            'a histogram needs its bins ("40–50", or two columns) and their counts. For single '
            'values, use dist = "data".',
        )
    bins, rows = _bins(frame, limits, counts)
    edges: list[float] = []
    weights: list[float] = []
    for pair, index in sorted(zip(bins, rows, strict=True)):
        if len(pair) != 2 or pair[0] >= pair[1] or (edges and pair[0] < edges[-1]):
            raise frame.at_row(index, "this bin has no width, or overlaps another. Correct it.")
        if not edges or pair[0] > edges[-1]:
            if edges:
                log.warning(
                    f"{path}, row {frame.numbers[index]}: no values are drawn between "
                    f"{edges[-1]:g} "
                    f"and {pair[0]:g}."
                )
                weights.append(0.0)
            edges.append(pair[0])
        edges.append(pair[1])
        weights += numbers_in(frame, counts, index)
    return Histogram(edges, weights, unit_of(frame, limits, inner))


def _says_count(column: Column) -> bool:
    heading = column.heading
    share = heading.is_unit_only and [str(unit) for unit in heading.chloride_units] == ["%"]
    return (heading.says("count") or share) and not (
        column.has_length or heading.says("cumulative")
    )


def _counts(frame: Frame, numeric: list[Column], options: SurveyOptions) -> Column:
    if options.column is not None:
        return named_column(frame, options.column)
    named = [column for column in numeric if _says_count(column)]
    shares = [column.values / (np.nansum(column.values) or 1) for column in named]
    if named and all(agree(shares[0], other, 0.03) for other in shares[1:]):
        return named[0]
    last = numeric[-1]
    if named or last.has_length or last.heading.says("cumulative"):
        choices = " or ".join(options.hint("column", frame.handle(c)) for c in named or numeric)
        raise frame.at_row(
            0, f"it is not plain which column holds each bin's own count. Choose with {choices}."
        )
    return last


def _are_ends(first: Column, second: Column) -> bool:
    """By their headings, or as each bin starts where the one before it ends."""
    if all(column.heading.says("start", "end") for column in (first, second)):
        return True
    joined = (np.isin(a.values, b.values).sum() for a, b in ((first, second), (second, first)))
    return bool(max(joined) >= (len(first.cells) - 1) / 2)


def _bins(
    frame: Frame, limits: list[Column], counts: Column
) -> tuple[list[list[float]], list[int]]:
    """From ranges, two columns of ends, edges with one count fewer, or centres. With their rows."""
    rows = list(range(len(frame.numbers)))
    bins = [
        sorted(end for c in limits for end in numbers_in(frame, c, k, 3 - len(limits)))
        for k in rows
    ]
    if any(len(ends) > 1 for ends in bins):
        return bins, rows
    marks = [ends[0] for ends in bins]
    if not (counts.cells[0] and counts.cells[-1]):
        rows = [index for index in rows if counts.cells[index]]
        if len(rows) != len(marks) - 1:
            raise frame.at_row(
                0, "only the first or the last edge may lack a count. Write 0 for an empty bin."
            )
    elif len(marks) > 1 and limits[0].heading.says("middle"):
        middles = [(a + b) / 2 for a, b in pairwise(marks)]
        marks = [2 * marks[0] - middles[0], *middles, 2 * marks[-1] - middles[-1]]
    else:
        raise frame.at_row(
            0,
            'one number per bin may be its start, centre or end. Write bins as "40–50", head the '
            'column "centre", or add the last edge without a count.',
        )
    return [sorted(pair) for pair in pairwise(marks)], rows
