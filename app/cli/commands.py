"""The commands. Their docstrings are their help."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..sampling.outputs import check_writable
from ..sampling.world import World
from . import output
from .options import Force, Json, Ranks, ResultFile, Resume, Samples, ScenarioName, Seed, Settings

if TYPE_CHECKING:
    from ..model.scenario import Scenario


def _load(scenario: str, settings: list[str] | None) -> "Scenario":
    from ..loading import load_scenario

    return World.find().on_root(lambda: load_scenario(scenario, settings or ()))


def _named_after(scenario: str, ending: str) -> Path:
    return Path(Path(scenario).name.removesuffix(".toml") + ending)


def _plot_path(file: Path, force: bool, resume: bool) -> Path:
    """The picture beside a result file. It is replaced only together with that file."""
    plot = file.with_name(file.name.removesuffix(".h5") + ".png")
    World.find().on_root(
        lambda: (check_writable(file, True), check_writable(plot, force or resume or file.exists()))
    )
    return plot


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
            help="Sample until no interval of Pf is wider than P (a fraction). --samples is then the most to take.",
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
    loaded = _load(scenario, settings)
    file = file or _named_after(scenario, ".h5")
    plot = _plot_path(file, force, resume)
    from .. import runs

    result = runs.run(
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
    output.emit(result, json, output.run_text)
    World.find().on_root(lambda: output.plot_run(result, plot))


def solve(
    scenario: ScenarioName,
    settings: Settings = None,
    fields: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write the 2-D field: .xdmf or .pvd for ParaView; .png, .svg or .pdf for a picture.",
        ),
    ] = None,
    fast: Annotated[
        bool, typer.Option("--fast", help="Use the solver of `run` instead of the PETSc stepper.")
    ] = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Solve one deck, at the nominal or median value of each input."""
    loaded = _load(scenario, settings)
    from .. import single

    output.emit(
        single.solve(loaded, fields=fields, fast=fast, force=force), json, output.solve_text
    )
    if fields:
        output.wrote(fields)


def examples(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The example to print.")
    ] = None,
    json: Json = False,
) -> None:
    """List the bundled scenarios, or print one."""
    from .. import loading

    if name:
        output.emit(
            {"name": name, "text": loading.example(name)},
            json,
            lambda found: found["text"].rstrip(),
        )
    else:
        output.emit(
            loading.examples(), json, lambda titles: output.columns(list(titles.items()), left=2)
        )


ALL = (run, solve, examples)
