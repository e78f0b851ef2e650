"""`chlordeck run`."""

from typing import Annotated

import typer

from ..common.options import Option
from . import options, terminal
from .arguments import Call, named_after
from .options import valued


def run(
    context: typer.Context,
    scenario: options.ScenarioName,
    file: options.ResultFile = None,
    samples: options.Samples = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    zone: options.Zone = None,
    model: options.ModelFile = None,
    posterior: options.Posterior = None,
    solver: options.Solver = None,
    ranks: options.Ranks = None,
    precision: Annotated[
        float | None,
        valued(
            "P",
            "Sample until no interval of Pf is wider than P (a fraction). --samples is then "
            "the most to take.",
        ),
    ] = None,
    check: Annotated[
        int, valued("N", "Solve N of the decks again, refined, and report the worst difference.")
    ] = 0,
    resume: options.Resume = False,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Solve random decks for the probability of corrosion by year."""
    call = Call(context)
    file = file or named_after(scenario, ".h5")
    is_open = precision is not None and samples is None
    loaded = call.load(file, {"analysis.samples": Option("precision")} if is_open else {})
    companions = call.beside(file, ".png")
    from ..api import run as api

    result = api.run(loaded, file, progress=True, **call.keywords("file"))
    terminal.emit_and_save(result, json, *companions)
