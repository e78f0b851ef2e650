"""A scenario with the ones that it holds: made, checked against it, and written back resolved."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from ...common.errors import InputError
from ...common.messages import collected_warnings
from . import derived, overrides
from .derived import WORKS, Document
from .distributions import SCOPES
from .inputs import SameAs
from .observations import latest_age

if TYPE_CHECKING:
    from .scenario import Scenario

Build = Callable[[Document], "Scenario"]
NEW_DECK = "replacement."
_EARLIER_WATERPROOFING = (
    " Describe the earlier one by its effect instead: start from a [present_profile]."
)


def completed(scenario: "Scenario", document: Document, build: Build) -> "Scenario":
    """With its new deck, its zones and its options. `document` is as the user wrote it."""
    if scenario.tables.replacement:
        scenario = _with_new_deck(scenario, document, build)
    if scenario.tables.zones:
        scenario = _with_zones(scenario, document, build)
    return _with_options(scenario, document, build) if scenario.tables.options else scenario


@contextlib.contextmanager
def _inside(key: str) -> Iterator[None]:
    try:
        with collected_warnings(silent=True):
            yield
    except InputError as error:
        raise InputError(f"In [{key}]: {error}") from None


def _with_doubts(scenario: "Scenario", key: str, own: "Scenario") -> "Scenario":
    found = (*own.warnings, *_lost_scopes(scenario, own))
    new = [f"In [{key}]: {text}" for text in found if text not in scenario.warnings]
    return replace(scenario, doubts=(*scenario.doubts, *new))


def _with_tables(scenario: "Scenario", **tables: Any) -> "Scenario":
    return replace(scenario, tables=scenario.tables.model_copy(update=tables))


def _restated(own: "Scenario", changes: Mapping[str, Any]) -> frozenset[str]:
    starts = tuple(".".join(path) + "." for path in overrides.restated(changes))
    return frozenset(key for key in own.inputs if f"{key}.".startswith(starts))


def _lost_scopes(scenario: "Scenario", own: "Scenario") -> Iterator[str]:
    for key, law in own.random.items():
        if key in scenario.random and (scenario.random[key].scope, law.scope) == SCOPES[::-1]:
            yield (
                f'{key} is restated without scope = "structure", so it varies from spot to spot '
                "there, and is no unknown."
            )


def _same_bars(scenario: "Scenario", own: "Scenario") -> None:
    def kinds(each: "Scenario") -> Any:
        bars = each.tables.bars.items()
        return [(name, bar.has_damage, bar.section_limit is None) for name, bar in bars]

    if kinds(own) != kinds(scenario) or own.kind != scenario.kind:
        raise InputError(
            "It must keep the scenario's kind of member and its bars, each with or without a "
            "propagation and a section limit. For another steel, restate the bar's threshold."
        )


def _with_new_deck(scenario: "Scenario", document: Document, build: Build) -> "Scenario":
    """The inputs that the new deck does not share become the scenario's, under NEW_DECK."""
    changes, table = derived.new_deck_changes(document), scenario.tables.replacement
    with _inside("replacement"):
        new = build(derived.new_deck_document(document))
        _same_bars(scenario, new)
    new = replace(new, doubts=tuple(text for text in new.doubts if ".cost has no" not in text))
    own = _restated(new, changes) | (new.inputs.keys() - scenario.inputs.keys())
    own |= {key for key in new.inputs if new.source_of(key) in own}
    inputs, quantities = dict(scenario.inputs), dict(scenario.quantities)
    for key in (key for key in new.inputs if key in own):
        value = new.inputs[key]
        if isinstance(value, SameAs) and value.key in own:
            value = SameAs(NEW_DECK + value.key)
        if key in new.fields:
            raise InputError(f"replacement.{key} cannot be a random field of its own.")
        inputs[NEW_DECK + key], quantities[NEW_DECK + key] = value, new.quantities[key]
    before, after = derived.as_built(scenario.document()), derived.as_built(new.document())
    written = overrides.resolved(before, new.document() | after, changes)
    assert table is not None
    stored = {name: written.get(name) for name in changes.keys() | written.keys() - {"assumed"}}
    stored.pop("correlation", None)
    scenario = _with_tables(scenario, replacement=table.model_copy(update=stored))
    return replace(
        _with_doubts(scenario, "replacement", new),
        inputs=MappingProxyType(inputs),
        quantities=MappingProxyType(quantities),
        new_deck=new,
    )


