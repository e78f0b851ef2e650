"""Mixtures of normal distributions in standard normal space, as proposals for rare events.

No part is narrower than the standard normal. That costs little, keeps the weights' variance
finite, and leaves only the means to be fitted, which works in many dimensions too.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from . import sequences
from .importance import effective_size

MOST_PARTS = 12
_ITERATIONS = 25


class Mixture(NamedTuple):
    #: By part: its share, its mean (part × dimension), and its standard deviation.
    shares: Floats
    means: Floats
    spreads: Floats

    @classmethod
    def centred(cls, dimensions: int, spread: float = 1.0) -> "Mixture":
        return cls(np.ones(1), np.zeros((1, dimensions)), np.array([spread]))

    @classmethod
    def joined(cls, *parts: tuple[float, "Mixture"]) -> "Mixture":
        """Some mixtures as one, each with its share."""
        scaled = [own._replace(shares=share * own.shares) for share, own in parts]
        return cls(*map(np.concatenate, zip(*scaled, strict=True)))

    @classmethod
    def from_lists(cls, lists: Mapping[str, Any]) -> "Mixture":
        return cls(*(np.array(lists[name]) for name in cls._fields))

    def to_lists(self) -> dict[str, Any]:
        return {name: each.tolist() for name, each in self._asdict().items()}

    def points(self, seed: int, stream: str, start: int, stop: int) -> Floats:
        """Some of an endless row of independent points, as point × dimension."""
        dimensions = self.means.shape[1]
        width = dimensions + 1
        numbers = sequences.random(seed, stream, start * width, (stop - start) * width)
        numbers = numbers.reshape(-1, width)
        parts = (self.shares.cumsum() / self.shares.sum())[:-1].searchsorted(numbers[:, 0])
        return self.means[parts] + self.spreads[parts, None] * special.ndtri(numbers[:, 1:])

    def log_densities(self, points: Floats) -> Floats:
        """Point × part: the log of its share times its density, over the standard normal's."""
        squares = (points**2).sum(axis=1, keepdims=True)
        distances = squares - 2 * points @ self.means.T + (self.means**2).sum(axis=1)
        scales = np.log(self.shares / self.shares.sum()) - points.shape[1] * np.log(self.spreads)
        return np.asarray(scales + (squares - distances / self.spreads**2) / 2)

    def log_ratios(self, points: Floats) -> Floats:
        """The log of each point's weight: the standard normal's density over this one's."""
        return np.asarray(-special.logsumexp(self.log_densities(points), axis=1))


def fit_mixture(points: Floats, weights: Floats) -> Mixture:
    """A mixture of unit spread for weighted points, with as many parts as Akaike's criterion says.

    Its numbers are rounded, so that another machine's last digits do not change what it draws.
    """
    size = effective_size(weights)
    best = _maximized(points, weights, (weights @ points)[None])
    while len(best.shares) < MOST_PARTS:
        trials = (_maximized(points, weights, means) for means in _starts(best, points, weights))
        larger = max(trials, key=lambda each: -weights @ each.log_ratios(points))
        gain = weights @ (best.log_ratios(points) - larger.log_ratios(points))
        if size * gain < points.shape[1] + 1:
            break
        best = larger
    sizes = np.array([effective_size(own / own.sum()) for own in _members(best, points, weights).T])
    signals = sizes[:, None] * best.means**2
    means = best.means * signals / (signals + 1)  # an input that does not matter stays near 0
    return Mixture(best.shares.round(4).clip(1e-4), means.round(3), best.spreads)


def _starts(mixture: Mixture, points: Floats, weights: Floats) -> list[Floats]:
    """The means with one more: at each of the points that the mixture serves worst."""
    distances = ((points[:, None] - mixture.means) ** 2).sum(axis=2).min(axis=1)
    worst = {int(np.argmax(weights**power * distances)) for power in (0.1, 0.5, 1.0)}
    return [np.vstack([mixture.means, points[row]]) for row in sorted(worst)]


def _maximized(points: Floats, weights: Floats, means: Floats) -> Mixture:
    """Expectation-maximization from some first means."""
    mixture = Mixture(np.ones(len(means)), means, np.ones(len(means)))
    for _ in range(_ITERATIONS if len(means) > 1 else 1):
        members = _members(mixture, points, weights)
        shares = members.sum(axis=0)
        mixture = mixture._replace(shares=shares, means=members.T @ points / shares[:, None])
    return mixture


def _members(mixture: Mixture, points: Floats, weights: Floats) -> Floats:
    """Each point's weight, divided among the parts."""
    return weights[:, None] * special.softmax(mixture.log_densities(points), axis=1) + 1e-100
