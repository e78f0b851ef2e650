"""The advice that follows from a structure's options, in words."""

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.shown_units import as_shown
from ..labels.names import name_of
from ..labels.wording import listed, money, per_area, short, target_text, years
from .ranking import is_settled, runner_up, tie_in_words, tied_with_first

#: The chance of being the cheapest from which an option is a clear choice, and a likely one.
CLEAR = 0.9
LIKELY = 0.65
#: Knowing the structure is worth mentioning from this share of the cost on.
WORTH_KNOWING = 0.005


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
    return chance >= CLEAR and has_unknowns(result) and is_settled(result.ranking)


def recommend(result: Any) -> str:
    """The recommendation of an `OptionsResult`, in sentences."""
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
        return " ".join([lead, *_of_target(result, "it")])
    if len(tied) > 1:
        return " ".join([tie_in_words(tied, names, result.currency), *_of_target(result, name)])
    chance = best.probability_cheapest
    word = "clear" if is_clear(result) else "likely" if chance >= LIKELY else "close"
    sentences = [f"Lowest mean present cost: {name}, at {amount(best.present_cost_mean, result)}."]
    if others:
        second = runner_up(result.ranking)
        sentences += [
            f"The next, {titled(second.name, result, in_sentence=True)}, costs "
            f"{money(second.extra_cost, best.present_cost_mean)} "
            f"{per_area(result.currency)} more.",
            f"The choice is {word}: the first is the cheapest in {100 * chance:.0f} % of the "
            "structures that are possible."
            if has_unknowns(result)
            else "How sure that is was not assessed, as no input has the structure's scope.",
        ]
    return " ".join([*sentences, *_of_target(result, "it")])


def _of_target(result: Any, first: str) -> list[str]:
    """Sentences on whether the best option, which they call `first`, meets the target."""
    best = result.ranking[0].name
    target = result.target_probability
    goal = f"the target of {target_text(target, result.target_beta)}"
    if result.highest_share(best) <= target:
        return [f"With {first}, the mean share that corrodes stays within {goal}."]
    missed = f"With {first}, up to {100 * result.highest_share(best):.0f} % corrodes, past {goal}."
    meeting = [
        (option.present_cost_mean or 0.0, titled(option.name, result, in_sentence=True))
        for option in result.ranking
        if result.highest_share(option.name) <= target
    ]
    for name, timing in result.timing.items():
        costs = timing.present_cost_mean or [0.0] * len(timing.ages_year)
        tried = zip(timing.ages_year, costs, timing.highest_share, strict=True)
        meeting += [
            (cost, f"{quoted(name)} at {age:g} years")
            for age, cost, share in tried
            if share <= target
        ]
    if not meeting:
        return [missed, "No option stays within that."]
    cost, name = min(meeting)
    price = f", at {money(cost, cost)} {per_area(result.currency)}" if cost else ""
    return [missed, f"The cheapest that stays within it is {name}{price}."]


def _choices(result: Any) -> tuple[Any, Floats, Floats]:
    """Each option at each age that was tried: its name, and its present works and patching."""
    found = []
    for option in result.ranking:
        patching = result.budget[option.name].present_patching
        pairs = [(option.present_cost_mean, option.present_cost_mean - patching)]
        if timing := result.timing.get(option.name):
            pairs = list(zip(timing.present_cost_mean, timing.present_works, strict=True))
        found += [(option.name, works, cost - works) for cost, works in pairs]
    names, of_works, of_patching = zip(*found, strict=True)
    return np.array(names, object), np.array(of_works), np.array(of_patching)


def overturned_by(result: Any, turn: Turn | None) -> list[str]:
    """Sentences on what would make another option the cheapest, at its best age."""
    (best, *others) = result.ranking
    found = list[str]()
    if best.present_cost_mean is None or not others:
        return found
    names, of_works, patching = _choices(result)
    tied = [each.name for each in tied_with_first(result.ranking)]
    is_best = np.isin(names, [best.name, *tied])

    def first_change(changes: Floats, works: Floats, patches: Floats) -> tuple[float, str] | None:
        """The least change (%) of the flagged works and patches that lets a rival win, and it."""
        factors = changes[:, None] / 100
        costs = of_works * (1 + works * factors) + patching * (1 + patches * factors)
        winners = costs.argmin(axis=1)
        for step in np.flatnonzero(costs.min(axis=1) < costs[:, is_best].min(axis=1) - 1e-9)[:1]:
            return abs(changes[step]), quoted(names[winners[step]])
        return None

    more = np.arange(1.0, 301)
    less = -np.arange(1.0, 100)
    nobody = np.zeros(len(names))
    questions: dict[str, tuple[Floats, Floats, Floats]] = {
        "patching costs {} % more": (more, nobody, nobody + 1),
        "patching costs {} % less": (less, nobody, nobody + 1),
    }
    if not tied:
        of_its_works = f"the works of {quoted(best.name)} alone cost {{}} % more"
        questions = {of_its_works: (more, 1.0 * is_best, nobody)} | questions
    for words, changes in questions.items():
        if change := first_change(*changes):
            before, _, after = words.rpartition("{}")
            found.append(f"If {before}{change[0]:.0f}{after}, {change[1]} is cheaper.")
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


def worth_of_inspecting(result: Any) -> str:
    """Sentences on the value of perfect information, if the structure has unknowns and costs."""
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
    return (
        f"Knowing the structure exactly would save {amount(value, result)}, on average (the "
        f"value of perfect information). {advice}"
    )
