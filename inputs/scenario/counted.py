"""Which observations a posterior has counted already, so that none is counted twice."""

import zlib
from collections.abc import Iterable

from .observations import marks
from .schema import ScenarioTables


def observation_marks(tables: ScenarioTables) -> dict[str, list[set[str]]]:
    """For each observation by its key, the sets of short hashes by which it can be known."""
    found = {}
    for number, core in enumerate(tables.cores, 1):
        own = [marks(core.age, core.depths, core.chloride)]
        if len(core.depths) > 2 and (most := max(core.chloride)) > 0:
            # Its shape is the same in any unit of chloride.
            shape = marks(-core.age, core.depths, [round(c / most, 2) for c in core.chloride])
            own.append([_mark(sorted(shape))])
        found[f"cores.{number}"] = list(map(set, own))
    for number, survey in enumerate(tables.surveys, 1):
        seen = [f"{survey.age:.3g}", survey.event, survey.reading, survey.spots]
        found[f"surveys.{number}"] = [{_mark(seen)}]
    return found | ({"map": [{_mark([tables.map.places])}]} if tables.map else {})


def _mark(parts: Iterable[object]) -> str:
    return f"{zlib.crc32(repr(parts).encode()):08x}"


def in_posterior(tables: ScenarioTables) -> list[str]:
    """The keys of the observations that the scenario's posterior has counted."""
    if tables.posterior is None:
        return []
    seen = set(tables.posterior.marks.split())
    return [
        key
        for key, sets in observation_marks(tables).items()
        if any(len(own & seen) >= max(len(own) / 2, min(len(own), 2)) for own in sets)
    ]
