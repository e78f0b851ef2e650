"""Warnings, which are logged and can also be collected for a result to carry."""

import contextlib
import logging
from collections.abc import Iterator
from contextvars import ContextVar
from typing import NamedTuple

from .options import Option

log = logging.getLogger("chlordeck")


class _Collector(NamedTuple):
    warnings: list[str]
    is_silent: bool


_collector: ContextVar[_Collector | None] = ContextVar("collector", default=None)


def warn(text: str, *options: Option) -> None:
    """Log a warning, and keep it for the report if warnings are being collected.

    The log record has the `options` that the text names, as an error has.
    """
    collector = _collector.get()
    if collector:
        collector.warnings.append(text)
    if not (collector and collector.is_silent):
        log.warning(text, extra={"options": options})


@contextlib.contextmanager
def collected_warnings(silent: bool = False) -> Iterator[list[str]]:
    """Collect the texts of the block's warnings in a list. If `silent`, they are not logged."""
    token = _collector.set(collector := _Collector([], silent))
    try:
        yield collector.warnings
    finally:
        _collector.reset(token)
