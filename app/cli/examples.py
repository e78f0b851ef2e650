"""`chlordeck examples`."""

import textwrap
from typing import Annotated

import typer

from . import options, terminal


def examples(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]", help="The example to print.", autocompletion=options.example_names
        ),
    ] = None,
    json: options.Json = False,
) -> None:
    """List the bundled scenarios and the presets, or print one."""
    from ..api import examples as api

    if json:
        terminal.print_json({"name": name, "text": api.example(name)} if name else api.examples())
    elif name:
        terminal.print_text(api.example(name).rstrip())
    else:
        titles = api.examples()
        listed = terminal.columns(list(titles.items()))
        others = ", ".join(each for each in api.bundled() if each not in titles)
        terminal.print_text(f"{listed}\n\nModels, scripts and the tutorial's files: {others}")
        terminal.print_text("\nPresets, which `chlordeck examples presets` describes:")
        for kind, names in api.presets().items():
            line = f"[{kind}] {', '.join(names)}"
            terminal.print_text(
                textwrap.fill(line, 100, subsequent_indent="  ", break_on_hyphens=False)
            )
