"""Chloride binding: how much of the chloride is free to diffuse.

With s the free chloride in kg per m³ of pore solution, the total per m³ of concrete is
C = p·s + bound(s), and ∂C/∂t = ∇·(D∇(p·s)).
"""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..common.arrays import Floats, Numbers
from .model import Model


class _BindingModel(Model):
    """The unknown is the total chloride, and only its free part diffuses."""

    parameters: ClassVar[Mapping[str, str]] = {"a": "1", "b": "1"}

    def free_slope(self, total: Any, a: Any, b: Any) -> Any:
        """The derivative of the free chloride by the total, both per volume of concrete."""
        raise NotImplementedError

    def transport(self, s: Any) -> Any:
        import ufl

        apparent = s.diffusion * self.free_slope(s.chloride, s.parameters.a, s.parameters.b)
        return apparent * ufl.dot(ufl.grad(s.chloride), ufl.grad(s.test.chloride)) * s.dx


class Langmuir(_BindingModel):
    """total = free + a·free/(1 + b·free)."""

    def free_slope(self, total: Any, a: Any, b: Any) -> Any:
        import ufl

        total = ufl.max_value(total, 0.0)
        linear = 1 + a - b * total
        free = 2 * total / (linear + ufl.sqrt(linear**2 + 4 * b * total))
        return 1 / (1 + a / (1 + b * free) ** 2)


class Freundlich(_BindingModel):
    """total = free + a·free^b, which three of Newton's iterations solve for ln(free)."""

    def free_slope(self, total: Any, a: Any, b: Any) -> Any:
        import ufl

        total = ufl.max_value(total, 1e-9)
        logarithm = ufl.min_value(ufl.ln(total), ufl.ln(total / a) / b)
        for _ in range(3):
            free, bound = ufl.exp(logarithm), a * ufl.exp(b * logarithm)
            logarithm -= ufl.ln((free + bound) / total) * (free + bound) / (free + b * bound)
        return free / (free + b * bound)


MODELS = {"langmuir": Langmuir(), "freundlich": Freundlich()}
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
    """The normalised free chloride φ by the normalised total.

    It is piecewise linear. It goes straight on past 0 and 1, where an iteration may stray.
    """

    totals: Floats
    values: Floats
    slopes: Floats

    def __call__(self, total: Floats) -> Floats:
        return np.interp(total, self.totals, self.values)

    def tangent(self, total: Floats) -> tuple[Floats, Floats]:
        """φ and φ′, from one search of the table."""
        piece = self.totals[1:-1].searchsorted(total)
        slope, end = self.slopes[piece], np.maximum(piece, 1)  # the far ends would lose digits
        return self.values[end] + slope * (total - self.totals[end]), slope


@dataclass(frozen=True)
class Binding:
    isotherm: str
    alpha: Numbers
    beta: Numbers
    porosity: Numbers
    #: Totals in kg per m³ of concrete.
    initial: Numbers
    surface: Numbers

    def model_parameters(self, kilograms_per_unit: float) -> dict[str, Numbers]:
        """The isotherm's a and b, for chloride per volume of concrete in the scenario's unit."""
        in_pores = kilograms_per_unit / self.porosity
        if self.isotherm == "langmuir":
            return {"a": self.alpha / self.porosity, "b": self.beta * in_pores}
        capacity = self.alpha * in_pores**self.beta / kilograms_per_unit
        return {"a": np.maximum(capacity, 1e-100), "b": self.beta}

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
    def free_fraction(self) -> Numbers:
        """The fraction of (surface − initial) that is free."""
        if self.isotherm == "linear":
            return self.porosity / (self.porosity + self.alpha)
        ends = self.free(np.array([self.initial, self._far_end]))
        ratio = self.porosity * (ends[1] - ends[0]) / (self._far_end - self.initial)
        return np.maximum(ratio, 1e-12)

    @functools.cached_property
    def normalised_free(self) -> FreeChloride:
        """Of one member."""
        free = self.free(self.initial + (self._far_end - self.initial) * _TOTALS)
        values = (free - free[0]) / (free[-1] - free[0])
        slopes = np.maximum(np.diff(values) / np.diff(_TOTALS), _FLATTEST)
        return FreeChloride(
            np.concatenate([[-1e3], _TOTALS, [1 + 1e3]]),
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
