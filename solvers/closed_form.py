"""The exact solution for an uncracked deck without a membrane, on whole batches at once."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..model.arrays import Floats, Numbers
from ..model.physics.deck import Deck

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_SLAB_SWITCH = 0.25  # τ/thickness² at which the series of images gives way to Fourier's


def step_response(depth: Numbers, tau: Numbers, thickness: Numbers | None) -> Floats:
    """The share at `depth` after a unit step at the surface; a half-space has no thickness."""
    spread = 2 * np.sqrt(np.maximum(tau, 1e-200))
    share = special.erfc(depth / spread)
    if thickness is None:
        return share
    for image in (1, 2):
        mirror = 2 * image * thickness
        pair = special.erfc((mirror - depth) / spread) - special.erfc((mirror + depth) / spread)
        share = share - (-1) ** image * pair
    fourier = 1.0
    for wave in np.pi * np.array([0.5, 1.5, 2.5]):
        decay = np.exp(-(wave**2) * tau / thickness**2)
        fourier = fourier - 2 / wave * np.sin(wave * depth / thickness) * decay
    return np.where(tau < _SLAB_SWITCH * thickness**2, share, fourier)


def share_at(deck: Deck, time: Floats, slab: bool) -> Floats:
    """The share at the bar, for a batch of decks (rows) at some times (columns)."""
    thickness = deck.thickness if slab else None
    tau = deck.clock.tau(time)
    if deck.build_up is None:
        return step_response(deck.cover, tau, thickness)
    # Duhamel's integral over the ramp. The substitution crowds the nodes towards both ends,
    # where τ and the response have steep starts.
    ramp = np.minimum(time, deck.build_up)
    total = 0.0
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        lag = tau - deck.clock.tau(ramp * (1 + np.sin(node * np.pi / 2)) / 2)
        weight = weight * np.pi / 4 * np.cos(node * np.pi / 2)
        total = total + weight * step_response(deck.cover, lag, thickness)
    return total * deck.surface_share(time)


def initiation(deck: Deck, level: Floats, horizon: float, slab: bool) -> Floats:
    """When the share reaches `level` (a column), or infinity if that is past the horizon."""
    last = share_at(deck, np.full_like(level, horizon), slab)
    if not slab and deck.build_up is None:
        tau = (deck.cover / (2 * special.erfcinv(level.clip(1e-300, 1 - 1e-16)))) ** 2
        time = np.minimum(deck.clock.time(tau), horizon)
    else:
        time = horizon * _search(lambda s: share_at(deck, horizon * s**4, slab), level, last) ** 4
    return np.where(last >= level, time, np.inf)


def _search(rising: Callable[[Floats], Floats], level: Floats, last: Floats) -> Floats:
    """Where on [0, 1] each row of a rising function, from 0 to `last`, reaches `level`.

    It cuts the bracket into fifths five times and then interpolates. Unlike an iteration to a
    tolerance, this gives a deck the same answer in any batch.
    """
    start, width = np.zeros_like(level), 1.0
    below, above = np.zeros_like(level), last
    for _ in range(5):
        width /= 5
        inner = rising(start + width * np.arange(1, 5))
        part = (inner < level).sum(axis=1, keepdims=True)
        values = np.hstack([below, inner, above])
        below, above = (np.take_along_axis(values, part + side, axis=1) for side in (0, 1))
        start = start + width * part
    rest = ((level - below) / np.maximum(above - below, 1e-100)).clip(0.0, 1.0)
    return np.where(start > 0, np.minimum(start + width * rest, 1.0), 0.0)
