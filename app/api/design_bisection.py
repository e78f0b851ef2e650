"""Narrowing a design's crossing down, until it is that of the samples themselves.

A line between two trials can miss the crossing by much of its interval, and by another amount in
each case of a table. Bisection is cheap here, as only the samples that fail at one end of the
bracket and not at the other are solved again.
"""

import math
from itertools import pairwise

import numpy as np

from ..analysis.statistics.probability import estimate
from ..common.arrays import Indices, Mask
from ..inputs.scenario.scenario import Scenario
from ..sampling.draws.samples import draw_chosen
from ..sampling.ranks.chunks import largest_chunk
from ..sampling.ranks.libraries import warm_up
from ..sampling.ranks.machine import usable_memory
from ..sampling.ranks.world import World
from ..solvers.batch import Method
from ..solvers.solving import solve_batch
from .design_failure import Failure
from .design_variable import DesignVariable

#: The last bracket as a share of the value, or of the range if that starts at 0.
RESOLUTION = 5e-4
CURVES = ("pf", "pf_low", "pf_high")


class Bisection:
    """A bisection over positions from 0 to 1 in a variable's range. Every rank calls `crossing`."""

    def __init__(
        self, base: Scenario, variable: DesignVariable, failure: Failure, world: World
    ) -> None:
        self._base = base
        self._variable = variable
        self._failure = failure
        self._world = world
        #: By position, bar × sample: whether it fails.
        self.failed: dict[float, Mask] = {}

    def crossing(self, near: float | None, curve: str) -> float | None:
        """The crossing of one of `CURVES` that lies nearest, on the side that meets the target."""
        if near is None or not self.failed:  # weighted samples differ from trial to trial
            return near
        meets = {position: self._meets(position, curve) for position in sorted(self.failed)}
        brackets = [pair for pair in pairwise(meets) if meets[pair[0]] != meets[pair[1]]]
        left, right = min(brackets, key=lambda pair: max(pair[0] - near, near - pair[1]))
        good, bad = (left, right) if meets[left] else (right, left)
        warm_up(self._world, [self._base])
        low = self._variable.low
        high = self._variable.high
        while abs(good - bad) * (math.log(high / low) if low > 0 else 1.0) > RESOLUTION:
            middle = (good + bad) / 2
            self.failed[middle] = self._between(middle, good, bad)
            good, bad = (middle, bad) if self._meets(middle, curve) else (good, middle)
        return good

    def _meets(self, position: float, curve: str) -> bool:
        analysis = self._base.analysis
        worst = max(self.failed[position], key=np.count_nonzero)
        ages = np.where(worst, 0.0, np.inf)
        curves = estimate([ages], np.ones(1), stratified=analysis.sampler != "random")
        pf = curves[CURVES.index(curve) if self._base.random else 0]
        return bool(pf[0] <= analysis.target_probability)

    def _between(self, position: float, one: float, other: float) -> Mask:
        scenario = self._variable.applied(self._base, self._variable.at(position))
        found = self.failed[one].copy()
        samples = np.flatnonzero((found != self.failed[other]).any(axis=0))
        if not scenario.random:
            found[:] = self._solved(scenario, samples[:1])
            return found
        count = max(self._world.size, math.ceil(len(samples) / largest_chunk(scenario)))
        pieces = np.array_split(samples, min(count, len(samples)))
        solved = self._world.spread(
            lambda k: self._solved(scenario, pieces[k]), range(len(pieces)), "Narrowing", "batches"
        )
        found[:, samples] = np.hstack(solved)
        return found

    def _solved(self, scenario: Scenario, samples: Indices) -> Mask:
        method = Method(memory=usable_memory(), sharing=True)
        values = draw_chosen(scenario, samples)
        return self._failure.of_solved(scenario, values, solve_batch(scenario, values, method))
