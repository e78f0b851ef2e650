"""The lattice route for seasons in a strip, or a history with many corners, on a reduced basis.

The first steps are taken in full. Further fields are sampled in long steps: through the years, or
after jumps of the salt. All fields lie close to the space that those samples span, so the equation
is projected on it (proper orthogonal decomposition). Its matrix changes only with the strip's
conductance. It is diagonalized at each rung of a ladder of conductances, and a step blends the
exponentials of the two rungs beside it.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Floats, Indices
from ..c_library import Struct, doubles, ffi
from ..discretization.problem import Problem
from ..discretization.schedule import GAMMA, Schedule
from ..discretization.tau import feels_seasons, has_constant_matrix
from .band import aligned
from .banded_system import BandedSystem
from .kernels import kernels, struct
from .lattice import Probe
from .time_steps import deficits_in, plan_steps

FEWEST_STEPS = 200  # below which it does not pay
STEP_RATIO = 1.15  # of the ages of two samples. The last year has four more
MOST_OWN = 20  # steps that are taken in full under a history
#: The steps after a jump: the years of the first ones, the ratio of two lengths, how many steps
#: have each, and how many of the longest make up the whole τ.
SOONEST, LENGTH_RATIO, EQUAL_STEPS, LONGEST = 0.004, 50.0, 6, 2
JUMP_RATIO = 4.0  # of the strip's conductances at two jumps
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


def deficits_at(problem: Problem, schedule: Schedule, system: BandedSystem, probe: Probe) -> Floats:
    """The deficit at a probe's points after each step."""
    ages, horizon = np.append(0.0, schedule.time[:, 1]), problem.scales.horizon
    own = int(ages.searchsorted(1 - 1e-6))
    if problem.member.exposure.has_many_corners:
        own = min(own, MOST_OWN)
        samples = _in_full(problem, schedule, system, np.arange(own + 1))
        samples = np.vstack([samples, *_after_jumps(problem, schedule, own, system)])
    else:
        wanted = np.append(_spaced(1, horizon, STEP_RATIO), horizon - np.arange(1, 5) / 4)
        knots = np.union1d(np.arange(own + 1), ages[:-1].searchsorted(wanted - 1e-6))
        samples = _in_full(problem, schedule, system, knots)
    return _continued(system, schedule, samples, own, probe)


def _in_full(problem: Problem, schedule: Schedule, system: BandedSystem, knots: Indices) -> Floats:
    """The whole deficit after each step between some of a schedule's knots."""
    fewer = Schedule(problem.member, schedule.knots[knots], schedule.breaks[:1])
    return deficits_in(np.arange(system.size), system, problem, plan_steps(problem, fewer))


def _spaced(first: float, last: float, ratio: float) -> Floats:
    """Numbers from `first` to `last`, each at most `ratio` times the one before."""
    count = math.ceil(math.log(last / first, ratio))
    return first * (last / first) ** (np.arange(count + 1) / max(count, 1))


def _after_jumps(
    problem: Problem, schedule: Schedule, own: int, system: BandedSystem
) -> Iterator[Floats]:
    """Deficits that span those after a jump of the salt at any age past the first `own` steps."""
    conductances, taus = 1 + schedule.contrast[own:, 1], schedule.knots[own + 1 :]
    shortest = SOONEST * problem.member.diffusivity.at(problem.scales.horizon, averaged=True)
    lengths = _spaced(shortest, taus[-1] / LONGEST, LENGTH_RATIO)
    for conductance in _spaced(conductances.min(), conductances.max(), JUMP_RATIO):
        yield from _after_jump(system, lengths, np.full_like(lengths, conductance), EQUAL_STEPS)
    if not has_constant_matrix(problem.member):
        # Those lack the slow rise under an ageing strip, which all earlier jumps add up to.
        ends = _spaced(taus[0], taus[-1], 2.0)
        lengths = np.diff(ends, prepend=0.0) / 2
        yield from _after_jump(system, lengths, np.interp(ends, taus, conductances), 2)


