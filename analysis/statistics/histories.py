"""The chloride at the steel of members whose inputs are given: one, or many."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from ...common.arrays import Floats
from .records import Curves, Record


@dataclass(frozen=True)
class BarHistory(Record):
    """The chloride at one bar's exposed steel. A time past the horizon is None."""

    concentration: Floats
    initiation_year: float | None
    #: Initiation plus propagation; None also if the bar has no propagation.
    damage_year: float | None
    #: The same deck without cracks. None within the uncracked result itself.
    uncracked: "BarHistory | None" = None
    #: The age at which `section_limit` is lost, and the share of the area that is left.
    section_failure_year: float | None = None
    remaining_area: Floats | None = None
    #: Per m², if the scenario has costs.
    present_cost: float | None = None


@dataclass(frozen=True)
class SolveResult(Curves):
    """One member, at its nominal inputs or at those of one sample."""

    DOCUMENT = "solve"
    UNLISTED = ("_functions",)

    title: str
    times_year: Floats
    concentration_unit: str
    cracked: bool
    bars: dict[str, BarHistory]
    currency: str | None = None
    #: The member's number in a run, from 0; None for the nominal member.
    sample: int | None = None
    _functions: Any = dataclasses.field(default=None, compare=False)

    def field(self, name: str = "chloride", age_year: float | None = None) -> Any:
        """An unknown or the "total chloride" at an output time, by default the last.

        It is a DOLFINx `Function` of the whole member, and takes a second solve, on all ranks.
        """
        return self._functions(name, age_year)


@dataclass(frozen=True)
class BarHistories(Record):
    """One bar's results, with a row for each member. An age past the horizon is infinite."""

    #: Member × output time.
    concentration: Floats
    initiation_year: Floats
    #: None if the scenario has nothing to give them.
    damage_year: Floats | None
    section_failure_year: Floats | None
    present_cost: Floats | None
    uncracked: "BarHistories | None" = None


@dataclass(frozen=True)
class Evaluation(Curves):
    """The members that `evaluate` was given."""

    DOCUMENT = "solve"

    title: str
    times_year: Floats
    concentration_unit: str
    cracked: bool
    bars: dict[str, BarHistories]
