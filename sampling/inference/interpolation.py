"""Weighing structures by an interpolation that has passed its test, or else by solving each.

The test solves further structures, from the prior and from where the observations point, and
compares their shares with the interpolated ones. After a failure, more nodes go there.
"""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.scenario import Scenario
from ...solvers.batch import Batch
from ..draws.input_map import InputMap, keys_of
from ..draws.sequences import sobol_normals
from .design import MOST_NODES, REACH, Design
from .pool import Pool, solved_directly, spots_to_solve
from .solved_spots import SolvedSpots
from .spot_draws import SpotDraws
from .spots import spot_values

#: No share of a tested structure may be further out than this, within this share of its age.
SHARE_TOLERANCE, AGE_TOLERANCE = 0.02, 0.005
#: Below this share the tolerance shrinks with the root of the share, down to the target's.
SMALL_SHARE = 0.1
TESTED_SPOTS = 64
#: More nodes have stopped helping if this many rounds leave this fraction of the error.
STALLED_ROUNDS, STALLED_FRACTION = 3, 0.9

log = logging.getLogger("chlordeck")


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
    """It adds its structures to a pool. Once those are solved, `passes` says whether they do.

    Its methods are collective.
    """

    def __init__(self, scenario: Scenario, pool: Pool, draws: SpotDraws) -> None:
        self._scenario, self._design, self._pool = scenario, Design.of(scenario), pool
        self._scope, self._draws = InputMap(scenario, keys_of(scenario, "structure")), draws
        self._nodes: list[int] = []
        self._tested_spots = spots_to_solve(scenario, TESTED_SPOTS)
        # Where one solve serves all spots, a test costs little, and no average smooths a kink.
        self._test_count = (
            64 if self._tested_spots == 1 else min(8 + 8 * len(self._design.axes), 32)
        )
        self._spots: SolvedSpots | None = None
        self._solves_each, self._has_passed = False, False
        #: Of the last test that it passed, one for each structure.
        self.errors: list[_Errors] = []
        #: The largest error of each round that has failed since the last one that passed.
        self._failures: list[float] = []
        self._add_nodes()
        #: Those from the prior, and then any from where the observations point.
        self._tests = (
            [self._add_tests(self._prior("test", self._test_count, 1.0))]
            if self._design.axes
            else []
        )
        self._weighted: tuple[Mapping[str, Floats], Floats] | None = None

    @property
    def state(self) -> tuple[int, bool]:
        """It changes whenever the spots do."""
        return len(self._nodes), self._solves_each

    def spots(self, draws: SpotDraws) -> SolvedSpots:
        if self._solves_each:
            return solved_directly(self._scenario, draws, self._pool.job)
        assert self._spots is not None
        return replace(self._spots, drawn=draws.drawn, groups=draws.groups)

    def test_at(self, structures: Mapping[str, Floats], weights: Floats) -> None:
        """Add a test where some weighted structures lie, in the place of any such before."""
        is_new = self._weighted is None or self._weighted[1] is not weights
        if self._design.axes and is_new and not self._solves_each:
            nominal = self._scenario.nominal()
            own = {k: structures.get(k, nominal[k].repeat(len(weights))) for k in self._scope.keys}
            self._weighted, self._has_passed = (own, weights), False
            self._tests[1:] = [self._add_tests(self._spread(math.ceil(self._test_count / 2)))]

    def passes(self) -> bool:
        """If it does not, it has added more nodes. When none are left, it solves each structure."""
        if self._has_passed or self._solves_each:
            return True
        self._spots = self._spots or self._pool.interpolated(self._design, self._nodes, self._draws)
        by_test = [self._errors(self._spots, tests) for tests in self._tests]
        errors = [each for found in by_test for each in found]
        if all(each.passed for each in errors):
            self.errors, self._has_passed = errors, True
            self._failures.clear()
            return True
        self._failures.append(max(each.largest for each in errors))
        more, self._spots, self.errors = max(len(self._nodes) // 2, 4), None, []
        if all(each.passed for each in by_test[0]):
            candidates = self._spread(8 * more, power=0.5)
        else:
            candidates = self._prior(f"nodes {len(self._nodes)}", 4 * more, 1.3)
        self._design = self._design.grown(candidates, more)
        can_grow = len(self._nodes) < len(self._design.nodes) <= MOST_NODES
        self._solves_each = not can_grow or self._has_stalled()
        if self._solves_each:
            count = spots_to_solve(self._scenario, self._pool.spots)
            log.warning(
                f"Interpolating between {len(self._nodes)} structures failed its test, so every "
                f"structure is solved, with {count:,} solve{'s' if count > 1 else ''} each. Fewer "
                "--structures, or more ranks under mpirun, make that shorter."
            )
            return True
        log.info(
            f"Interpolating between {len(self._nodes)} structures errs by up to "
            f"{100 * self._failures[-1]:.1f} points of a share, so "
            f"{len(self._design.nodes) - len(self._nodes)} more are solved."
        )
        self._add_nodes()
        return False

    def _has_stalled(self) -> bool:
        """Whether to give up early. That pays only if one solve serves all spots of a structure."""
        if self._tested_spots > 1 or len(self._failures) <= STALLED_ROUNDS:
            return False
        earlier = self._failures[-STALLED_ROUNDS - 1]
        return min(self._failures[-STALLED_ROUNDS:]) >= STALLED_FRACTION * earlier

    def _add_nodes(self) -> None:
        new = range(len(self._nodes), len(self._design.nodes))
        structures = [self._design.structure(self._scenario, number) for number in new]
        self._nodes += self._pool.add(structures, self._pool.spots)

    def _add_tests(self, structures: Mapping[str, Floats]) -> _Tests:
        rows = np.transpose(list(structures.values())).tolist()
        each = [dict(zip(structures, row, strict=True)) for row in rows]
        return _Tests(structures, self._pool.add(each, TESTED_SPOTS))

    def _prior(self, name: str, count: int, spread: float) -> Mapping[str, Floats]:
        scores = sobol_normals(0, name, len(self._scope.keys), 0, count)
        return self._scope.values((spread * scores).clip(-REACH, REACH))

    def _spread(self, count: int, power: float = 1.0) -> Mapping[str, Floats]:
        """Structures in proportion to their weight, or with a lower `power` further out."""
        assert self._weighted is not None
        structures, weights = self._weighted
        order = self._design.place(structures)[:, 0].argsort()
        reached = np.cumsum(weights[order] ** power)
        chosen = order[reached.searchsorted((np.arange(count) + 0.5) / count * reached[-1])]
        return {key: column[chosen] for key, column in structures.items()}

    def _errors(self, spots: SolvedSpots, tests: _Tests) -> list[_Errors]:
        """For each structure, the worst of its bars, in any of their lives."""
        scenario, analysis, count = self._scenario, self._scenario.analysis, len(tests.numbers)
        ours, ages = spots.first(min(self._tested_spots, spots.solved)), []
        for each in (ours, self._pool.stored(ours, tests.numbers)):
            batch = Batch(scenario, spot_values(scenario, each, tests.structures, count), None)
            ages.append(
                each.initiation(tests.structures, batch, count).reshape(-1, count, len(each.groups))
            )
        found = []
        for structure in np.transpose(ages, (2, 1, 0, 3)):
            bars = [
                share_errors(one, other, analysis.horizon, analysis.target_probability)
                for one, other in structure
            ]
            found.append(_Errors(max(b.largest for b in bars), all(b.passed for b in bars)))
        return found
