"""The document of a structure's options: the recommendation, and a budget for each."""

import math
from collections.abc import Iterator

from ...common.shown_units import as_shown
from ...physics.outputs import Output, limit_states
from ...sampling.store import assessments
from ...sampling.store.assessments import StoredAssessment
from .. import figures
from ..labels.wording import listed, money, per_area, short, slug, target_text
from ..statistics.assessment import AssessResult, summarize_assessment
from ..statistics.decision import OptionsResult
from ..statistics.ranking import Option, tied_with_first
from ..statistics.recommendation import (
    is_clear,
    paragraphs,
    quoted,
    titled,
    worth_of_inspecting,
)
from . import assessment, collapse, notes, ratings, shares
from .blocks import Blocks, Cell, CsvFile, Figure, Heading, Paragraph, Table, Verdict, by_heading
from .budgets import budget_blocks, works_in_words
from .outline import Document, Rank
from .source import Source


def document(result: OptionsResult, source: Source | None = None) -> Document:
    least_sure = max(result.options.values(), key=lambda each: each.sampling.share_error)
    found = list(assessment.notes_on(least_sure))
    scope = (
        f"{len(result.options)} options from today, at the age of {result.age_year:g} years, until "
        f"{least_sure.times_year[-1]:g}."
    )
    if not least_sure.is_random:
        scope += " Nothing is random."
    stored = assessments.read(result.file) if source else None
    untreated = summarize_assessment(stored, result.file) if stored else None
    if stored and untreated:
        scope += f" They rest on {untreated.observed() or 'the inputs alone'}."
        found += notes.ranked(
            Rank.DOUBT, least_sure.sampling.doubts() or untreated.sampling.doubts()
        )
        found += notes.on_scenario(stored.scenario)
    numbers = [list(vars(option).values()) for option in result.ranking]
    return Document(
        result.title,
        scope,
        list(_verdicts(result)),
        found,
        shares.limits(result.options[result.ranking[0].name]),
        Figure(
            "shares",
            "The median and the band, with each option.",
            lambda: figures.option_figures.shares(result),
        ),
        list(_ranking(result)),
        CsvFile.of("ranking", list(vars(result.ranking[0])), numbers),
        details=lambda: (
            _details(result, source, stored, untreated) if source and stored and untreated else ()
        ),
    )


def _verdicts(result: OptionsResult) -> Iterator[Verdict]:
    best = result.ranking[0]
    tied = [titled(each.name, result) for each in (best, *tied_with_first(result.ranking))]
    yield Verdict(
        "Recommended" if len(tied) == 1 else "Too close to call",
        listed(tied),
        [*(works_in_words(result, best.name) if len(tied) == 1 else ()), *paragraphs(result)],
        "met" if is_clear(result) and not result.bars_past_target(best.name) else "close",
    )
    if result.overturned_by:
        yield Verdict("What would overturn it", "", list(map(as_shown, result.overturned_by)))


def _costs(result: OptionsResult, option: Option) -> dict[str, Cell]:
    """An option's row in the table of costs."""
    cost = result.bar_of(option.name).present_cost
    assert cost is not None
    budget = result.budget[option.name]
    row: dict[str, Cell] = {
        "Option": titled(option.name, result),
        f"Mean present cost, {per_area(result.currency)}": shares.cost_band(
            cost, result.options[option.name]
        ),
    }
    if any(each.closures for each in result.budget.values()):
        row["Owner's part"] = money(cost.mean - budget.present_user_delay, cost.mean)
        row["of which traffic control"] = money(budget.present_traffic_control, cost.mean)
        row["Users' delay"] = money(budget.present_user_delay, cost.mean)
    if result.area_m2:
        total = float(f"{cost.mean * result.area_m2:.3g}")
        row[f"Whole area, {short(result.currency or 'in all')}"] = f"{total:,.0f}"
    return row | {"Cheapest in": f"{100 * (option.probability_cheapest or 0):.0f} %"}


def _graver_states(result: OptionsResult) -> list[Output]:
    """The limit states beyond damage that any bar has."""
    bars = result.highest_shares[result.ranking[0].name].values()
    events = {event for bar in bars for event in bar} - {"damage"}
    return [output for output in limit_states() if output.key in events]


def _states(result: OptionsResult, option: str, bar: str) -> dict[str, Cell]:
    """The row of one option and bar in the table of limit states."""
    own = result.options[option]
    highest = result.highest_shares[option][bar]["initiation"]
    waiting = highest.while_waiting
    row: dict[str, Cell] = {
        "Option": titled(option, result),
        "Bar": bar if len(own.bars) > 1 else None,
        "Most that corrodes (mean)": f"{shares.share(highest.from_works)} %",
        "Target": "not met" if bar in result.bars_past_target(option) else "met",
        "While waiting": None if waiting is None else f"{shares.share(waiting)} %",
    }
    if damage := own.bars[bar].damage:
        band = damage.trace.at(own.times_year[-1])
        row["Damaged at the horizon (median)"] = shares.share_band(band, own)
    for output in _graver_states(result):
        most = result.highest_shares[option][bar].get(output.key)
        percent = 100 * max(most.from_works, most.while_waiting or 0.0) if most else math.nan
        text = f"{percent:.0f} %" if percent >= 10 else f"{percent:.2g} %"
        row[f"Most that is {output.state} (mean)"] = text if most else None
    return row


