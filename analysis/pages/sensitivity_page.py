"""The report of Sobol' indices."""

from pathlib import Path

import numpy as np

from ...sampling.store.reader import ResultFile
from ..figures import index_figures
from ..labels import cautions
from ..labels.names import capital, name_of
from ..statistics.indices import BarIndices, SensitivityResult
from ..text import tabulation
from ..text.verdict import NOISE_ONLY
from .inputs_table import add_inputs, alert_assumed
from .page import Card, Document, Page
from .provenance import add_provenance
from .run_page import PAGE


def sensitivity_report(results: ResultFile, result: SensitivityResult, folder: Path) -> Document:
    first = results.cases[0]
    page = Page(
        folder,
        result.title or results.path.stem,
        "Which inputs decide whether the steel has started to corrode, from "
        f"{result.samples * len(results.cases):,} solves.",
    )
    page.heading("What matters most")
    page.cards([_verdict(name, bar, result) for name, bar in result.bars.items()])
    alert_assumed(page, result.assumed)
    for warning in cautions.of_run(first.scenario):
        page.alert(warning)
    page.heading("Indices over time")
    page.figure(
        "indices",
        index_figures.over_time(result),
        "A first-order index is the share of the variance that knowing that input alone would "
        "remove. A total one is the share that would be left if all the others were known. Only "
        f"the weightiest inputs are drawn, and none below {index_figures.NEGLIGIBLE:g}.",
    )
    page.text(NOISE_ONLY)
    for name in result.bars:
        table = tabulation.indices_in_words(result, name, lambda key: capital(name_of(key)))
        page.table(None, *table, f"Bar {name}: the total index, and in brackets the first order.")
    kinds = [name for name in vars(next(iter(result.bars.values()))) if name != "pf"]
    rows = [
        [name, key, *numbers]
        for name, bar in result.bars.items()
        for key in bar.total
        for numbers in zip(
            result.times_year, *(vars(bar)[kind][key] for kind in kinds), strict=True
        )
    ]
    page.data("indices", ["bar", "input", "year", *kinds], rows)
    page.heading("Inputs")
    add_inputs(page, first, "An index depends on the spread that its input is given here.")
    command = f"chlordeck sensitivity scenario.toml --samples {result.samples}"
    add_provenance(page, results, command, first.scenario)
    return page.finish(PAGE)


def _verdict(name: str, bar: BarIndices, result: SensitivityResult) -> Card:
    keys, totals = list(bar.total), np.array(list(bar.total.values()))
    known = np.flatnonzero(np.isfinite(totals[0]))
    if not len(known):
        return Card(name, "Too few samples corrode, or too few do not, for any index.", [])

    def leader(k: int) -> str:
        key = keys[int(totals[:, k].argmax())]
        return f"At {result.times_year[k]:g} years: the {name_of(key)} ({bar.total[key][k]:.2f})."

    return Card(name, leader(known[-1]), ([leader(known[0])] if len(known) > 1 else []))
