"""A table of cases: each row is a variant of a scenario, and keeps the user's other columns."""

import datetime
import difflib
import functools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ...common.errors import InputError, suggestion
from ...common.messages import log, warn
from ...common.options import Option
from ...common.tasks import counted
from ..measured.cells import is_missing, measure
from ..measured.plain_table import (
    PlainTable,
    number_in,
    one_sheet,
    plain_name,
    split_heading,
    table_of,
)
from ..measured.sheets import Options, Row, consecutive
from ..text import with_full_paths
from .documents import REMOVE, parse_value, table_in
from .keys import known_keys
from .scenario import Scenario
from .schema import ScenarioTables
from .variants import Variant

MAX_ROWS = 20_000
MOST_PROBLEMS = 200
MOST_ROWS = 12
#: What a column may be mapped to, beside a key. In a case's settings, COLUMNS has all of its cells.
NAME = "name"
BUILT = "built"
KEEP = "keep"
COLUMNS = "columns"
#: The least cover of a row, which a design takes out of its changes.
MINIMUM = "minimum"
_OF_MINIMUM = (MINIMUM, "minimum cover", "min cover", "min. cover")
_OF_BUILT = (BUILT, "year built", "year of construction", "construction year")
#: Headings that are too likely to be meant as an input to be carried along unasked.
_INPUTS = {
    "age": "analysis.age",
    "cover": "deck.cover.mean",
    "mean cover": "deck.cover.mean",
    "diffusion": "concrete.diffusion",
    "surface chloride": "exposure.surface_chloride",
    "salt": "exposure.surface_chloride",
    "cs": "exposure.surface_chloride",
    "rcpt": "concrete.test.charge",
    "threshold": "bars.NAME.threshold",
    "migration": "concrete.test.migration",
    "test age": "concrete.test.age",
    "charge": "concrete.test.charge",
    "resistivity": "concrete.test.resistivity",
}
#: The tables of which a row removes some, to be left with chloride or with carbonation alone.
OF_CAUSES = ("concrete", "exposure", "carbonation")
Made = TypeVar("Made")


class CaseRow(NamedTuple):
    number: int
    name: str
    #: The function that makes the row's variant, and raises InputError for a bad row.
    variant: Callable[[], Variant]


@dataclass(frozen=True)
class CaseTable:
    place: str
    #: The keys that its columns set.
    keys: list[str]
    rows: list[CaseRow]

    def each(self, make: Callable[[Variant], Made]) -> list[Made]:
        """Apply `make` to the variant of every row. One error names all rows that are bad."""
        made = []
        problems = dict[str, list[CaseRow]]()
        for row in counted(self.rows, "Preparing", "cases"):
            try:
                made.append(make(row.variant()))
            except InputError as error:
                problems.setdefault(str(error), []).append(row)
        if not problems:
            return made
        lines = [f"  {_named(rows)}: {problem}" for problem, rows in problems.items()]
        if len(lines) > MOST_PROBLEMS:
            lines[MOST_PROBLEMS:] = [f"  There are {len(lines) - MOST_PROBLEMS:,} more faults."]
        count = sum(map(len, problems.values()))
        start = f"{self.place}: {count:,} of its {len(self.rows):,} rows cannot be used."
        raise InputError("\n".join([start, *lines]))


def _named(rows: Sequence[CaseRow]) -> str:
    if len(rows) > MOST_ROWS:
        runs = consecutive(row.number for row in rows)
        return "rows " + ", ".join(f"{r[0]} to {r[-1]}" if r[1:] else str(r[0]) for r in runs)
    return ", ".join(f"row {r.number}" + (f" ({r.name[:40]})" if r.name else "") for r in rows)


