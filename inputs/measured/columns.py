"""A table as columns, each with its heading and with what its values say about it."""

import functools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.options import Option
from ..units import conversion
from . import headings
from .cells import is_date, is_missing, is_undetected, measure
from .headings import Heading
from .sheets import Row, Sheet
from .vocabulary import is_summary
from .workbooks import UNCALCULATED

#: The meanings of the words that head the numbers of rows, such as "Point no.".
NUMBERING = ("index", "label", "filler")


@dataclass(frozen=True, eq=False)
class Column:
    #: The column's number from 1, which in a transposed table is that of the user's row.
    number: int
    heading: Heading
    #: The lines of its heading, without their units.
    lines: tuple[str, ...]
    cells: tuple[str, ...]
    #: Whether the table itself says that its heading is a specimen's name.
    named: bool = False
    #: Whether it held another column's units or flags, which are now in that one.
    merged: bool = False

    @classmethod
    def of(cls, number: int, lines: Sequence[str], cells: Sequence[str]) -> "Column":
        texts = [headings.without_unit(line) for line in dict.fromkeys(lines)]
        own = [t for k, t in enumerate(texts) if t and not (k and headings.is_unit(t))]
        return cls(number, headings.parse(headings.joined(lines)), tuple(own), tuple(cells))

    def name_among(self, columns: Sequence["Column"]) -> str:
        """The name of the column's profile: its heading's lines that `columns` do not share."""
        own = [line for line in self.lines if not all(line in column.lines for column in columns)]
        return " ".join(own or self.lines)

    @functools.cached_property
    def values(self) -> Floats:
        """The column's numbers as evidence for a role, with NaN where a cell is no number."""
        found = (measure(cell) for cell in self.cells)
        return np.array([each.rough if each else np.nan for each in found])

    @functools.cached_property
    def kind(self) -> str:
        """What most of the cells hold: "number", "time", "date" or "text", or else "empty"."""
        filled = [cell for cell in self.cells if not is_missing(cell)]
        if not filled:
            return "empty"
        numbers = (measure(cell) or is_undetected(cell) or cell == UNCALCULATED for cell in filled)
        if 2 * sum(map(bool, numbers)) >= len(filled):
            return "time" if any(unit.time_unit for unit in self.cell_units) else "number"
        return "date" if 2 * sum(map(is_date, filled)) >= len(filled) else "text"

    @functools.cached_property
    def cell_units(self) -> list[Heading]:
        units = {found.unit for found in map(measure, self.cells) if found and found.unit}
        return [headings.parse(unit) for unit in sorted(units)]

    def values_in(self, goal: str, assumed: str) -> Floats:
        """The `values` in "m" or "year", from the unit that is stated, or else the `assumed`."""
        stated = (*self.cell_units, self.heading)
        units = (each.length_unit if goal == "m" else each.time_unit for each in stated)
        return self.values * conversion(next(filter(None, units), assumed), goal)[0]

    @property
    def has_length(self) -> bool:
        return any(each.length_unit for each in (self.heading, *self.cell_units))

    @property
    def has_content_unit(self) -> bool:
        return any(each.chloride_units for each in (self.heading, *self.cell_units))

    @property
    def has_unit(self) -> bool:
        return self.has_length or self.has_content_unit

    @property
    def varies(self) -> bool:
        return len({cell for cell in self.cells if not is_missing(cell)}) > 1

    @property
    def is_row_counter(self) -> bool:
        """Whether the column counts 1, 2, 3, …, perhaps repeatedly, and its heading allows that."""
        if self.has_unit or re.search(r"\d", self.heading.text):
            return False
        if not self.heading.all_words_mean("index", "label", "position", "filler"):
            return False
        if self.kind != "number" or (self.values % 1 != 0).any():
            return False
        steps = np.diff(self.values)
        goes_on = (steps == 1) | (self.values[1:] == self.values[0])
        return bool(self.values[0] <= 1 and goes_on.all() and steps[:1].all())

    @functools.cached_property
    def is_serial_number(self) -> bool:
        """Whether the column's numbers are consecutive, or rise under "No." or "Point"."""
        heading = self.heading
        if self.has_unit or re.search(r"[\d(\[/]", heading.text):
            return False
        numbers = self.values[~np.isnan(self.values)]
        steps = np.diff(numbers)
        naming = heading.says("index", "label") and heading.all_words_mean(*NUMBERING)
        if (numbers % 1).any():
            return False
        if (steps == 1).all():
            return naming or len(steps) > (2 if heading.text else 1)
        return bool(naming and not heading.says("content", "count") and (steps >= 0).all())

    @property
    def is_name_like(self) -> bool:
        """Whether the heading reads as the name of a core: "Core 2", "B", "K3", "North"."""
        return self.named or is_name(self.heading)

    def without(self, rows: set[int]) -> "Column":
        return replace(self, cells=tuple(c for k, c in enumerate(self.cells) if k not in rows))


