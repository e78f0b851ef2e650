"""The advice that follows from a structure's options, in words."""

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.shown_units import as_shown
from ..labels.names import name_of
from ..labels.wording import listed, money, per_area, short, target_text, years
from .budgets import cost_of_closures
from .ranking import is_settled, runner_up, tie_in_words, tied_with_first

#: The chance of being the cheapest from which an option is a clear choice, and a likely one.
CLEAR = 0.9
LIKELY = 0.65
#: Knowing the structure is worth mentioning from this share of the cost on.
WORTH_KNOWING = 0.005
#: A saving below this share of the cost is not given as an amount.
NEGLIGIBLE = 1e-4
#: Patching that is then demolished is worth mentioning from this share of the cost on.
WORTH_FORGOING = 0.05


class Turn(NamedTuple):
    """The share of the structures in which a rival is cheaper, and any input that tells which."""

    rival: str
    key: str | None
    side: str
    limit: str
    share: float


def amount(value: float, result: Any) -> str:
    """A cost in words, per unit of area and for the whole area."""
    text = f"{money(value, value)} {per_area(result.currency)}"
    if not result.area_m2:
        return text
    whole = float(f"{value * result.area_m2:.3g}")
    return f"{text}, or {f'{whole:,.0f} {short(result.currency)}'.strip()} in all"


def quoted(name: str) -> str:
    """An option's name, as a sentence has it."""
    return f"“{name}”"


def titled(name: str, result: Any, in_sentence: bool = False) -> str:
    timing = result.timing.get(name)
    shown = quoted(name) if in_sentence else name
    return f"{shown} at {timing.age_year:g} years" if timing else shown


def has_unknowns(result: Any) -> bool:
    return bool(next(iter(result.options.values())).inputs)


def is_clear(result: Any) -> bool:
    """Whether the best option is nearly always the cheapest, and its lead is more than noise."""
    chance = result.ranking[0].probability_cheapest or 0.0
    is_sure = has_unknowns(result) and not result.conflicts
    return chance >= CLEAR and is_sure and is_settled(result.ranking)


def recommend(result: Any) -> str:
    """The recommendation of an `OptionsResult`, in sentences."""
    return " ".join(paragraphs(result))


def paragraphs(result: Any) -> list[str]:
    """The recommendation in parts: the choice with its cost, how sure it is, and the target."""
    best, *others = result.ranking
    name = titled(best.name, result, in_sentence=True)
    tied = [best, *tied_with_first(result.ranking)]
    names = [titled(each.name, result, in_sentence=True) for each in tied]
    if best.present_cost_mean is None:
        life = years(best.service_life_year, result.options[best.name].times_year[-1])
        lead = f"{name} ranks first: its life is {life}"
        if len(tied) > 1:
            lead = (
                f"{listed(names)} cannot be told apart by their life. With the first it is {life}"
            )
        lead += (
            f", and {100 * best.pf_at_horizon:.0f} % corrodes at the horizon. Add [costs] to rank "
            "the options by cost."
        )
        return [lead, *_of_target(result, "it")]
    if len(tied) > 1:
        return [tie_in_words(tied, names, result.currency), *_of_target(result, name)]
    chance = best.probability_cheapest
    word = "clear" if is_clear(result) else "likely" if chance >= LIKELY else "close"
    lead = f"Lowest mean present cost: {name}, at {amount(best.present_cost_mean, result)}."
    found = [" ".join([lead, *_of_its_cost(result)])]
    if others:
        second = runner_up(result.ranking)
        sentences = [
            f"The next, {titled(second.name, result, in_sentence=True)}, costs "
            f"{money(second.extra_cost, best.present_cost_mean)} "
            f"{per_area(result.currency)} more.",
            f"The choice is {word}: the first is the cheapest in {100 * chance:.0f} % of the "
            "structures that are possible."
            if has_unknowns(result)
            else "How sure that is was not assessed, as no input has the structure's scope.",
        ]
        found.append(" ".join(sentences))
    return [*found, *_of_target(result, "it")]


def _of_its_cost(result: Any) -> list[str]:
    """Sentences on the parts of the best option's cost that its owner might not pay."""
    best = result.ranking[0]
    budget = result.budget[best.name]
    cost = best.present_cost_mean
    found = []
    if delay := budget.present_user_delay:
        found.append(
            f"Of that, the owner pays {money(cost - delay, cost)}, and the users' delay is "
            f"{money(delay, cost)} {per_area(result.currency)}."
        )
    if 0 < WORTH_FORGOING * cost < (demolished := budget.present_patching_demolished or 0.0):
        found.append(
            f"Patches that its works then demolish are {100 * demolished / cost:.0f} % of its cost "
            "(costs.forgo_repair stops patching before a renewal)."
        )
    return found


