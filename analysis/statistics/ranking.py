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
from .solver_errors import Differences, SolverError, of_run
from .summary import RunResult, SweepCase

#: The one setting of a comparison's cases. No sweep can have it, since it is no key.
ALTERNATIVE = "scenario"
_TIE = 1e-9  # costs that differ by less than this share are the same
#: So are lives within this share, however small the solvers' error is.
_SAME_LIFE = 0.01


@dataclass(frozen=True)
class Option(Record):
    """One bar of one case. Ranks count from 1, and those within the solvers' error share one."""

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
    #: The mean cost above that of the first, with an interval for sampling and the solvers' error.
    extra_cost: float | None = None
    extra_cost_low: float | None = None
    extra_cost_high: float | None = None
    #: The solvers' part of that interval, to either side.
    extra_cost_solver_error: float | None = None


def rank(stored: Sequence[StoredCase], cases: Sequence[SweepCase]) -> list[Option]:
    """Every bar of every case, the cheapest or longest-lived first. Empty if none is a choice."""
    priced = len({_terms(case) for case in stored}) == 1 and stored[0].scenario.tables.costs
    options = _options_of(cases)
    if any(key.startswith(("costs.", "analysis.")) for key in cases[0].settings):
        return []  # these are nobody's choice
    if len(options) < 2 or not (priced or ALTERNATIVE in cases[0].settings):
        return []
    errors = [of_run(stored[option.case], option.bar) for option in options]
    options = ranks_by_life(options, errors)
    if not priced:
        return sorted(options, key=lambda option: option.rank_by_life)
    return _by_cost(options, errors, stored, cases)


def _terms(case: StoredCase) -> tuple[Any, ...]:
    """The settings in which cases must agree for their costs to be compared sample by sample."""
    costs = case.scenario.tables.costs
    analysis = case.scenario.analysis
    return costs and costs.currency, analysis.horizon, analysis.seed, analysis.sampler


def _options_of(cases: Sequence[SweepCase]) -> list[Option]:
    options = []
    for number, case in enumerate(cases):
        words = [f"{name_of(key)} {value}" for key, value in case.shown.items()]
        label = case.settings.get(ALTERNATIVE) or ", ".join(words)
        for name, bar in case.result.bars.items():
            title = label if len(case.result.bars) == 1 else f"{label}, bar {name}"
            options.append(Option(title, number, name, bar.service_life_year, float(bar.pf[-1]), 0))
    return options


def ranks_by_life(options: Sequence[Option], errors: Sequence[SolverError]) -> list[Option]:
    """Rank each option behind those that surely last longer. Past the horizon, Pf decides."""
    lives = np.array([option.service_life_year for option in options], float)  # None is NaN
    pfs = np.array([option.pf_at_horizon for option in options])
    of_life = Differences([each.life for each in errors])
    of_pf = Differences([each.pf for each in errors])
    ranked = []
    for number, option in enumerate(options):
        life = lives[number]
        lives_longer = lives - life > np.maximum(_SAME_LIFE * life, of_life.beside(number))
        has_lower_pf = pfs[number] - pfs > np.maximum(_SAME_LIFE * pfs, of_pf.beside(number))
        longer = np.where(np.isnan(lives), has_lower_pf, lives_longer)
        ranked.append(replace(option, rank_by_life=int(longer.sum()) + 1))
    return ranked


class CostOrder:
    """Alternatives by their mean cost. The solvers' error never decides between two."""

    def __init__(
        self, options: Sequence[Option], means: Floats, works: Floats, errors: Sequence[SolverError]
    ) -> None:
        """Order the options. `works` is the part of each mean that has no error of the solvers."""
        differences = Differences([each.cost for each in errors])
        slack = _TIE * abs(means).max()
        self._options = options
        self._means = means
        self._ranks = [
            1 + int((means < mean - differences.beside(number) - slack).sum())
            for number, mean in enumerate(means)
        ]
        #: The best first. Among equals, the one that spends least for certain leads.
        self.order = sorted(
            range(len(options)), key=lambda k: (self._ranks[k], works[k], options[k].rank_by_life)
        )
        self._errors = differences.beside(self.order[0])

    def chances(self, costs: Floats) -> Floats:
        """Which option is the cheapest in each sample, as 1 in option × sample. A tie splits it."""
        is_first = np.equal(self._ranks, 1)
        least = costs.min(axis=0)
        relative_error = self._errors[is_first].max() / (abs(self._means[self.order[0]]) or 1)
        both_first = is_first[:, None] & is_first[costs.argmin(axis=0)]
        cheapest = costs <= least + (_TIE + relative_error * both_first) * abs(least)
        return np.asarray(cheapest / cheapest.sum(axis=0))

    def ranked(self, chances: Floats, noise: Sequence[float]) -> list[Option]:
        """The options in order. `noise` is half the 95 % interval of each cost above the first."""
        ranked = []
        for number in self.order:
            extra = float(self._means[number] - self._means[self.order[0]])
            half = float(np.hypot(noise[number], self._errors[number]))
            ranked.append(
                replace(
                    self._options[number],
                    present_cost_mean=float(self._means[number]),
                    rank_by_cost=self._ranks[number],
                    probability_cheapest=float(min(chances[number], 1.0)),
                    extra_cost=extra,
                    extra_cost_low=extra - half,
                    extra_cost_high=extra + half,
                    extra_cost_solver_error=float(self._errors[number]),
                )
            )
        return ranked


