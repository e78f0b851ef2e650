"""A finite volume solver that shares no code with chlordeck, as an independent check.

It takes SI-like plain numbers (metres, years) and is written for clarity, not speed.
"""

from itertools import pairwise

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.linalg import solveh_banded

YEAR = 365.25 * 86400
WATER = 14e-10 * YEAR


def edges(breaks, finest, coarsest):
    """Cell edges through `breaks`, growing by 30 % from `finest` on both sides of each."""
    found = [breaks[0]]
    for start, end in pairwise(breaks):
        sizes = [min(finest, (end - start) / 2)]
        while 2 * sum(sizes) < end - start:
            sizes.append(min(1.3 * sizes[-1], coarsest))
        sizes = np.array(sizes + sizes[::-1])
        found += list(start + np.cumsum(sizes) * (end - start) / sizes.sum())
    return np.array(found)


def solve(x, y, ages, tau, cover, points, strips=(), depth=0.0, wet=None, surface=None):
    """The share at (`points`, `cover`) at each of `ages`, by backward Euler steps between them.

    `strips` are (left, right) of open cracks; `wet(x, t)` says where the top is exposed.
    """
    dx, dy = np.diff(x), np.diff(y)
    cx, cy = x[:-1] + dx / 2, y[:-1] + dy / 2
    cracked = np.zeros((len(cx), len(cy)), bool)
    for left, right in strips:
        cracked |= np.outer((cx > left) & (cx < right), cy < depth)
    volume, share, history = np.outer(dx, dy), np.zeros(cracked.shape), []
    for before, now in pairwise([0.0, *ages]):
        k = np.where(cracked, WATER * (now - before), tau(now) - tau(before))
        across, down = np.zeros_like(k), np.zeros_like(k)
        across[:-1] = dy / (dx[:-1, None] / 2 / k[:-1] + dx[1:, None] / 2 / k[1:])
        down[:, :-1] = dx[:, None] / (dy[:-1] / 2 / k[:, :-1] + dy[1:] / 2 / k[:, 1:])
        top = dx * k[:, 0] / (dy[0] / 2) * (wet(cx, (before + now) / 2) if wet else 1.0)
        band = np.zeros((len(cy) + 1, k.size))
        diagonal = volume + across + down + np.roll(across, 1, 0) + np.roll(down, 1, 1)
        diagonal[:, 0] += top
        band[0], band[1], band[-1] = diagonal.ravel(), -down.ravel(), -across.ravel()
        load = volume * share
        load[:, 0] += top * (surface(now) if surface else 1.0)
        share = solveh_banded(band, load.ravel(), lower=True).reshape(k.shape)
        field = RegularGridInterpolator((cx, cy), share, bounds_error=False, fill_value=None)
        history.append(field([(point, cover) for point in points]))
    return np.array(history)


def repaired(x, y, ages, cover, state, laid):
    """The same for a deck that changes, at x = 0 and with a concentration of 1 on its top.

    `state(x, y, before, now)` gives each cell's ∫D dt over a step, and whether it is held at 1.
    `laid` has, by age, the depth above which all chloride is removed.
    """
    dx, dy = np.diff(x), np.diff(y)
    cx, cy = np.meshgrid(x[:-1] + dx / 2, y[:-1] + dy / 2, indexing="ij")
    volume, chloride, history = np.outer(dx, dy), np.zeros(cx.shape), []
    for before, now in pairwise([0.0, *ages]):
        chloride[cy < laid.get(before, -np.inf)] = 0.0
        k, held = state(cx, cy, before, now)
        k = np.where(held, 1e6 * k.max(), k)  # so that a held cell's whole face has its value
        across, down = np.zeros_like(k), np.zeros_like(k)
        across[:-1] = dy / (dx[:-1, None] / 2 / k[:-1] + dx[1:, None] / 2 / k[1:])
        down[:, :-1] = dx[:, None] / (dy[:-1] / 2 / k[:, :-1] + dy[1:] / 2 / k[:, 1:])
        penalty = held * 1e6 * k.max()
        band = np.zeros((len(dy) + 1, k.size))
        diagonal = volume + penalty + across + down + np.roll(across, 1, 0) + np.roll(down, 1, 1)
        band[0], band[1] = diagonal.ravel(), -down.ravel()
        band[-1] -= across.ravel()
        load = (volume * chloride + penalty).ravel()
        chloride = solveh_banded(band, load, lower=True).reshape(k.shape)
        history.append(np.interp(cover, cy[0], chloride[0]))
    return np.array(history)