def _of_target(result: Any, first: str) -> list[str]:
    """Paragraphs on whether the best option, which they call `first`, meets the target."""
    best = result.ranking[0].name
    goal = f"the target of {target_text(result.target_probability, result.target_beta)}"
    (bar, states), *others = result.highest_shares[best].items()
    highest = states["initiation"]
    steel = f" of bar {bar}" if others else ""
    start = f"With {first}," + " once the works are done," * (highest.while_waiting is not None)
    is_missed = bar in result.bars_past_target(best)
    if is_missed:
        found = [f"{start} up to {100 * highest.from_works:.0f} %{steel} corrodes, past {goal}."]
    else:
        found = [f"{start} the mean share{steel} that corrodes stays within {goal}."]
    waiting = highest.while_waiting
    is_late = waiting is not None and waiting > result.target_probability
    if waiting is not None:
        past = ", which is past the target" * is_late
        found.append(f"While waiting for them, up to {100 * waiting:.0f} % corrodes{past}.")
    if is_missed and (name := _cheapest_within_target(result, with_wait=False)):
        found.append(f"The cheapest that stays within it is {name}.")
    elif is_missed:
        found.append("No option stays within the target.")
    elif is_late and (name := _cheapest_within_target(result, with_wait=True)):
        found.append(f"The cheapest that avoids this is {name}.")
    return [
        " ".join(each)
        for each in (found, _of_other_bars(result, bar), _of_collapse(result, first))
        if each
    ]


def _of_collapse(result: Any, first: str) -> list[str]:
    """Sentences on the probability of collapse with the best option, and with the safest."""
    chances = {
        each.name: max(bar.collapse.share_mean[-1] for bar in bars)
        for each in result.ranking
        if (bars := [bar for bar in result.options[each.name].bars.values() if bar.collapse])
    }
    if not chances:
        return []
    best = result.ranking[0].name
    safest = min(chances, key=chances.__getitem__)
    found = ["Collapse has no price, and no say in the ranking."]
    if chances[best] * result.options[best].sampling.spots >= 1:
        found.append(f"With {first}, its probability by the horizon is {chances[best]:.2g}.")
        if chances[safest] < 0.9 * chances[best]:
            found.append(f"It is lowest with {titled(safest, result, in_sentence=True)}.")
    return found


def _of_other_bars(result: Any, deciding: str) -> list[str]:
    """Sentences on the bars that have no say in the ranking, and miss the target."""
    best = result.ranking[0].name
    found = [
        f"Bar {bar} misses the target: up to {100 * result.highest_share(best, bar):.0f} % of it "
        "corrodes."
        for bar in result.bars_past_target(best)
        if bar != deciding
    ]
    if not found:
        return []
    for option in result.ranking:
        if not result.bars_past_target(option.name):
            name = titled(option.name, result, in_sentence=True)
            return [*found, f"The first in the ranking that meets it for every bar is {name}."]
    return [*found, "None in the ranking meets it for every bar."]


def _cheapest_within_target(result: Any, with_wait: bool) -> str:
    """The cheapest option whose first bar meets the target, with its age and cost, or else ""."""
    choices = []
    for option in result.ranking:
        highest = next(iter(result.highest_shares[option.name].values()))["initiation"]
        name = titled(option.name, result, in_sentence=True)
        choices.append((option.present_cost_mean, name, highest.from_works, highest.while_waiting))
    for name, own in result.timing.items():
        costs = own.present_cost_mean or [None] * len(own.ages_year)
        names = [f"{quoted(name)} at {age:g} years" for age in own.ages_year]
        choices += zip(costs, names, own.highest_share, own.share_while_waiting, strict=True)
    meeting = [
        (cost or 0.0, name)
        for cost, name, share, waiting in choices
        if max(share, with_wait * (waiting or 0.0)) <= result.target_probability
    ]
    cost, name = min(meeting, default=(0.0, ""))
    return f"{name}, at {money(cost, cost)} {per_area(result.currency)}" if cost else name


def _choices(result: Any) -> tuple[Any, Floats]:
    """Each option at each age that was tried: its name, and its works, closures and patching."""
    names = []
    parts = []
    for option in result.ranking:
        budget = result.budget[option.name]
        cost = option.present_cost_mean
        closures = cost_of_closures(budget.closures)
        tried = [(cost, cost - closures - budget.present_patching, closures)]
        if own := result.timing.get(option.name):
            columns = own.present_cost_mean, own.present_works, own.present_closures
            tried = list(zip(*columns, strict=True))
        names += [option.name] * len(tried)
        parts += [(works, closed, total - works - closed) for total, works, closed in tried]
    return np.array(names, object), np.array(parts).T


