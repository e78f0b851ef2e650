"""What the labels of rows say: which rows sum up the others, and which do not belong."""

from collections.abc import Sequence

from . import cells
from .columns import Frame
from .vocabulary import fold, is_summary, meanings, words


def filled_down(texts: Sequence[str]) -> list[str]:
    """A name that is written once holds for the rows below it."""
    filled: list[str] = []
    for text in texts:
        filled.append(text or (filled[-1] if filled else ""))
    return filled


def summary_rows(frame: Frame, kept: set[int]) -> set[int]:
    """The indices of rows that a word such as "Mean" labels, unless all of them are."""
    found = set()
    for column in frame.columns:
        labels = filled_down(column.cells) if column.heading.says("label") else column.cells
        own = {
            k
            for k, cell in enumerate(labels)
            if cell and not cells.measure(cell) and is_summary(cell)
        }
        totals = all("total" in meanings(word) for k in own for word in words(fold(labels[k])))
        if (
            len(own) < len(labels)
            and not column.heading.says("remark")
            and not (totals and len(own) > 1)
        ):
            found |= own
    return {index for index in found if frame.numbers[index] not in kept}


def unlike(labels: Sequence[str]) -> list[int]:
    """The few labels that differ in kind from all the others, as "Blank" does among S1, S2, S3."""
    shapes = ["9" in cells.shape(label) for label in labels]
    odd = [index for index, numbered in enumerate(shapes) if not numbered]
    return odd if len(labels) - len(odd) >= max(3, len(odd)) else []


def spans(numbers: Sequence[int]) -> str:
    """As in "2-6, 9"."""
    found: list[list[int]] = []
    for number in sorted(numbers):
        if found and found[-1][-1] == number - 1:
            found[-1][1:] = [number]
        else:
            found.append([number])
    return ", ".join("-".join(map(str, span)) for span in found[:12]) + ", …" * (len(found) > 12)
