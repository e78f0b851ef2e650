"""The blocks of a document. They hold text and numbers, and know nothing of any medium."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self

#: A number is shown to three digits, and None as a dash.
Cell = str | float | None
#: A header, and the rows below it.
Rows = tuple[Sequence[str], Sequence[Sequence[Any]]]


class Heading(NamedTuple):
    """The start of a section."""

    text: str


class Paragraph(NamedTuple):
    text: str


class Listing(NamedTuple):
    """Text that keeps its lines and spaces, such as a command."""

    text: str


class Table(NamedTuple):
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    #: How many leading columns name a row. They are repeated if a medium splits the table.
    stubs: int = 1
    #: The indices of the rows that stand out.
    flagged: Sequence[int] = ()


class Figure(NamedTuple):
    """A picture that is drawn only when a medium shows it."""

    #: The stem of its files.
    name: str
    caption: str
    #: Returns a Matplotlib figure.
    draw: Callable[[], Any]

    @classmethod
    def drawn(cls, name: str, figure: Any, caption: str) -> Self:
        """A figure that exists already. It suits the details, which only a page asks for."""
        return cls(name, caption, lambda: figure)


class CsvFile(NamedTuple):
    """Numbers with all their digits, under keys, for programs. `make` gives the rows on demand."""

    name: str
    make: Callable[[], Rows]

    @classmethod
    def of(cls, name: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> Self:
        return cls(name, lambda: (header, rows))


class Attachment(NamedTuple):
    """A file that goes beside a page, such as a scenario."""

    name: str
    content: str | bytes


class Verdict(NamedTuple):
    """The answer for one subject, such as a bar."""

    subject: str
    headline: str
    lines: Sequence[str] = ()
    #: "met", "missed" or "close", where there is a target or a choice.
    standing: str = ""


class Verdicts(NamedTuple):
    """Answers that stand side by side."""

    items: Sequence[Verdict]


class Cautions(NamedTuple):
    """The notes that could change the answer, the weightiest first."""

    texts: Sequence[str]
    title: str = "What could change this"


Block = Heading | Paragraph | Listing | Table | Figure | CsvFile | Attachment | Verdicts | Cautions
Blocks = Iterator[Block]


def by_heading(rows: Sequence[Mapping[str, Any]]) -> Rows:
    """Rows from their cells by heading. A column that is None in every row is left out."""
    header = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    return header, [[row[name] for name in header] for row in rows]