def _by_cost(
    options: list[Option],
    errors: Sequence[SolverError],
    stored: Sequence[StoredCase],
    cases: Sequence[SweepCase],
) -> list[Option]:
    """Rank the options by cost, on the samples that every case has."""
    count = min(case.samples for case in stored)
    stratified = stored[0].scenario.analysis.sampler != "random"
    columns = [stored[o.case].dataset(bar_path(o.bar) + "present_cost") for o in options]

    def costs() -> Iterator[Floats]:
        for rows in blocks(count, len(options) // 16 + 1):
            yield np.array([column[rows] for column in columns])

    def noise(column: Any, best: Any) -> float:
        return mean_estimate((column[rows] - best[rows] for rows in blocks(count)), stratified)[1]

    def works(option: Option) -> float:
        cost = cases[option.case].result.bars[option.bar].cost
        return cost.mean - cost.parts.get("repairs", 0.0) if cost else 0.0

    means = np.sum([block.sum(axis=1) for block in costs()], axis=0) / count
    by_cost = CostOrder(options, means, np.array(list(map(works, options))), errors)
    chances = np.sum([by_cost.chances(block).sum(axis=1) for block in costs()], axis=0) / count
    return by_cost.ranked(chances, [noise(each, columns[by_cost.order[0]]) for each in columns])


def tied_with_first(options: Sequence[Option]) -> list[Option]:
    """The other options whose cost, or without costs whose life, cannot be told from the best."""
    return [each for each in options[1:] if (each.rank_by_cost or each.rank_by_life) == 1]


def runner_up(options: Sequence[Option]) -> Option:
    """The option whose mean cost is nearest to the best, or without costs the second in rank."""
    return min(options[1:], key=lambda option: option.extra_cost or 0.0)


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
    """Whether sampling noise and the solvers' error leave no doubt of the cheapest."""
    return all(o.rank_by_cost != 1 and (o.extra_cost_low or 0) > 0 for o in options[1:])


def tie_in_words(tied: Sequence[Option], names: Sequence[str], currency: str | None) -> str:
    """The sentences for options whose mean costs are within the solvers' error of each other."""
    costs = [each.present_cost_mean or 0.0 for each in tied]
    error = max(each.extra_cost_solver_error or 0.0 for each in tied)
    shown = listed([*names[:5], f"{len(names) - 5} more"] if len(names) > 6 else names)
    ends = dict.fromkeys(money(end, costs[0]) for end in (min(costs), max(costs)))
    text = (
        f"Lowest mean present cost: a tie between {shown}, at {' to '.join(ends)} "
        f"{per_area(currency)}."
    )
    if error <= 1e-6 * abs(costs[0]):
        return text
    return (
        f"{text} The solvers' error may change the difference by {money(error, costs[0])}, and a "
        f"higher analysis.refinement lowers that. Among them, {names[0]} costs least before any "
        "patching."
    )


def recommend(options: Sequence[Option], result: RunResult) -> str:
    """The recommendation among ranked options, in sentences. `result` is that of any case."""
    best = options[0]
    second = runner_up(options)
    horizon = result.times_year[-1]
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
    unit = per_area(result.currency)
    scale = best.present_cost_mean
    ends = (money(end, scale) for end in (second.extra_cost_low, second.extra_cost_high))
    rivals = [o.name for o in options[1:] if not is_settled([best, o])]
    if tied := tied_with_first(options):
        return tie_in_words([best, *tied], [each.name for each in (best, *tied)], result.currency)
    sentences = [
        f"Lowest mean present cost: {best.name}, at {money(scale, scale)} {unit}.",
        f"The next, {second.name}, costs {money(second.extra_cost, scale)} more "
        f"({' to '.join(ends)}).",
        f"Sampling noise leaves it open whether {'; '.join(rivals[:5])} costs less."
        if rivals
        else "That lead is beyond the sampling noise and the solvers' error.",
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
        is_alone = sum(option.rank_by_life == 1 for option in options) == 1
        lasts = "lasts longest" if is_alone else "is among those that last longest"
        better = f"; {longest.name} {lasts}, {life}" if best.rank_by_life > 1 else ""
        sentences.append(f"The service life of {best.name} ends after {own}{better}.")
    return " ".join(filter(None, sentences))
