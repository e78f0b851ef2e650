"""Weighing structures by an interpolation that has passed its test, or else by solving each.

The test solves further structures, from the prior and from where the observations point, and
compares their shares with the interpolated ones. After a failure, more nodes go there.
"""

import logging
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.scenario import Scenario
from ..store.layout import input_path
from .design import MOST_NODES, REACH, Design
from .pool import Pool, spots_to_solve
from .scopes import Scope, even_points, keys_of
from .solved_spots import SolvedSpots
from .spots import Spots, outcome
from .structures import Table

#: No share of a tested structure may be further out than this, within this share of its age.
SHARE_TOLERANCE, AGE_TOLERANCE = 0.02, 0.005
#: Below this share the tolerance shrinks with the root of the share, down to the target's.
SMALL_SHARE = 0.1
TESTED_SPOTS = 64

log = logging.getLogger("chlordeck")


class Weighed(NamedTuple):
    table: Table
    spots: int
    solves: int
    #: The largest error of a share over the tested structures, if any were interpolated.
    error: float | None = None
    tested: int = 0


class _Tests(NamedTuple):
    structures: Mapping[str, Floats]
    #: In the pool.
    numbers: list[int]


class _Errors(NamedTuple):
    largest: float
    passed: bool


def share_errors(ours: Floats, solved: Floats, horizon: float, target: float) -> _Errors:
    """Of one structure, from the ages at which its spots start to corrode.

    The allowance in age is for spots that are all alike: their share jumps from 0 to 1.
    """
    largest, passed = 0.0, True
    for ahead, behind in ((ours, solved), (solved, ours)):
        ages = np.sort(ahead[ahead <= horizon / (1 + AGE_TOLERANCE)])
        reached = np.arange(1, len(ages) + 1)
        followed = np.sort(behind).searchsorted(ages * (1 + AGE_TOLERANCE), side="right")
        gaps, shares = (reached - followed) / len(ahead), reached / len(ahead)
        allowed = SHARE_TOLERANCE * np.sqrt(np.maximum(shares, target) / SMALL_SHARE).clip(max=1)
        largest = max(largest, float(gaps.max(initial=0.0)))
        passed = passed and bool((gaps <= allowed).all())
    return _Errors(largest, passed)


class Interpolation:
    """Its methods are collective."""

    def __init__(self, scenario: Scenario, design: Design, pool: Pool, spots: int) -> None:
        self._scenario, self._design, self._pool, self._spots = scenario, design, pool, spots
        self._scope = Scope(scenario, keys_of(scenario, "structure"))
        self._nodes: list[int] = []
        self._tested_spots = spots_to_solve(scenario, TESTED_SPOTS)
        # Where one solve serves all spots, a test costs little, and no average smooths a kink.
        self._test_count = 64 if self._tested_spots == 1 else min(8 + 8 * len(design.axes), 32)

    def weigh(self, weigh: Callable[[Spots], Table]) -> Weighed:
        """`weigh` makes the table of weighted structures from their spots."""
        self._add_nodes()
        if not self._design.axes:
            spots = self._interpolated()
            return Weighed(weigh(spots), len(spots.groups), self._pool.solves)
        before = self._add_tests(self._prior("test", self._test_count, 1.0))
        while True:
            spots = self._interpolated()
            errors, more = self._errors(spots, before), max(len(self._nodes) // 2, 4)
            candidates = self._prior(f"nodes {len(self._nodes)}", 4 * more, 1.3)
            if all(each.passed for each in errors):
                table = weigh(spots)
                errors += self._errors_after(spots, table)
                if all(each.passed for each in errors):
                    largest = max(each.largest for each in errors)
                    size, solves = len(spots.groups), self._pool.solves
                    return Weighed(table, size, solves, largest, len(errors))
                candidates = self._weighted(table, 8 * more, power=0.5)
            self._design = self._design.grown(candidates, more)
            if not len(self._nodes) < len(self._design.nodes) <= MOST_NODES:
                return self._solving_each(spots, weigh)
            log.info(
                f"Interpolating between {len(self._nodes)} structures errs by up to "
                f"{100 * max(each.largest for each in errors):.1f} points of a share, so "
                f"{len(self._design.nodes) - len(self._nodes)} more are solved."
            )
            self._add_nodes()

    def _solving_each(self, spots: SolvedSpots, weigh: Callable[[Spots], Table]) -> Weighed:
        log.warning(
            f"Interpolating between {len(self._nodes)} structures failed its test, so every "
            f"structure is solved, with {spots.solved:,} solve{'s' if spots.solved > 1 else ''} "
            "each. Fewer --structures, or more ranks under mpirun, make that shorter."
        )
        table = weigh(self._pool.solved_directly(spots))
        solves = self._pool.solves + spots.solved * len(table["weight"])
        return Weighed(table, len(spots.groups), solves)

    def _add_nodes(self) -> None:
        new = range(len(self._nodes), len(self._design.nodes))
        structures = [self._design.structure(self._scenario, number) for number in new]
        self._nodes += self._pool.add(structures, self._spots)

    def _add_tests(self, structures: Mapping[str, Floats]) -> _Tests:
        rows = np.transpose(list(structures.values())).tolist()
        each = [dict(zip(structures, row, strict=True)) for row in rows]
        return _Tests(structures, self._pool.add(each, TESTED_SPOTS))

    def _interpolated(self) -> SolvedSpots:
        self._pool.solve()
        return self._pool.interpolated(self._design, self._nodes)

    def _prior(self, name: str, count: int, spread: float) -> Mapping[str, Floats]:
        scores = even_points(0, name, len(self._scope.keys), 0, count)
        return self._scope.values((spread * scores).clip(-REACH, REACH))

    def _weighted(self, table: Table, count: int, power: float = 1.0) -> Mapping[str, Floats]:
        """Structures in proportion to their weight, or with a lower `power` further out."""
        structures = {key: table[input_path(key)] for key in self._scope.keys}
        order = self._design.place(structures)[:, 0].argsort()
        reached = np.cumsum(table["weight"][order] ** power)
        chosen = order[reached.searchsorted((np.arange(count) + 0.5) / count * reached[-1])]
        return {key: column[chosen] for key, column in structures.items()}

    def _errors_after(self, spots: SolvedSpots, table: Table) -> list[_Errors]:
        """Where the observations point, if there are any."""
        if not (self._scenario.tables.surveys or self._scenario.tables.cores):
            return []
        tests = self._add_tests(self._weighted(table, math.ceil(self._test_count / 2)))
        self._pool.solve()
        return self._errors(spots, tests)

    def _errors(self, spots: SolvedSpots, tests: _Tests) -> list[_Errors]:
        """For each structure, the worst of its bars."""
        scenario, analysis = self._scenario, self._scenario.analysis
        ours = spots.first(self._tested_spots)
        solved = self._pool.stored(ours, self._pool.histories(tests.numbers, self._tested_spots))
        shape = (len(scenario.tables.bars), len(tests.numbers), -1)
        ages = [
            outcome(scenario, each, tests.structures).initiation[0].reshape(shape)
            for each in (ours, solved)
        ]
        found = []
        for structure in np.transpose(ages, (2, 1, 0, 3)):
            bars = [
                share_errors(one, other, analysis.horizon, analysis.target_probability)
                for one, other in structure
            ]
            found.append(_Errors(max(b.largest for b in bars), all(b.passed for b in bars)))
        return found
