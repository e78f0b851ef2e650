"""A scenario's options side by side: their order, their timing, their budgets, and the doubt."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.shown_units import Sentence
from ...inputs.scenario.scenario import Scenario
from ...sampling.draws.importance import effective_size
from ...sampling.inference.options import Trial, option_path
from ...sampling.inference.structures import Table, resampled
from ...sampling.inference.waiting import first_works, highest_shares
from ...sampling.inference.zones import unknowns
from ...sampling.store.assessments import StoredAssessment
from ...sampling.store.layout import bar_path, input_path
from .assessment import AssessResult, BarShares, summarize_assessment
from .budgets import (
    Budget,
    budget_of,
    cost_of_closures,
    net_of_works,
    planned_closures,
    planned_works,
)
from .probability import weighted_quantiles
from .ranking import CostOrder, Option, ranks_by_life
from .recommendation import Turn, overturned_by, recommend
from .records import Record, Stored
from .solver_errors import SolverError
from .summary import events_of


@dataclass(frozen=True)
class Timing(Record):
    """The ages that were tried for an option whose age is a range or a list."""

    #: The ages that were tried. For each: the mean present cost, None without costs, and the
    #: highest mean share of any bar that corrodes from the works on.
    ages_year: list[float]
    present_cost_mean: list[float] | None
    highest_share: list[float]
    #: The age at which the option is reported: the cheapest or, without costs, the last that meets
    #: the target while waiting too.
    age_year: float
    cheapest_year: float | None
    #: The last age whose works meet the target. None if none does.
    last_year_meeting_target: float | None
    #: For each age, the part of its present cost that is works, less their credit.
    present_works: list[float] | None
    #: For each age, the part that is traffic control and users' delay.
    present_closures: list[float] | None
    #: For each age, the highest mean share until then. None for works that are done today.
    share_while_waiting: list[float | None]
    #: The last age that meets the target both while waiting and from the works on.
    last_year_within_target_throughout: float | None


@dataclass(frozen=True)
class Highest(Record):
    """The highest mean share of a bar that is past a limit state, with one option."""

    #: After its first works or, if it has none, from today on.
    from_works: float
    #: From today until those works. None if there is no wait.
    while_waiting: float | None


@dataclass(frozen=True)
class OptionsResult(Stored):
    """The options of one structure, from today on. Costs are per m², at today's value."""

    DOCUMENT = "options"

    title: str
    file: Path
    age_year: float
    target_probability: float
    area_m2: float | None
    currency: str | None
    #: Each as `assess` gives it. Its bars also have `probability_cheapest`.
    options: dict[str, AssessResult]
    #: By the first bar. The best comes first.
    ranking: list[Option]
    timing: dict[str, Timing]
    budget: dict[str, Budget]
    #: The expected saving if the structure were known exactly. None without costs, or if the
    #: observations conflict.
    value_of_information: float | None
    assumed: list[str]
    recommendation: str = ""
    overturned_by: list[str] | None = None
    target_beta: float | None = None
    #: Those of the observations, as in `assess`.
    conflicts: list[str] = field(default_factory=list)
    #: By option, bar and event. The target is held against "initiation", from the works on.
    highest_shares: dict[str, dict[str, dict[str, Highest]]] = field(default_factory=dict)

    def bar_of(self, option: str) -> BarShares:
        return next(iter(self.options[option].bars.values()))

    def highest_share(self, option: str, bar: str | None = None) -> float:
        """The highest mean share of a bar, by default the first, that corrodes after the works."""
        bars = self.highest_shares[option]
        return bars[bar or next(iter(bars))]["initiation"].from_works

    def bars_past_target(self, option: str) -> list[str]:
        """The bars that miss the target with an option."""
        bars = self.highest_shares[option]
        return [bar for bar in bars if self.highest_share(option, bar) > self.target_probability]


def option_table(table: Table, name: str) -> Table:
    """An assessment's table with the columns that an option changes, and without the map."""
    start = option_path(name)
    own = {path.removeprefix(start): v for path, v in table.items() if path.startswith(start)}
    own.pop("map/log_likelihood", None)
    return {path: v for path, v in table.items() if not (own and path == "map/class")} | own


def summarize_options(stored: StoredAssessment, path: Path) -> OptionsResult:
    scenario = stored.scenario
    notes = stored.notes["taken"]
    weights = stored.table["weight"]
    tables = {name: option_table(dict(stored.table), name) for name in notes}
    options = {
        name: replace(summarize_assessment(stored._replace(table=table), path), map=None)
        for name, table in tables.items()
    }
    costs = {
        bar: np.array([table[bar_path(bar) + "present_cost"] for table in tables.values()])
        for bar in (scenario.tables.bars if scenario.tables.costs else ())
    }
    budgets = {name: budget_of(scenario, name, own) for name, own in notes.items() if costs}
    works = np.array(
        [net_of_works(b.works) + cost_of_closures(b.closures) for b in budgets.values()]
    )
    rankings = {}
    for bar in scenario.tables.bars:
        # An older result has no record of the solvers' error.
        errors = [SolverError(*own.get("solver_error", {}).get(bar, ())) for own in notes.values()]
        by_life = _by_life(options, bar, errors)
        rankings[bar] = _by_cost(by_life, costs[bar], weights, works, errors) if costs else by_life
        for each in rankings[bar]:
            vars(options[each.name].bars[bar])["probability_cheapest"] = each.probability_cheapest
    first = next(iter(costs.values()), None)
    any_option = next(iter(options.values()))
    value = None
    if first is not None and not any_option.conflicts:
        value = _value_of_information(first, dict(stored.table), notes)
    result = OptionsResult(
        scenario.title,
        path,
        scenario.analysis.age or 0.0,
        scenario.analysis.target_probability,
        scenario.area,
        any_option.currency,
        options,
        next(iter(rankings.values())),
        {n: _timing(n, own, options[n], scenario) for n, own in notes.items() if own["trials"]},
        budgets,
        value,
        scenario.assumed,
        target_beta=scenario.analysis.target_beta,
        conflicts=any_option.conflicts,
        highest_shares={
            name: _highest(options[name], scenario.option(name, own["age"]))
            for name, own in notes.items()
        },
        route=any_option.route,
        unit_system=scenario.analysis.units,
    )
    turn = None if first is None else _turn(stored, first, result.ranking)
    return replace(
        result,
        recommendation=Sentence.of(lambda: recommend(result)),
        overturned_by=[*Sentence.each_of(lambda: overturned_by(result, turn))],
    )