def read_cases(
    path: Path,
    base: Scenario,
    mapped: Mapping[str, str],
    year: int | None,
    options: Options,
    with_minimum: bool = False,
) -> CaseTable:
    """Read a table of cases in `year`. `mapped` gives some headings a key, NAME, BUILT or KEEP."""
    sheet = one_sheet(path, options)
    named = {NAME, *(plain_name(heading) for heading, role in mapped.items() if role == NAME)}
    table = table_of(sheet, lambda cells: not named.isdisjoint(map(plain_name, cells)))
    if table is None:
        example = _mapping("Structure number", NAME)
        raise InputError(
            f"{sheet.place} has no column {' or '.join(sorted(named))}. Add one, or say which "
            f"names the cases, as in {example}.",
            Option("columns"),
        )
    if not 0 < len(table.rows) <= MAX_ROWS:
        raise InputError(
            f"{sheet.place} has {len(table.rows):,} rows, and must have from 1 to {MAX_ROWS:,}."
        )
    if with_minimum and MINIMUM not in (split_heading(role)[0] for role in mapped.values()):
        least = (heading for heading in table.headings if plain_name(heading) in _OF_MINIMUM)
        mapped = {**dict.fromkeys(least, MINIMUM), **mapped}
    roles = _roles(table, base, mapped)
    if BUILT not in roles and year is not None:
        idle = Option("year")
        warn(f"{idle} has no effect without a column for the year of construction.", idle)
    year = datetime.date.today().year if year is None else year
    _announce(table, base, roles, year)
    first: dict[str, int] = {}
    rows = []
    for row in table.rows:
        name = row.cell(roles[NAME])
        earlier = first.setdefault(name, row.number)
        variant = functools.partial(_variant, table, roles, row, earlier, year, base.source[1])
        rows.append(CaseRow(row.number, name, variant))
    keys = ["analysis.age" if role == BUILT else role for role in roles if role != NAME]
    return CaseTable(sheet.place, keys, rows)


def _roles(table: PlainTable, base: Scenario, mapped: Mapping[str, str]) -> dict[str, int]:
    """The column of the name, of the year of construction, and of each key."""
    place = table.sheet.place
    headings = table.headings
    given = {table.named(heading): role for heading, role in mapped.items()}
    roles: dict[str, int] = {}
    for column in range(max(len(row.cells) for row in table.rows)):
        if not (column < len(headings) and headings[column]):
            if filled := next((row for row in table.rows if row.cell(column)), None):
                raise InputError(
                    f"{place}, row {filled.number} has a value in column {column + 1}, which has "
                    "no heading. Add one, or put a cell that holds the separator in quotes."
                )
        elif headings.count(heading := headings[column]) > 1:
            raise InputError(f'{place} has two columns "{heading}". Rename or remove one.')
    for column, heading in enumerate(headings):
        role = given.get(column) or _removal(table, column, base)
        role = role or _role(heading, base, given.values())
        if role != KEEP and (other := roles.setdefault(split_heading(role)[0], column)) != column:
            raise InputError(f'Both "{headings[other]}" and "{heading}" give {role}. Keep one.')
        if unit := split_heading(role)[1]:
            if split_heading(heading)[1] not in ("", unit):
                raise InputError(f'The column "{heading}" is not in {unit}. Correct one.')
            headings[column] = f"{split_heading(heading)[0]} ({unit})"
    if roles.keys() == {NAME}:
        raise InputError(
            f'No column of {place} sets a key. Head one like "deck.cover.mean (mm)", or map it '
            f"with {_mapping('HEADING', 'KEY')}.",
            Option("columns"),
        )
    return roles


def _removal(table: PlainTable, column: int, base: Scenario) -> str | None:
    """The table that a column removes from some rows by "none", if that is all it can mean."""
    heading = table.headings[column]
    name = heading.lower()
    cells = {row.cell(column) for row in table.rows} - {""}
    if REMOVE not in cells or not table_in(base.source[0], name):
        return None
    if base.tables.carbonation and name in OF_CAUSES and cells == {REMOVE}:
        return name
    use = _mapping(heading, name)
    warn(f'"{REMOVE}" in the column "{heading}" has no effect. To remove [{name}], add {use}.', use)
    return None


def _role(heading: str, base: Scenario, taken: Iterable[str]) -> str:
    name = split_heading(heading)[0]
    plain = plain_name(heading)
    if plain == NAME or plain in _OF_BUILT:
        role = NAME if plain == NAME else BUILT
        return KEEP if role in taken else role
    if "." in name and name.partition(".")[0] in ScenarioTables.model_fields:
        return name
    keys = [*known_keys(), *base.inputs, *(f"{key}.mean" for key in base.inputs)]
    if same := [key for key in keys if "." in key and key.lower() == name.lower()]:
        return same[0]
    spelt = {key.replace("_", " ").replace(".", " "): key for key in keys if "." in key}
    near = difflib.get_close_matches(plain.replace(".", " "), spelt, 1, 0.88)
    is_built = plain.startswith(_OF_BUILT[1:]) and BUILT not in taken
    keep = _mapping(name, KEEP)
    if key := _INPUTS.get(plain) or (spelt[near[0]] if near else BUILT if is_built else None):
        use = _mapping(name, key)
        raise InputError(
            f'The column "{heading}" looks like an input, but is no key. Add {use} to use it, or '
            f"{keep} to carry it along unused.",
            use,
            keep,
        )
    if (start := re.match(r"([a-z_]{4,})\.[a-z]", name.lower())) and difflib.get_close_matches(
        start[1], ScenarioTables.model_fields, 1, 0.75
    ):
        raise InputError(
            f'The column "{heading}" looks like a mistyped key. {suggestion(name, keys)} To carry '
            f"it along unused, add {keep}.",
            keep,
        )
    return KEEP


