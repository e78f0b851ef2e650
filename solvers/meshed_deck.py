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

#: Under a membrane, the two meshes of a deck and its twin give shares that differ by this much.
MESH_NOISE = 0.01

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
        twin = solve_deck(replace(deck, cracks=None), scales, times, refinement, solver)
    else:
        twin = exact
    if deck.cracks.width is not None and deck.clock.rate(times[0]) >= OPEN_CRACK_RATE:
        return Twins(cracked, twin)  # the strip is tighter than the concrete
    # By the maximum principle a crack that is fed only adds chloride, so any shortfall is error.
    # A strip under a sound part of a membrane can really drain the steel beside it.
    drains = deck.membrane and deck.cracks.width is not None
    return Twins(_bounded(cracked, twin, MESH_NOISE / refinement**2 if drains else math.inf), twin)


def _bounded(cracked: Histories, twin: Histories, noise: float) -> Histories:
    """No bar has less chloride than its twin, unless it falls short by more than `noise`."""
    bound = (twin.share - cracked.share).max(axis=1) <= noise
    return Histories(
        np.where(bound[:, None], np.maximum(cracked.share, twin.share), cracked.share),
        np.where(bound, np.minimum(cracked.initiation, twin.initiation), cracked.initiation),
    )


def solve_deck(
    deck: Deck, scales: Scales, times: Floats, refinement: float, solver: Solver
) -> Histories:
    if deck.membrane and deck.membrane.speed == 0:  # defects without width let nothing in
        return Histories(np.zeros((len(deck.bars), len(times))), np.full(len(deck.bars), math.inf))
    problem = Problem.of(deck, scales, times, refinement)
    return bar_histories(problem, solver(problem))
