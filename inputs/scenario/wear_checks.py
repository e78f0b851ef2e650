"""The rules for works that wear out, and for those that renew them."""

import math
from collections.abc import Iterator
from itertools import combinations

from ...common.errors import InputError
from ...physics.repairs import NAMED_REPAIRS, kind_of
from .ranges import Ranges
from .refusals import needs, not_modelled
from .schema import ScenarioTables

_SEALS = tuple(NAMED_REPAIRS.values())


def check(tables: ScenarioTables) -> None:
    for name, overlay in tables.overlays.items():
        key = f"overlays.{name}"
        if overlay.life is not None and overlay.below_bar is not None:
            raise not_modelled(f"{key}.life", f"{key}.below_bar")
        if overlay.life is None and overlay.life_factor is not None:
            raise needs(f"{key}.life_factor", f"{key}.life", '"25 year"')
    for table in NAMED_REPAIRS:
        if any(not name.strip() or "\0" in name for name in getattr(tables, table)):
            raise InputError(f"One of [{table}] has no name. Name it, as in [{table}.second].")


def doubts(ranges: Ranges, tables: ScenarioTables, end: float) -> Iterator[str]:
    """Warn of works that never wear out before the age `end`, and of some that are lost early."""
    usual = ranges.median
    ages = {key: usual(f"{key}.age") for key in tables.works if usual(f"{key}.age") < end}
    ages = dict(sorted(ages.items(), key=lambda pair: pair[1]))
    undersides = _undersides(ranges, [key for key in ages if kind_of(key) == "overlays"])
    #: The age at which later works take the place of each.
    replaced: dict[str, float] = {}
    for old, new in combinations(ages, 2):
        if kind_of(old) != kind_of(new) or old in replaced:
            continue
        if kind_of(old) in _SEALS or undersides[new] > undersides[old] - 1e-6:
            replaced[old] = ages[new]
            if kind_of(old) in _SEALS and ages[old] == ages[new]:
                yield f"[{new}] takes the place of [{old}] at once, as both have the same age."
        elif f"{old}.life" in ranges.inputs and ranges.quantile(f"{old}.life", 0.95) > (
            ages[new] - ages[old]
        ):
            yield (
                f"{new}.milling leaves some of {old}, so the new layer is lost wherever the old "
                "one debonds later. To take all of it away, mill as deep as it is thick."
            )
    for key, age in ages.items():
        given = {name for name in ("life", "below_bar") if f"{key}.{name}" in ranges.inputs}
        if key == "replacement" or given or f"{key}.service_life" not in ranges.inputs:
            continue
        years = replaced.get(key, end) - age
        if years > (service_life := usual(f"{key}.service_life")) + 1e-6:
            yield (
                f"[{key}] is counted on for {years:.3g} years, and its service_life is "
                f"{service_life:.3g}. That only sets a credit, so it never wears out. Give it a "
                "life, or renew it."
            )


def _undersides(ranges: Ranges, overlays: list[str]) -> dict[str, float]:
    """The usual depth of each overlay's underside, below the top as built."""
    found = {}
    top = 0.0
    for key in overlays:
        milled = top + ranges.median(f"{key}.milling")
        found[key] = math.inf if f"{key}.below_bar" in ranges.inputs else milled
        thickness = f"{key}.thickness"
        top = milled - (ranges.median(thickness) if thickness in ranges.inputs else 0.0)
    return found
