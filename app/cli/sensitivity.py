"""`chlordeck sensitivity`."""

from typing import Annotated

import typer

from . import options, terminal
from .arguments import Call, named_after
from .options import valued


def sensitivity(
    context: typer.Context,
    scenario: options.ScenarioName,
    file: options.ResultFile = None,
    samples: Annotated[int, valued("N", "The realizations for each random input.")] = 1024,
    seed: options.Seed = None,
    settings: options.Settings = None,
    zone: options.Zone = None,
    model: options.ModelFile = None,
    posterior: options.Posterior = None,
    solver: options.Solver = None,
    ranks: options.Ranks = None,
    resume: options.Resume = False,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Find which inputs decide corrosion, and a model's outputs: Sobol' indices over time."""
    call = Call(context)
    file = file or named_after(scenario, "-sensitivity.h5")
    loaded = call.load(file, {"analysis.sampler": "`sensitivity`"})
    companions = call.beside(file, ".png")
    from ..api import sensitivity as api

    result = api.sensitivity(loaded, file, progress=True, **call.keywords("file"))
    terminal.emit_and_save(result, json, *companions)
