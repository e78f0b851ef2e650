"""The numbers in a table's cells, once its columns have their roles and units."""

from collections.abc import Mapping, Sequence

from ...chloride import ChlorideUnit
from ...units import conversion, tidy
from .. import cells, headings
from ..columns import Column
from . import row_roles
from .profile_options import BELOW_LIMIT
from .roles import Roles

DEEPEST = 2.0  # m


class CellValues:
    def __init__(
        self,
        roles: Roles,
        lengths: Mapping[Column, str],
        units: Mapping[Column, ChlorideUnit | None],
    ) -> None:
        self._roles, self._frame, self._options = roles, roles.frame, roles.options
        self._lengths, self._units = lengths, units

    def _number(self, index: int, text: str, written: str) -> float:
        try:
            return self._frame.sheet.numerals.read(text)
        except ValueError as problem:
            remedy = f"is not a number. {row_roles.drop_advice(self._roles, [index])}."
            raise self._frame.at_row(index, f'"{written[:60]}" {str(problem) or remedy}') from None

    def depth(self, sources: Sequence[Column], index: int) -> float:
        """The middle of the layer, in metres."""
        ends, advice = [], row_roles.drop_advice(self._roles, [index])
        for source in sources:
            text = source.cells[index]
            found = cells.measure(text)
            own = found and headings.parse(found.unit).length_unit
            if not found or found.bound or (found.unit and not own):
                raise self._frame.at_row(index, f'"{text[:60]}" is no depth. {advice}.')
            unit = own or self._lengths[source]
            for number in found.numbers:
                value = cells.fraction(number) if "/" in number and unit == "in" else None
                value = self._number(index, number, text) if value is None else value
                ends.append(value * conversion(unit, "m")[0])
        if not 0 <= min(ends) <= max(ends) <= DEEPEST:
            raise self._frame.at_row(
                index,
                f"the depth is not between 0 and {DEEPEST:g} m. Check its unit, and that a "
                "spreadsheet "
                "has not turned a layer into a date.",
            )
        return tidy(sum(ends) / len(ends))

    def _content(self, column: Column, index: int, text: str) -> float:
        found = cells.measure(text)
        plain = found and len(found.numbers) == 1 and not found.bound
        fitting = found and plain and (not found.unit or headings.parse(found.unit).chloride_units)
        value = self._number(index, found.numbers[0] if found and fitting else "", text)
        unit, advice = self._units.get(column), row_roles.drop_advice(self._roles, [index])
        own = headings.parse(found.unit).chloride_units if found else ()
        if unit and own and {own[0].measure, unit.measure} <= unit.SHARES.keys():
            value = tidy(value * own[0].size / unit.size)
        if value < 0:
            raise self._frame.at_row(index, f"the chloride {text} is negative. {advice}.")
        if unit and value > unit.most:
            raise self._frame.at_row(
                index,
                f"{unit.impossible(value)} Check the unit. Or: {advice.lower()[:1]}{advice[1:]}.",
            )
        return value

    def chloride(self, column: Column, index: int) -> float | None:
        text, choice = column.cells[index], self._options.below_limit
        if cells.is_missing(text):
            return None
        undetected = cells.is_undetected(text)
        if not (undetected or text.startswith(("<", "≤"))):
            return self._content(column, index, text)
        allowed = ("zero", "drop") if undetected else tuple(BELOW_LIMIT)
        if choice not in allowed:
            raise self._frame.at_row(
                index,
                f'"{text}" is below a detection limit. Say what stands in for it with '
                f"--below-limit {' or '.join(allowed)}.",
            )
        share = BELOW_LIMIT[choice]
        return share and share * self._content(column, index, text.lstrip("<≤= "))

    def beside(self, column: Column, helpers: Sequence[Column], index: int) -> float | None:
        """The error or the initial value that belongs to a column of chloride."""
        for helper in helpers:
            if not cells.is_missing(helper.cells[index]):
                units = (*helper.heading.chloride_units, *filter(None, [self._units[column]]))
                if (
                    self._roles.role(helper) == "initial"
                    and units
                    and units[0].contradicts(units[-1])
                ):
                    raise self._roles.doubt(
                        helper,
                        f"it is in {units[0]}, and the chloride in {units[-1]}.",
                        ignore="and give it with --initial",
                    )
                return self._content(column, index, helper.cells[index].lstrip("± "))
        return None
