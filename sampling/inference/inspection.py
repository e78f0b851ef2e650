"""A whole assessment: from a scenario to its table of weighted structures."""

import functools
import zlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.tasks import counted
from ...inputs.scenario.observation_tables import CoreTable
from ...inputs.scenario.repair_options import age_choices
from ...inputs.scenario.scenario import Scenario
from ...solvers.cores import Coring
from ..draws.importance import importance_sample
from ..draws.input_map import Draws
from ..job import Job
from ..ranks.libraries import warm_up
from ..ranks.machine import usable_cores
from ..store.layout import bar_path, input_path
from .core_likelihood import CoreFit, fit_core
from .core_profiles import Profiles, by_coring, closed_profiles, coring_of, has_closed_profiles
from .pool import placeholder
from .potentials import potentials_of
from .solved_cores import CANDIDATES, SolvedCores
from .sources import Decks, Sources, parts_of
from .spot_draws import SpotPlan
from .structures import Assessor, Table, joined, log_likelihood, outlook, resampled
from .zones import Unknowns, zone_scenarios, zones_of

BATCH = 128  # structures that one rank or thread takes at a time
MOST_THREADS = 8
REUSED_BYTES = 30 << 20
MAPPED_STRUCTURES = 256
#: How often the structures are weighed, if the cores' surrogate keeps growing where they lie.
MOST_PASSES = 8


def map_ages(scenario: Scenario) -> Floats:
    table = scenario.tables.map
    return np.union1d(scenario.times, [*outlook(scenario), *([table.age] if table else [])])


class Plan:
    """What an assessment needs to know before any work. Making one may raise InputError."""

    def __init__(self, scenario: Scenario, samples: int | None) -> None:
        self.scenario = scenario
        self.potentials = potentials_of(scenario.tables.map) if scenario.tables.map else None
        self.zones = zones_of(scenario, self.potentials)
        options = []
        for name, own in scenario.tables.options.items():
            first_age = next(iter(age_choices(name, own)[0]), None)
            options.append(zones_of(scenario.option(name, first_age), self.potentials))
        by_zone = zip(self.zones, *options, strict=True)
        self.spots = [SpotPlan.of(zones, samples, scenario) for zones in by_zone]

    def decks(self, scenario: Scenario) -> Decks:
        """The zones and their parts, in the plan's scenario or in one of its options."""
        zones = self.zones if scenario is self.scenario else zones_of(scenario, self.potentials)
        return [(zone, parts_of(zone, plan)) for zone, plan in zip(zones, self.spots, strict=True)]


