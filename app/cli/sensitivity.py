"""`chlordeck sensitivity`."""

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
    ScenarioName,
    Seed,
    Settings,
    Solver,
    Zone,
)

if TYPE_CHECKING:
    from ..analysis.statistics.indices import SensitivityResult


def sensitivity(
    scenario: ScenarioName,
    file: ResultFile = None,
    samples: Annotated[
        int, typer.Option(metavar="N", help="The realizations for each random input.")
    ] = 1024,
    seed: Seed = None,
    settings: Settings = None,
    zone: Zone = None,
    model: ModelFile = None,
    solver: Solver = None,
    ranks: Ranks = None,
    resume: Resume = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Find which inputs decide whether the steel corrodes: Sobol' indices over time."""
    file = file or named_after(scenario, "-sensitivity.h5")
    own = sampling_keys(samples, seed, solver) | {"analysis.sampler": "`sensitivity`"}
    loaded = load(scenario, settings, model, own, file if resume else None, zone=zone)
    plot = beside(file, ".png", force, resume)
    from ..api import sensitivity as api

    result = api.sensitivity(
        loaded, file, samples=samples, seed=seed, **job_options(ranks, resume, force, solver)
    )
    terminal.emit(result, json, text)
    World.find().on_root(lambda: _plot(result, plot))


def text(result: "SensitivityResult") -> str:
    from ..analysis.text import tabulation

    parts = [result.title]
    for name in result.bars:
        header, rows = tabulation.indices_in_words(result, name, str)
        parts.append(
            f"Bar {name}: total (first order) Sobol' "
            f"index\n{terminal.columns([header, *rows], left=1)}"
        )
    return "\n\n".join(filter(None, [*parts, terminal.caveats(result.assumed)]))


@task("Drawing")
def _plot(result: "SensitivityResult", path: Path) -> None:
    from ..analysis.figures import index_figures, style

    with style.drawing():
        style.save(index_figures.over_time(result), path)
    terminal.wrote(result.file, path)
