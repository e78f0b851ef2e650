"""Measured chloride profiles from a file, with the reading that they rest on."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ....common.errors import InputError
from ....common.messages import warn
from ....common.options import Option
from .. import headings
from ..columns import Frame, frame_of, is_name
from ..labels import check_garbled_rows, spans
from ..sheets import (
    EVERY_SHEET,
    Row,
    Sheet,
    check_addresses,
    read_and_check_kept_rows,
    read_sheets,
    which_sheet,
)
from . import across
from .analytes import non_chloride_rows
from .notations import in_plain_notation
from .pages import joined_pages
from .profile_options import ProfileOptions
from .profile_table import Profile, ProfileTable
from .reading import TableReading
from .roles import check_names
from .tables import Table, find_tables, names_depth

MAX_PROFILES = 500
MAX_POINTS = 50_000


class Measured(NamedTuple):
    reading: list[TableReading]
    profiles: list[Profile]


def read_profiles(path: Path, options: ProfileOptions, given: Sheet | None = None) -> Measured:
    """Read the profiles in a file, or in the `given` sheet that stands in for it."""
    return read_and_check_kept_rows(lambda each: _read_profiles(path, each, given), options)


def _read_profiles(path: Path, options: ProfileOptions, given: Sheet | None) -> Measured:
    every = [replace(given, options=options)] if given else read_sheets(path, options)
    if sum(len(sheet.rows) for sheet in every) > MAX_POINTS:
        raise InputError(f"{path} is past the limit of {MAX_POINTS:,} rows of profiles. Split it.")
    sheets = _sheets_of_profiles(every, options)
    check_addresses(sheets)
    found = {sheet.name: _tables(sheet, options) for sheet in sheets}
    frames = [frame for tables in found.values() for _, frame in tables]
    if not frames:
        raise InputError(
            f"{path} holds no profile. It needs a column of depths and one of chloride."
        )
    check_names(frames, options)
    measured = Measured([], [])
    limits = False
    for sheet in sheets:
        for reading, profiles, has_limits in _read_tables(sheet, found[sheet.name], options):
            measured.reading.append(reading)
            measured.profiles.extend(profiles)
            limits |= has_limits
            if len(measured.profiles) > MAX_PROFILES:
                raise InputError(f"{path} is past the limit of {MAX_PROFILES} profiles. Split it.")
    if not measured.profiles:
        raise InputError(f"{path} holds no value of chloride beside its depths.")
    if options.below_limit and not limits:
        idle = Option("below_limit")
        warn(f"{idle} has no effect: no value of {path} is below a detection limit.", idle)
    measured.reading.extend(
        TableReading(sheet.name, False, [], {"note": [row.number for row in sheet.rows]})
        for sheet in every
        if sheet.name not in found
    )
    _number_equal_names(measured.profiles)
    return measured


def _read_tables(
    sheet: Sheet, tables: Sequence[tuple[Table, Frame]], options: ProfileOptions
) -> Iterator[tuple[TableReading, list[Profile], bool]]:
    """Yield each table's reading, its profiles, and whether it has a detection limit."""
    earlier: list[Row] = []
    for number, (table, frame) in enumerate(tables, 1):
        foreign = non_chloride_rows(table, frame, earlier)
        earlier += table.titles
        left_out = {
            "dropped": sorted(sheet.chosen(options.drop_rows)) if number == 1 else [],
            "other": [frame.numbers[index] for index in sorted(foreign)],
        }
        if foreign:
            warn(
                f"{sheet.place}: row {spans(left_out['other'])} is left out, as its name says that "
                "it is no measured chloride."
            )
        if len(foreign) == len(frame.numbers):
            rows = {role: numbers for role, numbers in left_out.items() if numbers}
            yield TableReading(sheet.name, False, [], rows), [], False
            continue
        # Of several tables, each has a title of its own, and shares only those above the first.
        first, _ = tables[0]
        remarks = [*first.titles[:-1], *table.titles, *table.notes]
        own = table.titles[-1].text.lstrip("# ") if table.titles else ""
        title = own or f"profile {number}" if len(tables) > 1 else ""
        read = ProfileTable(table, frame.without(foreign), options, remarks)
        name = ", ".join(filter(None, [sheet.name * sheet.among_others, title]))
        yield read.reading(left_out), read.profiles(name), read.has_limits


def _tables(sheet: Sheet, options: ProfileOptions) -> list[tuple[Table, Frame]]:
    rows = in_plain_notation(sheet, sheet.used_rows)
    check_garbled_rows(sheet, rows)
    if transposed := across.transpose(sheet, rows, options):
        for number, heading in transposed.unused.items():
            warn(f'{sheet.place}: column {number} "{heading}" is not used.')
        return [(transposed.table, transposed.frame)]
    tables = joined_pages(sheet, find_tables(rows), options)
    for table in tables:
        headed = max((len(row.cells) for row in table.header), default=table.width)
        if longer := [row for row in table.rows if any(row.cells[headed:])]:
            raise InputError(
                f"{sheet.place}, row {longer[0].number}: it has more cells than the header. If "
                "commas are also decimal marks, save the file with semicolons."
            )
    return [(table, frame_of(sheet, table.lines(), table.rows)) for table in tables]


def _sheets_of_profiles(sheets: Sequence[Sheet], options: ProfileOptions) -> list[Sheet]:
    """The sheets to read. Several are read unasked only if they are different cores by name."""
    if len(sheets) == 1:
        return list(sheets)
    tables = {sheet.name: find_tables(in_plain_notation(sheet, sheet.rows)) for sheet in sheets}
    transposed = {
        sheet.name
        for sheet in sheets
        if across.transpose(sheet, sheet.rows, replace(options, layout="across"))
    }
    headed = [s for s in sheets if s.name in transposed or any(map(_has_depth, tables[s.name]))]
    chosen = headed or [sheet for sheet in sheets if tables[sheet.name]] or list(sheets[:1])
    if len(chosen) == 1:
        return chosen
    names = [headings.parse(sheet.name) for sheet in chosen]
    numbers = [
        tuple(tuple(row.filled) for table in tables[s.name] for row in table.rows[:2]) or s.name
        for s in chosen
    ]
    alike = len({name.stem for name in names}) == 1 or all(name.says("place") for name in names)
    plain = alike and all(is_name(n) and not n.says("mean", "derived", "free") for n in names)
    if options.sheet != EVERY_SHEET and not (plain and len(set(numbers)) == len(numbers)):
        raise which_sheet(chosen, "profiles", "cores")
    return [replace(sheet, among_others=True) for sheet in chosen]


def _has_depth(table: Table) -> bool:
    cells = (cell for row in table.header for cell in row.filled)
    return len(table.rows) > 2 and any(
        (names_depth(cell) and not headings.parse(cell).says("label"))
        or headings.parse(cell).says("depth")
        for cell in cells
    )


def _number_equal_names(profiles: Sequence[Profile]) -> None:
    counts = Counter(profile.name for profile in profiles)
    seen = Counter[str]()
    for profile in profiles:
        if counts[profile.name] > 1:
            seen[profile.name] += 1
            profile.name = profile.series = f"{profile.name} {seen[profile.name]}"
