"""The map from standard normal space to a scenario's random inputs (Nataf's transformation).

The inputs of a posterior have Rosenblatt's transformation instead.
"""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...inputs.scenario.correlation import copula
from ...inputs.scenario.scenario import Scenario
from .joint_posterior import NormalMixture

#: A column of values for each of some random inputs.
Draws = Mapping[str, Floats]
#: Past these scores, a probability is too close to 1 for a double.
_GRID = np.linspace(-8.0, 8.0, 6401)


def keys_of(scenario: Scenario, scope: str) -> list[str]:
    """The random inputs whose scope is "spot", or "structure"."""
    return [key for key, law in scenario.random.items() if law.scope == scope]


def values_at_quantile(scenario: Scenario, probability: float) -> dict[str, Floats]:
    """Every input of one member, with each random one at the same quantile."""
    drawn = {key: law.quantile([probability]) for key, law in scenario.random.items()}
    return scenario.complete(drawn, 1)


@dataclass(frozen=True)
class InputMap:
    """The map to some of a scenario's random inputs, with their distributions and correlations."""

    scenario: Scenario
    keys: Sequence[str]

    def values(self, scores: Floats) -> dict[str, Floats]:
        """The inputs at independent standard normal scores, whose last axis runs over the keys."""
        mixed = self.dependent_scores(scores)
        return {
            key: _looked_up(self._tables[k], mixed[..., k], self.scenario.random[key].dist)
            for k, key in enumerate(self.keys)
        }

    def dependent_scores(self, scores: Floats) -> Floats:
        """Each input's normal score in its own distribution, from the independent scores."""
        mixed = scores @ self._mixing.T
        posterior = self.scenario.tables.posterior
        if posterior and (keys := [key for key in self.keys if key in posterior.inputs]):
            columns = [self.keys.index(key) for key in keys]
            own = mixed[..., columns]
            joint = NormalMixture.of(posterior, keys).dependent_scores(own.reshape(-1, len(keys)))
            mixed[..., columns] = joint.reshape(own.shape)
        return mixed

    def completed(self, draws: Draws) -> dict[str, Floats]:
        """Every input of the scenario: the `draws`, and the nominal value of any other."""
        count = max(map(len, draws.values()), default=1)
        return {
            key: np.broadcast_to(draws.get(self.scenario.source_of(key), nominal), count)
            for key, nominal in self._nominal.items()
        }

    @functools.cached_property
    def _nominal(self) -> Draws:
        return self.scenario.nominal()

    @functools.cached_property
    def _tables(self) -> list[Floats]:
        """The quantiles on a grid, as a table is many times faster than most quantile functions."""
        return [self.scenario.random[key].quantile(special.ndtr(_GRID)) for key in self.keys]

    @functools.cached_property
    def _mixing(self) -> Floats:
        """The Cholesky factor of the scenario's copula, for these keys alone."""
        keys, factor = copula(self.scenario.tables.correlation, self.scenario.inputs)
        rows = np.array([[key == other for other in keys] for key in self.keys], float)
        mixed = rows.reshape(len(self.keys), len(keys)) @ factor
        matrix = mixed @ mixed.T
        np.fill_diagonal(matrix, 1.0)
        return np.linalg.cholesky(matrix)


def _looked_up(table: Floats, scores: Floats, dist: str) -> Floats:
    """The values of a table on the grid. That is even, so no search is needed."""
    last = len(_GRID) - 1
    places = (scores.clip(_GRID[0], _GRID[-1]) - _GRID[0]) * (last / (_GRID[-1] - _GRID[0]))
    if dist == "data":
        return table.take(np.ceil(np.fmin(places, last)).astype(np.intp))
    below = np.fmin(places, last - 1).astype(np.intp)
    low = table.take(below)
    return np.asarray(low + (places - below) * (table.take(below + 1) - low))
