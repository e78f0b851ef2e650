"""Whole years of weather that repeat, and what their temperatures do to the diffusion.

In Fick's law only ∫D dt counts. So it is solved with the monthly means of the Arrhenius factor, at
the cost of twelve monthly temperatures. The factor of the mean temperature would be too low.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Numbers
from .laws import arrhenius

#: In K: the step between the sensitivities for which the monthly means are computed. Between two
#: of them the relative error is at most (step · Δ(1/T))²/8: 6e-5 at 30 K below a mean of 10 °C.
SENSITIVITY_STEP = 50.0


@dataclass(frozen=True, eq=False)
class Readings:
    """Values that each hold for an equal part of some years, which repeat up to the horizon."""

    values: Floats
    years: int
    horizon: float

    @property
    def per_year(self) -> float:
        return self.values.shape[-1] / self.years

    def __call__(self, age: Numbers) -> Numbers:
        """The value of the part that ends at this age, or has it within."""
        part = np.maximum(np.ceil(self.per_year * age - 1e-6).astype(int) - 1, 0)
        return self.values[part % len(self.values)]

    def step_ends(self) -> Floats:
        values = np.resize(self.values, math.ceil(self.per_year * self.horizon - 1e-6))
        return (np.flatnonzero(np.diff(values)) + 1) / self.per_year

    def averaged(self, per_year: int) -> "Readings":
        """The means over longer parts."""
        return Readings(_means(self.values, per_year * self.years), self.years, self.horizon)


def _means(values: Floats, count: int) -> Floats:
    """The means over `count` equal parts, among which a value that spans two is shared."""
    sums = np.append(0.0, values.cumsum())
    edges = np.linspace(0, len(values), count + 1)
    return np.diff(np.interp(edges, np.arange(len(sums)), sums)) * (count / len(values))


@dataclass(frozen=True)
class WeatherFactor:
    """The Arrhenius factor on D, for temperatures (K) that are given over some years."""

    temperatures: Readings
    sensitivity: Numbers
    reference: Numbers
    #: Whether D follows each reading, as it does for a model that is given each.
    follows_readings: bool = False

    def __call__(self, age: Numbers) -> Numbers:
        return arrhenius(self.temperatures(age), self.sensitivity, self.reference)

    @functools.cached_property
    def monthly(self) -> Floats:
        """Its mean in each month: of one member, or in one or more rows for a batch."""
        sensitivity, reference = np.broadcast_arrays(self.sensitivity, self.reference)
        if sensitivity.ndim and np.ptp(sensitivity) == np.ptp(reference) == 0:
            sensitivity, reference = sensitivity[:1], reference[:1]
        table = _table_of(self.temperatures)
        factors = table.at(sensitivity.ravel())
        factors *= arrhenius(table.mean, sensitivity, reference)
        return factors if sensitivity.ndim else factors[0]


class _MonthlyMeans:
    """The monthly means of the factor from the mean temperature, by steps of the sensitivity."""

    def __init__(self, temperatures: Readings) -> None:
        self.mean = float(temperatures.values.mean())
        self._distinct, self._places = np.unique(temperatures.values, return_inverse=True)
        self._years = temperatures.years
        self._months = 12 * min(temperatures.years, math.ceil(temperatures.horizon))
        self._line = functools.cache(self._line_from)
        self._exact = functools.cache(self._means_at)

    def at(self, sensitivities: Floats) -> Floats:
        """A row of months for each of some sensitivities."""
        steps, parts = np.divmod(sensitivities, SENSITIVITY_STEP)
        steps = np.nan_to_num(steps)
        factors = np.empty((len(steps), self._months))
        # Row by row, a batch needs no temporary arrays of its whole size.
        for row, step, part in zip(factors, steps.tolist(), parts.tolist(), strict=True):
            start, slope = self._line(step)
            np.multiply(slope, part, out=row)
            row += start
        return factors

    def _line_from(self, step: float) -> tuple[Floats, Floats]:
        """The means at one step of the sensitivity, and their slope up to the next step."""
        start, end = (self._exact(each * SENSITIVITY_STEP) for each in (step, step + 1))
        return start, (end - start) / SENSITIVITY_STEP

    def _means_at(self, sensitivity: float) -> Floats:
        factors = np.take(arrhenius(self._distinct, sensitivity, self.mean), self._places)
        return _means(factors, 12 * self._years)[: self._months]


_table_of = functools.lru_cache(maxsize=16)(_MonthlyMeans)
