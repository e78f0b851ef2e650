"""Files that `--set` and `--vary` name, which are relative to the current folder.

One that lies only beside the scenario is still found there.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any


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
    from ..api.load_scenario import locate
    from ..inputs.text import with_full_paths

    return with_full_paths(key, value, Path.cwd(), [locate(each).parent for each in scenarios])


def _inline(value: Any) -> str:
    """A value as TOML on one line."""
    if isinstance(value, dict):
        items = (f"{_inline(name)} = {_inline(item)}" for name, item in value.items())
        return "{" + ", ".join(items) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
