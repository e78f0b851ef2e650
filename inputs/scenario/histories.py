"""A history of the surface chloride: its file, and its rules."""

from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ..chloride import ChlorideUnit
from ..measured.sheets import Options
from ..text import named_file
from .documents import table_in
from .file_keys import as_list, file_options, reading_file
from .points import HISTORY as KEY
from .ranges import Ranges
from .refusals import needs
from .schema import ScenarioTables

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
    from ..measured.by_age import TIMES, read_by_age
    from ..measured.plain_table import one_sheet, plain_name, split_heading, table_of

    sheet = one_sheet(path, options)
    table = table_of(sheet, lambda row: any(plain_name(cell) in _FACTORS for cell in row))
    column = table.column(_FACTORS) if table else None
    if table is None or column is None or table.column(TIMES) is None:
        raise InputError(f'{path} needs two headings, such as "age (month)" and "factor".')
    rows = read_by_age(table, column, stated, 'Add unit = "year".')
    unit = split_heading(table.headings[column])[1].strip("-")
    factors = [f"{row.value!r} {row.unit or unit}".strip() for row in rows]
    return {"ages": [row.age for row in rows], "factors": factors}


def check(tables: ScenarioTables) -> None:
    if tables.exposure.build_up_exponent is not None and tables.exposure.build_up is None:
        raise needs("exposure.build_up_exponent", "exposure.build_up", '"30 year"')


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
