"""A change in the form, applied to the scenario's text as `--set` would apply it."""

import contextlib
import json
import re
from collections.abc import Mapping
from typing import Any

import tomli_w

from ..common.errors import InputError
from ..inputs.scenario import documents
from ..inputs.scenario.distributions import FAMILIES
from ..inputs.scenario.documents import Document
from ..inputs.scenario.keys import Path
from ..inputs.units import split_quantity

CONSTANT = "constant"
_OF_EVERY_FAMILY = ("min", "max", "unit", "scope", "nominal", "correlation_length")
_BARE = re.compile(r"[\w-]+", re.ASCII)


def quoted_key(path: Path) -> str:
    """The dotted key of a path, with quotes around a name that needs them."""
    names = (str(part + 1) if isinstance(part, int) else part for part in path)
    return ".".join(name if _BARE.fullmatch(name) else f'"{name}"' for name in names)


def as_typed(value: Any) -> str:
    """A value as it stands in a field: as in TOML, but text has no quotes."""
    if value is None or isinstance(value, str):
        return value or ""
    return _as_toml(value)


def _as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{quoted_key((name,))} = {_as_toml(each)}" for name, each in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def edited(text: str, edits: list[Mapping[str, Any]]) -> str:
    """The text after some edits. Every other key stays, but the comments go.

    An edit has a `key`, and one of: `typed` text, a `value`, a `family` of distributions, or the
    kind of thing to `add`.
    """
    if not edits:
        return text
    document = documents.of_text(text)
    for edit in edits:
        key = str(edit["key"])
        old = _value_of(document, key)
        new = _new_value(old, edit)
        if new is not None or old is not None:
            document = documents.changed(document, {key: new})
    if document.get("assumed") == []:
        del document["assumed"]
    return tomli_w.dumps(document)


def _value_of(document: Document, key: str) -> Any:
    with contextlib.suppress(KeyError, IndexError, TypeError, ValueError):
        value: Any = document
        for quoted, bare in re.findall(r'"([^"]+)"|([^."]+)', key):
            value = value[int(bare) - 1] if isinstance(value, list) else value[quoted or bare]
        return value
    return None


def _new_value(old: Any, edit: Mapping[str, Any]) -> Any:
    if "typed" in edit:
        typed = str(edit["typed"])
        if not typed.strip():
            return None
        return typed if edit.get("is_text") else documents.parse_value(typed)
    if "family" in edit:
        return _with_family(old, str(edit["family"]))
    if edit.get("add") == "list":
        return [*(old or []), edit.get("value", {})]
    if "add" in edit:
        if old is not None:
            raise InputError(f"{edit['key']} is there already.")
        return "" if edit["add"].endswith("key") else {}
    value = edit.get("value")
    if edit.get("extends") and isinstance(old, list) and isinstance(value, list):
        return [*old, *value]
    return value


def _with_family(old: Any, family: str) -> Any:
    """An input as another kind of distribution, with those of its parameters that still apply."""
    table = dict(old) if isinstance(old, dict) else {}
    if old is not None and family == table.get("dist", CONSTANT):
        return old
    if old is not None and not table:
        with contextlib.suppress(ValueError):
            number, unit = split_quantity(str(old))
            table = {"mean": int(number) if number.is_integer() else number}
            table |= {"unit": unit} if unit else {}
    if family == CONSTANT:
        middle = table.get("mean", table.get("mode", ""))
        has_unit = "unit" in table and not isinstance(middle, str)
        return f"{middle} {table['unit']}" if has_unit else middle
    needed = FAMILIES.get(family, ())
    kept = (*needed, *["cov"] * ("sd" in needed), *_OF_EVERY_FAMILY)
    return {"dist": family} | {name: table[name] for name in kept if name in table}
