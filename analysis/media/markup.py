"""A document's blocks as HTML, for a notebook and for a page. All text is escaped."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2

from ..documents.blocks import Table
from ..documents.outline import Document
from .tables import Column, abridged, columns_of

#: The characters of a table that fit across a printed page, A4 or Letter.
PRINTED_WIDTH = 124
#: Words wrap, so a column of them needs no more characters than this, or than its longest word.
NARROWEST_TEXT = 20
#: The style sheet breaks a word that is longer than this.
LONGEST_WORD = 24


def _width(column: Column) -> int:
    """The fewest characters that a column needs. Numbers stay on one line."""
    longest = max(map(len, column.cells), default=0)
    words = " ".join([column.heading, *column.cells]).split()
    longest_word = min(max(map(len, words), default=0), LONGEST_WORD)
    return max(longest_word, longest if column.is_numeric else min(longest, NARROWEST_TEXT))


def _column_groups(table: Table) -> Iterator[list[Column]]:
    """A table's columns, in as few groups as fit across a page. Each group has the stubs."""
    columns = list(columns_of(table))
    group = stubs = columns[: table.stubs]
    for column in columns[table.stubs :]:
        if group is not stubs and sum(_width(c) + 2 for c in (*group, column)) > PRINTED_WIDTH:
            yield group
            group = stubs
        group = [*group, column]
    yield group


def _has_long_word(text: str) -> bool:
    return any(len(word) > LONGEST_WORD for word in text.split())


@functools.cache
def template(name: str) -> Any:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["column_groups"] = _column_groups
    environment.tests["breakable"] = _has_long_word
    return environment.get_template(name)


def for_notebook(document: Document) -> str:
    blocks = list(map(abridged, document.answer()))
    return str(template("notebook.html").render(document=document, blocks=blocks))
