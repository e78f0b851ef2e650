"""The document of Sobol' indices."""

import numpy as np

from ...common.arrays import Indices
from ...common.options import Option
from .. import figures
from ..labels.names import capital, name_of
from ..statistics.indices import NEGLIGIBLE, BarIndices, SensitivityResult
from . import notes
from .blocks import CsvFile, Figure, Rows, Table, Verdict
from .outline import Document
from .source import Source, first_case

SPREAD_MATTERS = "An index depends on the spread that its input is given here."


def document(result: SensitivityResult, source: Source | None = None) -> Document:
    inputs = len(next(iter(result.bars.values())).total)
    command = f"chlordeck sensitivity scenario.toml {Option('samples', result.samples).as_flag()}"
    found = [notes.assumed(result.assumed)]
    if source:
        found += notes.on_run(source.results.cases[0].scenario)
    return Document(
        result.title,
        "Which inputs decide whether the steel has started to corrode, from "
        f"{result.samples * (inputs + 2):,} solves.",
        [_verdict(name, bar, result) for name, bar in result.bars.items()],
        found,
        notes.NOISE_ONLY,
        Figure(
            "indices",
            "A first-order index is the share of the variance that knowing that input alone would "
            "remove. A total one is the share that would be left if all the others were known. "
            f"Only the weightiest inputs are drawn, and none below {NEGLIGIBLE:g}.",
            lambda: figures.index_figures.over_time(result),
        ),
        [_table(name, bar, result) for name, bar in result.bars.items() if len(_known(bar))],
        CsvFile("indices", lambda: _numbers(result)),
        details=lambda: first_case(source, SPREAD_MATTERS, command) if source else (),
    )


def _known(bar: BarIndices) -> Indices:
    """The output times at which a bar has indices."""
    return np.flatnonzero(np.isfinite(next(iter(bar.total.values()))))


def _verdict(name: str, bar: BarIndices, result: SensitivityResult) -> Verdict:
    if not len(known := _known(bar)):
        return Verdict(f"Bar {name}", "Too few samples corrode, or too few do not, for any index.")

    def leader(k: int) -> str:
        key = max(bar.total, key=lambda key: bar.total[key][k])
        return f"At {result.times_year[k]:g} years: the {name_of(key)} ({bar.total[key][k]:.2f})."

    earliest = [leader(known[0])] if len(known) > 1 else []
    return Verdict(f"What matters most for bar {name}", leader(known[-1]), earliest)


def _table(name: str, bar: BarIndices, result: SensitivityResult) -> Table:
    """The indices at an early, a middle and the last time, the weightiest input first."""
    known = _known(bar)
    times = known[np.unique((np.array([0.1, 0.5, 1]) * (len(known) - 1)).round().astype(int))]

    def cell(key: str, k: int) -> str:
        total = bar.total[key][k]
        first = round(bar.first_order[key][k], 2) + 0  # no negative zero
        return f"{total:.2f} ± {bar.total_high[key][k] - total:.2f} ({first:.2f})"

    keys = sorted(bar.total, key=lambda key: -bar.total[key][times].sum())
    return Table(
        f"Bar {name}: the total Sobol' index, and in brackets the first order.",
        ["Input", *(f"{result.times_year[k]:g} years, Pf {100 * bar.pf[k]:.0f} %" for k in times)],
        [[capital(name_of(key)), *(cell(key, k) for k in times)] for key in keys],
    )


def _numbers(result: SensitivityResult) -> Rows:
    kinds = [name for name in vars(next(iter(result.bars.values()))) if name != "pf"]
    rows = [
        [name, key, *numbers]
        for name, bar in result.bars.items()
        for key in bar.total
        for numbers in zip(result.times_year, *(vars(bar)[k][key] for k in kinds), strict=True)
    ]
    return ["bar", "input", "year", *kinds], rows
