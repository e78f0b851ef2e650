"""The exact solutions for a sound deck and for plain columns, on whole batches at once."""

import numpy as np
from scipy import special

from ...common.arrays import Floats, Numbers
from ...physics.exposure import CONSTANT
from ...physics.member import Member
from ...physics.shapes import Column, Deck
from ..crossing import first_age
from ..histories import Histories
from . import superposition

_SLAB_SWITCH = 0.25  # τ/thickness² at which the series of images gives way to Fourier's
_CYLINDER_SWITCH = 1.5e-3  # τ/radius² from which Bessel's series is used
_BESSEL_ROOTS = special.jn_zeros(0, 32)


def step_response(depth: Numbers, tau: Numbers, thickness: Numbers | None) -> Floats:
    """The normalised concentration after a step at the surface. A half-space has no thickness."""
    spread = 2 * np.sqrt(np.maximum(tau, 1e-200))
    images = special.erfc(depth / spread)
    if thickness is None:
        return images
    for image in (1, 2):
        mirror = 2 * image * thickness
        pair = special.erfc((mirror - depth) / spread) - special.erfc((mirror + depth) / spread)
        images = images - (-1) ** image * pair
    fourier = 1.0
    for wave in np.pi * np.array([0.5, 1.5, 2.5]):
        decay = np.exp(-(wave**2) * tau / thickness**2)
        fourier = fourier - 2 / wave * np.sin(wave * depth / thickness) * decay
    return np.where(tau < _SLAB_SWITCH * thickness**2, images, fourier)


def cylinder_response(depth: Numbers, tau: Numbers, radius: Numbers) -> Floats:
    """The step response of a round column: Crank (1975), equations 5.22 and, early, 5.24."""
    place, time = np.maximum(1 - depth / radius, 1e-9), np.maximum(tau / radius**2, 1e-200)
    late = 1.0
    for root in _BESSEL_ROOTS:
        weight = 2 * special.j0(root * place) / (root * special.j1(root))
        late = late - weight * np.exp(-np.minimum(root**2 * time, 100.0))
    z = (1 - place) / (2 * np.sqrt(time))
    erfc = special.erfc(z)
    once = np.exp(-(np.minimum(z, 25.0) ** 2)) / np.sqrt(np.pi) - z * erfc  # erfc's integrals
    twice = (erfc - 2 * z * once) / 4
    early = erfc / place**0.5 + (1 - place) * np.sqrt(time) * once / (4 * place**1.5)
    early = early + (9 - 2 * place - 7 * place**2) * time * twice / (32 * place**2.5)
    return np.where(time < _CYLINDER_SWITCH, np.where(z < 6, early, 0.0), late).clip(0.0, 1.0)


def _step(members: Member, slab: bool) -> superposition.Step:
    if isinstance(members, Deck):
        return lambda tau: step_response(members.cover, tau, members.thickness if slab else None)
    assert isinstance(members, Column)
    cover, halves = members.cover, members.halves
    if members.is_round:
        return lambda tau: cylinder_response(cover, tau, halves[0])
    # In a corner, the deficit is the product of those of two slabs.
    return lambda tau: (
        1 - (1 - step_response(cover, tau, halves[0])) * (1 - step_response(cover, tau, halves[1]))
    )


def normalised_at(members: Member, time: Floats, slab: bool) -> Floats:
    """The normalised concentration at the bar, for a batch (rows) at some times (columns).

    A deck that is no `slab` is a half-space.
    """
    return superposition.normalised_at(members, time, _step(members, slab))


def initiation(members: Member, level: Floats, horizon: float, slab: bool) -> Floats:
    """The age at which the bar's normalised concentration reaches `level`, or infinity."""
    if slab or members.exposure is not CONSTANT or not isinstance(members, Deck):
        return first_age(lambda time: normalised_at(members, time, slab), level, horizon)
    tau = (members.cover / (2 * special.erfcinv(level.clip(1e-300, 1 - 1e-16)))) ** 2
    last = normalised_at(members, np.full_like(level, horizon), slab)
    return np.where(last >= level, np.minimum(members.diffusivity.age_at(tau), horizon), np.inf)


def histories(members: Member, times: Floats, slab: bool) -> Histories:
    concentration = members.concentration(normalised_at(members, times[None, :], slab))
    levels = (members.normalised_threshold(bar) for bar in members.bars)
    ages = np.array([initiation(members, level, times[-1], slab)[:, 0] for level in levels])
    return Histories.of_chloride(np.broadcast_to(concentration, (*ages.shape, len(times))), ages)
