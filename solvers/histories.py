"""From the chloride at a member's points to each bar's history and initiation time."""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..physics.assumptions import obeys_maximum_principle, only_rises
from ..physics.member import Member
from ..physics.shapes import Column, OwnMesh
from .crossing import first_crossing
from .discretization.bar_points import fixed_spans
from .discretization.problem import PointValues, Problem
from .discretization.schedule import quiet_tau


class Histories(NamedTuple):
    """The bars of one member. For a batch, the members are the second axis."""

    #: At the exposed steel: bar × output time.
    concentration: Floats
    #: Years; infinity if it is past the horizon. After each renewal of the steel, the bars come
    #: again, with the first age from then on.
    initiation: Floats


def bar_histories(problem: Problem, solved: PointValues) -> Histories:
    """Each bar has the chloride of its worst point."""
    member, times = problem.member, problem.times
    is_bounded = obeys_maximum_principle(member)
    values = within_bounds(problem, solved) if is_bounded else solved.concentration
    starts = np.cumsum([0, *map(len, problem.places[:-1])])
    worst, order = np.maximum.reduceat(values, starts, axis=1).T, solved.tau.argsort(kind="stable")
    if only_rises(member) and member.binding and isinstance(member, OwnMesh):
        # The true history never turns. Coarse cells give a ripple that runs ahead of a front.
        monotonic = np.minimum if member.surface >= member.initial else np.maximum
        worst[:, order[::-1]] = monotonic.accumulate(worst[:, order[::-1]], axis=1)
    thresholds = np.array([[bar.threshold] for bar in member.bars])
    tau = first_crossing(solved.tau[order], worst[:, order], thresholds)
    found = Histories(worst[:, : len(times)], ages_at(member, tau, times[-1]))
    if is_bounded and not member.exposure.never_falls:
        found = _wet_at_once(problem, found)
    elif is_bounded:
        found = _with_fixed_steel(problem, found) if problem.lattice else _in_zone(problem, found)
    for renewal in member.treatments.renewals if member.treatments else ():
        later = order[
            solved.tau[order] > member.diffusivity.tau(min(renewal, times[-1])) * (1 + 1e-9)
        ]
        tau = np.full(len(thresholds), math.inf)
        if len(later):
            tau = first_crossing(solved.tau[later], worst[:, later], thresholds)
        found = found._replace(
            initiation=np.append(found.initiation, ages_at(member, tau, times[-1]))
        )
    return found


def ages_at(member: Member, tau: Floats, horizon: float) -> Floats:
    """An infinite τ stays an infinite age."""
    last = member.diffusivity.tau(np.full_like(tau, horizon))
    ages = member.diffusivity.age_at(np.minimum(tau, last))
    return np.where(np.isinf(tau), math.inf, np.minimum(ages, horizon))


def within_bounds(problem: Problem, solved: PointValues) -> Floats:
    """Without overshoots, and without the noise from before any chloride can have arrived."""
    member = problem.member
    initial = member.initial
    if member.profile:
        initial = np.minimum(problem.measured(), initial)
    values = np.where(solved.tau[:, None] <= quiet_tau(member), initial, solved.concentration)
    low, high = member.concentration_range()
    # A front that is thinner than a cell ripples along the top, ahead of a defect's edge.
    may_ripple = member.binding and problem.lattice and problem.deck.cover <= 0
    if not (may_ripple or abs(values - (low + high) / 2).max() <= high - low + 1e-6 * high):
        raise ArithmeticError("the solution left its physical range")
    if member.exposure.never_falls:
        return values.clip(low, high)
    return values.clip(low, _highest_yet(member, solved.tau))


def _highest_yet(member: Member, tau: Floats) -> Floats:
    """A column: the most chloride that the member has started from or been exposed to, by each τ.

    When the salt drops at once, the skin is too thin for the cells, and the next one overshoots.
    """
    ages = member.diffusivity.age_at(tau)
    in_order = np.union1d(ages, member.exposure.corners())
    highest = np.maximum.accumulate(member.surface_at(in_order))[in_order.searchsorted(ages)]
    return np.maximum(highest, max(member.starting_values()))[:, None]


def _with_fixed_steel(problem: Problem, found: Histories) -> Histories:
    """Steel on a Dirichlet boundary jumps to the surface value, which no interpolation follows."""
    deck, times = problem.deck, problem.times
    concentration, ages = found.concentration.copy(), found.initiation.copy()
    for index, (bar, x) in enumerate(zip(deck.bars, problem.places, strict=True)):
        level = deck.normalised_threshold(bar)
        for start, end in fixed_spans(deck, problem.section, x):
            wet = (times >= start * (1 - 1e-12)) & (times <= end)
            if deck.treatments:
                wet &= times > start  # an output on a treatment's own day shows its eve
            concentration[index, wet] = deck.surface_at(times[wet])
            reached = max(start, float(deck.exposure.age_at(np.clip(level, 0.0, 1.0))))
            is_first = start == 0 or ages[index] > start
            if level <= 1 and reached <= min(end, times[-1]) and is_first:
                ages[index] = reached
    return Histories(concentration, ages)


def _wet_at_once(problem: Problem, found: Histories) -> Histories:
    """Steel that has the surface value from age 0 on starts then, if that value is enough."""
    member, ages = problem.member, found.initiation.copy()
    for index, (bar, x) in enumerate(zip(member.bars, problem.places, strict=True)):
        spans = fixed_spans(problem.deck, problem.section, x) if problem.lattice else []
        is_wet = is_in_zone(member) if isinstance(member, Column) else spans and spans[0][0] == 0
        if is_wet and member.surface_at(0.0) >= bar.threshold:
            ages[index] = 0.0
    return found._replace(initiation=ages)


def _in_zone(problem: Problem, found: Histories) -> Histories:
    """A column's steel within the convection zone follows the surface."""
    member, times = problem.member, problem.times
    if not (isinstance(member, Column) and is_in_zone(member)):
        return found
    levels = np.array([member.normalised_threshold(bar) for bar in member.bars])
    ages = member.exposure.age_at(levels.clip(0.0, 1.0))
    return Histories(
        np.tile(member.surface_at(times), (len(levels), 1)),
        np.where((levels <= 1) & (ages <= times[-1]), ages, math.inf),
    )


def is_in_zone(column: Column) -> bool:
    return bool(column.cover <= 0 and column.surface >= column.initial)
