"""The lattice route for a steady deck, whose deficit in τ is one matrix exponential.

With B = (M + γK)⁻¹M, whose eigenvalues z lie in [0, 1], the deficit is exp(−τ·(1/z − 1)/γ) of B
applied to 1. Interpolating that function in z at Chebyshev points needs one Cholesky factor and
one back-substitution per degree, and serves every τ at once. Unlike a Lanczos process, its error
is bounded beforehand, whatever the mesh.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from ...common.arrays import Floats, Indices
from ..discretization.fixed_nodes import FULL_PENALTY
from ..discretization.problem import Problem
from ..discretization.schedule import contrast, first_tau
from .banded_system import BandedSystem, assembled
from .lattice import stencil

# Degree k is within 1e-3 of the exponential for all z, if EARLY/k² ≤ τ/γ ≤ LATE·k².
EARLY, LATE = 90.0, 0.12
_ACROSS, _DOWN = np.divmod(np.arange(9), 3)  # the nodes of a cell


def degree_and_shift(low: float, high: float, refinement: float) -> tuple[int, float]:
    """The least degree, and its γ, that cover τ from `low` to `high`."""
    least = (high / low * EARLY / LATE) ** 0.25
    return math.ceil(least * min(refinement, 3.0)), high / (LATE * least**2)


@functools.lru_cache(maxsize=256)
def _interpolation(degree: int) -> tuple[Floats, Floats]:
    """1/z − 1 at the Chebyshev points, and the map from moments to those points' weights."""
    angles = np.pi * (np.arange(degree + 1) + 0.5) / (degree + 1)
    transform = np.cos(np.outer(angles, np.arange(degree + 1))) * (2 / (degree + 1))
    transform[:, 0] /= 2
    return np.tan(angles / 2) ** 2, transform


def decay_terms(
    system: BandedSystem, fixed: Indices, rows: Indices, strength: float, degree: int, shift: float
) -> tuple[Floats, Floats]:
    """Rates and amplitudes such that the deficit in `rows` is Σ amplitude·exp(−rate·τ)."""
    system.factor(shift, strength, fixed, FULL_PENALTY)
    # The recurrence T(k+1) = 4·B·T(k) − 2·T(k) − T(k−1), on its sums S(k) = T(k) + T(k−1).
    weights, moments = 4 * system.mass, np.ones((degree + 1, len(rows)))
    vector, solve = system.load(weights, 1.0), system.solver()
    solve()
    term, total = np.ones(system.size), vector / 2
    for k in range(1, degree + 1):
        np.subtract(total, term, term).take(rows, None, moments[k], "clip")
        if k < degree:
            np.multiply(weights, term, vector)
            solve()
            np.subtract(vector, total, total)
    rates, transform = _interpolation(degree)
    return rates / shift, transform @ moments


def nodal_terms(problem: Problem, system: BandedSystem, nodes: Indices) -> tuple[Floats, Floats]:
    """The same for a problem, at some of its nodes."""
    deck, scales = problem.deck, problem.scales
    strength = float(contrast(deck, np.ones(1))[0]) if system.has_strip else 0.0
    degree, shift = degree_and_shift(first_tau(deck, scales), scales.longest**2, problem.refinement)
    return decay_terms(system, system.number(*system.fixed.T), nodes, strength, degree, shift)


def deficit_terms(problem: Problem, x: Sequence[float]) -> tuple[Floats, Floats]:
    """The same at a few places along the bar: rates, and amplitudes (rate × place)."""
    section = problem.section
    system, vertices = assembled(section), section.x.tolist()
    row, down = stencil(section.y.tolist(), problem.deck.cover)
    stencils = [stencil(vertices, place) for place in x]
    nodes = system.number(_ACROSS, _DOWN) + [[system.number(i, row)] for i, _ in stencils]
    rates, amplitudes = nodal_terms(problem, system, nodes.ravel())
    weights = [[a * b for a in across for b in down] for _, across in stencils]
    return rates, (amplitudes.reshape(-1, len(x), 9) * weights).sum(axis=2)
