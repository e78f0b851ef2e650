"""A document's blocks as HTML, for a notebook and for a page. All text is escaped."""

import functools
from pathlib import Path
from typing import Any

import jinja2

from ..documents.outline import Document
from .tables import LONGEST_WORD, abridged, column_groups

#: The characters of a table that fit across a printed page, A4 or Letter.
PRINTED_WIDTH = 124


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
    environment.filters["column_groups"] = lambda table: column_groups(table, PRINTED_WIDTH)
    environment.tests["breakable"] = _has_long_word
    return environment.get_template(name)


def for_notebook(document: Document) -> str:
    blocks = list(map(abridged, document.answer()))
    return str(template("notebook.html").render(document=document, blocks=blocks))
