"""`chlordeck sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..common.errors import InputError
from ..common.shown_units import showing
from ..common.tasks import task
from ..sampling.ranks.world import World
from ..sampling.store.destinations import side_file
from . import terminal
from .arguments import axes, beside, job_options, load, named_after, sampling_keys
from .named_files import in_current_folder
from .options import (
    CaseColumns,
    Cases,
    Decimal,
    DropRows,
    Encoding,
    Force,
    Json,
    ModelFile,
    Ranks,
    ResultFile,
    Resume,
    Samples,
    ScenarioName,
    Seed,
    Settings,
    Sheet,
    Solver,
    Year,
    Zone,
)

if TYPE_CHECKING:
    from ..analysis.statistics.sweep_summary import SweepResult


def sweep(
    scenario: ScenarioName,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=V1,V2", help='Values of any key, as in "deck.cover=50,75 mm".'),
    ] = None,
    scale: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=F1,F2", help="Multipliers on an input's whole distribution."),
    ] = None,
    cases: Cases = None,
    columns: CaseColumns = None,
    year: Year = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    drop_rows: DropRows = None,
    file: ResultFile = None,
    samples: Samples = None,
    seed: Seed = None,
    settings: Settings = None,
    zone: Zone = None,
    model: ModelFile = None,
    solver: Solver = None,
    ranks: Ranks = None,
    resume: Resume = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Run a grid or a table of cases with the same random draws, and compare them."""
    values = World.find().on_root(lambda: in_current_folder("", axes(vary), [scenario]))
    factors = axes(scale)
    file = file or named_after(scenario, "-sweep.h5")
    overriding = sampling_keys(samples, seed, solver) | dict.fromkeys(values, "--vary")
    loaded = load(scenario, settings, model, overriding, file if resume else None, zone=zone)
    if cases and side_file(file, ".csv").resolve() == cases.resolve():
        raise InputError(f"The table beside {file} would replace {cases}. Choose another -o.")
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
    terminal.emit(result, json, terminal.result_text)
    World.find().on_root(lambda: save(result, plot, table))


@task("Drawing")
def save(result: "SweepResult", plot: Path, table: Path) -> None:
    from ..analysis.figures import curve_figures, inventory_figures, style
    from ..analysis.pages import page
    from ..analysis.text import inventory, tabulation

    rows = inventory.numbers(result) if result.urgency else tabulation.comparison(result)
    with style.drawing(), showing(result.unit_system):
        page.write_csv(table, *rows)
        figures = curve_figures.sweep_overlays(result)
        if result.urgency:
            figures = iter([inventory_figures.most_urgent(result)])
        elif result.is_comparison:
            figures = iter([curve_figures.alternatives(result)])
        style.save(next(figures), plot)
        terminal.wrote(result.file, table, plot)
        if next(figures, None):
            terminal.log.info(
                "The picture holds the first cases only; `chlordeck report` draws them all."
            )
