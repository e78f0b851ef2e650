"""Warnings of costs that need the whole scenario in view, with all of its zones and options."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from ...physics.closures import DAYS_PER_YEAR
from .checked import CheckedTables

_NO_RENEWAL = "costs.forgo_repair has no effect without a replacement or a removal below the bar."


def with_cost_doubts(whole: CheckedTables, options: Mapping[str, CheckedTables]) -> CheckedTables:
    """The scenario with these warnings. `options` has it with each of its options taken."""
    plans = {f"In [options.{name}]: ": each for name, each in options.items()} or {"": whole}
    found = list(_idle_keys([zone for each in plans.values() for zone in _zones(each)]))
    for place, plan in plans.items():
        found += [place + text for text in _of_closures(plan, bool(options))]
        # A key that an option restates must have an effect in that option.
        own = [
            zone
            for zone, before in zip(_zones(plan), _zones(whole), strict=True)
            if "costs.forgo_repair" in before.differences(zone)
        ]
        if own and not any(map(_is_renewed, own)) and _NO_RENEWAL not in found:
            found.append(place + _NO_RENEWAL)
    return replace(whole, doubts=(*whole.doubts, *dict.fromkeys(found)))


def _zones(scenario: CheckedTables) -> list[CheckedTables]:
    return list(scenario.zones.values()) or [scenario]


def _is_renewed(zone: CheckedTables) -> bool:
    """Whether any works end a spell of damage."""
    if zone.tables.has_debonding and len(zone.tables.overlays) > 1:
        return True
    return any(key == "replacement.age" or key.endswith(".below_bar") for key in zone.inputs)


def _closed(zone: CheckedTables) -> list[str]:
    """The tables of the works that have a closure."""
    return [key for key in (*zone.tables.works, "sealer") if f"{key}.closure" in zone.inputs]


def _idle_keys(zones: Sequence[CheckedTables]) -> Iterator[str]:
    if not any(map(_closed, zones)):
        for key in ("costs.traffic_control", "costs.user_delay"):
            if any(key in zone.inputs for zone in zones):
                yield f"{key} has no effect, as no works have a closure."
    forgoing = [zone for zone in zones if "costs.forgo_repair" in zone.inputs]
    if forgoing and not any(map(_is_renewed, forgoing)):
        yield _NO_RENEWAL


def _of_closures(plan: CheckedTables, from_today: bool) -> Iterator[str]:
    closed = [(key, zone) for zone in _zones(plan) for key in _closed(zone)]
    if not (plan.tables.costs and plan.tables.costs.prices_closures):
        for key, _ in closed:
            yield f"{key}.closure has no effect without costs.traffic_control or costs.user_delay."
        return
    first_day = (plan.analysis.age or 0.0) * DAYS_PER_YEAR if from_today else 0.0
    starts = [
        (key, zone, round(zone.nominal()[f"{key}.age"][0] * DAYS_PER_YEAR))
        for key, zone in closed
        if key != "sealer"
    ]
    for (key, zone, day), (other, other_zone, other_day) in combinations(starts, 2):
        if day != other_day or day < round(first_day):
            continue
        if key != other:
            works = f"[{key}] and [{other}]"
        elif f"{key}.closure" in zone.own_keys & other_zone.own_keys:
            works = f"The works of [{key}] in several zones"
        else:
            continue
        yield (
            f"{works} start on the same day, so they share one closure, the longest. If one "
            "follows the other, give their sum as the closure of either."
        )
