"""The limit on how deep a scenario's keys go. Past it, parsing takes ruinous time and memory."""

import re
from collections.abc import Mapping
from typing import Any

from ...common.errors import InputError

MAX_DEPTH = 32

_TEXTS = re.compile(
    r"""\"{3}(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|'{3}(?:[^']++|'(?!''))*+'{0,5}"""
    r"""|"(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?|\#[^\n]*+""",
    re.DOTALL,
)
#: A key's parts have no comma, bracket, = or line end between them; two numbers always do.
_LONG_KEY = re.compile(rf"(?:\.[^.,=\[\]{{}}\n]*+){{{MAX_DEPTH}}}")


def check_text(text: str, name: str) -> None:
    """Refuse TOML that is nested too deeply, before it is parsed."""
    bare = _TEXTS.sub("", text)
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth = depth + 1 if bracket[0] in "[{" else max(depth - 1, 0)
        if depth > MAX_DEPTH:
            raise _too_deep(name)
    if _LONG_KEY.search(bare):
        raise _too_deep(name)


def check_value(value: Any, name: str, depth: int = 0) -> None:
    if depth > MAX_DEPTH:
        raise _too_deep(name)
    for item in value.values() if isinstance(value, Mapping) else value:
        if not isinstance(item, float | str) and isinstance(item, Mapping | list | tuple):
            check_value(item, name, depth + 1)


def _too_deep(name: str) -> InputError:
    return InputError(
        f"{name} is past the limit of {MAX_DEPTH} levels of nested tables, lists or dotted keys. "
        "No scenario needs more than five."
    )
