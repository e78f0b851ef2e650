"""The short cut for plain diffusion whose materials and boundaries never change in τ.

After a unit step at the surface, the deficit 1 − u obeys M·w′ + K·w = 0. A few dozen solves with
the one matrix M + γK span all of its history (a rational Krylov space; Druskin, Knizhnerman and
Zaslavsky 2009), and in that space it is a sum of exponentials. M and K are projected exactly, so
the solves need not be accurate, and one factorization or one multigrid set-up serves them all.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.physics.member import Member
from ...model.tasks import task
from .domain import Domain
from .equations import Equations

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
        last = min(member.build_up, float(member.clock.time(tau.max())))
        ages = last * np.linspace(0, 1, RAMP_POINTS) ** 2
        knots = np.union1d(member.clock.tau(ages), tau)
        surface = np.minimum(member.clock.time(knots) / member.build_up, 1.0)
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
    shift, ones = SHIFT * math.sqrt(span[0] * span[1]), np.ones(domain.size)
    equations.linearize(equations.begin(1.0, shift, ones, ones))
    mass, stiffness = (_product(equations, m) for m in (equations.by_u, equations.by_free))
    basis, reduced = np.empty((32, domain.size)), np.zeros((MOST_VECTORS,) * 2)
    uniform = weighted = mass(ones)
    starts, watched, earlier = [], [], np.array(np.inf)
    taus = np.geomspace(*span, 30)[:, None]
    with task("Solving one member", "solves") as progress:
        for count in range(1, MOST_VECTORS + 1):
            vector, old = equations.solve(weighted.copy()), basis[: count - 1]
            length = abs(float(domain.total(np.array([vector @ weighted]))[0]))
            for _ in range(2):  # once is not enough in floating point
                vector -= domain.total(old @ mass(vector)) @ old
            weighted = mass(vector)
            norm = math.sqrt(domain.total(np.array([vector @ weighted]))[0])
            exhausted = count > 1 and norm < 1e-10 * length  # a tiny mesh has no more modes
            if not exhausted:
                if count > len(basis):
                    basis = np.resize(basis, (len(basis) + 32, domain.size))
                basis[count - 1], weighted = vector / norm, weighted / norm
                reduced[count - 1, :count] = domain.total(
                    basis[:count] @ stiffness(basis[count - 1])
                )
                starts.append(domain.total(np.array([basis[count - 1] @ uniform]))[0])
                watched.append(watch(basis[count - 1]))
            progress.done = size = len(starts)
            if exhausted or (count >= 6 and count % 3 == 0):
                rates, vectors = np.linalg.eigh(reduced[:size, :size] / shift)
                mixture = vectors.T * (starts @ vectors)[:, None]
                modes = Modes(rates.clip(0), mixture, basis[:size], mixture @ np.array(watched))
                values = _decay(taus * modes.rates) @ modes.amplitudes
                if exhausted or domain.largest(values - earlier) < TOLERANCE / refinement**2:
                    return modes
                earlier = values
    raise ArithmeticError(f"{MOST_VECTORS} solves did not settle the history")


def _product(equations: Equations, matrix: Any) -> Callable[[Floats], Floats]:
    given, result = matrix.createVecs()
    equations.callback(given.destroy)
    equations.callback(result.destroy)

    def times(values: Floats) -> Floats:
        given.array[:] = values
        matrix.mult(given, result)
        return np.array(result.array_r)

    return times