def _highest(result: AssessResult, option: Scenario) -> dict[str, dict[str, Highest]]:
    today = option.analysis.age or 0.0
    works = first_works(option)
    return {
        name: {
            event: Highest(*highest_shares(shares.trace.ages, shares.trace.mean, today, works))
            for event, shares in events_of(bar).items()
        }
        for name, bar in result.bars.items()
    }


def _by_life(options: dict[str, AssessResult], bar: str, errors: list[SolverError]) -> list[Option]:
    found = [
        Option(name, number, bar, shares.life_median_year, float(shares.share_mean[-1]), 0)
        for number, (name, shares) in enumerate((n, each.bars[bar]) for n, each in options.items())
    ]
    ranked = ranks_by_life(found, errors)
    return sorted(ranked, key=lambda option: (option.rank_by_life, option.pf_at_horizon))


def _by_cost(
    options: list[Option], costs: Floats, weights: Floats, works: Floats, errors: list[SolverError]
) -> list[Option]:
    """Rank the options by `costs` (option × structure). All arrays are in the scenario's order."""
    by_cost = CostOrder(sorted(options, key=lambda each: each.case), costs @ weights, works, errors)
    extra = costs - costs[by_cost.order[0]]
    variances = (extra - (extra @ weights)[:, None]) ** 2 @ weights / effective_size(weights)
    return by_cost.ranked(by_cost.chances(costs) @ weights, (1.96 * variances**0.5).tolist())


def _timing(name: str, notes: dict[str, Any], option: AssessResult, scenario: Scenario) -> Timing:
    """An option's trials. They have fewer structures, so their costs are shifted to its own."""
    trials = _trials(notes)
    age = notes["age"]
    band = next(iter(option.bars.values())).present_cost
    costs = None
    of_works = None
    of_closures = None
    if band:
        shift = band.mean - next(each.cost for each in trials if each.age == age)
        costs = [each.cost + shift for each in trials]
        taken = [scenario.option(name, each.age) for each in trials]
        of_works = [net_of_works(planned_works(each)) for each in taken]
        of_closures = [cost_of_closures(planned_closures(each)) for each in taken]
    target = scenario.analysis.target_probability
    return Timing(
        [each.age for each in trials],
        costs,
        [each.share for each in trials],
        age,
        age if band else None,
        max((each.age for each in trials if each.share <= target), default=None),
        of_works,
        of_closures,
        [each.waiting for each in trials],
        max((each.age for each in trials if each.highest <= target), default=None),
    )


def _value_of_information(costs: Floats, table: Table, notes: dict[str, Any]) -> float:
    """The expected value of perfect information, from `costs` (option × structure) and the ages.

    That further saving is found on the few structures on which the ages were tried.
    """
    weights = table["weight"]
    best = costs.min(axis=0)
    at_any_age: dict[int, Floats] = {}
    for own, option in zip(costs, notes.values(), strict=True):
        if trials := {trial.age: np.array(trial.costs) for trial in _trials(option)}:
            rows = resampled(table, len(chosen := trials[option["age"]]))
            least = own[rows] + np.min([*trials.values()], axis=0) - chosen
            at_any_age[len(rows)] = np.minimum(at_any_age.get(len(rows), best[rows]), least)
    further = (best[resampled(table, count)] - least for count, least in at_any_age.items())
    saving = (costs @ weights).min() - best @ weights + max(map(np.mean, further), default=0.0)
    return max(float(saving), 0.0)


def _trials(notes: dict[str, Any]) -> list[Trial]:
    return [Trial(*each) for each in notes["trials"]]


def _turn(stored: StoredAssessment, costs: Floats, ranking: list[Option]) -> Turn | None:
    """The input of the structure that best tells where the likeliest rival is cheaper."""
    (best, *others) = ranking
    weights = stored.table["weight"]
    rival = max(others, key=lambda option: option.probability_cheapest or 0.0, default=None)
    if rival is None or (rival.probability_cheapest or 0.0) < 0.01:
        return None
    error = (rival.extra_cost_solver_error or 0.0) if rival.rank_by_cost == 1 else 0.0
    wins = costs[rival.case] < costs[best.case] - error
    found = []
    if (share := float(weights @ wins)) < 0.01:  # they cost the same
        return None
    for key in unknowns(stored.scenario) if share < 0.999 else ():
        values = stored.table[input_path(key)]
        low, high = weighted_quantiles(values, weights, (share, 1 - share))
        for side, limit, beyond in (("below", low, values <= low), ("above", high, values >= high)):
            agreement = float(weights @ (wins & beyond)) / share
            shown = Sentence.of(partial(stored.scenario.shown, key, limit))
            found.append((agreement, Turn(rival.name, key, side, shown, share)))
    agreement, turn = max(found, default=(0.0, None))
    return turn if agreement > 0.7 else Turn(rival.name, None, "", "", share)
