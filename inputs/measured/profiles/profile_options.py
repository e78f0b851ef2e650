"""The options that answer the reader's questions about a file of profiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ....common.errors import InputError, suggestion
from ....common.options import Option
from ...chloride import ChlorideUnit
from .. import headings
from ..sheets import Options

ROLES = ("depth", "from", "to", "chloride", "error", "age", "initial", "label", "ignore")
#: What stands in for a reading such as "<0.01", as a share of that limit.
BELOW_LIMIT = {"zero": 0.0, "half": 0.5, "limit": 1.0, "drop": None}
#: The two answers to depths that come again: another profile, or more of the same one.
SPLIT = Option("repeats", "split")
POOL = Option("repeats", "pool")
_CHOICES = {
    "below_limit": tuple(BELOW_LIMIT),
    "repeats": ("split", "pool"),
    "layout": ("down", "across"),
    "age_from": ("file", "option"),
}


class Assignment(NamedTuple):
    column: str
    role: str
    #: The unit of a depth or an age.
    unit: str | None


@dataclass(frozen=True)
class ProfileOptions(Options):
    #: The roles that the user gives, each as COLUMN=ROLE or COLUMN=ROLE:UNIT.
    roles: Sequence[str] = ()
    #: The columns of chloride, if these are the only ones.
    columns: Sequence[str] = ()
    unit: str | None = None
    depth_unit: str | None = None
    below_limit: str | None = None
    repeats: str | None = None
    layout: str | None = None
    #: The time of exposure in years.
    age: float | None = None
    age_from: str | None = None
    #: The column that says which zone a profile is from.
    group: str | None = None
    #: Whether each core is taken for one concrete, as in a fit. A scenario may have overlays.
    is_one_concrete: bool = True

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (given := Option(name, getattr(self, name))).value not in (None, *choices):
                raise InputError(f"{given} is not known. {suggestion('', choices)}", given)
        if self.depth_unit is not None and not self.length_unit:
            given = Option("depth_unit", self.depth_unit)
            raise InputError(f"{given} is not known. Choose mm, cm, m or in.", given)
        if self.age_from == "option" and self.age is None:
            given = Option("age_from", "option")
            raise InputError(f"{given} needs an age, such as {Option('age', '32.5 year')}.", given)

    @property
    def length_unit(self) -> str | None:
        return headings.parse(f"({self.depth_unit or ''})").length_unit

    @property
    def chloride_unit(self) -> ChlorideUnit | None:
        stated = headings.parse(f"({self.unit or ''})")
        known = stated.is_unit_only and len(stated.chloride_units) == 1 and not stated.other_unit
        return stated.chloride_units[0] if known else None

    @property
    def assignments(self) -> list[Assignment]:
        chosen = [Assignment(str(name), "chloride", None) for name in self.columns]
        chosen += [Assignment(self.group, "label", None)] if self.group else []
        return chosen + [self._assignment(text) for text in self.roles]

    def _assignment(self, text: str) -> Assignment:
        column, _, wanted = text.rpartition("=")
        role, _, unit = (part.strip() for part in wanted.lower().partition(":"))
        given = Option("roles", [text])
        if not column.strip():
            example = Option("roles", ["Moisture=ignore"])
            raise InputError(f"{given} is not COLUMN=ROLE. Write it like {example}.", given)
        if role not in ROLES:
            raise InputError(f"{given} names no role. {suggestion(role, ROLES)}", given)
        stated = headings.parse(f"({unit})")
        lengths = dict.fromkeys(("depth", "from", "to"), stated.length_unit)
        known = (lengths | {"age": stated.time_unit}).get(role)
        if unit and not known:
            raise InputError(
                f"{given} has a unit that does not fit. Write it like depth:mm or age:days; the "
                f"chloride's unit is {Option('unit')}.",
                given,
            )
        return Assignment(column.strip(), role, known)
