"""`chlordeck run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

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
    Samples,
    ScenarioName,
    Seed,
    Settings,
    Solver,
    Zone,
)

if TYPE_CHECKING:
    from ..analysis.statistics.summary import RunResult


def run(
    scenario: ScenarioName,
    file: ResultFile = None,
    samples: Samples = None,
    seed: Seed = None,
    settings: Settings = None,
    zone: Zone = None,
    model: ModelFile = None,
    solver: Solver = None,
    ranks: Ranks = None,
    precision: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help=(
                "Sample until no interval of Pf is wider than P (a fraction). --samples is then "
                "the most to take."
            ),
        ),
    ] = None,
    check: Annotated[
        int,
        typer.Option(
            metavar="N",
            help="Solve N of the decks again, refined, and report the worst difference.",
        ),
    ] = 0,
    resume: Resume = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Solve random decks for the probability of corrosion by year."""
    limit = {"analysis.samples": "--precision"} if precision is not None else {}
    file = file or named_after(scenario, ".h5")
    loaded = load(
        scenario,
        settings,
        model,
        limit | sampling_keys(samples, seed, solver),
        file if resume else None,
        zone=zone,
    )
    plot = beside(file, ".png", force, resume)
    from ..api import run as api

    result = api.run(
        loaded,
        file,
        samples=samples,
        seed=seed,
        precision=precision,
        check=check,
        **job_options(ranks, resume, force, solver),
    )
    terminal.emit(result, json, terminal.run_text)
    World.find().on_root(lambda: _plot(result, plot))


@task("Drawing")
def _plot(result: "RunResult", path: Path) -> None:
    from ..analysis.figures import curve_figures, style

    with style.drawing():
        style.save(curve_figures.over_time(result), path)
    terminal.wrote(result.file, path)
