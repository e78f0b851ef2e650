"""`chlordeck sweep`."""

from typing import Annotated

import typer

from ..common.errors import InputError
from ..common.messages import log
from ..common.options import Option
from ..sampling.ranks.world import World
from ..sampling.store.destinations import side_file
from . import options, terminal
from .arguments import Call, axes, named_after
from .named_files import in_current_folder
from .options import valued


def sweep(
    context: typer.Context,
    scenario: options.ScenarioName,
    vary: Annotated[
        list[str] | None, valued("KEY=V1,V2", 'Values of any key, as in "deck.cover=50,75 mm".')
    ] = None,
    scale: Annotated[
        list[str] | None, valued("KEY=F1,F2", "Multipliers on an input's whole distribution.")
    ] = None,
    cases: options.Cases = None,
    columns: options.CaseColumns = None,
    year: options.Year = None,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    drop_rows: options.DropRows = None,
    file: options.ResultFile = None,
    samples: options.Samples = None,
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
    """Run a grid or a table of cases with the same random draws, and compare them."""
    call = Call(context)
    values = World.find().on_root(lambda: in_current_folder("", axes(vary), [scenario]))
    factors = axes(scale)
    file = file or named_after(scenario, "-sweep.h5")
    loaded = call.load(file, dict.fromkeys(values, Option("vary")))
    if cases and side_file(file, ".csv").resolve() == cases.resolve():
        output = Option("output")
        raise InputError(
            f"The table beside {file} would replace {cases}. Choose another {output}.", output
        )
    companions = call.beside(file, ".png", ".csv")
    from ..api import sweep as api

    keywords = call.keywords("file", "vary", "scale")
    result = api.sweep(loaded, file, vary=values, scale=factors, progress=True, **keywords)
    terminal.emit_and_save(result, json, *companions)
    if World.find().is_root and not result.urgency:
        from ..analysis.figures.curve_figures import sweep_overlays

        if len(sweep_overlays(result)) > 1:
            log.info("The picture holds the first cases; `chlordeck report` draws all.")
