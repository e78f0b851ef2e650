"""What the labels of rows say: to which rows they apply, and which rows do not belong."""

from collections.abc import Sequence

from ...common.errors import InputError
from . import cells
from .columns import Frame
from .sheets import Options


def filled_down(texts: Sequence[str]) -> list[str]:
    """A name that is written once holds for the rows below it."""
    filled: list[str] = []
    for text in texts:
        filled.append(text or (filled[-1] if filled else ""))
    return filled


def odd_rows(frame: Frame, options: Options, indices: Sequence[int], problem: str) -> InputError:
    """The question of whether some rows are measurements."""
    if frame.turned:
        return frame.at_row(indices[0], f"{problem}. Correct it in the file.")
    numbers = [frame.numbers[index] for index in indices]
    drop, keep = (
        options.rows_hint(f"{way}_rows", frame.sheet, numbers) for way in ("drop", "keep")
    )
    return frame.at_row(
        indices[0],
        f"{problem}. Correct it, or leave it out with {drop}. To use it as it is, add {keep}.",
    )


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
