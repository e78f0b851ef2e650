"""CSV, TSV and plain text: finding the separator, and splitting lines into cells."""

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

from ...common.errors import InputError
from .cells import is_number
from .numerals import tidy_cell

_QUOTED = re.compile(r'(?<![^\s,;|])"[^"\n]*"')  # after a digit, it is an inch


class Delimited(NamedTuple):
    delimiter: str
    #: The cells of each row, by the number of its last line.
    rows: dict[int, list[str]]


def split(text: str, path: Path, decimal: str | None) -> Delimited:
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    text = "\n" + text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text, decimal)
    if delimiter == " ":
        return Delimited(delimiter, dict(enumerate(map(_words, text.split("\n")), 1)))
    try:
        reader = csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t"
        )
    except (TypeError, ValueError):
        raise InputError(
            f"{path} declares {delimiter} as its separator. Remove that line."
        ) from None
    rows = {}
    try:
        for cells in reader:
            rows[reader.line_num] = list(map(tidy_cell, cells))
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}. Check its quotes.") from None
    for number, cells in rows.items():
        if any(re.search(r"\n[^\n]*\d" + re.escape(delimiter), cell) for cell in cells):
            raise InputError(f"{path}, before row {number}: a quote is never closed. Remove it.")
    return Delimited(delimiter, rows)


def _delimiter(text: str, decimal: str | None) -> str:
    """A line has a vote for each number. A comma comes last, as it may be a decimal mark."""
    unquoted = _QUOTED.sub(lambda cell: " 0" if re.search(r"\d", cell[0]) else "x", text[:200_000])
    lines = re.sub(r"(?<=\d) (?=\d+/\d)", "-", unquoted).split("\n")
    counts = [sum(map(is_number, re.split(r"[\t;|,\s]", line))) for line in lines]
    data = [line for line, count in zip(lines, counts, strict=True) if count]

    def most(pattern: str) -> bool:
        fitting = (
            n for line, n in zip(lines, counts, strict=True) if re.search(pattern, line.strip(" "))
        )
        return sum(fitting) > sum(counts) / 2

    for mark in "\t;|":
        if most(re.escape(mark)):
            return mark
    # Blanks separate if they stand between numbers, and every comma could be a decimal one.
    if most(r"\d\s+[-+<]?\.?\d") and most(r"^(?:[^,\s]+(?:,\d[^,\s]*)?(?:\s+|$))+$"):
        return " "
    return ";" if _is_one_column(lines, data, decimal) else ","


def _is_one_column(lines: list[str], data: list[str], decimal: str | None) -> bool:
    """One column with decimal commas shows by its header, which has no comma."""
    pairs = [
        k
        for k, line in enumerate(lines)
        if re.fullmatch(r"\s*-?\d+,\d+(e[-+]?\d+)?\s*", line.lower())
    ]
    if not pairs or not all(re.fullmatch(r"[^,.]*(,\d[^,.]*)?", line) for line in data):
        return False
    above = [line for line in lines[: pairs[0]] if line.strip() and not is_number(line)]
    return decimal == "comma" or bool(above and "," not in above[-1])


def _words(line: str) -> list[str]:
    """The fields of a line that blanks separate. Brackets and ranges stay with their field."""
    line = re.sub(r"(?<=\d) ?(–|—| - | to ) ?(?=\d)", "–", line.strip())
    if re.search(r"\S  +\S", line) and not all(map(is_number, line.split())):
        return [tidy_cell(word) for word in re.split(r"\s\s+|\t", line)]
    words = re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?|[(\[][^)\]]*[)\]]', line)
    return [tidy_cell(word.strip('"')) for word in words]
