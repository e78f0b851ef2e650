"""What a command prints, and the picture and the table that it writes beside its result file."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..common.tasks import task
from ..sampling.ranks.world import World

log = logging.getLogger("chlordeck")


def printable(text: str) -> str:
    """Text without the control characters that a terminal would act on."""
    return "".join(c if c.isprintable() or c in "\n\t" else "?" for c in text)


def columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def print_json(value: Any) -> None:
    from ..analysis.statistics.records import plain

    print(json.dumps(plain(value), allow_nan=False), flush=True)


def print_text(text: str) -> None:
    print(printable(text), flush=True)


def emit(result: Any, as_json: bool, source: Any = None) -> None:
    """Print a result as JSON, or else its document."""
    from ..analysis.documents import document_of
    from ..analysis.media.text import for_terminal

    if as_json:
        print_json(result)
    else:
        print(for_terminal(document_of(result, source)), flush=True)


def save_beside(result: Any, plot: Path, table: Path | None = None) -> None:
    """Write the picture of a result's document, and its `table`. Every rank must call this."""

    @task("Drawing")
    def save() -> None:
        from ..analysis.documents import document_of
        from ..analysis.media.files import write_answer

        write_answer(document_of(result), plot, table)
        wrote(result.file, *([table] if table else []), plot)

    World.find().on_root(save)


def wrote(*paths: Path) -> None:
    log.info(f"Wrote {', '.join(map(str, paths))}.")
