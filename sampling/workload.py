"""The size of a job, estimated before any work: whether it fits, and how many ranks it is worth."""

import functools
import itertools
import statistics
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..common.messages import log
from ..common.tasks import counted
from ..inputs.scenario.mats import mats
from ..inputs.scenario.realization import each_member, nominal_member
from ..inputs.scenario.scenario import Scenario
from ..physics.member import Member
from ..solvers.cost import Cost, member_cost, require_fit, rough_seconds
from ..solvers.routes import needs_dolfinx, needs_mesh, shared_route
from .draws.samples import draw
from .ranks.machine import usable_cores, usable_memory

PROBED_DECKS = 8  # of a single run. A larger one that is drawn later is refused then
PROBE_SECONDS = 0.5
NOTABLE_UNKNOWNS = 20_000  # from here on one deck takes seconds
WORTH_SECONDS = 5.0  # of work on one core, below which starting ranks costs more than it saves
READING_SECONDS = 2e-5  # of a sample from a shared solve, which more ranks do not make faster
RANK_BYTES = 300e6  # the libraries, and the meshes that a rank keeps


class Workload(NamedTuple):
    largest: Cost
    #: For one sample of each scenario, on one core.
    seconds: list[float]

    def is_worth_ranks(self, samples: Sequence[int]) -> bool:
        return self._total(samples) >= WORTH_SECONDS

    def suitable_ranks(self, samples: Sequence[int]) -> int:
        if not self.is_worth_ranks(samples):
            return 1
        fitting = int(usable_memory() / (self.largest.memory + RANK_BYTES))
        if fitting < usable_cores():
            log.info(f"The memory has room for only {max(fitting, 1)} of these decks at a time.")
        return max(min(usable_cores(), int(self._total(samples) / 2), sum(samples), fitting), 1)

    def _total(self, samples: Sequence[int]) -> float:
        """The seconds of all samples. Cases that an assessment adds later cost the mean."""
        seconds = itertools.chain(self.seconds, itertools.repeat(statistics.fmean(self.seconds)))
        return sum(count * each for count, each in zip(samples, seconds, strict=False))


def estimate(scenarios: Sequence[Scenario], sharing: int = 1) -> Workload:
    """The size of a job. Raises InputError unless `sharing` of its decks fit into memory."""
    memory, largest, seconds = usable_memory() / sharing, Cost(0, 0.0), []
    advice = f", or start fewer than {sharing} ranks on each machine" if sharing > 1 else ""
    for scenario in counted(scenarios, "Estimating the work", "cases"):
        analysis, by_dolfinx = scenario.analysis, needs_dolfinx(scenario)
        probed = [
            (member_cost(deck, scenario.times, analysis.refinement, by_dolfinx=by_dolfinx), deck)
            for deck in _probes(scenario, PROBED_DECKS // len(scenarios))
        ]
        each = [
            rough_seconds(deck, cost, analysis.horizon, analysis.refinement, by_dolfinx)
            for cost, deck in probed
        ]
        seconds.append(len(mats(scenario)) * sum(each) / max(len(each), 1))
        is_shared = all(map(shared_route, mats(scenario)))
        if is_shared:
            seconds[-1] = READING_SECONDS + (len(scenarios) > 1) * seconds[-1] / analysis.samples
        for cost, deck in sorted(probed, key=lambda pair: pair[0].memory)[-1:]:
            if len(scenarios) == 1 and is_shared:  # the first rank solves it alone
                memory, sharing, advice = usable_memory(), 1, ""
            if not cost.fits(memory):
                cost_at = functools.partial(
                    member_cost, deck, scenario.times, by_dolfinx=by_dolfinx
                )
                subject = ("Each rank's " if sharing > 1 else "A ") + scenario.kind
                require_fit(cost_at, analysis.refinement, memory, subject, advice)
            largest = max(largest, cost)
    announce(largest, scenarios[0].kind)
    return Workload(largest, seconds)


def announce(cost: Cost, kind: str) -> None:
    if cost.unknowns >= NOTABLE_UNKNOWNS:
        log.info(f"A {kind} has {cost.describe()}, so it takes seconds or longer.")


def _probes(scenario: Scenario, count: int) -> Iterator[Member]:
    if not needs_mesh(scenario):
        return
    count, began = min(count, scenario.analysis.samples), time.monotonic()
    for deck in (
        each_member(scenario, draw(scenario, 0, count)) if count else [nominal_member(scenario)]
    ):
        yield deck
        if time.monotonic() - began > PROBE_SECONDS:
            return
