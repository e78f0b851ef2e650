"""Finding a scenario: a file, or one of the bundled examples."""

import logging
import os
from pathlib import Path

from ..model.errors import InputError, suggestion
from ..model.scenario.scenario import Changes, Scenario, read_scenario
from .examples import FOLDER, examples

Location = str | os.PathLike[str]
Source = Location | Scenario

log = logging.getLogger("chlordeck")


def load_scenario(source: Source, changes: Changes = ()) -> Scenario:
    """Read and check a scenario file, or the bundled example of that name.

    `changes` set keys first, as {"deck.cover": "60 mm"} or ["deck.cover=60 mm"]. Warnings go to
    the logger "chlordeck".
    """
    if isinstance(source, Scenario):
        scenario = source.with_changes(changes) if changes else source
        known = source.warnings
    else:
        scenario, known = read_scenario(_locate(source), changes), ()
    for warning in scenario.warnings:
        if warning not in known:
            log.warning(warning)
    return scenario


def _locate(source: Location) -> Path:
    name = os.fspath(source)
    if os.path.exists(name) and not os.path.isdir(name):  # noqa: PTH110, PTH112 (they never raise)
        return Path(name)
    if name not in examples():
        raise InputError(
            f"{name} is neither a file nor a bundled example. {suggestion(name, examples())}"
        )
    return FOLDER / f"{name}.toml"
