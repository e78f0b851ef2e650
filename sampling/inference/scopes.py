"""The random inputs of one scope, as functions of independent standard normal scores."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...inputs.scenario.correlation import copula
from ...inputs.scenario.scenario import Scenario
from ..draws import sequences

#: Past these scores, a probability is too close to 1 for a double.
_GRID = np.linspace(-8.0, 8.0, 6401)


def keys_of(scenario: Scenario, scope: str) -> list[str]:
    return [key for key, law in scenario.random.items() if law.scope == scope]


def even_points(seed: int, name: str, dimensions: int, start: int, count: int) -> Floats:
    """Point × dimension of one scrambled Sobol' sequence, as normal scores."""
    columns = [sequences.one_sobol(seed, f"{name} {k}", k, start, count) for k in range(dimensions)]
    return special.ndtri(np.reshape(columns, (dimensions, count)).T.clip(1e-15, 1 - 1e-15))


@dataclass(frozen=True)
class Scope:
    scenario: Scenario
    keys: Sequence[str]

    def values(self, scores: Floats) -> dict[str, Floats]:
        """`scores` has one for each key on its last axis."""
        mixed = scores @ self._mixing.T
        return {
            key: np.interp(mixed[..., k], _GRID, self._tables[k])
            if self._is_smooth(key)
            else self._tables[k][_GRID[:-1].searchsorted(mixed[..., k])]
            for k, key in enumerate(self.keys)
        }

    def _is_smooth(self, key: str) -> bool:
        return self.scenario.random[key].dist != "data"

    @functools.cached_property
    def _tables(self) -> list[Floats]:
        """A table is many times faster than most quantile functions."""
        return [self.scenario.random[key].quantile(special.ndtr(_GRID)) for key in self.keys]

    @functools.cached_property
    def _mixing(self) -> Floats:
        """The scenario's copula, for these keys alone."""
        keys, factor = copula(self.scenario.tables.correlation, self.scenario.inputs)
        rows = np.array([[key == other for other in keys] for key in self.keys], float)
        mixed = rows.reshape(len(self.keys), len(keys)) @ factor
        matrix = mixed @ mixed.T
        np.fill_diagonal(matrix, 1.0)
        return np.linalg.cholesky(matrix)
