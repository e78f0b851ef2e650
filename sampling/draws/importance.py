"""Adaptive multiple importance sampling (AMIS; Cornuet et al. 2012) in standard normal space.

The first round comes from the standard normal distribution. Each further one comes from a normal
proposal that is fitted to the rounds before, and all are weighted as one mixture. So a sharp
target gets more rounds, and these lie where it has its mass.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats, Indices
from .sequences import sobol_normals

MOST_ROUNDS = 16
#: The factor on a proposal's standard deviations, which keeps the weights in the tails small.
WIDENING = 1.3
#: The weights that a proposal is fitted to are tempered up to this effective size per dimension.
FITTED_TO = 15
#: Each round is cut into this many groups, whose scatter gives a standard error.
GROUPS = 8
#: The proposals of a closing round.
SLICES = 8

#: From point × dimension to the log of the target's density over the standard normal's, which
#: need not be normalised: a log-likelihood, say. It is −∞ where the target has no mass.
LogTarget = Callable[[Floats], Floats]


class WeightedSample(NamedTuple):
    """The points of all rounds, in the order in which the target was asked for them."""

    points: Floats
    groups: Indices
    #: The log weights for the standard normal distribution, and those for the target.
    log_ratios: Floats
    log_weights: Floats

    @property
    def weights(self) -> Floats:
        """The weights for the target. They sum to 1, or to 0 if no point has found its mass."""
        if np.isneginf(self.log_weights).all():
            return np.zeros(len(self.points))
        return special.softmax(self.log_weights)

    @property
    def effective_size(self) -> float:
        return effective_size(self.weights)

    @property
    def log_evidence(self) -> float:
        """The log of the target's normalising constant: its mean under the standard normal."""
        return float(special.logsumexp(self.log_weights))

    @property
    def log_evidence_error(self) -> float:
        """The standard error of `log_evidence`, from the scatter of the groups' own estimates."""
        if not self.points.size:
            return 0.0
        if not self.effective_size:
            return np.inf
        means = np.bincount(self.groups, self.weights) / np.bincount(self.groups)
        return float(len(self.points) * means.std(ddof=1) / np.sqrt(len(means)))


class _Proposal(NamedTuple):
    size: int
    mean: Floats
    #: The Cholesky factor of the covariance.
    root: Floats

    def log_intensity(self, points: Floats) -> Floats:
        """The log of its size times its density, without the 2π that cancels in every weight."""
        whitened = np.linalg.solve(self.root, (points - self.mean).T)
        return np.log(self.size / np.linalg.det(self.root)) - (whitened**2).sum(axis=0) / 2


def effective_size(weights: Floats) -> float:
    """Kish's effective sample size, of weights that sum to 1."""
    return float(1 / (weights**2).sum()) if weights.any() else 0.0


def tempered(log_weights: Floats, wanted: float) -> Floats:
    """Weights that sum to 1, raised to a power that is low enough for a `wanted` effective size."""
    for power in 0.8 ** np.arange(200):
        weights = special.softmax(power * log_weights)
        if effective_size(weights) >= wanted:
            break
    return weights


def importance_sample(
    log_target: LogTarget, dimensions: int, count: int, seed: int, stream: str, closing: int = 0
) -> WeightedSample:
    """Draw `count` points, and a quarter as many in each round until half as many are effective.

    The rounds may run out first, so check the effective size. `stream` names the random numbers.
    `closing` more rounds of half as many points follow a curved ridge out to its ends.
    """
    proposals = [_Proposal(count if dimensions else 1, np.zeros(dimensions), np.eye(dimensions))]
    rounds: list[tuple[Floats, Indices, Floats]] = []

    def drawn() -> WeightedSample:
        for size, mean, root in proposals[len(rounds) :]:
            normals = sobol_normals(seed, f"{stream} {len(rounds) + 1}", dimensions, 0, size)
            new = mean + normals @ root.T
            rounds.append((new, np.arange(size) * GROUPS // size, log_target(new)))
        points, groups, log_targets = map(np.concatenate, zip(*rounds, strict=True))
        mixture = special.logsumexp([each.log_intensity(points) for each in proposals], axis=0)
        log_ratios = -(points**2).sum(axis=1) / 2 - mixture
        return WeightedSample(points, groups, log_ratios, log_ratios + log_targets)

    sample = drawn()
    while dimensions and sample.effective_size < count / 2 and len(rounds) < MOST_ROUNDS:
        proposals.append(_fitted_proposal(sample, count // 4))
        sample = drawn()
    for _ in range(closing if dimensions > 1 else 0):
        proposals += _sliced_proposals(sample, count // 2)
        sample = drawn()
    return sample


def slices(points: Floats, weights: Floats, count: int) -> Floats:
    """The weights as slice × point, in slices of equal weight across the points' longest axis."""
    centred = points - weights @ points
    order = (centred @ np.linalg.eigh(centred.T * weights @ centred)[1][:, -1]).argsort()
    numbers = (count * weights[order].cumsum()).astype(int).clip(0, count - 1)[order.argsort()]
    return np.asarray((numbers == np.arange(count)[:, None]) * weights)


def _sliced_proposals(sample: WeightedSample, size: int) -> list[_Proposal]:
    """A proposal for each slice of the square root of the target's density, which is wider."""
    points = sample.points
    log_density = sample.log_weights - sample.log_ratios - (points**2).sum(axis=1) / 2
    weights = tempered(sample.log_weights - log_density / 2, SLICES * points.shape[1])
    with np.errstate(divide="ignore"):
        each = np.log(slices(points, weights, SLICES))
    return [
        _fitted_proposal(sample._replace(log_weights=own), size // SLICES)
        for own in each
        if np.isfinite(own).any()
    ]


def _fitted_proposal(sample: WeightedSample, size: int) -> _Proposal:
    count, dimensions = sample.points.shape
    wanted = min(FITTED_TO * dimensions, count / 4)
    if np.isfinite(sample.log_weights).sum() < wanted:  # too few for a covariance
        return _Proposal(size, sample.weights @ sample.points, WIDENING * np.eye(dimensions))
    weights = tempered(sample.log_weights, wanted)
    mean = weights @ sample.points
    centred = sample.points - mean
    covariance = centred.T * weights @ centred + 1e-14 * np.eye(dimensions)
    return _Proposal(size, mean, WIDENING * np.linalg.cholesky(covariance))
