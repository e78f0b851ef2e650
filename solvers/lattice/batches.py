"""The papers' decks under a constant surface value, a whole batch at a time.

Only the mesh and the band are made deck by deck. The points, the histories and the crossings are
arrays over the batch. A test holds it to what `uncracked.py` gives for each deck.
"""

import numpy as np

from ...common.arrays import Floats, Mask
from ...inputs.scenario.realization import as_deck
from ...meshes.cell_sizes import Scales
from ...meshes.section import cracks_matter, lay_out
from ...physics.assumptions import has_tight_strip
from ...physics.member import Member
from ..batch import Batch
from ..crossing import first_crossing
from ..discretization.bar_points import worst_distances
from ..discretization.problem import Problem
from ..discretization.schedule import Clock
from ..discretization.tau import first_tau, has_strip, quiet_tau, search_taus
from ..histories import Histories
from ..uncracked import Solution, at_least
from .banded_system import assembled
from .exponential import deficits_at
from .lattice import Probe
from .time_steps import deficits_in, plan_steps


def accepts_steady(batch: Batch) -> Mask:
    return _is_usual(batch) & ~_has_ageing_strip(batch.members)


def accepts_ageing_strips(batch: Batch) -> Mask:
    return _is_usual(batch) & _has_ageing_strip(batch.members)


def _has_ageing_strip(decks: Member) -> Mask:
    return np.ravel(has_strip(decks) & (decks.diffusivity.ageing > 0))


def _is_usual(batch: Batch) -> Mask:
    decks, diffusivity = as_deck(batch.members), batch.members.diffusivity
    usual = (decks.surface >= decks.initial) & (decks.cover > 0) & (decks.cover < decks.thickness)
    if cracks := decks.cracks:
        usual &= cracks_matter(cracks)
    if cracks and cracks.width is not None:
        usual &= diffusivity.seasons is None
        usual &= cracks.width < cracks.spacing
        usual &= ~has_tight_strip(decks)
    return usual[:, 0]


def solve(batch: Batch, exact: Histories | None) -> Solution:
    """Solve a batch of decks. `exact` is the closed form of their uncracked references.

    Either all of the decks have an ageing strip, or none.
    """
    decks, times, refinement = as_deck(batch.members), batch.times, batch.refinement
    places = np.zeros((len(batch), len(decks.bars)))
    if decks.cracks:
        places = np.hstack([worst_distances(decks, bar, washing=False) for bar in decks.bars])
    scales = Scales.of(decks, times)
    onset = first_tau(decks, scales)
    tau = search_taus(decks.diffusivity.tau(times[None, :]), onset, refinement)
    # Each pass does one thing to every deck, so that its code stays in the processor's cache.
    problems = [
        Problem(deck, own, times, refinement, lay_out(deck, own, refinement), [])
        for deck, own in zip(map(as_deck, batch.each()), scales.each(), strict=True)
    ]
    for problem in batch.in_turn(problems):
        batch.method.admit(problem, by_dolfinx=False)
    probes = list(map(Probe.on_bar, batch.in_turn(problems), places.tolist()))
    if _has_ageing_strip(decks).any():
        deficits = _by_steps(batch, problems, probes, tau)
    else:
        each = batch.in_turn(problems), probes, onset[:, 0].tolist(), tau
        deficits = np.array(list(map(deficits_at, *each)))
    normalised = np.where(tau <= quiet_tau(decks), 0.0, 1 - deficits.transpose(2, 0, 1))
    normalised = np.where(abs(normalised - 0.5) < 1, normalised.clip(0.0, 1.0), np.nan)
    if decks.cracks and decks.cracks.width is None:  # steel on a crack has the surface value
        normalised[(places.T < 1e-12) & (decks.cracks.depth >= decks.cover).T] = 1.0

    levels = np.array([decks.normalised_threshold(bar) for bar in decks.bars])
    order = tau.argsort(axis=1, kind="stable")
    in_order = np.take_along_axis(tau, order, 1), np.take_along_axis(normalised, order[None], 2)
    ages = Clock.of(decks).age_within(first_crossing(*in_order, levels).T, times[-1]).T
    found = Histories.of_chloride(decks.concentration(normalised[..., : len(times)]), ages)
    return Solution(at_least(found, exact), exact) if exact else Solution(found, found)


def _by_steps(batch: Batch, problems: list[Problem], probes: list[Probe], tau: Floats) -> Floats:
    """The deficits beside an ageing strip: deck × τ × bar."""
    plans = [plan_steps(problem, problem.schedule()) for problem in batch.in_turn(problems)]
    stepped = [
        probe.at_points(deficits_in(probe.rows, assembled(problem.section), problem, plan))
        for problem, probe, plan in zip(batch.in_turn(problems), probes, plans, strict=True)
    ]
    start = np.ones((1, len(batch.members.bars)))
    each = zip(batch.in_turn(plans), stepped, tau, strict=True)
    rows = [plan.schedule.interpolate(np.vstack([start, found]), own) for plan, found, own in each]
    return np.array(rows)
