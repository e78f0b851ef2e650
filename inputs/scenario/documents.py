"""Scenario files as nested dictionaries: reading them, and changing their keys."""

import copy
import functools
import json
import operator
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ..text import read_text
from . import assumptions, nesting

#: A scenario file as TOML gives it.
Document = dict[str, Any]
REMOVE = "none"
#: The first line of a scenario from `fit`, which in release 0.1 wrote no key `fitted`.
_BY_FIT = re.compile(r"# Fitted to \d+ measured profile")
#: Pairs of keys of which setting one removes the other.
EXCLUSIVE = {"sd": "cov", "cov": "sd"}
EXCLUSIVE |= {"target_beta": "target_probability", "target_probability": "target_beta"}


def read(path: Path) -> Document:
    return of_text(read_text(path, remedy="Save it as UTF-8."), str(path))


def of_text(text: str, name: str = "The scenario") -> Document:
    """The document of a file's text, with what its comments say."""
    document = parse(text, name)
    if (marks := list(assumptions.marked(text))) and isinstance(document.get("assumed", []), list):
        document["assumed"] = [*document.get("assumed", []), *marks]
    if _BY_FIT.match(text):
        table_in(document, "concrete").setdefault("fitted", True)
    return document


def of(tables: Mapping[str, Any]) -> Document:
    """The document of a caller's own tables, whose keys may be dotted."""
    nesting.check_value(tables, "The scenario")
    if odd := [key for key in tables if not isinstance(key, str)]:
        raise InputError(f"The scenario has the key {odd[0]!r}, which is no text.")
    return changed({}, {key: value for key, value in tables.items() if value is not None})


def parse(text: str, name: str = "The scenario") -> Document:
    nesting.check_text(text, name)
    try:
        document = tomllib.loads(text)
    except ValueError as error:  # bad syntax, or a whole number with thousands of digits
        place = re.search(r"line (\d+)", str(error))
        line = "".join(text.split("\n")[int(place[1]) - 1 :][:1]).strip() if place else ""
        raise InputError(
            f"{name} is not valid TOML: {str(error)[:200]}.\n  {line[:200]}\n"
            'Put a value with a unit in straight quotes, as in cover = "75 mm"; write decimals '
            "with a point, and paths with / between folders."
        ) from None
    nesting.check_value(document, name)
    return document


def value_at(document: Any, path: Iterable[str | int]) -> Any:
    return functools.reduce(operator.getitem, path, document)


def table_in(document: Mapping[str, Any], name: str) -> Document:
    """A table of an unchecked document, or a loose empty one if it is absent or is no table."""
    table = document.get(name)
    return table if isinstance(table, dict) else {}


def names_preset(tables: Mapping[str, Any]) -> bool:
    """Whether an unchecked document has a key `preset` at any depth."""
    inner = (table for table in tables.values() if isinstance(table, dict))
    return "preset" in tables or any(map(names_preset, inner))


def without(document: Mapping[str, Any], *names: str) -> Document:
    return {name: value for name, value in document.items() if name not in names}


def show(value: Any) -> str:
    """A value as it would stand in a scenario file, shortened for a message."""
    if isinstance(value, Mapping):
        text = "{ " + ", ".join(f"{key} = {show(item)}" for key, item in value.items()) + " }"
    elif isinstance(value, list | tuple):
        text = "[" + ", ".join(map(show, value[:7])) + (", …]" if len(value) > 7 else "]")
    elif isinstance(value, str | bool):
        text = json.dumps(value, ensure_ascii=False)
    else:
        text = str(value)
    return text if len(text) <= 200 else text[:199] + "…"


def parse_value(text: str) -> Any:
    """A TOML value, or the text itself, so that `60 mm` needs no second pair of quotes."""
    nesting.check_text(text, f"The value {text[:30]}…")
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except ValueError:
        return text.strip()


def split_assignment(assignment: str) -> tuple[str, str]:
    key, equals, text = assignment.partition("=")
    if not (equals and key.strip() and text.strip()):
        raise InputError(f'"{assignment}" is not KEY=VALUE. Write it like "deck.cover=60 mm".')
    return key.strip(), text.strip()


def changed(document: Mapping[str, Any], changes: Mapping[str, Any] | Iterable[str]) -> Document:
    """A copy of `document` with keys set. The value None, or "none", removes a key."""
    result = copy.deepcopy(dict(document))
    if isinstance(changes, Mapping):
        nesting.check_value(changes, "A change")
        pairs = [(key, _plain(value)) for key, value in changes.items()]
    else:
        texts = map(split_assignment, [changes] if isinstance(changes, str) else changes)
        pairs = [(key, text if key == "title" else parse_value(text)) for key, text in texts]
    if isinstance(assumed := result.get("assumed"), list):
        result["assumed"] = assumptions.still_assumed(map(str, assumed), dict(pairs))
    for key, value in pairs:
        _set(result, key, value)
    nesting.check_value(result, "A change")
    return result


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else copy.deepcopy(value)


def _set(document: Document, key: str, value: Any) -> None:
    parts = [quoted or bare for quoted, bare in re.findall(r'"([^"]+)"|([^."]+)', key)]
    if not parts:
        raise InputError(f'"{key}" is not a key. Write it like deck.cover.')
    nesting.check_text(key, f"The key {key[:30]}…")
    place: Any = document
    while True:
        name = _take_name(place, parts, key)
        if not parts:
            break
        place = place[name] if isinstance(place, list) else place.setdefault(name, {})
        if not isinstance(place, dict | list):
            raise InputError(
                f"{key} cannot be set: {name} = {show(place)} has no parts. Set {name} as a whole."
            )
    if value is not None and value != REMOVE:
        place[name] = value
        if isinstance(place, dict) and ("dist" in place or key.startswith("analysis.")):
            place.pop(EXCLUSIVE.get(name), None)
    elif isinstance(place, list) or name in place:
        del place[name]
    elif place is not document and name != "preset" and names_preset(document):
        place[name] = REMOVE  # so that no preset fills it
    else:
        raise InputError(f"{key} cannot be removed: the scenario does not have it.")


def _take_name(place: Any, parts: list[str], key: str) -> Any:
    """Consume the next step of a key: an index, or a name, which may itself hold dots."""
    if isinstance(place, list):
        number = parts.pop(0)
        if not (number.isdecimal() and 1 <= int(number) <= len(place)):
            raise InputError(f"{key} cannot be set: {number} must be from 1 to {len(place)}.")
        return int(number) - 1
    count = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in place), 1)
    name = ".".join(parts[:count])
    del parts[:count]
    return name
