"""`chlordeck compare`."""

from pathlib import Path
from typing import Annotated

import typer

from ..sampling.ranks.world import World
from . import options, terminal
from .arguments import beside, job_options, sampling_keys, warn_of_overrides
from .named_files import with_own_files
from .options import valued


def compare(
    scenarios: Annotated[
        list[str],
        typer.Argument(
            metavar="A B ...",
            help="Scenario files, or names of bundled examples. One alone needs [options].",
        ),
    ],
    file: Annotated[Path, valued("FILE.h5", "The result file.", "--output", "-o")] = Path(
        "comparison.h5"
    ),
    samples: options.Samples = None,
    structures: Annotated[int | None, valued("N", "With [options]: as in `assess`.")] = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    model: options.ModelFile = None,
    solver: options.Solver = None,
    ranks: options.Ranks = None,
    resume: options.Resume = False,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Rank a structure's options from today on, or several scenarios with the same draws."""
    warn_of_overrides(settings, sampling_keys(samples, seed, solver))
    plot, table = (beside(file, ending, force, resume) for ending in (".png", ".csv"))
    from ..api import compare as api

    result = api.compare(
        scenarios,
        file,
        changes=World.find().on_root(lambda: with_own_files(settings, scenarios)),
        model=model,
        samples=samples,
        seed=seed,
        structures=structures,
        **job_options(ranks, resume, force, solver),
    )
    terminal.emit(result, json)
    terminal.save_beside(result, plot, table)
    terminal.log.info(f"`chlordeck report {file}` makes its page.")
