"""The papers' decks that are one exponential in τ, a whole batch at a time.

Only the mesh and the band are made deck by deck. The points, the histories, the crossings and the
twins are arrays over the batch. A test holds it to what `twins.py` gives for each.
"""

from collections.abc import Callable, Iterable

import numpy as np

from ...common.arrays import Floats, Mask
from ...inputs.scenario.realization import as_deck
from ...meshes.cell_sizes import HAIR, Scales
from ...meshes.section import lay_out
from ...physics.laws import crack_openness
from ...physics.member import Member
from ...physics.shapes import Deck
from ..discretization.bar_points import worst_distances
from ..discretization.problem import Problem, search_taus
from ..discretization.schedule import first_tau, quiet_tau
from ..dolfinx.member_problem import is_plain_deck
from ..histories import Histories
from ..uncracked import Twins
from .exponential import deficit_terms


def are_steady(members: Member, times: Floats) -> Mask:
    """Which members of a batch are such decks, with nothing unusual about them."""
    others = members.membrane or members.treatments or members.build_up is not None
    if not is_plain_deck(members) or others or not members.is_linear:
        return np.zeros(len(members.surface), bool)
    decks, diffusivity = as_deck(members), members.diffusivity
    usual = (decks.surface >= decks.initial) & (decks.cover > 0) & (decks.cover < decks.thickness)
    if cracks := decks.cracks:
        usual &= cracks.depth >= 10 * HAIR
    if cracks and cracks.width is not None:
        usual &= (
            (diffusivity.ageing == 0)
            & (diffusivity.seasons is None)
            & (cracks.width < cracks.spacing)
        )
        usual &= (crack_openness(cracks.width) > 0) & (
            diffusivity.diffusion < cracks.open_diffusion
        )
    return usual[:, 0]


def steady_twins(
    decks: Deck,
    each: Iterable[Member],
    times: Floats,
    refinement: float,
    admit: Callable[[Problem], None],
    exact: Histories,
) -> Twins:
    """`each` has the same decks one by one. `admit` raises if one is too large."""
    places = np.zeros((len(decks.cover), len(decks.bars)))
    if decks.cracks:
        places = np.hstack([worst_distances(decks, bar, washing=False) for bar in decks.bars])
    terms, limits = [], []
    for deck, x in zip(map(as_deck, each), places.tolist(), strict=True):
        scales = Scales.of(deck, times)
        section = lay_out(deck, scales, refinement)
        admit(problem := Problem(deck, scales, times, refinement, section, []))
        end = float(section.x[-1])
        terms.append(deficit_terms(problem, [min(place, end) for place in x]))
        limits.append((first_tau(deck, scales), quiet_tau(deck)))
    onset, quiet = np.array(limits).T[:, :, None]
    tau = search_taus(decks.diffusivity.tau(times[None, :]), onset, refinement)
    share = np.where(tau <= quiet, 0.0, _shares(terms, tau))
    share = np.where(abs(share - 0.5) < 1, share.clip(0.0, 1.0), np.nan)
    levels = np.array([decks.normalised_threshold(bar) for bar in decks.bars])
    outputs, ages = share[..., : len(times)], _initiation(decks, times, tau, share, levels)
    if not (cracks := decks.cracks):
        return Twins(Histories(outputs, ages), Histories(outputs, ages))
    if cracks.width is None:  # steel on a fixed line has the surface value at once
        fixed = (places.T < 1e-12) & (cracks.depth >= decks.cover).T
        outputs[fixed], ages[fixed & (levels[..., 0] <= 1)] = 1.0, 0.0
    return Twins(
        Histories(np.maximum(outputs, exact.share), np.minimum(ages, exact.initiation)), exact
    )


def _shares(terms: list[tuple[Floats, Floats]], tau: Floats) -> Floats:
    """Bar × deck × τ. Term by term, so that a deck's sum is the same in any batch."""
    counts = np.array([len(rates) for rates, _ in terms])
    filled = np.arange(counts.max()) < counts[:, None]
    rates, amplitudes = np.zeros(filled.shape), np.zeros((*filled.shape, terms[0][1].shape[1]))
    rates[filled], amplitudes[filled] = (np.concatenate(each) for each in zip(*terms, strict=True))
    share = np.ones((amplitudes.shape[2], *tau.shape))
    for rate, amplitude in zip(rates.T, amplitudes.transpose(1, 2, 0), strict=True):
        share -= amplitude[..., None] * np.exp(np.maximum(tau * -rate[:, None], -50.0))
    return share


def _initiation(decks: Deck, times: Floats, tau: Floats, share: Floats, levels: Floats) -> Floats:
    """Bar × deck, from the first τ at which each level is reached, and the τ before."""
    order, last = tau.argsort(axis=1, kind="stable"), tau[:, len(times) - 1, None]
    tau, share = np.take_along_axis(tau, order, 1), np.take_along_axis(share, order[None], 2)
    after = (share >= levels).argmax(axis=2)[..., None]
    pair = np.concatenate([np.maximum(after - 1, 0), after], axis=2)
    (low, high), (early, late) = (
        np.moveaxis(np.take_along_axis(each, pair, 2), 2, 0) for each in (share, tau[None])
    )
    part = ((levels[..., 0] - low) / np.maximum(high - low, 1e-300)).clip(0.0, 1.0)
    ages = decks.diffusivity.age_at(np.minimum((early + part * (late - early)).T, last)).T
    return np.where(high >= levels[..., 0], np.minimum(ages, times[-1]), np.inf)
