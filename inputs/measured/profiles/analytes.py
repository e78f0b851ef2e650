"""Rows whose label or title says that they are no measured chloride: "Sulfate", or "Predicted"."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from .. import headings
from ..columns import Frame, is_name
from ..headings import Heading
from ..labels import filled_down, odd_rows
from ..sheets import Options, Row
from .tables import Table


def foreign_rows(table: Table, frame: Frame, options: Options, earlier: Sequence[Row]) -> set[int]:
    """Their indices. `earlier` are the titles of the sheet's tables above this one."""
    if frame.turned:
        return set()
    kept = frame.sheet.chosen(options.keep_rows)
    headed = any(c.kind == "number" and c.heading.says("chloride") for c in frame.columns)
    found: set[int] = set()
    doubts: list[tuple[str, list[int]]] = []
    for labels, siblings in _labellings(table, frame, earlier):
        by_label = defaultdict(list)
        for index, label in enumerate(labels):
            if label and frame.numbers[index] not in kept:
                by_label[label].append(index)
        listed = any(headings.parse(text).is_only("chloride", "total") for text in siblings)
        for label, rows in by_label.items():
            heading = headings.parse(label)
            if _is_derived(heading, siblings) or (heading.is_only("substance") and not headed):
                found.update(rows)
            elif _is_doubtful(heading, headed, listed) and (len(siblings) > 1 or not headed):
                doubts.append((label, rows))
    if not (found or headed) and (subject := _subject(earlier, table.titles)):
        doubts.append((subject, [k for k, n in enumerate(frame.numbers) if n not in kept]))
    for label, rows in doubts:
        if rows := [index for index in rows if index not in found]:
            raise odd_rows(frame, options, rows, f'"{label[:60]}" may be no measured chloride')
    return found


def _is_doubtful(heading: Heading, headed: bool, listed: bool) -> bool:
    """`headed`: a column's heading says "chloride". `listed`: another label of this kind does."""
    if heading.is_only("substance") or heading.is_only("prescribed"):
        return True
    if headed or heading.says("chloride"):
        return False
    return heading.says("substance") or (listed and not is_name(heading))


def _is_derived(heading: Heading, siblings: set[str]) -> bool:
    """ "Fitted curve", or "Core 1 fit" beside "Core 1"."""
    others = [headings.parse(text) for text in siblings if text != heading.text]
    return bool(others) and heading.is_derived(others)


def _labellings(
    table: Table, frame: Frame, earlier: Sequence[Row]
) -> Iterator[tuple[list[str], set[str]]]:
    """A label for each row, and all labels of that kind: from each column of names, then titles."""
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


def _subject(earlier: Sequence[Row], own: Sequence[Row]) -> str | None:
    """Another substance, if the last title above that names any names only that."""
    for row in reversed([*earlier, *own]):
        heading = headings.parse(row.text)
        if heading.says("chloride"):
            return None
        if heading.is_only("substance"):
            return row.text
    return None
