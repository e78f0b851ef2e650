"""The structures of an assessment that are solved, each with the same spots.

Each is an ordinary case of a sweep, so it is solved on any number of ranks and can be resumed.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...common.arrays import Floats, Indices
from ...inputs.scenario.inputs import write_input
from ...inputs.scenario.new_deck import NEW_DECK
from ...inputs.scenario.realization import realize_batch
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.variants import Variant
from ...solvers.batch import Method
from ...solvers.routes import ANALYTIC, exact_changes
from ...solvers.solving import solve_batch
from ..draws.input_map import Draws, keys_of
from ..job import Job
from ..ranks.machine import usable_memory
from ..store.layout import STRUCTURE, TIMES, Case, bar_path
from ..store.reader import ResultFile
from ..store.stored_case import StoredCase
from .dependence import solved_for
from .solved_spots import REUSES, SolvedSpots, history_ages, spot_histories
from .spots import SpotDraws
from .time_grid import output_times


def spots_to_solve(scenario: Scenario, spots: int) -> int:
    """The solves for some spots: just one, if they differ in nothing that a solve depends on."""
    return spots if solved_for(scenario, "spot") else 1


def _solver_changes(scenario: Scenario) -> dict[str, Any]:
    """The changes for a solve, which leaves out the new deck: that has spots of its own."""
    return {**({"replacement": None} if scenario.new_deck else {}), **exact_changes(scenario)}


def pool_case(scenario: Scenario, given: Mapping[str, float], samples: int, number: int) -> Case:
    """The case of a structure that has the `given` inputs, and the typical value of any other."""
    structure = {key: scenario.random[key].typical() for key in keys_of(scenario, "structure")}
    changes = _solver_changes(scenario) | {
        "analysis.samples": samples,
        "correlation": [
            pair.model_dump(mode="json")
            for pair in scenario.tables.correlation
            if scenario.source_of(pair.between[0]) not in structure
        ],
    }
    if scenario.tables.posterior:
        changes["posterior"] = None  # its inputs get values below
    if scenario.analysis.age:
        changes["analysis.age"] = None  # it changes no solve
    for key, value in {**structure, **given}.items():
        if not key.startswith(NEW_DECK):
            changes[key] = write_input(value, scenario.quantities[key])
    settings = {STRUCTURE: number, TIMES: output_times(scenario).tolist()}
    return Case.of(scenario, Variant(settings, changes))


def placeholder(scenario: Scenario) -> Case:
    """One sample, which gives a file the usual form where the closed form needs no pool."""
    changes = _solver_changes(scenario) | {"analysis.samples": 1, "analysis.solver": ANALYTIC.name}
    return Case(scenario.with_changes(changes), {STRUCTURE: 0})


class Pool:
    """The cases of an assessment's file. Every rank must call each method."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.cases: list[Case] = []
        self._solved = 0

    def add(
        self, scenario: Scenario, structures: Sequence[Mapping[str, float]], samples: int
    ) -> list[int]:
        """Give some structures their numbers. The next call of `complete` solves them."""
        scenario = scenario.with_data()
        numbered = dict(enumerate(structures, len(self.cases)))
        self.cases += [pool_case(scenario, each, samples, n) for n, each in numbered.items()]
        return list(numbered)

    def complete(self) -> None:
        if self._solved < len(self.cases):
            self.job.complete(self.cases, sweep=True, at_least=True)
            self._solved = len(self.cases)


def stored_histories(
    results: ResultFile, numbers: Sequence[int], spots: int, ages: Indices | slice = slice(None)
) -> Floats:
    """The `spot_histories` of some cases, as history × structure × solved spot × age."""
    return np.stack([_of_case(results.cases[n], spots)[..., ages] for n in numbers], axis=1)


def _of_case(case: StoredCase, spots: int) -> Floats:
    values = {key: column[:, 0] for key, column in case.inputs(slice(0, spots)).items()}
    members = realize_batch(case.scenario, values)
    paths = list(map(bar_path, case.scenario.tables.bars))
    return spot_histories(
        case.scenario, members, lambda bar, name: case.head(paths[bar] + name, spots)
    )


def solved_directly(given: Scenario, draws: SpotDraws, job: Job) -> SolvedSpots:
    """Spots that are solved anew for each structure. The file keeps none of those solves."""
    scenario = given.with_changes(_solver_changes(given)).with_times(output_times(given))
    method = Method(memory=usable_memory())
    size = len(draws.groups)
    count = spots_to_solve(scenario, size // REUSES)
    ages = history_ages(scenario)
    differ = bool(solved_for(scenario, "structure"))  # if not, one structure stands for all
    kept: list[Floats] = []

    def solve(_: Draws, values: Draws) -> Floats:
        if kept:
            return kept[0]
        own = {
            key: column.reshape(-1, size)[: None if differ else 1, :count].ravel()
            for key, column in values.items()
            if not key.startswith(NEW_DECK)
        }
        found = solve_batch(scenario, own, method, between=job.raise_if_stopped)
        members = realize_batch(scenario, own)
        each = spot_histories(scenario, members, lambda bar, name: found.of_bar(bar)[name])
        histories = each.reshape(len(each), -1, count, len(ages))
        kept.extend([] if differ else [histories])
        return histories

    return SolvedSpots(draws, count, ages, solve, solves=True)
