"""The unit of each column of depths or of chloride. None is dropped, and none assumed."""

import re
from collections.abc import Sequence
from functools import reduce

from ....common.errors import InputError
from ....common.messages import warn
from ....common.options import Option, either
from ...chloride import ChlorideUnit
from .. import headings
from ..cells import measure
from ..columns import Column
from ..headings import Heading
from ..sheets import Row
from ..vocabulary import fold
from .roles import DEPTH_ROLES, Roles

UNITS = '"% binder", "% concrete", "ppm concrete", "g/kg concrete", kg/m^3 or lb/yd^3'


def _statements(remarks: Sequence[Row], meaning: str) -> list[Heading]:
    """The titles and notes that speak of a quantity, such as "Chloride in % of cement"."""
    parts = (
        part for row in remarks for part in row.text.lstrip("# ").replace(". ", ";").split(";")
    )
    found = (headings.parse(part) for part in parts if len(part) < 200)
    aside = ("derived", "initial", "other", "error")
    return [heading for heading in found if heading.says(meaning) and not heading.says(*aside)]


def depth_unit(roles: Roles, column: Column, remarks: Sequence[Row]) -> str:
    """The unit of a column of depths, for those of its cells that have none of their own."""
    frame = roles.frame
    partners = [
        c.heading
        for c in roles.having(*DEPTH_ROLES)
        if roles.role(column) != "depth"
        and 0 < abs(c.number - column.number) < 3
        and roles.role(c) != roles.role(column)
    ]
    in_cells = {unit.length_unit for unit in column.cell_units}
    in_titles = {heading.length_unit for heading in _statements(remarks, "depth")} - {None}
    in_headings = (heading.length_unit for heading in (column.heading, *partners))
    stated = next(filter(None, in_headings), None)
    if stated and (others := sorted(filter(None, in_cells - {stated}))):
        warn(
            f"{frame.sheet.place}, {frame.describe(column)}: its heading says {stated}, but its "
            f"cells say {' and '.join(others)}. A cell's own unit is used."
        )
    stated = stated or next(
        (next(iter(units)) for units in (in_cells, in_titles) if len(units) == 1), None
    )
    given = roles.verdicts[column.number].unit or roles.options.length_unit
    if odd := column.heading.other_unit:
        raise frame.at_column(
            column, f'"{odd}" is no unit of depth. Write the depths in mm, cm, m or in.'
        )
    if stated and given and stated != given:
        raise frame.at_column(
            column, f"the depth is in {stated}, but the option says {given}. Drop the option."
        )
    if not (unit := stated or given):
        choices = [Option("depth_unit", each) for each in ("mm", "cm", "m", "in")]
        raise frame.at_row(
            0,
            f'the depth "{column.cells[0]}" has no unit. Add {choices[0]} (or cm, m, in), or head '
            'the column "Depth (mm)".',
            *choices,
        )
    return unit


def chloride_unit(roles: Roles, column: Column, remarks: Sequence[Row]) -> ChlorideUnit | None:
    """The unit of a column of chloride, or None if none is stated or it does not convert."""
    options = roles.options
    heading = column.heading
    given = options.chloride_unit
    if heading.other_unit:
        written = headings.bracketed(heading.text) or heading.other_unit
        if options.unit is not None and given is None and fold(options.unit) == fold(written):
            return None
        confirmed = Option("unit", written)
        raise roles.frame.at_column(
            column,
            f'its unit, "{written}", is not understood. Convert the column to {UNITS}, and head it '
            f"so. Or add {confirmed} to fit it as it stands, without a scenario.",
            confirmed,
        )
    if options.unit is not None and given is None:
        unknown = Option("unit", options.unit)
        raise InputError(f"{unknown} is not known. Choose {UNITS}.", unknown)
    stated = [*heading.chloride_units, *_in_cells(roles, column)]
    if any(a.contradicts(b) for a in heading.chloride_units for b in heading.chloride_units):
        if given and (fitting := [unit for unit in stated if not unit.contradicts(given)]):
            stated = fitting
        else:
            choices = [Option("unit", str(unit)) for unit in heading.chloride_units]
            problem = f"it has two units. Choose with {either(choices)}."
            raise roles.frame.at_column(column, problem, *choices)
    if not any(unit.is_complete for unit in stated):
        stated += _with_basis_in_words(heading, remarks, [*stated, *filter(None, [given])])
    if not any(unit.is_complete for unit in stated):
        in_titles = {
            unit for each in _statements(remarks, "chloride") for unit in each.chloride_units
        }
        if len(in_titles) == 1 or not (stated or given):
            stated += sorted(in_titles, key=str)
    stated += filter(None, [given])
    for first in stated:
        if other := next((unit for unit in stated if unit.contradicts(first)), None):
            problem = f"its chloride is said to be in {first} and in {other}."
            if not given:
                raise roles.frame.at_column(column, f"{problem} Correct the file.")
            lacks_basis = given.basis and first.basis is None
            right = Option("unit", f"{first.measure} {given.basis}" if lacks_basis else None)
            verb = "Write" if lacks_basis else "Correct"
            raise roles.frame.at_column(column, f"{problem} {verb} {right}.", right)
    return reduce(lambda a, b: a if a.is_complete else b, stated) if stated else None


def _in_cells(roles: Roles, column: Column) -> list[ChlorideUnit]:
    """The units in a column's cells. Shares of one basis, as % and ppm, count as the first."""
    written = (headings.parse(found.unit) for found in map(measure, column.cells) if found)
    units = list(dict.fromkeys(unit for each in written for unit in each.chloride_units))
    if len({unit.size for unit in units}) < 2 or any(u.measure not in u.SHARES for u in units):
        return units
    given = roles.options.chloride_unit
    bases = {unit.basis for unit in units}
    if len(bases) == 1 and units[0].basis:
        return units[:1]
    if given and given.basis and bases <= {None, given.basis}:
        return [given]
    if len(bases - {None}) > 1:
        return units
    possible = sorted(filter(None, bases)) or ("concrete", "binder")
    choices = [Option("unit", f"{units[0].measure} {basis}") for basis in possible]
    raise roles.frame.at_column(
        column,
        f"its cells are in {' and in '.join(map(str, units))}. If all are shares of the same, add "
        f"{either(choices)}. Otherwise convert them.",
        *choices,
    )


def _with_basis_in_words(
    heading: Heading, remarks: Sequence[Row], shares: Sequence[ChlorideUnit]
) -> list[ChlorideUnit]:
    """The first of `shares` with the basis that a heading or its footnote states apart from it."""
    texts = [f"{heading.text} (%)"]
    if mark := re.search(r"[*†]+", heading.text):
        notes = (re.match(rf"{re.escape(mark[0])}([^*†].*)", row.text) for row in remarks)
        texts += [f"% {note[1]}" for note in notes if note]
    bases = {unit.basis for text in texts for unit in headings.parse(text).chloride_units}
    return [
        ChlorideUnit(share.measure, basis)
        for share in shares[:1]
        for basis in sorted(filter(None, bases))
        if share.measure in share.SHARES
    ]
