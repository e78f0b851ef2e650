"""The documents of the scenarios that one scenario holds: its zones, options and new deck."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ...common.errors import InputError, suggestion
from ...physics.repairs import SIMPLE_REPAIRS
from . import overrides
from .documents import show
from .inputs import read_option
from .quantities import AREA, DURATION
from .schema import ScenarioTables

Document = dict[str, Any]
#: What belongs to the whole structure, and so to none of its zones.
OF_WHOLE = ("zones", "options", "map", "surveys", "cores")
_OF_ZONE = tuple(
    name
    for name in ScenarioTables.model_fields
    if name not in (*OF_WHOLE, "title", "concentration_unit", "assumed", "caveats")
    and name not in ("analysis", "mesh", "model")
)
WORKS = ("overlays", *SIMPLE_REPAIRS, "replacement")
_SAME_TERMS = ("currency", "discount_rate", "inflation")
_OWN_OF_REPLACEMENT = ("age", "cost", "service_life")


def without(document: Mapping[str, Any], names: tuple[str, ...]) -> Document:
    return {name: value for name, value in document.items() if name not in names}


def area_of(name: str, zone: Mapping[str, Any]) -> float:
    if "area" not in zone:
        raise InputError(
            f"zones.{name}.area is missing, and the zones count by their areas. Add a line such as "
            f"area = {AREA.example}."
        )
    return read_option(f"zones.{name}.area", zone["area"], AREA)


def of_zones(document: Mapping[str, Any]) -> Document:
    """What every zone starts from."""
    analysis = without(document.get("analysis", {}), ("area",))
    return without(document, OF_WHOLE) | {"analysis": analysis}


def zone_document(document: Mapping[str, Any], name: str) -> Document:
    changes = without(document["zones"][name], ("area",))
    for table in changes.keys() - set(_OF_ZONE):
        hint = "It is the same for all zones." if table in ScenarioTables.model_fields else ""
        raise InputError(
            f"{table} cannot be given. {hint or suggestion(table, ['area', *_OF_ZONE])}"
        )
    _check_terms(changes)
    merged = overrides.merged(of_zones(document), changes)
    return overrides.with_marks(merged, changes, f"zones.{name}.")


def _check_terms(changes: Mapping[str, Any]) -> None:
    costs = changes.get("costs", {})
    if not isinstance(costs, Mapping) or costs.keys() & set(_SAME_TERMS):
        raise InputError(
            "The currency, the discount rate and the inflation belong in [costs] alone."
        )


def new_deck_changes(document: Mapping[str, Any]) -> Document:
    return without(document["replacement"], _OWN_OF_REPLACEMENT)


def as_built(document: Mapping[str, Any]) -> Document:
    """Without anything that was seen on it, done to it or paid for it."""
    done = (*WORKS, "sealer", "present_profile", "costs", "caveats", "correlation")
    analysis = without(document.get("analysis", {}), ("age", "area"))
    return without(document, (*OF_WHOLE, *done)) | {"analysis": analysis}


def new_deck_document(document: Mapping[str, Any]) -> Document:
    changes = new_deck_changes(document)
    paths = list(overrides.restated(changes))
    for path in paths:
        if path[-1] in ("cost", "service_life", "below_bar"):
            raise InputError(f"{'.'.join(path)} cannot be given. Count it in replacement.cost.")
    history = document["exposure"].get("history")
    if history and not history.get("repeats") and ("exposure", "history") not in paths:
        raise InputError(
            "exposure.history would start again from age 0. Give it one of its own as "
            'replacement.exposure.history, or write "none" there.'
        )
    merged = overrides.merged(as_built(document), changes)
    own = tuple(".".join(path) + "." for path in paths)

    def is_shared(key: str) -> bool:
        return key.split(".")[0] in merged and not f"{key}.".startswith(own)

    pairs = [
        pair for pair in document.get("correlation", []) if all(map(is_shared, pair["between"]))
    ]
    return merged | {"correlation": pairs, "assumed": []}


def timed_works(option: Mapping[str, Any]) -> Iterator[overrides.Path]:
    """The paths of the ages that an option gives as a range or a list."""
    for path in overrides.restated(option):
        value = at(option, path)
        is_range = isinstance(value, Mapping) and value.keys() & {"from", "to"}
        if path[-1] == "age" and (is_range or isinstance(value, list)):
            yield path


def at(tables: Any, path: overrides.Path) -> Any:
    for name in path:
        tables = tables[name]
    return tables


def age_choices(name: str, option: Mapping[str, Any]) -> tuple[list[float], bool]:
    """The ages that it lists, or the two ends of its range; and whether they are a range."""
    given = [at(option, path) for path in timed_works(option)]
    if not given:
        return [], False
    if any(each != given[0] for each in given):
        raise InputError(f"options.{name} has ranges of ages that differ. Its works move together.")
    key, is_range = f"The age of options.{name}", isinstance(given[0], Mapping)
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


def with_ages(option: Mapping[str, Any], age: Callable[[overrides.Path], Any], of: Any) -> Document:
    """`option`, with another value at each path that is timed in the option `of`."""
    result = _copied(option)
    for path in timed_works(of):
        at(result, path[:-1])["age"] = age(path)
    return result


def _copied(tables: Mapping[str, Any]) -> Document:
    return {name: _copied(v) if isinstance(v, Mapping) else v for name, v in tables.items()}


def option_document(document: Mapping[str, Any], name: str, age: float | None) -> Document:
    """`age` takes the place of any range."""
    option = document["options"][name]
    changes = with_ages(option, lambda _: f"{age!r} year", option)
    zones = changes.get("zones", {})
    for zone in zones if isinstance(zones, Mapping) else ["?"]:
        if zone not in (known := document.get("zones", {})):
            hint = suggestion(zone, known) if known else "The scenario has no [zones]."
            raise InputError(f"There is no zone {zone}. {hint}")
    for tables in (without(changes, ("zones",)), *zones.values()):
        _check_terms(tables)
        for path in overrides.restated(tables):
            if path == ("costs", "construction"):
                raise InputError(
                    "costs.construction was paid in the past. Give the price of the works as "
                    "their own cost, such as replacement.cost."
                )
            if path[0] not in (*WORKS, "costs") and path != ("exposure", "history"):
                known = path[0] in ScenarioTables.model_fields
                raise InputError(
                    f"{'.'.join(path)} would change the past, and an option starts today. Put it "
                    "under the option's [replacement], or compare two scenario files."
                    if known
                    else f"{path[0]} is no kind of works. {suggestion(path[0], (*WORKS, 'zones'))}"
                )
    merged = overrides.merged(without(document, ("options",)), changes)
    return overrides.with_marks(merged, changes, f"options.{name}.")
