"""`chlordeck solve`."""

from pathlib import Path
from typing import Annotated

import typer

from ..common.messages import log
from ..common.options import Option
from . import options, terminal
from .arguments import Call
from .options import valued


def solve(
    context: typer.Context,
    scenario: options.ScenarioName,
    settings: options.Settings = None,
    zone: options.Zone = None,
    model: options.ModelFile = None,
    fields: Annotated[
        Path | None,
        valued(
            "FILE", "Write the field: .xdmf or .pvd for ParaView; .png, .svg or .pdf for a picture."
        ),
    ] = None,
    sample: Annotated[
        int | None, valued("N", "Solve this sample of `run`, from 0, with its random fields.")
    ] = None,
    fast: Annotated[
        bool, typer.Option("--fast", help="Use the solver of `run` instead of DOLFINx.")
    ] = False,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Solve one member, at the nominal or median value of each input."""
    call = Call(context)
    loaded = call.load()
    idle = ["samples", "target_probability", "age"] + ["seed", "sampler"] * (sample is None)
    for key in (setting.partition("=")[0].strip() for setting in settings or ()):
        if key.removeprefix("analysis.") in idle:
            log.warning(f"{Option('changes', key)} has no effect on a single deck.")
    from ..api import solve as api

    result = api.solve(loaded, **call.keywords())
    terminal.emit(result, json, loaded.assumed)
    if fields:
        terminal.wrote(fields)
