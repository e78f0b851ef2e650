"""A whole assessment: from a scenario to its table of weighted structures."""

import logging
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...common.arrays import Floats
from ...common.tasks import counted
from ...inputs.scenario import derived
from ...inputs.scenario.scenario import Scenario
from ...solvers.cores import Coring
from ..draws.importance import importance_sample
from ..execution import Execution
from ..job import Job
from ..ranks.libraries import warm_up
from ..ranks.machine import usable_cores
from ..store.layout import Case, bar_path, input_path
from .core_profiles import Profiles, by_coring, closed_profiles, has_closed_form
from .potentials import potentials_of
from .solved_cores import SolvedCores
from .sources import Decks, Sources, first_cases, parts_of, placeholder
from .spot_draws import SpotPlan
from .structures import Assessor, Table, joined, log_likelihood, outlook, resampled, rows
from .zones import Structures, Unknowns, zone_scenarios, zones_of

BATCH = 128  # structures that one rank or thread takes at a time
MOST_THREADS = 8
MAPPED_STRUCTURES = 256

log = logging.getLogger("chlordeck")


def map_ages(scenario: Scenario) -> Floats:
    table = scenario.tables.map
    return np.union1d(scenario.times, [*outlook(scenario), *([table.age] if table else [])])


class Plan:
    """What an assessment needs to know before any work. Raises InputError."""

    def __init__(self, scenario: Scenario, samples: int | None) -> None:
        self.scenario, table = scenario, scenario.tables.map
        self.potentials = potentials_of(table) if table else None
        self.zones = zones_of(scenario, self.potentials)
        options = [
            zones_of(
                scenario.option(name, next(iter(derived.age_choices(name, own)[0]), None)),
                self.potentials,
            )
            for name, own in scenario.tables.options.items()
        ]
        self.spots = [
            SpotPlan.of(
                [each.scenario for each in (zone, *others)],
                samples,
                scenario.tables.surveys,
                zone.places.more_spots if zone.places else 1,
            )
            for zone, *others in zip(self.zones, *options, strict=True)
        ]

    def first_cases(self) -> list[Case]:
        return first_cases(self.zones, self.spots)

    def decks(self, scenario: Scenario) -> Decks:
        """Of the scenario, or of one of its options."""
        zones = self.zones if scenario is self.scenario else zones_of(scenario, self.potentials)
        return [(zone, parts_of(zone, plan)) for zone, plan in zip(zones, self.spots, strict=True)]


