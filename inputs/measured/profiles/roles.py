"""Giving each column of a table one role, on the evidence of its heading, unit and values.

Where the evidence leaves two answers, this stops with the question and the options that answer it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ....common.errors import InputError
from ....common.options import Option, either
from ..columns import Column, Frame
from ..sheets import no_column
from .profile_options import ProfileOptions

DEPTH_ROLES = ("depth", "from", "to")


class Verdict(NamedTuple):
    role: str
    #: The reason, if the role is not plain from the heading.
    reason: str = ""
    #: The unit that the user gave with the role.
    unit: str | None = None


class Roles:
    """The roles of one table's columns, by their numbers, as they are decided."""

    def __init__(self, frame: Frame, options: ProfileOptions) -> None:
        self.frame = frame
        self.options = options
        self.verdicts: dict[int, Verdict] = {}
        for name, role, unit in options.assignments:
            for column in frame.find(name):
                self.verdicts[column.number] = Verdict(role, "as you said", unit)

    def give(self, column: Column, role: str, reason: str = "") -> None:
        self.verdicts.setdefault(column.number, Verdict(role, reason))

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.frame.columns if self.role(column) in roles]

    def role(self, column: Column) -> str | None:
        verdict = self.verdicts.get(column.number)
        return verdict.role if verdict else None

    @property
    def undecided(self) -> list[Column]:
        return [
            c for c in self.frame.columns if c.number not in self.verdicts and c.kind != "empty"
        ]

    def option(self, column: Column, role: str) -> Option:
        return Option("roles", [f"{self.frame.short_name(column)}={role}"])

    def doubt(self, column: Column, problem: str, **answers: str) -> InputError:
        """The error that asks for a column's role. `answers` say when each role is right."""
        choices = [self.option(column, role) for role in answers]
        cases = (f"{choice} {case}" for choice, case in zip(choices, answers.values(), strict=True))
        return self.frame.at_column(column, f"{problem} Add {', or '.join(cases)}.", *choices)

    def rivals(self, columns: Sequence[Column], what: str, role: str, more: str = "") -> InputError:
        """The error that asks which of several columns has a role that only one can have."""
        names = " and ".join(map(self.frame.describe, columns[:6]))
        choices = [self.option(column, role) for column in columns[:6]]
        question = f"{names} could each be {what}. Choose with {either(choices)}.{more}"
        return InputError(f"{self.frame.sheet.place}: {question}", *choices)


def check_names(frames: Sequence[Frame], options: ProfileOptions) -> None:
    """Refuse an option that names a column which no table has."""
    for name, _, _ in options.assignments:
        if not any(frame.find(name) for frame in frames):
            known = (frame.short_name(c) for frame in frames for c in frame.columns)
            raise no_column(frames[0].sheet, name, known)
