"""From the text of the command line to the arguments of the Python API."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from ..common.errors import InputError
from ..common.messages import log
from ..common.options import Option
from ..common.tasks import task
from ..sampling.ranks.world import World
from ..sampling.store.destinations import check_writable, side_file
from .named_files import with_own_files

if TYPE_CHECKING:
    from ..inputs.scenario.scenario import Scenario

#: By key, the option or the command that sets it after `--set` has.
Overriding = Mapping[str, Option | str]


class Call:
    """The options that a command was given. Its parameters have the names of the API's keywords."""

    def __init__(self, context: typer.Context) -> None:
        self.given = {name: v for name, v in context.params.items() if v not in (None, ())}

    def keywords(self, *own: str) -> dict[str, Any]:
        """The keywords for the API: all but the `own` of the command, and those of `load`."""
        used = (*own, "scenario", "settings", "model", "posterior", "zone", "json")
        return {name: value for name, value in self.given.items() if name not in used}

    @task("Reading the scenario")
    def load(self, file: Path | None = None, overriding: Overriding | None = None) -> "Scenario":
        """Read the scenario, with the help of the result `file` if that is being resumed."""
        from ..api import load_scenario as api

        self.warn_of_overrides(overriding)
        name = self.given["scenario"]

        def read() -> "Scenario":
            model = api.load_model(self.given.get("model"))
            changes = with_own_files(self.given.get("settings"), [name])
            resuming = file if self.given.get("resume") else None
            posterior = self.given.get("posterior")
            loaded = api.load(name, changes, resuming, model=model, posterior=posterior)
            if "zone" not in self.given:
                return loaded
            for warning in api.unused_observations(loaded):
                log.warning(warning)
            return loaded.zone(self.given["zone"])

        return World.find().on_root(read)

    def warn_of_overrides(self, overriding: Overriding | None = None) -> None:
        """Warn of each change of a key that a later change or another option replaces."""
        from ..inputs.scenario.documents import split_assignment

        sampling = (name for name in ("samples", "seed", "solver") if name in self.given)
        options = {**{f"analysis.{name}": Option(name) for name in sampling}, **(overriding or {})}
        keys = [split_assignment(setting)[0] for setting in self.given.get("settings", ())]
        for index, key in enumerate(keys):
            later = dict.fromkeys(keys[index + 1 :], f"a later {Option('changes')}") | options
            for other, option in later.items():
                if f"{key}.".startswith(f"{other}."):
                    log.warning(f"{Option('changes', key)} has no effect, as {option} replaces it.")

    def beside(self, file: Path, *endings: str) -> list[Path]:
        """The companions of a result file, checked before any work."""
        companions = [side_file(file, ending) for ending in endings]
        force = self.given["force"]
        resume = self.given["resume"]

        def check() -> None:
            from ..sampling.store import side_files

            check_writable(file, force or resume, f", continue it with {Option('resume', True)}")
            ours = side_files.existing(file) if resume else []
            for companion in companions:
                check_writable(companion, force or companion in ours)

        World.find().on_root(check)
        return companions


def named_after(scenario: str, ending: str) -> Path:
    return Path(Path(scenario).name.removesuffix(".toml") + ending)


def share_unit(texts: list[str]) -> list[str]:
    """Give the last value's unit to the bare numbers before it, as in "50, 75 mm"."""
    number = r"\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?+\s*"
    unit = re.fullmatch(number + r"([^\d\s.].*|(?<=\s)1\s*/\s*\D.*)", texts[-1])
    return [
        f"{text.strip()} {unit[1]}" if unit and re.fullmatch(number, text) else text.strip()
        for text in texts
    ]


def axes(assignments: list[str] | None) -> dict[str, list[Any]]:
    """KEY=V1,V2,… as lists of values. Commas inside quotes or brackets do not separate."""
    from ..inputs.scenario.documents import parse_value, split_assignment

    found = {}
    for key, text in map(split_assignment, assignments or ()):
        if key in found:
            raise InputError(f"{key} is given twice. List its values once, with commas.")
        parts = [""]
        depth = 0
        for token in re.findall(r'(?<!\d)"[^"]*"|.', text):
            depth += (token in ("{", "[")) - (token in ("}", "]"))
            if token == "," and not depth:
                parts.append("")
            else:
                parts[-1] += token
        found[key] = [parse_value(part) for part in share_unit(parts)]
    return found
