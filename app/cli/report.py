"""`chlordeck report`."""

from pathlib import Path
from typing import Annotated

import typer

from ..common.options import Option
from ..sampling.ranks.world import World
from . import options, terminal
from .options import valued


def report(
    file: Annotated[Path, typer.Argument(metavar="FILE.h5", help="A result file.")],
    folder: options.Folder = None,
    at: Annotated[
        list[float] | None,
        valued(
            "YEAR", "An output time for the histograms, or for a sweep's table. May be repeated."
        ),
    ] = None,
    age: Annotated[
        str | None, typer.Option(help="Today's age, such as '32 year', for the remaining life.")
    ] = None,
    word: options.Word = False,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Make one HTML page of a result, with its figures and tables as files."""
    from ..api import report as api
    from ..inputs.scenario.inputs import read_option
    from ..inputs.scenario.quantities import AGE

    years = None if age is None else read_option(Option("age_year"), age, AGE)
    made = World.find().on_root(
        lambda: api.report(file, folder, at_years=at, age_year=years, word=word, force=force)
    )
    if json:
        terminal.print_json(made.result.to_dict() | {"page": made.page, "files": made.files})
    else:
        terminal.emit(made.result, as_json=False)
    terminal.wrote(made.page, *[made.page.with_suffix(".docx")] * word)
