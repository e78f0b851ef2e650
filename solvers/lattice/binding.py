"""The fast path for a deck with binding: Newton's method on the band.

With a diagonal mass M, the linearized equations M·(u − before) + h·K·φ = 0 are symmetric in the
free share φ: (M/φ′ + h·K)·φ_new = M·(before − u + φ/φ′). Each iteration is then one factorization,
and needs no product with K. Its u is taken from the same linearization, so it conserves chloride.
"""

import numpy as np

from ...common.arrays import Floats
from ...meshes.grading import node_positions
from ..discretization.fixed_nodes import FixedNodes
from ..discretization.materials import Part
from ..discretization.problem import PointValues, Problem
from ..discretization.stepping import Iterate, Pace, answer, march, near_steel
from .banded_system import assembled
from .lattice import interpolation


class BandedBinding:
    def __init__(self, problem: Problem) -> None:
        self._deck = deck = problem.deck
        assert deck.binding is not None
        self._free = deck.binding.normalised_free
        by_depth = problem.section.topology.columns == 1 and not (deck.cracks or deck.membrane)
        self.system = system = assembled(problem.section, by_depth=by_depth)
        self.size, self.mass = system.size, system.mass.copy()
        self._fixed_nodes = FixedNodes(deck, problem.section, system.fixed)
        self._fixed = system.number(*system.fixed.T)
        self._strip = Part(0.0, in_strip=True).law(deck)
        self._stiffness = system.stiffness_diagonals()[:, self._fixed] if deck.membrane else None

    def begin(self, age: float, step: float, before: Floats, guess: Floats) -> Floats:
        deck, self._step, self._before = self._deck, step, before
        self._contrast = self._strip(age) - 1 if self.system.has_strip else 0.0
        self._penalty = self._fixed_nodes.penalty(age)
        surface = float(deck.exposure.factor(age)) if deck.build_up else 1.0
        self._outside = float(self._free(np.array(surface))) if surface < 1 else 1.0
        guess = guess.copy()
        guess[
            self._fixed[np.greater(self._penalty, 1e8)] if np.ndim(self._penalty) else self._fixed
        ] = surface
        return guess

    def improve(self, share: Floats) -> Iterate:
        system, (free, slope) = self.system, self._free.tangent(share)
        free -= self._outside  # so that it is 0 where it is fixed
        np.divide(self.mass, slope, out=system.mass)
        system.factor(self._step, self._contrast, self._fixed, self._scaled_penalty())
        system.load(self.mass, self._before - share + free / slope)
        change = (system.solve() - free) / slope
        return Iterate(share + change, self.largest(change))

    def _scaled_penalty(self) -> Floats | float:
        """A defect's edge must pull alike in every iteration, while M/φ′ changes a millionfold."""
        if self._stiffness is None:
            return self._penalty
        flux = self._step * (self._stiffness[0] + self._contrast * self._stiffness[1])
        return (
            self._penalty * (self.mass[self._fixed] + flux) / (self.system.mass[self._fixed] + flux)
        )

    def largest(self, values: Floats) -> float:
        return float(abs(values).max())


def solve(problem: Problem) -> PointValues:
    section, cover, x = problem.section, problem.deck.cover, problem.points
    equations, pace = BandedBinding(problem), Pace.planned(problem)
    number = equations.system.number
    columns, across = interpolation(section.x, x)
    (rows,), (down,) = interpolation(section.y, np.array([cover]))
    nodes = number(columns[..., None], rows)

    sideways = abs(node_positions(section.x)[:, None] - x).min(axis=1)
    distances = np.hypot(sideways[:, None], node_positions(section.y) - cover)
    near = number(
        *np.divmod(near_steel(problem, distances.ravel(), distances.min()), distances.shape[1])
    )
    taus, shares = [], []
    for tau, share in march(problem, pace, equations, near):
        taus.append(tau)
        shares.append(share[nodes])
    return answer(problem, pace, taus, list((np.array(shares) @ down * across).sum(axis=2)))
