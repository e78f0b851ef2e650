"""A value's spread over a run's samples, or over weighted structures."""

from dataclasses import dataclass

from ...common.arrays import Floats
from .probability import reliability_index, weighted_quantiles
from .records import Record

LEVELS = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Spread(Record):
    """A value's mean and its 5, 50 and 95 % quantiles over the samples, at each output time."""

    mean: Floats
    p05: Floats
    p50: Floats
    p95: Floats


@dataclass(frozen=True)
class Band(Record):
    """A value's mean and its 5, 50 and 95 % quantiles over the structures."""

    mean: float
    low: float
    median: float
    high: float

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> "Band":
        return cls(float(weights @ values), *weighted_quantiles(values, weights, LEVELS).tolist())


@dataclass(frozen=True)
class Probabilities(Record):
    """A probability at each output time, with its 95 % interval; NaN where it is not resolved."""

    pf: Floats
    pf_low: Floats
    pf_high: Floats
    beta: Floats

    @classmethod
    def of(cls, pf: Floats, low: Floats, high: Floats) -> "Probabilities":
        return cls(pf, low, high, reliability_index(pf))
