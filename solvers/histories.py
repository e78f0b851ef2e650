"""From the chloride at a member's points to each bar's history and initiation time."""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..physics.shapes import Column, OwnMesh
from .discretization.bar_points import fixed_spans
from .discretization.problem import PointValues, Problem
from .discretization.schedule import quiet_tau


class Histories(NamedTuple):
    """The bars of one member."""

    #: Of (surface − initial) at the exposed steel: bar × output time.
    share: Floats
    #: Years; infinity if it is past the horizon.
    initiation: Floats


def bar_histories(problem: Problem, solved: PointValues) -> Histories:
    worst, count = _worst_points(problem, solved), len(problem.times)
    found = Histories(worst[:, :count], _initiation(problem, solved.tau, worst))
    return _with_held_steel(problem, found) if problem.lattice else _in_zone(problem, found)


def checked_shares(problem: Problem, solved: PointValues) -> Floats:
    """Without the noise from before any chloride can have arrived."""
    initial = np.minimum(problem.measured_shares(), 0.0) if problem.member.profile else 0.0
    share = np.where(solved.tau[:, None] <= quiet_tau(problem.member), initial, solved.share)
    low, high = problem.member.share_range()
    if problem.member.binding and problem.lattice and problem.deck.cover <= 0:
        share = share.clip(low, high)  # a front thinner than a cell ripples at a defect's edge
    if not abs(share - (low + high) / 2).max() < high - low:
        raise ArithmeticError("the solution left its physical range")
    return share


def _worst_points(problem: Problem, solved: PointValues) -> Floats:
    """The share at each bar's worst point: bar × τ."""
    member, share = problem.member, checked_shares(problem, solved)
    worst = np.maximum if member.surface >= member.initial else np.minimum
    starts = np.cumsum([0, *map(len, problem.places[:-1])])
    found = worst.reduceat(share, starts, axis=1).T.clip(*member.share_range())
    if member.binding and isinstance(member, OwnMesh) and not member.has_more_terms:
        # The true history never falls. Coarse cells give a ripple that runs ahead of a front.
        latest_first = solved.tau.argsort(kind="stable")[::-1]
        found[:, latest_first] = np.minimum.accumulate(found[:, latest_first], axis=1)
    return found


def _initiation(problem: Problem, tau: Floats, worst: Floats) -> Floats:
    member, times = problem.member, problem.times
    order = tau.argsort(kind="stable")
    crossings = np.array(
        [
            _first_crossing(tau[order], history[order], member.normalised_threshold(bar))
            for bar, history in zip(member.bars, worst, strict=True)
        ]
    )
    ages = np.minimum(
        member.diffusivity.age_at(np.minimum(crossings, tau[len(times) - 1])), times[-1]
    )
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
    """Steel on a fixed line jumps to the surface value, which no interpolation follows."""
    deck, times = problem.deck, problem.times
    shares, ages = found.share.copy(), found.initiation.copy()
    for index, (bar, x) in enumerate(zip(deck.bars, problem.places, strict=True)):
        level = deck.normalised_threshold(bar)
        for fed, end in fixed_spans(deck, problem.section, x):
            wet = (times >= fed * (1 - 1e-12)) & (times <= end)
            wet &= times > fed if deck.treatments else True  # a treatment's own day is its eve
            shares[index, wet] = deck.exposure.factor(times[wet])
            reached = max(fed, float(deck.exposure.age_at(np.clip(level, 0.0, 1.0))))
            if level <= 1 and reached <= min(end, times[-1]) and (fed == 0 or ages[index] > fed):
                ages[index] = reached
    return Histories(shares, ages)


def _in_zone(problem: Problem, found: Histories) -> Histories:
    """A column's steel within the convection zone follows the surface."""
    member, times = problem.member, problem.times
    if not (isinstance(member, Column) and is_in_zone(member)):
        return found
    levels = np.array([member.normalised_threshold(bar) for bar in member.bars])
    ages = member.exposure.age_at(levels.clip(0.0, 1.0))
    return Histories(
        np.tile(member.exposure.factor(times), (len(levels), 1)),
        np.where((levels <= 1) & (ages <= times[-1]), ages, math.inf),
    )


def is_in_zone(column: Column) -> bool:
    return bool(column.cover <= 0 and column.surface >= column.initial)
