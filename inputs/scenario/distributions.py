"""Probability distributions, each reduced to a CDF and its inverse so that any can be truncated.

They are built on `scipy.special`, loaded late: `scipy.stats` would double the time to an error.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.arrays import Floats, Numbers

#: The parameters that each family needs. `cov` may stand in for `sd`.
FAMILIES: dict[str, tuple[str, ...]] = {
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "gamma": ("mean", "sd"),
    "beta": ("mean", "sd", "min", "max"),
    "weibull": ("mean", "sd"),
    "gumbel": ("mean", "sd"),
    "exponential": ("mean",),
    "uniform": ("min", "max"),
    "triangular": ("min", "mode", "max"),
    "histogram": ("edges", "counts"),
    "data": ("values",),
}
POSITIVE_FAMILIES = ("lognormal", "gamma", "weibull", "exponential")
SCOPES = ("spot", "structure")

Curve = Callable[[Numbers], Numbers]


@dataclass(frozen=True)
class Distribution:
    """A random input. `mean` and `sd` describe it before it is truncated to `min` and `max`."""

    dist: str
    mean: float = math.nan
    sd: float = math.nan
    min: float = -math.inf
    max: float = math.inf
    mode: float = math.nan
    edges: tuple[float, ...] = ()
    counts: tuple[float, ...] = ()
    values: tuple[float, ...] = ()
    nominal: float | None = None
    #: Whether it varies from "spot" to spot, or has one unknown value for the "structure".
    scope: str = SCOPES[0]
    #: The correlation length in metres, if it is a random field.
    correlation_length: float | None = None
    #: The input's physical range, which cuts the distribution further.
    bounds: tuple[float, float] = (-math.inf, math.inf)

    @property
    def support(self) -> tuple[float, float]:
        return max(self.min, self.bounds[0]), min(self.max, self.bounds[1])

    def within(self, low: float, high: float) -> "Distribution":
        bounds = max(low, self.bounds[0]), min(high, self.bounds[1])
        return self if bounds == self.bounds else replace(self, bounds=bounds)

    def mass(self) -> float:
        """The probability that the untruncated distribution has within the support."""
        below, upto = self._window
        return max(upto - below, 0.0)

    def quantile(self, probability: Numbers) -> Floats:
        """The inverse CDF, for probabilities strictly between 0 and 1."""
        below, upto = self._window
        inside = np.clip(below + np.asarray(probability) * (upto - below), 1e-300, 1 - 2e-16)
        return np.clip(self._curves[1](inside), *self.support)

    def typical(self) -> float:
        """The value of a single solve: `nominal`, else the median."""
        if self.nominal is not None:
            return self.nominal
        if self.dist == "data":
            return float(self.quantile([0.5 - 1e-12, 0.5 + 1e-12]).mean())
        return float(self.quantile(0.5))

    def expectation(self) -> float:
        """The mean as the scenario writes it, or else that of the values."""
        return self.mean if math.isfinite(self.mean) else _drawn_mean(self)

    def moved_mean(self) -> float | None:
        """The mean of the draws, or None if truncation leaves it near the written one.

        Near is within both a tenth of the sd and a twentieth of the mean.
        """
        if not math.isfinite(self.mean) or self.mass() > 1 - 1e-4:
            return None
        sd = self.sd if math.isfinite(self.sd) else self.mean
        drawn = _drawn_mean(self)
        return drawn if abs(drawn - self.mean) > min(sd / 10, abs(self.mean) / 20 or sd) else None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name[0] != "_"}

    @functools.cached_property
    def _window(self) -> tuple[float, float]:
        low, high = self.support
        cdf = self._curves[0]
        with np.errstate(all="ignore"):
            return float(cdf(np.nextafter(low, -math.inf))), float(cdf(np.float64(high)))

    @functools.cached_property
    def _curves(self) -> tuple[Curve, Curve]:
        mean = self.mean
        sd = self.sd
        low = self.min
        high = self.max
        match self.dist:
            case "normal":
                return (
                    lambda x: normal_cdf((x - mean) / sd),
                    lambda p: mean + sd * _special().ndtri(p),
                )
            case "lognormal":
                sigma = math.sqrt(math.log1p((sd / mean) ** 2))
                median = mean * math.exp(-(sigma**2) / 2)
                return (
                    lambda x: normal_cdf(np.log(np.maximum(x, 0) / median) / sigma),
                    lambda p: median * np.exp(sigma * _special().ndtri(p)),
                )
            case "gamma":
                shape = (mean / sd) ** 2
                scale = sd**2 / mean
                return (
                    lambda x: _special().gammainc(shape, np.maximum(x, 0) / scale),
                    lambda p: scale * _special().gammaincinv(shape, p),
                )
            case "beta":
                share = (mean - low) / (high - low)
                total = (mean - low) * (high - mean) / sd**2 - 1
                a = share * total
                b = (1 - share) * total
                return (
                    lambda x: _special().betainc(a, b, np.clip((x - low) / (high - low), 0, 1)),
                    lambda p: low + (high - low) * _special().betaincinv(a, b, p),
                )
            case "weibull" | "exponential":
                shape = _weibull_shape(sd / mean) if self.dist == "weibull" else 1.0
                scale = mean / math.gamma(1 + 1 / shape)
                return (
                    lambda x: -np.expm1(-((np.maximum(x, 0) / scale) ** shape)),
                    lambda p: scale * (-np.log1p(-p)) ** (1 / shape),
                )
            case "gumbel":
                scale = sd * math.sqrt(6) / math.pi
                peak = mean - np.euler_gamma * scale
                return (
                    lambda x: np.exp(-np.exp((peak - x) / scale)),
                    lambda p: peak - scale * np.log(-np.log(p)),
                )
            case "triangular":
                return _triangular(low, self.mode, high)
            case "uniform":
                return _histogram((low, high), (1.0,))
            case "histogram":
                return _histogram(self.edges, self.counts)
        values = np.sort(self.values)
        return (
            lambda x: np.searchsorted(values, x, side="right") / len(values),
            lambda p: values[(p * len(values)).astype(int)],
        )


@functools.lru_cache(maxsize=64)  # the cases of a sweep share most of their inputs
def _drawn_mean(distribution: Distribution) -> float:
    return float(distribution.quantile((np.arange(10_000) + 0.5) / 10_000).mean())


def _special() -> Any:
    from scipy import special

    return special


def normal_cdf(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2


def _weibull_shape(cov: float) -> float:
    from scipy.optimize import brentq

    def excess(shape: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(cov**2)

    if not 1e-5 <= cov <= 100:
        raise ValueError("needs sd/mean between 1e-5 and 100 to be a Weibull distribution")
    return float(brentq(excess, 0.05, 1e6))


def _triangular(low: float, mode: float, high: float) -> tuple[Curve, Curve]:
    rise = (high - low) * (mode - low)
    fall = (high - low) * (high - mode)

    def cdf(x: Numbers) -> Numbers:
        if x <= low or x >= high:
            return float(x >= high)
        return (x - low) ** 2 / rise if x < mode else 1 - (high - x) ** 2 / fall

    def quantile(p: Numbers) -> Numbers:
        rising = p < (mode - low) / (high - low)
        return np.where(rising, low + np.sqrt(p * rise), high - np.sqrt((1 - p) * fall))

    return cdf, quantile


def _histogram(edges: tuple[float, ...], counts: tuple[float, ...]) -> tuple[Curve, Curve]:
    cumulative = np.cumsum((0.0, *counts))
    cumulative /= cumulative[-1]
    return lambda x: np.interp(x, edges, cumulative), lambda p: np.interp(p, cumulative, edges)
