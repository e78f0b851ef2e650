"""What a run says about each bar."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.options import Option
from ...physics.model import STEEL_LOSS
from ...physics.outputs import OUTPUTS, limit_states
from ...sampling.store.layout import bar_path
from ...sampling.store.stored_case import BLOCK_VALUES, StoredCase
from ...solvers.crossing import first_crossing
from ...solvers.outcome import DAMAGE, DAMAGE_SPELLS, LIVES, by_life, ends_of
from ...solvers.resolution import WIDER_AGREEMENT
from ..labels.names import name_of
from . import probability
from .bands import Probabilities, Spread
from .carbonation import WithCauses, about_front
from .collapse import rate_of_samples
from .consequences import PresentCost, present_cost, remaining_area
from .outputs import WithOutputs, about_stored_outputs, spread, spreads
from .records import Origin, Record, Sampled, reached

#: A trace's ages as shares of the horizon: every hundredth, and more of them early on.
_TRACED = np.union1d(np.arange(101) / 100, np.linspace(0, 0.3, 21) ** 2)
#: At second order, an output that has settled errs by less than this fraction of its range.
OUTPUT_TOLERANCE = 2 * WIDER_AGREEMENT


class Trace(NamedTuple):
    """A probability from age 0 on, finely enough to draw, whatever the output times are."""

    ages: Floats
    pf: Floats
    low: Floats
    high: Floats

    def at(self, age: float) -> tuple[float, float, float]:
        pf, low, high = (float(np.interp(age, self.ages, values)) for values in self[1:])
        return pf, low, high


@dataclass(frozen=True)
class Curve(Record):
    """The probability that an event has happened by each output time, with its 95 % interval.
    Steel that has been renewed since counts as sound.

    The service life is the age at which it reaches the target. That, and each end of its
    interval, is None if it lies past the horizon.
    """

    pf: Floats
    pf_low: Floats
    pf_high: Floats
    beta: Floats
    service_life_year: float | None
    service_life_low_year: float | None
    service_life_high_year: float | None
    #: Counted from `analysis.age`; None also if the scenario has no age.
    remaining_life_year: float | None
    #: At age 0, and at the age of one year (None if the horizon is shorter).
    pf_at_once: float = field(default=0.0, kw_only=True)
    pf_first_year: float | None = field(default=None, kw_only=True)
    trace: Trace = field(kw_only=True, repr=False, compare=False)

    UNLISTED: ClassVar[tuple[str, ...]] = ("trace",)

    def standing(self, target: float) -> str:
        """Whether a target is "met" or "missed" at the horizon, or too "close" to call."""
        if self.pf_high[-1] < target:
            return "met"
        return "missed" if self.pf_low[-1] > target else "close"


@dataclass(frozen=True)
class Collapse(Curve):
    """The probability of collapse by each output time, and in the last whole year up to it."""

    yearly_rate: Probabilities
    #: The output times and the last year before a replacement, with the rate in each.
    checked: tuple[Floats, Probabilities] = field(repr=False, compare=False)

    UNLISTED = ("trace", "checked")


@dataclass(frozen=True)
class BarResult(Curve):
    """Corrosion initiation at one bar."""

    #: NaN for a nomogram that has not kept its samples.
    concentration_mean: Floats
    #: Initiation plus propagation, if the bar has one.
    damage: Curve | None = None
    #: The same draws without cracks. None within the uncracked result itself.
    uncracked: "BarResult | None" = None
    #: The loss of `section_limit`, if the bar has one.
    section_failure: Curve | None = None
    #: The share of its area that is left, if the bar has a corrosion rate and a diameter.
    remaining_area: Spread | None = None
    #: If the scenario has costs: the mean, and all about it.
    present_cost_mean: float | None = None
    cost: PresentCost | None = None
    #: Of a user's model: each output at the steel, and the loss of radius (m) at its own rate.
    outputs: dict[str, Spread] = field(default_factory=dict)
    steel_loss: Spread | None = None
    #: With [capacity].
    collapse: Collapse | None = None
    #: With [carbonation]: the share of all samples in which it starts corrosion, by the horizon.
    by_carbonation_mean: float | None = None


@dataclass(frozen=True)
class AccuracyCheck(Record):
    """The worst differences between stored samples and a refined solve of them."""

    decks: int
    refinement: float
    #: As a share of (surface − initial), beside the default accuracy.
    concentration_difference: float
    tolerance: float
    worst_sample: int
    initiation_difference_year: float
    #: What the two solves have in common, so that the check cannot see its error.
    shared: list[str] = field(default_factory=list)
    #: For each output of a model, as a fraction of its range in the run; and what is allowed.
    output_differences: dict[str, float] = field(default_factory=dict)
    output_tolerance: float = OUTPUT_TOLERANCE


@dataclass(frozen=True)
class RunResult(Sampled, WithOutputs, WithCauses):
    """The probabilities of a run. `samples` is their number; see `samples_to_pandas` for them."""

    DOCUMENT = "run"

    title: str
    file: Path
    times_year: Floats
    samples: int
    #: False if the run was stopped early; `samples` then counts those that are used.
    complete: bool
    target_probability: float
    concentration_unit: str
    cracked: bool
    age_year: float | None
    bars: dict[str, BarResult]
    check: AccuracyCheck | None = None
    #: The keys that the scenario marks as placeholders.
    assumed: list[str] = field(default_factory=list)
    #: The label of the costs; None without them.
    currency: str | None = None
    #: If the target was given as a reliability index.
    target_beta: float | None = None
    #: False if no input is random. All samples are then one member, and no interval has a width.
    is_random: bool = True
    #: Each output of a user's model that is an integral; and the same without cracks.
    outputs: dict[str, Spread] = field(default_factory=dict)
    uncracked_outputs: dict[str, Spread] = field(default_factory=dict)
    #: With [carbonation]: the depth of its front.
    carbonation_depth_m: Spread | None = None

    def widest_interval(self) -> float:
        decks = [deck for bar in self.bars.values() for deck in (bar, bar.uncracked) if deck]
        curves = [curve for deck in decks for curve in events_of(deck).values()]
        return max(float((curve.pf_high - curve.pf_low).max()) for curve in curves)


@dataclass(frozen=True)
class SweepCase(Record):
    #: The value of each swept key, and under "KEY x" the multiplier on each scaled one.
    settings: dict[str, Any]
    result: RunResult
    #: What a swept input really averages, where its cuts move it away from the written mean.
    notes: list[str] = field(default_factory=list)
    #: The settings as text, each with its unit.
    shown: dict[str, str] = field(default_factory=dict, repr=False, compare=False)
    #: The name of its row in a table of cases. The row's cells are `settings["columns"]`.
    name: str = ""

    UNLISTED = ("shown",)

    def settings_in_words(self) -> list[str]:
        return [
            f"{name_of(key[:-2])} × {value}" if key.endswith(" x") else f"{name_of(key)} {value}"
            for key, value in self.shown.items()
        ]


def events_of(bar: Any) -> dict[str, Any]:
    """Initiation, and each other event that a bar of a run or an assessment has, by its key."""
    later = {output.key: getattr(bar, output.key, None) for output in limit_states()}
    return {"initiation": bar} | {key: curve for key, curve in later.items() if curve}


def summarize(case: StoredCase, path: Path, age: float | None = None) -> RunResult:
    scenario = case.scenario
    if not case.samples:
        resume = Option("resume", True)
        raise InputError(
            f"{path} holds no finished sample yet. Continue its run with {resume}.", resume
        )
    age = scenario.analysis.age if age is None else age
    cracked = scenario.tables.cracks is not None
    bars = {}
    for name in scenario.tables.bars:
        own = _bar(case, name, False, age)
        uncracked = BarResult.with_outputs(**_bar(case, name, True, age) if cracked else own)
        bars[name] = BarResult.with_outputs(**own, uncracked=uncracked)
    return RunResult(
        title=scenario.title,
        file=path,
        times_year=scenario.times,
        samples=case.samples,
        complete=case.samples == case.requested,
        target_probability=scenario.analysis.target_probability,
        concentration_unit=scenario.tables.concentration_unit,
        cracked=cracked,
        age_year=age,
        bars=bars,
        assumed=scenario.assumed,
        origin=Origin(*case.place),
        route=case.routes,
        unit_system=scenario.analysis.units,
        target_beta=scenario.analysis.target_beta,
        is_random=bool(scenario.random),
        currency=scenario.tables.costs.currency if scenario.tables.costs else None,
        outputs=spreads(case, bar_path(None)),
        uncracked_outputs=spreads(case, bar_path(None, uncracked=True)),
        **about_stored_outputs(case),
        **about_front(case),
    )


def _bar(case: StoredCase, name: str, uncracked: bool, age: float | None) -> dict[str, Any]:
    """The members of a `BarResult`."""
    path = bar_path(name, uncracked)

    def mean(leaf: str) -> Any:
        return sum(block.sum(axis=0) for block in case.read(path + leaf)) / case.samples

    members = dict(vars(_curve(case, path + "initiation_year", age)))
    members["concentration_mean"] = np.full(len(case.scenario.times), np.nan)
    if case.scenario.tables.has_chloride and case.has(path + "concentration"):
        members["concentration_mean"] = mean("concentration")
    for output in OUTPUTS:
        is_stored = case.has(path + output.name)
        if output.state:
            members[output.key] = _curve(case, path + output.name, age) if is_stored else None
        else:
            members[f"{output.key}_mean"] = mean(output.name) if is_stored else None
    if curve := members["collapse"]:
        times = case.scenario.times
        end = np.floor(case.scenario.nominal().get("replacement.age", []))
        ages = np.union1d(times, end[(end >= 1) & (end < times[-1])])
        rate = rate_of_samples(case.read(path + "collapse_year"), ages)
        if not case.scenario.random:
            rate = Probabilities.of(rate.pf, rate.pf, rate.pf)
        by_time = Probabilities(*(each[ages.searchsorted(times)] for each in vars(rate).values()))
        members["collapse"] = Collapse(**vars(curve), yearly_rate=by_time, checked=(ages, rate))
    members["remaining_area"] = remaining_area(case, name, uncracked)
    members["outputs"] = spreads(case, path)
    if case.has(path + STEEL_LOSS):
        members[STEEL_LOSS] = spread(case, path + STEEL_LOSS)
    cost = present_cost(case, name, uncracked)
    return members | {"cost": cost, "present_cost_mean": cost.mean if cost else None}


def _curve(case: StoredCase, path: str, age: float | None) -> Curve:
    analysis = case.scenario.analysis
    target = analysis.target_probability
    bar, _, leaf = path.rpartition("/")
    has_spells = leaf == DAMAGE and case.has(f"{bar}/{DAMAGE_SPELLS[0]}")
    is_renewed = has_spells or case.has(f"{bar}/{LIVES}")
    # A single block is read only once.
    few = list(case.read(path)) if case.samples <= BLOCK_VALUES and not is_renewed else None

    def read() -> Iterator[Floats]:
        if not is_renewed:
            yield from few or case.read(path)
            return
        if has_spells:
            spells = zip(*(case.read(f"{bar}/{each}") for each in DAMAGE_SPELLS), strict=True)
            yield from (np.stack(ends, axis=-1) for ends in spells)
            return
        by_lives = case.read(f"{bar}/{by_life(leaf)}")
        for ages, lives in zip(by_lives, case.read(f"{bar}/{LIVES}"), strict=True):
            yield np.stack([ages, ends_of(lives)], axis=-1)

    def estimate(ages: Floats) -> tuple[Floats, Floats, Floats]:
        pf, low, high = probability.estimate(read(), ages, stratified=analysis.sampler != "random")
        return (pf, low, high) if case.scenario.random else (pf, pf, pf)

    if not case.scenario.random:
        lives = [float(case.head(path, 1)[0])] * 3
    elif is_renewed:  # Pf may fall, so no order statistic will do
        fine = np.linspace(0, analysis.horizon, 2001)
        pf, low, high = estimate(fine)
        lives = first_crossing(fine, np.array([pf, high, low]), target).tolist()
    else:
        ranks = probability.quantile_ranks(case.samples, target)
        lives = probability.order_statistics(read, ranks, analysis.horizon)
    life, earliest, latest = map(reached, lives)
    remaining = None if life is None or age is None else max(life - age, 0.0)
    marked = [each for each in (1.0, life, age) if each and each <= analysis.horizon]
    if life and not case.scenario.random:  # Pf jumps there
        marked.append(life * (1 - 1e-9))
    ages = np.unique(np.concatenate([case.scenario.times, analysis.horizon * _TRACED, marked]))
    trace = Trace(ages, *estimate(ages))
    pf, low, high = (values[ages.searchsorted(case.scenario.times)] for values in trace[1:])
    return Curve(
        pf,
        low,
        high,
        probability.reliability_index(pf),
        life,
        earliest,
        latest,
        remaining,
        pf_at_once=float(trace.pf[0]),
        pf_first_year=trace.at(1.0)[0] if analysis.horizon >= 1 else None,
        trace=trace,
    )
