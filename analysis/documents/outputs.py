"""What the documents say of the outputs of a user's model."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...physics.model import STEEL_LOSS
from .. import figures
from ..labels.wording import slug
from ..statistics.bands import Spread
from ..statistics.outputs import Cases, ModelOutput, outputs_of, unsettled
from ..statistics.summary import RunResult
from .blocks import Blocks, CsvFile, Figure, Heading, Rows, Table
from .notes import ranked
from .outline import Note, Rank

HEADING = "The model's outputs"
NOT_CHECKED = "The numerical error of the model's outputs was not checked by a finer solve."
#: The most cases that share a figure.
MOST_DRAWN = 12
_STATISTICS = ("Mean", "5 %", "Median", "95 %")


def notes(results: Sequence[Any]) -> Iterator[Note]:
    """The notes on the outputs of some results, which are one or the cases of a sweep."""
    yield from ranked(Rank.CONFLICT, unsettled(results))
    unchecked = (each for each in results if each.output_units and not each.output_changes)
    if any(not getattr(each, "check", None) for each in unchecked):
        yield Note(NOT_CHECKED, Rank.DOUBT)
    shares: dict[str, list[float]] = {}
    for result in results:
        for bar, share in getattr(result, "without_holiday", {}).items():
            shares.setdefault(bar, []).append(share)
    for bar, own in shares.items():
        if min(own) == 1 and len(own) == len(results):
            text = f"Bar {bar} has no holiday, so its outputs are given as 0."
        else:
            share = f"{'up to ' * (len(results) > 1)}{100 * max(own):.3g} %"
            text = (
                f"Bar {bar} has no holiday in {share} of the samples. Its outputs count as 0 in "
                "those, which enters every statistic of them."
            )
        yield Note(text, Rank.DOUBT)


def number(output: ModelOutput, value: float, digits: int = 3) -> str:
    """A value of an output in the unit that people read."""
    return f"{output.shown_unit[0] * value + 0.0:.{digits}g}"


def meaning(output: ModelOutput) -> str:
    """The name of an output, and where it is taken."""
    if output.column == STEEL_LOSS:
        return "The loss of the bar's radius, at the model's corrosion rate"
    where = "an integral" if None in output.values else "at its largest on the exposed steel"
    return f"The output {output.name}, {where}"


def file_stem(place: int, output: ModelOutput) -> str:
    """The name of the files of the output that has this place, from 1, among a result's."""
    return f"output-{place}-{slug(output.name)}".rstrip("-")


def with_uncracked(output: ModelOutput) -> dict[str, Any]:
    """An output's values by the bar in words, each followed by those without cracks."""
    found = {}
    for bar, values in output.values.items():
        found[bar or ""] = values
        if output.uncracked:
            found["uncracked" if bar is None else f"{bar}, uncracked"] = output.uncracked[bar]
    return found


def _last(output: ModelOutput, spread: Spread) -> list[str]:
    return [number(output, values[-1]) for values in vars(spread).values()]


def of_run(result: RunResult) -> Blocks:
    """A run's outputs: a table at the horizon, a figure of each, and all their numbers."""
    if not (outputs := outputs_of(result)):
        return
    times = result.times_year
    yield Heading(HEADING)
    rows = [
        [output.label, bar, *_last(output, spread)]
        for output in outputs
        for bar, spread in with_uncracked(output).items()
    ]
    caption = f"The model's outputs at {times[-1]:g} years, over the samples."
    yield Table(caption, ["Output", "Bar", *_STATISTICS], rows, stubs=2)
    band = f" The band holds the middle 90 % of the {result.samples:,} samples."
    for place, output in enumerate(outputs, 1):

        def draw(output: ModelOutput = output) -> Any:
            return figures.output_figures.over_time(times, output, result.assumed)

        yield Figure(file_stem(place, output), f"{meaning(output)}.{band * result.is_random}", draw)
    yield CsvFile("outputs", lambda: _numbers(result))


def _numbers(result: RunResult) -> Rows:
    """One row per output, bar, deck and output time."""
    rows = []
    for output in outputs_of(result):
        decks = {"cracked": output.values} if result.cracked else {}
        for deck, own in (decks | {"uncracked": output.uncracked or output.values}).items():
            for bar, spread in own.items():
                numbers = zip(result.times_year, *vars(spread).values(), strict=True)
                rows += [[output.name, output.unit, bar, deck, *row] for row in numbers]
    return ["output", "unit", "bar", "deck", "year", "mean", "p05", "p50", "p95"], rows


def by_output(runs: Mapping[str, RunResult]) -> list[Cases]:
    """Each output, in all of the named runs that have it."""
    found: dict[tuple[str, str], dict[str, tuple[Any, ModelOutput]]] = {}
    for name, run in runs.items():
        for output in outputs_of(run):
            found.setdefault((output.column, output.unit), {})[name] = run.times_year, output
    return list(found.values())


def tables_of_cases(runs: Mapping[str, RunResult], most: int) -> Blocks:
    """A table for each output, with its values at the horizon in the first `most` named runs."""
    for cases in by_output(runs):
        shown = list(cases.items())[:most]
        _, (times, first) = shown[0]
        has_bars = None not in first.values
        rows = [
            [name, *[bar] * has_bars, *_last(output, spread)]
            for name, (_, output) in shown
            for bar, spread in output.values.items()
        ]
        is_common = all(np.isclose(own[-1], times[-1]) for own, _ in cases.values())
        caption = f"{first.label} at {f'{times[-1]:g} years' if is_common else 'the horizon'}."
        if more := len(cases) - len(shown):
            caption += f" The CSV file has {more:,} more cases."
        yield Table(caption, ["Case", *["Bar"] * has_bars, *_STATISTICS], rows, 1 + has_bars)


def figures_of_cases(runs: Mapping[str, RunResult], assumed: Sequence[str]) -> Blocks:
    """A figure for each output, with the first of the named runs."""
    for place, cases in enumerate(by_output(runs), 1):
        drawn = dict(list(cases.items())[:MOST_DRAWN])
        _, output = next(iter(drawn.values()))
        caption = f"{meaning(output)}: the median, and the middle 90 % of the samples."
        if len(drawn) < len(cases):
            caption += f" These are the first {MOST_DRAWN} cases; outputs.csv has all."
        figure = figures.output_figures.of_cases(drawn, assumed)
        yield Figure.drawn(file_stem(place, output), figure, caption)


def file_of_cases(runs: Sequence[RunResult]) -> CsvFile:
    """The outputs of some cases at every output time, under the cases' numbers from 1."""
    tables = list(map(_numbers, runs))
    rows = [[case, *row] for case, (_, own) in enumerate(tables, 1) for row in own]
    return CsvFile.of("outputs", ["case", *tables[0][0]], rows)


def at_horizon(result: RunResult, bar: str) -> dict[str, Any]:
    """By column of a CSV file, the outputs of a bar and of its member at the horizon."""
    found = {}
    for output in outputs_of(result):
        spread = output.values.get(bar) or output.values[None]
        found[f"{output.column}_unit"] = output.unit
        found |= {f"{output.column}_{name}": values[-1] for name, values in vars(spread).items()}
    return found
