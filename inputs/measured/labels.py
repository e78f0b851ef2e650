"""What the labels of rows say: to which rows they apply, and which rows do not belong."""

import re
from collections.abc import Iterable, Sequence

from ...common.errors import InputError
from . import cells
from .columns import Frame
from .sheets import Row, Sheet, consecutive


def filled_down(texts: Sequence[str]) -> list[str]:
    """Fill each empty cell of a column of names with the last name above it."""
    filled: list[str] = []
    for text in texts:
        filled.append(text or (filled[-1] if filled else ""))
    return filled


def odd_rows(frame: Frame, indices: Sequence[int], problem: str) -> InputError:
    """The error that asks whether some rows are measurements, to be dropped or kept."""
    error = frame.bad_rows(indices, f"{problem}.")
    if frame.transposed:
        return error
    keep = frame.sheet.option_for("keep_rows", (frame.numbers[k] for k in indices))
    return InputError(f"{error} To use it as it is, add {keep}.", *error.options, keep)


def check_garbled_rows(sheet: Sheet, rows: Sequence[Row]) -> None:
    """Ask about a row of digits without any number, such as "55;0.14" among commas."""
    numeric = {row.number for row in rows if any(map(cells.measure, row.cells))}
    for row in rows:
        beside_data = {row.number - 1, row.number + 1} & numeric
        if beside_data and row.number not in numeric and _is_mostly_digits(row):
            drop = sheet.option_for("drop_rows", [row.number])
            raise InputError(
                f'{sheet.place}, row {row.number}: "{row.text[:60]}" looks like a measurement, but '
                f"has no number. Check its separators and digits, or leave it out with {drop}.",
                drop,
            )


def _is_full_date(cell: str) -> bool:
    """Whether a cell is surely a date, and no garbled number such as 55.0.14."""
    return cells.is_date(cell) and not re.fullmatch(r"\d\d?\.\d\d?\.\d\d", cell)


def _is_mostly_digits(row: Row) -> bool:
    first = row.cells[0]
    marks = [mark for mark in row.text if mark.isalnum()]
    if not first or cells.is_comment(first) or any(map(_is_full_date, row.cells)):
        return False
    has_several = len(re.findall(r"\d+", row.text)) > 1
    return has_several and sum(map(str.isdecimal, marks)) >= 0.7 * len(marks)


def odd_labels(labels: Sequence[str]) -> list[int]:
    """The indices of the few labels that differ in kind, as "Blank" does among S1, S2, S3."""
    shapes = ["9" in cells.shape(label) for label in labels]
    odd = [index for index, numbered in enumerate(shapes) if not numbered]
    return odd if len(labels) - len(odd) >= max(3, len(odd)) else []


def spans(numbers: Iterable[int]) -> str:
    """Row numbers as text, with consecutive ones joined, as in "2-6, 9"."""
    texts = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in consecutive(numbers)]
    return ", ".join(texts[:12]) + (", …" if texts[12:] else "")
