"""Which rows of a survey are measurements, and the numbers in them."""

from collections.abc import Sequence

import numpy as np

from ....common.messages import warn
from .. import cells, headings
from ..columns import Column, Frame
from ..labels import odd_labels, odd_rows, spans
from ..summaries import is_rounded, summary_rows, sums_up
from ..vocabulary import is_summary

_ODD = "its label or its value is unlike a measurement's"


def without_summaries(frame: Frame) -> Frame:
    summaries = summary_rows(frame)
    if not summaries or len(summaries) == len(frame.numbers):
        return frame
    summaries |= _among_summaries(frame, summaries)
    numbers = spans([frame.numbers[index] for index in summaries])
    warn(f"{frame.sheet.place}: {frame.row_word} {numbers} sums up the others, and is left out.")
    return frame.without(summaries)


def _among_summaries(frame: Frame, summaries: set[int]) -> set[int]:
    """The rows "n" among the last few after a summary. Any other row there is asked about."""
    below = (k for k in range(min(summaries), len(frame.numbers)) if k not in summaries)
    later = frame.unconfirmed(below)
    later = [k for k in later if any(cells.measure(column.cells[k]) for column in frame.columns)]
    counts = {k for k in later if any(column.cells[k].lower() == "n" for column in frame.columns)}
    if len(later) > 3 or not min(summaries):
        return set()
    if others := sorted(set(later) - counts):
        raise odd_rows(frame, others, _ODD)
    return counts


def check_rows(frame: Frame, measured: Sequence[Column]) -> None:
    """Ask about rows that do not belong: by their labels, or as they sum up those above."""
    used = [
        k for k in range(len(frame.numbers)) if any(cells.measure(c.cells[k]) for c in measured)
    ]
    beside = [c for c in frame.columns if c not in measured and c.kind != "empty"]
    labels = [column for column in beside if not column.heading.says("remark")]
    odd = {k for column in beside for k in _said_not_measured(column, used)}
    for column in labels:
        texts = [column.cells[k] for k in used]
        if column.kind == "number" or all(texts):
            odd |= {
                used[k]
                for k in odd_labels(texts)
                if texts[k] or (k >= len(texts) - 4 and column.is_serial_number)
            }
    if not any(all("9" in cells.shape(c.cells[k]) for k in used) for c in labels):
        for column in measured:
            odd |= _sums_at_the_end(frame, column, beside)
    if doubtful := frame.unconfirmed(sorted(odd)):
        raise odd_rows(frame, doubtful, _ODD)


def _said_not_measured(column: Column, used: Sequence[int]) -> list[int]:
    """The rows beside "Span 1 mean", "Required" or "nominal cover", unless most rows are."""
    said = ("prescribed", "derived", "mean", "statistic")

    def says_so(cell: str) -> bool:
        if is_summary(cell):  # as a label, it has been weighed already
            return column.heading.says("remark")
        heading = headings.parse(cell)
        rest = heading.words_without(*said, "position", "depth", "other", "label")
        return heading.says(*said) and all(len(word) == 1 or word.isdecimal() for word in rest)

    texts = set(filter(says_so, set(column.cells))) if column.kind == "text" else set()
    found = [index for index in used if column.cells[index] in texts]
    return found if 2 * len(found) <= len(used) else []


def _sums_at_the_end(frame: Frame, column: Column, beside: Sequence[Column]) -> set[int]:
    """The last rows, if they start with the sum of those above, or a statistic set apart."""
    used = np.flatnonzero(~np.isnan(column.values)).tolist()
    for count in range(max(len(used) - 5, 3), len(used)):
        above = used[:count]
        last = used[count]
        set_apart = (
            frame.numbers[last] > frame.numbers[above[-1]] + 1
            and frame.numbers[used[1]] == frame.numbers[used[0]] + 1
        )
        new_label = any(c.kind == "text" and c.cells[last] not in c.cells[:last] for c in beside)
        values = column.values[above]
        total = column.values[last] > 2 * values.max() and is_rounded(column, last, values.sum())
        if total or ((set_apart or new_label) and sums_up(column, above, last, median=False)):
            return set(used[count:])
    return set()


def numbers_in(frame: Frame, column: Column, index: int, most: int = 1) -> list[float]:
    """The number in a cell or, if `most` allows, the two ends of its range."""
    text = column.cells[index]
    found = cells.measure(text)
    if not found or found.bound or len(found.numbers) > most:
        raise frame.bad_rows([index], f'"{text[:60]}" is not a number.')
    inches = "in" in {h.length_unit for h in (column.heading, headings.parse(found.unit))}
    return [
        (inches and "/" in number and cells.fraction(number)) or frame.number(index, number, text)
        for number in found.numbers
    ]
