"""What is said of each kind of result, once, as plain data that `media/` renders.

A result names its module in `DOCUMENT`. That module has a function `document(result, source=None)`,
which only arranges and words what `statistics/` has computed. The source is what a page needs
beyond the result, such as its open file. Without one, a document has no details.
"""

import importlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ...common.shown_units import showing
from .blocks import Block, Blocks
from .outline import Document


def document_of(result: Any, source: Any = None) -> Document:
    """The document of any result, in the units that its scenario asks for."""
    module = importlib.import_module(f".{result.DOCUMENT}", __package__)
    units = getattr(result, "unit_system", None)
    with showing(units):
        document: Document = module.document(result, source)
    if source is not None:
        document = replace(document, details=_with_references(document.details, source))
    return replace(document, units=units, route=getattr(result, "route", ()))


def _with_references(details: Callable[[], Iterable[Block]], source: Any) -> Callable[[], Blocks]:
    def blocks() -> Blocks:
        from . import references  # only a page needs all that this loads

        yield from details()
        yield from references.section(source)

    return blocks
