"""The value of one input that meets a target."""

import contextlib
import itertools
import logging
import math
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from scipy import special

from ..analysis.records import Record
from ..analysis.summary import BarResult
from ..analysis.wording import listed
from ..model.errors import InputError, Interrupted, suggestion
from ..model.scenario.scenario import Scenario
from ..sampling.execution import Execution, RankOptions
from ..sampling.store.layout import Case
from .command import command
from .lever import Lever, Limits, is_treatment
from .load_scenario import Source, load_for_sampling
from .sweep import run_cases

SCANNED = 9  # evenly placed trials, where Pf need not be monotonic
FINEST = 1 / 120  # of the range: the narrowest window that is sought between them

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
    changes |= {"analysis.horizon": life, "analysis.step": life} if life else {}
    base = world.on_root(lambda: load_for_sampling(scenario, samples, seed, changes))
    horizon, target = base.analysis.horizon, base.analysis.target_probability
    base = base.with_changes({"analysis.step": f"{horizon} year"})
    lever, names = Lever.of(base, key, limits), _bars(base, bar, key)
    if min(target, 1 - target) * base.analysis.samples < 10:
        needed = math.ceil(100 / min(target, 1 - target))
        raise InputError(
            f"A target of {target:.3g} cannot be told from {base.analysis.samples:,} samples. Use "
            f"--samples {needed}."
        )
    trials: dict[float, BarResult] = {}

    def shown(position: float) -> str:
        return base.shown(lever.input, lever.at(position))

    with contextlib.ExitStack() as stack:
        scratch = world.on_root(
            lambda: stack.enter_context(tempfile.TemporaryDirectory(prefix="chlordeck-"))
        )

        def attempt(position: float) -> None:
            trial = Case(lever.applied(base, lever.at(position)), ages_only=True)
            quietly = replace(execution, force=True, progress=False)
            try:
                result = run_cases([trial], Path(scratch, "trial.h5"), quietly).cases[0].result
            except Interrupted:
                raise Interrupted("Stopped. A design keeps nothing to resume from.") from None
            trials[position] = max(
                (result.bars[name] for name in names), key=lambda found: found.pf[-1]
            )
            log.info(f"{key} = {shown(position)}: Pf = {100 * trials[position].pf[-1]:.3g} %")

        for position in np.linspace(0, 1, SCANNED if is_treatment(key) else 2).tolist():
            attempt(position)
        while True:  # the search for an interval's end may come upon a window too
            if is_treatment(key):
                _search_between(trials, target, attempt)
            *earlier, last = stretches = _monotonic_stretches(trials, target)
            middle, *ends = (
                _crossing(trials, last, curve, target, attempt)
                for curve in ("pf", "pf_low", "pf_high")
            )
            if not is_treatment(key) or len(stretches) == len(_monotonic_stretches(trials, target)):
                break
        others = [_crossing(trials, stretch, "pf", target, attempt) for stretch in earlier]

    rising = trials[1.0].pf[-1] > trials[last[0]].pf[-1]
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
            f"{'below ' * (low is None and lever.low > 0)}{shown(low or 0)} to "
            f"{'above ' * (high is None)}{shown(1 if high is None else high)}"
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
                + f" So it must also be {shown(others[-1] or 0)} or more." * bool(rising)
            )
    # Without a crossing, the answer rests on the trial that came closest to the other outcome.
    extreme = (min if outcome == "none" else max)(trials, key=lambda place: trials[place].pf[-1])
    caveat = lever.caveat(base, lever.at(extreme if middle is None else middle))
    statement = f"{statement} {caveat}".strip()
    if middle is None and is_treatment(key):
        statement += f" {len(trials)} values were tried, and a narrow window may lie between them."
    if len({(trial.pf[-1], trial.service_life_year) for trial in trials.values()}) == 1:
        statement += f" Pf is the same at both ends, so {key} may have no effect in this scenario."
    value, value_low, value_high = (
        None if position is None else lever.at(position) for position in (middle, low, high)
    )
    rows = [
        {
            "value": lever.at(k),
            **{name: float(getattr(trials[k], name)[-1]) for name in ("pf", "pf_low", "pf_high")},
        }
        for k in sorted(trials)
    ]
    return DesignResult(
        key,
        base.unit_of(lever.input),
        outcome,
        value,
        value_low,
        value_high,
        statement,
        horizon,
        target,
        rows,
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


def _search_between(
    trials: Mapping[float, BarResult], target: float, attempt: Callable[[float], None]
) -> None:
    """If all trials are on one side of the target, close in on the one that comes nearest to it."""
    side = 1 if trials[0.0].pf[-1] > target else -1
    while all((found.pf[-1] > target) == (side > 0) for found in trials.values()):
        places = sorted(trials)
        nearness = [
            (side * trials[k].pf[-1], -side * (trials[k].service_life_year or 0)) for k in places
        ]
        index = nearness.index(min(nearness))
        beside = [
            k for k in places[max(index - 1, 0) : index + 2] if abs(k - places[index]) > FINEST
        ]
        if not beside or len(set(nearness)) == 1:
            return
        for other in beside:
            attempt((other + places[index]) / 2)


def _monotonic_stretches(
    trials: Mapping[float, BarResult], target: float
) -> list[tuple[float, float]]:
    """Splits the positions from 0 to 1 so that Pf crosses the target at most once in each part."""
    places = sorted(trials)
    misses = np.array([trials[place].pf[-1] - target for place in places])
    sides = np.split(np.arange(len(places)), np.flatnonzero(np.diff(misses <= 0)) + 1)
    turns = [places[side[abs(misses[side]).argmax()]] for side in sides[1:-1]]
    return list(itertools.pairwise([0.0, *turns, 1.0]))


def _crossing(
    trials: Mapping[float, BarResult],
    stretch: tuple[float, float],
    curve: str,
    target: float,
    attempt: Callable[[float], None],
) -> float | None:
    """Where a curve meets the target, by false position on β, which is nearly linear here.

    Every trial has the same draws, so the curve is smooth enough for this. It stops within a fifth
    of the Monte Carlo interval's half-width, and then interpolates.
    """
    for round_ in itertools.count():
        places = sorted(place for place in trials if stretch[0] <= place <= stretch[1])
        values = np.array([getattr(trials[place], curve)[-1] for place in places])
        changes = np.flatnonzero(np.diff(values <= target))
        if not len(changes):
            return None
        pair = changes[0] + np.arange(2)
        left, right = places[pair[0]], places[pair[1]]
        misses = special.ndtri(values[pair].clip(1e-7, 1 - 1e-7)) - special.ndtri(target)
        share = float(misses[0] / (misses[0] - misses[1]))
        nearest = trials[places[pair[abs(misses).argmin()]]]
        close = abs(values[pair] - target).min() < 0.1 * (nearest.pf_high[-1] - nearest.pf_low[-1])
        if close or right - left < 1e-4:
            return left + share * (right - left)
        attempt(left + (0.5 if round_ % 4 == 3 else min(max(share, 0.02), 0.98)) * (right - left))
    raise AssertionError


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
