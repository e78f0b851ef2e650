"""Where Pf meets a target, from trials at positions from 0 to 1 along the range of an input."""

import itertools
import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy import special

from .design_failure import Trial

SCOUTS = 8  # a first search, with so many times fewer samples, shows where to look
FINEST = 1 / 120  # of the range: the narrowest window that is sought between two trials


def home_in(
    scout: Callable[[float], Trial],
    trials: Mapping[float, Trial],
    target: float,
    attempt: Callable[[float], None],
) -> None:
    """Try either side of the answer, if small runs by `scout` find it well within the range."""
    scouts = {end: scout(end) for end in (0.0, 1.0)}

    def look(position: float) -> None:
        scouts[position] = scout(position)

    above, below = (crossing(scouts, (0, 1), end, target, look) for end in ("pf_low", "pf_high"))
    if above is None or below is None:
        return
    attempt(first := (above + below) / 2)
    found = trials[first]
    step = (above - below) / 2 / math.sqrt(SCOUTS)
    # A step raises Pf by about the half-width of its interval, which is the unit of this too.
    excess = 2 * (found.pf - target) / (found.pf_high - found.pf_low)
    for aim in (-1.6, 1.6, -3.5, 3.5):
        if not _has_sure(trials, target, meeting=aim < 0):
            attempt(float(np.clip(first + (aim - excess) * step, 0.0, 1.0)))


def _has_sure(trials: Mapping[float, Trial], target: float, meeting: bool) -> bool:
    if meeting:
        return any(trial.pf_high <= target for trial in trials.values())
    return any(trial.pf_low > target for trial in trials.values())


def encloses(trials: Mapping[float, Trial], target: float) -> bool:
    """Whether one trial surely meets the target, and another surely does not."""
    return _has_sure(trials, target, True) and _has_sure(trials, target, False)


def search_between(
    trials: Mapping[float, Trial], target: float, attempt: Callable[[float], None]
) -> None:
    """If all trials are on one side of the target, close in on the one that comes nearest to it."""
    side = 1 if trials[0.0].pf > target else -1
    while all((found.pf > target) == (side > 0) for found in trials.values()):
        places = sorted(trials)
        nearness = [(side * trials[k].pf, -side * (trials[k].life or 0)) for k in places]
        index = nearness.index(min(nearness))
        beside = [
            k for k in places[max(index - 1, 0) : index + 2] if abs(k - places[index]) > FINEST
        ]
        if not beside or len(set(nearness)) == 1:
            return
        for other in beside:
            attempt((other + places[index]) / 2)


def monotonic_stretches(trials: Mapping[float, Trial], target: float) -> list[tuple[float, float]]:
    """Split the positions from 0 to 1 so that Pf crosses the target at most once in each part."""
    places = sorted(trials)
    misses = np.array([trials[place].pf - target for place in places])
    sides = np.split(np.arange(len(places)), np.flatnonzero(np.diff(misses <= 0)) + 1)
    turns = [places[side[abs(misses[side]).argmax()]] for side in sides[1:-1]]
    return list(itertools.pairwise([0.0, *turns, 1.0]))


def crossing(
    trials: Mapping[float, Trial],
    stretch: tuple[float, float],
    curve: str,
    target: float,
    attempt: Callable[[float], None],
) -> float | None:
    """Where a curve meets the target, by false position on β, which is nearly linear here.

    Every trial has the same draws, so the curve is smooth enough for this. It stops within a fifth
    of the Monte Carlo interval's half-width, or between two trials that are less than two
    widths apart, and then interpolates. `design_bisection.py` goes on from there.
    """
    for round_ in itertools.count():
        places = sorted(place for place in trials if stretch[0] <= place <= stretch[1])
        values = np.array([getattr(trials[place], curve) for place in places])
        changes = np.flatnonzero(np.diff(values <= target))
        if not len(changes):
            return None
        pair = changes[0] + np.arange(2)
        left = places[pair[0]]
        right = places[pair[1]]
        misses = special.ndtri(
            values[pair].clip(min(1e-7, target / 1000), 1 - 1e-7)
        ) - special.ndtri(target)
        share = float(misses[0] / (misses[0] - misses[1]))
        nearer = pair[abs(misses).argmin()]
        nearest = trials[places[nearer]]
        width = nearest.pf_high - nearest.pf_low
        close = abs(values[nearer] - target) < 0.1 * width
        if close or not width or np.ptp(values[pair]) < 1.75 * width or right - left < 1e-4:
            return left + share * (right - left)
        attempt(left + (0.5 if round_ % 4 == 3 else min(max(share, 0.02), 0.98)) * (right - left))
    raise AssertionError
