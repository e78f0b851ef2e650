"""What a command prints, and the picture and the table that it writes beside its result file."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..common.messages import log
from ..common.tasks import task
from ..sampling.ranks.world import World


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


def emit_and_save(result: Any, as_json: bool, plot: Path, table: Path | None = None) -> None:
    """Print a result, then write its picture and its `table`. Every rank must call this."""
    emit(result, as_json)

    @task("Drawing")
    def save() -> None:
        from ..analysis.documents import document_of
        from ..analysis.media.files import write_answer

        write_answer(document_of(result), plot, table)
        wrote(result.file, *([table] if table else []), plot)

    World.find().on_root(save)


def wrote(*paths: Path) -> None:
    log.info(f"Wrote {', '.join(map(str, paths))}.")
