"""A table of values by age, as a history of the salt or a model's series has it."""

from typing import NamedTuple

from ...common.errors import InputError
from . import headings
from .plain_table import PlainTable, number_in, plain_name, split_heading

#: The headings of a column of ages.
TIMES = ("age", "ages", "time", "year", "years", "month", "months", "day", "days")


class AgedRow(NamedTuple):
    number: int
    #: With its unit, as a scenario writes it.
    age: str
    value: float
    #: The unit in the value's own cell, or else "".
    unit: str


def read_by_age(table: PlainTable, column: int, stated: str | None, remedy: str) -> list[AgedRow]:
    """The values of one column. Ages without a unit have the `stated` one, or get the `remedy`."""
    sheet = table.sheet
    when = table.column(TIMES)
    assert when is not None
    heading = table.headings[when]
    in_file = headings.parse(heading).time_unit or split_heading(heading)[1]
    if in_file and stated and headings.parse(f"({stated})").time_unit != in_file:
        raise InputError(f"{sheet.path} has its ages in {in_file}, not in {stated}. Remove `unit`.")
    found = []
    for row in table.rows:
        age = number_in(sheet, row, when)
        value = number_in(sheet, row, column)
        if age is None and value is None:
            continue
        if age is None or value is None:
            name = plain_name(table.headings[column])
            raise InputError(f"{sheet.place}, row {row.number} lacks its age or its {name}.")
        if not (unit := age[1] or in_file or stated):
            raise InputError(f"{sheet.path} does not say what its ages are in. {remedy}")
        found.append(AgedRow(row.number, f"{age[0]!r} {unit}", *value))
    return found
