"""An input that `design` may vary: a constant, a whole distribution, or one of its parameters."""

import math
from dataclasses import dataclass
from typing import Any

from ..common.errors import InputError
from ..common.options import FLAGS, Option, spelling
from ..inputs.chloride import CHLORIDE
from ..inputs.scenario.distributions import Distribution
from ..inputs.scenario.inputs import Quantity, SameAs, read_option
from ..inputs.scenario.posterior_table import check_free
from ..inputs.scenario.scenario import Scenario
from ..inputs.scenario.variants import Variant
from ..physics.repairs import SIMPLE_REPAIRS, kind_of

#: The default range, as a factor each way. Any other input gets 4.
_SPANS = {"m^2/s": 100.0, "1/m": 1000.0}
_PARAMETERS = ("mean", "sd", "min", "max", "mode")

Limits = tuple[Any, Any] | None


def is_treatment(key: str) -> bool:
    return kind_of(key) in ("overlays", "sealer", "replacement", *SIMPLE_REPAIRS)


@dataclass(frozen=True)
class DesignVariable:
    key: str
    #: The input that `key` is, or is a parameter of.
    input: str
    quantity: Quantity
    #: The value in the scenario; for a whole distribution, the mean.
    present: float
    low: float = math.nan
    high: float = math.nan

    @classmethod
    def of(cls, scenario: Scenario, key: str, limits: Limits) -> "DesignVariable":
        check_free(scenario.tables.posterior, key)
        owner, _, parameter = key.rpartition(".")
        name = (
            owner if parameter in _PARAMETERS and owner in scenario.random else scenario.known(key)
        )
        value = scenario.inputs[name]
        quantity = scenario.quantities[name]
        if isinstance(value, SameAs):
            raise InputError(f"{key} is the same draw as {value.key}. Vary that one.")
        if isinstance(value, Distribution):
            value = getattr(value, parameter) if name != key else value.expectation()
        if not math.isfinite(value):
            raise InputError(f"{name} has no {parameter}. Vary {name} as a whole.")
        variable = cls(key, name, quantity, value)
        if limits:
            low, high = sorted(read_option(f"The range of {key}", end, quantity) for end in limits)
            for end in (low, high):
                variable.applied(scenario, end)
        elif is_treatment(key) and key.endswith(".age") and key not in scenario.random:
            low = 0.0
            high = scenario.analysis.horizon
        else:
            span = _SPANS.get(quantity.unit, 4.0)
            low, high = (variable._furthest(scenario, factor) for factor in (1 / span, span))
        if not low < high:
            example = Option("vary", "deck.cover=30..120 mm")
            if spelling() != FLAGS:
                example = Option("limits", ["30 mm", "120 mm"])
            raise InputError(
                f"{key} needs a range with two different ends, as in {example}.", example
            )
        return cls(key, name, quantity, value, low, high)

    def _furthest(self, scenario: Scenario, factor: float) -> float:
        """The furthest value towards present·factor within the input's physical range."""
        for step in range(12, 0, -1):
            value = self.present * factor ** (step / 12)
            try:
                if len(self.applied(scenario, value).doubts) <= len(scenario.doubts):
                    return value
            except InputError:
                continue
        return self.present

    def variant(self, scenario: Scenario, value: float) -> Variant:
        name = {self.key: value}
        if self.key in scenario.random:
            return Variant(name, factors={self.key: value / self.present})
        written = f"{value} {self.quantity.unit}" if self.quantity.dimensional else value
        if self.quantity.unit == CHLORIDE and self.key != self.input:
            written = f"{value} {scenario.unit_of(self.input)}"  # its distribution may have another
        return Variant(name, {self.key: written})

    def applied(self, scenario: Scenario, value: float) -> Scenario:
        return self.variant(scenario, value).applied_to(scenario)

    def at(self, position: float) -> float:
        """The value at a position from 0 to 1, in equal ratios unless the range starts at 0."""
        if self.low > 0:
            return float(self.low * (self.high / self.low) ** position)
        return position * self.high

    def caveat(self, scenario: Scenario, value: float) -> str:
        """A sentence on what the draws really average at `value`, if a cut makes that differ."""
        varied = self.applied(scenario, value)
        if (
            self.key not in (self.input, f"{self.input}.mean")
            or self.input not in varied.moved_means
        ):
            return ""
        advice = f" To move those limits too, vary {self.input}." if self.key != self.input else ""
        return (
            f"At a mean of {varied.shown(self.input, value)}, the draws of {self.input} average "
            f"{varied.shown(self.input, varied.moved_means[self.input])}, as they are "
            f"{varied.describe_cut(self.input)}.{advice}"
        )
