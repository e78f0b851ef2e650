"""From a result's weighted structures to a posterior that can be drawn from.

A mixture of normals is fitted to the normal scores of the priors, so it keeps every input within
its range. The posterior's own density is known at each structure, which gives the fit's error.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy import special, stats

from ...common.arrays import Floats
from ...inputs.scenario.distributions import Distribution
from ...inputs.scenario.scenario import Scenario
from ..draws.importance import effective_size, slices
from ..draws.input_map import InputMap
from ..draws.joint_posterior import NormalMixture
from .zones import unknowns, zone_keys, zone_scenarios

SIZES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
ITERATIONS = 60
#: The normal scores of the edges of a marginal's bins, and the values that a discrete one has.
EDGES = np.linspace(-8.0, 8.0, 129)
VALUES = 1000
_STEP = 1e-5


def fitted_mixture(scenario: Scenario, table: Mapping[str, Floats]) -> tuple[NormalMixture, float]:
    """The mixture over all unknowns, and its Kullback-Leibler divergence from the posterior.

    The number of components is chosen by Akaike's criterion, whose penalty the divergence has too.
    """
    kept = table["weight"] > 1e-12
    weights = table["weight"][kept]
    scores = table["scores"][kept]
    dimensions = scores.shape[1]
    points = _marginal_scores(scenario, scores)
    slopes = [_marginal_scores(scenario, scores + h) - points for h in _STEP * np.eye(dimensions)]
    log_density = np.log(weights) - table["log_ratio"][kept] + stats.norm.logpdf(scores).sum(axis=1)
    log_density -= np.linalg.slogdet(np.stack(slopes, axis=1) / _STEP)[1]
    count = effective_size(weights)
    fits: list[tuple[NormalMixture, float]] = []
    for size in SIZES:
        penalty = (size * math.comb(dimensions + 2, 2) - 1) / count
        if fits and penalty > min(divergence for _, divergence in fits):
            break
        mixture = _by_expectation_maximization(points, weights, size)
        missed = weights @ (log_density - special.logsumexp(mixture.log_parts(points), axis=0))
        fits.append((mixture, max(float(missed), 0.0) + penalty))
    return min(fits, key=lambda fit: fit[1])


def _marginal_scores(scenario: Scenario, scores: Floats) -> Floats:
    """Each unknown's normal score in its own prior, from a table's independent scores."""
    keys = unknowns(scenario)
    found = np.empty_like(scores)
    for name, zone in zone_scenarios(scenario).items():
        own = zone_keys(name, zone)
        columns = [keys.index(key) for key in own.values()]
        found[:, columns] = InputMap(zone, list(own)).dependent_scores(scores[:, columns])
    return found


def _by_expectation_maximization(points: Floats, weights: Floats, size: int) -> NormalMixture:
    """Fit a mixture, which starts as slices of equal weight across the longest axis."""
    centred = points - weights @ points
    whole = centred.T * weights @ centred
    parts = slices(points, weights, size)
    fewest = (points.shape[1] + 1) / effective_size(weights)
    for _ in range(ITERATIONS):
        parts = parts[parts.sum(axis=1) >= min(fewest, parts.sum(axis=1).max())]
        shares = parts.sum(axis=1)
        means = parts @ points / shares[:, None]
        offsets = points - means[:, None]
        scatter = (offsets * parts[:, :, None]).transpose(0, 2, 1) @ offsets
        covariances = scatter / shares[:, None, None] + 1e-6 * whole
        mixture = NormalMixture(shares / shares.sum(), means, covariances)
        parts = special.softmax(mixture.log_parts(points), axis=0) * weights
    return mixture


def marginal_of(mixture: NormalMixture, dimension: int, prior: Distribution) -> Distribution:
    """An input's own distribution in a fitted posterior: a fine histogram, or the prior's data."""

    def at(scores: Floats) -> Floats:
        values = prior.quantile(special.ndtr(mixture.quantiles(dimension, scores).clip(-8, 8)))
        return np.array([float(f"{value:.10g}") for value in values])

    if prior.dist == "data":
        values = at(special.ndtri((np.arange(VALUES) + 0.5) / VALUES))
        return Distribution("data", values=tuple(values.tolist()), scope="structure")
    edges, firsts = np.unique(at(EDGES), return_index=True)
    ends = np.array([-np.inf, *EDGES[firsts[1:-1]], np.inf])
    masses = np.where(ends[1:] > 0, -np.diff(special.ndtr(-ends)), np.diff(special.ndtr(ends)))
    counts = tuple(float(f"{mass:.6g}") for mass in masses)
    return Distribution("histogram", edges=tuple(edges.tolist()), counts=counts, scope="structure")
