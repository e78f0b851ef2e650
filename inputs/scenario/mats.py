"""The mats of a member: its bars, grouped by their cover.

Each mat is solved as a member of its own, on a mesh and with time steps that suit its depth. So
every route takes it, and keeps its accuracy.
"""

import functools

from .scenario import Scenario


@functools.lru_cache(maxsize=64)
def mats(scenario: Scenario) -> tuple[Scenario, ...]:
    """A scenario for each mat, whose members have only that mat's bars. One mat needs no copy."""
    keys = scenario.tables.cover_keys
    if scenario.mat or len(set(keys.values())) == 1:
        return (scenario,)
    by_cover: dict[object, list[str]] = {}
    for name, key in keys.items():
        source = scenario.source_of(key)
        cover = source if source in scenario.random else scenario.inputs[source]
        by_cover.setdefault(cover, []).append(name)
    if len(by_cover) == 1:
        return (scenario,)
    return tuple(scenario.with_mat(names) for names in by_cover.values())
