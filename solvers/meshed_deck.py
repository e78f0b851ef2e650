"""One deck on a mesh, beside its twin without cracks."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..meshes.cell_sizes import Scales
from ..meshes.section import without_idle_cracks
from ..model.arrays import Floats
from ..model.physics.deck import OPEN_CRACK_RATE, Deck
from .discretization.problem import PointShares, Problem
from .histories import Histories, bar_histories

Solver = Callable[[Problem], PointShares]


class Twins(NamedTuple):
    cracked: Histories
    uncracked: Histories


def solve_twins(
    deck: Deck, times: Floats, refinement: float, solver: Solver, exact: Histories
) -> Twins:
    """`exact` is the closed form of the twin, which serves if there is no membrane."""
    if deck.cover >= deck.thickness or (
        deck.cracks and (deck.cracks.width or 0) >= deck.cracks.spacing
    ):
        raise ValueError("the bar lies beyond the slab, or a crack is wider than its spacing")
    scales = Scales.of(deck, times)
    deck = without_idle_cracks(deck, scales)
    cracked = solve_deck(deck, scales, times, refinement, solver)
    if deck.cracks is None:
        return Twins(cracked, cracked)
    if deck.membrane:
        sound = replace(deck, cracks=None)
        return Twins(cracked, solve_deck(sound, scales, times, refinement, solver))
    if deck.cracks.width is None or deck.clock.rate(times[0]) < OPEN_CRACK_RATE:
        # By the maximum principle such a crack only adds chloride. The exact bound removes
        # errors of that sign, so no cracked deck outlasts its twin.
        cracked = Histories(
            np.maximum(cracked.share, exact.share), np.minimum(cracked.initiation, exact.initiation)
        )
    return Twins(cracked, exact)


def solve_deck(
    deck: Deck, scales: Scales, times: Floats, refinement: float, solver: Solver
) -> Histories:
    if deck.membrane and deck.membrane.speed == 0:  # defects without width let nothing in
        return Histories(np.zeros((len(deck.bars), len(times))), np.full(len(deck.bars), math.inf))
    problem = Problem.of(deck, scales, times, refinement)
    return bar_histories(problem, solver(problem))
