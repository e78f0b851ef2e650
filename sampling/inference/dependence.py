"""Which random inputs a part of a member depends on.

Each input in turn is set to NaN, which then shows in every number that is made from it. So the
member itself gives the answer, also for an input that no list here knows of.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.arrays import Numbers
from ...inputs.scenario.capacity import realize_capacity
from ...inputs.scenario.carbonation import PREFIX
from ...inputs.scenario.new_deck import NEW_DECK
from ...inputs.scenario.realization import realize_batch
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.works import realize_costs, renewals
from ...physics.member import Bar, Member
from ..draws.input_map import keys_of


class Dependence:
    """A batch of members, in each of which one of the inputs that vary is NaN."""

    def __init__(self, scenario: Scenario) -> None:
        self.keys = [key for key in scenario.inputs if scenario.source_of(key) in scenario.random]
        nominal = scenario.nominal()
        values = {k: np.where([k == key for key in self.keys], np.nan, nominal[k]) for k in nominal}
        self.values = {key: column[:, None] for key, column in values.items()}
        with np.errstate(all="ignore"):
            self.members = realize_batch(scenario, values)

    def behind(self, part: object) -> set[str]:
        """The inputs that went into a part of `members`, or into a tuple of parts."""
        if dataclasses.is_dataclass(part):
            part = {each.name: getattr(part, each.name) for each in dataclasses.fields(part)}
        if isinstance(part, Mapping):
            part = list(part.values())
        if isinstance(part, tuple | list):
            return set[str]().union(*map(self.behind, part))
        if isinstance(part, np.ndarray) and part.ndim == 2 and len(part) == len(self.keys):
            return {self.keys[row] for row in np.argwhere(np.isnan(part))[:, 0]}
        return set()


def drawn_for(scenario: Scenario, keys: set[str], scope: str) -> list[str]:
    """The random inputs of one scope whose draws some keys take, as their own or by `same_as`."""
    sources = set(map(scenario.source_of, keys))
    return [key for key in keys_of(scenario, scope) if key in sources]


def initial_chloride(member: Member) -> Numbers:
    """The chloride of the concrete as built. A present profile may have lowered `initial`."""
    return member.profile.base if member.profile else member.initial


def as_solved(member: Member, bar: Bar) -> Bar:
    """A bar with only what a solve sees: its holidays, and the symbols that a model uses."""
    uses = member.traits.uses if member.traits else ()
    names = ("threshold", "corrosion_rate", "propagation", "critical_loss", "section")
    unseen: dict[str, Any] = {name: None for name in names if f"bar.{name}" not in uses}
    return dataclasses.replace(bar, **unseen)


def solved_for(scenario: Scenario, scope: str) -> list[str]:
    """The random inputs of one scope that a solve may depend on.

    The others are applied to its result, and so exactly: costs, the levels of chloride by which a
    linear solution is only scaled, and a bar's threshold and rate unless a model uses them.
    """
    traced = Dependence(scenario)
    members = traced.members
    costs = realize_costs(scenario, traced.values) if scenario.tables.costs else None
    bars = [as_solved(members, bar) for bar in members.bars]
    capacity = realize_capacity(scenario.inputs, traced.values)
    afterwards = traced.behind((members.bars, costs, capacity, renewals(scenario, traced.values)))
    afterwards |= {f"{scenario.kind}.bar_diameter"}  # a member may make no use of it at all
    afterwards -= traced.behind(dataclasses.replace(members, bars=tuple(bars)))
    afterwards |= _scaling(traced) | {
        key for key in traced.keys if key.startswith((NEW_DECK, PREFIX))
    }
    return drawn_for(scenario, set(traced.keys) - afterwards, scope)


def _scaling(traced: Dependence) -> set[str]:
    """The inputs that leave the normalised concentration as it is."""
    members = traced.members
    if not members.is_linear or (members.fields and members.fields.surface):
        return set()
    repairs = members.treatments.repairs if members.treatments else ()
    events = [event for each in repairs if each is not members.profile for event in each.events()]
    lowers = members.is_overlaid or any(event.renews for event in events)
    if (lowers or not members.exposure.never_falls) and initial_chloride(members).any():
        return set()  # these count from 0, and not from the initial chloride
    if members.profile:
        return traced.behind(members.surface) & traced.behind(members.profile.gain)
    return traced.behind((members.surface, members.initial))
