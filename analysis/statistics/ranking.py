"""Alternatives side by side, on the same draws: by life, by cost, and how sure the order is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.scenario import Scenario
from ...sampling.store.layout import bar_path
from ...sampling.store.stored_case import StoredCase, blocks
from ..labels.names import name_of
from ..labels.wording import listed, money, per_area, years
from .probability import mean_estimate
from .records import Record
from .summary import RunResult, SweepCase

#: The one setting of a comparison's cases. No sweep can have it, since it is no key.
ALTERNATIVE = "scenario"
_TIE = 1e-9  # costs that differ by less than this share are the same
#: So are lives within this share: two meshes of one deck differ by less.
_SAME_LIFE = 0.01


@dataclass(frozen=True)
class Option(Record):
    """One bar of one case. Ranks count from 1, and equals share one."""

    name: str
    case: int
    bar: str
    service_life_year: float | None
    #: Lives past the horizon are ranked by their Pf at it.
    pf_at_horizon: float
    rank_by_life: int
    present_cost_mean: float | None = None
    rank_by_cost: int | None = None
    #: The share of the samples in which it is the cheapest. A tie is split.
    probability_cheapest: float | None = None
    #: Its mean cost above that of the best, with the 95 % interval of that difference.
    extra_cost: float | None = None
    extra_cost_low: float | None = None
    extra_cost_high: float | None = None


def rank(stored: Sequence[StoredCase], cases: Sequence[SweepCase]) -> list[Option]:
    """The best first: the cheapest or, without costs, the longest-lived. Empty if that is moot."""
    priced = len({_terms(case) for case in stored}) == 1 and stored[0].scenario.tables.costs
    options = _by_life(cases)
    if any(key.startswith(("costs.", "analysis.")) for key in cases[0].settings):
        return []  # these are nobody's choice
    if len(options) < 2 or not (priced or ALTERNATIVE in cases[0].settings):
        return []
    if not priced:
        return sorted(options, key=lambda option: option.rank_by_life)
    options = _by_cost(options, stored)
    return sorted(options, key=lambda option: (option.rank_by_cost, option.rank_by_life))


def _terms(case: StoredCase) -> tuple[Any, ...]:
    """Costs can be set side by side, sample by sample, if their cases agree in these."""
    costs, analysis = case.scenario.tables.costs, case.scenario.analysis
    return costs and costs.currency, analysis.horizon, analysis.seed, analysis.sampler


def _by_life(cases: Sequence[SweepCase]) -> list[Option]:
    options = []
    for number, case in enumerate(cases):
        words = [f"{name_of(key)} {value}" for key, value in case.shown.items()]
        label = case.settings.get(ALTERNATIVE) or ", ".join(words)
        for name, bar in case.result.bars.items():
            title = label if len(case.result.bars) == 1 else f"{label}, bar {name}"
            options.append(Option(title, number, name, bar.service_life_year, float(bar.pf[-1]), 0))
    return ranks_by_life(options)


def ranks_by_life(options: Sequence[Option]) -> list[Option]:
    # Any life past the horizon is longer than one within it.
    lengths = np.array(
        [
            1e6 / max(option.pf_at_horizon, 1e-12)
            if option.service_life_year is None
            else option.service_life_year
            for option in options
        ]
    )
    longer = len(options) - np.sort(lengths).searchsorted(lengths * (1 + _SAME_LIFE), side="right")
    return [replace(o, rank_by_life=int(n) + 1) for o, n in zip(options, longer, strict=True)]


def chances_of_cheapest(costs: Floats) -> Floats:
    """Option × sample: 1 for the cheapest, which a tie splits."""
    least = costs.min(axis=0)
    cheapest = costs <= least + _TIE * abs(least)
    return np.asarray(cheapest / cheapest.sum(axis=0))


def _by_cost(options: list[Option], stored: Sequence[StoredCase]) -> list[Option]:
    """Of the samples that every case has."""
    count = min(case.samples for case in stored)
    stratified = stored[0].scenario.analysis.sampler != "random"
    columns = [stored[o.case].dataset(bar_path(o.bar) + "present_cost") for o in options]

    def above(index: int, other: int) -> Iterator[Floats]:
        return (columns[index][rows] - columns[other][rows] for rows in blocks(count))

    means, wins = np.zeros((2, len(options)))
    for rows in blocks(count, len(options) // 16 + 1):
        costs = np.array([column[rows] for column in columns])
        means += costs.sum(axis=1) / count
        wins += chances_of_cheapest(costs).sum(axis=1) / count
    places = (np.sort(means) * (1 + _TIE) + 1e-300).searchsorted(means).tolist()
    best = min(range(len(options)), key=lambda k: (places[k], options[k].rank_by_life))
    ranked = []
    for index, option in enumerate(options):
        extra, half, _ = mean_estimate(above(index, best), stratified)
        ranked.append(
            replace(
                option,
                present_cost_mean=float(means[index]),
                rank_by_cost=places[index] + 1,
                probability_cheapest=float(wins[index]),
                extra_cost=extra,
                extra_cost_low=extra - half,
                extra_cost_high=extra + half,
            )
        )
    return ranked


def skews(scenarios: Mapping[str, Scenario]) -> list[str]:
    """Warnings of what makes the costs of alternatives unfair to compare."""
    (leader, first), *others = scenarios.items()
    return [
        f"{key} differs between {leader} and {name}, which skews the ranking by cost."
        for name, scenario in others
        for key in ("costs.discount_rate", "costs.inflation")
        if first.inputs.get(key) != scenario.inputs.get(key)
    ]


def is_settled(options: Sequence[Option]) -> bool:
    """Whether sampling noise leaves no doubt of which has the lowest mean cost."""
    return all(o.rank_by_cost != 1 and (o.extra_cost_low or 0) > 0 for o in options[1:])


def recommend(options: Sequence[Option], result: RunResult) -> str:
    """`result` is that of any case."""
    (best, second, *_), horizon = options, result.times_year[-1]
    share = f"{100 * (best.probability_cheapest or 0):.0f} % of the samples"
    longest = min(options, key=lambda option: option.rank_by_life)
    life = years(longest.service_life_year, horizon)
    if best.present_cost_mean is None and second.rank_by_life == 1:
        equals = listed([option.name for option in options if option.rank_by_life == 1])
        add = "Add" if longest.service_life_year is not None else "Lengthen the horizon, or add"
        return (
            f"{equals} cannot be told apart: each lasts {life}. {add} [costs] to rank them by cost."
        )
    if best.present_cost_mean is None:
        return (
            f"{longest.name} lasts longest: {life}. Next is {second.name}, with "
            f"{years(second.service_life_year, horizon)}. Add [costs] to rank them by cost."
        )
    unit, scale = per_area(result.currency), best.present_cost_mean
    ends = (money(end, scale) for end in (second.extra_cost_low, second.extra_cost_high))
    rivals = [o.name for o in options[1:] if not is_settled([best, o])]
    sentences = [
        f"Lowest mean present cost: {best.name}, at {money(scale, scale)} {unit}.",
        f"The next, {second.name}, costs {money(second.extra_cost, scale)} more "
        f"({' to '.join(ends)}).",
        f"Sampling noise leaves it open whether {'; '.join(rivals[:5])} costs less."
        if rivals
        else "That lead is beyond the sampling noise.",
        f"The first is the cheapest in {share}.",
    ]
    likeliest = max(options, key=lambda option: option.probability_cheapest or 0)
    if likeliest is not best:
        sentences[-1] = (
            f"{sentences[-1][:-1]}; {likeliest.name} is in "
            f"{100 * (likeliest.probability_cheapest or 0):.0f} %, but costs more where it is not."
        )
    if best.service_life_year is not None:
        own = years(best.service_life_year, horizon)
        better = f"; {longest.name} lasts longest, {life}" if best.rank_by_life > 1 else ""
        sentences.append(f"The service life of {best.name} ends after {own}{better}.")
    return " ".join(filter(None, sentences))
