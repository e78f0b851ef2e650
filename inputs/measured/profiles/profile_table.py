"""One table in two steps: first its reading, and only then its numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ....common.messages import warn
from ...chloride import ChlorideUnit
from .. import cells
from ..columns import Column, Frame
from ..labels import spans
from ..qualifiers import with_qualifiers
from ..sheets import Row
from ..summaries import summary_rows
from . import ages, column_units, row_roles
from .cell_values import CellValues
from .chloride_evidence import depth_columns, depths_of
from .chloride_roles import find_chloride
from .depth_roles import find_depths
from .error_roles import owners
from .overlays import ask_about_overlay
from .profile_options import POOL, SPLIT, ProfileOptions
from .reading import ColumnReading, TableReading
from .roles import DEPTH_ROLES, Roles
from .tables import Table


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
    #: Its entry in the column that the user has named for zones.
    group: str = ""


class ProfileTable:
    def __init__(
        self, table: Table, frame: Frame, options: ProfileOptions, remarks: Sequence[Row]
    ) -> None:
        """Give each column its role. `remarks` are rows of text that may state a unit or an age."""
        self._table = table
        self._options = options
        self._remarks = remarks
        summaries = summary_rows(frame)
        self._summaries = [frame.numbers[index] for index in sorted(summaries)]
        frame = frame.without(summaries) if len(summaries) < len(frame.numbers) else frame
        assigned = [column for each in options.assignments for column in frame.find(each.column)]
        self._frame = frame = with_qualifiers(frame, assigned)
        self._roles = roles = Roles(frame, options)
        for column in (c for c in frame.columns if c.merged):
            roles.give(column, "ignore", "but as the units or flags of another")
        find_depths(roles)
        row_roles.check_depths(roles)
        ages.find_age(roles)
        find_chloride(roles)
        self._depths = depths_of(roles, roles.having("chloride")[0])
        self._ages = {c: ages.row_ages(roles, c, self._depths) for c in roles.having("age")}
        groups = [list(range(len(frame.numbers)))]
        for each in self._ages.values():
            groups = row_roles.split(groups, [age and round(age.years, 9) for age in each])
        self._groups = row_roles.find_labels(roles, self._depths, groups)
        row_roles.check_last_rows(roles, self._depths)
        if options.is_one_concrete:
            ask_about_overlay(roles, remarks)
        self._lengths = {
            c: column_units.depth_unit(roles, c, remarks) for c in roles.having(*DEPTH_ROLES)
        }
        self._units = {
            c: column_units.chloride_unit(roles, c, remarks) for c in roles.having("chloride")
        }
        self._values = CellValues(frame, roles, self._lengths, self._units)
        #: For each column of chloride, its columns of errors and of initial values.
        self._helpers: dict[str, dict[Column, list[Column]]] = {"error": {}, "initial": {}}
        for helper in roles.having(*self._helpers):
            for owner in owners(roles, helper):
                self._helpers[str(roles.role(helper))].setdefault(owner, []).append(helper)

    def reading(self, left_out: dict[str, list[int]]) -> TableReading:
        """The roles of the table's columns and rows. `left_out` has the rows removed before."""
        columns = [
            ColumnReading(c.number, c.heading.text, verdict.role, self._unit(c), verdict.reason)
            for c in self._frame.columns
            if (verdict := self._roles.verdicts.get(c.number))
        ]
        table = self._table
        summaries = [] if self._frame.transposed else self._summaries
        parts = {
            "title": table.titles,
            "heading": table.header,
            "data": table.rows,
            "note": table.notes,
        }
        rows = {
            role: [row.number for row in part if row.number not in (*summaries, *left_out["other"])]
            for role, part in parts.items()
        }
        rows |= {"summary": summaries} | left_out
        return TableReading(
            self._frame.sheet.name,
            self._frame.transposed,
            columns,
            {role: numbers for role, numbers in rows.items() if numbers},
        )

    def _unit(self, column: Column) -> str | None:
        verdict = self._roles.verdicts[column.number]
        if verdict.role == "chloride":
            return str(self._units[column] or self._options.unit or "") or None
        timed = verdict.role == "age" and (verdict.unit or column.heading.time_unit)
        return f"{timed}s" if timed else self._lengths.get(column)

    @property
    def has_limits(self) -> bool:
        texts = (cell for column in self._units for cell in column.cells)
        return any(cells.is_undetected(text) or text.startswith(("<", "≤")) for text in texts)

    def profiles(self, title: str) -> list[Profile]:
        roles = self._roles
        found = []
        labels = [row_roles.label_values(column, self._depths) for column in roles.having("label")]
        grouping = self._frame.find(self._options.group or "")[:1]
        zones = [row_roles.label_values(column, self._depths) for column in grouping]
        for column in self._units:
            own = ""
            if len(self._units) > 1:
                own = column.name_among(list(self._units)) or f"column {column.number}"
            values = [self._values.chloride(column, index) for index in range(len(column.cells))]
            self._warn_of_gaps(column, own)
            sources = depth_columns(roles, column)
            errors = self._helpers["error"].get(column, [])
            for group in self._groups:
                measured = [index for index in group if values[index] is not None]
                for section, rows in self._sections(column, measured):
                    parts = [title, *(label[rows[0]] for label in labels), section, own]
                    profile = self._profile(column, rows, ", ".join(filter(None, parts)))
                    profile.group = zones[0][rows[0]] if zones else ""
                    for index in rows:
                        error = self._values.helper_value(column, errors, index)
                        depth = self._values.depth(sources, index)
                        profile.points.append((depth, values[index] or 0.0, error))
                    found.append(profile)
        return found

    def _sections(self, column: Column, rows: list[int]) -> list[tuple[str, list[int]]]:
        """Split rows into named profiles where the depths start again after a title or a gap."""
        depths = depths_of(self._roles, column)
        numbers = self._frame.numbers
        runs = row_roles.runs(rows, depths) if rows else []
        choice = self._options.repeats
        shuffled = 3 * sum(len(run) for run in runs if len(set(depths[run])) > 2) < 2 * len(rows)
        is_pooled = choice == "pool" or (shuffled and choice is None)
        if is_pooled or all(len(run) < 2 for run in runs[1:]):
            return [("", rows)] if rows else []
        notes = {row.number: row for row in self._table.notes}
        spaced = all(b - a > 1 for a, b in pairwise(numbers))
        for run in runs[1:]:
            above = numbers[run[0]] - 1
            if choice is None and (
                above in numbers or (spaced and above not in notes) or self._frame.transposed
            ):
                raise self._frame.at_row(
                    run[0],
                    f"the depths start again. Add {SPLIT} if another profile begins here, or "
                    f"{POOL} if it is the same one.",
                    SPLIT,
                    POOL,
                )
        sections = []
        for count, run in enumerate(runs, 1):
            previous = numbers[run[0] - 1] if run[0] else 0
            above_it = [row for n, row in notes.items() if previous < n < numbers[run[0]]]
            above_it = above_it or (self._table.titles[-1:] if count == 1 and notes else [])
            name = above_it[-1].text.lstrip("# ") if above_it else f"profile {count}"
            sections.append((name, run))
        return sections

    def _profile(self, column: Column, rows: list[int], series: str) -> Profile:
        sheet = self._frame.sheet
        options = self._options
        left = [c for c in self._ages if c.number < column.number]
        nearest = left[-1] if left else next(iter(self._ages), None)
        age = self._ages[nearest][rows[0]] if nearest else None
        if age is None and (age := ages.in_name(self._frame, column, series, options)):
            series = age.rest if age.written in series else series
        name = ", ".join(filter(None, [series, age and age.written])) or sheet.path.stem
        years = ages.exposure_time(sheet, name, age.years if age else None, self._remarks, options)
        helpers = self._helpers["initial"].get(column, [])
        initials = {self._values.helper_value(column, helpers, index) for index in rows} - {None}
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
            rows = f"{self._frame.row_word} {spans(empty)}"
            warn(f"{self._frame.sheet.place}: {own or 'the chloride'} has no value in {rows}.")
