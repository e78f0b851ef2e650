"""The scenario's own errors and warnings, each beside the field that it names."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..common.errors import InputError
from ..common.messages import collected_warnings
from ..common.options import KEYS, Option, spelt_as
from ..common.shown_units import showing
from ..inputs.scenario.documents import Document
from ..inputs.scenario.scenario import Scenario
from ..inputs.text import confined_to
from .forms import Section
from .projects import LEFT_TO_TERMINAL

_IN_PART = re.compile(r"In \[(.+?)\]: ")
#: The options of messages that are flags of a command, and no keys beside a file.
_OF_COMMANDS = ("model", "zone", "samples", "force", "resume")


class Choice(NamedTuple):
    """An answer to a message, which the page offers as a button."""

    label: str
    edit: Mapping[str, Any]


class Message(NamedTuple):
    text: str
    #: "error", "warning" or "assumed".
    kind: str
    choices: Sequence[Choice] = ()


def load(document: Document, folder: Path) -> Scenario:
    """Check a scenario that may name only the files in one folder, and no model or mesh."""
    for table in document.keys() & set(LEFT_TO_TERMINAL):
        raise InputError(f"[{table}] is not taken on this page. Use the terminal for it.")
    with confined_to(folder), collected_warnings(silent=True):
        return Scenario.from_document(document, folder)


def checked(
    document: Document, folder: Path, form: Section
) -> tuple[Scenario | None, dict[str, list[Message]]]:
    """The scenario if it is valid, and its messages by the key of their row or section."""
    keys = [each.key for each in _sections(form) if each.key]
    keys += [row.key for each in _sections(form) for row in each.rows]
    messages = defaultdict[str, list[Message]](list)
    try:
        with spelt_as(KEYS):
            scenario = load(document, folder)
    except InputError as error:
        key = ""
        # A remedy in the spelling of `changes` has its button instead.
        text = re.sub(r" \(changes = \{.*?\}\)", "", str(error).replace(f"{folder}/", ""))
        for line in text.split("\n"):
            key = _named(line, keys) or key
            choices = list(_additions(line, form))
            messages[key].append(Message(line, "error", choices))
        choices += [each for option in error.options for each in _choices(option, key)]
        return None, messages
    with showing(scenario.analysis.units):
        for warning in scenario.warnings:
            text = warning.replace(f"{folder}/", "")
            messages[_named(text, keys)].append(Message(text, "warning"))
    marked = document.get("assumed", [])
    for key in scenario.tables.assumed:
        settle = Choice(
            "It is settled", {"key": "assumed", "value": [k for k in marked if k != key]}
        )
        text = f"{key} is assumed, and the report will say so."
        messages[_named(text, keys)].append(Message(text, "assumed", [settle] * (key in marked)))
    return scenario, messages


def _sections(section: Section) -> Iterator[Section]:
    yield section
    for each in section.sections:
        yield from _sections(each)


def _additions(text: str, form: Section) -> Iterator[Choice]:
    """The keys and tables that a message asks for, and that have no field yet."""
    absent = {
        f"{section.key}.{each.name}".lstrip("."): each.kind
        for section in _sections(form)
        for each in section.additions
        if each.kind in ("key", "table")
    }
    if "Add" in text:
        for key in (key for key in absent if _named(text, [key]) == key):
            yield Choice(f"Add {key}", {"key": key, "add": absent[key]})


def _named(text: str, keys: Sequence[str]) -> str:
    """The key that a message names first, or else that of the part that it is about, or ""."""
    part = _IN_PART.match(text)
    prefix = f"{part[1]}." if part else ""
    rest = text[part.end() :] if part else text
    places = {}
    for key in keys:
        if (plain := key.replace('"', "")).startswith(prefix):
            own = re.escape(plain.removeprefix(prefix))
            # A table's name is also a plain word, so it counts only as part of a key.
            pattern = rf"(?<![\w.]){own}(?!\w)" if "." in own else rf"^{own} |\[{own}\]|\b{own}\.\w"
            if found := re.search(pattern, rest):
                places[key] = found.start(), -len(key)
    of_part = next((key for key in keys if f"{key}.".replace('"', "") == prefix), "")
    return min(places, key=places.__getitem__, default=of_part)


def _choices(option: Option, key: str) -> Iterator[Choice]:
    """The edits that an option of an error stands for. The error is about the row `key`."""
    if option.keyword == "changes" and isinstance(option.value, Mapping):
        for other, value in option.value.items():
            label = f"Remove {other}" if value is None else f"Set {other} to {value}"
            yield Choice(label, {"key": other, "value": value})
    elif key and option.keyword not in _OF_COMMANDS:
        own = f"{key.removesuffix('.file')}.{option.keyword}"
        if option.value is None:
            yield Choice(f"Add {option.keyword}", {"key": own, "add": "key"})
        else:
            with spelt_as(KEYS):
                yield Choice(str(option), {"key": own, "value": option.value, "extends": True})
