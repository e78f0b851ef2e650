"""The report of an assessment."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...inputs.scenario.scenario import Scenario
from ...physics.outputs import limit_states
from ...sampling.inference.core_profiles import by_coring, closed_profiles, drawn_depths
from ...sampling.inference.zones import zone_scenarios
from ...sampling.store.assessments import StoredAssessment
from ...sampling.store.layout import input_path
from ...sampling.store.reader import ResultFile
from ..figures import assessment_figures
from ..labels import cautions
from ..labels.names import capital, name_of, unit_text
from ..statistics.assessment import AssessResult, BarShares, core_bands
from ..statistics.summary import events_of
from ..text import assessment_words as words
from ..text import tabulation
from ..text.equations import equations
from . import map_sections
from .inputs_table import add_given, add_restated, alert_assumed
from .page import Card, Document, Page
from .provenance import add_provenance
from .run_page import PAGE

MOST_PANELS, MOST_ROWS = 8, 30
LONGEST_SCENARIO = 3000  # characters, past which it is only a file
#: An input has been learnt if its band has narrowed to this share, or has moved by the rest of it.
NARROWER = 0.85


def assessment_report(
    results: ResultFile, stored: StoredAssessment, result: AssessResult, folder: Path
) -> Document:
    scenario, seen = stored.scenario, words.observed(result)
    lead = f"An assessment of one structure, from {seen or 'its inputs alone'}."
    page = Page(folder, result.title or results.path.stem, lead)
    page.heading("Verdict")
    for conflict in result.conflicts:
        page.alert(conflict)
    page.cards([_verdict(name, bar, result) for name, bar in result.bars.items()])
    add_alerts(page, scenario, replace(result, conflicts=[]))
    add_condition(page, stored, result)
    add_grounds(page, results, stored, result, {})
    return page.finish(PAGE)


def add_alerts(page: Page, scenario: Scenario, result: AssessResult) -> None:
    alert_assumed(page, result.assumed)
    of_scenario = *cautions.of_inputs(scenario), *cautions.of_models(scenario)
    for warning in (*result.conflicts, *of_scenario, *words.doubts(result)):
        page.alert(warning)


def add_condition(page: Page, stored: StoredAssessment, result: AssessResult) -> None:
    """How much corrodes and is damaged, and where."""
    for name in result.bars:
        if outlook := words.outlook(result, name):
            of_bar = f" Bar {name}." if len(result.bars) > 1 else ""
            caption = (
                f"Today is the age of {result.age_year:g} years. The median and the band.{of_bar}"
            )
            page.table(None, list(map(capital, outlook[0])), outlook[1], caption)
        if lives := words.zone_lives(result, name):
            page.text(lives)
    page.text(f"{words.BANDS} {words.patch_text(result)}")
    if result.map:
        page.heading("Where")
        map_sections.add_maps(page, stored.scenario, result.map)


def add_grounds(
    page: Page,
    results: ResultFile,
    stored: StoredAssessment,
    result: AssessResult,
    options: Mapping[str, Scenario],
) -> None:
    """The observations, the inputs and the equations, and how to repeat it."""
    scenario = stored.scenario
    page.heading(
        "The observations on the prediction" if words.observed(result) else "The prediction"
    )
    if result.observations:
        header, rows = words.observations(result)
        caption = (
            "Each observation beside the structure's own value, before and after all of them. A "
            "survey has its error on top of that. A core fits if it is missed by about one error."
        )
        page.data("observations", header, rows)
        page.table(
            None,
            list(map(capital, header)),
            rows[:MOST_ROWS],
            caption + " The rest is in observations.csv." * (len(rows) > MOST_ROWS),
        )
    _shares(page, stored, result)
    _profiles(page, stored)
    if result.map:
        map_sections.add_readings(page, scenario, result.map)
    if result.inputs:
        _learnt(page, stored, result)
    page.heading("What it rests on")
    add_given(page, scenario)
    add_restated(page, scenario, options)
    rows = [*map(list, equations(scenario, bool(result.costs_from_year), list(options.values())))]
    page.table(None, ["Of", "Equation"], rows, "The equations that were used.")
    page.text(words.sampling_text(result))
    command = (
        f"chlordeck {'compare' if options else 'assess'} scenario.toml {stored.notes['options']}"
    )
    add_provenance(page, results, command, scenario, LONGEST_SCENARIO)


def _verdict(name: str, bar: BarShares, result: AssessResult) -> Card:
    found, horizon = words.findings(bar, result), result.times_year[-1]
    before = words.findings(bar.prior, result) if bar.prior and words.observed(result) else {}
    leading = list(found)[: 2 if bar.share_today else 1]
    lines = [f"{what}: {text}." for what, text in found.items() if what not in leading]
    if before:
        lines.append(
            "Before the observations: "
            + "; ".join(f"{w.lower()}, {before[w]}" for w in leading)
            + "."
        )
    mood = (
        "met"
        if bar.life_low_year is None
        else "missed"
        if bar.life_high_year is not None and bar.life_high_year < horizon
        else "close"
    )
    headline = " ".join(f"{what}: {found[what]}." for what in leading)
    return Card(
        name, headline, lines, mood, ("This rests on ASSUMED values." if result.assumed else "")
    )


def _shares(page: Page, stored: StoredAssessment, result: AssessResult) -> None:
    states = {"initiation": "corroding"} | {each.key: each.state for each in limit_states()}
    surveys = stored.scenario.tables.surveys
    counted = {
        "initiation": any(survey.corroding is not None for survey in surveys),
        "damage": any(survey.damaged is not None for survey in surveys),
    }
    for event, state in states.items():
        if any(event in events_of(bar) for bar in result.bars.values()):
            figure = assessment_figures.shares(result, stored.scenario, event)
            caption = f"The share of the spots that is {state}"
            surveyed = " A survey has its own 95 % interval." if counted.get(event) else ""
            page.figure(
                f"share-{event}".replace("_", "-"),
                figure,
                f"{caption}: the median and the band.{surveyed}",
            )
    page.data("share", *tabulation.shares(result))


def _profiles(page: Page, stored: StoredAssessment) -> None:
    scenario, cores = stored.scenario, stored.scenario.tables.cores
    for number, (name, zone) in enumerate(zone_scenarios(scenario).items(), 1):
        if zone.tables.present_profile:
            caption = (
                "The profile that the forecast starts from, with the nominal cover and thresholds."
            )
            stem, caption = (f"-{number}", f"Zone {name}. {caption}") if name else ("", caption)
            page.figure(f"present-profile{stem}", assessment_figures.present_profile(zone), caption)
    if not cores:
        return
    groups = by_coring(scenario)
    # A file without this note has only cores in sound concrete.
    bands = stored.notes.get("core_bands") or core_bands(
        scenario, {each: closed_profiles(scenario, each.age) for each in groups}, stored.table
    )
    drawn = {
        coring: (drawn_depths(scenario, own), *np.array(band))
        for (coring, own), band in zip(groups.items(), bands, strict=True)
    }
    latest = sorted(drawn, key=lambda coring: coring.age)[-MOST_PANELS:]
    unit = scenario.tables.concentration_unit
    page.figure(
        "cores",
        assessment_figures.profiles({each: drawn[each] for each in latest}, cores, unit),
        "The cores, on the median and the middle 90 % of the chloride at one spot. About nine "
        "points in ten should lie within the narrower band, give or take their error.",
    )


def _learnt(page: Page, stored: StoredAssessment, result: AssessResult) -> None:
    scenario, table, rows = stored.scenario, stored.table, []
    page.heading("What was learnt")
    for key, found in result.inputs.items():
        (scale, unit), before, after = scenario.display(key), found.prior, found.posterior
        width = (after.high - after.low) / (before.high - before.low or 1.0)
        moved = abs(after.median - before.median) / (before.high - before.low or 1.0)
        bands = (
            "{:.3g} ({:.3g} to {:.3g})".format(*(scale * v for v in (b.median, b.low, b.high)))
            for b in (before, after)
        )
        little = width > NARROWER and moved < 1 - NARROWER
        verdict = "little" if little else f"the band is {100 * width:.0f} % as wide"
        rows.append([capital(name_of(key)), unit_text(key, unit), *bands, verdict])
    caption = "The inputs that have one value for the whole structure: the median and the band."
    page.table(None, ["Input", "Unit", "Before", "After", "Learnt"], rows, caption)
    page.data(
        "learnt",
        ["input", "unit", "observations", "mean", "low", "median", "high"],
        [
            [key, found.unit, state, *vars(band).values()]
            for key, found in result.inputs.items()
            for state, band in (("before", found.prior), ("after", found.posterior))
        ],
    )
    if words.observed(result):
        values = {key: table[input_path(key)] for key in result.inputs}
        figure = assessment_figures.learnt(scenario, values, table["prior_weight"], table["weight"])
        page.figure("learnt", figure, "The same as distributions.")
