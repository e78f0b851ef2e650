"""Probabilities and their intervals, from stored times of initiation or damage."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from scipy import special

from ...common.arrays import Floats, Indices, Numbers
from ...sampling.draws.sequences import REPLICATES

TAIL = 0.025  # on each side of a 95 % interval

#: Reads the same samples anew on each call, block by block.
Reader = Callable[[], Iterable[Floats]]


def clopper_pearson(failures: Numbers, samples: Numbers) -> tuple[Floats, Floats]:
    """The exact binomial interval (Clopper and Pearson 1934), also at zero or all failures.

    An expected count below 1 gives no lower end, so that is 0.
    """
    survivors = samples - failures
    low = special.betaincinv(np.maximum(failures, 1e-9), survivors + 1, TAIL)
    high = special.betaincinv(failures + 1, np.maximum(survivors, 1e-9), 1 - TAIL)
    return np.where(failures > 0.999, low, 0.0), np.where(survivors > 0, high, 1.0)


def count_by_replicate(ages: Iterable[Floats], times: Floats) -> tuple[Indices, Indices]:
    """The failures of each replicate by each time, and the samples in each replicate.

    Where steel is renewed, a block is sample × life × (start, end), and a failure lasts that long.
    """
    bins = len(times) + 1
    counts = np.zeros(REPLICATES * bins, dtype=np.int64)
    seen = 0
    for block in ages:
        replicate = np.arange(seen, seen + len(block)) % REPLICATES
        for sign, change in _changes(block):
            places = replicate * bins + times.searchsorted(change, "left" if sign > 0 else "right")
            counts += sign * np.bincount(places, minlength=len(counts))
        seen += len(block)
    cumulative = counts.reshape(REPLICATES, bins).cumsum(axis=1)
    return cumulative[:, :-1], cumulative[:, -1]


def _changes(block: Floats) -> Iterator[tuple[int, Floats]]:
    """The ages at which samples fail (+1) or are renewed (−1). Each ends failed, if at infinity."""
    if block.ndim == 1:
        yield 1, block
        return
    yield 1, np.full(len(block), np.inf)
    renewal = np.full(len(block), -np.inf)
    for start, end in block.transpose(1, 2, 0):
        # The very age of a renewal belongs to the life before it.
        yield 1, np.where(start == renewal, np.nextafter(start, np.inf), start)
        yield -1, np.where(np.isinf(start), np.inf, end)
        renewal = end


def estimate(
    ages: Iterable[Floats], times: Floats, stratified: bool
) -> tuple[Floats, Floats, Floats]:
    """P(age ≤ t) at each time, and the two ends of its 95 % interval.

    Stratified samples are worth more than their number. Their worth follows from the scatter
    between replicates, and takes the number's place in the binomial interval (Korn and Graubard
    1998). Where there is too little scatter to go by, the plain number stays.
    """
    failures, sizes = count_by_replicate(ages, times)
    samples = sizes.sum()
    failed = failures.sum(axis=0)
    pf = failed / samples
    worth = np.full(len(times), float(samples))
    if stratified and samples >= 2 * REPLICATES:
        residuals = failures - sizes[:, None] * pf
        variance = (residuals**2).sum(axis=0) * REPLICATES / (REPLICATES - 1) / samples**2
        # Counts are whole, so replicates can agree by chance; allow each the noise of rounding.
        variance += REPLICATES / 12 / samples**2
        widening = special.stdtrit(REPLICATES - 1, 1 - TAIL) / special.ndtri(1 - TAIL)
        usable = np.minimum(failed, samples - failed) >= REPLICATES
        worth = np.where(usable, pf * (1 - pf) / variance / widening**2, worth)
    return pf, *clopper_pearson(pf * worth, worth)


def mean_estimate(values: Iterable[Floats], stratified: bool) -> tuple[float, float, float]:
    """The mean, the half-width of its 95 % interval, and the standard deviation.

    With stratified samples, the interval comes from the scatter between replicates.
    """
    sums = np.zeros(REPLICATES)
    sizes = np.zeros(REPLICATES)
    squares = 0.0
    origin = None
    for block in values:
        origin = float(block[0]) if origin is None else origin
        replicate = (int(sizes.sum()) + np.arange(len(block))) % REPLICATES
        sums += np.bincount(replicate, block - origin, REPLICATES)
        sizes += np.bincount(replicate, minlength=REPLICATES)
        squares += float(((block - origin) ** 2).sum())
    samples = sizes.sum()
    shift = sums.sum() / sizes.sum()
    freedom = max(samples - 1, 1)
    sd = math.sqrt(max(squares - samples * shift**2, 0.0) / freedom)
    error = sd / math.sqrt(samples)
    if stratified and samples >= 2 * REPLICATES:
        freedom = REPLICATES - 1
        error = math.sqrt(((sums - sizes * shift) ** 2).sum() * REPLICATES / freedom) / samples
    return float((origin or 0.0) + shift), float(special.stdtrit(freedom, 1 - TAIL) * error), sd


def reliability_index(pf: Floats) -> Floats:
    return 0.0 - special.ndtri(pf)


@functools.lru_cache(maxsize=16)
def quantile_ranks(samples: int, probability: float) -> tuple[int, int, int]:
    """The ranks (from 1) of a quantile and of its 95 % interval, which may lie outside 1…n."""
    spread = 6 * math.sqrt(samples) + 1
    low = samples * probability - spread
    high = samples * probability + spread
    ranks = np.arange(max(int(low), 0), min(int(high), samples) + 1)
    cdf = special.bdtr(ranks, samples, probability)
    lower, upper = ranks[cdf.searchsorted([TAIL, 1 - TAIL])].tolist()
    return max(math.ceil(samples * probability - 1e-9), 1), lower, upper + 1


def order_statistics(read: Reader, ranks: Iterable[int], limit: float) -> list[float]:
    """The values of these ranks, in two passes and little memory. Past `limit` is infinity."""
    edges = np.linspace(0.0, limit, 4097)
    counts = sum(
        np.bincount(edges.searchsorted(block), minlength=len(edges) + 1) for block in read()
    )
    below = np.append(0, np.cumsum(counts))

    def value(rank: int) -> float:
        place = int(below.searchsorted(rank)) - 1
        if place <= 0 or place >= len(edges):
            return 0.0 if place <= 0 else math.inf
        inside = [block[(block > edges[place - 1]) & (block <= edges[place])] for block in read()]
        return float(np.sort(np.concatenate(inside))[rank - below[place] - 1])

    return [value(rank) for rank in ranks]


def weighted_quantiles(values: Floats, weights: Floats, levels: Sequence[float]) -> Floats:
    """Quantiles along the first axis, which becomes that of the levels. The weights sum to 1."""
    order = values.argsort(axis=0)
    below = weights[order].cumsum(axis=0)
    ranks = np.array([(below < level).sum(axis=0) for level in levels]).clip(0, len(values) - 1)
    return np.take_along_axis(np.take_along_axis(values, order, axis=0), ranks, axis=0)


def scaled_target(target: float, times: Floats, design_life: float) -> Floats:
    """The target at earlier ages with the same yearly risk (Konečný 2007, equation 12)."""
    return 1 - (1 - target) ** (times / design_life)
