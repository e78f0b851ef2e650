"""The numbers in a table's cells, once its columns have their roles and units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ....common.options import KEYS, Option, either, spelling
from ...chloride import ChlorideUnit
from ...units import conversion, tidy
from .. import cells, headings
from ..columns import Column, Frame
from .profile_options import BELOW_LIMIT
from .roles import Roles

DEEPEST = 2.0  # m


@dataclass(frozen=True)
class CellValues:
    frame: Frame
    roles: Roles
    #: The unit of each column of depths, and of each column of chloride.
    lengths: Mapping[Column, str]
    units: Mapping[Column, ChlorideUnit | None]

    def depth(self, sources: Sequence[Column], index: int) -> float:
        """The depth of a row in metres, which for a layer is its middle."""
        ends = []
        for source in sources:
            text = source.cells[index]
            found = cells.measure(text)
            own = found and headings.parse(found.unit).length_unit
            if not found or found.bound or (found.unit and not own):
                raise self.frame.bad_rows([index], f'"{text[:60]}" is no depth.')
            unit = own or self.lengths[source]
            for number in found.numbers:
                value = cells.fraction(number) if "/" in number and unit == "in" else None
                if value is None:
                    value = self.frame.number(index, number, text)
                ends.append(value * conversion(unit, "m")[0])
        if not 0 <= min(ends) <= max(ends) <= DEEPEST:
            raise self.frame.at_row(
                index,
                f"the depth is not between 0 and {DEEPEST:g} m. Check its unit, and that a "
                "spreadsheet has not turned a layer into a date.",
            )
        return tidy(sum(ends) / len(ends))

    def _content(self, column: Column, index: int, text: str) -> float:
        found = cells.measure(text)
        plain = found and len(found.numbers) == 1 and not found.bound
        fitting = found and plain and (not found.unit or headings.parse(found.unit).chloride_units)
        digits = found.numbers[0] if found and fitting else ""
        value = self.frame.number(index, digits, text)
        unit = self.units.get(column)
        own = headings.parse(found.unit).chloride_units if found else ()
        if unit and own and {own[0].measure, unit.measure} <= unit.SHARES.keys():
            value = tidy(value * own[0].size / unit.size)
        if value < 0:
            raise self.frame.bad_rows([index], f"the chloride {text} is negative.")
        if unit and value > unit.most:
            problem = f"{unit.impossible(value)} Check the unit, and then the value."
            raise self.frame.bad_rows([index], problem)
        return value

    def chloride(self, column: Column, index: int) -> float | None:
        text = column.cells[index]
        choice = self.roles.options.below_limit
        if cells.is_missing(text):
            return None
        undetected = cells.is_undetected(text)
        if not (undetected or text.startswith(("<", "≤"))):
            return self._content(column, index, text)
        allowed = ("zero", "drop") if undetected else tuple(BELOW_LIMIT)
        if choice not in allowed:
            choices = [Option("below_limit", each) for each in allowed]
            raise self.frame.at_row(
                index,
                f'"{text}" is below a detection limit. Say what stands in for it with '
                f"{either(choices)}.",
                *choices,
            )
        share = BELOW_LIMIT[choice]
        return share and share * self._content(column, index, text.lstrip("<≤= "))

    def helper_value(self, column: Column, helpers: Sequence[Column], index: int) -> float | None:
        """A row's error or initial value, from the `helpers` of a column of chloride."""
        for helper in helpers:
            if not cells.is_missing(helper.cells[index]):
                units = (*helper.heading.chloride_units, *filter(None, [self.units[column]]))
                is_initial = self.roles.role(helper) == "initial"
                if is_initial and units and units[0].contradicts(units[-1]):
                    own = "concrete.initial_chloride" if spelling() == KEYS else Option("initial")
                    raise self.roles.doubt(
                        helper,
                        f"it is in {units[0]}, and the chloride in {units[-1]}.",
                        ignore=f"and give it with {own}",
                    )
                return self._content(column, index, helper.cells[index].lstrip("± "))
        return None
