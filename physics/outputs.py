"""What is stored of each bar beside its chloride and its age at initiation.

The result file, the results in Python, the tables and the pages all loop over `OUTPUTS`.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Numbers
from .backdating import corrosion_start
from .costs import Costs, Spell
from .member import Bar, Member
from .model import CHLORIDE, THRESHOLD
from .steel_loss import RateIntegral


def corrosion_margin(at_steel: Mapping[str, Floats], bar: Bar) -> Floats:
    """The limit state of initiation, from the named quantities at some points of a bar.

    Corrosion starts when this margin first reaches 0 at any exposed point.
    """
    return at_steel[CHLORIDE] - at_steel.get(THRESHOLD, bar.threshold)


@dataclass(frozen=True)
class SolvedBar:
    """One bar of a batch of members. Every array has a row for each."""

    members: Member
    number: int
    costs: Costs | None
    horizon: float
    #: By name, each quantity at the steel: member × output time. An assessment has no times.
    quantities: Mapping[str, Floats]
    #: A column of ages; infinity past the horizon.
    initiation: Floats
    #: If the steel is renewed: when its cover is damaged, in each of its lives.
    damaged: Sequence[Spell] | None = None
    #: If a model gives the corrosion rate over time. Otherwise the bar's own is constant.
    rate_integral: RateIntegral | None = None

    @property
    def concentration(self) -> Floats:
        return self.quantities[CHLORIDE]

    @property
    def bar(self) -> Bar:
        return self.members.bars[self.number]

    @functools.cached_property
    def start(self) -> Floats:
        """When corrosion began, which is before a present profile that finds it under way."""
        return corrosion_start(self.members, self.bar, self.initiation)

    def after(self, years: Numbers) -> Floats:
        """The age some years after corrosion began, but not before a present profile's age."""
        return np.maximum(self.start + years, self.initiation)

    def after_losing(self, loss: Numbers) -> Floats:
        """The age at which the radius has lost `loss` (m), but not before a present profile's."""
        if self.rate_integral is None:
            return self.after(loss / self.bar.corrosion_rate)
        return np.maximum(self.rate_integral.age_at_loss(self.start, loss), self.initiation)


class Output(NamedTuple):
    #: The name in the result file, and in the results of `solve` and `evaluate`.
    name: str
    #: {chloride} and {currency} stand for the scenario's.
    unit: str
    description: str
    #: A column, or member × output time. None if the scenario lacks what it needs.
    compute: Callable[[SolvedBar], Floats | None]
    #: For the age of an event: what has then happened to a bar. It gets a probability over time.
    state: str | None = None
    #: Whether the reports have a section of its own for it, and not just its mean.
    has_section: bool = False

    @property
    def key(self) -> str:
        """The output's name in the results of `run` and `assess`."""
        return self.name.removesuffix("_year")

    @property
    def label(self) -> str:
        return self.key.replace("_", " ")


def _damage(solved: SolvedBar) -> Floats | None:
    if solved.bar.critical_loss is not None:
        return solved.after_losing(solved.bar.critical_loss)
    propagation = solved.bar.propagation
    return None if propagation is None else solved.after(propagation)


def _section_failure(solved: SolvedBar) -> Floats | None:
    section = solved.bar.section
    if section is None or section.limit is None:
        return None
    return solved.after_losing(section.loss_at_failure())


def _present_cost(solved: SolvedBar) -> Floats | None:
    if solved.costs is None:
        return None
    damaged = solved.damaged
    if damaged is None:
        damaged = [] if (damage := _damage(solved)) is None else [Spell(damage)]
    parts = solved.costs.parts(solved.number, damaged, solved.horizon)
    return sum(parts, np.zeros_like(solved.initiation))


_CENSORED = "inf if initiation is past the horizon"
#: Add new ones at the end: a result file that does not list its outputs has the first three.
OUTPUTS = [
    Output("damage_year", "year", f"age at damage to the cover; {_CENSORED}", _damage, "damaged"),
    Output(
        "section_failure_year",
        "year",
        f"age at which the section's limit is lost; {_CENSORED}",
        _section_failure,
        "past its section limit",
    ),
    Output(
        "present_cost",
        "{currency}/m^2",
        "of all that is paid before the horizon",
        _present_cost,
        has_section=True,
    ),
]


def limit_states() -> list[Output]:
    return [output for output in OUTPUTS if output.state]


def quantities() -> list[Output]:
    return [output for output in OUTPUTS if not output.state]
