"""What the documents say of the carbonation front."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...common.shown_units import DEPTH
from ...inputs.scenario.carbonation import cover_at
from ...inputs.scenario.scenario import Scenario
from ...physics.carbonation import CARBONATION_INDUCED, CAUSES
from .. import figures
from ..labels.cautions import NO_INTERACTION
from ..statistics.consequences import SPREAD_SAMPLES
from ..statistics.summary import BarResult, RunResult
from .blocks import Blocks, CsvFile, Figure, Heading, Table
from .outline import Note, Rank

HEADING = "The carbonation front"
#: The most cases that share a figure.
MOST_DRAWN = 12


def subject(*results: Any) -> str:
    """The kind of corrosion in some results, as it starts a sentence."""
    causes = [cause for cause in CAUSES if any(cause in each.causes for each in results)]
    if len(causes) > 1:
        return "Corrosion by chloride or carbonation"
    return f"{causes[0].capitalize()}-induced corrosion"


def notes(result: Any) -> list[Note]:
    return [Note(NO_INTERACTION, Rank.DOUBT)] if len(result.causes) > 1 else []


def cause_of(bar: BarResult, result: RunResult) -> list[str]:
    """A sentence on which cause started the corrosion of a bar, if there are two."""
    if len(result.causes) < 2 or (share := bar.by_carbonation_mean) is None:
        return []
    if not result.is_random:
        cause = "Carbonation" if share else "Chloride"
        return (
            [f"{cause} starts the corrosion."] if share or bar.service_life_year is not None else []
        )
    return [
        f"By {result.times_year[-1]:g} years, carbonation has started the corrosion in "
        f"{100 * share:.3g} % of all samples. In any other that corrodes, chloride came first."
    ]


def of_run(result: RunResult, scenario: Scenario | None) -> Blocks:
    """The front of a run. With its `scenario`, the figure shows the cover too."""
    if (front := result.carbonation_depth_m) is None:
        return
    yield Heading(HEADING)
    covers = []
    if scenario:
        nominal = scenario.nominal()
        covers = [cover_at(scenario, nominal, bar, 0.0)[0] for bar in result.bars]
    yield _figure({"": result}, covers)
    row = [f"{DEPTH.scale * values[-1]:.3g}" for values in vars(front).values()]
    caption = f"Depth of the front, in {DEPTH}."
    header = ["Age (years)", "Mean", "5 %", "Median", "95 %"]
    yield Table(caption, header, [[f"{result.times_year[-1]:g}", *row]])
    rows = zip(result.times_year, *vars(front).values(), strict=True)
    header = ["year", "mean_m", "p05_m", "p50_m", "p95_m"]
    yield CsvFile.of("carbonation-depth", header, list(map(list, rows)))


def of_cases(runs: Mapping[str, RunResult]) -> Blocks:
    """The fronts of some named runs, and the share in which each started the corrosion."""
    runs = {name: run for name, run in runs.items() if CARBONATION_INDUCED in run.causes}
    drawn = [name for name, run in runs.items() if run.carbonation_depth_m][:MOST_DRAWN]
    if not drawn:
        return
    yield Heading(HEADING)
    yield _figure({name: runs[name] for name in drawn})
    rows = [
        [name, bar, f"{100 * (own.by_carbonation_mean or 0):.3g}"]
        for name, run in runs.items()
        for bar, own in run.bars.items()
    ]
    if any(run.has_chloride for run in runs.values()):
        caption = "The samples in which carbonation, and not chloride, has started the corrosion."
        yield Table(caption, ["Case", "Bar", "By the horizon (%)"], rows, stubs=2)


def _figure(runs: Mapping[str, RunResult], covers: Sequence[float] = ()) -> Figure:
    first = next(iter(runs.values()))
    caption = "The depth of the carbonation front, by fib Bulletin 34."
    if first.is_random:
        count = min(first.samples, SPREAD_SAMPLES)
        caption += f" The median, and the middle 90 % of the first {count:,} samples."
    return Figure(
        "carbonation-depth", caption, lambda: figures.carbonation_figures.fronts(runs, covers)
    )
