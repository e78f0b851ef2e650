"""From the text of the command line to the arguments of the Python API."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.errors import InputError
from ..common.options import Option
from ..common.tasks import task
from ..sampling.ranks.world import World
from ..sampling.store.destinations import check_writable, side_file
from .named_files import with_own_files
from .terminal import log

if TYPE_CHECKING:
    from ..inputs.scenario.scenario import Scenario
    from ..sampling.execution import JobOptions


@task("Reading the scenario")
def load(
    scenario: str,
    settings: list[str] | None,
    model: str | None,
    overriding: Mapping[str, Option | str] | None = None,
    resuming: Path | None = None,
    zone: str | None = None,
) -> "Scenario":
    """Read a command's scenario. `overriding` has, by key, any option that sets it afterwards."""
    from ..api import load_scenario as api

    warn_of_overrides(settings, overriding or {})

    def read() -> "Scenario":
        given = None if model is None else api.load_model(model)
        loaded = api.load(scenario, with_own_files(settings, [scenario]), resuming, model=given)
        if zone is None:
            return loaded
        for warning in api.unused_observations(loaded):
            log.warning(warning)
        return loaded.zone(zone)

    return World.find().on_root(read)


def warn_of_overrides(settings: list[str] | None, overriding: Mapping[str, Option | str]) -> None:
    from ..inputs.scenario.documents import split_assignment

    keys = [split_assignment(setting)[0] for setting in settings or ()]
    for index, key in enumerate(keys):
        later = dict.fromkeys(keys[index + 1 :], f"a later {Option('changes')}") | dict(overriding)
        for other, option in later.items():
            if f"{key}.".startswith(f"{other}."):
                log.warning(f"{Option('changes', key)} has no effect, as {option} replaces it.")


def sampling_keys(
    samples: int | None, seed: int | None, solver: str | None
) -> dict[str, Option | str]:
    """The options of sampling that are given, by the scenario key that each sets."""
    given = {"samples": samples, "seed": seed, "solver": solver}
    return {f"analysis.{name}": Option(name) for name, value in given.items() if value is not None}


def job_options(ranks: int | None, resume: bool, force: bool, solver: str | None) -> "JobOptions":
    return {"solver": solver, "ranks": ranks, "resume": resume, "force": force, "progress": True}


def named_after(scenario: str, ending: str) -> Path:
    return Path(Path(scenario).name.removesuffix(".toml") + ending)


def beside(file: Path, ending: str, force: bool, resume: bool) -> Path:
    """A companion of a result file, checked before any work."""
    companion = side_file(file, ending)

    def check() -> None:
        check_writable(file, force or resume, f", continue it with {Option('resume', True)}")
        ours = False
        if resume and companion.exists():
            from ..sampling.store import side_files

            ours = companion in side_files.existing(file)
        check_writable(companion, force or ours)

    World.find().on_root(check)
    return companion


def share_unit(texts: list[str]) -> list[str]:
    """Give the last value's unit to the bare numbers before it, as in "50, 75 mm"."""
    number = r"\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?+\s*"
    unit = re.fullmatch(number + r"([^\d\s.].*)", texts[-1])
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
        parts, depth = [""], 0
        for token in re.findall(r'(?<!\d)"[^"]*"|.', text):
            depth += (token in ("{", "[")) - (token in ("}", "]"))
            if token == "," and not depth:
                parts.append("")
            else:
                parts[-1] += token
        found[key] = [parse_value(part) for part in share_unit(parts)]
    return found
