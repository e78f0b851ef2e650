"""Binding: how much of the chloride is free to diffuse.

With s the free chloride in kg per m³ of pore solution, the total per m³ of concrete is
C = p·s + bound(s), and ∂C/∂t = ∇·(D∇(p·s)). In shares of (surface − initial) that is
∂u/∂τ = ∇²φ(u), where φ is the share of the free chloride, and τ runs slower by `Binding.slowing`.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Numbers

#: The bound chloride (kg/m³ of concrete), from s, α and β.
ISOTHERMS: dict[str, Callable[[Numbers, Numbers, Numbers], Numbers]] = {
    "linear": lambda s, alpha, _: alpha * s,
    "langmuir": lambda s, alpha, beta: alpha * s / (1 + beta * s),
    "freundlich": lambda s, alpha, beta: alpha * s**beta,
}
#: Where φ is tabulated: closely at both ends, since a front has its foot at one of them.
_SHARES = np.unique([np.linspace(0, 1, 401), np.linspace(0, 1, 401) ** 4])
_FLATTEST = 1e-9


class FreeShare(NamedTuple):
    """φ, piecewise linear. It goes straight on past 0 and 1, where an iteration may stray."""

    totals: Floats
    values: Floats
    slopes: Floats

    def __call__(self, share: Floats) -> Floats:
        return np.interp(share, self.totals, self.values)

    def tangent(self, share: Floats) -> tuple[Floats, Floats]:
        """φ and φ′, from one search of the table."""
        piece = self.totals[1:-1].searchsorted(share)
        slope, end = self.slopes[piece], np.maximum(piece, 1)  # the far ends would lose digits
        return self.values[end] + slope * (share - self.totals[end]), slope


@dataclass(frozen=True)
class Binding:
    isotherm: str
    alpha: Numbers
    beta: Numbers
    porosity: Numbers
    #: Totals in kg per m³ of concrete.
    initial: Numbers
    surface: Numbers

    def total(self, free: Numbers) -> Numbers:
        return self.porosity * free + ISOTHERMS[self.isotherm](free, self.alpha, self.beta)

    def free(self, total: Numbers) -> Numbers:
        """The inverse of `total`, by bisection on ln s, which gives the same in any batch."""
        high, step = np.maximum(total, 1e-100) / self.porosity, 400.0
        for _ in range(42):
            step /= 2
            lower = high * np.exp(-step)
            high = np.where(self.total(lower) >= total, lower, high)
        return np.where(total > 0, high, 0.0)

    @functools.cached_property
    def slowing(self) -> Numbers:
        """The share of (surface − initial) that is free."""
        if self.isotherm == "linear":
            return self.porosity / (self.porosity + self.alpha)
        ends = self.free(np.array([self.initial, self._far_end]))
        ratio = self.porosity * (ends[1] - ends[0]) / (self._far_end - self.initial)
        return np.maximum(ratio, 1e-12)

    @functools.cached_property
    def free_share(self) -> FreeShare:
        """Of one member."""
        free = self.free(self.initial + (self._far_end - self.initial) * _SHARES)
        values = (free - free[0]) / (free[-1] - free[0])
        slopes = np.maximum(np.diff(values) / np.diff(_SHARES), _FLATTEST)
        return FreeShare(
            np.concatenate([[-1e3], _SHARES, [1 + 1e3]]),
            np.concatenate([[-1e3 * slopes[0]], values, [1 + 1e3 * slopes[-1]]]),
            np.concatenate([slopes[:1], slopes, slopes[-1:]]),
        )

    @property
    def _far_end(self) -> Numbers:
        """The surface value, kept apart from the initial one."""
        least = 1e-4 * np.maximum(self.initial, 1e-6)
        return np.where(
            abs(self.surface - self.initial) < least, self.initial + least, self.surface
        )
