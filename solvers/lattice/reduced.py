"""The lattice route for seasons in a strip, or a history with many corners, on a reduced basis.

The first year is solved in full, and the rest in long steps. All fields lie close to the space that
those samples span, so the equation is projected on it (proper orthogonal decomposition). Its matrix
changes only with the strip's conductance. It is diagonalized at each rung of a ladder of
conductances, and a step blends the exponentials of the two rungs beside it.
"""

import math
from itertools import pairwise, zip_longest

import numpy as np

from ...common.arrays import Floats, Indices
from ..discretization.problem import Problem
from ..discretization.schedule import GAMMA, Schedule
from ..discretization.tau import feels_seasons, has_constant_matrix
from .banded_system import BandedSystem

FEWEST_STEPS = 200  # below which it does not pay
STEP_RATIO = 1.15  # of the ages of two samples. The last year has four more
#: With a history: the most steps of its own, and the ratio of the ages of two jumps.
MOST_OWN, JUMP_RATIO = 100, 3.0
#: The years from a jump to its first sample, and the ratio of those to the next one's.
SOONEST, LAG_RATIO = 0.001, 2.5
LEFT_OUT = 3e-6  # the root mean square, over the nodes, of a pattern that is dropped
RUNG = 1.15  # the ratio of two conductances
DRIFT = 2e-3  # of the conductance within a step, above which it is taken in two parts


def is_reducible(problem: Problem, schedule: Schedule) -> bool:
    """Whether a reduced basis pays. A refined solve never takes one, and so checks it."""
    deck = problem.deck
    has_cycles = feels_seasons(deck) or deck.exposure.has_many_corners
    plain = has_cycles and not (deck.membrane or deck.treatments)
    long = len(schedule.time) > FEWEST_STEPS and schedule.time[-1, 1] > 3
    return bool(plain and long and problem.refinement == 1)


def sample_steps(problem: Problem, schedule: Schedule) -> tuple[Schedule, int]:
    """The steps to take in full, and how many of them are the schedule's own first ones."""
    ages, horizon = np.append(0.0, schedule.time[:, 1]), problem.scales.horizon
    own = int(ages.searchsorted(1 - 1e-6))
    if problem.member.exposure.has_many_corners:
        return _with_jumps(problem, schedule, min(own, MOST_OWN))
    wanted = np.append(_spaced(1, horizon), horizon - np.arange(1, 5) / 4)
    knots = np.union1d(np.arange(own + 1), ages[:-1].searchsorted(wanted - 1e-6))
    return Schedule(problem.member, schedule.knots[knots], schedule.breaks[:1]), own


def _spaced(first: float, last: float, ratio: float = STEP_RATIO) -> Floats:
    """Ages from `first` to `last`, each at most `ratio` times the one before."""
    return np.geomspace(first, last, math.ceil(math.log(last / first, ratio)) + 1)


def _with_jumps(problem: Problem, schedule: Schedule, own: int) -> tuple[Schedule, int]:
    """The sample steps for a history of the salt, which follow some jumps at several ages."""
    start, horizon = schedule.time[own - 1, 1], problem.scales.horizon
    jumps = np.array([start, horizon])
    if not has_constant_matrix(problem.member):
        jumps = np.append(_spaced(start, horizon - 1, JUMP_RATIO), horizon)
    ages, surface, diffusivity = [], [], problem.member.diffusivity
    for number, (age, following) in enumerate(pairwise(jumps), 1):
        span = following - age
        # A later jump meets denser concrete, in which the same years are a shorter τ.
        now, later = (diffusivity.at(each, averaged=True) for each in (age, following))
        soonest = SOONEST * later / now
        count = math.ceil(math.log(max(span / soonest, 2), LAG_RATIO))
        lagging = age + span / LAG_RATIO ** np.arange(count, -1, -1)
        # Those alone are too far apart for the slow rise that all earlier jumps add up to.
        sampled = np.union1d(lagging, _spaced(age, following)[1:-1])
        ages += [*sampled]
        surface += [schedule.surface[own - 1, 1] + number % 2] * len(sampled)
    knots = np.append(schedule.knots[: own + 1], diffusivity.tau(np.array(ages)))
    forced = np.vstack([schedule.surface[:own], np.column_stack([surface, surface])])
    return Schedule(problem.member, knots, schedule.breaks[:1], forced), own


