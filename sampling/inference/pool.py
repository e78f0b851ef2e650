"""The structures of an assessment that are solved, each with the same spots.

Each is an ordinary case of a sweep, so it is solved on any number of ranks and can be resumed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.arrays import Floats, Indices
from ...inputs.scenario.family import NEW_DECK
from ...inputs.scenario.inputs import write_input
from ...inputs.scenario.realization import nominal_member, realize_batch
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.variants import Variant
from ...physics.assumptions import PLAIN
from ...physics.shapes import Column
from ...solvers.batch import Method
from ...solvers.outcome import CRACKED, solve_batch
from ..job import Job
from ..ranks.machine import usable_memory
from ..store.layout import STRUCTURE, TIMES, Case, bar_path
from ..store.reader import ResultFile
from .design import Design, solved_for
from .solved_spots import REUSES, SolvedSpots, as_shares, history_ages
from .spot_draws import SpotDraws
from .time_grid import bends, output_times

#: About this many histories decide which ages are kept.
_LOOKED_AT = 2048


def spots_to_solve(scenario: Scenario, spots: int) -> int:
    """One solve serves all spots, if they differ in nothing that it depends on."""
    return spots if solved_for(scenario, "spot") else 1


def _solver_changes(scenario: Scenario) -> dict[str, Any]:
    member = nominal_member(scenario)
    changes: dict[str, Any] = {"replacement": None} if scenario.new_deck else {}
    if scenario.analysis.solver == "fem" and member.parts <= PLAIN | {Column}:
        changes["analysis.solver"] = "analytic"  # its series is exact
    return changes


def pool_case(scenario: Scenario, structure: Mapping[str, float], spots: int, number: int) -> Case:
    changes = _solver_changes(scenario) | {
        "analysis.samples": spots_to_solve(scenario, spots),
        "correlation": [
            pair.model_dump(mode="json")
            for pair in scenario.tables.correlation
            if scenario.source_of(pair.between[0]) not in structure
        ],
    }
    if scenario.analysis.age:
        changes["analysis.age"] = None  # it changes no solve
    for key, value in structure.items():
        if not key.startswith(NEW_DECK):
            changes[key] = write_input(value, scenario.quantities[key])
    settings = {STRUCTURE: number, TIMES: output_times(scenario).tolist()}
    return Case.of(scenario, Variant(settings, changes))


class Solves:
    """The cases of an assessment's file, from all of its pools. Its methods are collective."""

    def __init__(self, job: Job) -> None:
        self.job, self.cases = job, list[Case]()
        self._solved = 0

    @property
    def count(self) -> int:
        return sum(case.scenario.analysis.samples for case in self.cases)

    def complete(self) -> None:
        if self._solved < len(self.cases):
            self.job.complete(self.cases, sweep=True, at_least=True)
            self._solved = len(self.cases)


class Pool:
    """Of one deck. Its methods are collective."""

    def __init__(self, scenario: Scenario, solves: Solves, spots: int) -> None:
        self._scenario, self._cases, self.job, self.spots = (
            scenario,
            solves.cases,
            solves.job,
            spots,
        )
        self._solved = spots_to_solve(scenario, spots)
        self._ages = history_ages(scenario.with_times(output_times(scenario)))

    def add(self, structures: Sequence[Mapping[str, float]], spots: int) -> list[int]:
        """The numbers of these structures, which are solved with the next that are."""
        first = len(self._cases)
        for number, structure in enumerate(structures, first):
            self._cases.append(pool_case(self._scenario, structure, spots, number))
        return list(range(first, len(self._cases)))

    def interpolated(self, design: Design, numbers: Sequence[int], draws: SpotDraws) -> SolvedSpots:
        """Spots of any structure, from those at the design's nodes, which have these numbers."""

        def read(results: ResultFile) -> tuple[Indices, Floats]:
            some = min(self._solved, _LOOKED_AT // len(numbers) + 1)
            sample = _read(results, numbers, some, slice(None))
            kept = bends(self._ages, sample.reshape(-1, len(self._ages)))
            return kept, _read(results, numbers, self._solved, kept)

        def interpolate(structures: Mapping[str, Floats], _: Mapping[str, Floats]) -> Floats:
            if not design.axes:
                return table
            weights = weights_of(structures).astype("f4")
            return np.array([np.tensordot(weights, of_bar, 1) for of_bar in table])

        kept, table = self.job.read(read)
        weights_of = design.spline(np.eye(len(numbers)))
        return SolvedSpots(*draws, self._solved, self._ages[kept], interpolate)

    def stored(self, spots: SolvedSpots, numbers: Sequence[int]) -> SolvedSpots:
        """The same spots, of the very structures that have these numbers."""
        found = self.job.read(lambda results: _read(results, numbers, spots.solved, slice(None)))
        return replace(spots, ages=self._ages, histories=lambda structures, values: found)


def solved_directly(given: Scenario, draws: SpotDraws, job: Job) -> SolvedSpots:
    """Spots that are solved anew for each structure. The file keeps nothing of that."""
    scenario = given.with_changes(_solver_changes(given)).with_times(output_times(given))
    method, size, ages = Method(memory=usable_memory()), len(draws.groups), history_ages(scenario)
    count, keys = spots_to_solve(scenario, size // REUSES), solved_for(scenario, "structure")
    kept: list[Floats] = []

    def solve(_: Mapping[str, Floats], values: Mapping[str, Floats]) -> Floats:
        if kept:
            return kept[0]
        rows = slice(None if keys else 1)  # one structure may stand for all
        own = {
            key: column.reshape(-1, size)[rows, :count].ravel()
            for key, column in values.items()
            if not key.startswith(NEW_DECK)  # the new deck has spots of its own
        }
        found = solve_batch(scenario, own, method, between=job.raise_if_stopped)
        members = realize_batch(scenario, own)
        shares = np.array([as_shares(members, each) for each in found.concentration[CRACKED]])
        shares = shares.reshape(len(shares), -1, count, len(ages))
        kept.extend([] if keys else [shares])
        return shares

    return SolvedSpots(*draws, count, ages, solve, solves=True)


def _read(results: ResultFile, numbers: Sequence[int], spots: int, ages: Indices | slice) -> Floats:
    """Bar × structure × solved spot × age."""
    found = []
    for case in (results.cases[number] for number in numbers):
        values = {key: column[:, 0] for key, column in case.inputs(slice(0, spots)).items()}
        members = realize_batch(case.scenario, values)
        paths = [bar_path(name) + "concentration" for name in case.scenario.tables.bars]
        found.append([as_shares(members, case.head(path, spots))[:, ages] for path in paths])
    return np.stack(found, axis=1)
