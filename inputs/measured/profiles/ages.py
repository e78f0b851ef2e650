"""Each profile's time of exposure: from a column, from its name, or from the option."""

import math
from collections.abc import Sequence

from ....common.arrays import Floats
from ....common.errors import InputError
from ....common.options import Option, either
from ...units import conversion
from .. import cells, headings
from ..columns import Column, Frame
from ..headings import StatedAge
from ..labels import filled_down
from ..sheets import Row, Sheet
from .profile_options import ProfileOptions
from .roles import Roles
from .row_roles import moved_to_top

TOLERANCE = 0.02  # "1 year" and "360 days" do not contradict each other
LONGEST = 3000.0  # years
_AGE = Option("age")
_FROM_FILE = Option("age_from", "file")
_FROM_OPTION = Option("age_from", "option")


def find_age(roles: Roles) -> None:
    candidates = [column for column in roles.undecided if _says_age(column)]
    if roles.having("age") or roles.options.age_from == "option":
        return
    if len({tuple(f"{age:.2g}" for age in c.values_in("year", "year")) for c in candidates}) > 1:
        raise roles.rivals(candidates, "the time of exposure", "age")
    for column in candidates[:1]:
        heading = column.heading
        if heading.says("age") and heading.says("exposure") and "at" in heading.words:
            raise roles.doubt(
                column,
                "this could be the age when exposure began.",
                ignore="if it is",
                age="if it is the time of exposure",
            )
        if len(set(column.cells)) == len(column.cells) > 2:
            raise roles.doubt(
                column,
                "its heading says that it is a time, but it differs in every row.",
                ignore="if it is not the time of exposure",
                age="if it is",
            )
        roles.give(column, "age")
    for column in candidates[1:]:
        roles.give(column, "ignore", "another column gives the same ages")


def _says_age(column: Column) -> bool:
    heading = column.heading
    if heading.says("curing", "date", "chloride", "other") or column.has_content_unit:
        return False
    if column.kind == "time":
        return True
    calendar = all(1850 <= value <= 2200 for value in column.values if not math.isnan(value))
    is_year = calendar and heading.time_unit in (None, "year")
    if column.kind != "number" or is_year or headings.ages_in(heading.text):
        return False
    timed = heading.time_unit and (heading.says("exposure") or heading.words in ((), ("t",)))
    return bool(heading.says("age") or timed)


def row_ages(roles: Roles, column: Column, depths: Floats) -> list[StatedAge | None]:
    """The age of each row. One that is written once holds down to the next name on its left."""
    frame = roles.frame
    options = roles.options
    names = [
        filled_down(moved_to_top(c.cells, depths))
        for c in frame.columns[: frame.columns.index(column)]
        if c.kind == "text" and c.heading.says("label")
    ]
    ages: list[StatedAge | None] = []
    for index, text in enumerate(moved_to_top(column.cells, depths)):
        if cells.is_missing(text):
            same = index and not text and all(name[index] == name[index - 1] for name in names)
            ages.append(ages[-1] if same else None)
            continue
        found = cells.measure(text)
        if not found or len(found.numbers) > 1 or found.bound or not found.rough > 0:
            problem = f'the age "{text[:60]}" must be one number above 0.'
            raise frame.bad_rows([index], problem)
        number = frame.number(index, found.numbers[0], text)
        own = headings.parse(found.unit).time_unit
        given = roles.verdicts[column.number].unit
        unit = (
            own or given or column.heading.time_unit or _unit_that_agrees(number, column, options)
        )
        if not unit:
            units = [roles.option(column, f"age:{each}") for each in ("years", "days")]
            raise frame.at_row(index, f'the age "{text}" has no unit. Add {either(units)}.', *units)
        if (years := number * conversion(unit, "year")[0]) > LONGEST:
            raise frame.at_row(
                index, f'the age "{text}" is over {LONGEST:,.0f} years. Check it and its unit.'
            )
        ages.append(StatedAge(years, text if own else f"{number:g}"))
    return ages


def _unit_that_agrees(number: float, column: Column, options: ProfileOptions) -> str | None:
    """The unit in which a column's single bare age equals the age that the user gave, if any."""
    units = () if column.varies or not options.age else ("year", "month", "week", "day")
    return next(
        (u for u in units if _same(number * conversion(u, "year")[0], options.age or 0)), None
    )


def _same(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=TOLERANCE)


def in_name(frame: Frame, column: Column, series: str, options: ProfileOptions) -> StatedAge | None:
    """The age in a profile's name, or else in its column's heading."""
    found = headings.ages_in(series) or headings.ages_in(column.heading.text)
    if not found or options.age_from == "option":
        return None
    name = series or column.heading.text
    if len({round(each.years, 9) for each in found}) > 1:
        raise frame.at_column(
            column,
            f'"{name}" holds two ages. Remove the one that is not the time of exposure, or add '
            f"{_AGE} with {_FROM_OPTION}.",
            _FROM_OPTION,
        )
    if found[0].doubtful and options.age is None and options.age_from is None:
        raise frame.at_column(
            column,
            f'"{found[0].written}" in "{name}" could be an age, or a part of the name. Add '
            f"{_FROM_FILE} if it is the time of exposure, or else {_AGE} with {_FROM_OPTION}.",
            _FROM_FILE,
            _FROM_OPTION,
        )
    return found[0]


def exposure_time(
    sheet: Sheet, name: str, stated: float | None, remarks: Sequence[Row], options: ProfileOptions
) -> float:
    """The years of exposure of the profile `name`: as `stated`, in a title, or from the user."""
    given = options.age
    if given is not None and options.age_from == "option":
        return given
    if stated is not None:
        if given is not None and not _same(stated, given) and options.age_from != "file":
            raise _contradiction(
                f"{sheet.place} gives {name} an age of {stated:.3g} years", options
            )
        return stated
    said = {round(years, 9): row for row in remarks for years in ages_in_title(row)}
    first = next(iter(said.values()), None)
    if len(said) == 1 and options.age_from == "file":
        return next(iter(said))
    if given is None:
        found = f' Row {first.number} says "{first.text[:60]}".' if first else ""
        example = Option("age", f"{next(iter(said)) if len(said) == 1 else 32.5:.6g} year")
        raise InputError(
            f"The time of exposure of {name} is missing.{found} Add {example}, or a column "
            '"Age (years)".',
            _AGE,
        )
    if first and not any(_same(years, given) for years in said):
        raise _contradiction(f'{sheet.place}, row {first.number} says "{first.text[:60]}"', options)
    return given


def ages_in_title(row: Row) -> list[float]:
    heading = headings.parse(row.text)
    if not heading.says("age", "exposure") or heading.says("curing"):
        return []
    numbers = [cell for cell in row.filled if cells.is_number(cell)]
    text = (
        f"{numbers[0]} {heading.time_unit}" if len(numbers) == 1 and heading.time_unit else row.text
    )
    found = headings.ages_in(text)
    if len(found) == 2 and found[0].years >= 1 > found[1].years - 0.01:  # "2 years 6 months"
        between = text.partition(found[0].written)[2].partition(found[1].written)[0]
        if between.strip() in ("", "and", "und", "et", "y", "+"):
            return [found[0].years + found[1].years]
    return [age.years for age in found]


def _contradiction(start: str, options: ProfileOptions) -> InputError:
    choices = (_FROM_FILE, _FROM_OPTION)
    return InputError(
        f"{start}, against {options.age:.3g} years from {_AGE}. Add {either(choices)}.", *choices
    )