def is_name(heading: Heading) -> bool:
    if ages := headings.ages_in(heading.text):
        return not ages[0].rest or is_name(headings.parse(ages[0].rest))
    identity = heading.identity
    known = heading.says("label", "place", "binder") or any(map(str.isdecimal, identity))
    short = bool(identity) and all(len(word) <= 2 for word in identity)
    return (known or short) and not is_summary(heading.text)


class Frame(NamedTuple):
    """The columns of one table, which can name their places in an error."""

    sheet: Sheet
    columns: list[Column]
    #: The user's number for each of the rows.
    numbers: list[int]
    #: Whether the depths run across, so that what are columns here are the user's rows.
    transposed: bool = False

    @property
    def row_word(self) -> str:
        """What the user calls a row of this frame."""
        return "column" if self.transposed else "row"

    def _row_place(self, index: int) -> str:
        return f"{self.sheet.place}, {self.row_word} {self.numbers[index]}"

    def at_row(self, index: int, problem: str, *options: Option) -> InputError:
        return InputError(f"{self._row_place(index)}: {problem}", *options)

    def at_column(self, column: Column, problem: str, *options: Option) -> InputError:
        return InputError(f"{self.sheet.place}, {self.describe(column)}: {problem}", *options)

    def unconfirmed(self, indices: Iterable[int]) -> list[int]:
        """The rows among `indices` that the user has not said to keep."""
        kept = self.sheet.chosen(self.sheet.options.keep_rows)
        return [index for index in indices if self.numbers[index] not in kept]

    def bad_rows(self, indices: Sequence[int], problem: str) -> InputError:
        """The error for rows that cannot be used, with the option that leaves them out."""
        if self.transposed:
            return self.at_row(indices[0], f"{problem} Correct it in the file.")
        drop = self.sheet.option_for("drop_rows", (self.numbers[k] for k in indices))
        return self.at_row(indices[0], f"{problem} Correct it, or leave it out with {drop}.", drop)

    def number(self, index: int, text: str, cell: str) -> float:
        """Read the number `text`, which stands in a `cell` of the row `index`."""
        quoted = f'"{cell[:60]}"'
        value = self.sheet.numerals.read(text, f"{self._row_place(index)}: {quoted}")
        if value is None:
            raise self.bad_rows([index], f"{quoted} is not a number.")
        return value

    def describe(self, column: Column) -> str:
        word = "row" if self.transposed else "column"
        text = " ".join(column.heading.text.split())
        return f"{word} {column.number}" + (f' "{text[:60]}"' if text else "")

    def short_name(self, column: Column) -> str:
        """The shortest text by which an option names one column and no other."""
        for text in (headings.without_unit(column.heading.text), str(column.number)):
            can_be_typed = len(text) < 30 and text.isprintable() and not text.startswith("-")
            if can_be_typed and self.find(text) == [column]:
                return text
        return f"#{column.number}"

    def find(self, name: str) -> list[Column]:
        """The columns that a user names, by heading or by number. "#3" is always the third."""
        wanted = " ".join(name.casefold().split())
        spellings = (
            lambda c: f"#{c.number}",
            lambda c: " ".join(c.heading.text.casefold().split()),
            lambda c: headings.without_unit(c.heading.text).casefold(),
            lambda c: " ".join(c.lines).casefold(),
            lambda c: c.name_among(self.columns).casefold(),
            lambda c: str(c.number),
        )
        found = ([c for c in self.columns if wanted and spell(c) == wanted] for spell in spellings)
        return next(filter(None, found), [])

    def without(self, rows: set[int]) -> "Frame":
        numbers = [number for k, number in enumerate(self.numbers) if k not in rows]
        return self._replace(columns=[c.without(rows) for c in self.columns], numbers=numbers)


def frame_of(sheet: Sheet, lines: Sequence[Sequence[str]], rows: Sequence[Row]) -> Frame:
    columns = [Column.of(k + 1, own, [row.cell(k) for row in rows]) for k, own in enumerate(lines)]
    return Frame(sheet, columns, [row.number for row in rows])


def depth_ratio(values: Floats, depths: Floats) -> float:
    """The mean of the deepest third of a profile over that of the shallowest, or NaN if unknown."""
    known = ~(np.isnan(values) | np.isnan(depths))
    if known.sum() < 2 or values[known].min() < 0:
        return np.nan
    ordered = values[known][depths[known].argsort(kind="stable")]
    third = max(round(len(ordered) / 3), 1)
    shallow = max(
        ordered[:third].mean(), ordered[third:-third].mean() if len(ordered) > 2 * third else 0
    )
    return float(ordered[-third:].mean() / shallow) if shallow else np.nan


def agree(first: Floats, second: Floats, slack: float) -> bool:
    """Whether two columns are equal, wherever both have values, to a share of the largest."""
    known = ~(np.isnan(first) | np.isnan(second))
    if known.sum() < 2:
        return False
    return bool(abs(first - second)[known].max() <= slack * abs(first[known]).max())
