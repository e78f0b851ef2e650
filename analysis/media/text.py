"""A document as plain text: for a terminal, and more briefly for `print`."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...common.shown_units import showing
from ..documents.blocks import Block, Cautions, Listing, Paragraph, Table, Verdicts
from ..documents.outline import Document
from .tables import Column, abridged, columns_of

LINE_WIDTH = 100


def for_terminal(document: Document) -> str:
    """The evidence and then the answer, which is thus still in view when the command ends."""
    document = replace(document, notes=[note for note in document.notes if not note.is_logged])
    with showing(document.units):
        ending = [*document.remarks(), Paragraph(document.limits), Paragraph(document.solved_by())]
        return _joined(document, [*document.evidence(), *document.answer(), *ending])


def for_print(document: Document) -> str:
    return _joined(document, map(abridged, document.answer()))


def _joined(document: Document, blocks: Iterable[Block]) -> str:
    head = "\n".join(filter(None, map(_filled, (document.title, document.scope))))
    parts = [head, *(part for block in blocks for part in _parts(block))]
    text = "\n\n".join(filter(None, parts))
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def _filled(text: str, first: str = "", later: str = "") -> str:
    """Text in lines, which break only at spaces so that paths and flags stay whole."""
    wrapper = textwrap.TextWrapper(
        LINE_WIDTH, first, later, break_long_words=False, break_on_hyphens=False
    )
    return wrapper.fill(text)


def _parts(block: Block) -> Iterator[str]:
    """The paragraphs of a block. Headings, figures and files have none."""
    match block:
        case Paragraph(text):
            yield _filled(text)
        case Listing(text):
            yield text
        case Verdicts(verdicts):
            for each in verdicts:
                lines = (_filled(line, "  ", "    ") for line in (each.headline, *each.lines))
                yield "\n".join([each.subject, *filter(None, lines)])
        case Cautions(texts, title):
            yield "\n".join([title, *(_filled(text, "- ", "  ") for text in texts)])
        case Table(caption):
            rows = zip(*map(_aligned, columns_of(block)), strict=True)
            lines = ("  ".join(cells).rstrip() for cells in rows)
            yield "\n".join([_filled(caption), *lines]).lstrip("\n")


def _aligned(column: Column) -> list[str]:
    cells = [column.heading, *column.cells]
    width = max(map(len, cells))
    return [cell.rjust(width) if column.is_numeric else cell.ljust(width) for cell in cells]
