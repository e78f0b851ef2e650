"""Cutting planned time steps into parts, by their error or where Newton's method fails."""

import math
from collections.abc import Callable

import numpy as np

from ...common.arrays import Floats, Indices
from ...meshes.cell_sizes import gap_to_bar
from ...physics.assumptions import obeys_maximum_principle
from .problem import Problem

#: The error that Euler's method may make in a step near the steel, relative to the solution's
#: range: for Fick's law, and for any other equation.
LINEAR_TOLERANCE, TOLERANCE = 0.003, 0.008
REJECTED = 1.3  # in tolerances: the error of a step that is taken again
#: The shortest step, as a fraction of the clock's reading: for a front that no step resolves, and
#: for a user's model.
SHORTEST, SHORTEST_UNKNOWN = 0.004, 1e-6
MOST_PARTS = 4000  # of one planned step, with those that are rejected
NEAR = 0.15  # of the way to the steel


class ErrorControl:
    """The step size control of one solve. `norm` gives the relative size of an error."""

    def __init__(self, problem: Problem, norm: Callable[[Floats], float]) -> None:
        tolerance = LINEAR_TOLERANCE if problem.member.is_linear else TOLERANCE
        shortest = SHORTEST if obeys_maximum_principle(problem.member) else SHORTEST_UNKNOWN
        self._tolerance = tolerance / problem.refinement**2
        self._shortest = shortest / problem.refinement
        self._most = MOST_PARTS * problem.refinement
        self._norm = norm
        self._wanted = math.inf
        self._planned_age = 0.0
        self._tried = 0

    def parts(self, length: float, age: float) -> int:
        """The number of parts for what is left of the planned step that ends at `age`."""
        self._tried = self._tried + 1 if age == self._planned_age else 1
        self._planned_age = age
        if self._tried > self._most:
            raise ArithmeticError(
                f"{self._most:,.0f} time steps did not reach the age of {age:.4g} years. Check the "
                "signs of the model's terms, and set its longest_step if it has a short cycle"
            )
        return max(math.ceil(length / self._wanted - 1e-6), 1)

    def shorten(self, step: float) -> None:
        self._wanted = step / 4

    def accepts(self, error_field: Floats, start: float, step: float) -> bool:
        error = self._norm(error_field) / self._tolerance
        shortest = self._shortest * start or step
        if error > REJECTED and step > 2 * shortest:
            self._wanted = max(step / math.sqrt(error), shortest)
            return False
        if error > 1 and step > shortest:
            self._wanted = step
        elif error < 0.3:
            self._wanted = min(2 * self._wanted, 4 * step if error else math.inf)
        return True


def near_steel(problem: Problem, distances: Floats, least: float) -> Indices:
    """The nodes whose error decides the steps, including those that see a front coming.

    `least` is the distance of the nearest node on any rank.
    """
    first_front = problem.scales.first if problem.member.is_diffusion else 0.0
    reach = NEAR * max(gap_to_bar(problem.member), first_front)
    return np.flatnonzero(distances <= max(reach, 2 * least))
