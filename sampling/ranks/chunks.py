"""Pieces of work: how large to cut them, and how to turn one into rows of the result file."""

import functools
import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.realization import nominal_member
from ...inputs.scenario.scenario import Scenario
from ...physics.model import OUTPUT
from ...solvers.batch import FAST, Method
from ...solvers.outcome import CRACKED, UNCRACKED, output_units, quantity_units
from ...solvers.resolution import resolution
from ...solvers.routes import needs_mesh
from ...solvers.solving import solve_batch
from ..draws.mixtures import Mixture
from ..draws.normal_space import normal_space
from ..draws.samples import Uniform, draw, evenly, of_matrix
from ..store import layout
from ..store.layout import MATRIX, PROPOSAL, Case
from ..store.writer import as_rows

CHUNK_SECONDS = 0.5
#: Shorter chunks would be mostly overhead, so this much may always be in flight.
SHORTEST_SECONDS = 0.04
CHUNK_VALUES = 1 << 19
#: The most that may be in flight on all ranks, as a share of what is saved. A kill loses it.
AT_RISK = 0.06


class Chunk(NamedTuple):
    case: int
    start: int
    stop: int


class Solved(NamedTuple):
    chunk: Chunk
    rows: dict[str, Floats]
    routes: tuple[str, ...]
    seconds: float


def _numbers(case: Case) -> Uniform | None:
    """The source of a case's uniform numbers, if it is no plain run."""
    if MATRIX in case.settings:
        return functools.partial(of_matrix, case.settings[MATRIX])
    return evenly if case.is_pool else None


def solve_chunk(
    case: Case, chunk: Chunk, method: Method = FAST, between: Callable[[], None] = lambda: None
) -> Solved:
    """Draw and solve the samples of a chunk, and give them as rows of the result file."""
    began = time.perf_counter()
    scenario = case.scenario
    if proposal := case.settings.get(PROPOSAL):
        space = normal_space(scenario)
        scenario = space.scenario
        mixture = Mixture.from_lists(proposal)
        values = space.drawn(mixture, proposal["stream"], chunk.start, chunk.stop)
    else:
        values = draw(scenario, chunk.start, chunk.stop, _numbers(case))
    outcome = solve_batch(scenario, values, method, first=chunk.start, between=between)
    columns = {layout.input_path(key): values[key] for key in scenario.random}
    for reference in (CRACKED, UNCRACKED) if scenario.tables.cracks else (CRACKED,):
        for bar, name in enumerate(scenario.tables.bars):
            path = layout.bar_path(name, uncracked=reference == UNCRACKED)
            columns |= {path + key: each for key, each in outcome.of_bar(bar, reference).items()}
        path = layout.bar_path(None, uncracked=reference == UNCRACKED) + OUTPUT
        columns |= {path + key: each for key, each in outcome.integrals(reference).items()}
    # Only the ranks that solve know the changes. As part of each sample they have its checksum.
    for output in output_units(scenario):
        change = resolution(scenario).changes.get(output, math.inf)
        columns[layout.change_path(output)] = np.full(chunk.stop - chunk.start, change)
    rows = as_rows(case, chunk.start, columns)
    return Solved(chunk, rows, outcome.routes, time.perf_counter() - began)


class Dealer:
    """Hands out the missing samples in order, in chunks that take about the same time."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        missing: Sequence[tuple[int, int, int]],
        total: int,
        ranks: int,
        is_pool: bool = False,
    ) -> None:
        self._queue = deque(Chunk(*run) for run in missing)
        self._left = sum(stop - start for _, start, stop in missing)
        self._ranks = ranks
        # Longer chunks in a larger job keep the number of messages per second level.
        self._seconds = min(CHUNK_SECONDS * max(1.0, ranks / 200), 20.0)
        self._largest = list(map(largest_chunk, scenarios))
        self._sizes, self._rates = [1.0] * len(scenarios), [0.0] * len(scenarios)
        # By the closed form, cases with the same parts cost the same, so each starts at that pace.
        # So do the structures of an assessment.
        self._alike = {
            case: tuple(each.inputs)
            for case, each in enumerate(scenarios)
            if is_pool or not needs_mesh(each)
        }
        self._paces: dict[tuple[str, ...] | None, tuple[float, float]] = {}
        self.done = total - self._left

    def deal(self) -> Chunk | None:
        if not self._queue:
            return None
        case, start, stop = self._queue.popleft()
        if not self._rates[case] and self._alike.get(case) in self._paces:
            self._sizes[case], self._rates[case] = self._paces[self._alike[case]]
        brief = self._rates[case] * SHORTEST_SECONDS
        fair = max(min(AT_RISK * self.done, self._left / 2) / self._ranks, brief)
        end = min(start + max(int(min(self._sizes[case], self._largest[case], fair)), 1), stop)
        if end < stop:
            self._queue.appendleft(Chunk(case, end, stop))
        self._left -= end - start
        return Chunk(case, start, end)

    def record(self, solved: Solved) -> None:
        case, start, stop = solved.chunk
        self.done += stop - start
        self._rates[case] = (stop - start) / solved.seconds
        self._sizes[case] = min(self._rates[case] * self._seconds, 4 * self._sizes[case])
        if case in self._alike:
            self._paces[self._alike[case]] = self._sizes[case], self._rates[case]


def largest_chunk(scenario: Scenario) -> int:
    """The most samples whose arrays are small enough."""
    width = len(scenario.times) * len(scenario.tables.bars) * len(quantity_units(scenario))
    if nominal_member(scenario).diffusivity.seasons is not None:
        width += int(12 * scenario.analysis.horizon)  # each sample has a table of its months
    return max(CHUNK_VALUES // width, 1)
