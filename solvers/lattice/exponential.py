"""The lattice route for a steady deck, whose deficit in τ is one matrix exponential.

With B = (M + γK)⁻¹M, whose eigenvalues z lie in [0, 1], the deficit is exp(−τ·(1/z − 1)/γ) of B
applied to 1. Interpolating that function in z at Chebyshev points needs one Cholesky factor and
one back-substitution per degree, and serves every τ at once. Unlike a Lanczos process, its error
is bounded beforehand, whatever the mesh.
"""

import functools
import math

import numpy as np

from ...common.arrays import Floats
from ..c_library import doubles, ffi, indices
from ..discretization.problem import Problem
from ..discretization.tau import contrast
from .banded_system import assembled
from .kernels import kernels
from .lattice import Probe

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


def deficits_at(problem: Problem, probe: Probe, onset: float, tau: Floats) -> Floats:
    """The deficit as τ × point, accurate from the τ `onset` on."""
    system = assembled(problem.section)
    strength = float(contrast(problem.deck, np.ones(1))[0]) if system.has_strip else 0.0
    degree, shift = degree_and_shift(onset, problem.scales.longest**2, problem.refinement)
    system.factor(shift, strength, system.fully_fixed)
    rows, moments = indices(probe.rows), np.empty((degree + 1, len(probe.rows)))
    band = system.band.pointer
    kernels().chebyshev_moments(band, degree, len(rows), rows, doubles(moments), ffi.NULL, ffi.NULL)
    rates, transform = _interpolation(degree)
    decays = np.exp(np.maximum(tau[:, None] * (rates / -shift), -50.0))
    return np.asarray(decays @ (transform @ probe.at_points(moments)))
