"""Rows that sum up the others. A word says so, and the values must agree if it could be a name."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...common.arrays import Floats
from . import cells
from .columns import Column, Frame
from .labels import filled_down, odd_rows
from .vocabulary import fold, is_summary, meanings, words


def statistics(values: Floats) -> list[Floats]:
    """The mean, the sum and both standard deviations of values, along their first axis."""
    spreads = [values.std(axis=0, ddof=freedom) for freedom in (0, 1)]
    return [*(each(values, axis=0) for each in (np.mean, np.sum)), *spreads]


def sums_up(column: Column, others: Sequence[int], index: int, median: bool = True) -> bool:
    """Whether a cell is a statistic of other cells, to its last digit.

    A reading often equals the median by chance, so that needs a word to say so.
    """
    values = column.values[list(others)]
    values = values[~np.isnan(values)]
    if len(values) < 2 or not np.ptp(values):
        return False
    totals = [*statistics(values), *([np.median(values)] if median else [])]
    return any(is_rounded(column, index, float(total)) for total in totals)


def is_rounded(column: Column, index: int, exact: float) -> bool:
    cell = column.cells[index].lower().removesuffix("e0")
    value = column.values[index]
    digits = re.search(r"[.,](\d+)", cell)
    slack = 0.005 * abs(value) if "e" in cell else 0.51 * 10.0 ** -len(digits[1] if digits else "")
    return bool(abs(value - exact) <= slack)


def could_be_name(text: str) -> bool:
    """Whether a statistic's word could be a name: a road has a "Median", and "MW" is initials."""
    found = words(fold(re.sub(r"[(\[].*", "", text)))
    return len(found) == 1 and (len(found[0]) == 2 or "homonym" in meanings(found[0]))


def summary_rows(frame: Frame) -> set[int]:
    """The indices of rows that a word such as "Mean" labels, unless all of them are."""
    found: set[int] = set()
    for column in (c for c in frame.columns if not c.heading.says("remark")):
        labelled = _labelled(column)
        every = {index for rows in labelled.values() for index in rows}
        if len(every) == len(column.cells):
            continue
        for label, rows in labelled.items():
            rows = frame.unconfirmed(rows)
            if not rows or (len(every) > 1 and all(map(_is_total, labelled))):
                continue
            alone = len(labelled) == 1
            doubtful = len(rows) > 1 or (alone and could_be_name(label))
            if not (doubtful and column.kind == "text") or _values_confirm(frame, rows, every):
                found.update(rows)
            elif not (alone and len(rows) > 1 and "homonym" in meanings(fold(label))):
                raise odd_rows(frame, rows, f'"{label}" could sum up others, or be a name')
    return found


def _labelled(column: Column) -> dict[str, list[int]]:
    labels = filled_down(column.cells) if column.heading.says("label") else column.cells
    found = defaultdict(list)
    for index, label in enumerate(labels):
        if label and not cells.measure(label) and is_summary(label):
            found[label].append(index)
    return found


def _is_total(label: str) -> bool:
    """Whether a label only says "Total", which on several rows means total chloride."""
    return all("total" in meanings(word) for word in words(fold(label)))


def _values_confirm(frame: Frame, rows: Sequence[int], summaries: set[int]) -> bool:
    """Whether these rows lack a number that measurements have, or mostly hold statistics."""
    numeric = [column for column in frame.columns if column.kind == "number"]
    others = [index for index in range(len(frame.numbers)) if index not in summaries]
    if any(
        np.isnan(c.values[rows]).all() and not np.isnan(c.values[others]).any() for c in numeric
    ):
        return True

    def is_statistic(index: int) -> bool:
        start = max((k for k in summaries if k < index and k + 1 not in summaries), default=-1)
        groups = [others, [k for k in others if start < k < index]]
        groups += [[k for k in others if c.cells[k] == c.cells[index]] for c in frame.columns]
        return any(
            sums_up(column, group, index) or _is_extreme(frame, column, group, index)
            for group in groups
            for column in numeric
            if len(numeric) == 1 or not _is_shared(column, group, index)
        )

    return all(map(is_statistic, rows[:20]))


def _is_shared(column: Column, group: Sequence[int], index: int) -> bool:
    """Whether a cell's value recurs in the group, as a depth does, and so is no sign of a mean."""
    same = sum(column.cells[k] == column.cells[index] for k in group)
    return same > 1 or (same == 1 and len(group) > 3)


def _is_extreme(frame: Frame, column: Column, group: Sequence[int], index: int) -> bool:
    said = (word for each in frame.columns for word in words(fold(each.cells[index])))
    values = column.values[list(group)]
    return (
        len(group) > 1
        and any(word.startswith(("min", "max", "maks")) for word in said)
        and column.values[index] in (values.min(), values.max())
    )
