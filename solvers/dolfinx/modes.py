"""The short cut for plain diffusion whose materials and boundaries never change in τ.

After a unit step at the surface, the deficit 1 − u obeys M·w′ + K·w = 0. A few dozen solves with
the one matrix M + γK span all of its history (by Lanczos's method), and in that space it is a
sum of exponentials. So one factorization, or one multigrid set-up, serves every τ.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.tasks import task
from ...physics.member import Member
from .domain import Domain
from .newton import Equations

#: The basis is whole once three more vectors change no value by more than this share.
TOLERANCE = 3e-4
MOST_VECTORS = 400
SHIFT = 0.5  # γ, as a share of the geometric mean of the first and the last τ
RAMP_POINTS = 200


class Modes(NamedTuple):
    """The deficit is Σ exp(−rate·τ)·amplitude over the modes."""

    rates: Floats
    #: Mode × basis vector, and basis vector × unknown.
    mixture: Floats
    basis: Floats
    #: Mode × watched value.
    amplitudes: Floats

    def remaining(self, member: Member, tau: Floats) -> tuple[Floats, Floats]:
        """The share that the surface has reached at each τ, and what is left of each mode."""
        if not member.build_up:
            return np.ones(len(tau)), _decay(tau[:, None] * self.rates)
        # Duhamel's integral, with the surface value linear in τ between many points.
        last = min(member.build_up, float(member.diffusivity.age_at(tau.max())))
        ages = last * np.linspace(0, 1, RAMP_POINTS * (10 if member.sealer else 1)) ** 2
        knots = np.union1d(member.diffusivity.tau(ages), tau)
        surface = member.exposure.factor(member.diffusivity.age_at(knots))
        spans = np.maximum(np.diff(knots)[:, None] * self.rates, 1e-300)
        gains, losses = np.diff(surface)[:, None] * -np.expm1(-spans) / spans, _decay(spans)
        left = np.zeros((len(knots), len(self.rates)))
        for k in range(len(spans)):
            left[k + 1] = losses[k] * left[k] + gains[k]
        wanted = knots.searchsorted(tau)
        return surface[wanted], left[wanted]


def _decay(exponent: Floats) -> Floats:
    return np.exp(-np.minimum(exponent, 100.0))


def find_modes(
    equations: Equations,
    domain: Domain,
    watch: Callable[[Floats], Floats],
    span: tuple[float, float],
    refinement: float,
) -> Modes:
    """Enough of them for the values that `watch` takes from a field, over the `span` of τ."""
    shift = SHIFT * math.sqrt(span[0] * span[1])
    space, taus = _Space(equations, domain, shift), np.geomspace(*span, 30)[:, None]
    watched, earlier = [], np.array(np.inf)
    with task("Solving one member", "solves") as progress:
        for count in range(1, MOST_VECTORS + 1):
            if grew := space.add(equations.solve(space.load.copy())):
                watched.append(watch(space.basis[-1]))
            progress.done = count
            if not grew or (count >= 6 and count % 3 == 0):  # a tiny mesh has no more modes
                rates, vectors = np.linalg.eigh(space.stiffness)
                mixture = vectors.T * (space.start @ vectors)[:, None]
                modes = Modes(rates.clip(0), mixture, space.basis, mixture @ np.array(watched))
                values = _decay(taus * modes.rates) @ modes.amplitudes
                if not grew or domain.largest(values - earlier) < TOLERANCE / refinement**2:
                    return modes
                earlier = values
    raise ArithmeticError(f"{MOST_VECTORS} solves did not settle the history")


class _Space:
    """A basis that is orthonormal in M, with K and the deficit at the start projected onto it."""

    def __init__(self, equations: Equations, domain: Domain, shift: float) -> None:
        ones, self._total, self._shift = np.ones(domain.size), domain.total, shift
        equations.linearize(equations.begin(1.0, shift, ones, ones))
        self._mass = _product(equations, equations.by_u)
        self._flux = _product(equations, equations.by_free)  # γK
        self._uniform, self._room = self._mass(ones), np.empty((32, domain.size))
        #: M times the last vector, from which the next is solved.
        self.load = self._uniform
        self.basis, self.start, self.stiffness = self._room[:0], np.empty(0), np.empty((0, 0))

    def add(self, vector: Floats) -> bool:
        """Whether the vector brought anything new."""
        norms = []
        for round_ in range(3):  # one projection is not enough in floating point
            weighted = self._mass(vector)
            products = self._total(np.append(self.basis @ weighted, vector @ weighted))
            norms.append(math.sqrt(max(products[-1], 0.0)))
            if round_ == 2 or (round_ and norms[-1] > norms[-2] / 100):
                break
            vector = vector - products[:-1] @ self.basis
        if not norms[-1] > 1e-10 * norms[0]:
            return False
        count = len(self.basis) + 1
        if count > len(self._room):
            self._room = np.concatenate([self._room, np.empty_like(self._room[:32])])
        self.basis = self._room[:count]
        self.basis[-1] = vector = vector / norms[-1]
        self.load = weighted / norms[-1]
        products = self._total(np.append(self.basis @ self._flux(vector), vector @ self._uniform))
        self.start, self.stiffness = (
            np.append(self.start, products[-1]),
            np.pad(self.stiffness, (0, 1)),
        )
        self.stiffness[-1] = self.stiffness[:, -1] = products[:-1] / self._shift
        return True


def _product(equations: Equations, matrix: Any) -> Callable[[Floats], Floats]:
    given, result = matrix.createVecs()
    equations.callback(given.destroy)
    equations.callback(result.destroy)

    def times(values: Floats) -> Floats:
        given.array[:] = values
        matrix.mult(given, result)
        return np.array(result.array_r)

    return times
