"""A document's figures and numbers as files."""

import csv
import io
import math
import re
from pathlib import Path
from typing import Any

from ...common.shown_units import is_us, showing
from ...sampling.store.destinations import write_output
from ..documents.blocks import CsvFile
from ..documents.outline import Document
from ..figures import style

_OF_COST = re.compile(r"(present|extra)_cost(_[a-z0-9]+)*")
_NEGATIVE = re.compile(r"-\d+(\.\d+)?")


def _cell(value: Any) -> str:
    """The text of a CSV cell. What a spreadsheet would run as a formula gets an apostrophe."""
    if isinstance(value, str):
        is_formula = value.lstrip().startswith(("=", "+", "-", "@"))
        return "'" + value if is_formula and not _NEGATIVE.fullmatch(value) else value
    return "" if value is None or not math.isfinite(value) else f"{value:.10g}"


def csv_bytes(file: CsvFile) -> bytes:
    header, rows = file.make()
    if is_us():  # where every other cost is per ft²
        header = [f"{name}_per_m2" if _OF_COST.fullmatch(name) else name for name in header]
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in (header, *rows))
    # Excel needs the mark to take a file as UTF-8; other programs are better off without it.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def write_answer(document: Document, plot: Path, table: Path | None = None) -> None:
    """Write a document's leading picture and, given a `table`, the numbers of its answer."""
    with style.drawing(), showing(document.units):
        if table and document.data:
            write_output(table, csv_bytes(document.data))
        if document.picture:
            style.save(document.picture.draw(), plot)