class Inspection:
    """Its methods are collective."""

    def __init__(self, plan: Plan, job: Job, execution: Execution) -> None:
        self.plan, self.scenario, self.sources = plan, plan.scenario, Sources(job)
        self.job, self._execution = job, execution
        self._unknowns = Unknowns(self.scenario)
        self.profiles = {coring: self._profiles(coring) for coring in by_coring(self.scenario)}

    def _profiles(self, coring: Coring) -> Profiles:
        zone, world = zone_scenarios(self.scenario)[coring.zone], self._execution.world
        if has_closed_form(zone, coring):
            return closed_profiles(zone, coring.age)
        warm_up(world, [zone])
        cores = by_coring(self.scenario)[coring]
        return SolvedCores(zone, coring, cores, world, self.job.raise_if_stopped).profiles()

    @property
    def is_observed(self) -> bool:
        tables = self.scenario.tables
        return bool(tables.surveys or tables.cores or self.plan.potentials)

    def assessor(self, decks: Decks) -> Assessor:
        return Assessor(self.scenario, [self.sources.spots(*deck) for deck in decks])

    def weigh(self, count: int, check: Callable[[Table], None]) -> Table:
        """`count` structures come from the prior. `check` may refuse the table."""
        decks = self.plan.decks(self.scenario)
        self.sources.prepare(decks)
        while True:
            assessor = self.assessor(decks)
            table = self._posterior(assessor, count)
            check(table)
            structures = {key: table[input_path(key)] for key in self._unknowns.keys}
            if not self.is_observed or self.sources.hold_for(
                [(decks, structures)], table["weight"]
            ):
                return table | {"ages": assessor.ages} | self._maps(assessor, table)

    def _posterior(self, assessor: Assessor, count: int) -> Table:
        """Weighted structures, from importance sampling with the observations' likelihood."""
        rounds: list[Table] = []

        def log_target(scores: Floats) -> Floats:
            rounds.append(self._rows(assessor, scores, sum(len(t["scores"]) for t in rounds)))
            return log_likelihood(self.scenario, rounds[-1])

        seed = self.scenario.analysis.seed
        sample = importance_sample(log_target, len(self._unknowns.keys), count, seed, "structure")
        from_prior = np.arange(len(sample.points)) < len(rounds[0]["scores"])
        return joined(rounds) | {
            "group": sample.groups,
            "weight": sample.weights,
            "prior_weight": from_prior / from_prior.sum(),
            "log_ratio": sample.log_ratios,
        }

    def _rows(self, assessor: Assessor, scores: Floats, first: int) -> Table:
        def batch(some: slice) -> Table:
            return rows(assessor, self._unknowns, self.profiles, scores[some], first + some.start)

        return joined(self.in_batches(assessor, batch, len(scores), "Weighing structures"))

    def in_batches(
        self, assessor: Assessor, action: Callable[[slice], Any], count: int, label: str
    ) -> list[Any]:
        """On all ranks or, if there is only one, in threads. The solvers cannot use those."""
        world, ranks = self._execution.world, self._execution.ranks
        solves = assessor.solves
        size = BATCH if count > BATCH or not solves else -(-count // world.size)

        def batch(start: int) -> Any:
            self.job.raise_if_stopped()
            return action(slice(start, min(start + size, count)))

        starts, threads = range(0, count, size), min(ranks or usable_cores(), MOST_THREADS)
        if world.comm or solves or threads == 1:
            with threadpool_limits(1):
                return world.spread(batch, starts, label, "batches")
        pool = ThreadPoolExecutor(threads)
        try:
            with threadpool_limits(1):
                futures = [pool.submit(batch, start) for start in starts]
                return [future.result() for future in counted(futures, label, "batches")]
        finally:
            pool.shutdown(cancel_futures=True)

    def structures_of(self, option: Scenario, table: Table) -> Structures:
        """The table's own, with the unknowns that an option adds, which nothing has taught of."""
        unknowns, columns = Unknowns(option), []
        for key in unknowns.keys:
            if key in self._unknowns.keys:
                columns.append(table["scores"][:, self._unknowns.keys.index(key)])
            else:
                random = np.random.default_rng(
                    [self.scenario.analysis.seed, zlib.crc32(key.encode())]
                )
                columns.append(random.standard_normal(len(table["weight"])))
        return unknowns.values(np.reshape(columns, (len(columns), len(table["weight"]))).T)

    def _maps(self, assessor: Assessor, table: Table) -> Table:
        """The probabilities by class of places and age, and the class of each place."""
        mapped = [each for each in assessor.zones if each.zone.places]
        if not mapped:
            return {}
        chosen, ages = resampled(table, MAPPED_STRUCTURES), map_ages(self.scenario)
        structures = {key: table[input_path(key)][chosen] for key in self._unknowns.keys}
        names, found = list(self.scenario.tables.bars), dict[str, list[Floats]]()
        classes, first = (
            np.zeros(sum(len(e.zone.places.numbers) for e in mapped if e.zone.places), "u4"),
            0,
        )
        for each in counted(mapped, "Mapping", "zones"):
            places = each.zone.places
            assert places is not None
            classes[places.numbers], first = first + places.classes, first + len(places.rows)
            sums = dict[tuple[int, str], Floats]()
            for block in assessor.blocks(structures, len(chosen)):
                self.job.raise_if_stopped()
                for key, values in each.maps(*block, ages, assessor.mapped_bar).items():
                    sums[key] = sums.get(key, 0.0) + values / len(chosen)
            for (bar, event), values in sums.items():
                found.setdefault(f"map/{bar_path(names[bar])}{event}", []).append(values)
        maps = {path: np.vstack(parts).clip(0, 1).astype("f4") for path, parts in found.items()}
        return maps | {"map/class": classes}

    def notes(self) -> dict[str, Any]:
        """What a result says of the work."""
        if not self.sources.solves.cases:
            self.job.complete([placeholder(self.plan.zones[0])], sweep=True, at_least=True)
        tests = [each for each in self.sources.interpolations.values() if each.errors]
        potentials = self.plan.potentials
        return {
            "route": self.job.read(lambda results: results.routes),
            "spots": min(plan.size for plan in self.plan.spots),
            "solves": self.sources.solves.count
            + sum(each.solves for each in self.profiles.values()),
            "interpolation_error": max((e.largest for t in tests for e in t.errors), default=None),
            "tested_structures": sum(len(each.errors) for each in tests),
            "potentials": potentials and [*potentials.populations, *potentials[1:]],
        }
