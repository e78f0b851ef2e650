"""What counts as a failure in a design: corrosion, or a model's output beyond a limit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..analysis.statistics.outputs import is_integral, lacking_holidays, output_leaves
from ..analysis.statistics.probability import estimate
from ..analysis.statistics.records import reached
from ..analysis.statistics.summary import RunResult, events_of
from ..common.arrays import Floats, Mask
from ..common.errors import InputError, suggestion
from ..common.options import Option
from ..inputs.chloride import ChlorideBasis
from ..inputs.scenario.scenario import Scenario
from ..inputs.units import conversion, is_known, split_quantity, tidy
from ..physics.costs import Spell
from ..sampling.draws.samples import draw
from ..sampling.limit_states import INITIATION, bars_with
from ..sampling.store.layout import bar_path
from ..sampling.store.stored_case import StoredCase
from ..solvers.outcome import Outcome, output_units

Limit = str | float | None


class Trial(NamedTuple):
    """What one value of the variable gives at the design life, for the worst bar."""

    pf: float
    pf_low: float
    pf_high: float
    #: The age at which Pf reaches the target; None if it does not.
    life: float | None
    #: Pf without the cracks.
    uncracked_pf: float
    #: How far the output that is judged, if any, changed in a finer solve.
    change: float | None = None


@dataclass(frozen=True)
class Corrosion:
    """A bar fails if it is past an event at the design life."""

    bars: Sequence[str]
    event: str = INITIATION

    @property
    def subject(self) -> str:
        bars = " and ".join(self.bars)
        return bars if self.event == INITIATION else f"{self.event.replace('_', ' ')} at {bars}"

    def trial(self, result: RunResult, case: StoredCase) -> Trial:
        bars = [result.bars[name] for name in self.bars]
        bar = max(bars, key=lambda found: events_of(found)[self.event].pf[-1])
        own, uncracked = (events_of(each)[self.event] for each in (bar, bar.uncracked or bar))
        pf, low, high = (float(curve[-1]) for curve in (own.pf, own.pf_low, own.pf_high))
        return Trial(pf, low, high, own.service_life_year, float(uncracked.pf[-1]))

    def of_stored(self, case: StoredCase) -> Mask:
        """Whether each bar fails in each sample of a stored trial, as bar × sample."""
        found = []
        for path in map(bar_path, self.bars):
            spells = case.spells(path, f"{self.event}_year", slice(case.samples))
            found.append(_at_horizon(case.scenario, spells))
        return np.array(found)

    def of_solved(self, scenario: Scenario, values: Mapping[str, Floats], outcome: Outcome) -> Mask:
        """Whether each bar fails in each of the members with these inputs, as bar × member."""
        numbers = map(list(scenario.tables.bars).index, self.bars)
        spells = (outcome.spells(number, f"{self.event}_year") for number in numbers)
        return np.array([_at_horizon(scenario, each) for each in spells])


def _at_horizon(scenario: Scenario, spells: Sequence[Spell]) -> Mask:
    life = scenario.analysis.horizon
    return np.any([(start <= life) & (end >= life) for start, end in spells], axis=0)


@dataclass(frozen=True)
class Exceedance:
    """A member fails if an output is beyond a limit at any output time up to the design life."""

    output: str
    unit: str
    limit: float
    #: Whether the output must stay at or under the limit, and not at or above it.
    is_upper: bool
    #: The bars at which it is judged. An integral has only None.
    bars: Sequence[str | None]
    #: The limit as the user gave it, with a unit.
    written: str

    @property
    def subject(self) -> str:
        bars = " and ".join(filter(None, self.bars))
        return f"{self.output} at {bars}" if bars else self.output

    @property
    def in_words(self) -> str:
        """The failure in words, as "current exceeds 0.001 A/m^2"."""
        return f"{self.output} {'exceeds' if self.is_upper else 'is below'} {self.written}"

    def trial(self, result: RunResult, case: StoredCase) -> Trial:
        analysis = case.scenario.analysis
        ages = max(self._stored_ages(case, False), key=lambda own: np.isfinite(own).sum())
        curves = estimate([ages], case.scenario.times[-1:], analysis.sampler != "random")
        pf, low, high = (float(each[0]) for each in curves)
        if not result.is_random:
            low = high = pf
        life = float(np.quantile(ages, analysis.target_probability, method="inverted_cdf"))
        uncracked = np.isfinite(self._stored_ages(case, True)).mean(axis=1).max()
        change = result.output_changes.get(self.output)
        return Trial(pf, low, high, reached(life), float(uncracked), change)

    def of_stored(self, case: StoredCase) -> Mask:
        """Whether each bar fails in each sample of a stored trial, as bar × sample."""
        return np.isfinite(self._stored_ages(case, False))

    def of_solved(self, scenario: Scenario, values: Mapping[str, Floats], outcome: Outcome) -> Mask:
        """Whether each bar fails in each of the members with these inputs, as bar × member."""
        leaf = output_leaves(scenario)[self.output]
        names = list(scenario.tables.bars)
        if is_integral(scenario, self.output):
            histories = [outcome.integrals()[self.output]]
        else:
            histories = [outcome.of_bar(names.index(str(bar)))[leaf] for bar in self.bars]
        return np.isfinite(self._ages(scenario, values, histories))

    def _stored_ages(self, case: StoredCase, uncracked: bool) -> Floats:
        leaf = output_leaves(case.scenario)[self.output]
        histories = [case.head(bar_path(bar, uncracked) + leaf, case.samples) for bar in self.bars]
        return self._ages(case.scenario, draw(case.scenario, 0, case.samples), histories)

    def _ages(
        self, scenario: Scenario, values: Mapping[str, Floats], histories: Sequence[Floats]
    ) -> Floats:
        """The first output time beyond the limit (bar × member), or else infinity."""
        lacking = lacking_holidays(scenario, values)
        ages = []
        for bar, history in zip(self.bars, histories, strict=True):
            is_beyond = history > self.limit if self.is_upper else history < self.limit
            if bar in lacking:  # without bare steel, its 0 stands for no value at all
                is_beyond &= ~(lacking[bar][:, None] & (history == 0))
            ages.append(np.where(is_beyond, scenario.times, np.inf).min(axis=1))
        return np.array(ages)


Failure = Corrosion | Exceedance


class FailureOptions(NamedTuple):
    """The keywords of `design` that say what a failure is."""

    bar: str | None
    of: str | None
    at_most: Limit
    at_least: Limit
    event: str | None = None

    def read(self, scenario: Scenario, key: str) -> Failure:
        """The failure in a design of the input `key`. Raises InputError if it has no meaning."""
        limits = {"at_most": self.at_most, "at_least": self.at_least}
        given = [Option(name, limit) for name, limit in limits.items() if limit is not None]
        if self.of is None and not given:
            return Corrosion(self._bars(scenario, key), self.event or INITIATION)
        of = Option("of", self.of)
        if self.event is not None:
            event = Option("event", self.event)
            raise InputError(f"{event} and {of} each say what a failure is. Give one.", event, of)
        if self.of is None:
            raise InputError(f"{given[0]} limits an output of a model. Name that with {of}.", of)
        leaves = output_leaves(scenario)
        if self.of not in leaves:
            hint = f"The scenario has none: they come from a model, given with {Option('model')}."
            hint = suggestion(self.of, leaves) if leaves else hint
            raise InputError(f"{of} is no output. {hint}", of)
        if len(given) != 1:
            both = tuple(map(Option, limits))
            raise InputError("{} needs one limit: either {} or {}.".format(of, *both), *both)
        bars: Sequence[str | None] = self._bars(scenario, key)
        if is_integral(scenario, self.of):
            if self.bar is not None:
                bar = Option("bar", self.bar)
                raise InputError(f"{of} is an integral, which belongs to no bar. Drop {bar}.", bar)
            bars = [None]
        unit = output_units(scenario).get(self.of, "m")  # the loss of steel is not among them
        limit = _read_limit(given[0], unit, scenario)
        number, own_unit = split_quantity(str(given[0].value))
        written = f"{number:g} {own_unit or unit}".removesuffix(" 1")
        return Exceedance(self.of, unit, limit, self.at_most is not None, bars, written)

    def _bars(self, scenario: Scenario, key: str) -> list[str]:
        names = bars_with(scenario, self.event or INITIATION, self.bar)
        return [name for name in names if key.startswith(f"bars.{name}.")] or names


def _read_limit(option: Option, unit: str, scenario: Scenario) -> float:
    """A limit in the output's unit. It needs a unit of its own wherever that could be converted."""
    tables = scenario.tables
    is_chloride = unit == tables.concentration_unit
    try:
        number, written = split_quantity(str(option.value))
        if not np.isfinite(number):
            raise ValueError("is not a finite number")
        if written == unit or (not written and (is_chloride or unit == "1" or not is_known(unit))):
            return number
        if not written:
            raise ValueError("has no unit")
        if is_chloride:
            basis = ChlorideBasis(unit, tables.concrete.binder_content, tables.concrete.density)
            return tidy(number * basis.scale_from(written))
        if not is_known(unit):
            raise ValueError(f"is in {written}, which cannot be converted")
        scale, offset = conversion(written, unit)
    except ValueError as problem:
        own = "has no unit" if unit == "1" else f"is in {unit}"
        raise InputError(f"{option} {problem}. The output {own}.", option) from None
    return tidy(number * scale + offset)
