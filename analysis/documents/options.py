"""The document of a structure's options: the recommendation, and a budget for each."""

import math
from collections.abc import Iterator

from ...common.shown_units import AREA, as_shown
from ...sampling.store import assessments
from ...sampling.store.assessments import StoredAssessment
from .. import figures
from ..labels.names import capital
from ..labels.wording import listed, money, per_area, short, slug, target_text
from ..statistics.assessment import AssessResult, summarize_assessment
from ..statistics.decision import OptionsResult
from ..statistics.ranking import Option, tied_with_first
from ..statistics.recommendation import (
    amount,
    is_clear,
    quoted,
    titled,
    worth_of_inspecting,
)
from . import assessment, notes, shares
from .blocks import Blocks, Cell, CsvFile, Figure, Heading, Paragraph, Table, Verdict, by_heading
from .outline import Document, Rank
from .source import Source

PATCHING = "expected patching"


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
        [as_shown(result.recommendation)],
        "met" if is_clear(result) else "close",
    )
    if result.overturned_by:
        yield Verdict("What would overturn it", "", list(map(as_shown, result.overturned_by)))


def _ranking(result: OptionsResult) -> Blocks:
    def cells(option: Option) -> dict[str, Cell]:
        own = result.options[option.name]
        bar = result.bar_of(option.name)
        cost = bar.present_cost if result.budget else None
        damaged = bar.damage.trace.at(bar.trace.ages[-1]) if bar.damage else None
        return {
            "Option": titled(option.name, result),
            "Most that corrodes (mean)": f"{shares.share(result.highest_share(option.name))} %",
            "Damaged at the horizon (median)": shares.share_band(damaged, own) if damaged else None,
            f"Mean present cost, {per_area(result.currency)}": (
                shares.cost_band(cost, own) if cost else None
            ),
            "Cheapest in": f"{100 * (option.probability_cheapest or 0):.0f} %" if cost else None,
        }

    yield Table("The options, the best first.", *by_heading(list(map(cells, result.ranking))))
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
    keep = f"keep the share that corrodes within {goal}"
    if (last := own.last_year_meeting_target) is None:
        sentences.append(f"At none of its ages does {name} {keep}.")
    else:
        sentences.append(f"To {keep}, {name} can wait until the age of {last:g}.")
    return " ".join(sentences)


def _details(
    result: OptionsResult, source: Source, stored: StoredAssessment, untreated: AssessResult
) -> Blocks:
    from . import assessment_details  # which loads Matplotlib

    if result.timing:
        yield from _timing(result)
    yield Heading("Budgets" if result.budget else "The options")
    if result.budget:
        figure = figures.option_figures.costs(result)
        yield Figure.drawn("costs", figure, "The mean present cost of each option.")
    for option in result.ranking:
        stem = f"option-{option.case + 1}-{slug(option.name)}".rstrip("-")
        own = result.options[option.name]
        if result.budget:
            yield from _budget(result, option.name, stem)
        caption = f"{titled(option.name, result)}: the median share and area."
        yield from shares.outlook(own, next(iter(own.bars)), caption, by_zone=False)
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
        "What waiting does: the cost, and the highest mean share that corrodes from today on. Each "
        "marker is an age that was tried.",
    )
    rows = []
    for name, own in result.timing.items():
        costs = own.present_cost_mean or [math.nan] * len(own.ages_year)
        rows += [[name, *row] for row in zip(own.ages_year, costs, own.highest_share, strict=True)]
    yield CsvFile.of("timing", ["option", "age_year", "present_cost_mean", "highest_share"], rows)


def _budget(result: OptionsResult, option: str, stem: str) -> Blocks:
    """An option's payments at today's prices, and how they add up to its mean present cost."""
    rows = _payments(result, option)
    currency = short(result.currency or "")
    header = ["age (years)", "works", "zone", f"area ({AREA})", per_area(currency)]
    header.append(f"total {currency}".strip())
    yield CsvFile.of(f"{stem}-budget", header, rows)
    total = sum(float(row[-1] or 0) for row in rows) if result.area_m2 else None
    rate = None if result.options[option].zones else sum(float(row[-2] or 0) for row in rows)
    rows = [*rows, ["", "in all", "", None, rate, total]]
    yield Table(
        f"{titled(option, result)}: what is paid, at today's prices and not discounted.",
        list(map(capital, header)),
        rows,
        stubs=2,
        flagged=[index for index, row in enumerate(rows) if row[1] != PATCHING],
    )
    budget = result.budget[option]
    cost = result.bar_of(option).present_cost
    assert cost is not None
    price = money(sum(each.present_price for each in budget.works), cost.mean)
    credit = money(sum(each.present_credit for each in budget.works), cost.mean)
    yield Paragraph(
        f"Discounted to today, the works cost {price}, the life that they have left at the horizon "
        f"is credited with {credit}, and the patching costs "
        f"{money(budget.present_patching, cost.mean)}. The mean present cost is "
        f"{amount(cost.mean, result)}."
    )


def _payments(result: OptionsResult, option: str) -> list[list[Cell]]:
    """The rows of an option's works and expected patching, in the order of their ages."""
    budget = result.budget[option]
    rows: list[tuple[float, list[Cell]]] = []

    def add(
        start: float, ages: str, what: str, zone: str, area: float | None, price: float | None
    ) -> None:
        total = None if area is None or price is None else area * price
        shown = [area and area * AREA.scale, price and price / AREA.scale, total]
        rows.append((start, [ages, what, zone or "all", *shown]))

    for each in budget.works:
        what = each.name.replace("_", " ")
        if each.name.startswith("overlays."):
            kind = "removal below the bar" if each.is_below_bar else "overlay"
            what = f"{kind} {quoted(each.name.removeprefix('overlays.'))}"
        add(each.age_year, f"{each.age_year:g}", what, each.zone or "", each.area_m2, each.price)
    starts = [result.age_year, *budget.periods_year[:-1]]
    for zone, spent in budget.patching.items():
        area = result.options[option].zones[zone].area_m2 if zone else result.area_m2
        for start, end, price in zip(starts, budget.periods_year, spent.tolist(), strict=True):
            add(start + 1e-3, f"{start:g} to {end:g}", PATCHING, zone, area, price)
    return [row for _, row in sorted(rows, key=lambda pair: pair[0])]
