"""One self-contained HTML page, whose figures and tables are also written as files beside it."""

import base64
import csv
import io
import math
import re
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from ...common.shown_units import as_shown, is_us
from ...common.version import VERSION
from ...sampling.store.destinations import write_output, writing
from ..figures import style
from ..figures.figure_writer import FigureWriter
from ..statistics.records import Record
from .folder import listing, replace_page

_NUMERIC = re.compile(r"(?!.* years)[-+−<>≈\d].{0,23}|not reached|(not )?met|–|")
_OF_COST = re.compile(r"(present|extra)_cost(_[a-z0-9]+)*")
_NEGATIVE = re.compile(r"-\d+(\.\d+)?")


@dataclass(frozen=True)
class Document(Record):
    """A page, and the files that were written with it."""

    page: Path
    files: list[Path]


class Card(NamedTuple):
    title: str
    headline: str
    lines: list[str]
    mood: str = ""
    #: What the headline must not be read without.
    caveat: str = ""


def slug(name: str) -> str:
    """A part of a file name, from a user's text."""
    return "-".join(re.findall(r"[a-z0-9]+", name.lower()))[:40]


def write_file(path: Path, text: str, encoding: str = "utf-8") -> None:
    write_output(path, text.encode(encoding))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            is_formula = value.lstrip().startswith(("=", "+", "-", "@"))
            return "'" + value if is_formula and not _NEGATIVE.fullmatch(value) else value
        return "" if value is None or not math.isfinite(value) else f"{value:.10g}"

    if is_us():  # where every other cost is per ft²
        header = [f"{name}_per_m2" if _OF_COST.fullmatch(name) else name for name in header]
    text = io.StringIO()
    csv.writer(text).writerows([cell(value) for value in row] for row in (header, *rows))
    # Excel needs the mark to take a file as UTF-8; other programs are better off without it.
    write_file(path, text.getvalue(), "utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _shown(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


class Page:
    def __init__(self, folder: Path, title: str, lead: str) -> None:
        self.folder, self._title, self._lead = folder, title, lead
        self._blocks: list[tuple[str, Any]] = []
        self._files: list[Path] = []
        self._figure_writer = FigureWriter()
        # An earlier page stays whole until this one is finished. If it never is, this goes.
        with writing(folder):
            self._staging = tempfile.TemporaryDirectory(prefix=".page-", dir=folder)

    def heading(self, text: str) -> None:
        self._blocks.append(("heading", text))

    def text(self, text: str) -> None:
        self._blocks.append(("text", text))

    def alert(self, text: str) -> None:
        self._blocks.append(("alert", as_shown(text)))

    def code(self, text: str) -> None:
        self._blocks.append(("code", text))

    def cards(self, cards: Sequence[Card]) -> None:
        self._blocks.append(("cards", cards))

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        paths = [self._add(f"{name}.png"), self._add(f"{name}.pdf")]
        caption = f"{caption} {style.check_fonts(figure, paths[0].name)}".strip()
        width = round(108 * figure.get_figwidth())
        self._blocks.append(("figure", {"file": paths[0], "caption": caption, "width": width}))
        self._figure_writer.print(figure, paths)

    def table(
        self,
        name: str | None,
        header: Sequence[str],
        rows: Sequence[Sequence[Any]],
        caption: str,
        *,
        headings: Sequence[str] | None = None,
        flagged: Sequence[int] = (),
    ) -> None:
        """Show a table and, if it has a name, write it with all its digits as well.

        `headings` stand on the page in place of the file's `header`. `flagged` rows stand out.
        """
        if name:
            self.data(name, header, rows)
        cells = [[_shown(value) for value in row] for row in rows]
        numeric = [
            all(_NUMERIC.fullmatch(c) for c in column) for column in zip(*cells, strict=True)
        ]
        table = {"header": headings or header, "rows": cells, "caption": caption}
        self._blocks.append(("table", table | {"numeric": numeric, "flagged": set(flagged)}))

    def data(self, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        write_csv(self._add(f"{name}.csv"), header, rows)

    def attach(self, name: str, content: str | bytes) -> None:
        with writing(path := self._add(name)):
            path.write_bytes(content.encode() if isinstance(content, str) else content)

    def finish(self, name: str) -> Document:
        source = Path(__file__).with_suffix(".html").read_text("utf-8")
        template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
        page, staging = self.folder / name, Path(self._staging.name)
        with self._staging, writing(page):
            self._figure_writer.finish()
            text = template.render(
                title=self._title,
                lead=self._lead,
                blocks=self._blocks,
                embedded=lambda file: base64.b64encode(file.read_bytes()).decode(),
                version=VERSION,
                files=listing(self._files),
            )
            write_file(staging / name, text)
            replace_page(page, staging)
        return Document(page, [self.folder / file.name for file in self._files])

    def _add(self, name: str) -> Path:
        self._files.append(Path(self._staging.name, name))
        return self._files[-1]
