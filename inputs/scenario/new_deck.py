"""The member after a [replacement]: a scenario of its own, which starts again from age 0."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from ...common.errors import InputError
from ...physics.random_field import mode_keys, score_key
from . import overrides, points, sub_scenarios
from .checked import CheckedTables
from .documents import Document, table_in, without
from .inputs import SameAs, Values
from .sub_scenarios import OF_WHOLE
from .validation import Origin, check_document
from .works_tables import WORKS

#: The prefix of the inputs that the new deck does not share with the old one.
NEW_DECK = "replacement."


def with_new_deck(whole: CheckedTables, origin: Origin) -> CheckedTables:
    """The scenario with its new deck, if it has one, and with that deck's own inputs."""
    if (table := whole.tables.replacement) is None:
        return whole
    written = whole.source[0]
    changes = without(written["replacement"], "age", "cost", "closure", "service_life")
    with sub_scenarios.inside("replacement"):
        _check_series(whole, changes)
        new = check_document(_new_deck_document(written, changes), origin)
        sub_scenarios.check_same_bars(whole, new)
        if new.tables.causes != whole.tables.causes:
            raise InputError("It has [carbonation], and [exposure], just if the old member has.")
    new = replace(new, doubts=tuple(text for text in new.doubts if ".cost has no" not in text))
    after = new.document() | _as_built(new.document())
    resolved = overrides.resolved(_as_built(whole.document()), after, changes)
    names = (changes.keys() | resolved.keys()) - {"assumed", "correlation"}
    table = table.model_copy(update={name: resolved.get(name) for name in names})
    whole = whole.with_tables(replacement=table)
    whole = sub_scenarios.with_doubts(whole, "replacement", new)
    return _with_inputs_of(whole, new, sub_scenarios.own_keys(whole, new, changes))


def _check_series(whole: CheckedTables, changes: Document) -> None:
    for name, series in points.of_series(whole.tables).items():
        if len(series.ages) > 1 and not series.repeats and name not in table_in(changes, "series"):
            raise InputError(
                f"{series.key} would start again from age 0. Give it one of its own as "
                f"replacement.{series.key}."
            )


def _as_built(document: Mapping[str, Any]) -> Document:
    """A document without anything that was seen on the member, done to it or paid for it."""
    later = (*WORKS, "sealer", "present_profile", "costs", "caveats", "correlation")
    analysis = without(document.get("analysis", {}), "age", "area")
    return without(document, *OF_WHOLE, *later, "posterior") | {"analysis": analysis}


def _new_deck_document(document: Mapping[str, Any], changes: Document) -> Document:
    paths = list(overrides.restated(changes))
    for path in paths:
        if path[-1] in ("cost", "service_life", "below_bar"):
            raise InputError(f"{'.'.join(path)} cannot be given. Count it in replacement.cost.")
        if path[-1] == "closure" and path[0] != "parameters":
            raise InputError(f"{'.'.join(path)} cannot be given. Count it in replacement.closure.")
    history = table_in(document, "exposure").get("history")
    if history and not history.get("repeats") and ("exposure", "history") not in paths:
        raise InputError(
            "exposure.history would start again from age 0. Give it one of its own as "
            'replacement.exposure.history, or write "none" there.'
        )
    merged = overrides.merged(_as_built(document), changes)
    own = overrides.restated_prefixes(changes)

    def is_shared(key: str) -> bool:
        return key.split(".")[0] in merged and not f"{key}.".startswith(own)

    pairs = [
        pair for pair in document.get("correlation", []) if all(map(is_shared, pair["between"]))
    ]
    return merged | {"correlation": pairs, "assumed": []}


def _with_inputs_of(whole: CheckedTables, new: CheckedTables, own: set[str]) -> CheckedTables:
    """The scenario with the new deck, whose `own` inputs join its own under NEW_DECK."""
    own = own | {key for key in new.inputs if new.source_of(key) in own}
    inputs = dict(whole.inputs)
    quantities = dict(whole.quantities)
    for key in (key for key in new.inputs if key in own):
        value = new.inputs[key]
        if isinstance(value, SameAs) and value.key in own:
            value = SameAs(NEW_DECK + value.key)
        if key in new.fields:
            raise InputError(f"replacement.{key} cannot be a random field of its own.")
        inputs[NEW_DECK + key] = value
        quantities[NEW_DECK + key] = new.quantities[key]
    return replace(
        whole,
        inputs=MappingProxyType(inputs),
        quantities=MappingProxyType(quantities),
        new_deck=new,
    )


def new_deck_values(scenario: CheckedTables, values: Values) -> dict[str, Any]:
    """The inputs of the member after its replacement, as far as `values` has them."""
    assert scenario.new_deck is not None
    keys = [*scenario.new_deck.inputs, *map(score_key, scenario.new_deck.fields)]
    keys += [name for key, modes in scenario.modes.items() for name in mode_keys(key, modes)]
    own = {key: NEW_DECK + key if NEW_DECK + key in scenario.inputs else key for key in keys}
    return {key: values[source] for key, source in own.items() if source in values}
