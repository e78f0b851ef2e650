"""The report of a table of cases."""

from collections.abc import Sequence
from pathlib import Path

from ...inputs.scenario.case_table import NAME
from ...sampling.store.reader import ResultFile
from ..figures import inventory_figures
from ..labels import cautions
from ..statistics import urgency
from ..statistics.sweep_summary import SweepResult
from ..text import inventory
from ..text.verdict import of_intervals
from .inputs_table import add_inputs, alert_assumed
from .page import Document, Page
from .provenance import add_provenance
from .run_page import PAGE

MOST_ROWS = 1000


def inventory_report(
    results: ResultFile, sweep: SweepResult, folder: Path, ages: Sequence[float]
) -> Document:
    first, count = results.cases[0], len(results.cases)
    lead = f"A table of {count:,} cases with the same random draws, the most urgent first."
    page = Page(folder, first.scenario.title or results.path.stem, lead)
    if not sweep.complete:
        done = sum(case.result.complete for case in sweep.cases)
        page.alert(f"Only {done:,} of the cases are finished. Continue with --resume.")
    named = {case.settings[NAME]: case.scenario for case in results.cases}
    for warning in (*urgency.doubts(sweep.urgency, sweep.cases), *cautions.of_cases(named)):
        page.alert(warning)
    alert_assumed(page, sweep.assumed())
    page.heading("Ranking")
    page.figure(
        "urgency",
        inventory_figures.most_urgent(sweep),
        "The most urgent cases, with the 95 % intervals of the sampling.",
    )
    page.data("inventory", *inventory.numbers(sweep, ages))
    rest = f" These are the first {MOST_ROWS:,}." if len(sweep.cases) > MOST_ROWS else ""
    caption = f"{inventory.ranking_rule(sweep)}{rest} inventory.csv has every case and bar."
    page.table(None, *inventory.in_words(sweep, MOST_ROWS), caption)
    page.text(of_intervals(case.result for case in sweep.cases))
    page.text(
        "The ranking knows of a structure only what its row says. It uses no inspection, so it "
        "tells where to inspect first, and not what to repair."
    )
    page.heading("Inputs")
    add_inputs(page, first, f"The inputs of the table's first case, {first.settings[NAME]}.")
    command = "chlordeck run scenario.toml   # the first case; the others differ as in the table"
    add_provenance(page, results, command, first.scenario)
    return page.finish(PAGE)
