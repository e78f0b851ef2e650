"""`chlordeck reliability`."""

from typing import Annotated

import typer

from . import options, terminal
from .arguments import Call, named_after
from .options import valued


def reliability(
    context: typer.Context,
    scenario: options.ScenarioName,
    file: options.ResultFile = None,
    event: options.Event = None,
    year: Annotated[
        str | None, valued("AGE", "The age by which it happens. By default, the horizon.")
    ] = None,
    cov: Annotated[float, valued("COV", "The coefficient of variation to reach.")] = 0.1,
    bar: Annotated[str | None, valued("NAME", "Only this bar.")] = None,
    solves: Annotated[int, valued("N", "The most samples for each bar.")] = 100_000,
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
    """Find a probability that is too small for `run`, with its design point."""
    call = Call(context)
    file = file or named_after(scenario, "-reliability.h5")
    loaded = call.load(
        file, dict.fromkeys(("analysis.sampler", "analysis.samples"), "`reliability`")
    )
    companions = call.beside(file, ".png")
    from ..api import reliability as api

    result = api.reliability(loaded, file, progress=True, **call.keywords("file"))
    terminal.emit_and_save(result, json, *companions)
