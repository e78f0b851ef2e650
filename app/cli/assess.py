"""`chlordeck assess`."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..analysis.text import assessment_words as words
from ..analysis.text.verdict import assumed_text
from ..common.shown_units import as_shown, showing
from ..common.tasks import task
from ..sampling.ranks.world import World
from . import terminal
from .arguments import beside, job_options, load, named_after, sampling_keys
from .options import (
    Force,
    Json,
    ModelFile,
    Ranks,
    ResultFile,
    Resume,
    ScenarioName,
    Seed,
    Settings,
    Solver,
)

if TYPE_CHECKING:
    from ..analysis.statistics.assessment import AssessResult, Shares


def assess(
    scenario: ScenarioName,
    file: ResultFile = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="The spots of a structure that are solved.")
    ] = None,
    structures: Annotated[
        int, typer.Option(metavar="N", help="The structures that are drawn from the prior.")
    ] = 2048,
    seed: Seed = None,
    settings: Settings = None,
    model: ModelFile = None,
    solver: Solver = None,
    ranks: Ranks = None,
    resume: Resume = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Learn from surveys and cores how much of a structure corrodes, and what life it has left."""
    file = file or named_after(scenario, "-assessment.h5")
    own = dict.fromkeys(("analysis.samples", "analysis.sampler"), "`assess`")
    loaded = load(
        scenario, settings, model, own | sampling_keys(None, seed, solver), file if resume else None
    )
    plot = beside(file, ".png", force, resume)
    from ..api import assess as api

    result = api.assess(
        loaded,
        file,
        samples=samples,
        structures=structures,
        seed=seed,
        **job_options(ranks, resume, force, solver),
    )
    terminal.emit(result, json, text)
    World.find().on_root(lambda: _plot(result, plot))


def text(result: "AssessResult") -> str:
    seen, parts = words.observed(result), [result.title, *map(as_shown, result.conflicts)]
    heading = [f"after {seen}", "before"] if seen else ["with no observation"]
    for name, bar in result.bars.items():
        states = [bar, *([bar.prior or bar] if seen else [])]
        found = [words.findings(state, result) for state in states]
        rows = [[f"  {what}", *(each[what] for each in found)] for what in found[0]]
        by_year: dict[str, Shares] = dict(
            zip(("Corroding", "Corroding, before"), states, strict=False)
        )
        by_year |= {"Damaged": bar.damage} if bar.damage else {}
        shares = [
            [f"  {time:g}", *(words.share_band(*s.trace.at(time)) for s in by_year.values())]
            for time in result.times_year
        ]
        parts.append(terminal.columns([[f"Bar {name}", *heading], *rows], left=3))
        if outlook := words.outlook(result, name):
            parts.append(terminal.columns([outlook[0], *outlook[1]], left=6))
        parts.append(textwrap.fill(words.zone_lives(result, name), 100))
        parts.append(terminal.columns([["Year", *by_year], *shares], left=4))
    if result.map:
        parts.append(
            f"`chlordeck report` draws its {len(result.map.x_m):,} places, and lists them as CSV."
        )
    notes = (
        words.BANDS,
        words.patch_text(result),
        words.sampling_text(result),
        assumed_text(result.assumed),
    )
    parts.append("\n".join(textwrap.fill(note, 100) for note in notes if note))
    return "\n\n".join(filter(None, parts))


@task("Drawing")
def _plot(result: "AssessResult", path: Path) -> None:
    from ..analysis.figures import assessment_figures, style
    from ..sampling.store import assessments

    with style.drawing(), showing(result.unit_system):
        style.save(assessment_figures.shares(result, assessments.read(result.file).scenario), path)
    terminal.wrote(result.file, path)
