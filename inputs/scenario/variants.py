"""A variant of a scenario: a case of a sweep or a nomogram, a trial of a design, an alternative."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .posterior_table import check_free
from .scenario import Scenario


@dataclass(frozen=True)
class Variant:
    #: What results call it, such as {"deck.cover": "50 mm"} or {"scenario": "overlay"}.
    name: Mapping[str, Any]
    #: The keys that are set, as by `Scenario.with_changes`.
    changes: Mapping[str, Any] = field(default_factory=dict)
    #: Inputs that are then multiplied, each with its whole distribution.
    factors: Mapping[str, float] = field(default_factory=dict)
    #: Warnings that its result must carry.
    remarks: tuple[str, ...] = ()

    def applied_to(self, base: Scenario) -> Scenario:
        for key in () if "posterior" in self.changes else (*self.changes, *self.factors):
            check_free(base.tables.posterior, key)
        scenario = base.with_changes(self.changes) if self.changes else base
        for key, factor in self.factors.items():
            scenario = scenario.scaled(key, factor)
        return scenario.with_remarks(self.remarks) if self.remarks else scenario

    def __or__(self, other: "Variant") -> "Variant":
        """The variant that makes the changes of both."""
        return Variant(
            {**self.name, **other.name},
            {**self.changes, **other.changes},
            {**self.factors, **other.factors},
            self.remarks + other.remarks,
        )
