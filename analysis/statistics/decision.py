"""A scenario's options side by side: their order, their timing, their budgets, and the doubt."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.realization import works
from ...inputs.scenario.scenario import Scenario
from ...sampling.inference.options import Trial, budget_ages, option_path
from ...sampling.inference.structures import Table
from ...sampling.inference.weighting import effective
from ...sampling.inference.zones import unknowns, zone_scenarios
from ...sampling.store.assessments import StoredAssessment
from ...sampling.store.layout import bar_path, input_path
from .assessment import AssessResult, BarShares, summarize_assessment
from .probability import weighted_quantiles
from .ranking import Option, chances_of_cheapest, ranks_by_life
from .recommendation import Turn, overturned_by, recommend
from .records import Record, Stored


@dataclass(frozen=True)
class Timing(Record):
    """Of an option whose age is a range or a list."""

    #: The ages that were tried. For each: the mean present cost, None without costs, and the
    #: highest mean share that corrodes from today on.
    ages_year: list[float]
    present_cost_mean: list[float] | None
    highest_share: list[float]
    #: The age at which the option is reported: the cheapest or, without costs, the last that meets
    #: the target.
    age_year: float
    cheapest_year: float | None
    #: None if none does.
    last_year_meeting_target: float | None


@dataclass(frozen=True)
class Works(Record):
    name: str
    zone: str | None
    age_year: float
    area_m2: float | None
    #: Per m² of its zone, at today's prices.
    price: float | None


@dataclass(frozen=True)
class Budget(Record):
    """At today's prices, and not discounted."""

    works: list[Works]
    #: The ends of the periods, of which the first starts today.
    periods_year: Floats
    #: By zone, the expected patching in each period, per m² of that zone.
    patching: dict[str, Floats]
    #: The part of the mean present cost that is patching, per m² of the whole.
    present_patching: float


@dataclass(frozen=True)
class OptionsResult(Stored):
    """The options of one structure, from today on. Costs are per m², at today's value."""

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
    #: The expected saving if the structure were known exactly. None without costs.
    value_of_information: float | None
    assumed: list[str]
    recommendation: str = ""
    overturned_by: list[str] | None = None

    def bar_of(self, option: str) -> BarShares:
        return next(iter(self.options[option].bars.values()))

    def highest_share(self, option: str) -> float:
        """The highest mean share that corrodes, from today on."""
        trace = self.bar_of(option).trace
        return float(trace.mean[trace.ages >= self.age_year].max())


def option_table(table: Table, name: str) -> Table:
    """The assessment's own, with the columns that an option changes and without the map."""
    start = option_path(name)
    own = {path.removeprefix(start): v for path, v in table.items() if path.startswith(start)}
    own.pop("map/log_likelihood", None)
    return {path: v for path, v in table.items() if not (own and path == "map/class")} | own


def summarize_options(stored: StoredAssessment, path: Path) -> OptionsResult:
    scenario, notes, weights = stored.scenario, stored.notes["taken"], stored.table["weight"]
    tables = {name: option_table(dict(stored.table), name) for name in notes}
    options = {
        name: replace(summarize_assessment(stored._replace(table=table), path), map=None)
        for name, table in tables.items()
    }
    costs = {
        bar: np.array([table[bar_path(bar) + "present_cost"] for table in tables.values()])
        for bar in (scenario.tables.bars if scenario.tables.costs else ())
    }
    for bar in scenario.tables.bars:
        chances = chances_of_cheapest(costs[bar]) @ weights if costs else [None] * len(options)
        for option, chance in zip(options.values(), chances, strict=True):
            vars(option.bars[bar])["probability_cheapest"] = chance and float(min(chance, 1.0))
    first, any_option = next(iter(costs.values()), None), next(iter(options.values()))
    result = OptionsResult(
        scenario.title,
        path,
        scenario.analysis.age or 0.0,
        scenario.analysis.target_probability,
        scenario.area,
        any_option.currency,
        options,
        _ranking(options, first, weights),
        {n: _timing(own, options[n], scenario) for n, own in notes.items() if own["trials"]},
        {name: _budget(scenario, name, own) for name, own in notes.items() if costs},
        None
        if first is None
        else max(float((first @ weights).min() - first.min(axis=0) @ weights), 0.0),
        scenario.assumed,
        route=any_option.route,
    )
    turn = None if first is None else _turn(stored, first, result.ranking)
    return replace(
        result, recommendation=recommend(result), overturned_by=overturned_by(result, turn)
    )


