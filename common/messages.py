"""Warnings that a result must carry, and the user's own text within messages."""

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
_users_texts: ContextVar[set[str] | None] = ContextVar("users_texts", default=None)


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
    token = _collector.set(collector := _Collector([], silent))
    try:
        yield collector.warnings
    finally:
        _collector.reset(token)


def note_users_text(given: object) -> None:
    """Paths and names, which a message must show as they are, even if they look like options."""
    if (texts := _users_texts.get()) is None:
        return
    if isinstance(given, str) and "-" in given:
        texts.add(given)
    elif isinstance(given, dict):
        note_users_text([*given, *given.values()])
    elif isinstance(given, list | tuple) and len(given) < 1000:  # a longer one holds numbers
        for part in given:
            note_users_text(part)


@contextlib.contextmanager
def users_texts() -> Iterator[set[str]]:
    outer = _users_texts.get()
    token = _users_texts.set(texts := set() if outer is None else outer)
    try:
        yield texts
    finally:
        _users_texts.reset(token)
