"""The one table of a survey or a histogram: its header, and the rows and columns that count."""

import json
import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError, suggestion
from .. import cells, headings
from ..columns import Column, Frame, frame_of
from ..labels import spans, unlike
from ..sheets import Options, Row, Sheet, check_addresses, read_sheets
from ..summaries import summary_rows
from ..vocabulary import meanings

log = logging.getLogger("chlordeck")


@dataclass(frozen=True)
class SurveyOptions(Options):
    """These are keys of a distribution, and a question spells them so."""

    column: str | None = None

    def hint(self, name: str, *values: object) -> str:
        return f"{name} = {json.dumps(values if 'rows' in name else values[0], ensure_ascii=False)}"


def read_table(path: Path, options: SurveyOptions) -> Frame:
    sheet = _only_sheet(read_sheets(path, options), options)
    check_addresses([sheet], options)
    dropped = sheet.chosen(options.drop_rows)
    rows = [r for r in sheet.rows if r.number not in dropped and not cells.is_comment(r.cells[0])]
    rows = [row for row in rows if len(row.filled) < 2 or not all(map(cells.is_missing, row.cells))]
    first = _first_row_of_data(sheet, rows)
    above = rows[max(first - 2, 0) : first]
    if above and not all(headings.parse(f"({cell})").is_unit_only for cell in above[-1].filled):
        above = above[-1:]
    for row in rows[: first - len(above)]:
        if any(map(cells.is_number, row.cells)):
            log.warning(f"{path}, row {row.number} is taken as part of the title.")
    width = max(len(row.cells) for row in rows[first:])
    if width == 1:  # a comma in the heading of the only column
        above = [Row(row.number, [", ".join(row.filled)]) for row in above]
    frame = frame_of(sheet, [[row.cell(k) for row in above] for k in range(width)], rows[first:])
    summaries = summary_rows(frame, options)
    if summaries and len(summaries) < len(frame.numbers):
        summaries |= _among_summaries(frame, summaries, options)
        numbers = spans([frame.numbers[index] for index in summaries])
        log.warning(f"{path}: row {numbers} sums up the others, and is left out.")
        return frame.without(summaries)
    return frame


def _among_summaries(frame: Frame, summaries: set[int], options: SurveyOptions) -> set[int]:
    """The few rows after the first summary: "n" is one too, and any other is in doubt."""
    kept = frame.sheet.chosen(options.keep_rows)
    later = [
        k
        for k in range(min(summaries), len(frame.numbers))
        if k not in summaries and frame.numbers[k] not in kept
    ]
    later = [k for k in later if any(cells.measure(column.cells[k]) for column in frame.columns)]
    counts = {k for k in later if any(column.cells[k].lower() == "n" for column in frame.columns)}
    if len(later) > 3 or not min(summaries):
        return set()
    if others := sorted(set(later) - counts):
        raise _odd_rows(frame, others, options)
    return counts


def _odd_rows(frame: Frame, indices: Sequence[int], options: SurveyOptions) -> InputError:
    rows = [frame.numbers[index] for index in indices[:30]]
    return frame.at_row(
        indices[0],
        "its label or its value is unlike a measurement's. If it sums up the others, add "
        f"{options.hint('drop_rows', *options.drop_rows, *rows)}. If it was measured, add "
        f"{options.hint('keep_rows', *options.keep_rows, *rows)}.",
    )


def _only_sheet(sheets: Sequence[Sheet], options: SurveyOptions) -> Sheet:
    filled = [s for s in sheets if sum(any(map(cells.is_number, row.cells)) for row in s.rows) > 2]
    if len(filled) > 1:
        raise InputError(
            f"{sheets[0].path} has numbers on the sheets "
            f"{', '.join(sheet.name for sheet in filled)}. "
            f"Choose one with {options.hint('sheet', filled[0].name)}."
        )
    return filled[0] if filled else max(sheets, key=lambda sheet: len(sheet.rows))


def _first_row_of_data(sheet: Sheet, rows: Sequence[Row]) -> int:
    places = [
        frozenset(k for k, cell in enumerate(row.cells) if cells.measure(cell))
        for row in rows[:1000]
    ]
    if not any(places):
        raise InputError(f"{sheet.path} has no numbers.")
    ((usual, _),) = Counter(filter(None, places)).most_common(1)
    first = next(k for k, found in enumerate(places) if found & usual)
    # A line such as "Year, 2021" is part of the title if a header follows it.
    for k in range(first + 1, min(first + 12, len(places) - 1)):
        titled = all(row.cell(0) and not cells.measure(row.cell(0)) for row in rows[first:k])
        heads = all(rows[k].cell(c) for c in usual) and places[k + 1] >= usual
        if titled and heads and not places[k] and any(_is_heading(rows[k].cell(c)) for c in usual):
            first = k + 1
    # A slip such as "4S" or "n/a" in the first row is a measurement, not a heading.
    while first and any(_is_slip(rows[first - 1].cell(c), rows[: first - 1], c) for c in usual):
        first -= 1
    return first


