"""Truncating the inputs to their ranges, and to each other."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError, suggestion
from .distributions import Distribution
from .inputs import Input, Quantity, SameAs

NOTABLE_LOSS = 0.001


class Ranges:
    """The inputs of a scenario while they are being truncated, to one range after another."""

    def __init__(self, written: Mapping[str, Input], quantities: Mapping[str, Quantity]) -> None:
        self.quantities = quantities
        self.inputs = {key: self._follow(key, written) for key in written}
        self.warnings: list[str] = []

    def _follow(self, key: str, written: Mapping[str, Input]) -> Input:
        chain = [key]
        while isinstance(link := written[chain[-1]], SameAs):
            start = f'{chain[-1]} = {{ same_as = "{link.key}" }}'
            if link.key not in written:
                raise InputError(f"{start} names no input. {suggestion(link.key, written)}")
            if link.key in chain:
                raise InputError(f"{start} goes in a circle. Give one of them a value.")
            if self.quantities[link.key].unit != self.quantities[key].unit:
                raise InputError(f"{start} names another kind of quantity. Give it its own value.")
            chain.append(link.key)
        return written[key] if len(chain) == 1 else SameAs(chain[-1])

    def _source(self, key: str) -> tuple[str, float | Distribution]:
        value = self.inputs[key]
        return self._source(value.key) if isinstance(value, SameAs) else (key, value)

    def quantile(self, key: str, probability: float) -> float:
        value = self._source(key)[1]
        return float(value.quantile(probability)) if isinstance(value, Distribution) else value

    def median(self, key: str) -> float:
        return self.quantile(key, 0.5)

    def mean(self, key: str) -> float:
        value = self._source(key)[1]
        return value.expectation() if isinstance(value, Distribution) else value

    def combinations(self, keys: Sequence[str]) -> list[list[float]]:
        """The values of some inputs that a check should try together."""
        return [[self.median(key) for key in keys]]

    def _narrow(self, key: str, low: float, high: float, rule: str) -> float:
        """Truncate an input to [low, high], and return the probability that it loses."""
        source, value = self._source(key)
        single = value.nominal if isinstance(value, Distribution) else value
        if isinstance(value, Distribution):
            self.inputs[source] = cut = value.within(low, high)
            low, high = cut.support
        if single is not None and not low <= single <= high:
            shown = self.quantities[key].show(single)
            if isinstance(value, Distribution):
                raise InputError(f"{key} has nominal = {shown}, outside the range of its values.")
            raise InputError(f"{key} = {shown} is out of range: it must be {rule}.")
        return 1 - cut.mass() / value.mass() if isinstance(value, Distribution) else 0.0

    def truncate(self, key: str, low: float, high: float, rule: str) -> None:
        """Truncate an input to its physical range, with a warning if it loses much."""
        quantity = self.quantities[key]
        hint = quantity.percent_hint(self.median(key)) if quantity.fraction else ""
        lost = self._narrow(key, low, high, rule)
        start = f"{key} must be {rule}, which cuts off {100 * lost:.3g} % of its distribution"
        if lost > 0.5 + 1e-9:
            raise InputError(f"{start}. Check its parameters and unit, or set min and max.{hint}")
        if lost > NOTABLE_LOSS:
            self.warnings.append(f"{start}.")

    def limit(self, key: str, low: float, high: float, rule: str) -> None:
        """Truncate an input to a limit of the program, and refuse it if it loses much."""
        lost = self._narrow(key, low, high, rule)
        if lost > NOTABLE_LOSS:
            raise InputError(
                f"{key} has {100 * lost:.3g} % of its distribution past the limit: it must be "
                f"{rule}. Bound it with min or max."
            )

    def order(self, small: str, large: str, problem: str, samples: int) -> None:
        """Keep the input `small` below the input `large`."""
        lower = self._source(small)[1]
        upper = self._source(large)[1]
        terms: Any = [(1.0, lower), (-1.0, upper)]
        if not isinstance(upper, Distribution):
            self.truncate(small, -math.inf, upper * (1 - 1e-12), f"below {large} = {upper:g} m")
        elif not isinstance(lower, Distribution):
            self.truncate(large, lower * (1 + 1e-12), math.inf, f"above {small} = {lower:g} m")
        elif lower.typical() >= upper.typical() or _can_exceed(0.0, terms, samples):
            raise InputError(
                f"{small} {problem} ({large}) in some draws. Give {small} a max that is below "
                f"the min of {large}."
            )

    def fit(self, parts: Mapping[str, float], whole: str, problem: str, samples: int) -> None:
        """Keep a weighted sum of inputs below `whole`. If only one is random, it is truncated."""
        weights = {**parts, whole: -1.0}
        laws = {key: self._source(key)[1] for key in weights}
        fixed = sum(weights[key] * law for key, law in laws.items() if isinstance(law, float))
        random = {key: law for key, law in laws.items() if isinstance(law, Distribution)}
        terms = " + ".join(f"{weight:g}·{key}".removeprefix("1·") for key, weight in parts.items())
        rule = f"{terms} must be below {whole}"
        if fixed + sum(weights[key] * law.typical() for key, law in random.items()) >= 0:
            values = ", ".join(f"{key} = {self.median(key):g} m" for key in weights)
            raise InputError(f"{problem}: {rule}, but {values}. Check them and their units.")
        if len(random) == 1:
            (key,) = random
            bound = -fixed / weights[key]
            if weights[key] > 0:
                self.truncate(key, -math.inf, bound * (1 - 1e-9), f"below {bound:g} m, as {rule}")
            else:
                self.truncate(key, bound * (1 + 1e-9), math.inf, f"above {bound:g} m, as {rule}")
        elif random and _can_exceed(fixed, [(weights[k], v) for k, v in random.items()], samples):
            raise InputError(
                f"{problem} in some draws: {rule}. Bound {' and '.join(random)} with min and max."
            )


def _can_exceed(fixed: float, terms: list[tuple[float, Distribution]], samples: int) -> bool:
    """Whether fixed + Σ weight·input ≥ 0 in some sample of more than 1 run in 100."""
    tail = np.geomspace(1e-12, 0.5, 200 if len(terms) < 3 else 60)  # a grid that is fine there
    edges = np.concatenate([tail, 1 - tail[-2::-1]])
    middles = (edges[1:] + edges[:-1]) / 2
    masses = np.diff(edges)
    sums: Floats = np.array(fixed)
    for weight, law in terms:
        sums = np.add.outer(sums, weight * law.quantile(middles))
    chance = sums >= 0
    for _ in terms:
        chance = chance @ masses
    return float(chance) * samples > 0.01
