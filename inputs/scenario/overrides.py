"""Tables that restate parts of a scenario: a zone, an option, or the deck after a replacement.

What they do not restate is shared. A distribution is replaced as a whole if it has `dist`, and
otherwise only in the parameters that are given.
"""

import copy
import typing
from collections.abc import Iterator, Mapping
from typing import Any

from ...common.errors import InputError
from .documents import EXCLUSIVE, REMOVE, Document, show
from .keys import table_at

Path = tuple[str, ...]
#: The tables that are only replaced as a whole. So is each series.
_WHOLE = (("exposure", "history"), ("present_profile",))
#: A value with any of these keys is complete, and no change to some parameters of another.
_COMPLETE = {"dist", "same_as", "from", "to", "readings"}
#: Keys that stand in for each other, so that restating one removes the other.
_INSTEAD: dict[Path, str] = {
    ("cracks", "spacing"): "density",
    ("cracks", "density"): "spacing",
    ("concrete", "diffusion"): "mix",
    ("concrete", "mix"): "diffusion",
}


def is_table(path: Path) -> bool:
    """Whether a key holds further keys, and not one value or distribution."""
    if path[:1] in (("zones",), ("options",)):
        return len(path) < 3 or is_table(path[2:])
    if path[:1] == ("replacement",) and len(path) > 1:
        return is_table(path[1:])
    owner = table_at(path[:-1])
    field = owner.model_fields.get(path[-1]) if owner else None
    kind = typing.get_origin(field.annotation) if field else None
    return not _is_whole(path) and kind is not list and (kind is dict or bool(table_at(path)))


def _is_whole(path: Path) -> bool:
    return path in _WHOLE or (path[:1] == ("series",) and len(path) == 2)


def _is_complete(value: Mapping[str, Any], old: Any, path: Path) -> bool:
    """Whether a value replaces the `old` one, and does not only change some of its keys."""
    is_first_file = "file" in value and not (isinstance(old, Mapping) and "file" in old)
    return _is_whole(path) or is_first_file or bool(value.keys() & _COMPLETE)


def is_partial(value: Mapping[str, Any], old: Any, path: Path) -> bool:
    """Whether a value changes only some parameters of the `old` distribution."""
    return isinstance(old, Mapping) and not _is_complete(value, old, path)


def restated(changes: Mapping[str, Any], path: Path = ()) -> Iterator[Path]:
    """The path of each value or distribution, and of each table that is removed."""
    for name, value in changes.items():
        if isinstance(value, Mapping) and is_table((*path, name)):
            yield from restated(value, (*path, name))
        else:
            yield (*path, name)


def restated_prefixes(changes: Mapping[str, Any]) -> tuple[str, ...]:
    """Each restated key with a dot after it, to find the keys that lie under one."""
    return tuple(".".join(path) + "." for path in restated(changes))


def merged(base: Mapping[str, Any], changes: Mapping[str, Any], path: Path = ()) -> Document:
    """The document `base` with what `changes` restate."""
    result = dict(base)
    is_nested = path[:1] in (("zones",), ("replacement",))
    for name, value in changes.items():
        here = (*path, name)
        old = result.get(name)
        if (other := _INSTEAD.get(here)) and other not in changes and value != REMOVE:
            result.pop(other, None)
        if value == REMOVE and not is_nested:
            if name not in base:
                raise InputError(f"{'.'.join(here)} cannot be removed: there is none.")
            result.pop(name, None)
        elif isinstance(value, Mapping) and is_table(here):
            result[name] = merged(old if isinstance(old, Mapping) else {}, value, here)
        elif isinstance(value, Mapping) and not _is_complete(value, old, here):
            if not (isinstance(old, Mapping) or is_nested):
                raise InputError(
                    f"{'.'.join(here)} = {show(value)} has no `dist`, and there is no distribution "
                    "whose parameters it could change."
                )
            gone = set(map(EXCLUSIVE.get, value))
            kept = old.items() if isinstance(old, Mapping) else ()
            result[name] = {key: item for key, item in kept if key not in gone} | dict(value)
        else:
            result[name] = copy.deepcopy(value)
    return result


def resolved(
    base: Mapping[str, Any], own: Mapping[str, Any], changes: Mapping[str, Any], path: Path = ()
) -> Document:
    """The `changes` that lead from one resolved document to another, free of files and units."""
    found: Document = {}
    for name in dict.fromkeys([*base, *own]):
        given = changes.get(name)
        if name not in own:
            found[name] = REMOVE
        elif isinstance(own[name], Mapping) and name in base and is_table((*path, name)):
            inner = given if isinstance(given, Mapping) else {}
            before = base[name] if isinstance(base[name], Mapping) else {}
            if differing := resolved(before, own[name], inner, (*path, name)):
                found[name] = differing
        elif name in changes or own[name] != base.get(name):
            found[name] = own[name]
    return found


def with_assumed(document: Document, changes: Mapping[str, Any], prefix: str) -> Document:
    """A merged document with its own `assumed`: the keys under `prefix`, and those not restated."""
    gone = restated_prefixes(changes)
    marks = [str(key) for key in document.get("assumed", [])]
    own = [key.removeprefix(prefix) for key in marks if key.startswith(prefix)]
    kept = [key for key in marks if not f"{key}.".startswith((prefix, *gone))]
    return document | {"assumed": [key for key in kept + own if key.split(".")[0] in document]}
