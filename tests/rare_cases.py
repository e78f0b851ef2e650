"""Limit states in standard normal space whose probabilities are known."""

import functools

import numpy as np
from scipy import special, stats

from chlordeck.analysis.statistics.reliability import intervals
from chlordeck.physics.random_field import Modes
from chlordeck.sampling.draws.rare_events import LimitState, Response, estimate


def beyond(beta):
    return special.ndtr(-beta)


#: A Gaussian field along 1 m of a bar, with a correlation length of 0.25 m, fails above a level.
PLACES, LEVEL = np.linspace(0, 1, 41)[:, None], 4.6
CORRELATION = np.exp(-((PLACES - PLACES.T) ** 2) / 0.25**2)
FROM_MODES = CORRELATION @ Modes.of(PLACES, 0.25).projection


def _root(covariance):
    variances, shapes = np.linalg.eigh(covariance)
    return shapes * np.sqrt(variances.clip(0))


REST = _root(CORRELATION - FROM_MODES @ FROM_MODES.T)


def field(u):
    noise = np.random.default_rng(u[0].view(np.uint64)).normal(size=(len(u), len(PLACES)))
    return LEVEL - (u @ FROM_MODES.T + noise @ REST.T).max(axis=1)


@functools.cache
def field_probability(count=200_000):
    """By the exact sampler for a union of half-spaces (Owen, Maximov and Chertkov 2019)."""
    random = np.random.default_rng(0)
    fields = random.normal(size=(count, len(PLACES))) @ _root(CORRELATION).T
    places = random.integers(len(PLACES), size=count)
    peaks = -special.ndtri(random.random(count) * beyond(LEVEL))
    fields += CORRELATION[places] * (peaks - fields[np.arange(count), places])[:, None]
    return len(PLACES) * beyond(LEVEL) * np.mean(1 / (fields >= LEVEL - 1e-6).sum(axis=1))


#: By name: the dimensions, the margin and Pf. The first three are standard tests: from
#: ERA-Software/Overview, and RP22 and RP75 of otbenchmark.
CASES = {
    "a parabola with two design points": (
        2,
        lambda u: 5 - u[:, 1] - 0.5 * (u[:, 0] - 0.1) ** 2,
        lambda: 3.01e-3,
    ),
    "a convex region": (
        2,
        lambda u: 2.5 - u.sum(axis=1) / 2**0.5 + 0.1 * (u[:, 0] - u[:, 1]) ** 2,
        lambda: 4.2073e-3,
    ),
    "a hyperbola with two branches": (2, lambda u: 3 - u[:, 0] * u[:, 1], lambda: 9.8193e-3),
    "the sum of ten inputs": (10, lambda u: 5 * 10**0.5 - u.sum(axis=1), lambda: beyond(5)),
    "two regions among five inputs": (
        5,
        lambda u: np.minimum(4.2 - u[:, 0], 4.4 + u[:, 1]),
        lambda: beyond(4.2) + beyond(4.4),
    ),
    "two regions, one behind a step": (
        10,
        lambda u: np.where(u[:, 1] < -4.2, -1, 4.3 - u[:, 0]),
        lambda: beyond(4.2) + beyond(4.3),
    ),
    "a corner": (
        5,
        lambda u: np.maximum(3.1 - u[:, 0], 2 - u[:, 1]),
        lambda: beyond(3.1) * beyond(2),
    ),
    "a random field": (FROM_MODES.shape[1], field, field_probability),
    "eight regions among twelve inputs": (
        12,
        lambda u: 4.7 - u[:, :8].max(axis=1),
        lambda: 1 - stats.norm.cdf(4.7) ** 8,
    ),
}


def sampled(dimensions, margin, seed, cov=0.1, most=100_000):
    """The estimate, its Pf with the ends of the interval, and the number of solves."""
    sizes = []

    def solve(own):
        sizes.append(own.size)
        margins = margin(own.points(seed))
        return Response(margins, 1.0 * (margins <= 0)[:, None])

    found = estimate(LimitState(solve, dimensions), cov, most, seed, "bar")
    return found, intervals(found.terms, found.is_plain)[:, 0], sum(sizes)
