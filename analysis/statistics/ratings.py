"""Condition ratings: the probability that the damaged share lies within the user's limits."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...common.arrays import Floats
from .records import Record

_ROUNDING = 1e-6  # of a share, which a zone stores in single precision


@dataclass(frozen=True)
class Ratings(Record):
    """The probability of each rating of a structure or a zone. The best rating comes first."""

    #: The largest damaged share that each rating allows.
    limits: dict[str, float]
    #: The output times, with today and the next three decades.
    ages_year: Floats
    probability: dict[str, Floats]
    #: The same at more ages, for a figure: those ages, and rating × age.
    trace: tuple[Floats, Floats] = field(repr=False, compare=False)

    UNLISTED = ("trace",)


def ratings_of(
    limits: Mapping[str, float], ages: Floats, damaged: Floats, weights: Floats, listed: Floats
) -> Ratings:
    """Rate the `damaged` shares (structure × age). `listed` are those of the ages to report."""
    limits = dict(sorted(limits.items(), key=lambda rating: rating[1]))
    within = np.array([weights @ (damaged <= limit + _ROUNDING) for limit in limits.values()])
    every = np.diff(within, axis=0, prepend=0.0).clip(0.0, 1.0)
    probability = dict(zip(limits, every[:, ages.searchsorted(listed)], strict=True))
    return Ratings(limits, listed, probability, (ages, every))
