"""What is stored of each bar beside its chloride and its age at initiation.

The result file, the results in Python, the tables and the pages all loop over `OUTPUTS`.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Numbers
from .backdating import corrosion_start
from .collapse import LoadedSection
from .costs import TRAFFIC_CONTROL, USER_DELAY, Costs, Spell
from .member import Bar, Member
from .model import CHLORIDE, THRESHOLD
from .steel_loss import ConstantRate, Rate, RateIntegral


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
    #: The age at which this life of the steel began, and the radius (m) that it had lost by then.
    since: Numbers = 0.0
    lost: Numbers = 0.0
    #: With [carbonation]: a column of the ages at which the front reaches the bar.
    carbonated: Floats | None = None
    #: With [capacity]: the section that the bar stands for, and the output times.
    section: LoadedSection | None = None
    times: Floats = field(default_factory=lambda: np.empty(0))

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

    @property
    def rate(self) -> Rate:
        own = self.bar.corrosion_rate
        return self.rate_integral or ConstantRate(0.0 if own is None else own)

    def after_losing(self, loss: Numbers) -> Floats:
        """The age at which the radius has lost `loss` (m), but not before a present profile's."""
        return np.maximum(self.rate.age_at_loss(self.start, loss), self.initiation)


class Output(NamedTuple):
    #: The name in the result file, and in the results of `solve` and `evaluate`.
    name: str
    #: {chloride}, {currency} and {load} stand for the scenario's.
    unit: str
    description: str
    #: A column, or member × output time. None if the scenario lacks what it needs.
    compute: Callable[[SolvedBar], Floats | None]
    #: For the age of an event: what has then happened to a bar. It gets a probability over time.
    state: str | None = None
    #: Whether the reports have a section of its own for it, and not just its mean.
    has_section: bool = False
    #: Whether it keeps its axis of time even if there is only one output time.
    is_by_time: bool = False
    #: For an event: whether it stays, whatever is renewed afterwards.
    is_final: bool = False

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
    left = section.loss_at_failure() - solved.lost
    return np.where(left > 0, solved.after_losing(left), solved.since)


def _collapse(solved: SolvedBar) -> Floats | None:
    return solved.section.collapse_age(solved.horizon) if solved.section else None


def _live_load_capacity(solved: SolvedBar) -> Floats | None:
    section = solved.section
    return section.live_load_capacity(solved.times) if section and solved.times.size else None


def _collapse_probability(solved: SolvedBar) -> Floats | None:
    section = solved.section
    return section.probability(solved.times) if section and solved.times.size else None


def _present_cost(solved: SolvedBar) -> Floats | None:
    if solved.costs is None:
        return None
    damaged = solved.damaged
    if damaged is None:
        damaged = [] if (damage := _damage(solved)) is None else [Spell(damage)]
    parts = solved.costs.parts(solved.number, damaged, solved.horizon)
    return sum(parts, np.zeros_like(solved.initiation))


def _of_closures(part: int, solved: SolvedBar) -> Floats | None:
    if solved.costs is None or solved.costs.daily_prices is None:
        return None
    return solved.costs.of_closures(solved.horizon)[part] + np.zeros_like(solved.initiation)


def _by_carbonation(solved: SolvedBar) -> Floats | None:
    if solved.carbonated is None:
        return None
    return 1.0 * (np.isfinite(solved.initiation) & (solved.carbonated <= solved.initiation))


BY_CARBONATION = "by_carbonation"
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
    Output(
        "collapse_year",
        "year",
        "first whole age at which the live load is too much; inf if past the horizon",
        _collapse,
        "collapsed",
        has_section=True,
        is_final=True,
    ),
    Output(
        "live_load_capacity",
        "{load}",
        "the resistance that is left, less the dead load; sample x time",
        _live_load_capacity,
        has_section=True,
        is_by_time=True,
    ),
    Output(
        "collapse_probability",
        "1",
        "over the live loads, with the sample's other inputs; sample x time",
        _collapse_probability,
        has_section=True,
        is_by_time=True,
    ),
    Output(
        TRAFFIC_CONTROL,
        "{currency}/m^2",
        "the part of present_cost that is traffic control",
        functools.partial(_of_closures, 0),
        has_section=True,
    ),
    Output(
        USER_DELAY,
        "{currency}/m^2",
        "the part of present_cost that is the delay of the road's users",
        functools.partial(_of_closures, 1),
        has_section=True,
    ),
    Output(
        BY_CARBONATION,
        "1",
        "1 if the carbonation front first started corrosion; 0 if chloride did, or neither",
        _by_carbonation,
        has_section=True,
    ),
]


def limit_states() -> list[Output]:
    return [output for output in OUTPUTS if output.state]


def quantities() -> list[Output]:
    return [output for output in OUTPUTS if not output.state]
