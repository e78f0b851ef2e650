"""One deck on the finite element mesh, by the fast path or by the PETSc time-stepper."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..meshes.cell_sizes import Scales
from ..meshes.section import Section, acting_cracks, lay_out
from ..model.arrays import Floats
from ..model.physics.deck import Deck
from .discretization.bar_points import exposed_points, first_crossing, held_from
from .discretization.held_nodes import Holding
from .discretization.lattice import interpolation
from .discretization.schedule import Schedule, contrast, first_tau, is_steady, plan, quiet_tau
from .discretization.sdirk import march
from .fast.banded_system import assembled
from .fast.exponential import decay_terms, degree_and_shift
from .fast.shared_factors import BandedStages

SEARCH_POINTS = 160  # of τ, between which initiation is interpolated


def simplified(deck: Deck, scales: Scales) -> Deck:
    cracks = acting_cracks(deck, scales)
    return deck if cracks is deck.cracks else replace(deck, cracks=cracks)


def solve_deck(
    deck: Deck, scales: Scales, times: Floats, refinement: float, petsc: Any = None
) -> tuple[Floats, Floats]:
    """Each bar's share of (surface − initial) at `times`, and its initiation time.

    With a communicator as `petsc`, the PETSc stepper solves it on those ranks.
    """
    if deck.membrane and deck.membrane.speed == 0:  # defects without width let nothing in
        return np.zeros((len(deck.bars), len(times))), np.full(len(deck.bars), math.inf)
    section = lay_out(deck, scales, refinement)
    places = exposed_points(deck, section)
    outputs = deck.clock.tau(times)
    if petsc is None and is_steady(deck):
        onset = first_tau(deck, scales)
        search = onset * (outputs[-1] / onset) ** _exponents(refinement)
        tau = np.concatenate([outputs, [0.0], search])
        share = _steady(deck, scales, section, np.concatenate(places), tau, refinement)
    else:
        schedule = plan(deck, section, scales, times, refinement)
        quarters = np.arange(4 * len(schedule.knots) - 3) / 4
        search = np.interp(quarters, quarters[::4], schedule.knots)
        tau = np.concatenate([outputs, search[search < outputs[-1]]])
        at_knots = _stepped(deck, section, np.concatenate(places), schedule, refinement, petsc)
        share = schedule.interpolate(at_knots, tau)
    share[tau <= quiet_tau(deck)] = 0.0
    if not (share.min() > -0.5 and share.max() < 1.5):
        raise ArithmeticError("the solution left its physical range")

    worst = np.maximum if deck.surface >= deck.initial else np.minimum
    starts = np.cumsum([0, *map(len, places[:-1])])
    histories = worst.reduceat(share, starts, axis=1).T.clip(0.0, 1.0)
    order = tau.argsort(kind="stable")
    crossings = np.array(
        [
            first_crossing(tau[order], history[order], deck.critical_share(bar))
            for bar, history in zip(deck.bars, histories, strict=True)
        ]
    )
    ages = np.minimum(deck.clock.time(np.minimum(crossings, outputs[-1])), times[-1])
    ages[np.isinf(crossings)] = math.inf
    shares = histories[:, : len(times)]
    # Steel on a held line jumps to the surface value, which no interpolation follows.
    for index, (bar, x) in enumerate(zip(deck.bars, places, strict=True)):
        if (fed := held_from(deck, section, x)) <= times[-1]:
            wet = times >= fed * (1 - 1e-12)
            shares[index, wet] = deck.surface_share(times[wet])
            level = deck.critical_share(bar)
            reached = max(fed, level * (deck.build_up or 0.0))
            if level <= 1 and reached <= times[-1] and (fed == 0 or ages[index] > fed):
                ages[index] = reached
    return shares, ages


def _exponents(refinement: float) -> Floats:
    count = round(SEARCH_POINTS * refinement)
    return np.arange(count) / count


def _steady(
    deck: Deck, scales: Scales, section: Section, x: Floats, tau: Floats, refinement: float
) -> Floats:
    system = assembled(section)
    held = system.number(*Holding(deck, section, system.lattice).nodes.T)
    columns, across = interpolation(section.x, x)
    rows, down = interpolation(section.y, np.array([deck.cover]))
    nodes = system.number(columns[..., None], rows[0]).ravel()
    strength = float(contrast(deck, np.ones(1))[0])
    degree, shift = degree_and_shift(first_tau(deck, scales), scales.longest**2, refinement)
    rates, amplitudes = decay_terms(system, held, nodes, strength, degree, shift)
    amplitudes = (amplitudes.reshape(-1, len(x), 3, 3) @ down[0] * across).sum(axis=2)
    return 1 - np.exp(np.maximum(-tau[:, None] * rates, -50.0)) @ amplitudes


def _stepped(
    deck: Deck,
    section: Section,
    x: Floats,
    schedule: Schedule,
    refinement: float,
    petsc: Any,
) -> Floats:
    """The share at each knot and each point `x` on the bar."""
    rows, down = (part[0] for part in interpolation(section.y, np.array([deck.cover])))
    if petsc is not None:
        from .general.stepper import deficits_along

        along = deficits_along(deck, section, schedule, rows, down, petsc)
    else:
        system = assembled(section)
        stages = BandedStages(system, Holding(deck, section, system.lattice), schedule, refinement)
        near = system.number(np.arange(2 * len(section.x) - 1)[:, None], rows)
        along = np.array([w.take(near) for w in march(schedule, system.size, stages)]) @ down
    columns, across = interpolation(section.x, x)
    share = schedule.surface[:, 1:] - (along[:, columns] * across).sum(axis=2)
    return np.vstack([np.zeros(len(x)), share])