def _is_heading(cell: str) -> bool:
    heading = headings.parse(cell)
    return bool(
        headings.bracketed(cell) or heading.length_unit or heading.says("position", "depth")
    )


def _is_slip(cell: str, above: Sequence[Row], column: int) -> bool:
    if _is_heading(cell) or headings.is_unit(cell):
        return False
    headed = any(headings.bracketed(row.cell(column)) for row in above[-1:])
    if not cell:  # no value in the first rows
        return any(_is_heading(row.cell(column)) for row in above[-3:])
    broken = cells.is_missing(cell) or cell.lower() == "inf" or bool(re.match(r"#.", cell))
    return headed or broken or bool(re.fullmatch(r"\d\S*", cell))


def is_index(column: Column) -> bool:
    """Whether it only numbers the rows or their places."""
    heading = column.heading
    naming = all(meanings(word) & {"index", "label", "filler"} for word in heading.words)
    plain = not (
        column.has_length or column.has_content_unit or re.search(r"[\d(\[/]", heading.text)
    )
    numbers = column.values[~np.isnan(column.values)]
    whole, steps = bool((numbers % 1 == 0).all()), np.diff(numbers)
    consecutive = bool((steps == 1).all())
    if not (naming and heading.says("index", "label")):
        return plain and whole and consecutive and len(steps) > 2
    return plain and whole and (consecutive or not heading.says("count"))


def numeric_columns(frame: Frame) -> list[Column]:
    numeric = [c for c in frame.columns if any(map(cells.measure, c.cells))]
    return [column for column in numeric if not is_index(column)] or numeric


def named_column(frame: Frame, name: str) -> Column:
    found = frame.find(name)
    if len(found) > 1:
        numbers = " or ".join(f'"#{column.number}"' for column in found)
        raise InputError(f"{frame.sheet.path} has several columns {name}. Choose {numbers}.")
    if not found:
        known = [frame.handle(column) for column in frame.columns]
        raise InputError(f"{frame.sheet.path} has no column {name}. {suggestion(name, known)}")
    return found[0]


def check_rows(frame: Frame, measured: Column, options: SurveyOptions) -> None:
    """Ask about a row that does not belong: by its label, or as it equals a sum of those above."""
    kept = frame.sheet.chosen(options.keep_rows)
    used = [k for k, cell in enumerate(measured.cells) if cells.measure(cell)]
    labels = [
        c
        for c in frame.columns
        if c is not measured and not c.heading.says("remark") and c.kind != "empty"
    ]
    odd: set[int] = set()
    for column in labels:
        texts = [column.cells[k] for k in used]
        if column.kind == "number" or all(texts):
            odd |= {
                used[k]
                for k in unlike(texts)
                if texts[k] or (k >= len(texts) - 4 and is_index(column))
            }
    numbered = any(all("9" in cells.shape(c.cells[k]) for k in used) for c in labels)
    for count in range(max(len(used) - 5, 3), 0 if odd or numbered else len(used)):
        last = used[count]
        set_apart = (
            frame.numbers[last] > frame.numbers[used[count - 1]] + 1
            and frame.numbers[used[1]] == frame.numbers[used[0]] + 1
        )
        new_label = any(c.kind == "text" and c.cells[last] not in c.cells[:last] for c in labels)
        if (set_apart or new_label) and _sums_up(measured, used[:count], last):
            odd |= set(used[count:])
    if doubtful := sorted(k for k in odd if frame.numbers[k] not in kept):
        raise _odd_rows(frame, doubtful, options)


def _sums_up(column: Column, above: Sequence[int], index: int) -> bool:
    values, value = column.values[above], column.values[index]
    digits = re.search(r"[.,](\d+)", column.cells[index])
    rounding = 0.51 * 10.0 ** -len(digits[1] if digits else "")
    slack = rounding if "e" not in column.cells[index].lower() else 0.005 * abs(value)
    return any(
        abs(value - total) <= slack for total in (values.mean(), values.sum(), values.std(ddof=1))
    )


def numbers_in(frame: Frame, column: Column, index: int, most: int = 1) -> list[float]:
    """The number in a cell or, if `most` allows, the two ends of its range."""
    text = column.cells[index]
    found = cells.measure(text)
    try:
        if not found or found.bound or len(found.numbers) > most:
            raise ValueError
        inches = "in" in {h.length_unit for h in (column.heading, headings.parse(found.unit))}
        return [
            (inches and "/" in number and cells.fraction(number))
            or frame.sheet.numerals.read(number)
            for number in found.numbers
        ]
    except ValueError as problem:
        remedy = f"is not a number. Correct it, or add drop_rows = [{frame.numbers[index]}]."
        raise frame.at_row(index, f'"{text[:60]}" {str(problem) or remedy}') from None
