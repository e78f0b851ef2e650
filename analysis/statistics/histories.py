"""The chloride at the steel of members whose inputs are given: one, or many."""

from dataclasses import dataclass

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
    """One member at its nominal inputs."""

    title: str
    times_year: Floats
    concentration_unit: str
    cracked: bool
    bars: dict[str, BarHistory]
    currency: str | None = None


@dataclass(frozen=True)
class BarHistories(Record):
    """With a row for each member. An age past the horizon is infinite."""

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

    title: str
    times_year: Floats
    concentration_unit: str
    cracked: bool
    bars: dict[str, BarHistories]
