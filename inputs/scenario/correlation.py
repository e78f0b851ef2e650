"""Rank correlation between inputs, as a Gaussian copula."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError, suggestion
from .distributions import Distribution
from .inputs import Input, SameAs
from .schema import CorrelationTable


def copula(
    correlations: Sequence[CorrelationTable], inputs: Mapping[str, Input]
) -> tuple[list[str], Floats]:
    """The correlated keys, and the Cholesky factor that mixes their normal scores.

    Normal scores with correlation 2·sin(π·ρ/6) have Spearman's rank correlation ρ.
    """
    pairs: dict[frozenset[str], float] = {}
    for correlation in correlations:
        pair = frozenset(_random_source(key, inputs) for key in correlation.between)
        if len(pair) < 2 or pair in pairs:
            raise InputError(
                "correlation between {} and {} ".format(*correlation.between)
                + ("is given twice. Keep one." if pair in pairs else "names one draw. Remove it.")
            )
        pairs[pair] = 2 * math.sin(math.pi * correlation.rank / 6)
    keys = sorted(set().union(*pairs))
    matrix = np.eye(len(keys))
    for pair, value in pairs.items():
        first, second = map(keys.index, pair)
        matrix[first, second] = matrix[second, first] = value
    try:
        return keys, np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise InputError(
            f"The correlation matrix of {', '.join(keys)} is impossible (not positive definite): "
            "these ranks contradict each other. Pairs that are not listed count as 0; list them "
            "too, or weaken the strongest."
        ) from None


def _random_source(key: str, inputs: Mapping[str, Input]) -> str:
    if key not in inputs:
        raise InputError(f"correlation names {key}, which is no input. {suggestion(key, inputs)}")
    value = inputs[key]
    if isinstance(value, SameAs):
        return _random_source(value.key, inputs)
    if not isinstance(value, Distribution):
        raise InputError(f"correlation names {key}, which is constant. Give it a distribution.")
    return key
