"""An option's results if the chloride were lower by the solvers' stated accuracy."""

from dataclasses import replace

import numpy as np

from ...inputs.scenario.scenario import Scenario
from ...solvers.accuracy import allowed_error, solve_key
from ..store.layout import bar_path
from .prediction import ZoneSpots
from .solved_spots import SolvedSpots
from .spots import Spots
from .structures import Assessor, Table, zone_path


def with_less_chloride(assessor: Assessor) -> Assessor | None:
    """The same spots with that error, or None if they all come from the closed form."""
    zones = [
        ZoneSpots(
            each.zone,
            _shifted(each.spots, each.zone.scenario),
            each.new and _shifted(each.new, each.zone.given.new_deck),
        )
        for each in assessor.zones
    ]
    return replace(assessor, zones=zones) if any(map(_is_solved, zones)) else None


def changes(assessor: Assessor, before: Table, after: Table) -> dict[str, list[dict[str, float]]]:
    """By bar: the changes to the mean cost, the median life and the last share, each by solve."""
    horizon = assessor.scenario.analysis.horizon
    solved = [each.zone for each in assessor.zones if _is_solved(each)]
    whole = " ".join(solve_key(zone.scenario) for zone in solved)
    found = {}
    for bar in assessor.scenario.tables.bars:
        cost = {}
        for zone in solved if assessor.scenario.tables.costs else ():
            path = f"{zone_path(zone.name)}{bar_path(bar)}present_cost"
            change = zone.share * float(np.mean(after[path] - before[path]))
            cost[f"{zone.name} {solve_key(zone.scenario)}"] = change
        path = f"{bar_path(bar)}initiation/"
        lives = [np.median(each[path + "life_year"].clip(max=horizon)) for each in (after, before)]
        share = np.mean(after[path + "share"][:, -1] - before[path + "share"][:, -1])
        found[bar] = [cost, {whole: float(lives[0] - lives[1])}, {whole: float(share)}]
    return found


def _shifted(spots: Spots, scenario: Scenario | None) -> Spots:
    if scenario and isinstance(spots, SolvedSpots):
        return replace(spots, level_shift=allowed_error(scenario))
    return spots


def _is_solved(zone: ZoneSpots) -> bool:
    return isinstance(zone.spots, SolvedSpots) or isinstance(zone.new, SolvedSpots)
