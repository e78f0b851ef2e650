"""From the inputs of a batch of members to each bar's chloride and initiation time.

This is the one place that chooses between the closed form, a shared solve, the fast path and the
general solver.
"""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.arrays import Floats, Mask
from ..common.errors import ChlordeckError, InputError, SolveError
from ..inputs.scenario.realization import as_deck, each_member, realize_batch, realize_costs
from ..inputs.scenario.scenario import Scenario
from ..physics.backdating import corrosion_start
from ..physics.member import Bar, Member
from ..physics.shapes import Deck
from .analytic import closed_form
from .cost import Cost, member_cost, require_fit
from .discretization.problem import PointValues, Problem
from .discretization.stepping import Pace
from .dolfinx.member_problem import has_free_mesh, is_plain_deck, shapes_for, state
from .histories import Histories
from .lattice.steady import are_steady, steady_twins
from .shared.sharing import shared_solve
from .uncracked import Twins, has_exact_reference, solve_twins

CRACKED, UNCRACKED = 0, 1


@dataclass(frozen=True)
class Outcome:
    """Indexed by variant (CRACKED or UNCRACKED), bar, member and, for concentration, time."""

    concentration: Floats
    #: Years; infinity if it is past the horizon.
    initiation: Floats
    #: For the bars that have them: initiation plus propagation; the age at which the section's
    #: limit is lost; and the present cost.
    damage: dict[int, Floats]
    section_failure: dict[int, Floats]
    present_cost: dict[int, Floats]


@dataclass(frozen=True)
class Method:
    """How members with a mesh are solved: by default, as fast as can be, and one by one."""

    #: The communicator of the general solver, which then takes the fast path's place.
    dolfinx_on: Any = None
    #: In place of the scenario's.
    refinement: float | None = None
    #: In bytes. A member that needs more is refused.
    memory: float = math.inf
    #: Whether the inputs are the scenario's own draws, which one solve may serve.
    sharing: bool = False
    #: Whether to avoid the mesh and the time steps of a run, as far as that can be afforded.
    independent: bool = False

    def is_general(self, member: Member) -> bool:
        return self.dolfinx_on is not None or not is_plain_deck(member) or member.has_more_terms

    def admit(self, problem: Problem) -> None:
        """Refuse a member that does not fit."""
        member, general = problem.member, self.is_general(problem.member)
        if not Cost.of(problem, general).fits(self.memory):
            cost_at = functools.partial(member_cost, member, problem.times, general=general)
            require_fit(cost_at, problem.refinement, self.memory, "One of the samples")

    def solve(self, problem: Problem) -> PointValues:
        member = problem.member
        self.admit(problem)
        if not self.is_general(member):
            from .lattice import solver as fast

            return fast.solve(problem)
        from .dolfinx import solver
        from .dolfinx.versions import MPI

        comm = MPI.COMM_SELF if self.dolfinx_on is None else self.dolfinx_on
        statement = state(problem, comm, free=self.independent and has_free_mesh(problem))
        own_steps = self.independent and has_own_steps(member)
        return solver.solve(problem, statement, comm, Pace.free(problem) if own_steps else None)


def has_own_steps(member: Member) -> bool:
    """Whether an independent solve can afford them. Shocks have to be planned for."""
    return not (member.membrane or member.treatments) and shapes_for(member)[-1].dimension == 2


FAST = Method()


