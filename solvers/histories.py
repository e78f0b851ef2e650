"""From the chloride at a deck's points to each bar's history and initiation time."""

import math
from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats
from .discretization.bar_points import held_from
from .discretization.problem import PointShares, Problem
from .discretization.schedule import quiet_tau


class Histories(NamedTuple):
    """The bars of one deck."""

    #: Of (surface − initial) at the exposed steel: bar × output time.
    share: Floats
    #: Years; infinity if it is past the horizon.
    initiation: Floats


def bar_histories(problem: Problem, solved: PointShares) -> Histories:
    worst, count = _worst_points(problem, solved), len(problem.times)
    found = Histories(worst[:, :count], _initiation(problem, solved.tau, worst))
    return _with_held_steel(problem, found)


def _worst_points(problem: Problem, solved: PointShares) -> Floats:
    """The share at each bar's worst point: bar × τ."""
    deck = problem.deck
    share = np.where(solved.tau[:, None] <= quiet_tau(deck), 0.0, solved.share)
    if not (share.min() > -0.5 and share.max() < 1.5):
        raise ArithmeticError("the solution left its physical range")
    worst = np.maximum if deck.surface >= deck.initial else np.minimum
    starts = np.cumsum([0, *map(len, problem.places[:-1])])
    return worst.reduceat(share, starts, axis=1).T.clip(0.0, 1.0)


def _initiation(problem: Problem, tau: Floats, worst: Floats) -> Floats:
    deck, times = problem.deck, problem.times
    order = tau.argsort(kind="stable")
    crossings = np.array(
        [
            _first_crossing(tau[order], history[order], deck.critical_share(bar))
            for bar, history in zip(deck.bars, worst, strict=True)
        ]
    )
    ages = np.minimum(deck.clock.time(np.minimum(crossings, tau[len(times) - 1])), times[-1])
    return np.where(np.isinf(crossings), math.inf, ages)


def _first_crossing(tau: Floats, share: Floats, level: float) -> float:
    """The τ at which a finely sampled history first reaches `level`, or infinity."""
    index = int((share >= level).argmax())
    if not share[index] >= level:
        return math.inf
    if index == 0:
        return float(tau[0])
    part = (level - share[index - 1]) / (share[index] - share[index - 1])
    return float(tau[index - 1] + part * (tau[index] - tau[index - 1]))


def _with_held_steel(problem: Problem, found: Histories) -> Histories:
    """Steel on a held line jumps to the surface value, which no interpolation follows."""
    deck, times = problem.deck, problem.times
    shares, ages = found.share.copy(), found.initiation.copy()
    for index, (bar, x) in enumerate(zip(deck.bars, problem.places, strict=True)):
        if (fed := held_from(deck, problem.section, x)) <= times[-1]:
            wet = times >= fed * (1 - 1e-12)
            shares[index, wet] = deck.surface_share(times[wet])
            level = deck.critical_share(bar)
            reached = max(fed, level * (deck.build_up or 0.0))
            if level <= 1 and reached <= times[-1] and (fed == 0 or ages[index] > fed):
                ages[index] = reached
    return Histories(shares, ages)
