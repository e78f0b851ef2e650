"""A posterior as a mixture of normals, and Rosenblatt's (1952) map to it from normal space.

Unlike a Gaussian copula, a mixture can follow a curved ridge. The map is continuous, so `assess`
and `reliability` can search in it. A point's result never depends on the others in its batch.
"""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...inputs.scenario.posterior_table import PosteriorTable

MOST_ITERATIONS = 80
TOLERANCE = 1e-11  # of a normal score


class NormalMixture(NamedTuple):
    weights: Floats
    #: Component × dimension, and component × dimension × dimension.
    means: Floats
    covariances: Floats

    @classmethod
    def of(cls, table: PosteriorTable, keys: Sequence[str]) -> "NormalMixture":
        """The mixture of some of a posterior's inputs."""
        whole = cls(*map(np.array, json.loads(table.mixture)))
        return whole.marginal([list(table.inputs).index(key) for key in keys])

    def marginal(self, dimensions: list[int]) -> "NormalMixture":
        covariances = self.covariances[:, dimensions][:, :, dimensions]
        return NormalMixture(self.weights, self.means[:, dimensions], covariances)

    def log_parts(self, points: Floats) -> Floats:
        """The log of each component's weight times its density, as component × point."""
        roots = np.linalg.cholesky(self.covariances)
        whitened = np.linalg.inv(roots) @ (points.T - self.means[:, :, None])
        scales = np.log(np.sqrt(2 * np.pi) * roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
        return (np.log(self.weights) - scales)[:, None] - (whitened**2).sum(axis=1) / 2

    def quantiles(self, dimension: int, scores: Floats) -> Floats:
        """The quantiles of one dimension at some normal scores."""
        return _quantiles(scores, *self._along(dimension, len(scores)))

    def dependent_scores(self, scores: Floats) -> Floats:
        """Standard normal scores with the mixture's copula, from independent ones (point × key)."""
        if scores.shape[1] == 1:
            return scores
        roots = np.linalg.cholesky(self.covariances)
        log_weights = np.log(self.weights) + np.zeros((len(scores), 1))
        # Each component's means, given the dimensions so far: dimension × point × component.
        means = self.means.T[:, None] + np.zeros_like(log_weights)
        found = np.empty_like(scores)
        for k, own in enumerate(scores.clip(-30, 30).T):
            sds = roots[:, k, k]
            values = _quantiles(own, special.softmax(log_weights, axis=1), means[k], sds)
            found[:, k] = _scores(values, *self._along(k, len(scores)))
            whitened = (values[:, None] - means[k]) / sds
            log_weights -= whitened**2 / 2 + np.log(sds)
            means += roots[:, :, k].T[:, None] * whitened
        return found

    def _along(self, dimension: int, count: int) -> tuple[Floats, Floats, Floats]:
        """One dimension's weights and means, as point × component, and its sds."""
        weights = np.tile(self.weights / self.weights.sum(), (count, 1))
        means = np.tile(self.means[:, dimension], (count, 1))
        return weights, means, np.sqrt(self.covariances[:, dimension, dimension])


def _scores(values: Floats, weights: Floats, means: Floats, sds: Floats) -> Floats:
    """The normal scores of values, each in its own mixture. The nearer tail gives the digits."""
    whitened = (values[:, None] - means) / sds
    side = np.where((weights * np.tanh(whitened)).sum(axis=1) > 0, -1.0, 1.0)
    tail = (weights * special.ndtr(side[:, None] * whitened)).sum(axis=1)
    return np.asarray(side * special.ndtri(np.maximum(tail, 1e-300)))


def _quantiles(scores: Floats, weights: Floats, means: Floats, sds: Floats) -> Floats:
    """The inverse of `_scores`, by Newton's method within a bracket."""
    of_components = means + sds * scores[:, None]
    low = of_components.min(axis=1)
    high = of_components.max(axis=1)
    values = (weights * of_components).sum(axis=1)
    rows = np.arange(len(scores))
    for iteration in range(MOST_ITERATIONS):
        reached = _scores(values[rows], weights[rows], means[rows], sds)
        is_open = abs(reached - scores[rows]) > TOLERANCE
        rows, reached = rows[is_open], reached[is_open]
        if not len(rows):
            break
        at = values[rows]
        excess = reached - scores[rows]
        low[rows] = np.where(excess < 0, at, low[rows])
        high[rows] = np.where(excess > 0, at, high[rows])
        with np.errstate(all="ignore"):
            exponents = reached[:, None] ** 2 - ((at[:, None] - means[rows]) / sds) ** 2
            newton = at - excess / (weights[rows] / sds * np.exp(exponents / 2)).sum(axis=1)
        # Newton's steps can cycle, so every fourth is a bisection once they should have ended.
        is_good = (
            (low[rows] < newton) & (newton < high[rows]) & (iteration % 4 < 3 or iteration < 4)
        )
        values[rows] = np.where(is_good, newton, (low[rows] + high[rows]) / 2)
    return np.asarray(values)
