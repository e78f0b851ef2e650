"""One table in two steps: first its reading, and only then its numbers."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...chloride import ChlorideUnit
from ...units import conversion, tidy
from .. import cells, headings
from ..columns import Column, Frame
from ..labels import spans, summary_rows
from ..sheets import Row
from . import ages, column_units, row_roles
from .chloride_roles import depth_columns, depths_of, find_chloride, owners
from .depth_roles import find_depths
from .profile_options import BELOW_LIMIT, ProfileOptions
from .reading import ColumnReading, TableReading
from .roles import DEPTH_ROLES, Roles
from .tables import Table

DEEPEST = 2.0  # m

log = logging.getLogger("chlordeck")


@dataclass
class Profile:
    #: What the profile shares with those of other ages: its name without the age.
    series: str
    name: str
    unit: ChlorideUnit | None
    age: float  # years
    initial: float | None
    #: Depth (m), chloride, and its standard deviation if the file gives one.
    points: list[tuple[float, float, float | None]] = field(default_factory=list)


class ProfileTable:
    def __init__(
        self, table: Table, frame: Frame, options: ProfileOptions, remarks: Sequence[Row]
    ) -> None:
        """Makes the reading. `remarks` are the rows of text that may state a unit or an age."""
        self._table, self._options, self._remarks = table, options, remarks
        summaries = summary_rows(frame, frame.sheet.chosen(options.keep_rows))
        self._summaries = [frame.numbers[index] for index in sorted(summaries)]
        self._frame = frame = (
            frame.without(summaries) if len(summaries) < len(frame.numbers) else frame
        )
        self._roles = roles = Roles(frame, options)
        find_depths(roles)
        row_roles.check_depths(roles)
        ages.find_age(roles)
        find_chloride(roles)
        self._ages = {column: ages.row_ages(roles, column) for column in roles.having("age")}
        self._depths = depths_of(roles, roles.having("chloride")[0])
        groups = [list(range(len(frame.numbers)))]
        for each in self._ages.values():
            groups = row_roles.split(groups, [age and round(age.years, 9) for age in each])
        self._groups = row_roles.find_labels(roles, self._depths, groups)
        row_roles.check_last_rows(roles, self._depths)
        self._lengths = {
            c: column_units.depth_unit(roles, c, remarks) for c in roles.having(*DEPTH_ROLES)
        }
        self._units = {
            c: column_units.chloride_unit(roles, c, remarks) for c in roles.having("chloride")
        }
        #: For each column of chloride, its columns of errors and of initial values.
        self._helpers: dict[str, dict[Column, list[Column]]] = {"error": {}, "initial": {}}
        for helper in roles.having(*self._helpers):
            for owner in owners(roles, helper):
                self._helpers[str(roles.role(helper))].setdefault(owner, []).append(helper)

    def reading(self, dropped: Sequence[int]) -> TableReading:
        columns = []
        for column in self._frame.columns:
            if verdict := self._roles.verdicts.get(column.number):
                timed = verdict.role == "age" and (verdict.unit or column.heading.time_unit)
                unit = (
                    self._lengths.get(column) or self._units.get(column) or (timed and f"{timed}s")
                )
                unit = unit or (verdict.role == "chloride" and self._options.unit)
                columns.append(
                    ColumnReading(
                        column.number,
                        column.heading.text,
                        verdict.role,
                        str(unit) if unit else None,
                        verdict.reason,
                    )
                )
        table, summaries = self._table, [] if self._frame.turned else self._summaries
        parts = {
            "title": table.titles,
            "heading": table.header,
            "data": table.rows,
            "note": table.notes,
        }
        rows = {
            role: [row.number for row in part if row.number not in summaries]
            for role, part in parts.items()
        }
        rows |= {"summary": summaries, "dropped": list(dropped)}
        return TableReading(
            self._frame.sheet.name,
            self._frame.turned,
            columns,
            {role: numbers for role, numbers in rows.items() if numbers},
        )

    @property
    def has_limits(self) -> bool:
        texts = (cell for column in self._units for cell in column.cells)
        return any(cells.is_undetected(text) or text.startswith(("<", "≤")) for text in texts)

    def profiles(self, title: str) -> list[Profile]:
        roles, found = self._roles, []
        labels = [row_roles.label_values(column, self._depths) for column in roles.having("label")]
        for column in self._units:
            own = (
                (column.name_among(list(self._units)) or f"column {column.number}")
                if len(self._units) > 1
                else ""
            )
            values = [self._chloride(column, index) for index in range(len(column.cells))]
            self._warn_of_gaps(column, own)
            sources, errors = depth_columns(roles, column), self._helpers["error"].get(column, [])
            for group in self._groups:
                measured = [index for index in group if values[index] is not None]
                for section, rows in self._sections(column, measured):
                    parts = [title, *(label[rows[0]] for label in labels), section, own]
                    profile = self._profile(column, rows, ", ".join(filter(None, parts)))
                    for index in rows:
                        error = self._beside(column, errors, index)
                        profile.points.append(
                            (self._depth(sources, index), values[index] or 0.0, error)
                        )
                    found.append(profile)
        return found

    def _sections(self, column: Column, rows: list[int]) -> list[tuple[str, list[int]]]:
        """Depths that start again begin another profile, after a title or an empty row."""
        depths, numbers = depths_of(self._roles, column), self._frame.numbers
        runs = row_roles.runs(rows, depths) if rows else []
        choice = self._options.repeats
        shuffled = 3 * sum(len(run) for run in runs if len(set(depths[run])) > 2) < 2 * len(rows)
        if (
            len(runs) < 2
            or choice == "pool"
            or (shuffled and choice is None)
            or max(map(len, runs[1:])) < 2
        ):
            return [("", rows)] if rows else []
        notes = {row.number: row for row in self._table.notes}
        spaced = all(b - a > 1 for a, b in pairwise(numbers))
        for run in runs[1:]:
            above = numbers[run[0]] - 1
            if choice is None and (
                above in numbers or (spaced and above not in notes) or self._frame.turned
            ):
                raise self._frame.at_row(
                    run[0],
                    f"the depths start again. Add {self._options.hint('repeats', 'split')} if "
                    "another "
                    f"profile begins here, or {self._options.hint('repeats', 'pool')} if it is the "
                    "same one.",
                )
        sections = []
        for count, run in enumerate(runs, 1):
            previous = numbers[run[0] - 1] if run[0] else 0
            above_it = [row for n, row in notes.items() if previous < n < numbers[run[0]]]
            above_it = above_it or (self._table.titles[-1:] if count == 1 and notes else [])
            sections.append(
                (above_it[-1].text.lstrip("# ") if above_it else f"profile {count}", run)
            )
        return sections

    def _profile(self, column: Column, rows: list[int], series: str) -> Profile:
        sheet, options = self._frame.sheet, self._options
        left = [c for c in self._ages if c.number < column.number]
        age = (
            self._ages[left[-1] if left else next(iter(self._ages))][rows[0]]
            if self._ages
            else None
        )
        in_name = headings.ages_in(series) or headings.ages_in(column.heading.text)
        if age is None and in_name and options.age_from != "option":
            if len({round(each.years, 9) for each in in_name}) > 1:
                raise self._frame.at_column(
                    column,
                    f'"{series or column.heading.text}" holds two ages. Remove the one that is not '
                    "the time of exposure, "
                    f"or add --age with {options.hint('age_from', 'option')}.",
                )
            age = ages.Age(in_name[0].years, in_name[0].written)
            series = in_name[0].rest if in_name[0].written in series else series
        name = ", ".join(filter(None, [series, age and age.written])) or sheet.path.stem
        years = ages.settle(sheet, name, age.years if age else None, self._remarks, options)
        helpers = self._helpers["initial"].get(column, [])
        initials = {self._beside(column, helpers, index) for index in rows} - {None}
        if len(initials) > 1:
            raise self._roles.doubt(
                self._roles.having("initial")[0],
                f"the initial chloride of {name} differs from row to row.",
                ignore="to leave it out",
                chloride="if it is a profile",
            )
        return Profile(series, name, self._units[column], years, next(iter(initials), None))

    def _warn_of_gaps(self, column: Column, own: str) -> None:
        depths = depths_of(self._roles, column)
        empty = [
            number
            for number, cell, depth in zip(self._frame.numbers, column.cells, depths, strict=True)
            if cells.is_missing(cell) and not np.isnan(depth)
        ]
        if empty:
            word = "column" if self._frame.turned else "row"
            log.warning(
                f"{self._frame.sheet.place}: {own or 'the chloride'} has no value in {word} "
                f"{spans(empty)}."
            )

    def _number(self, index: int, text: str, written: str) -> float:
        try:
            return self._frame.sheet.numerals.read(text)
        except ValueError as problem:
            remedy = f"is not a number. {row_roles.drop_advice(self._roles, [index])}."
            raise self._frame.at_row(index, f'"{written[:60]}" {str(problem) or remedy}') from None

    def _depth(self, sources: Sequence[Column], index: int) -> float:
        """The middle of the layer, in metres."""
        ends, advice = [], row_roles.drop_advice(self._roles, [index])
        for source in sources:
            text = source.cells[index]
            found = cells.measure(text)
            own = found and headings.parse(found.unit).length_unit
            if not found or found.bound or (found.unit and not own):
                raise self._frame.at_row(index, f'"{text[:60]}" is no depth. {advice}.')
            unit = own or self._lengths[source]
            for number in found.numbers:
                value = cells.fraction(number) if "/" in number and unit == "in" else None
                value = self._number(index, number, text) if value is None else value
                ends.append(value * conversion(unit, "m")[0])
        if not 0 <= min(ends) <= max(ends) <= DEEPEST:
            raise self._frame.at_row(
                index,
                f"the depth is not between 0 and {DEEPEST:g} m. Check its unit, and that a "
                "spreadsheet "
                "has not turned a layer into a date.",
            )
        return tidy(sum(ends) / len(ends))

    def _content(self, column: Column, index: int, text: str) -> float:
        found = cells.measure(text)
        plain = found and len(found.numbers) == 1 and not found.bound
        fitting = found and plain and (not found.unit or headings.parse(found.unit).chloride_units)
        value = self._number(index, found.numbers[0] if found and fitting else "", text)
        unit, advice = self._units.get(column), row_roles.drop_advice(self._roles, [index])
        if value < 0:
            raise self._frame.at_row(index, f"the chloride {text} is negative. {advice}.")
        if unit and value > unit.most:
            raise self._frame.at_row(
                index,
                f"{unit.impossible(value)} Check the unit. Or: {advice.lower()[:1]}{advice[1:]}.",
            )
        return value

    def _chloride(self, column: Column, index: int) -> float | None:
        text, choice = column.cells[index], self._options.below_limit
        if cells.is_missing(text):
            return None
        undetected = cells.is_undetected(text)
        if not (undetected or text.startswith(("<", "≤"))):
            return self._content(column, index, text)
        allowed = ("zero", "drop") if undetected else tuple(BELOW_LIMIT)
        if choice not in allowed:
            raise self._frame.at_row(
                index,
                f'"{text}" is below a detection limit. Say what stands in for it with '
                f"--below-limit {' or '.join(allowed)}.",
            )
        share = BELOW_LIMIT[choice]
        return share and share * self._content(column, index, text.lstrip("<≤= "))

    def _beside(self, column: Column, helpers: Sequence[Column], index: int) -> float | None:
        """The error or the initial value that belongs to a column of chloride."""
        for helper in helpers:
            if not cells.is_missing(helper.cells[index]):
                units = (*helper.heading.chloride_units, *filter(None, [self._units[column]]))
                if (
                    self._roles.role(helper) == "initial"
                    and units
                    and units[0].contradicts(units[-1])
                ):
                    raise self._roles.doubt(
                        helper,
                        f"it is in {units[0]}, and the chloride in {units[-1]}.",
                        ignore="and give it with --initial",
                    )
                return self._content(column, index, helper.cells[index].lstrip("± "))
        return None
