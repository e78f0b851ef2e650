"""Pydantic's findings, reworded so that each names the key, the value and the remedy."""

import difflib
from typing import Any

from pydantic import ValidationError

from ...common.errors import InputError, suggestion
from ...physics.repairs import NAMED_REPAIRS
from .documents import show
from .keys import Path, key_of, known_keys, quantity_of, table_at

_BOUNDS = {
    "greater_than": ("gt", "is too small: it must be above"),
    "greater_than_equal": ("ge", "is too small: it must be at least"),
    "less_than": ("lt", "is too large: it must be below"),
    "less_than_equal": ("le", "is past the limit: it must be at most"),
}
_TYPES = {
    "int_type": "must be a whole number, written like 10000",
    "float_type": "must be a plain number",
    "finite_number": "must be a finite number",
    "bool_type": "must be true or false, without quotes",
    "string_type": "must be text in quotes",
    "model_type": "must be a table of keys",
    "dict_type": "must be a table of keys",
    "list_type": "must be a list (for tables, write [[name]])",
}
_ABSENT = {"sealer.age": "A sealer is first applied at age 0."}
_EXAMPLES = {
    "column.shape": '"round", or "rectangular"',
    "mesh.file": '"pier.msh"',
    "mesh.unit": '"mm"',
    "ages": '["0 year", "6 month", "1 year"]',
    "values": "[0.8, 0.4, 0.8]",
    "factors": "[1, 0, 1]",
    "concrete.binding.isotherm": '"freundlich", "langmuir" or "linear"',
}


def explain(error: ValidationError) -> InputError:
    """One error with a line for each finding, and with the options of any reader's question."""
    findings = sorted(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    lines: list[str] = []
    for found in findings:
        # A misspelt key is also a missing one; once is enough.
        offered = f"Did you mean {key_of(found['loc'])}?"
        if found["type"] != "missing" or not any(offered in line for line in lines):
            lines.append(_sentence(found))
    causes = (found.get("ctx", {}).get("error") for found in findings)
    options = (each for cause in causes if isinstance(cause, InputError) for each in cause.options)
    return InputError("\n".join(lines[:20]), *options)


def _sentence(found: Any) -> str:
    path = found["loc"]
    kind = found["type"]
    context = found.get("ctx", {})
    key = key_of(path)
    if kind == "missing":
        return f"{key} is missing. {_how_to_add(path)}"
    start = f"{key} = {show(found['input'])}"
    if (
        kind == "extra_forbidden"
        and f"{path[0]}s" in NAMED_REPAIRS
        and type(found["input"]) is dict
    ):
        return f"{key} is not a known key. Did you mean [{path[0]}s.{path[-1]}]?"
    if kind == "extra_forbidden":
        return f"{start} is not a known key. {_ABSENT.get(key) or _closest(path)}"
    if kind == "value_error":
        is_current = path[-1] == "corrosion_rate" and "A/" in start
        hint = " 1 µA/cm² removes 11.6 um/year." if is_current else ""
        return f"{start} {context['error']}{hint}"
    if kind == "literal_error":
        return f"{start} is not known. Choose {context['expected']}.".replace("'", '"')
    if kind in _BOUNDS:
        name, words = _BOUNDS[kind]
        return f"{start} {words} {context[name]:,}."
    if path == ("bars",) and kind in ("too_short", "too_long"):
        bound = f"at most {context['max_length']}" if kind == "too_long" else "at least one"
        return f"bars must hold {bound}, each like [bars.black] with its threshold."
    if kind == "too_long" and len(path) == 1:
        return f"{key} is past the limit of {context['max_length']}."
    return f"{start} {_TYPES.get(kind, 'is wrong: ' + found['msg'].lower())}."


def _how_to_add(path: Path) -> str:
    table = table_at(path[:-1])
    name = path[-1]
    if table is None or not isinstance(name, str):
        return "Add it."
    if example := _EXAMPLES.get(key_of(path), _EXAMPLES.get(name)):
        return f"Add a line such as {name} = {example}."
    if quantity := quantity_of(table, name):
        return f"Add a line such as {name} = {quantity.example}."
    if table_at(path):
        return f"Add a [{'bars.black' if name == 'bars' else name}] table."
    return "Add it."


def _closest(path: Path) -> str:
    table = table_at(path[:-1])
    name = str(path[-1])
    siblings = list(table.model_fields) if table else []
    elsewhere = [key for key in known_keys() if key.rpartition(".")[2] == name]
    if elsewhere:
        return f"Did you mean {elsewhere[0]}?"
    close = difflib.get_close_matches(name.lower(), siblings, n=1)
    close = close or [sibling for sibling in siblings if name.lower() in sibling]
    if close:
        return f"Did you mean {key_of((*path[:-1], close[0]))}?"
    return suggestion(name, siblings)
