"""The units of chloride content, and conversion between the bases on which it is stated."""

import re
from dataclasses import dataclass
from typing import ClassVar

from .units import conversion

#: What stands in the place of a unit for the scenario's own unit of chloride.
CHLORIDE = "chloride"
#: No concrete holds more: its pores, full of saturated brine, would hold about a quarter of this.
_MOST = {"concrete": 0.1, "binder": 0.6, "volume": 240.0}  # kg/kg, and kg/m³
_MASSES = {"binder": "binder_content", "concrete": "density"}
_SPELLINGS = {"mg/kg": "ppm", "‰": "g/kg", "pcy": "lb/yd^3"}
_SHARE = re.compile(
    r"(?:(?:wt|mass|weight|m(?!g))[. -]*)?(%|ppm|mg/kg|g/kg|‰)[ (]*"
    r"(?:(?:by|of|mass|weight|wt\.?|w/w)\b[. )]*)*"
    r"(binder|cement|concrete)?(?: mass| weight)?\)?"
)


@dataclass(frozen=True)
class ChlorideUnit:
    SHARES: ClassVar[dict[str, float]] = {"%": 1e-2, "g/kg": 1e-3, "ppm": 1e-6}

    #: One of SHARES, or a mass per volume of concrete.
    measure: str
    #: What a share is of, "binder" or "concrete", if that is stated.
    basis: str | None = None

    @classmethod
    def parse(cls, text: str) -> "ChlorideUnit | None":
        """Read a unit as it is typed into a scenario, or return None if it is no such unit."""
        text = text.strip()
        if share := _SHARE.fullmatch(text.lower()):
            return cls(
                _SPELLINGS.get(share[1], share[1]),
                share[2] and share[2].replace("cement", "binder"),
            )
        try:
            conversion(measure := _SPELLINGS.get(text.lower(), text), "kg/m^3")
        except ValueError:
            return None
        return cls(measure)

    def __str__(self) -> str:
        return f"{self.measure} {self.basis}" if self.basis else self.measure

    @property
    def is_complete(self) -> bool:
        return self.basis is not None or self.measure not in self.SHARES

    @property
    def size(self) -> float:
        """The unit in kg of chloride per kg of its basis, or per m³ of concrete."""
        return self.SHARES.get(self.measure) or conversion(self.measure, "kg/m^3")[0]

    @property
    def most(self) -> float:
        """The highest chloride content in this unit that can be physical."""
        basis = (self.basis or "binder") if self.measure in self.SHARES else "volume"
        return _MOST[basis] / self.size

    def impossible(self, value: float) -> str:
        return (
            f"{value:,g} {self} cannot be physical: no concrete holds over {self.most:,.6g} {self}."
        )

    def contradicts(self, other: "ChlorideUnit") -> bool:
        """Whether two units differ in size or in basis. A bare % agrees with % binder."""
        bases = {self.basis, other.basis} - {None}
        return self.size != other.size or len(bases) > 1


@dataclass(frozen=True)
class ChlorideBasis:
    """The scenario's concentration unit, and the masses (kg/m³) that link it to the others."""

    unit: str
    binder_content: float | None = None
    density: float | None = None

    def scale_from(self, unit: str) -> float:
        """The factor that takes a value in `unit` to the scenario's unit."""
        if unit.strip() == self.unit.strip():
            return 1.0
        source = ChlorideUnit.parse(unit)
        goal = ChlorideUnit.parse(self.unit)
        if source is None:
            raise ValueError(
                f"has the unit {unit}, which is not one of % binder, % concrete, ppm concrete, "
                "g/kg concrete, kg/m^3, lb/yd^3"
            )
        if goal and not source.contradicts(goal) and not source.is_complete:
            return 1.0  # "0.4 wt%" says no more than 0.4 does
        if not source.is_complete:
            raise ValueError(
                f'is in {unit}, without saying of what: "{source} binder" or "{source} concrete"'
            )
        if goal is None or not goal.is_complete:
            raise ValueError(
                f'is in {unit}, but concentration_unit = "{self.unit}" names no basis that it '
                "converts to (use % binder, % concrete, kg/m^3 or lb/yd^3)"
            )
        if source.basis == goal.basis:
            return source.size / goal.size
        return source.size * self._mass(source, unit) / (goal.size * self._mass(goal, unit))

    def _mass(self, of: ChlorideUnit, unit: str) -> float:
        mass: float | None = getattr(self, _MASSES[of.basis]) if of.basis else 1.0
        if mass is None:
            example = "355" if of.basis == "binder" else "2350"
            raise ValueError(
                f"is in {unit} and the scenario in {self.unit}, which needs a line such as "
                f'concrete.{_MASSES[str(of.basis)]} = "{example} kg/m^3"'
            )
        return mass
