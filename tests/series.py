"""Exact solutions, written apart from the product's own."""

import numpy as np
from scipy import optimize, special

YEAR = 365.25 * 86400


def slab(depth, tau, thickness):
    """The share in a slab that is held on top and sealed below."""
    waves = (np.arange(4000)[:, None] + 0.5) * np.pi
    decay = np.exp(-(waves**2) * np.atleast_1d(tau) / thickness**2)
    return 1 - np.sum(2 / waves * np.sin(waves * depth / thickness) * decay, axis=0)


def inverted(transform, tau):
    """From a Laplace transform in τ, on Talbot's contour (Abate and Valkó 2004)."""
    angles = np.arange(1, 24) * np.pi / 24
    cot = 1 / np.tan(angles)
    places = np.append(1.0, angles * (cot + 1j))[:, None] * 9.6
    weights = np.append(0.5, 1 + 1j * (angles + (angles * cot - 1) * cot))[:, None]
    return 0.4 / tau * np.sum(weights * np.exp(places) * transform(places / tau), axis=0).real


def cylinder(radius, place, tau, hole=0.0):
    """The share at the radius `place`, in a cylinder with a sealed hole along its axis."""

    def transform(s):
        q = np.sqrt(s)
        mix = special.iv(1, q * hole) / special.kv(1, q * hole) if hole else 0.0
        inner, outer = (special.iv(0, q * r) + mix * special.kv(0, q * r) for r in (place, radius))
        return inner / outer / s

    return inverted(transform, tau)


def two_layers(top, ratio, depth, thickness, tau):
    """The share below a layer whose coefficient is `ratio` times that of the slab under it."""

    def transform(s):
        q, upper, rest = np.sqrt(s), np.sqrt(s / ratio) * top, thickness - top
        joint = np.cosh(upper) + np.tanh(q * rest) * np.sinh(upper) / np.sqrt(ratio)
        return np.cosh(q * (thickness - depth)) / np.cosh(q * rest) / joint / s

    return inverted(transform, tau)


def with_binding(bound, porosity, initial, surface, depth, tau):
    """The total in a half-space, from Boltzmann's η = depth/√τ by Philip's (1955) iteration."""

    def total(s):
        return porosity * s + bound(s)

    ends = [
        optimize.brentq(lambda s, c=c: total(s) - c, 0, 1e4, xtol=1e-14) for c in (initial, surface)
    ]
    free = ends[0] + (ends[1] - ends[0]) * np.linspace(0, 1, 4001) ** (2.5 if initial else 5)
    totals = total(free)
    eta = np.linspace(1, 0, len(free))
    for _ in range(200):
        taken = np.append(0, np.cumsum((eta[1:] + eta[:-1]) / 2 * np.diff(totals)))
        steps = 2 * porosity * np.diff(free) / ((taken[1:] + taken[:-1]) / 2 + 1e-300)
        eta = np.sqrt(eta * np.append(np.cumsum(steps[::-1])[::-1], 0))
    return np.interp(depth / np.sqrt(tau), eta[::-1], totals[::-1])
