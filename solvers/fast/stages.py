"""The fast path for a deck with binding or treatments: every stage is factored anew.

With a diagonal mass M, the linearized equations M·(u − before) + h·K·φ = 0 are symmetric in the
free share φ: (M/φ′ + h·K)·φ_new = M·(before − u + φ/φ′). Each iteration of Newton's method is then
one factorization, and needs no product with K. Its u is taken from the same linearization, so it
conserves chloride. Without binding φ is u, and one iteration is exact.
"""

import functools

import numpy as np

from ...meshes.grading import node_positions
from ...model.arrays import Floats, Numbers
from ...model.physics.treatments import Period
from ..discretization.held_nodes import HeldNodes
from ..discretization.materials import Conductance, conductances
from ..discretization.problem import PointShares, Problem
from ..discretization.schedule import has_strip
from ..discretization.stepping import Iterate, Pace, answer, march, near_steel
from .banded_system import assembled
from .lattice import interpolation


class BandedEquations:
    def __init__(self, problem: Problem) -> None:
        self._deck, self._section = deck, section = problem.deck, problem.section
        self._free = deck.binding.free_share if deck.binding else None
        self.system = system = assembled(section)
        self.size, self.mass = system.size, system.mass.copy()
        self._depths = node_positions(section.y)
        self._held_nodes = HeldNodes(deck, section, nodes := self._ever_held())
        self._held = system.number(*nodes.T)
        self._holds = functools.lru_cache(maxsize=1)(self._held_in)
        self._strip = conductances(deck)[1]
        self._laws: list[Conductance] = []
        if deck.is_overlaid:
            self._laws, self._pieces = self._split()

    def _ever_held(self) -> Floats:
        """The top and the cracks, and all that lies above the lowest top."""
        nodes, treatments = self.system.lattice.held, self._deck.treatments
        lowest = max(period.top for period in treatments.periods) if treatments else 0.0
        rows = np.flatnonzero(self._depths <= lowest + 1e-10)
        above = np.stack(np.meshgrid(np.arange(2 * len(self._section.x) - 1), rows), axis=-1)
        return np.concatenate([above.reshape(-1, 2), nodes[nodes[:, 1] > rows[-1]]])

    def _held_in(self, start: float) -> Numbers:
        assert self._deck.treatments
        period: Period = self._deck.treatments.after(start)
        (columns, rows), (_, _, tip, cracks) = self._held_nodes.nodes.T, self._section.topology
        lines = [2 * first for first, last in cracks if first == last]
        return period.holds(self._depths[rows], np.isin(columns, lines) & (rows <= 2 * tip))

    def _split(self) -> tuple[list[Conductance], Floats]:
        """The stiffness of each material that the joints and the strips part, and its law."""
        deck, lattice = self._deck, self.system.lattice
        assert deck.treatments
        laws, cells = [], []
        for depth, band in deck.treatments.bands(self._depths[2 * lattice.rows + 1]).items():
            for law, part in zip(
                conductances(deck, depth), (~lattice.in_strip, lattice.in_strip), strict=True
            ):
                if (band & part).any():
                    laws.append(law)
                    cells.append(band & part)
        return laws, self.system.split_stiffness(cells)

    def begin(self, age: float, step: float, before: Floats, guess: Floats) -> Floats:
        deck, self._step, self._before, self._contrast = self._deck, step, before, 0.0
        if self._laws:
            self.system.blend(np.array([law(age) for law in self._laws]), self._pieces)
        elif has_strip(deck):
            self._contrast = self._strip(age) - 1
        self._grip = self._held_nodes.grip(age)
        if deck.treatments:
            self._grip = self._grip * self._holds(deck.treatments.before(age).start)
        self._outside = surface = float(deck.surface_share(age)) if deck.build_up else 1.0
        if self._free is None:
            return guess
        self._outside = float(self._free(np.array(surface))) if surface < 1 else 1.0
        guess = guess.copy()
        guess[self._held[self._grip > 1e8] if np.ndim(self._grip) else self._held] = surface
        return guess

    def improve(self, share: Floats) -> Iterate:
        system = self.system
        if self._free is None:
            system.factor(self._step, self._contrast, self._held, self._grip)
            system.load(self.mass, self._before - self._outside)
            return Iterate(system.solve() + self._outside, 0.0)
        free, slope = self._free.tangent(share)
        free -= self._outside  # so that it is 0 where it is held
        np.divide(self.mass, slope, out=system.mass)
        system.factor(self._step, self._contrast, self._held, self._grip)
        system.load(self.mass, self._before - share + free / slope)
        change = (system.solve() - free) / slope
        return Iterate(share + change, self.largest(change))

    def renew(self, share: Floats, depth: float) -> Floats:
        """A node on the joint stands for some of both sides, in proportion to their cells."""
        y = self._section.y
        joint = int(abs(y - depth).argmin())
        above, below = y[joint] - y[max(joint - 1, 0)], y[joint + 1] - y[joint]
        kept = (np.arange(len(self._depths)) > 2 * joint).astype(float)
        kept[2 * joint] = below / (above + below)
        nodes = self.system.number(*np.ogrid[: 2 * len(self._section.x) - 1, : len(kept)])
        renewed = np.empty_like(share)
        renewed[nodes] = kept * share[nodes] + (1 - kept) * self._deck.clean_share
        return renewed

    def largest(self, values: Floats) -> float:
        return float(abs(values).max())


def solve(problem: Problem) -> PointShares:
    section, cover, x = problem.section, problem.deck.cover, problem.points
    equations, pace = BandedEquations(problem), Pace.planned(problem)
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
