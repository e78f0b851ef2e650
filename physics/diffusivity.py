"""The concrete's own time, τ = ∫D dt (m²), in which ageing and temperature drop out.

Fields are floats for one deck, or columns for a batch whose times have one row per deck.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Indices, Numbers, at_least
from .weather import WeatherFactor


@dataclass(frozen=True)
class Diffusivity:
    """A concrete's diffusion coefficient over time, and the map from age (years) to τ (m²)."""

    diffusion: Numbers  # m²/year at the reference age, with all constant factors
    ageing: Numbers
    reference_age: Numbers  # years
    apparent: bool = False
    stops: Numbers | None = None  # years
    #: Twelve factors on D, from January (decks × 12), or those that years of weather give.
    seasons: Floats | WeatherFactor | None = None
    #: The years for which the seasons are needed.
    horizon: float = 0.0

    def tau(self, time: Numbers) -> Numbers:
        aged = self._aged(time)
        if self.seasons is None:
            return aged
        starts, totals, factors = self._months
        month = self._month(time)
        return _at(totals, month) + _at(factors, month) * (aged - _at(starts, month))

    def age_at(self, tau: Numbers) -> Numbers:
        if self.seasons is not None:
            starts, totals, factors = self._months
            if len(totals) == 1:
                month = np.searchsorted(totals[0], tau, side="right") - 1
            else:
                month = np.sum(totals[:, None, :] <= tau[:, :, None], axis=-1) - 1
            tau = _at(starts, month) + (tau - _at(totals, month)) / _at(factors, month)
        with np.errstate(over="ignore"):
            young = self.reference_age * np.power(tau / self._scale, 1 / (1 - self.ageing))
        if self.stops is None:
            return young
        past = tau - self._aged(self.stops)
        return np.where(past > 0, self.stops + past / self._final, young)

    def at(self, time: Numbers, averaged: bool = False) -> Numbers:
        """D = dτ/dt (m²/year) just before `time`; `averaged` evens out the seasons."""
        time = at_least(time * (1 - 1e-9), 1e-100)
        rate = (1 - self.ageing) * self._aged(time) / time
        if self.stops is not None:
            rate = np.where(time > self.stops, self._final, rate)
        if self.seasons is None:
            return rate
        if averaged:
            return rate * self._yearly
        if isinstance(self.seasons, WeatherFactor) and self.seasons.follows_readings:
            return rate * self.seasons(time)
        return rate * _at(self._months[2], self._month(time))

    def warmest_mean(self, time: float) -> Numbers:
        """The mean of D (m²/year) up to `time`, if every month were the warmest."""
        mean = self._aged(time) / time
        if (factors := self.monthly_factors) is None:
            return mean
        warmest = factors.max(axis=-1)
        return mean * (warmest[:, None] if factors.ndim > 1 else warmest)

    @property
    def monthly_factors(self) -> Floats | None:
        """The factor on D in each month of some years that repeat, if there are seasons."""
        return self.seasons.monthly if isinstance(self.seasons, WeatherFactor) else self.seasons

    @functools.cached_property
    def _yearly(self) -> Numbers:
        factors = self.monthly_factors
        assert factors is not None
        return factors.mean(axis=1)[:, None] if factors.ndim > 1 else factors.mean()

    @functools.cached_property
    def _scale(self) -> Numbers:
        return self.diffusion * self.reference_age / (1.0 if self.apparent else 1 - self.ageing)

    @functools.cached_property
    def _final(self) -> Numbers:
        return self.diffusion * (self.reference_age / self.stops) ** self.ageing

    def _aged(self, time: Numbers) -> Numbers:
        """τ without the seasons."""
        young = time if self.stops is None else np.minimum(time, self.stops)
        tau = self._scale * (young / self.reference_age) ** (1 - self.ageing)
        return tau if self.stops is None else tau + self._final * (time - young)

    def _month(self, time: Numbers) -> Indices:
        last = 12 * math.ceil(self.horizon) - 1
        return np.minimum(np.floor(12 * np.asarray(time)), last).astype(int)

    @functools.cached_property
    def _months(self) -> tuple[Floats, Floats, Floats]:
        """Tables by month: τ at its start without and with the seasons, and its factor on D."""
        assert self.monthly_factors is not None
        count = 12 * math.ceil(self.horizon)
        edges = np.atleast_2d(self._aged(np.arange(count + 1) / 12))
        factors = np.atleast_2d(self.monthly_factors)
        if factors.shape[1] != count:
            factors = np.tile(factors, math.ceil(count / factors.shape[1]))[:, :count]
        # A batch's tables are large, so they are worked on in place.
        totals = np.empty(np.broadcast_shapes(factors.shape, edges[:, 1:].shape))
        totals[:, 0] = 0.0
        gains = np.subtract(edges[:, 1:-1], edges[:, :-2], out=totals[:, 1:])
        gains *= factors[:, :-1]
        np.cumsum(totals, axis=1, out=totals)
        return edges[:, :-1], totals, factors


def _at(table: Floats, month: Numbers) -> Numbers:
    if len(table) == 1:
        return table[0][month]
    return table[np.arange(len(table))[:, None], month]
