"""Fick's law without time steps, for materials and boundaries that never change in τ = ∫D dt.

After a unit step at the surface, the deficit w (the surface value less the concentration) obeys
M·w′ + K·w = 0. A few dozen solves with the one matrix M + γK span all of its history (by
Lanczos's method), and in that space it is a sum of exponentials. So one factorization, or one
multigrid set-up, serves every τ.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ...common.arrays import Floats
from ...common.tasks import task
from ...physics.member import Member
from ...physics.model import CHLORIDE
from .problem import PointValues, Problem
from .tau import first_tau

#: The basis is complete once three more vectors change no normalised concentration by this much.
TOLERANCE = 3e-4
MOST_VECTORS = 400
SHIFT = 0.5  # γ, as a fraction of the geometric mean of the first and the last τ
RAMP_POINTS = 200
WATCHED_NODES = 2000  # of a whole field, by which its modes are judged


class Matrices(Protocol):
    """The mass M and the stiffness K, as they act on this rank's part of a field."""

    size: int

    def mass(self, field: Floats) -> Floats: ...

    def stiffness(self, field: Floats) -> Floats: ...

    def inverse(self, shift: float) -> Callable[[Floats], Floats]:
        """A function that solves (M + shift·K)·w = load, with w = 0 on the fixed nodes."""

    def sum(self, values: Floats) -> Floats:
        """The sum of an array over the ranks."""

    def largest(self, values: Floats) -> float:
        """The largest magnitude on any rank."""


class Modes(NamedTuple):
    """The deficit as a sum over modes, Σ exp(−rate·τ)·amplitude."""

    rates: Floats
    #: Mode × basis vector, and basis vector × node.
    mixture: Floats
    basis: Floats
    #: Mode × watched value.
    amplitudes: Floats


def at_points(
    problem: Problem, matrices: Matrices, probe: Callable[[Floats], Floats]
) -> PointValues:
    member, tau = problem.member, problem.answer_taus()
    span = first_tau(member, problem.scales), tau.max()
    modes = _find_modes(matrices, probe, span, problem.refinement)
    surface, left = _remaining(modes.rates, member, tau)
    chloride = member.concentration(surface[:, None] - left @ modes.amplitudes)
    return problem.answer(tau, {CHLORIDE: chloride})


def at_nodes(problem: Problem, matrices: Matrices) -> Iterator[Floats]:
    """This rank's part of the whole field, at each output time."""
    member, tau = problem.member, problem.member.diffusivity.tau(problem.times)
    some = slice(None, None, matrices.size // WATCHED_NODES + 1)
    span = tau[0] / (100 if member.exposure.end else 1), tau[-1]
    modes = _find_modes(matrices, lambda field: field[some], span, 1.0)
    for surface, left in zip(*_remaining(modes.rates, member, tau), strict=True):
        yield member.concentration(surface - left @ modes.mixture @ modes.basis)


def _remaining(rates: Floats, member: Member, tau: Floats) -> tuple[Floats, Floats]:
    """The exposure's factor at each τ, and what is left of each mode."""
    exposure, diffusivity = member.exposure, member.diffusivity
    if not exposure.end:
        left = _decay(tau[:, None] * rates) * exposure.factor(1.0)
        return exposure.factor(np.ones(len(tau))), left
    # Duhamel's integral, with the surface value linear in τ between many points.
    last, corners = min(exposure.end, float(diffusivity.age_at(tau.max()))), exposure.corners()
    ages = last * np.linspace(0, 1, RAMP_POINTS * (10 if corners[1:] else 1)) ** 2
    knots = np.union1d(diffusivity.tau(np.append(ages, np.minimum(corners, last))), tau)
    surface = exposure.factor(diffusivity.age_at(knots))
    spans = np.maximum(np.diff(knots)[:, None] * rates, 1e-300)
    gains, losses = np.diff(surface)[:, None] * -np.expm1(-spans) / spans, _decay(spans)
    left = np.full((len(knots), len(rates)), surface[0])
    for k in range(len(spans)):
        left[k + 1] = losses[k] * left[k] + gains[k]
    wanted = knots.searchsorted(tau)
    return surface[wanted], left[wanted]


def _decay(exponent: Floats) -> Floats:
    return np.exp(-np.minimum(exponent, 100.0))


def _find_modes(
    matrices: Matrices,
    watch: Callable[[Floats], Floats],
    span: tuple[float, float],
    refinement: float,
) -> Modes:
    """Enough modes for the values that `watch` takes from a field, over the `span` of τ."""
    space = _KrylovSpace(matrices, SHIFT * math.sqrt(span[0] * span[1]))
    taus = np.geomspace(*span, 30)
    watched, earlier = [], np.array(np.inf)
    fewest = max(6, 3 * (span[1] / span[0]) ** 0.15)  # a wider span never needs fewer
    with task("Solving one member", "solves") as progress:
        for count in range(1, MOST_VECTORS + 1):
            if grew := space.extend():
                watched.append(watch(space.basis[-1]))
            progress.done = count
            if not grew or (count >= fewest and count % 3 == 0):  # a tiny mesh has no more modes
                rates, mixture = space.modes()
                amplitudes = mixture @ np.array(watched)
                values = _decay(taus[:, None] * rates) @ amplitudes
                if not grew or matrices.largest(values - earlier) < TOLERANCE / refinement**2:
                    return Modes(rates, mixture, space.basis, amplitudes)
                earlier = values
    raise ArithmeticError(f"{MOST_VECTORS} solves did not settle the history")


class _KrylovSpace:
    """A basis that is orthonormal in M, with K and the deficit at the start projected onto it."""

    def __init__(self, matrices: Matrices, shift: float) -> None:
        self._sum, self._inverse = matrices.sum, matrices.inverse(shift)
        self._mass, self._stiffness = matrices.mass, matrices.stiffness
        #: M times the deficit at the start, and M times the last vector.
        self._start = self._mass(np.ones(matrices.size))
        self._load = self._start
        #: Room for the basis, and for M times each of its vectors.
        self._room = np.empty((2, 32, matrices.size))
        self._projected = np.empty((MOST_VECTORS, MOST_VECTORS))
        self.basis = self._room[0, :0]

    def extend(self) -> bool:
        """Add the next vector, unless it brings nothing new."""
        vector, count = self._inverse(self._load), len(self.basis)
        if count == self._room.shape[1]:
            self._room = np.concatenate([self._room, np.empty_like(self._room[:, :32])], axis=1)
        basis, weighted = self._room[:, : count + 1]
        known = self._sum(weighted[:-1] @ vector)
        vector -= known @ basis[:-1]
        vector -= self._sum(weighted[:-1] @ vector) @ basis[:-1]  # once is not enough in floats
        self._load = self._mass(vector)
        square = self._sum(np.array([vector @ self._load]))[0]
        if not square > 1e-20 * (known @ known):
            return False
        self._load /= math.sqrt(square)
        basis[-1], weighted[-1], self.basis = vector / math.sqrt(square), self._load, basis
        self._projected[count, : count + 1] = self._sum(basis @ self._stiffness(basis[-1]))
        return True

    def modes(self) -> tuple[Floats, Floats]:
        """The modes' rates, and each one's part of the deficit at the start, by basis vector."""
        count = len(self.basis)
        rates, vectors = np.linalg.eigh(self._projected[:count, :count], UPLO="L")
        start = self._sum(self.basis @ self._start)
        return rates.clip(0), vectors.T * (start @ vectors)[:, None]
