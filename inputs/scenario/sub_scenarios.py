"""What the new deck, the zones and the options share, as scenarios within a scenario.

Each is made in three steps: its table is merged over the scenario's document, the result is
checked, and the table is written back in inner units, so that a result file needs no data file.
"""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ...common.errors import InputError
from ...common.messages import collected_warnings
from .checked import CheckedTables
from .overrides import restated_prefixes

#: The tables that belong to the whole structure, and so to no zone and no new deck.
OF_WHOLE = ("zones", "options", "map", "surveys", "cores")


@contextlib.contextmanager
def inside(table: str) -> Iterator[None]:
    """Name `table` in each error of the block, and hold its warnings back for `with_doubts`."""
    try:
        with collected_warnings(silent=True):
            yield
    except InputError as error:
        raise InputError(f"In [{table}]: {error}", *error.options) from None


def with_doubts(whole: CheckedTables, table: str, part: CheckedTables) -> CheckedTables:
    """The scenario with those warnings of one of its parts that it does not have already."""
    lost_scopes = (
        f'{key} is restated without scope = "structure", so it varies from spot to spot there, '
        "and is no unknown."
        for key, law in part.random.items()
        if key in whole.random and whole.random[key].scope == "structure" and law.scope == "spot"
    )
    found = (*part.warnings, *lost_scopes)
    new = [f"In [{table}]: {text}" for text in found if text not in whole.warnings]
    return replace(whole, doubts=(*whole.doubts, *new))


def own_keys(whole: CheckedTables, part: CheckedTables, changes: Mapping[str, Any]) -> set[str]:
    """The inputs of a part that its `changes` restate, or that the whole scenario lacks."""
    prefixes = restated_prefixes(changes)
    return {key for key in part.inputs if f"{key}.".startswith(prefixes) or key not in whole.inputs}


def check_same_bars(whole: CheckedTables, part: CheckedTables) -> None:
    def kinds(each: CheckedTables) -> Any:
        bars = each.tables.bars.items()
        return [(name, bar.has_damage, bar.section_limit is None) for name, bar in bars]

    if kinds(part) != kinds(whole) or part.kind != whole.kind:
        raise InputError(
            "It must keep the scenario's kind of member and its bars, each with or without a "
            "propagation and a section limit. For another steel, restate the bar's threshold."
        )
    if type(part.tables.capacity) is not type(whole.tables.capacity):
        raise InputError(
            "It has [capacity] only if the scenario has, and in the same kind of unit."
        )


def check_same_terms(changes: Mapping[str, Any]) -> None:
    costs = changes.get("costs", {})
    if not isinstance(costs, Mapping) or costs.keys() & {"currency", "discount_rate", "inflation"}:
        raise InputError(
            "The currency, the discount rate and the inflation belong in [costs] alone."
        )