class Inspection:
    """The work of one assessment. Every rank must call each method."""

    CLOSING_ROUNDS = 0

    def __init__(self, plan: Plan, job: Job) -> None:
        self.plan = plan
        self.scenario = plan.scenario
        self.sources = Sources(job)
        self.job = job
        self._unknowns = Unknowns(self.scenario)
        self._solved: dict[Coring, SolvedCores] = {}
        self.profiles = {c: self._profiles(c, own) for c, own in by_coring(self.scenario).items()}

    def _profiles(self, coring: Coring, cores: list[CoreTable]) -> Profiles:
        zone = zone_scenarios(self.scenario)[coring.zone]
        if has_closed_profiles(zone, coring):
            return closed_profiles(zone, coring.age)
        warm_up(self.job.execution.world, [zone])
        self._solved[coring] = SolvedCores(zone, cores, self.job)
        return self._solved[coring].profiles()

    def _structures(self, table: Table, zone: str | None = None) -> Draws:
        """A table's unknowns: all of them, or those of a zone by its own keys."""
        whole = {key: table[input_path(key)] for key in self._unknowns.keys}
        return next((each.own(whole) for each in self.plan.zones if each.name == zone), whole)

    def _cores_hold(self, table: Table) -> bool:
        """Whether the cores' surrogates pass where the posterior lies. If not, they grow there.

        They were made for the prior, and are level beyond that one's reach.
        """
        holds = True
        rows = np.random.default_rng(0).permutation(resampled(table, CANDIDATES))
        for coring, solved in self._solved.items() if self._unknowns.keys else ():
            nodes = len(solved.surrogate.solved)
            before = self.profiles[coring]
            own = self._structures(table, coring.zone)
            after = solved.tested_on({key: column[rows] for key, column in own.items()})
            if len(solved.surrogate.solved) > nodes or after.error > 1.5 * before.error:
                holds = False
            else:  # the likelihood has used the earlier error
                after = after._replace(error=before.error)
            self.profiles[coring] = after
        return holds

    @property
    def is_observed(self) -> bool:
        tables = self.scenario.tables
        return bool(tables.surveys or tables.cores or self.plan.potentials)

    def assessor(self, decks: Decks) -> Assessor:
        return Assessor(self.scenario, [self.sources.spots(*deck) for deck in decks])

    def weigh(self, count: int, check: Callable[[Table], None]) -> Table:
        """The weighted structures, of which `count` are from the prior. `check` may refuse them."""
        decks = self.plan.decks(self.scenario)
        self.sources.prepare(decks)
        passes = 0
        while True:
            assessor = self.assessor(decks)
            table = self.posterior(
                assessor, count, functools.partial(log_likelihood, self.scenario)
            )
            if not self._cores_hold(table):
                passes += 1
                if passes == MOST_PASSES:
                    raise InputError(
                        "The cores lie so far outside what the inputs allow that their profiles "
                        "could not be calculated there. Widen the inputs of the structure."
                    )
                continue
            check(table)
            cases = [(decks, self._structures(table))]
            if not self.is_observed or self.sources.hold_for(cases, table["weight"]):
                return table | {"ages": assessor.ages} | self._maps(assessor, table)

    def posterior(
        self,
        assessor: Assessor,
        count: int,
        target: Callable[[Table], Floats],
        with_cores: bool = True,
    ) -> Table:
        """Structures from the importance sampler. `target` gives a table's log-likelihoods."""
        cores = self.scenario.tables.cores if with_cores else []
        rounds: list[Table] = []

        def log_target(scores: Floats) -> Floats:
            first = sum(len(table["scores"]) for table in rounds)

            def rows(some: slice) -> Table:
                return self._rows(assessor, cores, scores[some], first + some.start)

            rounds.append(self.in_batches(assessor, rows, len(scores), "Weighing structures"))
            return target(rounds[-1])

        seed = self.scenario.analysis.seed
        size = len(self._unknowns.keys)
        sample = importance_sample(log_target, size, count, seed, "structure", self.CLOSING_ROUNDS)
        from_prior = np.arange(len(sample.points)) < len(rounds[0]["scores"])
        return joined(rounds) | {
            "group": sample.groups,
            "weight": sample.weights,
            "prior_weight": from_prior / from_prior.sum(),
            "log_ratio": sample.log_ratios,
        }

    def _rows(
        self, assessor: Assessor, cores: Sequence[CoreTable], scores: Floats, first: int
    ) -> Table:
        """The table of the structures with these scores, which are numbered from `first` on."""
        structures = self._unknowns.values(scores)
        zones = {zone.name: zone for zone in self.plan.zones}
        fits = []
        for core in cores:
            own = zones[core.zone or ""].own(structures)
            fits.append(fit_core(self.profiles[coring_of(core)], core, own, len(scores), first))
        columns: Floats = np.reshape(fits, (len(fits), 3, len(scores))).transpose(1, 2, 0)
        table = assessor.predictions(structures, len(scores)) | {"scores": scores}
        table |= {f"cores/{name}": v for name, v in zip(CoreFit._fields, columns, strict=True)}
        return table | {input_path(key): column for key, column in structures.items()}

    def in_batches(
        self, assessor: Assessor, rows: Callable[[slice], Table], count: int, label: str
    ) -> Table:
        """Make a table on all ranks or, if there is one and no solver runs, in threads."""
        world = self.job.execution.world
        size = BATCH if count > BATCH or not assessor.solves else -(-count // world.size)

        def batch(start: int) -> Table:
            self.job.raise_if_stopped()
            return rows(slice(start, min(start + size, count)))

        # Once glibc has freed a large array, it keeps smaller ones for reuse. Otherwise each block
        # of spots gets its memory from the system anew, which takes as long as the arithmetic.
        np.empty(REUSED_BYTES, np.uint8)
        starts = range(0, count, size)
        threads = min(self.job.execution.ranks or usable_cores(), MOST_THREADS)
        without_blas_threads = functools.partial(ThreadpoolController().limit, limits=1)
        with without_blas_threads():
            if world.comm or assessor.solves or threads == 1:
                return joined(world.spread(batch, starts, label, "batches"))
            # With OpenMP, a limit holds only for the thread that sets it.
            pool = ThreadPoolExecutor(threads, initializer=without_blas_threads)
            try:
                futures = [pool.submit(batch, start) for start in starts]
                return joined([future.result() for future in counted(futures, label, "batches")])
            finally:
                pool.shutdown(cancel_futures=True)

    def structures_of(self, option: Scenario, table: Table) -> Draws:
        """A table's structures, with draws from the prior for the unknowns that an option adds."""
        unknowns = Unknowns(option)
        scores = np.empty((len(table["weight"]), len(unknowns.keys)))
        for column, key in zip(scores.T, unknowns.keys, strict=True):
            if key in self._unknowns.keys:
                column[:] = table["scores"][:, self._unknowns.keys.index(key)]
            else:
                seed = [self.scenario.analysis.seed, zlib.crc32(key.encode())]
                column[:] = np.random.default_rng(seed).standard_normal(len(column))
        return unknowns.values(scores)

    def _maps(self, assessor: Assessor, table: Table) -> Table:
        """The probabilities by class of places and age, and the class of each place."""
        mapped = [(each, each.zone.places) for each in assessor.zones if each.zone.places]
        if not mapped:
            return {}
        chosen = resampled(table, MAPPED_STRUCTURES)
        structures = {key: table[input_path(key)][chosen] for key in self._unknowns.keys}
        ages = map_ages(self.scenario)
        names = list(self.scenario.tables.bars)
        classes = np.zeros(sum(len(places.numbers) for _, places in mapped), "u4")
        found = defaultdict[str, list[Floats]](list)
        first = 0
        for zone, places in counted(mapped, "Mapping", "zones"):
            classes[places.numbers] = first + places.classes
            first += len(places.rows)
            sums = dict[tuple[int, str], Floats]()
            for block in assessor.blocks(structures, len(chosen)):
                self.job.raise_if_stopped()
                for key, values in zone.maps(*block, ages, assessor.mapped_bar).items():
                    sums[key] = sums.get(key, 0.0) + values / len(chosen)
            for (bar, event), values in sums.items():
                found[f"map/{bar_path(names[bar])}{event}"].append(values)
        maps = {path: np.vstack(parts).clip(0, 1).astype("f4") for path, parts in found.items()}
        return maps | {"map/class": classes}

    def notes(self) -> dict[str, Any]:
        """What a result says of the work: its routes, its size and the surrogates' error."""
        if not (cases := self.sources.pool.cases):
            self.job.complete([placeholder(self.plan.zones[0].scenario)], sweep=True, at_least=True)
        surrogates = self.sources.surrogates.values()
        errors = [error.largest for each in surrogates for error in each.errors]
        solves = sum(case.scenario.analysis.samples for case in cases)
        potentials = self.plan.potentials
        return {
            "route": self.sources.routes or self.job.read(lambda results: results.routes),
            "spots": min(plan.size for plan in self.plan.spots),
            "solves": solves + sum(each.solves for each in self.profiles.values()),
            "interpolation_error": max(errors, default=None),
            "tested_structures": len(errors),
            "potentials": potentials and [*potentials.populations, *potentials[1:]],
        }
