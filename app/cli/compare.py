"""`chlordeck compare`."""

from pathlib import Path
from typing import Annotated

import typer

from ..sampling.ranks.world import World
from . import terminal
from .arguments import beside, job_options, sampling_keys, warn_of_overrides
from .options import Force, Json, ModelFile, Ranks, Resume, Samples, Seed, Settings, Solver
from .sweep import save


def compare(
    scenarios: Annotated[
        list[str],
        typer.Argument(metavar="A B ...", help="Scenario files, or names of bundled examples."),
    ],
    file: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.h5", help="The result file.")
    ] = Path("comparison.h5"),
    samples: Samples = None,
    seed: Seed = None,
    settings: Settings = None,
    model: ModelFile = None,
    solver: Solver = None,
    ranks: Ranks = None,
    resume: Resume = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Run alternatives with the same random draws, and rank them by life and by cost."""
    warn_of_overrides(settings, sampling_keys(samples, seed, solver))
    plot, table = (beside(file, ending, force, resume) for ending in (".png", ".csv"))
    from ..api import compare as api

    result = api.compare(
        scenarios,
        file,
        changes=settings or (),
        model=model,
        samples=samples,
        seed=seed,
        **job_options(ranks, resume, force, solver),
    )
    terminal.emit(result, json, terminal.result_text)
    World.find().on_root(lambda: save(result, plot, table))
    terminal.log.info(f"`chlordeck report {file}` makes its page.")
