"""A history of the surface chloride: its file, and its rules."""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ..chloride import ChlorideUnit
from ..measured.sheets import Options
from ..text import named_file
from .documents import table_in
from .file_keys import as_list, file_options, reading_file
from .inputs import SameAs
from .member_tables import HistoryTable
from .ranges import Ranges
from .refusals import needs
from .schema import ScenarioTables

KEY = "exposure.history"
#: The most ages at which it has a corner, with its repeats up to the horizon.
MAX_CORNERS = 40_000
#: The most points of a history whose ages and factors are inputs, and so may be random.
MAX_RANDOM_POINTS = 60
_TIMES = ("age", "ages", "time", "year", "years", "month", "months", "day", "days")
_FACTORS = ("factor", "factors")


def with_history(document: dict[str, Any], folder: Path) -> None:
    """Replace a history's `file` by its numbers, and single values by lists, in `document`."""
    exposure = table_in(document, "exposure")
    table = table_in(exposure, "history")
    if "file" in table:
        options = file_options(KEY, table, ["repeats", "unit"])
        with reading_file(f"{KEY}.file"):
            read = _read(named_file(folder, str(table["file"])), options, table.get("unit"))
        table = exposure["history"] = read | {"repeats": table.get("repeats", False)}
    for name in table.keys() & {"ages", "factors"}:
        table[name] = as_list(table[name])


def _read(path: Path, options: Options, stated: str | None) -> dict[str, Any]:
    from ..measured import headings
    from ..measured.plain_table import number_in, one_sheet, plain_name, split_heading, table_of

    sheet = one_sheet(path, options)
    table = table_of(sheet, lambda row: any(plain_name(cell) in _FACTORS for cell in row))
    when, factor = (table.column(_TIMES), table.column(_FACTORS)) if table else (None, None)
    if table is None or when is None or factor is None:
        raise InputError(f'{path} needs two headings, such as "age (month)" and "factor".')
    heading = table.headings[when]
    in_file = headings.parse(heading).time_unit or split_heading(heading)[1]
    if in_file and stated and headings.parse(f"({stated})").time_unit != in_file:
        raise InputError(f"{path} has its ages in {in_file}, not in {stated}. Remove `unit`.")
    factor_unit = split_heading(table.headings[factor])[1].strip("-")
    ages = []
    factors = []
    for row in table.rows:
        age = number_in(sheet, row, when)
        value = number_in(sheet, row, factor)
        if age is None and value is None:
            continue
        if age is None or value is None:
            raise InputError(f"{table.sheet.place}, row {row.number} lacks its age or its factor.")
        if not (unit := age[1] or in_file or stated):
            raise InputError(f'{path} does not say what its ages are in. Add unit = "year".')
        ages.append(f"{age[0]!r} {unit}")
        factors.append(f"{value[0]!r} {value[1] or factor_unit}".strip())
    return {"ages": ages, "factors": factors}


def is_long(table: HistoryTable | None) -> bool:
    """Whether a history has so many points that they are plain numbers, and no inputs."""
    return table is not None and len(table.ages) > MAX_RANDOM_POINTS


def keys_of(table: HistoryTable, name: str) -> list[str]:
    """The keys of the inputs in a history's "ages" or "factors"."""
    count = len(table.ages)
    return [f"{KEY}.{name}.{k + 1}" for k in range(count)] if count > 1 else [f"{KEY}.{name}"]


def check(tables: ScenarioTables) -> None:
    if tables.exposure.build_up_exponent is not None and tables.exposure.build_up is None:
        raise needs("exposure.build_up_exponent", "exposure.build_up", '"30 year"')
    if (history := tables.exposure.history) is None:
        return
    if (ages := len(history.ages)) != (factors := len(history.factors)):
        raise InputError(f"{KEY} has {ages} ages and {factors} factors. Pair them.")
    if is_long(history) and not all(type(v) is float for v in (*history.ages, *history.factors)):
        raise InputError(
            f"{KEY} may have distributions only up to {MAX_RANDOM_POINTS} ages. For an unsure "
            "amount of salt, use exposure.factors."
        )
    if history.repeats and (history.ages[0] != 0 or history.ages[-1] == 0):
        raise InputError(
            f"{KEY} repeats from age 0 to its last age, so its ages must start with 0 and end with "
            'the length of a cycle, such as "12 month".'
        )


def doubts(tables: ScenarioTables) -> Iterator[str]:
    history = tables.exposure.history
    if history and not history.repeats and history.ages[-1] == 1:
        yield (
            f"{KEY} ends after one year, and its last factor then holds for good. For a yearly "
            "cycle, add repeats = true."
        )
    if history and history.repeats and tables.replacement:
        age = tables.replacement.age
        cycle = history.ages[-1]
        if type(age) is type(cycle) is float and abs(math.remainder(age, cycle)) > 0.01 * cycle:
            yield f"{KEY} starts its cycle anew at replacement.age, which shifts the seasons."


def check_level(ranges: Ranges, tables: ScenarioTables) -> None:
    """Refuse, or warn of, a factor that is so high that it was probably meant in %."""
    history = tables.exposure.history
    if not (history and (unit := ChlorideUnit.parse(tables.concentration_unit))):
        return
    factor = max((each for each in history.factors if type(each) is float), default=0.0)
    top = factor * ranges.median("exposure.surface_chloride")
    remedy = f'For {factor:g} %, write "{factor:g} %".'
    if factor > 1 and top > unit.most:
        problem = f"has a factor of {factor:g} on the surface chloride: {unit.impossible(top)}"
        raise InputError(f"{KEY} {problem} {remedy}")
    if factor >= 20:
        ranges.warnings.append(f"{KEY} multiplies the surface chloride by {factor:g}. {remedy}")


def check_ages(ranges: Ranges, tables: ScenarioTables) -> None:
    if (history := tables.exposure.history) is None:
        return
    keys = keys_of(history, "ages")
    if is_long(history):
        spans: list[Any] = [(age, age) for age in history.ages]
    else:
        spans = [(ranges.quantile(key, 1e-9), ranges.quantile(key, 1 - 1e-9)) for key in keys]
    for number, (earlier, later) in enumerate(pairwise(spans), 1):
        is_same_draw = history.ages[number] == SameAs(keys[number - 1])
        if earlier[1] > later[0] and not is_same_draw:
            raise InputError(
                f"{keys[number]} can come before {keys[number - 1]}. Sort the ages, and keep any "
                "random ones apart with min and max. For a jump, give one age twice."
            )
    if spans[0][0] >= tables.analysis.horizon and len(spans) > 1:
        raise InputError(
            f"{KEY} starts at {spans[0][0]:g} years, past analysis.horizon. Its ages count from "
            "casting, and are no dates."
        )
    cycles = math.ceil(tables.analysis.horizon / max(spans[-1][0], 1e-9)) if history.repeats else 1
    if cycles * len(spans) > MAX_CORNERS:
        raise InputError(
            f"{KEY} has {cycles * len(spans):,} ages up to the horizon, past the limit of "
            f"{MAX_CORNERS:,}. Average it over longer times."
        )
