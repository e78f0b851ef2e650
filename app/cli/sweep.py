"""`chlordeck sweep`."""

from typing import Annotated

from ..common.errors import InputError
from ..common.options import Option
from ..sampling.ranks.world import World
from ..sampling.store.destinations import side_file
from . import options, terminal
from .arguments import axes, beside, job_options, load, named_after, sampling_keys
from .named_files import in_current_folder
from .options import valued


def sweep(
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
    solver: options.Solver = None,
    ranks: options.Ranks = None,
    resume: options.Resume = False,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Run a grid or a table of cases with the same random draws, and compare them."""
    values = World.find().on_root(lambda: in_current_folder("", axes(vary), [scenario]))
    factors = axes(scale)
    file = file or named_after(scenario, "-sweep.h5")
    overriding = sampling_keys(samples, seed, solver) | dict.fromkeys(values, Option("vary"))
    loaded = load(scenario, settings, model, overriding, file if resume else None, zone=zone)
    if cases and side_file(file, ".csv").resolve() == cases.resolve():
        output = Option("output")
        raise InputError(
            f"The table beside {file} would replace {cases}. Choose another {output}.", output
        )
    plot, table = (beside(file, ending, force, resume) for ending in (".png", ".csv"))
    from ..api import sweep as api

    result = api.sweep(
        loaded,
        file,
        vary=values,
        scale=factors,
        samples=samples,
        seed=seed,
        cases=cases,
        columns=columns or (),
        year=year,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        drop_rows=drop_rows or (),
        **job_options(ranks, resume, force, solver),
    )
    terminal.emit(result, json)
    terminal.save_beside(result, plot, table)
    if World.find().is_root and not result.urgency:
        from ..analysis.figures.curve_figures import sweep_overlays

        if len(sweep_overlays(result)) > 1:
            terminal.log.info("The picture holds the first cases; `chlordeck report` draws all.")
