"""The rows of a survey or a histogram that the key `where` chooses."""

import unicodedata
from collections.abc import Mapping, Sequence

from ....common.errors import InputError, suggestion
from ....common.messages import warn
from .. import cells
from ..columns import Column, Frame
from ..labels import filled_down
from ..sheets import no_column

#: By a column's name, the labels of which a row must have one.
Where = Mapping[str, Sequence[str | float]]


def one_column(frame: Frame, name: str) -> Column:
    found = frame.find(name)
    if len(found) > 1:
        numbers = " or ".join(f'"#{column.number}"' for column in found)
        raise InputError(f"{frame.sheet.path} has several columns {name}. Choose {numbers}.")
    if not found:
        raise no_column(frame.sheet, name, map(frame.short_name, frame.columns))
    return found[0]


def labels_of(column: Column) -> list[str]:
    """Each row's label. One that is written once, as in merged cells, holds for the rows below."""
    return filled_down(column.cells)


def chosen_rows(frames: Sequence[Frame], where: Where) -> list[Frame]:
    """The frames with only the rows that meet all of `where`, which may be none in some."""
    left_out: list[set[int]] = [set() for _ in frames]
    for name, wanted in where.items():
        labels = [_checked_labels(frame, one_column(frame, name)) for frame in frames]
        known = dict.fromkeys(label for own in labels for label in own)
        for value in wanted:
            if not any(_matches(label, value) for label in known):
                hint = suggestion(str(value), list(known)[:30])
                raise InputError(f'{frames[0].sheet.path} has no row with {name} "{value}". {hint}')
        chosen = {label for label in known if any(_matches(label, value) for value in wanted)}
        if others := [f'"{label[:40]}"' for label in known if label not in chosen]:
            shown = ", ".join(others[:8]) + (f" and {len(others) - 8} more" if others[8:] else "")
            warn(f"{frames[0].sheet.path}: `where` leaves out the rows with {name} {shown}.")
        for rows, own in zip(left_out, labels, strict=True):
            rows.update(index for index, label in enumerate(own) if label not in chosen)
    kept = [frame.without(rows) for frame, rows in zip(frames, left_out, strict=True)]
    if not any(frame.numbers for frame in kept):
        raise InputError(f"{frames[0].sheet.path} has no row that meets all of `where` at once.")
    return kept


def _checked_labels(frame: Frame, column: Column) -> list[str]:
    if not column.cells[0]:
        raise frame.bad_rows([0], f"{frame.describe(column)} is empty, so `where` cannot tell.")
    if not all(column.cells):
        warn(
            f"{frame.sheet.place}, {frame.describe(column)}: an empty cell is taken to repeat the "
            "one before it."
        )
    return labels_of(column)


def _matches(label: str, wanted: str | float) -> bool:
    if isinstance(wanted, str):
        return _plain(label.removeprefix("date ")) == _plain(wanted)
    found = cells.measure(label)
    return bool(found and len(found.numbers) == 1 and not found.bound and found.rough == wanted)


def _plain(label: str) -> list[str]:
    """The words of a label, whatever their case and width, and without a final point."""
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".").split()