def _after_jump(
    system: BandedSystem, lengths: Floats, conductances: Floats, repeats: int
) -> Iterator[Floats]:
    """The deficits in backward Euler steps from a jump. Each step is taken several times.

    They need not be accurate. Equal steps share a factor, and span a rational Krylov space.
    """
    deficit = np.ones(system.size)
    for length, conductance in zip(lengths, conductances, strict=True):
        system.factor(length, conductance - 1, system.fully_fixed)
        for _ in range(repeats):
            system.load(system.mass, deficit)
            deficit = system.solve().copy()
            yield deficit


def _continued(
    system: BandedSystem, schedule: Schedule, samples: Floats, own: int, probe: Probe
) -> Floats:
    """The deficit at a probe's points after each step, from whole fields after the sample steps."""
    basis = _basis(samples[own // 2 :], system.mass)
    lengths, conductances, rises = _parts(schedule, own)
    places = np.log(conductances / conductances.min()) / math.log(RUNG)
    rungs = conductances.min() * RUNG ** np.arange(math.ceil(places.max()) + 1)
    ladder, size = _ladder(system, basis, rungs), basis.shape[1]
    states = np.zeros((own + len(lengths), ladder.pointer.size))
    states[own - 1, :size] = (samples[own - 1] * system.mass) @ basis
    parts = ffi.from_buffer("Part[][2]", np.stack([lengths, places, rises], axis=-1))
    kernels().take_parts(ladder.pointer, len(parts), parts, doubles(states[own - 1 :]))
    found = states[:, :size] @ probe.at_points(basis[probe.rows].T)
    found[:own] = probe.at_points(samples[:own, probe.rows])
    return found


def _ladder(system: BandedSystem, basis: Floats, conductances: Floats) -> Struct:
    """The kernels' `Ladder` for some conductances of the strip, padded with idle modes."""
    whole, *strips = system.projected(basis)
    size = len(whole)
    padded = -(-size // 4) * 4
    rates = np.zeros((len(conductances), padded))
    modes, transposed = aligned(2 * rates.size * padded).reshape(2, -1, padded, padded)
    matrices = whole + (conductances - 1)[:, None, None] * sum(strips)
    rates[:, :size], modes[:, :size, :size] = np.linalg.eigh(matrices)
    transposed[:] = modes.transpose(0, 2, 1)
    return struct(
        "Ladder",
        size=padded,
        rates=doubles(np.maximum(rates, 1e-9)),
        uniform=doubles(system.mass @ basis @ modes[:, :size]),
        to_modes=doubles(modes),
        from_modes=doubles(transposed),
    )


def _basis(samples: Floats, mass: Floats) -> Floats:
    """A basis that is orthonormal in the mass, chosen with small cells counting like large."""
    squares, weights = np.linalg.eigh(samples @ samples.T)
    kept = squares > max(min(LEFT_OUT**2 * len(mass), 1e-6 * squares[-1]), 1e-15 * squares[-1])
    patterns = samples.T @ (weights[:, kept] / np.sqrt(squares[kept]))
    return np.linalg.qr(np.sqrt(mass)[:, None] * patterns)[0] / np.sqrt(mass)[:, None]


def _parts(schedule: Schedule, first: int) -> tuple[Floats, Floats, Floats]:
    """The τ, conductance and rise of the surface in the parts of each step: step × part.

    The two stages' conductances with SDIRK's weights keep the second order, and the strip ends
    with the conductance that it has at that moment.
    """
    conductances = 1 + schedule.contrast[first:]
    drifts = abs(conductances[:, 1] / conductances[:, 0] - 1) > DRIFT
    shares = np.where(drifts[:, None], [1 - GAMMA, GAMMA], [1.0, 0.0])
    conductances[~drifts, 0] = conductances[~drifts] @ [1 - GAMMA, GAMMA]
    steps, rises = np.diff(schedule.knots)[first:], np.diff(schedule.surface[first - 1 :, 1])
    return steps[:, None] * shares, conductances, rises[:, None] * shares
