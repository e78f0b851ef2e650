"""`chlordeck assess`."""

from typing import Annotated

import typer

from . import options, terminal
from .arguments import Call, named_after
from .options import valued


def assess(
    context: typer.Context,
    scenario: options.ScenarioName,
    file: options.ResultFile = None,
    samples: Annotated[int | None, valued("N", "The spots of a structure that are solved.")] = None,
    structures: Annotated[int, valued("N", "The structures that are drawn from the prior.")] = 2048,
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
    """Learn from surveys and cores how much of a structure corrodes, and what life it has left."""
    call = Call(context)
    file = file or named_after(scenario, "-assessment.h5")
    loaded = call.load(file, dict.fromkeys(("analysis.samples", "analysis.sampler"), "`assess`"))
    companions = call.beside(file, ".png")
    from ..api import assess as api

    result = api.assess(loaded, file, progress=True, **call.keywords("file"))
    terminal.emit_and_save(result, json, *companions)
