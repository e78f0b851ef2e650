"""How likely a core is on a structure, averaged over the inputs of the spot that it came from.

A good core fits only a sliver of the spots, which plain sampling would miss. So for each structure
Gauss-Newton finds the spot that fits best, and the average is taken around that (Laplace importance
sampling). All structures are fitted at once, with one fixed round of points each.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...inputs.scenario.observation_tables import CoreTable
from ..draws.importance import WIDENING
from ..draws.input_map import Draws
from ..draws.sequences import sobol_normals
from .core_profiles import Profiles

ITERATIONS = 12
LONGEST_STEP = 1.5  # in scores
PROBE = 0.15  # in scores: wide enough for the steps of measured data
POINTS = 64
FROM_PRIOR = 8


class CoreFit(NamedTuple):
    """One core's fit on each of some structures. The fields are columns of a result file."""

    log_likelihood: Floats
    #: At the spot that fits best: the sum of the squared standardised residuals, and the spot's
    #: squared Mahalanobis distance from the median one.
    residuals: Floats
    squared_distance: Floats


def fit_core(
    profiles: Profiles, core: CoreTable, structures: Draws, count: int, first: int
) -> CoreFit:
    """Fit a core on `count` structures. Their numbers, from `first` on, choose their points."""
    spots = profiles.spots
    size = len(spots.keys)
    depths = np.array(core.depths)
    error = np.hypot(core.error, profiles.error)

    def residuals(scores: Floats) -> Floats:
        """The standardised residuals, as structure × point × depth."""
        drawn = {key: np.repeat(column, scores.shape[1]) for key, column in structures.items()}
        drawn |= {key: values.ravel() for key, values in spots.values(scores).items()}
        shape = count * scores.shape[1], len(depths)
        ours = np.broadcast_to(profiles.chloride(drawn, depths), shape)
        return (ours.reshape(count, -1, len(depths)) - core.chloride) / error

    best = np.zeros((count, size))
    if not size:
        squares = (residuals(best[:, None]) ** 2).sum(axis=(1, 2))
        return CoreFit(-squares / 2, squares, np.zeros(count))
    probes = PROBE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    for iteration in range(ITERATIONS + 1):
        around = residuals(best[:, None] + probes)
        slopes = (around[:, 1 : size + 1] - around[:, size + 1 :]) / (2 * PROBE)
        precision = slopes @ slopes.transpose(0, 2, 1) + np.eye(size)
        gradient = slopes @ around[:, 0, :, None] + best[:, :, None]
        change = np.linalg.solve(precision, gradient)[:, :, 0]
        if iteration == ITERATIONS or abs(change).max() < 1e-3:
            break
        longest = LONGEST_STEP * 0.8 ** max(iteration - 4, 0)
        best -= change * np.minimum(longest / (abs(change).max(axis=1, keepdims=True) + 1e-30), 1.0)

    normals = _normals(spots.scenario.analysis.seed, size, first, count)
    root = np.linalg.cholesky(precision) / WIDENING
    points = best[:, None] + normals @ np.linalg.inv(root)
    points[:, :FROM_PRIOR] = normals[:, :FROM_PRIOR]
    prior = -(points**2).sum(axis=2) / 2
    whitened = (points - best[:, None]) @ root
    near = np.log(np.linalg.det(root))[:, None] - (whitened**2).sum(axis=2) / 2
    mixture = np.logaddexp(near + np.log(POINTS - FROM_PRIOR), prior + np.log(FROM_PRIOR))
    average = special.logsumexp(prior - mixture - (residuals(points) ** 2).sum(axis=2) / 2, axis=1)
    return CoreFit(average, (around[:, 0] ** 2).sum(axis=1), (best**2).sum(axis=1))


@functools.lru_cache(maxsize=16)
def _normals(seed: int, size: int, first: int, count: int) -> Floats:
    """The scores that all cores take on some structures, as structure × point × input."""
    normals = sobol_normals(seed, "core", size, first * POINTS, count * POINTS)
    return normals.reshape(count, POINTS, size)
