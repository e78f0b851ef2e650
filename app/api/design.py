"""The value of one input that meets a target."""

import contextlib
import logging
import math
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from scipy import special

from ..analysis.labels.wording import listed
from ..analysis.statistics.records import Record
from ..analysis.statistics.summary import BarResult
from ..common.errors import InputError, Interrupted, suggestion
from ..inputs.scenario.inputs import read_option
from ..inputs.scenario.scenario import Scenario
from ..inputs.scenario.schema import AGE
from ..sampling.execution import Execution, RankOptions
from ..sampling.resumption import with_samples
from ..sampling.store.layout import Case
from ..solvers.routes import NAMES
from .command import command
from .design_search import SCOUTS, crossing, encloses, home_in, monotonic_stretches, search_between
from .design_variable import DesignVariable, Limits, is_treatment
from .load_scenario import Source, load_for_sampling
from .sweep import run_cases

SCANNED = 9  # evenly placed trials, where Pf need not be monotonic

log = logging.getLogger("chlordeck")


@dataclass(frozen=True)
class DesignResult(Record):
    """Values are in `unit`. Of a whole distribution they are its mean."""

    key: str
    unit: str
    #: "found"; or "none" or "all" if that many values in the range meet the target.
    outcome: str
    #: With its 95 % Monte Carlo interval. An end that lies outside the range is None.
    value: float | None
    value_low: float | None
    value_high: float | None
    statement: str
    life_year: float
    target_probability: float
    #: Each trial, by value: value, pf, pf_low and pf_high at the design life.
    trials: list[dict[str, float]]
    #: The names of the routes that solved them.
    route: list[str] = field(default_factory=list)