def solve_batch(
    scenario: Scenario,
    values: Mapping[str, Floats],
    method: Method = FAST,
    *,
    first: int = 0,
    between: Callable[[], None] = lambda: None,
) -> Outcome:
    """Solve samples `first`, `first` + 1, … and call `between` after each one with a mesh."""
    members, times = realize_batch(scenario, values), scenario.times
    count, meshed = len(members.surface), scenario.analysis.solver == "fem"
    if not meshed and members.has_more_terms:
        raise InputError('analysis.solver = "analytic" has only plain diffusion. Use "fem".')
    share = np.zeros((2, len(members.bars), count, len(times)))
    ages = np.full(share.shape[:3], np.inf)
    if not meshed or has_exact_reference(members):
        share[:] = closed_form.share_at(members, times[None, :], slab=meshed)
        for index, bar in enumerate(members.bars):
            level = members.normalised_threshold(bar)
            ages[:, index] = closed_form.initiation(members, level, times[-1], slab=meshed)[:, 0]
    refinement = method.refinement or scenario.analysis.refinement

    def keep(rows: Any, twins: Twins) -> None:
        for variant, histories in enumerate(twins):
            share[variant][:, rows], ages[variant][:, rows] = histories

    def fill(rows: Any, solve: Callable[..., Twins], member: Member) -> None:
        exact = Histories(share[UNCRACKED][:, rows], ages[UNCRACKED][:, rows])
        try:
            twins = solve(member, times, refinement, method.solve, exact)
        except ChlordeckError:
            raise
        except Exception as error:
            row = int(np.ravel(rows)[0])
            raise _failure(scenario, values, first, row, str(error) or repr(error)) from error
        keep(rows, twins)

    def some(chosen: Mask) -> dict[str, Floats]:
        return {key: column[chosen] for key, column in values.items()}

    alone = np.full(count, meshed)
    if method.sharing and (shared := shared_solve(scenario)):
        alone, washing = ~shared.covers(members, times), (members.surface < members.initial)[:, 0]
        for chosen in filter(np.any, (~alone & washing, ~alone & ~washing)):
            fill(np.flatnonzero(chosen), shared.twins, realize_batch(scenario, some(chosen)))
    if method.dolfinx_on is None and (steady := alone & are_steady(members, times)).any():
        rows, alone = np.flatnonzero(steady), alone & ~steady

        begun = [rows[0]]  # the last is the one to name, if any fails

        def one_by_one() -> Iterator[Member]:
            for row, member in zip(rows, each_member(scenario, some(steady)), strict=True):
                begun.append(row)
                yield member
                between()

        exact = Histories(share[UNCRACKED][:, rows], ages[UNCRACKED][:, rows])
        decks = as_deck(realize_batch(scenario, some(steady)))
        try:
            keep(rows, steady_twins(decks, one_by_one(), times, refinement, method.admit, exact))
        except ChlordeckError:
            raise
        except Exception as error:
            cause = str(error) or repr(error)
            raise _failure(scenario, values, first, int(begun[-1]), cause) from error
    for row, member in zip(np.flatnonzero(alone), each_member(scenario, some(alone)), strict=True):
        fill(row, solve_twins, member)
        between()
    broken = ~np.isfinite(share).all(axis=(0, 1, 3)) | np.isnan(ages).any(axis=(0, 1))
    if broken.any():
        raise _failure(scenario, values, first, int(broken.argmax()), "the result is not a number")
    return settle(scenario, values, members, share, ages)


def settle(
    scenario: Scenario, values: Mapping[str, Floats], members: Member, share: Floats, ages: Floats
) -> Outcome:
    """Apply the rules that need no solver, such as no holiday, and add what follows initiation."""
    concentration = members.concentration(share)
    damage, failure = {}, {}
    for index, bar in enumerate(members.bars):
        if members.profile:
            ages[:, index] = np.maximum(ages[:, index], members.profile.age)
        else:
            ages[:, index, (bar.threshold <= members.initial)[:, 0]] = 0.0
        if isinstance(members, Deck) and bar.holidays is not None:
            sealed = ~bar.exposed(members.length)[:, 0]
            ages[:, index, sealed], concentration[:, index, sealed] = np.inf, 0.0
        if bar.propagation is not None:
            damage[index] = _years_after(members, bar, ages[:, index], bar.propagation)
        if bar.section and bar.section.limit is not None:
            years = bar.section.years_to_failure()
            failure[index] = _years_after(members, bar, ages[:, index], years)
    present = {}
    if scenario.tables.costs:
        costs, never = realize_costs(scenario, values), np.full_like(ages[:, 0], np.inf)
        for index in range(len(members.bars)):
            parts = costs.parts(index, damage.get(index, never), scenario.analysis.horizon)
            present[index] = sum(parts, np.zeros_like(never))
    return Outcome(concentration, ages, damage, failure, present)


def _years_after(members: Member, bar: Bar, initiation: Floats, years: Floats) -> Floats:
    """Variant × member. What happened before a present profile is given that profile's age."""
    starts = np.array([corrosion_start(members, bar, each[:, None]) for each in initiation])
    return np.maximum((starts + years)[..., 0], initiation)


def _failure(
    scenario: Scenario, values: Mapping[str, Floats], first: int, row: int, cause: str
) -> SolveError:
    inputs = "".join(
        f"\n  {key} = {float(column[row])!r} {scenario.unit_of(key)}".removesuffix(" 1")
        for key, column in values.items()
    )
    return SolveError(f"Realization {first + row} failed: {cause}. Its inputs:{inputs}")
