"""The spots of any structure from a surrogate that has passed its test, or else by solving them.

The test solves further structures, from the prior and from the posterior, and compares their
shares with the surrogate's. After a failure, more nodes go where it failed.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ...common.messages import log
from ...common.options import Option
from ...inputs.scenario.scenario import Scenario
from ...physics.model import CHLORIDE
from ...physics.outputs import SolvedBar, limit_states
from ...solvers.batch import Batch
from ..draws.input_map import Draws, InputMap, keys_of
from ..draws.sequences import sobol_normals
from ..store.reader import ResultFile
from .dependence import solved_for
from .pool import Pool, solved_directly, spots_to_solve, stored_histories
from .solved_spots import REUSES, SolvedSpots, history_ages
from .spots import Corrosion, SpotDraws, spot_batch
from .surrogate import REACH, Surrogate
from .time_grid import breakpoints, output_times

SHARE_TOLERANCE = 0.02  # on each tested structure, at every age
AGE_TOLERANCE = 0.005  # the fraction by which that age may be out
SMALL_SHARE = 0.1  # below it, the tolerance shrinks with the root of the share, or of the target
TESTED_SPOTS = 64
_LOOKED_AT = 2048  # about this many histories decide which ages are kept


class Stored(NamedTuple):
    """The ages that are kept, the nodes' histories at those, and the histories of each test."""

    kept: Indices
    table: Floats
    tested: dict[str, Floats]


class ShareError(NamedTuple):
    largest: float
    passed: bool


def share_error(ours: Floats, solved: Floats, horizon: float, target: float) -> ShareError:
    """The widest gap between two curves of a share, from the ages at which the spots corrode.

    The allowance in age is for spots that are all alike: their share jumps from 0 to 1.
    """
    errors = []
    for ahead, behind in ((ours, solved), (solved, ours)):
        ages = np.sort(ahead[ahead <= horizon / (1 + AGE_TOLERANCE)])
        reached = np.arange(1, len(ages) + 1)
        followed = np.sort(behind).searchsorted(ages * (1 + AGE_TOLERANCE), side="right")
        gaps = (reached - followed) / len(ahead)
        scale = np.sqrt(np.maximum(reached / len(ahead), target) / SMALL_SHARE).clip(max=1)
        errors.append(ShareError(gaps.max(initial=0.0), (gaps <= SHARE_TOLERANCE * scale).all()))
    return _worst(errors)


def _worst(errors: list[ShareError]) -> ShareError:
    largest = max((each.largest for each in errors), default=0.0)
    return ShareError(float(largest), all(each.passed for each in errors))


def _events(found: Corrosion, batch: Batch) -> Floats:
    """The ages that a surrogate decides: initiation, and what follows at a model's own rate."""
    if (rates := found.rates) is None:
        return found.initiation
    members = batch.members
    horizon = batch.scenario.analysis.horizon
    events = list(found.initiation)
    for row, ages in enumerate(found.initiation[..., None]):
        bar = row % len(members.bars)
        rate = rates._replace(values=rates.values[bar])
        at_steel = {CHLORIDE: ages[:, :0]}
        solved = SolvedBar(members, bar, None, horizon, at_steel, ages, rate_integral=rate)
        later = (output.compute(solved) for output in limit_states())
        events += [each[:, 0] for each in later if each is not None]
    return np.array(events)


