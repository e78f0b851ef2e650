"""The report of a structure's options: the recommendation, and a budget for each."""

import math
from pathlib import Path

from ...common.shown_units import as_shown
from ...sampling.store.assessments import StoredAssessment
from ...sampling.store.reader import ResultFile
from ..figures import option_figures
from ..labels.names import capital
from ..labels.wording import listed
from ..statistics.assessment import summarize_assessment
from ..statistics.decision import OptionsResult
from ..statistics.ranking import tied_with_first
from ..statistics.recommendation import CLEAR, has_unknowns, titled, worth_of_inspecting
from ..text import assessment_words as words
from ..text import option_words, tabulation
from . import assessment_page
from .page import Card, Document, Page, slug
from .run_page import PAGE


def options_report(
    results: ResultFile, stored: StoredAssessment, result: OptionsResult, folder: Path
) -> Document:
    scenario, found = stored.scenario, summarize_assessment(stored, results.path)
    seen = words.observed(found) or "the inputs alone"
    lead = (
        f"{len(result.options)} options from today, at the age of {result.age_year:g} years, until "
        f"{scenario.analysis.horizon:g}. They rest on {seen}."
    )
    page, best = Page(folder, result.title or results.path.stem, lead), result.ranking[0]
    page.heading("Recommendation")
    tied = [titled(each.name, result) for each in (best, *tied_with_first(result.ranking))]
    is_clear = (best.probability_cheapest or 0) >= CLEAR and has_unknowns(result) and len(tied) == 1
    caveat = "This rests on ASSUMED values." if result.assumed else ""
    lines = [as_shown(result.recommendation), *option_words.timing(result)]
    title = "Recommended" if len(tied) == 1 else "Too close to call"
    cards = [Card(title, listed(tied), lines, "met" if is_clear else "close", caveat)]
    if result.overturned_by:
        cards.append(Card("What would overturn it", "", list(map(as_shown, result.overturned_by))))
    page.cards(cards)
    if worth := worth_of_inspecting(result):
        page.text(worth)
    assessment_page.add_alerts(page, scenario, found)
    header, rows = option_words.ranking(result)
    page.table(
        None,
        list(map(capital, header)),
        rows,
        "The options, the best first. Bands hold 90 % of the structures.",
    )
    page.data("ranking", list(vars(best)), [list(vars(each).values()) for each in result.ranking])
    if result.budget:
        page.figure("costs", option_figures.costs(result), "The mean present cost of each option.")
    page.figure(
        "shares", option_figures.shares(result), "The median and the band, with each option."
    )
    if result.timing:
        _timing(page, result)
    page.heading("Budgets" if result.budget else "The options")
    for option in result.ranking:
        _option(
            page, result, option.name, f"option-{option.case + 1}-{slug(option.name)}".rstrip("-")
        )
    page.heading("The structure, if nothing is done")
    assessment_page.add_condition(page, stored, found)
    taken = {name: scenario.option(name, own["age"]) for name, own in stored.notes["taken"].items()}
    assessment_page.add_grounds(page, results, stored, found, taken)
    return page.finish(PAGE)


def _timing(page: Page, result: OptionsResult) -> None:
    page.heading("When")
    page.figure(
        "timing",
        option_figures.timing(result),
        "What waiting does: the cost, and the highest mean share that corrodes from today on. Each "
        "marker is an age that was tried.",
    )
    rows = [
        [name, *tried]
        for name, own in result.timing.items()
        for tried in zip(
            own.ages_year,
            own.present_cost_mean or [math.nan] * len(own.ages_year),
            own.highest_share,
            strict=True,
        )
    ]
    page.data("timing", ["option", "age_year", "present_cost_mean", "highest_share"], rows)


def _option(page: Page, result: OptionsResult, name: str, stem: str) -> None:
    own, title = result.options[name], titled(name, result)
    if result.budget:
        header, rows = option_words.budget(result, name)
        page.data(f"{stem}-budget", header, rows)
        total = sum(float(row[-1] or 0) for row in rows) if result.area_m2 else None
        per_area = None if own.zones else sum(float(row[-2] or 0) for row in rows)
        flagged = [index for index, row in enumerate(rows) if row[1] != "expected patching"]
        caption = f"{title}: what is paid, at today's prices and not discounted."
        page.table(
            None,
            list(map(capital, header)),
            [*rows, ["", "in all", "", None, per_area, total]],
            caption,
            flagged=flagged,
        )
        page.text(option_words.present_sum(result, name))
    if outlook := words.outlook(own, next(iter(own.bars)), by_zone=False):
        page.table(
            None, list(map(capital, outlook[0])), outlook[1], f"{title}: the median share and area."
        )
    page.data(f"{stem}-share", *tabulation.shares(own))
