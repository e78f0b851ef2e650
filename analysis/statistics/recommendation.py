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
#: Damage that is not priced puts a choice in doubt from this share of the cost on.
NOTABLE_UNPRICED = 0.05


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
    is_sure = is_sure and not _leaves_out_much(result)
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
    is_single = len(result.highest_shares[best]) == 1
    _, waiting = _of_worst_bar(result, best)
    start = f"With {first}," + " once the works are done," * (waiting is not None)
    missed = [
        f"{100 * result.highest_share(best, bar):.0f} %" + f" of bar {bar}" * (not is_single)
        for bar in result.bars_past_target(best)
    ]
    if missed:
        found = [f"{start} up to {listed(missed)} corrodes, past {goal}."]
    else:
        steel = "" if is_single else " of every bar"
        found = [f"{start} the mean share{steel} that corrodes stays within {goal}."]
    target = result.target_probability
    if waiting is not None:
        past = ", which is past the target" * (waiting > target)
        found.append(f"While waiting for them, up to {100 * waiting:.0f} % corrodes{past}.")
    if missed:
        name, waiting = _cheapest_within_target(result, with_wait=False)
        found.append(
            f"The cheapest that stays within it is {name}."
            if name
            else "No option stays within the target."
        )
        if waiting > target:
            found.append(f"But up to {100 * waiting:.0f} % corrodes before its works.")
    if (waiting or 0.0) > target and (name := _cheapest_within_target(result, with_wait=True)[0]):
        found.append(f"The cheapest that avoids this is {name}.")
    return [
        " ".join(each)
        for each in (found, _of_unpriced_bars(result), _of_collapse(result, first))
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


def _unpriced_patching(result: Any, option: str) -> dict[str, float]:
    """The present cost of patching each bar but the first, which an option's cost leaves out."""
    if not result.budget:
        return {}
    costs = {bar: own.present_cost.mean for bar, own in result.options[option].bars.items()}
    first, *others = costs
    works = costs[first] - result.budget[option].present_patching
    return {bar: costs[bar] - works for bar in others}


def _leaves_out_much(result: Any) -> bool:
    """Whether damage that is not priced is a notable part of the best cost, or overturns it."""
    best = result.ranking[0]
    added = sum(_unpriced_patching(result, best.name).values())
    is_notable = added > NOTABLE_UNPRICED * abs(best.present_cost_mean or 0) + 1e-6
    return is_notable or _rival_by_every_bar(result) is not None


def _of_unpriced_bars(result: Any) -> list[str]:
    """Sentences on the damage that the cost of the best option leaves out."""
    best = result.ranking[0]
    unpriced = _unpriced_patching(result, best.name)
    if (added := sum(unpriced.values())) <= WORTH_KNOWING * abs(best.present_cost_mean or 0) + 1e-6:
        return []
    priced = next(iter(result.options[best.name].bars))
    return [
        f"Only the damage of bar {priced} is priced. With {quoted(best.name)}, patching "
        f"{listed([f'bar {bar}' for bar in unpriced])} too, at the same price, would add up to "
        f"{money(added, added)} {per_area(result.currency)}."
    ]


def _of_worst_bar(result: Any, option: str) -> tuple[float, float | None]:
    """The highest share of any bar that corrodes from an option's works on, and while waiting."""
    bars = [states["initiation"] for states in result.highest_shares[option].values()]
    waiting = [each.while_waiting for each in bars if each.while_waiting is not None]
    return max(each.from_works for each in bars), max(waiting, default=None)


def _cheapest_within_target(result: Any, with_wait: bool) -> tuple[str, float]:
    """The cheapest option whose bars all meet the target, and the share that corrodes in its wait.

    The option is given in words, with its age and cost, and is "" if there is none.
    """
    choices = []
    for option in result.ranking:
        name = titled(option.name, result, in_sentence=True)
        choices.append((option.present_cost_mean, name, *_of_worst_bar(result, option.name)))
    for name, own in result.timing.items():
        costs = own.present_cost_mean or [None] * len(own.ages_year)
        names = [f"{quoted(name)} at {age:g} years" for age in own.ages_year]
        choices += zip(costs, names, own.highest_share, own.share_while_waiting, strict=True)
    meeting = [
        (cost or 0.0, name, waiting or 0.0)
        for cost, name, share, waiting in choices
        if max(share, with_wait * (waiting or 0.0)) <= result.target_probability
    ]
    cost, name, waiting = min(meeting, key=lambda each: each[0], default=(0.0, "", 0.0))
    return name + f", at {money(cost, cost)} {per_area(result.currency)}" * bool(cost), waiting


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
    """Sentences on which option is cheapest for the owner alone, or if every bar is patched."""
    delays = {name: -budget.present_user_delay for name, budget in result.budget.items()}
    rivals = {
        "Without the users' delay": _rival_with(result, delays),
        "If each bar is patched on its own": _rival_by_every_bar(result),
    }
    return [f"{view}, {quoted(name)} is cheaper." for view, name in rivals.items() if name]


def _rival_by_every_bar(result: Any) -> str | None:
    """The option that takes the lead, if any does, once the damage of every bar is priced."""
    added = {name: sum(_unpriced_patching(result, name).values()) for name in result.budget}
    return _rival_with(result, added) if added else None


def _rival_with(result: Any, added: dict[str, float]) -> str | None:
    """The option that takes the lead, if any does, once an amount is added to each cost."""
    first = [each.name for each in (result.ranking[0], *tied_with_first(result.ranking))]
    costs = {name: result.bar_of(name).present_cost.mean + added[name] for name in added}
    cheapest = min([*first, *costs], key=costs.__getitem__)
    return None if cheapest in first else cheapest


def worth_of_inspecting(result: Any) -> str:
    """Sentences on the value of perfect information, if the structure has unknowns and costs."""
    if result.conflicts:
        return "While the observations conflict, the value of more inspection cannot be judged."
    if (value := result.value_of_information) is None or not has_unknowns(result):
        return ""
    if _leaves_out_much(result):
        return "While unpriced damage could decide, the value of more inspection cannot be judged."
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
