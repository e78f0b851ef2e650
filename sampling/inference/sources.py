"""Where the spots of each zone get their ages from: the closed form, or a tested interpolation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.realization import new_deck_values
from ...inputs.scenario.scenario import Scenario
from ..job import Job
from ..store.layout import STRUCTURE, Case
from .design import Design
from .interpolation import Interpolation
from .pool import Pool, Solves, pool_case, solved_directly
from .prediction import ZoneSpots
from .solved_spots import REUSES
from .spot_draws import SpotDraws, SpotPlan
from .spots import GROUPS, ExactSpots, Spots, has_quick_form
from .zones import Structures, Zone


class Part(NamedTuple):
    """A zone's deck, or the one that replaces it."""

    scenario: Scenario
    draws: SpotDraws
    is_new: bool = False

    def own(self, zone: Zone, structures: Structures) -> Structures:
        own = zone.own(structures)
        return new_deck_values(zone.given, own) if self.is_new else own


Decks = list[tuple[Zone, list[Part]]]


def parts_of(zone: Zone, plan: SpotPlan) -> list[Part]:
    parts = [Part(zone.scenario, plan.draws(zone.scenario))]
    if new := zone.given.new_deck:
        parts.append(Part(new, plan._replace(kin=[new]).draws(new), is_new=True))
    return parts


def first_cases(zones: Sequence[Zone], plans: Sequence[SpotPlan]) -> list[Case]:
    """Some of each kind that is to be solved, by which a job is sized."""
    cases: list[Case] = []
    for zone, plan in zip(zones, plans, strict=True):
        for scenario in (*plan.kin, zone.given.new_deck):
            if scenario and not has_quick_form(scenario):
                design = Design.of(scenario)
                structures = (
                    design.structure(scenario, n) for n in range(1 if cases else len(design.nodes))
                )
                cases += [pool_case(scenario, each, plan.size // REUSES, 0) for each in structures]
    return cases or [placeholder(zones[0])]


def placeholder(zone: Zone) -> Case:
    """The closed form needs no pool. One sample gives the file the form of any other."""
    changes = {"analysis.samples": 1, "analysis.solver": "analytic"}
    changes |= {"replacement": None} if zone.scenario.new_deck else {}
    return Case(zone.scenario.with_changes(changes), {STRUCTURE: 0})


def _likeness(part: Part) -> str:
    """All that its solves depend on."""
    idle, scenario = ("title", "costs.", "replacement."), part.scenario
    scopes = {key: law.scope for key, law in scenario.random.items()}
    keys = [(k, v, scopes.get(k)) for k, v in scenario.flat().items() if not k.startswith(idle)]
    return repr([len(part.draws.groups), *keys])


class Sources:
    """Its methods are collective."""

    def __init__(self, job: Job) -> None:
        self.solves, self._job = Solves(job), job
        #: By what their solves depend on, so that like parts share one.
        self.interpolations: dict[str, Interpolation] = {}

    def _interpolation(self, part: Part) -> Interpolation | None:
        if has_quick_form(part.scenario):
            return None
        if (key := _likeness(part)) not in self.interpolations:
            pool = Pool(part.scenario, self.solves, len(part.draws.groups) // REUSES)
            self.interpolations[key] = Interpolation(part.scenario, pool, part.draws)
        return self.interpolations[key]

    def prepare(self, decks: Decks) -> None:
        """Solve until each interpolation has passed the tests that it has been given."""
        pending = [
            each for _, parts in decks for part in parts if (each := self._interpolation(part))
        ]
        while pending := list(dict.fromkeys(pending)):
            self.solves.complete()
            pending = [each for each in pending if not each.passes()]

    def hold_for(self, cases: Sequence[tuple[Decks, Structures]], weights: Floats) -> bool:
        """Whether they also pass where the weighted structures lie. If not, they are made to."""
        states = {}
        for decks, structures in cases:
            for zone, part in ((zone, part) for zone, parts in decks for part in parts):
                if each := self._interpolation(part):
                    each.test_at(part.own(zone, structures), weights)
                    states[each] = each.state
        self.prepare([deck for decks, _ in cases for deck in decks])
        return all(each.state == state for each, state in states.items())

    def spots(self, zone: Zone, parts: list[Part]) -> ZoneSpots:
        def of(part: Part) -> Spots:
            found = self._interpolation(part)
            return found.spots(part.draws) if found else ExactSpots(part.scenario, *part.draws)

        return ZoneSpots(zone, *map(of, parts))

    def quick_spots(self, zone: Zone, parts: list[Part], count: int) -> ZoneSpots:
        """For a deck that is tried only once. Unless a like one has been solved, they are those
        that `count` solves serve, and are solved anew for each structure."""
        if has_quick_form(parts[0].scenario) or _likeness(parts[0]) in self.interpolations:
            self.prepare([(zone, parts)])
            return self.spots(zone, parts)

        def of(part: Part) -> Spots:
            drawn, groups = part.draws
            chosen = np.arange(len(groups)) % (len(groups) // REUSES) < count
            draws = SpotDraws(
                {key: column[chosen] for key, column in drawn.items()},
                np.arange(chosen.sum()) % GROUPS,
            )
            if has_quick_form(part.scenario):
                return ExactSpots(part.scenario, *draws)
            return solved_directly(part.scenario, draws, self._job)

        return ZoneSpots(zone, *map(of, parts))
