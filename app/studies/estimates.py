"""The numbers that a paper quotes, from our samples, each with its 95 % interval."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..analysis.statistics.bar_statistics import BarSamples, joined
from ..analysis.statistics.probability import TAIL, clopper_pearson, quantile_ranks
from ..analysis.statistics.records import reached
from ..common.arrays import Floats


class Estimate(NamedTuple):
    """A number with its 95 % interval. None is a time that is not reached."""

    value: float | None
    low: float | None
    high: float | None


def share(chosen: np.ndarray) -> Estimate:
    """The percentage of the samples that are chosen."""
    low, high = clopper_pearson(int(chosen.sum()), len(chosen))
    return Estimate(100 * float(chosen.mean()), 100 * float(low), 100 * float(high))


def pf(bar: BarSamples, age: float) -> Estimate:
    return share(joined(bar.initiation()) <= age)


def quantile(values: Floats, probability: float) -> Estimate:
    ordered = np.concatenate([[0.0], np.sort(values), [math.inf]])
    return Estimate(*(reached(ordered[rank]) for rank in quantile_ranks(len(values), probability)))


def life(bar: BarSamples, probability: float) -> Estimate:
    return quantile(joined(bar.initiation()), probability)


def _gaps(first: BarSamples, second: BarSamples, ages: Floats) -> Floats:
    """The first Pf less the second, and its two limits, by age. Both have the same draws."""
    a = joined(first.initiation())
    b = joined(second.initiation())
    by_a, by_b, by_both = (
        np.sort(each).searchsorted(ages, "right") / len(a) for each in (a, b, np.maximum(a, b))
    )
    gap = by_a - by_b
    differing = by_a + by_b - 2 * by_both
    # One more deck that differs keeps the interval open where none does.
    variance = (differing + 1 / len(a) - gap**2) / len(a)
    half = special.ndtri(1 - TAIL) * np.sqrt(variance)
    return np.array([gap, gap - half, gap + half]).clip(-1, 1)


def gap(first: BarSamples, second: BarSamples, age: float) -> Estimate:
    """The first bar's Pf less the second's at an age, in percentage points."""
    return Estimate(*(100 * _gaps(first, second, np.array([age]))[:, 0]).tolist())


def overtaking(first: BarSamples, second: BarSamples) -> Estimate:
    """The age at which the first Pf, having been the lower, rises above the second."""
    ages = np.linspace(0, first.case.scenario.analysis.horizon, 1001)
    middle, low, high = _gaps(first, second, ages)
    behind = np.arange(len(ages)) >= middle.argmin()
    above = (ages[behind & (curve > 0)] for curve in (middle, high, low))
    return Estimate(*(float(found[0]) if len(found) else None for found in above))
