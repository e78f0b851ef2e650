"""Files that `--set` and `--vary` name, which are relative to the current folder.

One that lies only beside the scenario is still found there.
"""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .terminal import log


def with_own_files(settings: Sequence[str] | None, scenarios: Sequence[str]) -> list[str]:
    """The settings, with the full path of each file that one of them names."""
    from ..inputs.scenario.documents import parse_value, split_assignment

    found = []
    for setting in settings or ():
        key, text = split_assignment(setting)
        value = parse_value(text)
        placed = in_current_folder(key, value, scenarios)
        found.append(setting if placed == value else f"{key}={_inline(placed)}")
    return found


def in_current_folder(key: str, value: Any, scenarios: Sequence[str]) -> Any:
    """The value of a key, with the full path of each file in it."""
    if isinstance(value, dict):
        return {name: in_current_folder(name, item, scenarios) for name, item in value.items()}
    if isinstance(value, list):
        return [in_current_folder(key, item, scenarios) for item in value]
    if key.rpartition(".")[2] == "file" and isinstance(value, str) and value != "none":
        return _path(value, scenarios)
    return value


def _path(name: str, scenarios: Sequence[str]) -> str:
    from ..api.load_scenario import locate
    from ..inputs.text import named_file

    here = named_file(Path.cwd(), name)
    beside = {named_file(locate(each).parent.absolute(), name) for each in scenarios} - {here}
    others = sorted(filter(os.path.isfile, beside))
    if not beside or (others and not os.path.isfile(here)):  # noqa: PTH113 (it never raises)
        return name
    if others and not here.samefile(others[0]):
        log.warning(f"{name} is taken from the current folder, and not from {others[0].parent}.")
    return str(here)


def _inline(value: Any) -> str:
    """A value as TOML on one line."""
    if isinstance(value, dict):
        items = (f"{_inline(name)} = {_inline(item)}" for name, item in value.items())
        return "{" + ", ".join(items) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
