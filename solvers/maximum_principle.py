"""Corrections that the maximum principle allows, for Fick's law and binding only.

A user's model is taken as it comes out of the solver.
"""

import math

import numpy as np

from ..common.arrays import Floats
from ..physics.assumptions import only_rises
from ..physics.member import Member
from ..physics.model import CHLORIDE
from ..physics.shapes import Column, OwnMesh
from .discretization.bar_points import fixed_spans
from .discretization.problem import PointValues, Problem
from .discretization.tau import quiet_tau


def within_bounds(problem: Problem, solved: PointValues) -> PointValues:
    """The chloride without overshoots, and without the noise from before any can have arrived."""
    member = problem.member
    initial = member.initial
    if member.treatments and (profile := member.profile):
        depths = member.treatments.below_top(problem.depths, profile.age)
        initial = np.minimum(profile.at(depths), initial)
    is_quiet = member.diffusivity.tau(solved.ages) <= quiet_tau(member) * (1 + 1e-12)
    values = np.where(is_quiet[:, None], initial, solved.concentration)
    low, high = member.concentration_range()
    # A front that is thinner than a cell ripples along the top, ahead of a defect's edge.
    may_ripple = member.binding and problem.lattice and problem.deck.cover <= 0
    farthest = abs(np.array([values.min(), values.max()]) - (low + high) / 2).max()
    if not (may_ripple or farthest <= high - low + 1e-6 * high):
        raise ArithmeticError("the solution left its physical range")
    highest = high if member.exposure.never_falls else _highest_yet(member, solved.ages)
    values.clip(low, highest, out=values)
    if member.binding and isinstance(member, OwnMesh) and only_rises(member):
        # The true history never turns. Coarse cells give a ripple that runs ahead of a front.
        monotonic = np.minimum if member.surface >= member.initial else np.maximum
        backwards = solved.ages.argsort(kind="stable")[::-1]
        values[backwards] = monotonic.accumulate(values[backwards])
    return PointValues(solved.ages, {CHLORIDE: values})


def _highest_yet(member: Member, ages: Floats) -> Floats:
    """The most chloride that the member has started from or been exposed to, as a column by age.

    When the salt drops at once, the skin is too thin for the cells, and the next one overshoots.
    """
    in_order = np.union1d(ages, member.exposure.corners())
    highest = np.maximum.accumulate(member.surface_at(in_order))[in_order.searchsorted(ages)]
    return np.maximum(highest, max(member.starting_values()))[:, None]


def correct_fixed_steel(problem: Problem, chloride: Floats, initiation: Floats) -> None:
    """Overwrite the results of each bar that lies on a Dirichlet boundary.

    Such steel jumps to the surface value, which no interpolation follows.
    """
    member = problem.member
    times = problem.times
    for index, (bar, x) in enumerate(zip(member.bars, problem.places, strict=True)):
        if problem.lattice:
            spans = fixed_spans(problem.deck, problem.section, x)
        else:
            spans = [(0.0, math.inf)] if is_in_zone(member) else []
        if not member.exposure.never_falls:
            if spans and spans[0][0] == 0 and member.surface_at(0.0) >= bar.threshold:
                initiation[index] = 0.0
            continue
        level = member.normalised_threshold(bar)
        for start, end in spans:
            wet = (times >= start * (1 - 1e-12)) & (times <= end)
            if member.treatments:
                wet &= times > start  # on the day of a treatment, the state before it is shown
            chloride[index, wet] = member.surface_at(times[wet])
            reached = max(start, float(member.exposure.age_at(np.clip(level, 0.0, 1.0))))
            is_first = start == 0 or initiation[index] > start
            if level <= 1 and reached <= min(end, times[-1]) and is_first:
                initiation[index] = reached
            elif not problem.lattice:
                initiation[index] = math.inf


def is_in_zone(member: Member) -> bool:
    """Whether a member is a column whose steel lies in the convection zone, and is not washed."""
    return isinstance(member, Column) and member.cover <= 0 and member.surface >= member.initial