def continued(
    system: BandedSystem, schedule: Schedule, samples: Floats, own: int, rows: Indices
) -> Floats:
    """The deficit in some rows after each step, from whole fields after the sample steps."""
    basis = _basis(samples[own // 2 :], system.mass)
    lengths, conductances, rises, ends = _parts(schedule, own)
    place = np.log(conductances / conductances.min()) / math.log(RUNG)
    rung = place.astype(int)
    ladder = conductances.min() * RUNG ** np.arange(rung.max() + 2)
    whole, *strips = system.projected(basis)
    rates, modes = np.linalg.eigh(whole + (ladder - 1)[:, None, None] * sum(strips))
    # From here on, each rung has the modes of the next one beside its own.
    rates, modes = (np.concatenate([each[:-1], each[1:]], axis=-1) for each in (rates, modes))
    blend = np.column_stack([rung + 1 - place, place - rung]).repeat(len(whole), axis=1)
    exponents = np.minimum(-rates, -1e-9).take(rung, axis=0)
    exponents *= lengths[:, None]
    kept = np.maximum(exponents, -50.0)
    np.exp(kept, out=kept)
    kept *= blend
    # While the surface value rises, the deficit is fed.
    rising = slice(np.flatnonzero(rises).max(initial=-1) + 1)
    fed = np.expm1(exponents[rising]) / exponents[rising] * blend[rising] * rises[rising, None]
    fed *= (system.mass @ basis @ modes)[rung[rising]]
    states, state = np.empty((len(rung), len(whole))), (samples[own - 1] * system.mass) @ basis
    pairs = map(list(modes).__getitem__, rung.tolist())
    for pair, keep, out, feed in zip_longest(pairs, kept, states, fed):
        keep *= state.dot(pair)
        state = pair.dot(keep if feed is None else keep + feed, out)
    return np.vstack([samples[:own, rows], states[ends] @ basis[rows].T])


def _basis(samples: Floats, mass: Floats) -> Floats:
    """A basis that is orthonormal in the mass, chosen with small cells counting like large."""
    squares, weights = np.linalg.eigh(samples @ samples.T)
    kept = squares > max(min(LEFT_OUT**2 * len(mass), 1e-6 * squares[-1]), 1e-15 * squares[-1])
    patterns = samples.T @ (weights[:, kept] / np.sqrt(squares[kept]))
    return np.linalg.qr(np.sqrt(mass)[:, None] * patterns)[0] / np.sqrt(mass)[:, None]


def _parts(schedule: Schedule, first: int) -> tuple[Floats, Floats, Floats, Indices]:
    """The τ, conductance and rise of the surface of each part of a step, and each step's last.

    The two stages' conductances with SDIRK's weights keep the second order, and the strip ends
    with the conductance that it has at that moment.
    """
    conductances = 1 + schedule.contrast[first:]
    drifts = abs(conductances[:, 1] / conductances[:, 0] - 1) > DRIFT
    shares = np.where(drifts[:, None], [1 - GAMMA, GAMMA], [1.0, 0.0])
    conductances[~drifts, 0] = conductances[~drifts] @ [1 - GAMMA, GAMMA]
    steps, rises = np.diff(schedule.knots)[first:], np.diff(schedule.surface[first - 1 :, 1])
    used = shares > 0
    lengths, rises = ((each[:, None] * shares)[used] for each in (steps, rises))
    return lengths, conductances[used], rises, used.sum(axis=1).cumsum() - 1
