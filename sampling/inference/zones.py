"""The zones of a structure, and the unknown values that they share. Without [zones], it is one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...common.arrays import Floats
from ...inputs.scenario.scenario import Scenario
from ..draws.input_map import Draws, InputMap, keys_of
from .places import COVER, Places
from .potentials import Potentials


def zone_scenarios(scenario: Scenario) -> Mapping[str, Scenario]:
    return scenario.zones or {"": scenario}


def zone_keys(name: str, zone: Scenario) -> dict[str, str]:
    """For each input of a zone's structure, what the whole calls it. The shared ones come first."""
    keys = sorted(keys_of(zone, "structure"), key=zone.own_keys.__contains__)
    return {key: f"zones.{name}.{key}" if key in zone.own_keys else key for key in keys}


def unknowns(scenario: Scenario) -> list[str]:
    """The inputs that have one value for the structure, or for one of its zones."""
    named = (zone_keys(*each).values() for each in zone_scenarios(scenario).items())
    return list(dict.fromkeys(key for keys in named for key in keys))


class Unknowns:
    """The `InputMap` of a structure's unknowns, across all of its zones."""

    def __init__(self, scenario: Scenario) -> None:
        self.keys = unknowns(scenario)
        zones = [(zone, zone_keys(name, zone)) for name, zone in zone_scenarios(scenario).items()]
        self._zones = [(InputMap(zone, list(keys)), keys) for zone, keys in zones]

    def values(self, scores: Floats) -> dict[str, Floats]:
        found: dict[str, Floats] = {}
        for inputs, keys in self._zones:
            own = scores[:, [self.keys.index(key) for key in keys.values()]]
            found |= {keys[key]: column for key, column in inputs.values(own).items()}
        return found


@dataclass(frozen=True)
class Zone:
    name: str
    given: Scenario
    #: The scenario of its spots, whose covers span those of a map.
    scenario: Scenario
    #: Its fraction of the whole area.
    fraction: float
    places: Places | None
    #: The scenario of the structure that it is a part of.
    whole: Scenario

    def own(self, structures: Draws) -> dict[str, Floats]:
        """The unknowns of some structures that this zone has, by its own keys."""
        return {key: structures[whole] for key, whole in zone_keys(self.name, self.given).items()}


def zones_of(scenario: Scenario, potentials: Potentials | None) -> list[Zone]:
    table = scenario.tables.map
    zones = []
    for number, (name, given) in enumerate(zone_scenarios(scenario).items()):
        places = Places.of(table, number, given, potentials) if table else None
        changes: dict[str, Any] = {k: None for k in ("map", "options") if getattr(given.tables, k)}
        changes |= {COVER: places.cover} if places and places.cover else {}
        fraction = scenario.areas[name] / sum(scenario.areas.values()) if scenario.zones else 1.0
        spots = given.with_changes(changes) if changes else given
        zones.append(Zone(name, given, spots, fraction, places, scenario))
    return zones
