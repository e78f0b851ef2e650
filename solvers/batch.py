"""From the inputs of a batch of decks to each bar's chloride and initiation time."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..model.arrays import Floats
from ..model.errors import ChlordeckError, SolveError
from ..model.physics.deck import OPEN_CRACK_RATE, Deck, realize
from ..model.scenario.scenario import Scenario
from . import closed_form

CRACKED, UNCRACKED = 0, 1
_ONE_AT_A_TIME = threading.Lock()  # Gmsh and the kept meshes belong to the whole process


@dataclass(frozen=True)
class Outcome:
    """Indexed by variant (CRACKED or UNCRACKED), bar, deck and, for concentration, time."""

    concentration: Floats
    #: Years; infinity if it is past the horizon.
    initiation: Floats
    #: Initiation plus propagation, for the bars that have one.
    damage: dict[int, Floats]


def solve_batch(
    scenario: Scenario,
    values: Mapping[str, Floats],
    *,
    first: int = 0,
    petsc: Any = None,
    refinement: float | None = None,
    between: Callable[[], None] = lambda: None,
) -> Outcome:
    """Solve samples `first`, `first` + 1, … and call `between` after each finite element solve.

    `petsc` is a communicator for the PETSc stepper, in place of the fast path.
    """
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
        fineness = refinement or scenario.analysis.refinement
        for row, numbers in enumerate(
            zip(*(column.tolist() for column in values.values()), strict=True)
        ):
            deck = realize(scenario, dict(zip(values, numbers, strict=True)))
            try:
                with _ONE_AT_A_TIME:
                    _solve_meshed(deck, times, fineness, petsc, share[:, :, row], ages[:, :, row])
            except ChlordeckError:
                raise
            except Exception as error:
                raise _failure(scenario, values, first, row, str(error) or repr(error)) from error
            between()
    broken = ~np.isfinite(share).all(axis=(0, 1, 3)) | np.isnan(ages).any(axis=(0, 1))
    if broken.any():
        raise _failure(scenario, values, first, int(broken.argmax()), "the result is not a number")
    return _settle(decks, share, ages)


def _solve_meshed(
    deck: Deck, times: Floats, refinement: float, petsc: Any, share: Floats, ages: Floats
) -> None:
    """Fill in one deck. Without a membrane, its uncracked twin is already there, and exact."""
    from ..meshes.cell_sizes import Scales
    from .finite_element import simplified, solve_deck

    if deck.cover >= deck.thickness or (
        deck.cracks and (deck.cracks.width or 0) >= deck.cracks.spacing
    ):
        raise ValueError("the bar lies beyond the slab, or a crack is wider than its spacing")
    scales = Scales.of(deck, times)
    acting = simplified(deck, scales)
    share[CRACKED], ages[CRACKED] = solve_deck(acting, scales, times, refinement, petsc)
    if acting.cracks is None:
        share[UNCRACKED], ages[UNCRACKED] = share[CRACKED], ages[CRACKED]
    elif deck.membrane:
        twin = replace(deck, cracks=None)
        share[UNCRACKED], ages[UNCRACKED] = solve_deck(twin, scales, times, refinement, petsc)
    elif acting.cracks.width is None or deck.clock.rate(times[0]) < OPEN_CRACK_RATE:
        # By the maximum principle such a crack only adds chloride. The exact bound removes
        # errors of that sign, so no cracked deck outlasts its twin.
        share[CRACKED], ages[CRACKED] = share.max(axis=0), ages.min(axis=0)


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
