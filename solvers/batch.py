"""From the inputs of a batch of decks to each bar's chloride and initiation time.

This is the one place that chooses between the closed form, the fast path and the general solver.
"""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.arrays import Floats
from ..model.errors import ChlordeckError, SolveError
from ..model.physics.deck import Deck, each_deck, realize
from ..model.scenario.scenario import Scenario
from . import closed_form
from .cost import Cost, deck_cost, require_fit

if TYPE_CHECKING:
    from .discretization.problem import PointShares, Problem
    from .meshed_deck import Solver

CRACKED, UNCRACKED = 0, 1


@dataclass(frozen=True)
class Outcome:
    """Indexed by variant (CRACKED or UNCRACKED), bar, deck and, for concentration, time."""

    concentration: Floats
    #: Years; infinity if it is past the horizon.
    initiation: Floats
    #: Initiation plus propagation, for the bars that have one.
    damage: dict[int, Floats]


@dataclass(frozen=True)
class Method:
    """How decks with a mesh are solved: by default on the fast path."""

    #: The communicator of the general solver, which then takes the fast path's place.
    general_on: Any = None
    #: In place of the scenario's.
    refinement: float | None = None
    #: In bytes. A deck that needs more is refused.
    memory: float = math.inf

    def solver(self) -> "Solver":
        from .fast import solver as fast
        from .general import solver as general

        def solve(problem: "Problem") -> "PointShares":
            is_general = self.general_on is not None
            if not Cost.of(problem.section, is_general).fits(self.memory):
                cost_at = functools.partial(
                    deck_cost, problem.deck, problem.times, general=is_general
                )
                require_fit(cost_at, problem.refinement, self.memory, "One of the decks")
            return general.solve(problem, self.general_on) if is_general else fast.solve(problem)

        return solve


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
    decks = realize(scenario, {key: column[:, None] for key, column in values.items()})
    times, count = scenario.times, len(decks.cover)
    share = np.zeros((2, len(decks.bars), count, len(times)))
    ages = np.full(share.shape[:3], np.inf)
    meshed = scenario.analysis.solver == "fem"
    if not meshed or (decks.cracks and not decks.membrane):
        share[:] = closed_form.share_at(decks, times[None, :], slab=meshed)
        for index, bar in enumerate(decks.bars):
            level = decks.critical_share(bar)
            ages[:, index] = closed_form.initiation(decks, level, times[-1], slab=meshed)[:, 0]
    if meshed:
        from .histories import Histories
        from .meshed_deck import solve_twins

        solver, refinement = method.solver(), method.refinement or scenario.analysis.refinement
        for row, deck in enumerate(each_deck(scenario, values)):
            exact = Histories(share[UNCRACKED, :, row], ages[UNCRACKED, :, row])
            try:
                twins = solve_twins(deck, times, refinement, solver, exact)
            except ChlordeckError:
                raise
            except Exception as error:
                raise _failure(scenario, values, first, row, str(error) or repr(error)) from error
            share[CRACKED, :, row], ages[CRACKED, :, row] = twins.cracked
            share[UNCRACKED, :, row], ages[UNCRACKED, :, row] = twins.uncracked
            between()
    broken = ~np.isfinite(share).all(axis=(0, 1, 3)) | np.isnan(ages).any(axis=(0, 1))
    if broken.any():
        raise _failure(scenario, values, first, int(broken.argmax()), "the result is not a number")
    return _settle(decks, share, ages)


def _settle(decks: Deck, share: Floats, ages: Floats) -> Outcome:
    """Apply the rules that need no solver: no holiday, or too much chloride from the start."""
    concentration = decks.concentration(share)
    damage = {}
    for index, bar in enumerate(decks.bars):
        ages[:, index, (bar.threshold <= decks.initial)[:, 0]] = 0.0
        if bar.holidays is not None:
            sealed = ~bar.exposed(decks.length)[:, 0]
            ages[:, index, sealed], concentration[:, index, sealed] = np.inf, 0.0
        if bar.propagation is not None:
            damage[index] = ages[:, index] + bar.propagation[:, 0]
    return Outcome(concentration, ages, damage)


def _failure(
    scenario: Scenario, values: Mapping[str, Floats], first: int, row: int, cause: str
) -> SolveError:
    inputs = "".join(
        f"\n  {key} = {float(column[row])!r} {scenario.unit_of(key)}".removesuffix(" 1")
        for key, column in values.items()
    )
    return SolveError(f"Realization {first + row} failed: {cause}. Its inputs:{inputs}")