def _ranking(
    options: dict[str, AssessResult], costs: Floats | None, weights: Floats
) -> list[Option]:
    found = [
        Option(name, number, bar, shares.life_median_year, float(shares.share_mean[-1]), 0)
        for number, (name, each) in enumerate(options.items())
        for bar, shares in list(each.bars.items())[:1]
    ]
    found = ranks_by_life(found)
    if costs is None:
        return sorted(found, key=lambda option: (option.rank_by_life, option.pf_at_horizon))
    means, chances = costs @ weights, chances_of_cheapest(costs) @ weights
    places = (np.sort(means) + 1e-9 * abs(means).max() + 1e-300).searchsorted(means).tolist()
    for number, option in enumerate(found):
        extra = costs[number] - costs[means.argmin()]
        mean = float(extra @ weights)
        half = 1.96 * float((extra - mean) ** 2 @ weights / effective(weights)) ** 0.5
        found[number] = replace(
            option,
            present_cost_mean=float(means[number]),
            rank_by_cost=places[number] + 1,
            probability_cheapest=float(min(chances[number], 1.0)),
            extra_cost=mean,
            extra_cost_low=mean - half,
            extra_cost_high=mean + half,
        )
    return sorted(found, key=lambda option: (option.rank_by_cost, option.rank_by_life))


def _timing(notes: dict[str, Any], option: AssessResult, scenario: Scenario) -> Timing:
    """The trials have fewer structures, so their costs are shifted to agree with the option's."""
    trials, age = [Trial(*each) for each in notes["trials"]], notes["age"]
    band, costs = next(iter(option.bars.values())).present_cost, None
    if band:
        shift = band.mean - next(each.cost for each in trials if each.age == age)
        costs = [each.cost + shift for each in trials]
    meeting = (each.age for each in trials if each.share <= scenario.analysis.target_probability)
    return Timing(
        [each.age for each in trials],
        costs,
        [each.share for each in trials],
        age,
        age if band else None,
        max(meeting, default=None),
    )


def _budget(scenario: Scenario, name: str, notes: dict[str, Any]) -> Budget:
    zones, planned = zone_scenarios(scenario.option(name, notes["age"])), []
    for zone, own in zones.items():
        means = {key: np.array([law.expectation()]) for key, law in own.random.items()}
        values = {key: float(column[0]) for key, column in own.complete(means, 1).items()}
        for key in works(own):
            end = np.inf if key == "replacement" else values.get("replacement.age", np.inf)
            if (
                (scenario.analysis.age or 0) - 1e-6
                <= (age := values[f"{key}.age"])
                < min(end, own.analysis.horizon)
            ):
                area = scenario.areas.get(zone, scenario.area)
                planned.append(Works(key, zone or None, age, area, values.get(f"{key}.cost")))
    spent, shares = np.array(notes["patching"]), np.array([*scenario.areas.values()] or [1.0])
    return Budget(
        sorted(planned, key=lambda each: each.age_year),
        budget_ages(scenario),
        dict(zip(zones, np.diff(spent[:, 1:], axis=1, prepend=0.0), strict=True)),
        float(spent[:, 0] @ shares / shares.sum()),
    )


def _turn(stored: StoredAssessment, costs: Floats, ranking: list[Option]) -> Turn | None:
    """The input of the structure that best tells where the likeliest rival is cheaper."""
    (best, *others), weights, scenario = ranking, stored.table["weight"], stored.scenario
    rival = max(others, key=lambda option: option.probability_cheapest or 0.0, default=None)
    if rival is None or (rival.probability_cheapest or 0.0) < 0.01:
        return None
    wins, found = costs[rival.case] < costs[best.case], []
    if (share := float(weights @ wins)) < 0.01:  # they cost the same
        return None
    for key in unknowns(scenario) if share < 0.999 else ():
        values = stored.table[input_path(key)]
        low, high = weighted_quantiles(values, weights, (share, 1 - share))
        for side, limit, beyond in (("below", low, values <= low), ("above", high, values >= high)):
            agreement = float(weights @ (wins & beyond)) / share
            found.append(
                (agreement, Turn(rival.name, key, side, scenario.shown(key, limit), share))
            )
    agreement, turn = max(found, default=(0.0, None))
    return turn if agreement > 0.7 else Turn(rival.name, None, "", "", share)
