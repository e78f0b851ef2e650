"""The [options] of an existing structure: each the scenario with other works from today on."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError, suggestion
from ...physics.repairs import NAMED_REPAIRS
from . import overrides, sub_scenarios
from .checked import CheckedTables
from .cost_doubts import with_cost_doubts
from .documents import Document, show, value_at, without
from .inputs import read_option
from .life_checks import is_free
from .new_deck import with_new_deck
from .observations import latest_age
from .quantities import DURATION
from .schema import ScenarioTables
from .surface import surface_exposure
from .validation import Origin, check_document
from .works_tables import WORKS
from .zones import with_zones


def with_options(whole: CheckedTables, origin: Origin) -> CheckedTables:
    """The scenario with its options checked, each at the first and the last of its ages."""
    if not whole.tables.options:
        return with_cost_doubts(whole, {})
    _check_today(whole)
    base = without(whole.document(), "options")
    already_read = {name: base[name] for name in ("map", "cores") if name in base}
    written = dict(whole.source[0]) | already_read
    stored = {}
    options = {}
    for name, option in written["options"].items():
        if not name.strip() or not name.isprintable():
            raise InputError("An option has no name. Name it, as in [options.patch].")
        ages, _ = age_choices(name, option)
        ends: list[float | None] = [*ages[-1:], *ages[:1]]
        with sub_scenarios.inside(f"options.{name}"):
            for age in dict.fromkeys(ends or [None]):
                taken = check_document(option_document(written, name, age), origin)
                taken = with_zones(with_new_deck(taken, origin), origin)
                _check_future(whole, taken)
        resolved = without(overrides.resolved(base, taken.document(), option), "assumed")
        stored[name] = _with_ages(resolved, _open_ages(option))
        whole = sub_scenarios.with_doubts(whole, f"options.{name}", taken)
        options[name] = taken
    return with_cost_doubts(_without_past_costs(whole), options).with_tables(options=stored)


def _without_past_costs(whole: CheckedTables) -> CheckedTables:
    """The scenario without warnings that past works have no cost, since options leave that out."""
    today = whole.analysis.age or 0.0
    zones = list(whole.zones.values()) or [whole]
    ages = [(key, earliest_age(zone, key)) for zone in zones for key in zone.tables.works]
    past = {key for key, _ in ages} - {key for key, age in ages if age >= today}
    idle = tuple(map(is_free, [*past, "sealer"]))
    return replace(whole, doubts=tuple(text for text in whole.doubts if not text.endswith(idle)))


def age_choices(name: str, option: Mapping[str, Any]) -> tuple[list[float], bool]:
    """The ages that an option lists, or the two ends of its range, and whether they are a range."""
    given = list(_open_ages(option).values())
    if not given:
        return [], False
    if any(each != given[0] for each in given):
        raise InputError(f"options.{name} has ranges of ages that differ. Its works move together.")
    key = f"The age of options.{name}"
    is_range = isinstance(given[0], Mapping)
    if (is_range and given[0].keys() != {"from", "to"}) or not 0 < len(given[0]) <= 30:
        raise InputError(
            f'{key}, {show(given[0])}, must be like {{ from = "35 year", to = "50 year" }}, or '
            "list up to 30 ages."
        )
    texts = [given[0]["from"], given[0]["to"]] if is_range else given[0]
    ages = [read_option(key, text, DURATION) for text in texts]
    if is_range and ages[0] > ages[1]:
        raise InputError(f"{key} ends before it starts. Swap `from` and `to`.")
    return sorted(set(ages)), is_range


def option_document(document: Mapping[str, Any], name: str, age: float | None) -> Document:
    """The document of a scenario that takes one option, with `age` in the place of any range."""
    option = document["options"][name]
    changes = _with_ages(option, dict.fromkeys(_open_ages(option), f"{age!r} year"))
    zones = changes.get("zones", {})
    for zone in zones if isinstance(zones, Mapping) else ["?"]:
        if zone not in (known := document.get("zones", {})):
            hint = suggestion(zone, known) if known else "The scenario has no [zones]."
            raise InputError(f"There is no zone {zone}. {hint}")
    for tables in (without(changes, "zones"), *zones.values()):
        _check_only_works(tables)
    merged = overrides.merged(without(document, "options"), changes)
    return overrides.with_assumed(merged, changes, f"options.{name}.")


def earliest_age(scenario: CheckedTables, works: str) -> float:
    """The lowest age that a table of works can draw, or infinity if the scenario lacks it."""
    if f"{works}.age" not in scenario.inputs:
        return np.inf
    source = scenario.source_of(f"{works}.age")
    law = scenario.random.get(source)
    return float(law.quantile(1e-6) if law else scenario.nominal()[source][0])


def _open_ages(option: Mapping[str, Any]) -> dict[overrides.Path, Any]:
    """The ages that an option gives as a range or a list, by their paths."""
    paths = (path for path in overrides.restated(option) if path[-1] == "age")
    ages = {path: value_at(option, path) for path in paths}
    return {
        path: age
        for path, age in ages.items()
        if isinstance(age, list) or (isinstance(age, Mapping) and age.keys() & {"from", "to"})
    }


def _with_ages(option: Mapping[str, Any], ages: Mapping[overrides.Path, Any]) -> Document:
    changed = copy.deepcopy(dict(option))
    for path, age in ages.items():
        value_at(changed, path[:-1])["age"] = age
    return changed


def _check_today(whole: CheckedTables) -> None:
    if whole.analysis.age is None:
        raise InputError(
            "[options] start from today, so they need today's age. Add a line such as "
            'age = "35 year" under [analysis].'
        )
    if (latest := latest_age(whole.tables)) > whole.analysis.age + 1e-6:
        raise InputError(
            f"An observation is from the age of {latest:g} years, which is after today, "
            f"analysis.age = {whole.analysis.age:g} year. Check both."
        )


def _check_only_works(changes: Mapping[str, Any]) -> None:
    sub_scenarios.check_same_terms(changes)
    for path in overrides.restated(changes):
        if path == ("costs", "construction"):
            raise InputError(
                "costs.construction was paid in the past. Give the price of the works as their "
                "own cost, such as replacement.cost."
            )
        if path[0] not in (*WORKS, "costs") and path != ("exposure", "history"):
            raise InputError(
                f"{'.'.join(path)} would change the past, and an option starts today. Put it "
                "under the option's [replacement], or compare two scenario files."
                if path[0] in ScenarioTables.model_fields
                else f"{path[0]} is no kind of works. {suggestion(path[0], (*WORKS, 'zones'))}"
            )


def _check_future(whole: CheckedTables, taken: CheckedTables) -> None:
    """Refuse an option that changes the works or the salt of any age before today."""
    today = whole.analysis.age or 0.0
    pairs = zip(whole.zones.values(), taken.zones.values(), strict=True)
    for before, after in pairs if whole.zones else [(whole, taken)]:
        changed = before.differences(after)
        for works in {_table_of(key) for key in changed if key.startswith(WORKS)}:
            _check_works(works, earliest_age(before, works), earliest_age(after, works), today)
        if any(key.startswith("exposure.history") for key in changed):
            ages = np.linspace(0, today, 4001)[1:] * (1 - 1e-9)
            if not np.allclose(_salt_at(before, ages), _salt_at(after, ages), rtol=1e-4):
                raise InputError(
                    "exposure.history changes the salt before today. Keep it as it was so far."
                )


def _table_of(key: str) -> str:
    """The table of the works that one of their keys is in, such as overlays.new."""
    table = key.partition(".")[0]
    return key.rpartition(".")[0] if table in ("overlays", *NAMED_REPAIRS) else table


def _check_works(works: str, age_before: float, age_after: float, today: float) -> None:
    if "." not in works and age_before < today <= age_after:
        problem = f"The scenario has a [{works}] from before today"
        if f"{works}s" in NAMED_REPAIRS:
            raise InputError(f"{problem}. To renew it, name the new one, as in [{works}s.second].")
        raise InputError(f"{problem}, and only one is modelled.")
    for age in (age_before, age_after):
        if age < today - 1e-6:
            raise InputError(
                f"{works}.age = {age:g} year lies before today, analysis.age = {today:g} year, and "
                "an option cannot change the past. Give works of the past outside [options], and "
                "new ones a name and an age of their own."
            )


def _salt_at(scenario: CheckedTables, ages: Floats) -> Floats:
    """The nominal surface chloride at each age."""
    values = {key: column.item() for key, column in scenario.nominal().items()}
    surface, exposure = surface_exposure(scenario.tables, values)
    return exposure.surface(ages, values["concrete.initial_chloride"], surface)
