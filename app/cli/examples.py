"""`chlordeck examples`."""

from typing import Annotated

import typer

from . import terminal
from .options import Json, example_names


def examples(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]", help="The example to print.", autocompletion=example_names
        ),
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
        titles = api.examples()
        listed = terminal.columns(list(titles.items()), left=2)
        others = ", ".join(each for each in api.bundled() if each not in titles)
        terminal.emit(
            titles,
            json,
            lambda _: f"{listed}\n\nModels, scripts and the tutorial's files: {others}",
        )
