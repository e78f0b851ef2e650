"""A surrogate: radial basis functions through a few solves, with more until it passes its test.

Both the chloride of a structure's spots and the profile of a core come from it. Each says how a
node is solved, and how the error is measured on further solves.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from ...common.arrays import Floats
from ...inputs.scenario.scenario import Scenario
from ..draws.input_map import Draws, InputMap
from ..draws.sequences import sobol_normals
from .polyharmonic import Polyharmonic

REACH = 3.8  # the normal score out to which the nodes go
LONGEST_STEP = 0.6  # in ln D, between the nodes of a single axis
PER_AXIS = 12  # nodes, if there are several axes
SPREAD = 1.7  # how much wider than the prior those lie
CLOSEST = 0.005  # nodes that are closer would make the spline ill-conditioned
MOST_NODES = 256
STALLED_ROUNDS = 3
STALLED_FRACTION = 0.9  # refinement has stalled if those rounds leave this much of the error
#: Only the product of these inputs acts, so they share one axis.
_FACTORS = ("concrete.diffusion", "concrete.factors.")

#: The value of each of a surrogate's inputs.
Node = dict[str, float]


class Surrogate:
    """A surrogate for a solver's result, as a function of some random inputs.

    `solve` gives one result for each node that it is handed, and `solved` collects them. With
    `may_stall`, refinement ends as soon as more nodes stop helping. If it has the axes of an
    `earlier` one, it starts with the nodes that that one came to need.
    """

    def __init__(
        self,
        scenario: Scenario,
        keys: list[str],
        solve: Callable[[list[Node]], Iterable[Any]],
        may_stall: bool = False,
        earlier: "Surrogate | None" = None,
    ) -> None:
        self._laws = scenario.random
        self._solve = solve
        self._may_stall = may_stall
        sources = list(map(scenario.source_of, scenario.inputs))
        self._factors = [k for k in keys if k.startswith(_FACTORS) and sources.count(k) == 1]
        #: The keys along each axis.
        self.axes = [self._factors] if self._factors else []
        self.axes += [[key] for key in keys if key not in self._factors]
        prior = InputMap(scenario, keys).values(sobol_normals(0, "design", len(keys), 0, 2**14))
        self._logarithmic = [self._is_logarithmic(axis[0], prior[axis[0]]) for axis in self.axes]
        unscaled = self._unscaled(prior)
        self._centre = np.median(unscaled, axis=0)
        self._scale = np.maximum(unscaled.std(axis=0), 1e-12)
        self._nodes: Floats = self._first_nodes(unscaled) if keys else np.zeros((1, 0))
        if earlier and earlier.axes == self.axes and np.array_equal(earlier._scale, self._scale):
            self._nodes = earlier._nodes
        self.solved = list(solve([self._inputs_at(node) for node in self._nodes]))
        #: The errors of the tests that it has failed since it last passed one.
        self._failures: list[float] = []

    @property
    def growth(self) -> int:
        """The number of nodes that a failed test adds."""
        return max(len(self._nodes) // 2, 4)

    def coordinates(self, draws: Draws) -> Floats:
        """The draws as row × axis, from the prior's median and in its standard deviations."""
        return (self._unscaled(draws) - self._centre) / self._scale

    def spline(self, values: Floats) -> Callable[[Draws], Floats]:
        """Interpolate node × column to row × column. Past the nodes, the last value holds."""
        count, dimensions = self._nodes.shape
        if not self.axes:
            return lambda draws: values.repeat(len(self.coordinates(draws)), axis=0)
        # The quintic's quadratic part would take most of the nodes along many axes. And a design
        # that had to grow far meets a kink, around which the cubic swings less.
        smooth = dimensions <= 5 and count <= 30 * dimensions
        spline = Polyharmonic(self._nodes, values, is_quintic=smooth)
        bounds = self._nodes.min(axis=0), self._nodes.max(axis=0)
        return lambda draws: spline(self.coordinates(draws).clip(*bounds))

    def refine(self, error: float, passed: bool, candidates: Draws) -> bool:
        """Take the result of a test, and return whether nodes were added and need another.

        After a failure, each new node is the candidate that is farthest from all nodes (maximin).
        """
        self._failures = [] if passed else [*self._failures, error]
        if passed or not self.axes or self._has_stalled():
            return False
        points = self.coordinates(candidates)
        distances = cdist(points, self._nodes).min(axis=1)
        added: list[Floats] = []
        while len(added) < self.growth and distances.max() >= CLOSEST:
            added.append(points[distances.argmax()])
            distances = np.minimum(distances, np.linalg.norm(points - added[-1], axis=1))
        if not 0 < len(added) <= MOST_NODES - len(self._nodes):
            return False
        self._nodes = np.vstack([self._nodes, *added])
        self.solved.extend(self._solve([self._inputs_at(node) for node in added]))
        return True

    def _has_stalled(self) -> bool:
        if not self._may_stall or len(self._failures) <= STALLED_ROUNDS:
            return False
        earlier = self._failures[-STALLED_ROUNDS - 1]
        return min(self._failures[-STALLED_ROUNDS:]) >= STALLED_FRACTION * earlier

    def _is_logarithmic(self, key: str, prior: Floats) -> bool:
        is_positive = self._laws[key].dist == "lognormal" or prior.min() > prior.std() / 20
        return key in self._factors or is_positive

    def _unscaled(self, draws: Draws) -> Floats:
        products: list[Any] = [math.prod(draws[key] for key in axis) for axis in self.axes]
        along = [np.log(p) if ln else p for p, ln in zip(products, self._logarithmic, strict=True)]
        return np.reshape(along, (len(along), max(map(len, draws.values()), default=1))).T

    def _first_nodes(self, prior: Floats) -> Floats:
        ends = np.quantile(prior, special.ndtr([-REACH, REACH]), axis=0)
        low, high = (ends - self._centre) / self._scale
        if (size := len(self.axes)) == 1:
            span = (high - low)[0] * (self._scale[0] if self._factors else 0.6)
            return np.linspace(low, high, min(max(math.ceil(span / LONGEST_STEP) + 1, 5), 17))
        low, high = special.ndtr(np.array([low, high]) / SPREAD)
        uniform = special.ndtr(sobol_normals(0, "pool", size, 0, PER_AXIS * size))
        return SPREAD * special.ndtri(low + uniform * (high - low))

    def _inputs_at(self, node: Floats) -> Node:
        found = {key: self._laws[key].typical() for axis in self.axes for key in axis}
        unscaled = self._centre + self._scale * node
        for (key, *others), log, along in zip(self.axes, self._logarithmic, unscaled, strict=True):
            value = (math.exp(along) if log else along) / math.prod(found[k] for k in others)
            found[key] = float(value if others else np.clip(value, *self._laws[key].support))
        return found
