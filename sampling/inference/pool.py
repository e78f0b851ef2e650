"""The structures of an assessment that are solved, each with the same spots.

Each is an ordinary case of a sweep, so it is solved on any number of ranks and can be resumed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ...common.arrays import Floats, Indices
from ...inputs.scenario.inputs import write_input
from ...inputs.scenario.realization import nominal_member, realize_batch
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.variants import Variant
from ...physics.assumptions import PLAIN
from ...physics.random_field import score_key
from ...physics.shapes import Column
from ...solvers.batch import Method
from ...solvers.outcome import CRACKED, solve_batch
from ..draws.samples import evenly
from ..job import Job
from ..ranks.machine import usable_memory
from ..store.layout import STRUCTURE, TIMES, Case, bar_path
from ..store.reader import ResultFile
from ..store.stored_case import StoredCase
from .design import Design, solved_for
from .scopes import Scope, even_points, keys_of
from .solved_spots import REUSES, SolvedSpots, as_shares, history_ages
from .spots import GROUPS
from .time_grid import bends, output_times

#: About this many histories decide which ages are kept.
_LOOKED_AT = 2048


def spots_to_solve(scenario: Scenario, spots: int) -> int:
    """One solve serves all spots, if they differ in nothing that it depends on."""
    return spots if solved_for(scenario, "spot") else 1


def _solver_changes(scenario: Scenario) -> dict[str, Any]:
    member = nominal_member(scenario)
    if scenario.analysis.solver == "fem" and member.parts <= PLAIN | {Column}:
        return {"analysis.solver": "analytic"}  # its series is exact
    return {}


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
        changes[key] = write_input(value, scenario.quantities[key])
    settings = {STRUCTURE: number, TIMES: output_times(scenario).tolist()}
    return Case.of(scenario, Variant(settings, changes))


class Pool:
    """Its methods are collective."""

    def __init__(self, scenario: Scenario, job: Job, spots: int) -> None:
        self._scenario, self._job, self._spots = scenario, job, spots
        self._cases: list[Case] = []
        self._solved = spots_to_solve(scenario, spots)
        self._ages = history_ages(scenario.with_times(output_times(scenario)))

    @property
    def solves(self) -> int:
        return sum(case.scenario.analysis.samples for case in self._cases)

    def add(self, structures: Sequence[Mapping[str, float]], spots: int) -> list[int]:
        """The numbers of these structures, which the next `solve` includes."""
        first = len(self._cases)
        for number, structure in enumerate(structures, first):
            self._cases.append(pool_case(self._scenario, structure, spots, number))
        return list(range(first, len(self._cases)))

    def solve(self) -> None:
        self._job.complete(self._cases, sweep=True, at_least=True)

    def histories(self, numbers: Sequence[int], spots: int) -> Floats:
        """Bar × structure × solved spot × age."""
        return self._job.read(lambda results: _read(results, numbers, spots, slice(None)))

    def interpolated(self, design: Design, numbers: Sequence[int]) -> SolvedSpots:
        """Spots of any structure, from those at the design's nodes, which have these numbers."""

        def read(results: ResultFile) -> tuple[Indices, Floats]:
            some = min(self._solved, _LOOKED_AT // len(numbers) + 1)
            sample = _read(results, numbers, some, slice(None))
            kept = bends(self._ages, sample.reshape(-1, len(self._ages)))
            return kept, _read(results, numbers, self._solved, kept)

        def interpolate(structures: Mapping[str, Floats], _: Mapping[str, Floats]) -> Floats:
            weights = weights_of(structures).astype("f4")
            return np.array([np.tensordot(weights, of_bar, 1) for of_bar in table])

        kept, table = self._job.read(read)
        weights_of = design.spline(np.eye(len(numbers)))
        drawn, groups = self._job.read(lambda results: self._draws(results.cases[0]))
        return SolvedSpots(drawn, groups, self._solved, self._ages[kept], interpolate)

    def stored(self, spots: SolvedSpots, histories: Floats) -> SolvedSpots:
        """The same spots, of the very structures whose `histories` these are."""
        return replace(spots, ages=self._ages, histories=lambda structures, values: histories)

    def solved_directly(self, spots: SolvedSpots) -> SolvedSpots:
        """The same spots, solved anew for each structure. The file keeps nothing of that."""
        scenario = self._scenario.with_changes(_solver_changes(self._scenario))
        scenario = scenario.with_times(output_times(scenario))
        method, size = Method(memory=usable_memory()), len(spots.groups)

        def solve(_: Mapping[str, Floats], values: Mapping[str, Floats]) -> Floats:
            own = {key: v.reshape(-1, size)[:, : spots.solved].ravel() for key, v in values.items()}
            found = solve_batch(scenario, own, method, between=self._job.raise_if_stopped)
            members = realize_batch(scenario, own)
            shares = np.array([as_shares(members, each) for each in found.concentration[CRACKED]])
            return shares.reshape(len(shares), -1, spots.solved, len(self._ages))

        return replace(spots, ages=self._ages, histories=solve)

    def _draws(self, first: StoredCase) -> tuple[dict[str, Floats], Indices]:
        """The inputs of every spot, and its group."""
        scenario, count = self._scenario, self._solved
        keys, size = keys_of(scenario, "spot"), REUSES * self._spots
        if count == 1:  # there is nothing to keep in step with
            scores = even_points(scenario.analysis.seed, "spot", len(keys), 0, size)
            return Scope(scenario, keys).values(scores), np.arange(size) * GROUPS // size
        solved = set(solved_for(scenario, "spot"))
        for pair in scenario.tables.correlation:
            solved |= {scenario.source_of(key) for key in pair.between}
        drawn = {key: np.tile(first.values(key, slice(0, count)), REUSES) for key in keys}
        for key in scenario.fields:
            scores = special.ndtri(evenly(first.scenario, key, 0, count))
            drawn[score_key(key)] = np.tile(scores, REUSES)
        for number, key in enumerate(key for key in keys if key not in solved):
            shifts = np.arange(REUSES)[:, None] * (2 * number + 1) / REUSES
            uniform = (evenly(first.scenario, key, 0, count) + shifts).ravel() % 1.0
            drawn[key] = scenario.random[key].quantile(uniform)
        return drawn, np.tile(np.arange(count) * GROUPS // count, REUSES)


def _read(results: ResultFile, numbers: Sequence[int], spots: int, ages: Indices | slice) -> Floats:
    """Bar × structure × solved spot × age."""
    found = []
    for case in (results.cases[number] for number in numbers):
        values = {key: column[:, 0] for key, column in case.inputs(slice(0, spots)).items()}
        members = realize_batch(case.scenario, values)
        paths = [bar_path(name) + "concentration" for name in case.scenario.tables.bars]
        found.append([as_shares(members, case.head(path, spots))[:, ages] for path in paths])
    return np.stack(found, axis=1)
