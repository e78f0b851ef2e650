"""The report of a sweep."""

from collections.abc import Sequence
from pathlib import Path

from ...sampling.store.reader import ResultFile
from .. import tabulation
from ..figures import curve_figures
from ..summary import SweepResult
from .page import Document, Page
from .provenance import add_provenance
from .run_page import PAGE


def sweep_report(
    results: ResultFile, sweep: SweepResult, folder: Path, ages: Sequence[float]
) -> Document:
    first = sweep.cases[0].result
    page = Page(
        folder,
        first.title or results.path.stem,
        f"A sweep over {len(results.cases)} cases with the same random draws. Intervals are 95 %.",
    )
    if not sweep.complete:
        done = sum(case.result.complete for case in sweep.cases)
        page.alert(
            f"This is a partial sweep: {done} of {len(results.cases)} cases are finished. "
            "Continue it with --resume."
        )
    for warning in results.cases[0].scenario.warnings:
        if all(warning in case.scenario.warnings for case in results.cases):
            page.alert(warning)
    page.heading("Comparison")
    page.table(
        "comparison",
        *tabulation.comparison(sweep, ages),
        "The service life, and Pf at the horizon. A dash is a life past the horizon, or an age "
        "that is no output time of its case.",
    )
    rows = [
        [number, *row]
        for number, case in enumerate(sweep.cases, 1)
        for row in tabulation.probabilities(case.result)[1]
    ]
    page.data("probability", ["case", *tabulation.probabilities(first)[0]], rows)
    page.heading("Probability over time")
    for number, figure in enumerate(curve_figures.sweep_overlays(sweep), 1):
        page.figure(f"probability-{number}", figure, "The probability that corrosion has started.")
    add_provenance(
        page,
        results,
        "chlordeck run scenario.toml   # the first case; the others differ as in the table",
        results.cases[0].scenario,
    )
    return page.finish(PAGE)
