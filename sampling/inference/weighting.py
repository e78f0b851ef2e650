"""Structures in proportion to what the observations allow, by adaptive importance sampling.

The first round comes from the prior. Each further one comes from a normal distribution that is
fitted to the rounds before, and all are weighted as one mixture. So sharp observations get more
rounds, and these lie where the observations point.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...inputs.scenario.scenario import Scenario
from .scopes import even_points
from .spots import GROUPS
from .structures import Table, joined, log_likelihood
from .zones import unknowns

MOST_ROUNDS = 16
WIDENING = 1.3
#: A round is fitted to at least this many effective structures per input, by softer weights.
FITTED_TO = 15


class _Round(NamedTuple):
    structures: int
    mean: Floats
    root: Floats

    def log_density(self, scores: Floats) -> Floats:
        """Times its number of structures."""
        plain = np.linalg.solve(self.root, (scores - self.mean).T)
        return np.log(self.structures / np.linalg.det(self.root)) - (plain**2).sum(axis=0) / 2


def normalized(log_weights: Floats) -> Floats:
    return special.softmax(log_weights)


def effective(weights: Floats) -> float:
    """Kish's effective sample size, of weights that sum to 1."""
    return float(1 / (weights**2).sum())


def weighted_structures(
    scenario: Scenario, rows: Callable[[Floats, int], Table], count: int
) -> Table:
    """`count` from the prior, and more until half as many are effective after the observations."""
    size, seed = len(unknowns(scenario)), scenario.analysis.seed
    rounds, tables = [_Round(count if size else 1, np.zeros(size), np.eye(size))], list[Table]()
    while True:
        latest, first = rounds[-1], sum(len(table["scores"]) for table in tables)
        plain = even_points(seed, f"structure {len(rounds)}", size, 0, latest.structures)
        tables.append(rows(latest.mean + plain @ latest.root.T, first))
        tables[-1]["group"] = np.arange(latest.structures) * GROUPS // latest.structures
        table = joined(tables)
        scores, likelihood = table["scores"], log_likelihood(scenario, table)
        mixture = special.logsumexp([each.log_density(scores) for each in rounds], axis=0)
        ratio = -(scores**2).sum(axis=1) / 2 - mixture
        weights = normalized(ratio + likelihood)
        if not size or effective(weights) >= count / 2 or len(rounds) == MOST_ROUNDS:
            break
        rounds.append(_fitted(scores, ratio + likelihood, count // 4))
    prior = (np.arange(len(weights)) < rounds[0].structures) / rounds[0].structures
    return table | {"weight": weights, "prior_weight": prior, "log_ratio": ratio}


def _fitted(scores: Floats, log_weights: Floats, count: int) -> _Round:
    size = scores.shape[1]
    for power in 0.8 ** np.arange(200):
        weights = normalized(power * log_weights)
        if effective(weights) >= min(FITTED_TO * size, len(scores) / 4):
            break
    mean = weights @ scores
    spread = (scores - mean).T * weights @ (scores - mean)
    return _Round(count, mean, WIDENING * np.linalg.cholesky(spread + 1e-14 * np.eye(size)))
