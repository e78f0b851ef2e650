"""From the text of the command line to the arguments of the Python API."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model.errors import InputError
from ..sampling.ranks.world import World
from ..sampling.store.destinations import check_writable

if TYPE_CHECKING:
    from ..model.scenario.scenario import Scenario


def load(scenario: str, settings: list[str] | None) -> "Scenario":
    from ..api.load_scenario import load_scenario

    return World.find().on_root(lambda: load_scenario(scenario, settings or ()))


def named_after(scenario: str, ending: str) -> Path:
    return Path(Path(scenario).name.removesuffix(".toml") + ending)


def beside(file: Path, ending: str, replace: bool) -> Path:
    """A companion of a result file, checked before any work."""
    companion = file.parent / (file.name.removesuffix(".h5") + ending)

    def check() -> None:
        check_writable(file, replace, ", continue it with --resume")
        check_writable(companion, replace)

    World.find().on_root(check)
    return companion


def share_unit(texts: list[str]) -> list[str]:
    """In "50, 75 mm", the last unit serves the bare numbers before it."""
    number = r"\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?+\s*"
    unit = re.fullmatch(number + r"([^\d\s.].*)", texts[-1])
    return [
        f"{text.strip()} {unit[1]}" if unit and re.fullmatch(number, text) else text.strip()
        for text in texts
    ]


def axes(assignments: list[str] | None) -> dict[str, list[Any]]:
    """KEY=V1,V2,… as lists of values. Commas inside quotes or brackets do not separate."""
    from ..model.scenario.documents import parse_value, split_assignment

    found = {}
    for key, text in map(split_assignment, assignments or ()):
        if key in found:
            raise InputError(f"{key} is given twice. List its values once, with commas.")
        parts, depth = [""], 0
        for token in re.findall(r'"[^"]*"|.', text):
            depth += (token in ("{", "[")) - (token in ("}", "]"))
            if token == "," and not depth:
                parts.append("")
            else:
                parts[-1] += token
        found[key] = [parse_value(part) for part in share_unit(parts)]
    return found
