"""`chlordeck reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from . import options, terminal
from .arguments import Call
from .options import valued

_STUDIES = ["konecny2007", "ghosh2017", "konecny2017", "kernou2017"]


def reproduce(
    context: typer.Context,
    study: Annotated[
        str | None,
        typer.Argument(
            metavar="[STUDY]",
            help=f"{', '.join(_STUDIES)}. By default, all.",
            autocompletion=lambda: _STUDIES,
        ),
    ] = None,
    output: options.Folder = None,
    quick: Annotated[
        bool,
        typer.Option("--quick", help="Few samples: a trial of the machinery, not of the numbers."),
    ] = False,
    scenarios: Annotated[
        Path | None,
        valued("DIR", "A folder of edited scenario files to use in place of the bundled ones."),
    ] = None,
    solver: options.Solver = None,
    ranks: options.Ranks = None,
    resume: options.Resume = False,
    word: options.Word = False,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Compute a paper's figures and tables, and set its numbers beside ours."""
    from ..api import reproduce as api

    done = api.reproduce(progress=True, **Call(context).keywords())
    if json:
        terminal.print_json({"studies": done})
        return
    for name, each in done.items():
        terminal.print_text(f"{name}: {each.page}")
        terminal.emit(each, as_json=False)