def _mapping(heading: str, role: str) -> Option:
    return Option("columns", {heading: role})


def _announce(table: PlainTable, base: Scenario, roles: Mapping[str, int], year: int) -> None:
    said = {NAME: "the name", MINIMUM: "the minimum cover", BUILT: f"the age in {year}"}
    used = [f'"{table.headings[k]}" gives {said.get(role, role)}' for role, k in roles.items()]
    others = [h for k, h in enumerate(table.headings) if h and k not in roles.values()]
    carried = ", ".join(others) if len(others) <= MOST_ROWS else f"{len(others):,} other columns"
    unused = f" Carried along unused: {carried}." if others else ""
    log.info(f"{table.sheet.place}: {'; '.join(used)}.{unused}")
    for role, column in roles.items():
        cells = [row.cell(column) for row in table.rows]
        if role in base.random and any(map(measure, cells)):
            warn(
                f"The column of {role} puts constants in the place of its distribution. To keep "
                f"the scatter, head it {role}.mean."
            )


def _variant(
    table: PlainTable, roles: Mapping[str, int], row: Row, earlier: int, year: int, home: Path
) -> Variant:
    """The variant in a row. A file that it names lies beside the table, or else in `home`."""
    if not (name := row.cell(roles[NAME])):
        raise InputError("It has no name.")
    if earlier != row.number:
        raise InputError(f"Row {earlier} has the same name.")
    given = {k for k, cell in enumerate(row.cells) if cell == REMOVE or not is_missing(cell)}
    changes = {
        role: with_full_paths(role, _value(table, row, column), table.sheet.path.parent, [home])
        for role, column in roles.items()
        if role != NAME and column in given
    }
    if BUILT in changes and "analysis.age" in changes:
        raise InputError("It has both an age and a year of construction. Keep one.")
    if BUILT in changes:
        changes["analysis.age"] = _age(changes.pop(BUILT), year)
    elif BUILT in roles and "analysis.age" not in changes:
        raise InputError("It has no year of construction.")
    own = {h: row.cell(k) for k, h in enumerate(table.headings) if h and k != roles[NAME]}
    cells = {heading: re.sub(r"^date (?=\d)", "", cell) for heading, cell in own.items()}
    removed = tuple(f"{key}." for key, value in changes.items() if value == REMOVE)
    silent = (NAME, BUILT, MINIMUM, *OF_CAUSES, *changes)
    blank = (key for key in roles if key not in silent and not key.startswith(removed))
    remarks = tuple(f"{key} is blank, so the scenario's value holds." for key in blank)
    return Variant({NAME: name, COLUMNS: cells}, changes, remarks=remarks)


def _value(table: PlainTable, row: Row, column: int) -> Any:
    """The value in a cell: a number with its own unit or its heading's, or else TOML."""
    if not measure(cell := row.cell(column)):
        return parse_value(cell.lower() if cell in ("TRUE", "FALSE") else cell)
    number, unit = number_in(table.sheet, row, column) or (0.0, "")
    if unit := unit or split_heading(table.headings[column])[1].strip("-–"):
        return f"{number!r} {unit.lower() if unit in ('MM', 'CM', 'M', 'IN', 'FT') else unit}"
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _age(built: Any, year: int) -> str:
    if isinstance(built, str):  # under a heading such as "built (year)"
        built = parse_value(built.removesuffix(" year"))
    if type(built) not in (int, float) or not 1000 <= built <= year:
        raise InputError(f"Its year of construction, {built}, must be a year up to {year}.")
    return f"{year - built:g} year" if built < year else "1 day"
