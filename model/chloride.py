"""Conversion between the bases on which chloride content is stated."""

import re
from dataclasses import dataclass

from .units import conversion

_SHARES = {"binder": "binder_content", "cement": "binder_content", "concrete": "density"}
_SHARE = re.compile(r"(%|ppm)\s*(?:by |of |mass |weight |wt\.? )*(binder|cement|concrete)")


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
        source, goal = _describe(unit), _describe(self.unit)
        if source is None:
            raise ValueError(
                f"has the unit {unit}, which is not one of % binder, % concrete, kg/m^3, lb/yd^3"
            )
        if goal is None:
            raise ValueError(
                f'is in {unit}, but concentration_unit = "{self.unit}" names no basis that it '
                "converts to (use % binder, % concrete, kg/m^3 or lb/yd^3)"
            )
        if source[1] == goal[1]:
            return source[0] / goal[0]
        return source[0] * self._mass(source[1], unit) / (goal[0] * self._mass(goal[1], unit))

    def _mass(self, key: str | None, unit: str) -> float:
        mass: float | None = 1.0 if key is None else getattr(self, key)
        if mass is None:
            example = "355" if key == "binder_content" else "2350"
            raise ValueError(
                f"is in {unit} and the scenario in {self.unit}, which needs a line such as "
                f'concrete.{key} = "{example} kg/m^3"'
            )
        return mass


def _describe(unit: str) -> tuple[float, str | None] | None:
    """kg of chloride per kg of the named mass, or per m³ of concrete where none is named."""
    if share := _SHARE.fullmatch(unit.strip().lower()):
        return (1e-2 if share[1] == "%" else 1e-6), _SHARES[share[2]]
    try:
        return conversion(unit, "kg/m^3")[0], None
    except ValueError:
        return None
