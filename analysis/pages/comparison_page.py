"""The report of a comparison."""

from collections.abc import Sequence
from pathlib import Path

from ...common.shown_units import as_shown
from ...inputs.scenario.scenario import Scenario
from ...sampling.store.reader import ResultFile
from ..figures import curve_figures
from ..labels import cautions
from ..labels.names import capital, name_of, setting, unit_text
from ..statistics.ranking import ALTERNATIVE, is_settled, skews
from ..statistics.sweep_summary import SweepResult
from ..text import tabulation
from ..text.verdict import of_intervals
from .consequence_sections import add_costs
from .inputs_table import add_inputs, alert_assumed
from .page import Card, Document, Page, slug
from .provenance import attach_model, attach_scenario, origin
from .run_page import MOST_COLUMNS, PAGE
from .sweep_page import add_probabilities, add_tables


def comparison_report(
    results: ResultFile, comparison: SweepResult, folder: Path, ages: Sequence[float]
) -> Document:
    cases = [case for case in results.cases if case.samples]
    first, names = comparison.cases[0].result, [case.settings[ALTERNATIVE] for case in cases]
    page = Page(
        folder,
        f"Comparison of {len(results.cases)} alternatives",
        f"Chloride-induced corrosion over {first.times_year[-1]:g} years, from {first.samples:,} "
        "samples. An input that two alternatives share has the same draws in both.",
    )
    if not comparison.complete:
        page.alert("This is a partial comparison. Continue it with --resume before you rely on it.")
    page.heading("Recommendation")
    _recommendation(page, comparison)
    alert_assumed(page, comparison.assumed())
    scenarios = {name: case.scenario for name, case in zip(names, cases, strict=True)}
    for warning in (*skews(scenarios), *cautions.of_cases(scenarios)):
        page.alert(warning)
    page.text(of_intervals(case.result for case in comparison.cases))
    priced = [
        (label, cases[case], bar, cost)
        for label, case, bar in tabulation.in_order(comparison)
        if (cost := comparison.cases[case].result.bars[bar].cost)
    ]
    if priced:
        add_costs(page, priced, first.currency)
    page.heading("Probability over time")
    page.figure(
        "probability",
        curve_figures.alternatives(comparison),
        "The probability that corrosion has started. A repair does not undo that.",
    )
    add_tables(page, comparison, ages)
    add_probabilities(page, comparison)
    page.heading("How the alternatives differ")
    _differences(page, scenarios)
    add_inputs(page, cases[0], f"All inputs of {names[0]}.")
    files = [f"{number}-{slug(name)}".rstrip("-") + ".toml" for number, name in enumerate(names, 1)]
    for number, (file, case) in enumerate(zip(files, cases, strict=True), 1):
        attach_scenario(page, case.scenario, file, str(number))
    page.heading("Repeating the run")
    page.text(f"{origin(results)} The scenarios are beside this page.")
    page.code(f"chlordeck compare {' '.join(files)}" + attach_model(page, cases[0].scenario))
    return page.finish(PAGE)


def _recommendation(page: Page, comparison: SweepResult) -> None:
    if not comparison.ranking:
        return
    best, priced = comparison.ranking[0], comparison.ranking[0].present_cost_mean is not None
    sure = is_settled(comparison.ranking) if priced else comparison.ranking[1].rank_by_life > 1
    title = (
        ("The lowest mean cost" if priced else "The longest life") if sure else "Too close to call"
    )
    described = comparison.cases[best.case].result.title
    headline = best.name + (f": {described}" if described and described != best.name else "")
    headline = headline if sure else "No single alternative leads"
    caveat = "This rests on ASSUMED values." if comparison.assumed() else ""
    page.cards(
        [
            Card(
                title,
                headline,
                [as_shown(comparison.recommendation)],
                "met" if sure else "close",
                caveat,
            )
        ]
    )
    page.data("ranking", *tabulation.ranking(comparison))
    caption = "The best first. In brackets are 95 % intervals."
    caption += (
        " Those above the best allow for the solvers' error too. The last column is the share of "
        "the samples in which each costs least."
        if priced
        else ""
    )
    page.table(None, *tabulation.ranking_in_words(comparison), caption)


def _differences(page: Page, scenarios: dict[str, Scenario]) -> None:
    first = next(iter(scenarios.values()))
    keys = list(
        dict.fromkeys(key for each in scenarios.values() for key in first.differences(each))
    )

    def given(scenario: Scenario, key: str) -> str | None:
        if key in scenario.inputs:
            unit = unit_text(key, scenario.display(key)[1])
            return f"{tabulation.describe(scenario, key)} {unit}".strip().replace(" 10⁻", " × 10⁻")
        value = scenario.flat().get(key)
        return None if value is None else setting(value)

    names = list(scenarios)
    for start in range(0, len(names), MOST_COLUMNS):
        some = names[start : start + MOST_COLUMNS]
        rows = [[capital(name_of(key)), *(given(scenarios[n], key) for n in some)] for key in keys]
        page.table(None, ["", *some], rows, "Everything else is the same. A dash is not given.")
