"""`chlordeck serve`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import valued


def serve(
    port: Annotated[int, valued("N", "The port to listen on. 0 takes any free one.")] = 8765,
    host: Annotated[
        str, valued("ADDRESS", "The address to listen on. In a container, 0.0.0.0.")
    ] = "127.0.0.1",
    folder: Annotated[
        Path, valued("DIR", "The only folder in which the page reads and writes.")
    ] = Path("chlordeck-projects"),
    browser: Annotated[bool, typer.Option(help="Open the link in a browser.")] = True,
) -> None:
    """Work in a browser: design a member, or assess a deck from its inspection."""
    from ..api import serve as api

    api.serve(port, host, folder, browser)