def _ranking(result: OptionsResult) -> Blocks:
    bars = list(result.options[result.ranking[0].name].bars)
    if result.budget:
        caption = "The options by cost, the best first."
        costs = [each.present_cost_mean or 0.0 for each in result.ranking]
        if costs != sorted(costs):
            caption += " Where the solvers' error is larger than a gap, the cheaper works lead."
        if any(each.closures for each in result.budget.values()):
            caption += f" The parts are in the same unit, {per_area(result.currency)}."
        caption += f" Only the damage of bar {bars[0]} is patched." * (len(bars) > 1)
        yield Table(caption, *by_heading([_costs(result, each) for each in result.ranking]))
    rows = [_states(result, option.name, bar) for option in result.ranking for bar in bars]
    goal = target_text(result.target_probability, result.target_beta)
    caption = (
        f"What becomes of the steel. The target of {goal} is judged from an option's first works "
        "on, and from today if it has none."
    )
    if graver := [output.label for output in _graver_states(result)]:
        spots = result.options[result.ranking[0].name].sampling.spots
        caption += (
            f" For {listed(graver)} the wait counts too, and no target is judged. A share below "
            f"{100 / spots:.1g} % is not resolved: `chlordeck reliability` finds those."
        )
    yield Table(
        caption,
        *by_heading(rows),
        stubs=1 + (len(bars) > 1),
        flagged=[
            index for index, row in enumerate(rows) if len(bars) > 1 and row["Target"] != "met"
        ],
    )
    for option in result.ranking:
        own = result.options[option.name]
        for name, bar in own.bars.items():
            if bar.collapse:
                subject = titled(option.name, result) + f", bar {name}" * (len(bars) > 1)
                finding = collapse.of_shares_against_targets(bar.collapse, own.sampling.spots)
                yield Paragraph(f"{subject}: {finding}")
    yield from (Paragraph(_timing_in_words(name, result)) for name in result.timing)
    yield Paragraph(worth_of_inspecting(result))


def _timing_in_words(option: str, result: OptionsResult) -> str:
    own = result.timing[option]
    name = quoted(option)
    sentences = []
    if costs := own.present_cost_mean:
        sentences.append(f"{name} is cheapest at {own.age_year:g} years.")
        for which in dict.fromkeys((0, len(costs) - 1)):
            if (age := own.ages_year[which]) != own.age_year:
                verb = "Waiting until" if age > own.age_year else "Acting at"
                extra = money(costs[which] - min(costs), min(costs))
                sentences.append(f"{verb} {age:g} costs {extra} {per_area(result.currency)} more.")
    goal = target_text(result.target_probability, result.target_beta)
    if (last := own.last_year_meeting_target) is None:
        sentences.append(f"At none of its ages does {name} meet the target of {goal}.")
        return " ".join(sentences)
    if own.ages_year[-1] > result.age_year and own.share_while_waiting[-1] is None:
        # An older result judged its ages from today on, with the wait.
        sentences.append(f"To stay within {goal}, {name} can wait until the age of {last:g}.")
        return " ".join(sentences)
    sentences.append(f"The last age at which its works meet the target of {goal} is {last:g}.")
    if (in_time := own.last_year_within_target_throughout) is None:
        sentences.append("At each such age, more than that corrodes while it waits.")
    else:
        sentences.append(
            f"To stay within it before them too, it can wait until the age of {in_time:g}."
        )
    return " ".join(sentences)


def _details(
    result: OptionsResult, source: Source, stored: StoredAssessment, untreated: AssessResult
) -> Blocks:
    from . import assessment_details  # which loads Matplotlib

    if result.timing:
        yield from _timing(result)
    yield from ratings.section({each.name: result.options[each.name] for each in result.ranking})
    yield Heading("Budgets" if result.budget else "The options")
    if result.budget:
        figure = figures.option_figures.costs(result)
        yield Figure.drawn("costs", figure, "The mean present cost of each option.")
    for option in result.ranking:
        stem = f"option-{option.case + 1}-{slug(option.name)}".rstrip("-")
        own = result.options[option.name]
        if result.budget:
            yield from budget_blocks(result, option.name, stem)
        for bar in own.bars:
            subject = titled(option.name, result) + f", bar {bar}" * (len(own.bars) > 1)
            caption = f"{subject}: the median share and area."
            yield from shares.outlook(own, bar, caption, by_zone=False)
        yield CsvFile.of(f"{stem}-share", *shares.share_numbers(own))
    yield Heading("The structure, if nothing is done")
    yield assessment.share_figure(untreated, "initiation", "corroding")
    yield from assessment.condition(untreated)
    yield from assessment_details.maps(stored, untreated)
    ages = {name: own["age"] for name, own in stored.notes["taken"].items()}
    taken = {name: stored.scenario.option(name, age) for name, age in ages.items()}
    yield from assessment_details.grounds(source, stored, untreated, taken)


def _timing(result: OptionsResult) -> Blocks:
    yield Heading("When")
    yield Figure.drawn(
        "timing",
        figures.option_figures.timing(result),
        "What waiting does: the cost, and the highest mean share that corrodes from the works on. "
        "A dashed line is that while waiting. Each marker is an age that was tried.",
    )
    rows = []
    for name, own in result.timing.items():
        costs = own.present_cost_mean or [math.nan] * len(own.ages_year)
        columns = own.ages_year, costs, own.highest_share, own.share_while_waiting
        rows += [[name, *row] for row in zip(*columns, strict=True)]
    header = ["option", "age_year", "present_cost_mean", "highest_share", "share_while_waiting"]
    yield CsvFile.of("timing", header, rows)
