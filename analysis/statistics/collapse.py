"""The yearly rate of collapse: its probability in one year, if the section has stood so far.

The rate at an output time is that of the last whole year up to it.
"""

from collections.abc import Iterable

import numpy as np

from ...common.arrays import Floats
from ...physics.collapse import JCSS_TARGETS, Capacity
from .bands import Probabilities
from .probability import clopper_pearson, count_by_replicate, reliability_index


def whole_years(times: Floats) -> Floats:
    return np.floor(times + 1e-9)


def rate_of_counts(before: Floats, by_then: Floats, samples: float) -> Probabilities:
    """The rate, from how many of some samples have collapsed before each year and by its end."""
    standing = samples - before
    new = (by_then - before).clip(0, standing)
    with np.errstate(invalid="ignore"):
        return Probabilities.of(new / standing, *clopper_pearson(new, standing))


def rate_of_samples(ages: Iterable[Floats], times: Floats) -> Probabilities:
    """The rate, from the age of collapse in each sample."""
    years = whole_years(times)
    every = np.union1d(years - 1, years)
    failures, sizes = count_by_replicate(ages, every)
    before, by_then = (failures.sum(axis=0)[every.searchsorted(k)] for k in (years - 1, years))
    return rate_of_counts(before.astype(float), by_then.astype(float), sizes.sum())


def rate_of_shares(ages: Floats, shares: Floats, times: Floats, spots: int) -> Probabilities:
    """The rate, from the share of some spots that has collapsed by each of some ages."""
    years = whole_years(times)
    before, by_then = (spots * np.interp(k, ages, shares) for k in (years - 1, years))
    return rate_of_counts(before, by_then, spots)


def rate_by_year(ages: Floats, shares: Floats, spots: int) -> tuple[Floats, Probabilities]:
    """The whole years whose start and end are among some shares' ages, and the rate in each."""
    years = ages[(ages == whole_years(ages)) & np.isin(ages - 1, ages)]
    return years, rate_of_shares(ages, shares, years, spots)


def rate_of_member(capacity: Capacity, live_load_capacity: Floats) -> Floats:
    """The rate of one member in a year in which it can carry each of some live loads."""
    return np.ravel(-np.expm1(-capacity.hazard(live_load_capacity)))


def standings(low: float, high: float) -> dict[str, str]:
    """Whether a rate between two ends has "met" or "missed" each target, or is too "close"."""
    safest, least_safe = reliability_index(np.array([low, high]))
    return {
        name: "met" if least_safe >= target else "missed" if safest < target else "close"
        for name, target in JCSS_TARGETS.items()
    }
