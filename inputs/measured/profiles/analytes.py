"""Rows whose label or title says that they are no measured chloride: "Sulfate", or "Predicted"."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from .. import headings
from ..columns import Frame, is_name
from ..headings import Heading
from ..labels import filled_down, odd_rows
from ..sheets import Row
from .tables import Table


def non_chloride_rows(table: Table, frame: Frame, earlier: Sequence[Row]) -> set[int]:
    """The indices of rows that are no measured chloride. `earlier` are the titles further up."""
    if frame.transposed:
        return set()
    open_rows = frame.unconfirmed(range(len(frame.numbers)))
    headed = any(c.kind == "number" and c.heading.says("chloride") for c in frame.columns)
    found: set[int] = set()
    doubts: list[tuple[str, list[int]]] = []
    for labels, siblings in _labellings(table, frame, earlier):
        by_label = defaultdict(list)
        for index in (index for index in open_rows if labels[index]):
            by_label[labels[index]].append(index)
        listed = any(headings.parse(text).is_only("chloride", "total") for text in siblings)
        for label, rows in by_label.items():
            heading = headings.parse(label)
            if _is_derived(heading, siblings) or (heading.is_only("substance") and not headed):
                found.update(rows)
            elif _is_doubtful(heading, headed, listed) and (len(siblings) > 1 or not headed):
                doubts.append((label, rows))
    if not (found or headed) and (subject := _other_substance(earlier, table.titles)):
        doubts.append((subject, open_rows))
    for label, rows in doubts:
        if rows := [index for index in rows if index not in found]:
            raise odd_rows(frame, rows, f'"{label[:60]}" may be no measured chloride')
    return found


def _is_doubtful(heading: Heading, headed: bool, listed: bool) -> bool:
    """Whether a label may name something other than measured chloride.

    `headed` says that a column's heading has the word "chloride", and `listed` that a label has.
    """
    if heading.is_only("substance") or heading.is_only("prescribed"):
        return True
    if headed or heading.says("chloride"):
        return False
    return heading.says("substance") or (listed and not is_name(heading))


def _is_derived(heading: Heading, siblings: set[str]) -> bool:
    """Whether a label names a computed curve: "Fitted curve", or "Core 1 fit" beside "Core 1"."""
    others = [headings.parse(text) for text in siblings if text != heading.text]
    return bool(others) and heading.is_derived(others)


def _labellings(
    table: Table, frame: Frame, earlier: Sequence[Row]
) -> Iterator[tuple[list[str], set[str]]]:
    """Yield each row's label with all labels of its kind, from columns of names and from titles."""
    for column in frame.columns:
        if column.kind == "text" and column.cells[0] and not column.heading.says("remark"):
            labels = filled_down(column.cells)
            yield labels, set(labels)
    texts = {row.number: row.text.lstrip("# ") for row in (*table.titles[-1:], *table.notes)}
    starts = [max((n for n in texts if n < number), default=0) for number in frame.numbers]
    labels = [texts.get(start, "") for start in starts]
    yield labels, {*labels, *(row.text for row in earlier)} - {""}
    if frame.sheet.among_others:
        yield [frame.sheet.name] * len(frame.numbers), set()


def _other_substance(earlier: Sequence[Row], own: Sequence[Row]) -> str | None:
    """The text of the nearest title that names a substance, unless that substance is chloride."""
    for row in reversed([*earlier, *own]):
        heading = headings.parse(row.text)
        if heading.says("chloride"):
            return None
        if heading.is_only("substance"):
            return row.text
    return None
