"""The lattice route for a deck with repairs, if nothing changes in τ from one repair to the next.

Each period is then a matrix exponential (`exponential.py`) of the field that the last one left. The
degree grows with the range of τ, and outputs may follow a repair closely. So a period is cut into
windows, each with a factor of its own, and all of them start from the same field. The loops
are in `periods.c`.
"""

import math
from itertools import pairwise

import numpy as np

from ...common.arrays import Floats
from ...physics.model import CHLORIDE
from ...physics.treatments import Period
from ..c_library import doubles, ffi
from ..discretization.materials import Part
from ..discretization.problem import PointValues, Problem
from ..discretization.tau import SEARCH_POINTS, first_tau
from .band import NOT_POSITIVE
from .banded_system import assembled
from .exponential import degree_and_shift
from .kernels import kernels

#: A τ that is later than a repair's by less than this factor has the state before the repair.
_JUST_AFTER = 1 + 1e-9
#: The ratio of a window's last τ to its first, past which a second factor saves more than it costs.
WIDEST_WINDOW = 1500.0


def solve(problem: Problem) -> PointValues:
    deck = problem.deck
    assert deck.treatments is not None
    outputs = deck.diffusivity.tau(problem.times)
    edges = [*(float(deck.diffusivity.tau(age)) for age in deck.treatments.starts), outputs[-1]]
    count = round(SEARCH_POINTS * problem.refinement)
    powers = np.arange(-count, 1) / count
    readings = [outputs, np.zeros(1)]
    periods = []
    windows = []
    for period, (start, end) in zip(deck.treatments.periods, pairwise(edges), strict=True):
        length = float(end) - start
        span = max(length / _onset(problem, start, outputs), 9.0)
        readings.append(start + length * np.exp(powers * math.log(span)))
        own = _windows(start, length, span, problem.refinement)
        periods.append([*_depths(period), 1 - deck.normalised(0.0), start, length, len(own)])
        windows += own
    tau = np.concatenate(readings)
    found = _deficits(problem, periods, windows, tau)
    return problem.answer(tau, {CHLORIDE: deck.concentration(1 - found)})


def _onset(problem: Problem, start: float, outputs: Floats) -> float:
    """The τ since the `start` of a period, from which on the answer must be accurate."""
    if not start:
        return float(first_tau(problem.deck, problem.scales))
    usual = problem.scales.shortest**2
    following = outputs[outputs[:-1].searchsorted(start * _JUST_AFTER)]
    return max(min(usual, float(following) - start), usual / 1000)


def _windows(start: float, length: float, span: float, refinement: float) -> list[list[float]]:
    """Each `Window` of kernels.h in a period, whose `length` is `span` times its onset."""
    count = math.ceil(math.log(span) / math.log(WIDEST_WINDOW))
    edges = [length * span ** (k / count - 1) for k in range(count + 1)]
    windows = [
        [start + low, start + high, *degree_and_shift(low, high, refinement)]
        for low, high in pairwise(edges)
    ]
    windows[0][0] = start * _JUST_AFTER
    windows[-1][1] *= _JUST_AFTER * _JUST_AFTER  # it overlaps the next period, which prevails
    return windows


def _depths(period: Period) -> list[float]:
    """The depths with which a `Period` of kernels.h begins."""
    void_above = period.top if period.waterproof else -math.inf
    new_above = -math.inf if period.new_above is None else period.new_above
    return [*period.fixed_depths, void_above, new_above]


def _deficits(
    problem: Problem, periods: list[list[float]], windows: list[list[float]], tau: Floats
) -> Floats:
    """The deficit as τ × point."""
    deck = problem.deck
    assert deck.treatments is not None
    topology = problem.section.topology
    assert problem.section.fold or not deck.cracks  # the loops know only a crack at x = 0
    system = assembled(problem.section, by_depth=topology.columns == 1 and not deck.cracks)
    levels = [-math.inf, *deck.treatments.levels]
    kinds = (False, True) if system.has_strip else (False,)
    parts = [Part(depth, in_strip) for in_strip in kinds for depth in levels]
    conductances = [
        float(part.during(deck, period, period.start + 1.0))  # any age would do
        for period in deck.treatments.periods
        for part in parts
    ]
    points = np.array([problem.points, problem.depths]).T.copy()
    found = np.empty((len(tau), len(points)))
    failure = kernels().solve_periods(
        system.lattice(topology),
        len(periods),
        ffi.new("Period[]", periods),
        ffi.new("Window[]", windows),
        len(levels),
        levels,
        conductances,
        len(points),
        doubles(points),
        len(tau),
        doubles(tau),
        doubles(found),
    )
    if failure:
        raise ArithmeticError(NOT_POSITIVE) if failure == 1 else MemoryError()
    return found
