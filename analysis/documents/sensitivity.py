"""The document of Sobol' indices."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common.arrays import Floats, Indices
from ...common.options import Option
from .. import figures
from ..labels.names import capital, name_of
from ..statistics.indices import KINDS, NEGLIGIBLE, SensitivityResult, SobolIndices
from ..statistics.outputs import ModelOutput, outputs_of
from . import notes, outputs
from .blocks import Blocks, CsvFile, Figure, Heading, Rows, Table, Verdict
from .outline import Document
from .source import Source, first_case

SPREAD_MATTERS = "An index depends on the spread that its input is given here."


def document(result: SensitivityResult, source: Source | None = None) -> Document:
    inputs = len(next(iter(result.bars.values())).total)
    command = f"chlordeck sensitivity scenario.toml {Option('samples', result.samples).as_flag()}"
    found = [notes.assumed(result.assumed), *outputs.notes([result])]
    if source:
        found += notes.on_run(source.results.cases[0].scenario)
    times = result.times_year
    of_model = outputs_of(result)
    also = " and the model's outputs," if of_model else ""
    verdicts = [_of_bar(name, bar, times) for name, bar in result.bars.items()]
    verdicts += [_of_output(each, bar, times) for each in of_model for bar in each.values]
    return Document(
        result.title,
        f"Which inputs decide whether the steel has started to corrode,{also} from "
        f"{result.samples * (inputs + 2):,} solves.",
        verdicts,
        found,
        notes.NOISE_ONLY,
        Figure(
            "indices",
            "A first-order index is the share of the variance that knowing that input alone would "
            "remove. A total one is the share that would be left if all the others were known. "
            f"Only the weightiest inputs are drawn, and none below {NEGLIGIBLE:g}.",
            lambda: figures.index_figures.over_time(times, result.bars, result.title),
        ),
        list(_of_corrosion(result)),
        CsvFile("indices", lambda: _numbers(result)),
        lambda: _of_outputs(result),
        details=lambda: first_case(source, SPREAD_MATTERS, command) if source else (),
    )


def _known(indices: SobolIndices) -> Indices:
    """The output times at which there are indices."""
    return np.flatnonzero(np.isfinite(next(iter(indices.total.values()))))


def _of_bar(name: str, indices: SobolIndices, times: Floats) -> Verdict:
    if not len(_known(indices)):
        return Verdict(f"Bar {name}", "Too few samples corrode, or too few do not, for any index.")
    return _leaders(f"bar {name}", indices, times)


def _of_output(output: ModelOutput, bar: str | None, times: Floats) -> Verdict:
    subject = _at_bar(output.name, bar)
    if not len(_known(output.values[bar])):
        return Verdict(f"Output {subject}", "It scatters too little for any index.")
    return _leaders(subject, output.values[bar], times)


def _at_bar(output: str, bar: str | None) -> str:
    return output if bar is None else f"{output} at bar {bar}"


def _leaders(subject: str, indices: SobolIndices, times: Floats) -> Verdict:
    def leader(k: int) -> str:
        key = max(indices.total, key=lambda key: indices.total[key][k])
        return f"At {times[k]:g} years: the {name_of(key)} ({indices.total[key][k]:.2f})."

    known = _known(indices)
    earliest = [leader(known[0])] if len(known) > 1 else []
    return Verdict(f"What matters most for {subject}", leader(known[-1]), earliest)


def _of_corrosion(result: SensitivityResult) -> Blocks:
    for name, bar in result.bars.items():
        states = [f"Pf {100 * pf:.0f} %" for pf in bar.pf]
        yield from _table(f"Bar {name}", bar, result.times_year, states)


def _of_outputs(result: SensitivityResult) -> Blocks:
    if not (found := outputs_of(result)):
        return
    times = result.times_year
    yield Heading(outputs.HEADING)
    for place, output in enumerate(found, 1):
        for bar, own in output.values.items():
            states = [f"sd {outputs.number(output, sd, 2)}" for sd in own.sd]
            yield from _table(_at_bar(output.label, bar), own, times, states)

        def draw(output: ModelOutput = output) -> Any:
            return figures.index_figures.over_time(times, output.values, output.name)

        if any(len(_known(own)) for own in output.values.values()):
            caption = f"{outputs.meaning(output)}: the Sobol' indices of its value."
            yield Figure(outputs.file_stem(place, output), caption, draw)
    rows = [
        [output.name, bar, *row]
        for output in found
        for bar, own in output.values.items()
        for row in _rows(own, times)
    ]
    yield CsvFile.of("output-indices", ["output", "bar", "input", "year", *KINDS], rows)


def _table(subject: str, indices: SobolIndices, times: Floats, states: Sequence[str]) -> Blocks:
    """The indices at an early, a middle and the last time, the weightiest input first.

    `states` says in a few words how the subject stands at each output time.
    """
    if not len(known := _known(indices)):
        return
    chosen = known[np.unique((np.array([0.1, 0.5, 1]) * (len(known) - 1)).round().astype(int))]

    def cell(key: str, k: int) -> str:
        total = indices.total[key][k]
        first = round(indices.first_order[key][k], 2) + 0  # no negative zero
        return f"{total:.2f} ± {indices.total_high[key][k] - total:.2f} ({first:.2f})"

    keys = sorted(indices.total, key=lambda key: -indices.total[key][chosen].sum())
    yield Table(
        f"{subject}: the total Sobol' index, and in brackets the first order.",
        ["Input", *(f"{times[k]:g} years, {states[k]}" for k in chosen)],
        [[capital(name_of(key)), *(cell(key, k) for k in chosen)] for key in keys],
    )


def _rows(indices: SobolIndices, times: Floats) -> list[list[Any]]:
    """One row per input and output time."""
    return [
        [key, *numbers]
        for key in indices.total
        for numbers in zip(times, *(vars(indices)[kind][key] for kind in KINDS), strict=True)
    ]


def _numbers(result: SensitivityResult) -> Rows:
    bars = result.bars.items()
    rows = [[name, *row] for name, bar in bars for row in _rows(bar, result.times_year)]
    return ["bar", "input", "year", *KINDS], rows
