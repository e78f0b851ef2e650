"""The zones of a structure, and the unknown values that they share. Without [zones], it is one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.scenario import Scenario
from ..draws.input_map import InputMap, keys_of
from .places import Places
from .potentials import Potentials

Structures = Mapping[str, Floats]
WHOLE = ""


def zone_scenarios(scenario: Scenario) -> Mapping[str, Scenario]:
    return scenario.zones or {WHOLE: scenario}


def zone_keys(name: str, zone: Scenario) -> dict[str, str]:
    """For each input of a zone's structure, what the whole calls it. The shared ones come first."""
    keys = sorted(keys_of(zone, "structure"), key=zone.own_keys.__contains__)
    return {key: f"zones.{name}.{key}" if key in zone.own_keys else key for key in keys}


def unknowns(scenario: Scenario) -> list[str]:
    """The inputs that have one value for the structure, or for one of its zones."""
    named = (zone_keys(*each).values() for each in zone_scenarios(scenario).items())
    return list(dict.fromkeys(key for keys in named for key in keys))


class Unknowns:
    """From independent normal scores, one for each, to their values."""

    def __init__(self, scenario: Scenario) -> None:
        self.keys = unknowns(scenario)
        self._zones = [
            (InputMap(zone, list(keys)), keys)
            for name, zone in zone_scenarios(scenario).items()
            for keys in [zone_keys(name, zone)]
        ]

    def values(self, scores: Floats) -> dict[str, Floats]:
        found: dict[str, Floats] = {}
        for scope, keys in self._zones:
            own = scores[:, np.array([self.keys.index(key) for key in keys.values()], int)]
            found |= {keys[key]: column for key, column in scope.values(own).items()}
        return found


@dataclass(frozen=True)
class Zone:
    name: str
    given: Scenario
    #: That of its spots, whose covers span those of a map.
    scenario: Scenario
    #: Of the whole area.
    share: float
    places: Places | None

    def own(self, structures: Structures) -> dict[str, Floats]:
        return {key: structures[whole] for key, whole in zone_keys(self.name, self.given).items()}


def zones_of(scenario: Scenario, potentials: Potentials | None) -> list[Zone]:
    zones, table = [], scenario.tables.map
    for number, (name, given) in enumerate(zone_scenarios(scenario).items()):
        places = Places.of(table, number, given, potentials) if table else None
        changes: dict[str, Any] = {
            key: None for key in ("map", "options") if getattr(given.tables, key)
        }
        changes |= {"deck.cover": places.cover} if places and places.cover else {}
        share = scenario.areas[name] / sum(scenario.areas.values()) if scenario.zones else 1.0
        spots = given.with_changes(changes) if changes else given
        zones.append(Zone(name, given, spots, share, places))
    return zones