def overturned_by(result: Any, turn: Turn | None) -> list[str]:
    """Sentences on what would make another option the cheapest, at its best age."""
    (best, *others) = result.ranking
    found = list[str]()
    if best.present_cost_mean is None or not others:
        return found
    names, (of_works, closures, patching) = _choices(result)
    tied = [each.name for each in tied_with_first(result.ranking)]
    is_best = np.isin(names, [best.name, *tied])

    def first_change(changes: Floats, part: Floats) -> tuple[float, str] | None:
        """The least change (%) in a part of each cost that lets a rival win, and that rival."""
        costs = of_works + closures + patching + part * changes[:, None] / 100
        winners = costs.argmin(axis=1)
        for step in np.flatnonzero(costs.min(axis=1) < costs[:, is_best].min(axis=1) - 1e-9)[:1]:
            return abs(changes[step]), quoted(names[winners[step]])
        return None

    more = np.arange(1.0, 301)
    less = -np.arange(1.0, 100)
    questions: dict[str, tuple[Floats, Floats]] = {
        "patching costs {} % more": (more, patching),
        "patching costs {} % less": (less, patching),
        "closures cost {} % more": (more, closures),
        "closures cost {} % less": (less, closures),
    }
    if not tied:
        of_its_works = f"the works of {quoted(best.name)} alone cost {{}} % more"
        questions = {of_its_works: (more, of_works * is_best)} | questions
    for words, changes in questions.items():
        if change := first_change(*changes):
            before, _, after = words.rpartition("{}")
            found.append(f"If {before}{change[0]:.0f}{after}, {change[1]} is cheaper.")
    found += _by_other_costs(result)
    if turn and turn.key:
        found.append(
            f"If the {name_of(turn.key)} is {turn.side} about {as_shown(turn.limit)}, "
            f"{quoted(turn.rival)} is cheaper. That has a chance of "
            f"{100 * turn.share:.0f} %."
        )
    elif turn:
        found.append(
            f"{quoted(turn.rival)} is cheaper in {100 * turn.share:.0f} % of the structures, and "
            "no one input tells in which."
        )
    if result.assumed:
        found.append(
            f"Other values of what is ASSUMED: {listed(list(map(name_of, result.assumed)))}."
        )
    return found


def _by_other_costs(result: Any) -> list[str]:
    """Sentences on which option is cheapest for the owner alone, or by another bar's patching."""
    first = [each.name for each in (result.ranking[0], *tied_with_first(result.ranking))]
    costs = {
        name: {bar: shares.present_cost.mean for bar, shares in option.bars.items()}
        for name, option in result.options.items()
    }
    deciding, *others = costs[first[0]]
    views = {
        "Without the users' delay": {
            name: own[deciding] - result.budget[name].present_user_delay
            for name, own in costs.items()
        }
    }
    for bar in others:
        views[f"If bar {bar} decides the patching"] = {n: own[bar] for n, own in costs.items()}
    cheapest = {view: min([*first, *own], key=own.__getitem__) for view, own in views.items()}
    return [f"{view}, {quoted(n)} is cheaper." for view, n in cheapest.items() if n not in first]


def worth_of_inspecting(result: Any) -> str:
    """Sentences on the value of perfect information, if the structure has unknowns and costs."""
    if result.conflicts:
        return "While the observations conflict, the value of more inspection cannot be judged."
    if (value := result.value_of_information) is None or not has_unknowns(result):
        return ""
    cost = abs(result.ranking[0].present_cost_mean)
    # The saving comes from the structures in which a rival wins, and has that rival's error.
    error = sum(each.probability_cheapest * each.extra_cost_solver_error for each in result.ranking)
    if value <= error + 1e-9 * cost:
        beyond = f" beyond the solvers' error of {money(error, cost)} {per_area(result.currency)}"
        return (
            f"Knowing the structure exactly would save nothing{beyond * (error > cost / 1000)} "
            "(the value of perfect information). So no gain from more inspection can be resolved."
        )
    if value < WORTH_KNOWING * cost:
        advice = "So more inspection would hardly change this choice."
    else:
        advice = "No inspection is worth more than that for this choice, and a real one less."
    saving = amount(value, result) if value >= NEGLIGIBLE * cost else "next to nothing"
    return (
        f"Knowing the structure exactly would save {saving}, on average (the "
        f"value of perfect information). {advice}"
    )
