"""Time steps of any equation, linear or not: SDIRK, Newton's method, and control of the error."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from ...common.arrays import Floats, Indices, Mask
from ...common.tasks import task
from ...meshes.cell_sizes import gap_to_bar
from .problem import PointValues, Problem
from .schedule import GAMMA, Renewal, Schedule, feels_seasons, first_tau, renewals

#: The error of a step that Euler's method would make near the steel, as a share.
SMOOTH_TOLERANCE, FRONT_TOLERANCE = 0.003, 0.008
GROWTH = 0.4  # the longest step, as a share of τ, where the error decides
REDONE = 1.3  # in tolerances: the error of a step that is taken again
SHORTEST = 0.004  # as a share of τ
NEAR = 0.15  # of the way to the steel
SETTLED = 2e-3  # a correction of Newton's method, after which the next is negligible
MOST_ITERATIONS = 40
MOST_LANDINGS = 120


class Iterate(NamedTuple):
    share: Floats
    #: The largest correction on any rank; 0 if the equations were linear and are now solved.
    change: float


class Equations(Protocol):
    """Those of one stage: storage·(u − before) + step·transport(u) = 0, with the fixed nodes."""

    size: int

    def begin(self, age: float, step: float, before: Floats, guess: Floats) -> Floats:
        """Set up a stage. Returns the guess, with the surface value where that is fixed."""

    def improve(self, share: Floats) -> Iterate: ...

    def largest(self, values: Floats) -> float:
        """The largest magnitude on any rank."""


@dataclass(frozen=True)
class Pace:
    #: The τ on which steps must end, from 0 to the horizon, and those of them that are breaks.
    stops: Floats
    breaks: Floats
    #: With a tolerance, steps start at `first` and are cut to keep it. Without, stops are steps.
    tolerance: float = math.inf
    first: float = math.inf
    refinement: float = 1.0

    @classmethod
    def planned(cls, problem: Problem) -> "Pace":
        """The schedule's steps, which are cut further where binding makes a front."""
        schedule = problem.schedule()
        pace = cls(schedule.knots, schedule.knots[schedule.breaks], refinement=problem.refinement)
        if problem.member.is_linear:
            return pace
        return replace(pace, tolerance=FRONT_TOLERANCE / problem.refinement**2)

    @classmethod
    def free(cls, problem: Problem) -> "Pace":
        """Steps that owe nothing to the schedule: they follow the error."""
        member, horizon, refinement = problem.member, problem.scales.horizon, problem.refinement
        kinks = [
            age for age in (member.build_up, member.diffusivity.stops) if age and age < horizon
        ]
        kinks += member.sealer.renewals(min(member.build_up or 0, horizon)) if member.sealer else []
        breaks = member.diffusivity.tau(np.unique([0.0, *kinks, horizon]))
        tolerance = SMOOTH_TOLERANCE if member.binding is None else FRONT_TOLERANCE
        first = first_tau(member, problem.scales) / 8 / refinement**2
        pace = cls(breaks, breaks, tolerance / refinement**2, first, refinement)
        if member.diffusivity.seasons is not None and (feels_seasons(member) or member.build_up):
            seasonal = horizon if feels_seasons(member) else min(member.build_up or 0, horizon)
            pace = pace.landing_on(member.diffusivity.tau(np.arange(24 * seasonal) / 24))
        outputs = problem.times[:: math.ceil(len(problem.times) / MOST_LANDINGS)]
        return pace.landing_on(member.diffusivity.tau(outputs))

    def landing_on(self, tau: Floats) -> "Pace":
        after = self.stops.searchsorted(tau).clip(1, len(self.stops) - 1)
        apart = np.minimum(self.stops[after] - tau, tau - self.stops[after - 1]) > 1e-9 * tau
        return replace(self, stops=np.union1d(self.stops, tau[apart]))


def near_steel(problem: Problem, distances: Floats, least: float) -> Indices:
    """The nodes whose error decides the steps. Those that see a front coming are among them.

    `least` is the distance of the nearest node on any rank.
    """
    reach = NEAR * max(gap_to_bar(problem.member), problem.scales.first)
    return np.flatnonzero(distances <= max(reach, 2 * least))


def march(
    problem: Problem,
    pace: Pace,
    equations: Equations,
    near: Indices | Mask,
    renew: Callable[[Floats, Renewal], Floats] | None = None,
) -> Iterator[tuple[float, Floats]]:
    """τ and the shares, at the end of each step."""
    diffusivity, settled = problem.member.diffusivity, SETTLED / pace.refinement**2
    share, slope = np.zeros(equations.size), np.zeros(equations.size)
    tau, wanted, due = 0.0, pace.first, renewals(problem.member, pace.breaks)
    with task("Solving one member", "time steps", len(pace.stops) - 1) as progress:
        for stop in pace.stops[1:].tolist():
            if renew and tau in due:
                share, slope = renew(share, due[tau]), np.zeros(equations.size)
            while tau < stop:
                parts = max(math.ceil((stop - tau) / wanted - 1e-6), 1)
                step = (stop - tau) / parts
                end = stop if parts == 1 else tau + step
                early, late = diffusivity.age_at(np.array([tau + GAMMA * step, end])).tolist()
                shortest = SHORTEST * tau / pace.refinement or step
                try:
                    guess = share + GAMMA * step * slope
                    rise = _solve(equations, early, GAMMA * step, share, guess, settled) - share
                    before, guess = share + (1 / GAMMA - 1) * rise, share + rise / GAMMA
                    reached = _solve(equations, late, GAMMA * step, before, guess, settled)
                except _Unsettled:
                    if step < 1e-9 * stop:
                        raise
                    wanted = step / 4
                    continue
                error = equations.largest((reached - guess)[near]) / pace.tolerance
                if error > REDONE and step > 2 * shortest:
                    wanted = max(step / error**0.5, shortest)
                    continue
                slope = (reached - before) / (GAMMA * step) if tau else slope
                share, tau = reached, end
                # Halving and doubling leave runs of equal steps, which share a matrix.
                if error > 1 and step > shortest:
                    wanted = max(step / 2, min(pace.first, step))
                elif error < 0.3 and (
                    math.isinf(pace.first) or 2 * wanted < GROWTH * tau / pace.refinement
                ):
                    wanted = min(2 * wanted, 4 * step) if error else 2 * wanted
                yield tau, share
            progress.done += 1


class _Unsettled(ArithmeticError):
    pass


def _solve(
    equations: Equations, age: float, step: float, before: Floats, guess: Floats, settled: float
) -> Floats:
    share = equations.begin(age, step, before, guess)
    for _ in range(MOST_ITERATIONS):
        share, change = equations.improve(share)
        if change < settled:
            return share
        if not change < 1e6:
            break
    raise _Unsettled("Newton's method did not settle")


def answer(problem: Problem, pace: Pace, taus: list[float], shares: list[Floats]) -> PointValues:
    """From the shares at the problem's points after each step."""
    knots = np.array([0.0, *taus])
    schedule = Schedule.through(problem.member, knots, knots.searchsorted(pace.breaks))
    return problem.between_steps(schedule, np.array(shares))
