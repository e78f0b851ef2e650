"""The papers' decks that are one exponential in τ, a whole batch at a time.

Only the mesh and the band are made deck by deck. The points, the histories and the crossings are
arrays over the batch. A test holds it to what `uncracked.py` gives for each deck.
"""

import numpy as np

from ...common.arrays import Floats, Mask
from ...inputs.scenario.realization import as_deck
from ...meshes.cell_sizes import HAIR, Scales
from ...meshes.section import lay_out
from ...physics.laws import crack_openness
from ..batch import Batch
from ..crossing import first_crossing
from ..discretization.bar_points import worst_distances
from ..discretization.problem import Problem, search_taus
from ..discretization.schedule import first_tau, quiet_tau
from ..histories import Histories, ages_at
from ..uncracked import Solution, at_least
from .exponential import deficit_terms


def accepts(batch: Batch) -> Mask:
    """The decks that have nothing unusual about them."""
    decks, diffusivity = as_deck(batch.members), batch.members.diffusivity
    usual = (decks.surface >= decks.initial) & (decks.cover > 0) & (decks.cover < decks.thickness)
    if cracks := decks.cracks:
        usual &= cracks.depth >= 10 * HAIR
    if cracks and cracks.width is not None:
        usual &= (diffusivity.ageing == 0) & (diffusivity.seasons is None)
        usual &= (crack_openness(cracks.width) > 0) & (cracks.width < cracks.spacing)
        usual &= diffusivity.diffusion < cracks.open_diffusion
    return usual[:, 0]


def solve(batch: Batch, exact: Histories | None) -> Solution:
    """`exact` is the closed form of the uncracked references, for decks that have cracks."""
    decks, times, refinement = as_deck(batch.members), batch.times, batch.refinement
    places = np.zeros((len(batch), len(decks.bars)))
    if decks.cracks:
        places = np.hstack([worst_distances(decks, bar, washing=False) for bar in decks.bars])
    terms, limits = [], []
    for deck, x in zip(map(as_deck, batch.each()), places.tolist(), strict=True):
        scales = Scales.of(deck, times)
        problem = Problem(deck, scales, times, refinement, lay_out(deck, scales, refinement), [])
        batch.method.admit(problem, by_dolfinx=False)
        end = float(problem.section.x[-1])
        terms.append(deficit_terms(problem, [min(place, end) for place in x]))
        limits.append((first_tau(deck, scales), quiet_tau(deck)))
    onset, quiet = np.array(limits).T[:, :, None]
    tau = search_taus(decks.diffusivity.tau(times[None, :]), onset, refinement)
    normalised = np.where(tau <= quiet, 0.0, _normalised(terms, tau))
    normalised = np.where(abs(normalised - 0.5) < 1, normalised.clip(0.0, 1.0), np.nan)
    if decks.cracks and decks.cracks.width is None:  # steel on a crack has the surface value
        normalised[(places.T < 1e-12) & (decks.cracks.depth >= decks.cover).T] = 1.0

    levels = np.array([decks.normalised_threshold(bar) for bar in decks.bars])
    order = tau.argsort(axis=1, kind="stable")
    in_order = np.take_along_axis(tau, order, 1), np.take_along_axis(normalised, order[None], 2)
    ages = ages_at(decks, first_crossing(*in_order, levels).T, times[-1]).T
    found = Histories(decks.concentration(normalised[..., : len(times)]), ages)
    return Solution(at_least(found, exact), exact) if exact else Solution(found, found)


def _normalised(terms: list[tuple[Floats, Floats]], tau: Floats) -> Floats:
    """Bar × deck × τ. Term by term, so that a deck's sum is the same in any batch."""
    counts = np.array([len(rates) for rates, _ in terms])
    filled = np.arange(counts.max()) < counts[:, None]
    rates, amplitudes = np.zeros(filled.shape), np.zeros((*filled.shape, terms[0][1].shape[1]))
    rates[filled], amplitudes[filled] = (np.concatenate(each) for each in zip(*terms, strict=True))
    normalised = np.ones((amplitudes.shape[2], *tau.shape))
    for rate, amplitude in zip(rates.T, amplitudes.transpose(1, 2, 0), strict=True):
        normalised -= amplitude[..., None] * np.exp(np.maximum(tau * -rate[:, None], -50.0))
    return normalised
