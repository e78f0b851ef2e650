"""Where the spots of each zone get their ages from: the closed form, or a tested surrogate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.new_deck import new_deck_values
from ...inputs.scenario.scenario import Scenario
from ..draws.importance import GROUPS
from ..draws.input_map import Draws
from ..job import Job
from ..store.layout import Case
from .dependence import solved_for
from .pool import Pool, placeholder, pool_case, solved_directly, spots_to_solve
from .prediction import Spots, ZoneSpots
from .solved_spots import REUSES
from .spot_draws import SpotPlan
from .spot_surrogate import SpotSurrogate, Stored
from .spots import ExactSpots, SpotDraws, has_exact_spots
from .surrogate import Surrogate
from .zones import Zone


class Part(NamedTuple):
    """A zone's deck, or the one that replaces it."""

    scenario: Scenario
    draws: SpotDraws
    is_new: bool = False

    def own(self, zone: Zone, structures: Draws) -> Draws:
        own = zone.own(structures)
        return new_deck_values(zone.given, own) if self.is_new else own

    def signature(self) -> str:
        """A text that two parts share if their solves are the same."""
        scopes = {key: law.scope for key, law in self.scenario.random.items()}
        flat = self.scenario.flat()
        keys = [key for key in flat if not key.startswith(("title", "costs.", "replacement."))]
        return repr([len(self.draws.groups), *((key, flat[key], scopes.get(key)) for key in keys)])


Decks = list[tuple[Zone, list[Part]]]


def parts_of(zone: Zone, plan: SpotPlan) -> list[Part]:
    parts = [Part(zone.scenario, plan.draws(zone.scenario))]
    if new := zone.given.new_deck:
        draws = plan._replace(scenarios=[new]).draws(new)
        parts.append(Part(new, draws, is_new=True))
    return parts


def first_cases(zones: Sequence[Zone], plans: Sequence[SpotPlan]) -> list[Case]:
    """Some cases of each kind that is to be solved, by which a job is sized."""
    cases: list[Case] = []
    for zone, plan in zip(zones, plans, strict=True):
        for scenario in (*plan.scenarios, zone.given.new_deck):
            if scenario and not has_exact_spots(scenario):
                nodes = Surrogate(scenario, solved_for(scenario, "structure"), list).solved
                samples = spots_to_solve(scenario, plan.size // REUSES)
                own = scenario.with_data()
                cases += [pool_case(own, n, samples, 0) for n in nodes[: 1 if cases else None]]
    return cases or [placeholder(zones[0].scenario)]


class Sources:
    """The spots of all zones and options. Every rank must call each method."""

    def __init__(self, job: Job) -> None:
        self.pool = Pool(job)
        #: One for each signature of a part.
        self.surrogates: dict[str, SpotSurrogate] = {}
        #: The routes that have solved the pool.
        self.routes: list[str] = []
        #: By zone, the surrogate of the deck without any option's works.
        self._as_it_stands: dict[str | None, SpotSurrogate | None] = {}

    def _surrogate(self, zone: Zone, part: Part) -> SpotSurrogate | None:
        found = None
        if not has_exact_spots(part.scenario):
            if (key := part.signature()) not in self.surrogates:
                earlier = None if part.is_new else self._as_it_stands.get(zone.name)
                self.surrogates[key] = SpotSurrogate(part.scenario, self.pool, part.draws, earlier)
            found = self.surrogates[key]
        self._as_it_stands.setdefault(zone.name, found)  # it is assessed before any option
        return found

    def prepare(self, decks: Decks) -> None:
        """Solve until each surrogate has passed the tests that it has been given, or given up."""
        every = (self._surrogate(zone, part) for zone, parts in decks for part in parts)
        pending = [each for each in every if each]
        while pending := list(dict.fromkeys(pending)):
            self.pool.complete()
            untested = [each for each in pending if each.awaits_test]
            stored = self._read(untested) if untested else []
            pairs = zip(untested, stored, strict=True)
            pending = [each for each, own in pairs if not each.is_ready(own)]

    def _read(self, surrogates: Sequence[SpotSurrogate]) -> list[Stored]:
        """What the file holds for each surrogate. It is opened once, as that checks all of it."""
        stored, self.routes = self.pool.job.read(
            lambda results: ([each.read(results) for each in surrogates], results.routes)
        )
        return stored

    def hold_for(self, cases: Sequence[tuple[Decks, Draws]], weights: Floats) -> bool:
        """Whether the surrogates pass where the weighted structures lie. If not, refine them."""
        states = {}
        for decks, structures in cases:
            for zone, part in ((zone, part) for zone, parts in decks for part in parts):
                if each := self._surrogate(zone, part):
                    each.test_at(part.own(zone, structures), weights)
                    states[each] = each.state
        self.prepare([deck for decks, _ in cases for deck in decks])
        return all(each.state == state for each, state in states.items())

    def spots(self, zone: Zone, parts: list[Part]) -> ZoneSpots:
        def of(part: Part) -> Spots:
            found = self._surrogate(zone, part)
            return found.spots(part.draws) if found else ExactSpots(part.draws)

        return ZoneSpots(zone, *map(of, parts))

    def trial_spots(self, zone: Zone, parts: list[Part], count: int) -> ZoneSpots:
        """The spots of a deck that is tried only once, which is not worth a surrogate of its own.

        Unless it has one already, they are the spots that `count` solves on each structure serve.
        """
        if has_exact_spots(parts[0].scenario) or parts[0].signature() in self.surrogates:
            self.prepare([(zone, parts)])
            return self.spots(zone, parts)

        def of(part: Part) -> Spots:
            size = len(part.draws.groups)
            few = part.draws.subset(np.arange(size) % (size // REUSES) < count)
            draws = few._replace(groups=np.arange(len(few.groups)) % GROUPS)
            if has_exact_spots(part.scenario):
                return ExactSpots(draws)
            return solved_directly(part.scenario, draws, self.pool.job)

        return ZoneSpots(zone, *map(of, parts))
