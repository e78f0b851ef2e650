"""CSV, TSV and plain text: finding the separator, and splitting lines into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from .cells import is_number
from .numerals import tidy_cell

#: The separators, in the order in which they win a tie.
_MARKS = "\t;| ,"
_LINES_LOOKED_AT = 1000
#: A number or a range with decimal commas, and perhaps a sign or a unit.
_DECIMAL = re.compile(r"\W*\d+(?:,\d+)?(?:[^\d,.]+\d+(?:,\d+)?)?[^\d,]*")
_WITH_COMMA = re.compile(r"\s*-?\d+,\d+(e[-+]?\d+)?\s*")
_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*"')  # after a digit, it is an inch


def split(text: str, path: Path, decimal: str | None) -> tuple[str, dict[int, list[str]]]:
    """The separator of a text, and the cells of each row by the number of its last line."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    text = "\n" + text[declared.end() :] if declared else text
    lines = text.split("\n")
    delimiter = declared[1] if declared else _delimiter(lines[:_LINES_LOOKED_AT], decimal)
    rows: dict[int, list[str]] = {}
    start = width = 0
    for end, cells in _records(lines, delimiter, path):
        own = lines[start:end]
        has_ditto = '"' in own[0] and _has_ditto(cells, delimiter, width)
        if has_ditto or _swallows_rows(own, cells, delimiter):
            raise InputError(
                f"{path}, row {start + 1}: a quote is never closed. Remove it, or if it is a ditto "
                "mark, write out what it stands for."
            )
        rows[end] = list(map(tidy_cell, cells))
        start = end
        width = max(width, len(cells))
    return delimiter, rows


def _records(lines: list[str], delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of each row's last line, with its cells."""
    if delimiter == " ":
        yield from enumerate(map(_words, lines), 1)
        return
    try:
        reader = _reader(lines, delimiter)
    except (TypeError, ValueError):
        raise InputError(
            f"{path} declares {delimiter} as its separator. Remove that line."
        ) from None
    try:
        yield from ((reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}. Check its quotes.") from None


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    return csv.reader(
        (line + "\n" for line in lines),
        delimiter=delimiter,
        skipinitialspace=delimiter != "\t",
        strict=strict,
    )


def _has_ditto(cells: list[str], delimiter: str, width: int) -> bool:
    """Whether a quote that stands alone has opened a cell, and taken in rows or moved numbers."""
    for index, cell in enumerate(cells):
        if not (cell.startswith(delimiter) or cell.lstrip(" ").startswith((delimiter, "\n"))):
            continue
        pieces = [piece.strip() for piece in cell.replace("\n", delimiter).split(delimiter)]
        # A remark may start with a line break, but no cell can follow the last column.
        is_remark = cell.lstrip(" ").startswith("\n") and not 1 < index + 1 == width
        moved = [] if is_remark else cells[index + 1 :]
        if any(map(is_number, [*pieces, *moved])) or ("\n" in cell and not pieces[-1]):
            return True
    return False


def _swallows_rows(lines: list[str], cells: list[str], delimiter: str) -> bool:
    """Whether a row spans several lines by a quote that its writer did not close."""
    if len(lines) < 2 or not any(re.search(r"^ *\n|\n[^\n]*\d", cell) for cell in cells):
        return False
    try:
        next(_reader(lines, delimiter, strict=True))
    except csv.Error:
        return True
    numbers = [is_number(cell.strip()) for cell in cells]
    by_line = [[is_number(cell.strip()) for cell in line.split(delimiter)] for line in lines]
    return any(numbers) and by_line.count(numbers) > 1


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """The mark that splits the most lines in a row, as it does all of a valid CSV file.

    Unless that is a comma, it must also be in more lines than the numbers that lack it, and it must
    set some number apart if commas do so in most of its lines.
    """
    lines = [line for line in _QUOTED.sub("0.0", "\n".join(lines)).split("\n") if line.strip()]
    best = max(_MARKS, key=lambda mark: _longest_run(lines, mark))
    lacking = [line for line in lines if _has_number(line) and not _splits(best, line)]
    run = _longest_run(lines, best)
    has_number = any(is_number(cell.strip()) for line in lines for cell in line.split(best))
    if best != "," and run > len(lacking) and (has_number or run >= 2 * _longest_run(lines, ",")):
        return best
    return ";" if _is_one_column(lines, decimal) else ","


def _longest_run(lines: list[str], mark: str) -> int:
    """The most lines in a row that `mark` splits. Commas must split evenly, around a number."""
    groups = groupby(lines, lambda line: _splits(mark, line))
    runs = [list(run) for is_split, run in groups if is_split]
    return max((len(run) for run in runs if mark != "," or any(map(_has_number, run))), default=0)


def _has_number(line: str) -> bool:
    return any(is_number(cell.strip()) for cell in line.split(","))


def _splits(mark: str, line: str) -> int:
    """How many commas split a line, or else whether the mark does.

    Blanks split only between numbers, and commas not if they are all decimal marks.
    """
    if mark not in ", ":
        return mark in line
    cells = re.split("[\t;|]", line)
    pairs = (two for two in pairwise(line.split()) if "/" not in two[1])  # 1 1/2 is one number
    by_blanks = len(cells) == 1 and any(all(map(is_number, two)) for two in pairs)
    cells = line.split() if by_blanks else cells
    are_decimal = len(cells) > 1 and all(_DECIMAL.fullmatch(cell) for cell in cells if "," in cell)
    if mark == " ":
        return by_blanks and are_decimal
    return 0 if are_decimal else line.count(",")


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether the lines are one column with decimal commas, under a header that has no comma."""
    pairs = [k for k, line in enumerate(lines) if _WITH_COMMA.fullmatch(line.lower())]
    data = [line for line in lines if any(map(is_number, re.split(r"[\t;|,\s]", line)))]
    if not pairs or not all(re.fullmatch(r"[^,.]*(,\d[^,.]*)?", line) for line in data):
        return False
    above = [line for line in lines[: pairs[0]] if line.strip() and not is_number(line)]
    return decimal == "comma" or bool(above and "," not in above[-1])


def _words(line: str) -> list[str]:
    """The fields of a line that blanks separate. Brackets and ranges stay with their field."""
    line = re.sub(r"(?<=\d) ?(–|—| - | to ) ?(?=\d)", "–", line.strip())
    if re.search(r"\S  +\S", line) and not all(map(is_number, line.split())):
        return re.split(r"\s\s+|\t", line)
    words = re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?|[(\[][^)\]]*[)\]]', line)
    return [word.strip('"') for word in words]
