"""The [zones] of a structure: each a scenario of its own, with an area."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...common.errors import InputError, suggestion
from . import overrides, sub_scenarios
from .checked import CheckedTables
from .documents import Document, without
from .inputs import read_option
from .new_deck import with_new_deck
from .quantities import AREA
from .schema import ScenarioTables
from .sub_scenarios import OF_WHOLE
from .validation import Origin, check_document
from .works_tables import DAILY_COSTS

_REMARKS = ("title", "assumed", "caveats", "cited")
_SAME_IN_ALL = (*_REMARKS, "concentration_unit", "analysis", "mesh", "model")
_OF_ZONE = [name for name in ScenarioTables.model_fields if name not in (*OF_WHOLE, *_SAME_IN_ALL)]


def with_zones(whole: CheckedTables, origin: Origin) -> CheckedTables:
    """The scenario with its zones, if it has any. Each of them has its own new deck."""
    if not whole.tables.zones:
        return whole
    written = whole.source[0]
    areas = {name: _area(name, changes) for name, changes in written["zones"].items()}
    total = sum(areas.values())
    shared = _shared_tables(whole.document(), total)
    zones = {}
    stored = {}
    for name, changes in written["zones"].items():
        with sub_scenarios.inside(f"zones.{name}"):
            document = _zone_document(written, name, total)
            zone = with_new_deck(check_document(document, origin), origin)
            sub_scenarios.check_same_bars(whole, zone)
            if bool(zone.tables.costs) != bool(whole.tables.costs):
                raise InputError("It has [costs] only if the scenario has.")
        resolved = overrides.resolved(shared, zone.document(), changes)
        stored[name] = {"area": f"{areas[name]!r} m^2", **without(resolved, "assumed")}
        own = sub_scenarios.own_keys(whole, zone, changes)
        zones[name] = replace(zone, own_keys=frozenset(own))
        whole = sub_scenarios.with_doubts(whole, f"zones.{name}", zone)
    if (stated := whole.analysis.area) and abs(total / stated - 1) > 0.01:
        raise InputError(
            f"The zones cover {total:g} m^2, and analysis.area is {stated:g} m^2. Add a zone for "
            "the rest, or remove analysis.area."
        )
    return replace(whole.with_tables(zones=stored), zones=zones, areas=areas)


def _area(name: str, zone: Mapping[str, Any]) -> float:
    if not name.strip() or not name.isprintable():
        raise InputError("A zone has no name. Name it, as in [zones.shoulder].")
    if "area" not in zone:
        raise InputError(
            f"zones.{name}.area is missing, and the zones count by their areas. Add a line such as "
            f"area = {AREA.example}."
        )
    return read_option(f"zones.{name}.area", zone["area"], AREA)


def _shared_tables(document: Mapping[str, Any], total_area: float) -> Document:
    """The document that every zone starts from. The cost of a closure is spread over all zones."""
    analysis = without(document.get("analysis", {}), "area")
    if any(key in document.get("costs", {}) for key in DAILY_COSTS):
        analysis["area"] = f"{total_area!r} m^2"
    return without(document, *OF_WHOLE) | {"analysis": analysis}


def _zone_document(document: Mapping[str, Any], name: str, total_area: float) -> Document:
    changes = without(document["zones"][name], "area")
    for table in changes.keys() - _OF_ZONE:
        hint = "It is the same for all zones." if table in ScenarioTables.model_fields else ""
        raise InputError(
            f"{table} cannot be given. {hint or suggestion(table, ['area', *_OF_ZONE])}"
        )
    sub_scenarios.check_same_terms(changes)
    for key in (key for key in DAILY_COSTS if key in changes.get("costs", {})):
        raise InputError(f"costs.{key} is for the whole structure. Give it outside [zones].")
    merged = overrides.merged(_shared_tables(document, total_area), changes)
    return overrides.with_assumed(merged, changes, f"zones.{name}.")
