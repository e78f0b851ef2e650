"""`chlordeck calibrate`."""

from typing import Annotated

import typer

from . import options, terminal
from .arguments import Call, named_after
from .options import valued


def calibrate(
    context: typer.Context,
    scenario: options.ScenarioName,
    file: options.ResultFile = None,
    samples: Annotated[int | None, valued("N", "For a survey or a map: as in `assess`.")] = None,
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
    """Learn a structure's inputs from its observations: the posterior and the evidence."""
    call = Call(context)
    file = file or named_after(scenario, "-calibration.h5")
    loaded = call.load(file, dict.fromkeys(("analysis.samples", "analysis.sampler"), "`calibrate`"))
    companions = call.beside(file, ".png")
    from ..api import calibrate as api

    result = api.calibrate(loaded, file, progress=True, **call.keywords("file"))
    terminal.emit_and_save(result, json, *companions)
