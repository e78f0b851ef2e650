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
        terminal.emit(
            api.examples(), json, lambda titles: terminal.columns(list(titles.items()), left=2)
        )
