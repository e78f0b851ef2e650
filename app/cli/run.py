"""The commands. Their docstrings are their help."""

from pathlib import Path
from typing import Annotated

import typer

from ..model.errors import SetupError
from ..sampling.ranks.world import World
from . import terminal
from .arguments import axes, beside, load, named_after
from .options import (
    Folder,
    Force,
    Json,
    Ranks,
    ResultFile,
    Resume,
    Samples,
    ScenarioName,
    Seed,
    Settings,
)


def run(
    scenario: ScenarioName,
    file: ResultFile = None,
    samples: Samples = None,
    seed: Seed = None,
    settings: Settings = None,
    ranks: Ranks = None,
    precision: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help=(
                "Sample until no interval of Pf is wider than P (a fraction). --samples is then "
                "the most to take."
            ),
        ),
    ] = None,
    check: Annotated[
        int,
        typer.Option(
            metavar="N",
            help="Solve N of the decks again, refined, and report the worst difference.",
        ),
    ] = 0,
    resume: Resume = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Solve random decks for the probability of corrosion by year."""
    loaded = load(scenario, settings)
    file = file or named_after(scenario, ".h5")
    plot = beside(file, ".png", force or resume)
    from ..api import run as api

    result = api.run(
        loaded,
        file,
        samples=samples,
        seed=seed,
        precision=precision,
        check=check,
        ranks=ranks,
        resume=resume,
        force=force,
        progress=True,
    )
    terminal.emit(result, json, terminal.run_text)
    World.find().on_root(lambda: terminal.plot_run(result, plot))


def solve(
    scenario: ScenarioName,
    settings: Settings = None,
    fields: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help=(
                "Write the 2-D field: .xdmf or .pvd for ParaView; .png, .svg or .pdf for a picture."
            ),
        ),
    ] = None,
    fast: Annotated[
        bool, typer.Option("--fast", help="Use the solver of `run` instead of the PETSc stepper.")
    ] = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Solve one deck, at the nominal or median value of each input."""
    loaded = load(scenario, settings)
    from ..api import solve as api

    terminal.emit(
        api.solve(loaded, fields=fields, fast=fast, force=force), json, terminal.solve_text
    )
    if fields:
        terminal.wrote(fields)


def examples(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The example to print.")
    ] = None,
    json: Json = False,
) -> None:
    """List the bundled scenarios, or print one."""
    from ..api import examples as api

    if name:
        terminal.emit(
            {"name": name, "text": api.example(name)},
            json,
            lambda found: found["text"].rstrip(),
        )
    else:
        terminal.emit(
            api.examples(), json, lambda titles: terminal.columns(list(titles.items()), left=2)
        )


def report(
    file: Annotated[Path, typer.Argument(metavar="FILE.h5", help="The result of run or sweep.")],
    folder: Folder = None,
    at: Annotated[
        list[float] | None,
        typer.Option(metavar="YEAR", help="An output time for the histograms. May be repeated."),
    ] = None,
    age: Annotated[
        str | None, typer.Option(help="Today's age, such as '32 year', for the remaining life.")
    ] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Make one HTML page of a result, with its figures and tables as files."""
    from ..api import report as api
    from ..model.scenario.inputs import read_option
    from ..model.scenario.schema import AGE

    years = None if age is None else read_option("--age", age, AGE)
    made = World.find().on_root(
        lambda: api.report(file, folder, at_years=at, age_year=years, force=force)
    )
    document = made.result.to_dict() | {"page": made.page, "files": made.files}
    terminal.emit(document, json, lambda _: terminal.result_text(made.result))
    terminal.wrote(made.page)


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
    file: ResultFile = None,
    samples: Samples = None,
    seed: Seed = None,
    settings: Settings = None,
    ranks: Ranks = None,
    resume: Resume = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Run a grid of cases with the same random draws, and compare them."""
    loaded, values, factors = load(scenario, settings), axes(vary), axes(scale)
    file = file or named_after(scenario, "-sweep.h5")
    plot, table = (beside(file, ending, force or resume) for ending in (".png", ".csv"))
    from ..api import sweep as api

    result = api.sweep(
        loaded,
        file,
        vary=values,
        scale=factors,
        samples=samples,
        seed=seed,
        ranks=ranks,
        resume=resume,
        force=force,
        progress=True,
    )
    terminal.emit(result, json, terminal.result_text)
    World.find().on_root(lambda: terminal.save_sweep(result, plot, table))


def reproduce(
    study: Annotated[
        str | None,
        typer.Argument(
            metavar="[STUDY]",
            help="konecny2007, ghosh2017, konecny2017 or kernou2017. By default, all.",
        ),
    ] = None,
    folder: Folder = None,
    quick: Annotated[
        bool,
        typer.Option("--quick", help="Few samples: a trial of the machinery, not of the numbers."),
    ] = False,
    scenarios: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="A folder of edited scenario files to use in place of the bundled ones.",
        ),
    ] = None,
    ranks: Ranks = None,
    resume: Resume = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Compute a paper's figures and tables, and set its numbers beside ours."""
    from ..api import reproduce as api

    done = api.reproduce(
        study,
        folder or "reproduction",
        quick=quick,
        scenarios=scenarios,
        ranks=ranks,
        resume=resume,
        force=force,
        progress=True,
    )
    terminal.emit({"studies": done}, json, lambda _: terminal.studies_text(done))


def doctor(json: Json = False) -> None:
    """Check the installation, and name the fix for whatever is wrong."""
    from ..api import doctor as api

    findings = api.doctor()
    healthy = all(finding.ok for finding in findings)
    terminal.emit(
        {"ok": healthy, "findings": findings}, json, lambda _: terminal.findings_text(findings)
    )
    if not healthy:
        raise typer.Exit(SetupError.exit_code)
