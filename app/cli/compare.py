"""`chlordeck compare`."""

from pathlib import Path
from typing import Annotated

import typer

from ..common.messages import log
from ..sampling.ranks.world import World
from . import options, terminal
from .arguments import Call
from .named_files import with_own_files
from .options import valued


def compare(
    context: typer.Context,
    scenarios: Annotated[
        list[str],
        typer.Argument(
            metavar="A B ...",
            help="Scenario files, or names of bundled examples. One alone needs [options]. Or the "
            ".h5 files of calibrations.",
        ),
    ],
    file: Annotated[
        Path | None, valued("FILE.h5", "The result file: comparison.h5.", "--output", "-o")
    ] = None,
    samples: options.Samples = None,
    structures: Annotated[int | None, valued("N", "With [options]: as in `assess`.")] = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    model: options.ModelFile = None,
    posterior: options.Posterior = None,
    solver: options.Solver = None,
    ranks: options.Ranks = None,
    resume: options.Resume = False,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Rank a structure's options from today on, scenarios with the same draws, or calibrations."""
    call = Call(context)
    keywords = call.keywords("scenarios", "file")
    keywords |= {"model": model, "posterior": posterior}
    if any(Path(name).suffix == ".h5" for name in scenarios):
        from ..api.compare import compare as by_evidence

        ranked = by_evidence(scenarios, file, changes=settings or (), **keywords)
        terminal.emit(ranked, json)
        return
    file = file or Path("comparison.h5")
    call.warn_of_overrides()
    companions = call.beside(file, ".png", ".csv")
    from ..api import compare as api

    changes = World.find().on_root(lambda: with_own_files(settings, scenarios))
    result = api.compare(scenarios, file, changes=changes, progress=True, **keywords)
    terminal.emit_and_save(result, json, *companions)
    log.info(f"`chlordeck report {file}` makes its page.")