def _with_zones(scenario: "Scenario", document: Document, build: Build) -> "Scenario":
    zones, areas, stored, base = {}, {}, {}, derived.of_zones(scenario.document())
    for name, changes in document["zones"].items():
        if not name.strip() or not name.isprintable():
            raise InputError("A zone has no name. Name it, as in [zones.shoulder].")
        areas[name] = derived.area_of(name, changes)
        with _inside(f"zones.{name}"):
            zone = build(derived.zone_document(document, name))
            _same_bars(scenario, zone)
            if bool(zone.tables.costs) != bool(scenario.tables.costs):
                raise InputError("It has [costs] only if the scenario has.")
        written = overrides.resolved(base, zone.document(), changes)
        stored[name] = {"area": f"{areas[name]!r} m^2", **derived.without(written, ("assumed",))}
        own = _restated(zone, changes) | (zone.inputs.keys() - scenario.inputs.keys())
        zones[name] = replace(zone, own_keys=frozenset(own))
        scenario = _with_doubts(scenario, f"zones.{name}", zone)
    total, stated = sum(areas.values()), scenario.analysis.area
    if stated and abs(total / stated - 1) > 0.01:
        raise InputError(
            f"The zones cover {total:g} m^2, and analysis.area is {stated:g} m^2. Add a zone for "
            "the rest, or remove analysis.area."
        )
    return replace(_with_tables(scenario, zones=stored), zones=zones, areas=areas)


def _with_options(scenario: "Scenario", document: Document, build: Build) -> "Scenario":
    if scenario.analysis.age is None:
        raise InputError(
            "[options] start from today, so they need today's age. Add a line such as "
            'age = "35 year" under [analysis].'
        )
    if (latest := latest_age(scenario.tables)) > scenario.analysis.age + 1e-6:
        raise InputError(
            f"An observation is from the age of {latest:g} years, which is after today, "
            f"analysis.age = {scenario.analysis.age:g} year. Check both."
        )
    stored, base = {}, derived.without(scenario.document(), ("options",))
    for name, option in document["options"].items():
        if not name.strip() or not name.isprintable():
            raise InputError("An option has no name. Name it, as in [options.patch].")
        ages, _ = derived.age_choices(name, option)
        with _inside(f"options.{name}"):
            ends: list[float | None] = [*ages[-1:], *ages[:1]]
            for age in dict.fromkeys(ends or [None]):
                own = build(derived.option_document(document, name, age))
                _check_future(scenario, own)
        written = derived.without(overrides.resolved(base, own.document(), option), ("assumed",))
        stored[name] = derived.with_ages(written, functools.partial(derived.at, option), option)
        scenario = _with_doubts(scenario, f"options.{name}", own)
    return _with_tables(scenario, options=stored)


def _check_future(scenario: "Scenario", option: "Scenario") -> None:
    today = scenario.analysis.age or 0.0
    pairs = zip(scenario.zones.values(), option.zones.values(), strict=True)
    for before, after in pairs if scenario.zones else [(scenario, option)]:
        changed = before.differences(after)
        for works in {works_of(key) for key in changed if key.startswith(WORKS)}:
            if "." not in works and earliest_age(before, works) < today <= earliest_age(
                after, works
            ):
                raise InputError(
                    f"The scenario has a [{works}] from before today, and only one is modelled."
                    + (_EARLIER_WATERPROOFING if works == "waterproofing" else "")
                )
            for each in (before, after):
                if (earliest := earliest_age(each, works)) < today - 1e-6:
                    raise InputError(
                        f"{works}.age = {earliest:g} year lies before today, analysis.age = "
                        f"{today:g} year, and an option cannot change the past. Give works of the "
                        "past outside [options], and new ones a name and an age of their own."
                    )
        if any(key.startswith("exposure.history") for key in changed):
            _check_history(before, after, today)


def _check_history(before: "Scenario", after: "Scenario", today: float) -> None:
    from .realization import nominal_member

    ages = np.linspace(0, today, 4001)[1:] * (1 - 1e-9)
    old, new = (nominal_member(each).surface_at(ages) for each in (before, after))
    if not np.allclose(old, new, rtol=1e-4):
        raise InputError(
            "exposure.history changes the salt before today. Keep it as it was so far."
        )


def works_of(key: str) -> str:
    """The table of the works that one of their keys is in, such as overlays.new."""
    return key.rpartition(".")[0] if key.startswith("overlays.") else key.partition(".")[0]


def earliest_age(scenario: "Scenario", works: str) -> float:
    if f"{works}.age" not in scenario.inputs:
        return np.inf
    source = scenario.source_of(f"{works}.age")
    law = scenario.random.get(source)
    return float(law.quantile(1e-6) if law else scenario.nominal()[source][0])