class SpotSurrogate:
    """The spots of one deck on any structure. Every rank must call each method.

    Nodes and tests are only added to the pool, which must be solved before `read` is called.
    An option has the past of the deck `as_it_stands`, so it needs at least that one's nodes.
    """

    def __init__(
        self,
        scenario: Scenario,
        pool: Pool,
        draws: SpotDraws,
        as_it_stands: "SpotSurrogate | None" = None,
    ) -> None:
        self._scenario = scenario
        self._pool = pool
        self._draws = draws
        self._inputs = InputMap(scenario, keys_of(scenario, "structure"))
        self._ages = history_ages(scenario.with_times(output_times(scenario)))
        self._solved = spots_to_solve(scenario, len(draws.groups) // REUSES)
        # Where one solve serves all spots, a test costs little, no average smooths a kink, and
        # solving every structure is affordable.
        is_cheap = self._solved == 1
        self._surrogate: Surrogate = Surrogate(
            scenario,
            solved_for(scenario, "structure"),
            lambda nodes: pool.add(scenario, nodes, self._solved),
            may_stall=is_cheap,
            earlier=as_it_stands._surrogate if as_it_stands else None,
        )
        self._test_count = 64 if is_cheap else min(8 + 8 * len(self._surrogate.axes), 32)
        #: By "prior" and "posterior": the tested structures, and their numbers in the pool.
        self._tests: dict[str, tuple[Draws, list[int]]] = {}
        self._posterior: tuple[Draws, Floats] = {}, np.empty(0)
        #: None while a test is outstanding, or has failed.
        self._spots: SolvedSpots | None = None
        self._has_failed = False
        #: The error on each tested structure, once all have passed.
        self.errors: list[ShareError] = []
        if self._surrogate.axes:
            self._add_test("prior", self._from_prior("test", self._test_count, 1.0))

    @property
    def state(self) -> tuple[int, bool]:
        """A value that changes whenever the spots do."""
        return len(self._surrogate.solved), self._has_failed

    def spots(self, draws: SpotDraws) -> SolvedSpots:
        if self._spots is None:
            return solved_directly(self._scenario, draws, self._pool.job)
        return replace(self._spots, draws=draws)

    def test_at(self, structures: Draws, weights: Floats) -> None:
        """Add a test where some weighted structures lie, in the place of any such before."""
        if self._surrogate.axes and self._posterior[1] is not weights and not self._has_failed:
            nominal = self._scenario.nominal()
            own = {k: structures.get(k, nominal[k].repeat(len(weights))) for k in self._inputs.keys}
            self._posterior = own, weights
            self._add_test("posterior", self._from_posterior(math.ceil(self._test_count / 2)))

    @property
    def awaits_test(self) -> bool:
        return not (self._spots or self._has_failed)

    def is_ready(self, stored: Stored) -> bool:
        """Whether the surrogate passes its tests or gives up. If not, it has more nodes."""
        kept, table, tested = stored
        spots = self._fitted(kept, table)
        by_test = {name: self._errors(spots, name, solved) for name, solved in tested.items()}
        errors = [each for found in by_test.values() for each in found]
        worst = _worst(errors)
        nodes = len(self._surrogate.solved)
        if "posterior" in by_test and _worst(by_test["prior"]).passed:
            candidates = self._from_posterior(8 * self._surrogate.growth, power=0.5)
        else:
            candidates = self._from_prior(f"nodes {nodes}", 4 * self._surrogate.growth, 1.3)
        has_grown = self._surrogate.refine(*worst, candidates)
        self.errors = errors if worst.passed else []
        if worst.passed:
            self._spots = spots
        elif has_grown:
            log.info(
                f"The surrogate from {nodes} structures errs by up to {100 * worst.largest:.1f} "
                f"points of a share, so {len(self._surrogate.solved) - nodes} more are solved."
            )
        else:
            self._has_failed = True
            log.warning(
                f"The surrogate from {nodes} structures failed its test, so every structure is "
                f"solved, with {self._solved:,} solve{'s' if self._solved > 1 else ''} each. Fewer "
                f"{Option('structures')}, or more ranks under mpirun, make that shorter."
            )
        return not has_grown

    def read(self, results: ResultFile) -> Stored:
        nodes = self._surrogate.solved
        sample = stored_histories(results, nodes, min(self._solved, _LOOKED_AT // len(nodes) + 1))
        kept = breakpoints(self._ages, sample.reshape(-1, len(self._ages)))
        spots = min(self._solved, TESTED_SPOTS)
        tested = {name: stored_histories(results, t[1], spots) for name, t in self._tests.items()}
        return Stored(kept, stored_histories(results, nodes, self._solved, kept), tested)

    def _fitted(self, kept: Indices, table: Floats) -> SolvedSpots:
        weights_of = self._surrogate.spline(np.eye(table.shape[1]))
        # As history × age × node × spot, since `crossings` takes one age after the other.
        by_age = np.ascontiguousarray(table.transpose(0, 3, 1, 2))

        def histories(structures: Draws, _: Draws) -> Floats:
            found = weights_of(structures).astype("f4") @ by_age if self._surrogate.axes else by_age
            return found.transpose(0, 2, 3, 1)

        return SolvedSpots(self._draws, self._solved, self._ages[kept], histories)

    def _add_test(self, name: str, structures: Draws) -> None:
        rows = np.transpose(list(structures.values())).tolist()
        each = [dict(zip(structures, row, strict=True)) for row in rows]
        spots = min(self._solved, TESTED_SPOTS)
        self._tests[name] = structures, self._pool.add(self._scenario, each, spots)
        self._spots = None

    def _from_prior(self, name: str, count: int, spread: float) -> Draws:
        scores = sobol_normals(0, name, len(self._inputs.keys), 0, count)
        return self._inputs.values((spread * scores).clip(-REACH, REACH))

    def _from_posterior(self, count: int, power: float = 1.0) -> Draws:
        """Structures in proportion to their weight, which a lower `power` tempers."""
        structures, weights = self._posterior
        order = self._surrogate.coordinates(structures)[:, 0].argsort()
        reached = np.cumsum(weights[order] ** power)
        chosen = order[reached.searchsorted((np.arange(count) + 0.5) / count * reached[-1])]
        return {key: column[chosen] for key, column in structures.items()}

    def _errors(self, spots: SolvedSpots, test: str, stored: Floats) -> list[ShareError]:
        """For each tested structure, the worst error of its bars, in any life and event."""
        tested, numbers = self._tests[test]
        ours = spots.first(stored.shape[2])
        solved = replace(ours, ages=self._ages, histories=lambda *_: stored)
        batch = spot_batch(self._scenario, ours.draws, tested, len(numbers))
        ages = [
            _events(each.corrosion(tested, batch, len(numbers)), batch) for each in (ours, solved)
        ]
        by_structure = np.reshape(ages, (2, -1, len(numbers), len(ours.draws.groups)))
        limits = self._scenario.analysis.horizon, self._scenario.analysis.target_probability
        return [
            _worst([share_error(one, other, *limits) for one, other in bars])
            for bars in by_structure.transpose(2, 1, 0, 3)
        ]
