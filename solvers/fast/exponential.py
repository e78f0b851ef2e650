"""The fast path for a steady deck, whose deficit in τ is one matrix exponential.

With B = (M + γK)⁻¹M, whose eigenvalues z lie in [0, 1], the deficit is exp(−τ·(1/z − 1)/γ) of B
applied to 1. Interpolating that function in z at Chebyshev points needs one Cholesky factor and
one back-substitution per degree, and serves every τ at once. Unlike a Lanczos process, its error
is bounded beforehand, whatever the mesh.
"""

import functools
import math

import numpy as np

from ...model.arrays import Floats, Indices
from ..discretization.held_nodes import FULL_GRIP
from .banded_system import BandedSystem

# Degree k is within 1e-3 of the exponential for all z, if EARLY/k² ≤ τ/γ ≤ LATE·k².
EARLY, LATE = 90.0, 0.12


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
    system: BandedSystem, held: Indices, rows: Indices, contrast: float, degree: int, shift: float
) -> tuple[Floats, Floats]:
    """Rates and amplitudes such that the deficit in `rows` is Σ amplitude·exp(−rate·τ)."""
    system.factor(shift, contrast, held, FULL_GRIP)
    # The recurrence T(k+1) = 4·B·T(k) − 2·T(k) − T(k−1), on its sums S(k) = T(k) + T(k−1).
    weights, term = 4 * system.mass, np.ones(system.size)
    system.load(weights, term)
    total = system.solve() / 2
    moments = np.ones((degree + 1, len(rows)))
    for k in range(1, degree + 1):
        np.subtract(total, term, out=term)
        moments[k] = term[rows]
        if k < degree:
            system.load(weights, term)
            np.subtract(system.solve(), total, out=total)
    rates, transform = _interpolation(degree)
    return rates / shift, transform @ moments
