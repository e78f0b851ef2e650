"""`chlordeck compare`."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..common.shown_units import as_shown, showing
from ..common.tasks import task
from ..sampling.ranks.world import World
from . import terminal
from .arguments import beside, job_options, sampling_keys, warn_of_overrides
from .named_files import with_own_files
from .options import Force, Json, ModelFile, Ranks, Resume, Samples, Seed, Settings, Solver
from .sweep import save

if TYPE_CHECKING:
    from ..analysis.statistics.decision import OptionsResult


def compare(
    scenarios: Annotated[
        list[str],
        typer.Argument(
            metavar="A B ...",
            help="Scenario files, or names of bundled examples. One alone needs [options].",
        ),
    ],
    file: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.h5", help="The result file.")
    ] = Path("comparison.h5"),
    samples: Samples = None,
    structures: Annotated[
        int | None, typer.Option(metavar="N", help="With [options]: as in `assess`.")
    ] = None,
    seed: Seed = None,
    settings: Settings = None,
    model: ModelFile = None,
    solver: Solver = None,
    ranks: Ranks = None,
    resume: Resume = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Rank a structure's options from today on, or several scenarios with the same draws."""
    warn_of_overrides(settings, sampling_keys(samples, seed, solver))
    plot, table = (beside(file, ending, force, resume) for ending in (".png", ".csv"))
    from ..api import compare as api

    result = api.compare(
        scenarios,
        file,
        changes=World.find().on_root(lambda: with_own_files(settings, scenarios)),
        model=model,
        samples=samples,
        seed=seed,
        structures=structures,
        **job_options(ranks, resume, force, solver),
    )
    from ..analysis.statistics.decision import OptionsResult

    if isinstance(result, OptionsResult):
        terminal.emit(result, json, text)
        World.find().on_root(lambda: _save(result, plot, table))
    else:
        terminal.emit(result, json, terminal.result_text)
        World.find().on_root(lambda: save(result, plot, table))
    terminal.log.info(f"`chlordeck report {file}` makes its page.")


def text(result: "OptionsResult") -> str:
    from ..analysis.statistics.recommendation import worth_of_inspecting
    from ..analysis.text import assessment_words, option_words

    header, rows = option_words.ranking(result)
    any_option = result.options[result.ranking[0].name]
    before = [result.title, *map(as_shown, [*any_option.conflicts, result.recommendation])]
    after = [*option_words.timing(result), worth_of_inspecting(result)]
    overturning = [
        textwrap.fill(as_shown(line), 100, initial_indent="- ", subsequent_indent="  ")
        for line in result.overturned_by or ()
    ]
    parts = [
        *(textwrap.fill(each, 100) for each in before),
        terminal.columns([header, *rows], left=1),
        *(textwrap.fill(each, 100) for each in after),
        "\n".join(["What would overturn it:", *overturning]) if overturning else "",
        textwrap.fill(f"{assessment_words.BANDS} {assessment_words.patch_text(any_option)}", 100),
    ]
    return "\n\n".join(filter(None, parts))


@task("Drawing")
def _save(result: "OptionsResult", plot: Path, table: Path) -> None:
    from ..analysis.figures import option_figures, style
    from ..analysis.pages.page import write_csv

    rows = [list(vars(option).values()) for option in result.ranking]
    with style.drawing(), showing(result.unit_system):
        write_csv(table, list(vars(result.ranking[0])), rows)
        style.save(option_figures.shares(result), plot)
    terminal.wrote(result.file, plot, table)
