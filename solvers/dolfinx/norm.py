"""The size of an error, relative to how far each unknown ranges."""

import numpy as np

from ...common.arrays import Floats, Numbers
from ...physics.assumptions import obeys_maximum_principle
from ..discretization.error_control import near_steel
from ..discretization.problem import Problem
from .domain import Domain
from .member_problem import steel_points
from .versions import MPI
from .weak_form import WeakForm

#: An unknown that starts at 0 counts as this large, at least.
SMALLEST = 1e-10
#: Weight of time-step errors far from the steel, for a user's model.
FAR_WEIGHT = 0.15


class RelativeNorm:
    """A maximum norm in which each unknown counts by its range.

    That is at first the range between concrete with the least and with the most chloride.
    """

    def __init__(self, form: WeakForm) -> None:
        self._largest, self._count = form.domain.largest, len(form.unknowns)
        self.start, other = (
            form.initial_values(chloride).reshape(-1, self._count)
            for chloride in form.member.concentration_range()
        )
        spread, size = self._by_unknown(other - self.start), self._by_unknown(other)
        self.ranges = np.where(spread > 1e-6 * size, spread, np.where(size > 0, size, SMALLEST))

    def widen(self, values: Floats) -> None:
        """Widen the ranges to take in a solution."""
        reached = self._by_unknown(values.reshape(-1, self._count) - self.start)
        self.ranges[:] = np.maximum(self.ranges, reached)

    def widen_from_zero(self, values: Floats) -> None:
        """Give a range to the unknowns that are still tiny. An iterate may mislead the others."""
        if (is_new := self.ranges <= SMALLEST).any():
            reached = self._by_unknown(values.reshape(-1, self._count))
            self.ranges[:] = np.where(is_new, np.maximum(reached, self.ranges), self.ranges)

    def __call__(self, error: Floats, weights: Numbers = 1.0) -> float:
        return self._largest((error.reshape(-1, self._count) / self.ranges).T * weights)

    def _by_unknown(self, values: Floats) -> Floats:
        return np.array([self._largest(column) for column in values.T])


def error_weights(problem: Problem, domain: Domain) -> Floats:
    """How much the error at each node counts. Far from the steel, diffusion forgets it."""
    from scipy.spatial import KDTree

    distances = KDTree(steel_points(problem)).query(domain.coordinates[: domain.size])[0]
    least = domain.comm.allreduce(distances.min(initial=np.inf), MPI.MIN)
    weights = np.full(domain.size, 0.0 if obeys_maximum_principle(problem.member) else FAR_WEIGHT)
    weights[near_steel(problem, distances, least)] = 1.0
    return weights
