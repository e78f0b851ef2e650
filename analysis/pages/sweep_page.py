"""The report of a sweep."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ...common.shown_units import as_shown
from ...sampling.store.reader import ResultFile
from ..figures import consequence_figures, curve_figures
from ..labels import cautions
from ..labels.names import axis_label, capital, name_of
from ..labels.wording import per_area, percent
from ..statistics.consequences import PresentCost
from ..statistics.summary import BarResult, SweepCase
from ..statistics.sweep_summary import SweepResult, idle_warnings
from ..text import tabulation
from ..text.phrases import cost_spread, life, mean_cost, remaining
from ..text.verdict import early_corrosion, of_intervals, standing
from .consequence_sections import MOST_DRAWN, WHAT_COUNTS
from .inputs_table import add_inputs, alert_assumed
from .page import Document, Page
from .provenance import add_provenance
from .run_page import MOST_COLUMNS, PAGE

#: With more swept keys than this, the cases get a table of their own.
MOST_KEYS = 3
_STANDING = {"met": "met", "missed": "not met", "close": "too close to call"}


def sweep_report(
    results: ResultFile, sweep: SweepResult, folder: Path, ages: Sequence[float]
) -> Document:
    first = sweep.cases[0].result
    page = Page(
        folder,
        first.title or results.path.stem,
        f"A sweep over {len(results.cases)} cases with the same random draws.",
    )
    if not sweep.complete:
        done = sum(case.result.complete for case in sweep.cases)
        page.alert(
            f"This is a partial sweep: {done} of {len(results.cases)} cases are finished. "
            "Continue it with --resume."
        )
    named = {
        ", ".join(f"{key} = {value}" for key, value in case.settings.items()): case.scenario
        for case in results.cases
    }
    for warning in (*cautions.of_cases(named), *(idle_warnings(sweep) if sweep.complete else ())):
        page.alert(warning)
    page.heading("Comparison")
    alert_assumed(page, sweep.assumed())
    add_tables(page, sweep, ages)
    page.text(of_intervals(case.result for case in sweep.cases))
    _costs(page, results, sweep)
    add_probabilities(page, sweep)
    page.heading("Probability over time")
    for number, figure in enumerate(curve_figures.sweep_overlays(sweep), 1):
        page.figure(f"probability-{number}", figure, "The probability that corrosion has started.")
    page.heading("Inputs")
    add_inputs(page, results.cases[0], "The inputs of the first case.")
    add_provenance(
        page,
        results,
        "chlordeck run scenario.toml   # the first case; the others differ as in the table",
        results.cases[0].scenario,
    )
    return page.finish(PAGE)


def add_tables(page: Page, sweep: SweepResult, ages: Sequence[float]) -> None:
    page.data("comparison", *tabulation.comparison(sweep, ages))
    _comparison(page, sweep, ages)
    _remarks(page, sweep)


def add_probabilities(page: Page, sweep: SweepResult) -> None:
    tables = [tabulation.probabilities(case.result) for case in sweep.cases]
    rows = [[number, *row] for number, table in enumerate(tables, 1) for row in table[1]]
    page.data("probability", ["case", *tables[0][0]], rows)


def _costs(page: Page, results: ResultFile, sweep: SweepResult) -> None:
    """Along the last swept key, with a line for each bar and for each value of the others."""
    *others, key = sweep.cases[0].settings or [""]
    curves: dict[str, list[tuple[float | str, PresentCost]]] = {}
    stored, rows = [case for case in results.cases if case.samples], []
    numeric = all(key in case.scenario.inputs for case in stored)
    for number, (case, source) in enumerate(zip(sweep.cases, stored, strict=True), 1):
        for name, bar in case.result.bars.items():
            if bar.cost:
                place: float | str = case.shown.get(key, "")
                if numeric:
                    place = source.scenario.display(key)[0] * source.scenario.nominal()[key][0]
                label = ", ".join([name, *(f"{name_of(k)} {case.shown[k]}" for k in others)])
                curves.setdefault(label, []).append((place, bar.cost))
                unit = per_area(case.result.currency)
                rows.append([str(number), name, unit, mean_cost(bar.cost), cost_spread(bar.cost)])
    if not curves:
        return
    page.heading("Present cost")
    page.text(
        as_shown(sweep.recommendation)
        or "The cases differ in the terms of the analysis, so they are not ranked."
    )
    if sweep.ranking:
        page.data("ranking", *tabulation.ranking(sweep))
    if len(curves) <= MOST_DRAWN and len({row[2] for row in rows}) == 1:
        for points in curves.values() if numeric else ():
            points.sort(key=lambda point: point[0])
        label = axis_label(stored[0].scenario, key) if numeric else capital(name_of(key))
        figure = consequence_figures.cost_against(label, curves, rows[0][2])
        page.figure("cost", figure, f"{WHAT_COUNTS} The band is the interval of the mean.")
    page.table(None, ["Case", "Bar", "Unit", "Mean", "Middle 90 %"], rows, "Present costs.")


def _comparison(page: Page, sweep: SweepResult, ages: Sequence[float]) -> None:
    swept = [capital(name_of(key)) for key in sweep.cases[0].settings]
    cases = [[str(number), *case.shown.values()] for number, case in enumerate(sweep.cases, 1)]
    if len(swept) > MOST_KEYS:
        page.table(None, ["Case", *swept], cases, "The cases.")
        swept, cases = [], [row[:1] for row in cases]
    keys = ["Case", *swept, "Bar"]
    bars = [
        ([*names, name], case, bar)
        for names, case in zip(cases, sweep.cases, strict=True)
        for name, bar in case.result.bars.items()
    ]

    def common(values: Iterable[float | None], text: str, otherwise: str) -> str:
        distinct = set(values)
        return text.format(*distinct) if len(distinct) == 1 and None not in distinct else otherwise

    results = [case.result for case in sweep.cases]
    end = common((r.times_year[-1] for r in results), "{:g} years", "the horizon")
    target = common((100 * r.target_probability for r in results), "Target of {:.3g} %", "")
    today = common((r.age_year for r in results), "Left at the age of {:g}", "Left today")
    aged = any(result.age_year is not None for result in results)
    rows = []
    for names, case, bar in bars:
        horizon, age, goal = (
            case.result.times_year[-1],
            case.result.age_year,
            case.result.target_probability,
        )
        rows.append(
            [
                *names,
                life(bar, horizon),
                *([None if age is None else remaining(bar, horizon, age)] if aged else []),
                percent(bar.pf[-1], bar.pf_low[-1], bar.pf_high[-1]),
                _STANDING[standing(bar, goal)] + ("" if target else f" ({100 * goal:.3g} %)"),
            ]
        )
    page.table(
        None,
        [*keys, "Service life", *([today] if aged else []), f"Pf at {end} (%)", target or "Target"],
        rows,
        f"The service life ends when Pf reaches the target. The target is met if Pf at {end} is "
        "below it.",
    )
    for start in range(0, len(ages), MOST_COLUMNS - 1):
        some = ages[start : start + MOST_COLUMNS - 1]
        page.table(
            None,
            [*keys, *(f"Pf at {age:g} years (%)" for age in some)],
            [[*names, *(_pf_at(case, bar, age) for age in some)] for names, case, bar in bars],
            "Pf at other ages. A dash is an age that is no output time of its case.",
        )


def _pf_at(case: SweepCase, bar: BarResult, age: float) -> str | None:
    for k in np.flatnonzero(np.isclose(case.result.times_year, age)):
        return percent(bar.pf[k], bar.pf_low[k], bar.pf_high[k])
    return None


def _in_words(note: str) -> str:
    key, verb, value = as_shown(note).rpartition(" averages ")
    return f"The {name_of(key)}{verb}{value}."


def _remarks(page: Page, sweep: SweepResult) -> None:
    rows = [
        [str(number), remark]
        for number, case in enumerate(sweep.cases, 1)
        for remark in (
            *map(_in_words, case.notes),
            *(
                f"{name}: {sentence}"
                for name, bar in case.result.bars.items()
                for sentence in early_corrosion(bar, case.result.target_probability)
            ),
        )
    ]
    if rows:
        page.table(None, ["Case", "Remark"], rows, "What else a reader of these cases must know.")