@command("Designing")
def design(
    scenario: Source,
    key: str,
    limits: Limits = None,
    *,
    life: str | None = None,
    pf: float | None = None,
    beta: float | None = None,
    bar: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    **options: Unpack[RankOptions],
) -> DesignResult:
    """Find the value of `key`, between `limits`, at which Pf meets the target at the design life.

    A key that holds a distribution is scaled whole; one such as "deck.cover.mean" moves alone.
    The life and the target default to the scenario's horizon and target. Without `bar`, the bar
    that `key` belongs to must meet it, or else every bar. Pf is taken to be monotonic in `key`,
    unless that is a treatment's: acting too early can be as bad as acting too late.
    """
    execution = Execution.of(options)
    world, changes = execution.world, target_change(pf, beta)
    if life is not None:
        read_option("--life", life, AGE)  # so that a fault is told by this name
        changes |= {"analysis.horizon": life, "analysis.step": life}
    base = world.on_root(
        lambda: load_for_sampling(scenario, samples, seed, changes | execution.changes)
    )
    horizon, target = base.analysis.horizon, base.analysis.target_probability
    base = base.with_changes({"analysis.step": f"{horizon} year"})
    variable, names = DesignVariable.of(base, key, limits), _bars(base, bar, key)
    if min(target, 1 - target) * base.analysis.samples < 10:
        needed = math.ceil(100 / min(target, 1 - target))
        raise InputError(
            f"A target of {target:.3g} cannot be told from {base.analysis.samples:,} samples. Use "
            f"--samples {needed}."
        )
    trials: dict[float, BarResult] = {}
    taken: set[str] = set()

    def shown(position: float) -> str:
        return base.shown(variable.input, variable.at(position))

    with contextlib.ExitStack() as stack:
        scratch = world.on_root(
            lambda: stack.enter_context(tempfile.TemporaryDirectory(prefix="chlordeck-"))
        )

        def solved(position: float, count: int) -> BarResult:
            varied = variable.applied(base, variable.at(position))
            trial = with_samples(Case(varied, ages_only=True), count)
            quietly = replace(execution, force=True, progress=False)
            try:
                result = run_cases([trial], Path(scratch, "trial.h5"), quietly).cases[0].result
            except Interrupted:
                raise Interrupted("Stopped. A design keeps nothing to resume from.") from None
            taken.update(result.route)
            return max((result.bars[name] for name in names), key=lambda found: found.pf[-1])

        def attempt(position: float) -> None:
            trials[position] = solved(position, base.analysis.samples)
            log.info(f"{key} = {shown(position)}: Pf = {100 * trials[position].pf[-1]:.3g} %")

        few = base.analysis.samples // SCOUTS
        if not is_treatment(key) and min(target, 1 - target) * few >= 20:
            home_in(lambda position: solved(position, few), trials, target, attempt)
        if not encloses(trials, target):
            for position in np.linspace(0, 1, SCANNED if is_treatment(key) else 2).tolist():
                attempt(position)
        while True:  # the search for an interval's end may come upon a window too
            if is_treatment(key):
                search_between(trials, target, attempt)
            *earlier, last = stretches = monotonic_stretches(trials, target)
            middle, *ends = (
                crossing(trials, last, curve, target, attempt)
                for curve in ("pf", "pf_low", "pf_high")
            )
            if not is_treatment(key) or len(stretches) == len(monotonic_stretches(trials, target)):
                break
        others = [crossing(trials, stretch, "pf", target, attempt) for stretch in earlier]

    rising = trials[max(trials)].pf[-1] > trials[max(last[0], min(trials))].pf[-1]
    high, low = ends if rising else ends[::-1]
    what = f"the mean of {key}" if key in base.random else key
    goal = f"Pf ≤ {100 * target:.3g} % at {horizon:g} years for {' and '.join(names)}"
    if middle is None:
        outcome, statement = _no_crossing(
            trials, target, f"{what} from {shown(0)} to {shown(1)}", goal, shown
        )
        low = high = None
    else:
        interval = (
            f"{'below ' if low is None and variable.low > 0 else ''}{shown(low or 0)} to "
            f"{'above ' if high is None else ''}{shown(1 if high is None else high)}"
        )
        outcome = "found"
        statement = (
            f"{goal} needs {what} at {shown(middle)} or {'less' if rising else 'more'} (95 % "
            f"interval: {interval})."
        )
        if others:
            places = listed([shown(place) for place in others if place is not None])
            statement += (
                f" Pf does not change steadily: it also crosses the target at {places}."
                + (f" So it must also be {shown(others[-1] or 0)} or more." if rising else "")
            )
    # Without a crossing, the answer rests on the trial that came closest to the other outcome.
    extreme = (min if outcome == "none" else max)(trials, key=lambda place: trials[place].pf[-1])
    caveat = variable.caveat(base, variable.at(extreme if middle is None else middle))
    statement = f"{statement} {caveat}".strip()
    if middle is None and is_treatment(key):
        statement += f" {len(trials)} values were tried, and a narrow window may lie between them."
    if len({(trial.pf[-1], trial.service_life_year) for trial in trials.values()}) == 1:
        statement += f" Pf is the same at both ends, so {key} may have no effect in this scenario."
    value, value_low, value_high = (
        None if position is None else variable.at(position) for position in (middle, low, high)
    )
    rows = [
        {
            "value": variable.at(k),
            **{name: float(getattr(trials[k], name)[-1]) for name in ("pf", "pf_low", "pf_high")},
        }
        for k in sorted(trials)
    ]
    return DesignResult(
        key,
        base.unit_of(variable.input),
        outcome,
        value,
        value_low,
        value_high,
        statement,
        horizon,
        target,
        rows,
        [name for name in NAMES if name in taken],
    )


def target_change(pf: float | None, beta: float | None) -> dict[str, Any]:
    if pf is not None and beta is not None:
        raise InputError("--pf and --beta say the same thing. Give one.")
    target = pf if beta is None else float(special.ndtr(-beta))
    return {} if target is None else {"analysis.target_probability": target}


def _bars(scenario: Scenario, bar: str | None, key: str = "") -> list[str]:
    names = list(scenario.tables.bars)
    if bar is not None and bar not in names:
        raise InputError(f"The scenario has no bar {bar}. {suggestion(bar, names)}")
    return [bar] if bar else [name for name in names if key.startswith(f"bars.{name}.")] or names


def _no_crossing(
    trials: Mapping[float, BarResult],
    target: float,
    span: str,
    goal: str,
    shown: Callable[[float], str],
) -> tuple[str, str]:
    if trials[0.0].pf[-1] <= target:
        return "all", f"Every value of {span} gives {goal}."
    place = min(trials, key=lambda position: trials[position].pf[-1])
    best = trials[place]
    text = (
        f"No value of {span} gives {goal}. The lowest Pf is {100 * best.pf[-1]:.3g} %, at "
        f"{shown(place)}."
    )
    if best.pf_low[-1] <= target:
        text += (
            " That is within the Monte Carlo interval of the target; more samples will settle it."
        )
    elif best.uncracked and best.uncracked.pf[-1] <= target:
        text += f" The cracks govern: without them it would be {100 * best.uncracked.pf[-1]:.3g} %."
    return "none", text
