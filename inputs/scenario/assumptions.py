"""The keys that a scenario file marks with the comment ASSUMED, which a report must pass on."""

import re
from collections.abc import Iterable, Iterator

_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')(?:\s*\.\s*(?:[\w-]+|"[^"]*"|'[^']*'))*"""
_TABLE = re.compile(rf"\s*\[\[?\s*({_KEY})\s*\]")
_ASSIGNMENT = re.compile(rf"\s*({_KEY})\s*=")
_MARK = re.compile(r"#\s*ASSUMED\b")
_OF_SCATTER = re.compile(r"\b(cov|sd)\s*=.*#\s*ASSUMED: its (scatter|spread)\b")


def marked(text: str) -> Iterator[str]:
    """Yield each key that has a comment starting with ASSUMED, on its line or the one above.

    "ASSUMED: its scatter" marks only the `cov` or `sd` of a distribution.
    """
    table = ""
    above = False
    for line in text.split("\n"):
        if heading := _TABLE.match(line):
            table = _plain(heading[1]) + "."
        elif (above or _MARK.search(line)) and (assignment := _ASSIGNMENT.match(line)):
            scatter = _OF_SCATTER.search(line)
            yield table + _plain(assignment[1]) + (f".{scatter[1]}" if scatter else "")
        above = bool(_MARK.match(line.lstrip()))


def still_assumed(keys: Iterable[str], changed: Iterable[str]) -> list[str]:
    """The assumed keys that are not set, nor in a table that is set. A new mean leaves the mark."""
    changes = [_plain(key) + "." for key in changed]
    return [key for key in keys if not any(f"{key}.".startswith(new) for new in changes)]


def _plain(key: str) -> str:
    return re.sub(r"""\s*\.\s*""", ".", key).replace('"', "").replace("'", "")
