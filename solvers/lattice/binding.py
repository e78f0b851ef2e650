"""The lattice route for a deck with binding: Newton's method on the band.

With a diagonal mass M, the linearized equations M·(u − before) + h·K·φ = 0 are symmetric in the
normalised free chloride φ: (M/φ′ + h·K)·φ_new = M·(before − u + φ/φ′). Each iteration is then one
factorization, and needs no product with K. Its u is taken from the same linearization, so it
conserves chloride.
"""

import numpy as np

from ...common.arrays import Floats
from ...meshes.grading import node_positions
from ..discretization.fixed_nodes import FixedNodes
from ..discretization.materials import Part
from ..discretization.problem import PointValues, Problem
from ..discretization.stepping import (
    MOST_ITERATIONS,
    NEWTON_TOLERANCE,
    ErrorControl,
    NotConverged,
    Stage,
    State,
    march,
    near_steel,
)
from .banded_system import assembled
from .lattice import around_points


class BandedBinding:
    """Its values are normalised concentrations."""

    iterates = True

    def __init__(self, problem: Problem) -> None:
        self._tolerance = NEWTON_TOLERANCE / problem.refinement**2
        self._deck = deck = problem.deck
        assert deck.binding is not None
        self._free = deck.binding.normalised_free
        by_depth = problem.section.topology.columns == 1 and not (deck.cracks or deck.membrane)
        self.system = system = assembled(problem.section, by_depth=by_depth)
        self.size, self.mass = system.size, system.mass.copy()
        self._fixed_nodes = FixedNodes(deck, problem.section, system.fixed)
        self._fixed = system.number(*system.fixed.T)
        self._strip = Part(0.0, in_strip=True).relative_diffusivity(deck)
        self._stiffness = system.stiffness_diagonals()[:, self._fixed] if deck.membrane else None

    def solve(self, stage: Stage, before: Floats, guess: Floats) -> State:
        deck, system, self._step = self._deck, self.system, stage.length
        contrast = self._strip(stage.age) - 1 if system.has_strip else 0.0
        self._contrast, self._penalty = contrast, self._fixed_nodes.penalty(stage.age)
        surface = float(deck.exposure.factor(stage.age)) if deck.exposure.end else 1.0
        outside = float(self._free(np.array(surface))) if surface < 1 else 1.0
        total = guess.copy()
        total[
            self._fixed[self._penalty > 1e8] if deck.membrane or deck.treatments else self._fixed
        ] = surface
        for _ in range(MOST_ITERATIONS):
            free, slope = self._free.tangent(total)
            free -= outside  # so that it is 0 where it is fixed
            np.divide(self.mass, slope, out=system.mass)
            system.factor(stage.length, contrast, self._fixed, self._scaled_penalty())
            system.load(self.mass, before - total + free / slope)
            change = (system.solve() - free) / slope
            total += change
            if (largest := abs(change).max()) < self._tolerance:
                return State(total, total)
            if not largest < 1e6:
                break
        raise NotConverged(f"Newton's method did not converge at the age of {stage.age:.4g}")

    def _scaled_penalty(self) -> Floats | float:
        """A defect's edge must pull alike in every iteration, while M/φ′ changes a millionfold."""
        if self._stiffness is None:
            return self._penalty
        flux = self._step * (self._stiffness[0] + self._contrast * self._stiffness[1])
        return (
            self._penalty * (self.mass[self._fixed] + flux) / (self.system.mass[self._fixed] + flux)
        )


def solve(problem: Problem) -> PointValues:
    section, depths, x = problem.section, problem.depths, problem.points
    stages, schedule = BandedBinding(problem), problem.schedule()
    number = stages.system.number
    columns, rows, weights = around_points(section.x, section.y, x, depths)
    nodes = number(columns, rows)

    sideways = abs(node_positions(section.x)[:, None] - x).min(axis=1)
    downwards = abs(node_positions(section.y)[:, None] - depths).min(axis=1)
    distances = np.hypot(sideways[:, None], downwards)
    near = number(
        *np.divmod(near_steel(problem, distances.ravel(), distances.min()), distances.shape[1])
    )
    control = ErrorControl(problem, lambda error: float(abs(error[near]).max()))
    start, steps = np.zeros(stages.size), range(len(schedule.knots) - 1)
    taus, around = [0.0], [start[nodes]]
    for tau, state in march(schedule, steps, stages, State(start, start), control):
        taus.append(tau)
        around.append(state.values[nodes])
    chloride = problem.deck.concentration((np.array(around) * weights).sum(axis=(2, 3)))
    return problem.between_steps(schedule.with_knots(np.array(taus)), chloride)
