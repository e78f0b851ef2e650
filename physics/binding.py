"""Chloride binding: how much of the chloride is free to diffuse.

With s the free chloride in kg per m³ of pore solution, the total per m³ of concrete is
C = p·s + bound(s), and ∂C/∂t = ∇·(D∇(p·s)).
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Floats, Numbers
from .model import Model


class BindingModel(Model):
    """Diffusion with binding: the unknown is the total chloride, and its free part diffuses."""

    def transport(self, s: Any) -> Any:
        return super().transport(type(s)(**vars(s) | {"chloride": s.free}))


WITH_BINDING = BindingModel()
#: The bound chloride (kg/m³ of concrete), from s, α and β.
ISOTHERMS: dict[str, Callable[[Numbers, Numbers, Numbers], Numbers]] = {
    "linear": lambda s, alpha, _: alpha * s,
    "langmuir": lambda s, alpha, beta: alpha * s / (1 + beta * s),
    "freundlich": lambda s, alpha, beta: alpha * s**beta,
}
#: Where φ is tabulated: closely at both ends, since a front has its foot at one of them.
_TOTALS = np.unique([np.linspace(0, 1, 401), np.linspace(0, 1, 401) ** 4])
_FLATTEST = 1e-9


class FreeChloride(NamedTuple):
    """The free chloride φ by the total, as a piecewise linear table.

    It goes straight on past both ends, where an iteration may stray.
    """

    totals: Floats
    values: Floats
    slopes: Floats

    def __call__(self, total: Floats) -> Floats:
        return np.interp(total, self.totals, self.values)

    def slope(self, total: Floats) -> Floats:
        return self.slopes[self.totals[1:-1].searchsorted(total)]


@dataclass(frozen=True)
class Binding:
    isotherm: str
    alpha: Numbers
    beta: Numbers
    porosity: Numbers
    #: Totals in kg per m³ of concrete.
    initial: Numbers
    surface: Numbers
    #: The chloride in kg per m³ of concrete that is 1 in the scenario's unit.
    unit: float

    def total(self, free: Numbers) -> Numbers:
        return self.porosity * free + ISOTHERMS[self.isotherm](free, self.alpha, self.beta)

    def free(self, total: Numbers) -> Numbers:
        """The free chloride of a total, by bisection on ln s and a line in the last interval.

        The number of steps is fixed, so that the answer is the same in any batch.
        """
        high, step = np.maximum(total, 1e-100) / self.porosity, 400.0
        for _ in range(22):
            step /= 2
            lower = high * math.exp(-step)
            high = np.where(self.total(lower) >= total, lower, high)
        low = high * math.exp(-step)
        below, above = self.total(low), self.total(high)
        share = np.clip((total - below) / np.maximum(above - below, 1e-300), 0, 1)
        return np.where(total > 0, low + share * (high - low), 0.0)

    @functools.cached_property
    def free_fraction(self) -> Numbers:
        """The fraction of (surface − initial) that is free."""
        if self.isotherm == "linear":
            return self.porosity / (self.porosity + self.alpha)
        surface = _apart(self.surface, self.initial)
        ends = self.free(np.array([self.initial, surface]))
        ratio = self.porosity * (ends[1] - ends[0]) / (surface - self.initial)
        return np.maximum(ratio, 1e-12)

    @functools.cached_property
    def normalised_free(self) -> FreeChloride:
        """One member's isotherm, with the total and φ from 0 at the start to 1 at the surface."""
        rise = _apart(self.surface, self.initial) - self.initial
        free = self.free(self.initial + rise * _TOTALS)
        return _tabulated(_TOTALS, (free - free[0]) / (free[-1] - free[0]))

    def free_between(self, low: float, high: float, bounded: bool) -> FreeChloride:
        """One member's isotherm, per volume of concrete and in the scenario's unit.

        Unless the chloride is `bounded` by the two values, the table goes from 0 to far above.
        """
        low = low if bounded else 0.0
        totals = low + (_apart(high, low) - low) * _TOTALS
        if not bounded:
            totals = np.append(totals, totals[-1] * np.geomspace(1.01, 1000, 700))
        return _tabulated(totals, self.porosity * self.free(self.unit * totals) / self.unit)


def _tabulated(totals: Floats, values: Floats) -> FreeChloride:
    far, rise = 1e3 * (totals[-1] - totals[0]), values[-1] - values[0]
    totals, first = np.unique(totals, return_index=True)
    values = values[first]
    slopes = np.maximum(np.diff(values) / np.diff(totals), _FLATTEST * rise / np.ptp(totals))
    return FreeChloride(
        np.concatenate([[totals[0] - far], totals, [totals[-1] + far]]),
        np.concatenate([[values[0] - far * slopes[0]], values, [values[-1] + far * slopes[-1]]]),
        np.concatenate([slopes[:1], slopes, slopes[-1:]]),
    )


def _apart(end: Numbers, start: Numbers) -> Numbers:
    """The value `end`, moved away from `start` if it is too close to take a slope."""
    least = 1e-4 * np.maximum(start, 1e-6)
    return np.where(abs(end - start) < least, start + least, end)
