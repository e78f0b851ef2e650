"""How likely a core is on a structure, averaged over the inputs of the spot that it came from.

A good core fits only a sliver of the spots, which plain sampling would miss. So for each structure
Gauss-Newton finds the spot that fits best, and importance sampling averages around that.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...inputs.scenario.schema import CoreTable
from ..draws.sequences import sobol_normals
from .core_profiles import Profiles

ITERATIONS, LONGEST_STEP = 12, 1.5
PROBE = 0.15  # in scores: wide enough for the steps of measured data
POINTS, FROM_PRIOR, WIDENING = 64, 8, 1.3


class CoreFit(NamedTuple):
    """Of each structure."""

    log_likelihood: Floats
    #: At the spot that fits best: its squared residuals (in errors), and its squared scores.
    residuals: Floats
    oddness: Floats


def fit_core(
    profiles: Profiles, core: CoreTable, structures: Mapping[str, Floats], count: int, first: int
) -> CoreFit:
    """`first` numbers the structures, each of which takes its own points."""
    spots, error = profiles.spots, np.hypot(core.error, profiles.error)
    scenario, size = spots.scenario, len(spots.keys)
    depths = np.array(core.depths)

    def misses(scores: Floats) -> Floats:
        """Structure × point × depth, in errors."""
        drawn = {key: np.repeat(column, scores.shape[1]) for key, column in structures.items()}
        drawn |= {key: values.ravel() for key, values in spots.values(scores).items()}
        ours = profiles.chloride(drawn, depths)
        ours = np.broadcast_to(ours, (count * scores.shape[1], len(depths))).reshape(
            count, -1, len(depths)
        )
        return (ours - core.chloride) / error

    best, probes = (
        np.zeros((count, size)),
        PROBE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]),
    )
    if not size:
        residuals = (misses(best[:, None]) ** 2).sum(axis=(1, 2))
        return CoreFit(-residuals / 2, residuals, np.zeros(count))
    for iteration in range(ITERATIONS + 1):
        around = misses(best[:, None] + probes)
        slopes = (around[:, 1 : size + 1] - around[:, size + 1 :]) / (2 * PROBE)
        precision = slopes @ slopes.transpose(0, 2, 1) + np.eye(size)
        gradient = slopes @ around[:, 0, :, None] + best[:, :, None]
        change = np.linalg.solve(precision, gradient)[:, :, 0]
        if iteration == ITERATIONS or abs(change).max() < 1e-3:
            break
        longest = LONGEST_STEP * 0.8 ** max(iteration - 4, 0)
        best -= change * np.minimum(longest / (abs(change).max(axis=1, keepdims=True) + 1e-30), 1.0)

    plain = sobol_normals(scenario.analysis.seed, "core", size, first * POINTS, count * POINTS)
    plain, root = plain.reshape(count, POINTS, size), np.linalg.cholesky(precision) / WIDENING
    points = best[:, None] + plain @ np.linalg.inv(root)
    points[:, :FROM_PRIOR] = plain[:, :FROM_PRIOR]
    prior = -(points**2).sum(axis=2) / 2
    near = (
        np.log(np.linalg.det(root))[:, None]
        - (((points - best[:, None]) @ root) ** 2).sum(axis=2) / 2
    )
    mixed = np.logaddexp(near + np.log(POINTS - FROM_PRIOR), prior + np.log(FROM_PRIOR))
    terms = prior - mixed - (misses(points) ** 2).sum(axis=2) / 2
    return CoreFit(
        special.logsumexp(terms, axis=1), (around[:, 0] ** 2).sum(axis=1), (best**2).sum(axis=1)
    )
