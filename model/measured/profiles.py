"""Measured chloride profiles, read from a file. What is left out is said, with its row."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError, suggestion
from ..units import conversion, tidy
from . import headings
from .numerals import MISSING, looks_numeric
from .profile_layout import Block, roles, split_blocks, upright
from .sheets import Options, Row, Sheet, read_sheet

MAX_PROFILES, MAX_POINTS = 500, 50_000
#: What stands in for a reading such as "<0.01", as a share of that limit.
BELOW_LIMIT = {"zero": 0.0, "half": 0.5, "limit": 1.0, "drop": None}

log = logging.getLogger("chlordeck")


@dataclass(frozen=True)
class ProfileOptions(Options):
    depth_unit: str | None = None
    below_limit: str | None = None
    drop_rows: Sequence[int] = ()
    columns: Sequence[str] = ()


@dataclass
class Profile:
    #: What the profile shares with those of other ages: its name without the age.
    series: str
    name: str
    unit: str | None
    age: float | None  # years
    initial: float | None
    #: Depth (m), chloride, and its standard deviation if the file gives one.
    points: list[tuple[float, float, float | None]] = field(default_factory=list)


def read_profiles(path: Path, options: ProfileOptions) -> list[Profile]:
    if options.below_limit not in (None, *BELOW_LIMIT):
        raise InputError(
            f"--below-limit {options.below_limit} is not known. {suggestion('', BELOW_LIMIT)}"
        )
    if options.depth_unit and not headings.length_unit(options.depth_unit):
        raise InputError(f"--depth-unit {options.depth_unit} is not known. Choose mm, cm, m or in.")
    sheet = read_sheet(path, options)
    if len(sheet.rows) > MAX_POINTS:
        raise InputError(f"{path} is past the limit of {MAX_POINTS:,} rows of profiles. Split it.")
    rows = [row for row in sheet.rows if row.number not in options.drop_rows]
    blocks, unused = split_blocks(upright(rows))
    profiles = []
    for number, block in enumerate(blocks, 1):
        title = block.title or f"profile {number}" if len(blocks) > 1 else ""
        profiles += _Table(sheet, block, options).profiles(title)
    for row in unused:
        if blocks and (row.number > blocks[0].rows[0].number or any(map(looks_numeric, row.cells))):
            log.warning(
                f"{path}, row {row.number} is not part of a profile: "
                f'"{" ".join(row.cells).strip()[:60]}".'
            )
    if not profiles:
        raise InputError(
            f"{path} holds no profile. It needs a column of depths and one of chloride."
        )
    if len(profiles) > MAX_PROFILES:
        raise InputError(f"{path} is past the limit of {MAX_PROFILES} profiles. Split it.")
    names = [profile.name for profile in profiles]
    for index, profile in enumerate(profiles):
        if names.count(profile.name) > 1:
            profile.name = profile.series = (
                f"{profile.name} {names[: index + 1].count(profile.name)}"
            )
    return profiles


class _Table:
    """One block, turned into profiles."""

    def __init__(self, sheet: Sheet, block: Block, options: ProfileOptions) -> None:
        self.sheet, self.block, self.options, self.roles = sheet, block, options, roles(block)
        if options.columns:
            self._choose(options.columns)
        for row in block.rows:
            if any(map(headings.is_summary, row.cells)):
                raise sheet.error(
                    row,
                    "this is a summary, not a measurement. Leave it out with --drop-row "
                    f"{row.number}.",
                )
        for row in block.rows if block.header else ():
            if any(row.cells[len(block.header) :]):
                raise sheet.error(
                    row,
                    "it has more cells than the header. If commas are also decimal marks, save "
                    "the file with semicolons.",
                )
        depths = self._columns("depth")
        # A column named like a depth, with no chloride to its right, may be a core such as "Top".
        last = max(self._columns("chloride"), default=0)
        stray = [k for k in depths if k > last > depths[0]]
        for column in () if options.columns else self._columns("other") + stray:
            log.warning(
                f'{sheet.path}: the column "{block.heading(column) or column + 1}" is not used. '
                "If it is chloride, name it with --column."
            )

    def _columns(self, role: str) -> list[int]:
        return [column for column, found in enumerate(self.roles) if found == role]

    def _choose(self, wanted: Sequence[str]) -> None:
        self.roles = ["other" if role == "chloride" else role for role in self.roles]
        names = [
            headings.without_unit(self.block.heading(k)).casefold() for k in range(len(self.roles))
        ]
        for name in wanted:
            chosen = [
                k
                for k, known in enumerate(names)
                if known == headings.without_unit(name).casefold()
            ]
            if not chosen and name.isdecimal() and 1 <= int(name) <= len(names):
                chosen = [int(name) - 1]
            if not chosen:
                raise InputError(
                    f"{self.sheet.path} has no column {name}. {suggestion(name, names)}"
                )
            for column in chosen:
                self.roles[column] = "chloride"

    def profiles(self, title: str) -> list[Profile]:
        block, chlorides = self.block, self._columns("chloride")
        if not (chlorides and "depth" in self.roles):
            raise self.sheet.error(
                block.rows[0],
                "this table lacks a column of depths or one of chloride. If it is no profile, "
                "leave its rows out with --drop-row.",
            )
        labels, found = self._labels(), {}
        for column in chlorides:
            own = (
                block.name(column)
                or headings.without_unit(block.heading(column))
                or f"column {column + 1}"
            )
            own = own if len(chlorides) > 1 else ""
            empty = []
            for row, label in zip(block.rows, labels, strict=True):
                depths, value = self._depth_columns(column), self._chloride(row, column)
                if value is None:
                    empty += [row.number] * any(row.cell(k) for k in depths)
                    continue
                age, written = self._age(row)
                series = ", ".join(filter(None, [title, *label, own]))
                if not written and (stated := headings.age_in(series)):
                    series, written, age = stated
                if (column, series, written) not in found:
                    name = ", ".join(filter(None, [series, written])) or self.sheet.path.stem
                    unit = headings.chloride_unit(block.heading(column))
                    found[column, series, written] = Profile(
                        series, name, unit, age, self._beside(row, column, "initial")
                    )
                found[column, series, written].points.append(
                    (self._depth(row, depths), value, self._beside(row, column, "error"))
                )
            if empty:
                log.warning(
                    f"{self.sheet.path}: {own or 'the chloride'} has no value in row "
                    f"{', '.join(map(str, empty))}."
                )
        return list(found.values())

    def _labels(self) -> list[list[str]]:
        """Each row's names. A name written once holds for the rows below it."""
        columns = []
        for column in self._columns("label"):
            cells = self.block.cells(column)
            if (
                len(set(cells)) < len(cells) and cells[0]
            ):  # otherwise it names points, or is a remark
                for index in range(1, len(cells)):
                    cells[index] = cells[index] or cells[index - 1]
                spellings = {" ".join(cell.casefold().split()): cell for cell in reversed(cells)}
                columns.append([spellings[" ".join(cell.casefold().split())] for cell in cells])
        return [[cells[index] for cells in columns] for index in range(len(self.block.rows))]

    def _depth_columns(self, column: int) -> list[int]:
        """The depths nearest to the left: one column, or the two ends of a layer."""
        depths = self._columns("depth")
        last = max((k for k in depths if k < column), default=depths[0])
        group = [k for k in depths if all(j in depths for j in range(min(k, last), max(k, last)))]
        ends = [
            k
            for k in group
            if headings.mentions(
                self.block.heading(k), "from|to|top|bottom|start|end|min|max|upper|lower|von|bis"
            )
        ]
        return ends if len(ends) == 2 else [k for k in group if k not in ends][-1:] or [last]

    def _number(self, row: Row, text: str) -> float:
        return self.sheet.value(
            row, text, f"Correct it, or leave the row out with --drop-row {row.number}."
        )

    def _depth(self, row: Row, columns: Sequence[int]) -> float:
        """The middle of the layer, in metres."""
        ends = []
        for column in columns:
            texts, written = headings.measure(row.cell(column))
            numbers = [
                self._number(row, text)
                for text in (
                    texts if not written or headings.length_unit(written) else [row.cell(column)]
                )
            ]
            in_header = next(
                filter(
                    None, (headings.length_unit(self.block.heading(k)) for k in (column, *columns))
                ),
                None,
            )
            stated = headings.length_unit(written) or in_header
            chosen = headings.length_unit(self.options.depth_unit or "")
            unit = stated or chosen
            if not unit:
                raise self.sheet.error(
                    row,
                    f'the depth "{row.cell(column)}" has no unit. Add --depth-unit mm (or cm, '
                    'in), or head the column "Depth (mm)".',
                )
            if chosen and chosen != unit:
                raise self.sheet.error(
                    row, f"the depth is in {unit}, against --depth-unit {chosen}. Drop the option."
                )
            ends += [number * conversion(unit, "m")[0] for number in numbers]
        if not 0 <= min(ends) <= max(ends) <= 2:
            raise self.sheet.error(
                row, "the depth is not between 0 and 2 m. Check it and its unit."
            )
        return tidy(sum(ends) / len(ends))

    def _chloride(self, row: Row, column: int) -> float | None:
        text, choice = row.cell(column), self.options.below_limit
        if text.lower() in MISSING:
            return None
        unmeasured = text.lower().replace(".", "").strip("< ") in ("nd", "bdl", "lod", "loq", "dl")
        if not (unmeasured or text.startswith(("<", "≤"))):
            if (value := self._number(row, text)) < 0:
                raise self.sheet.error(
                    row,
                    f"the chloride {text} is negative. Correct it, or leave the row out with "
                    f"--drop-row {row.number}.",
                )
            return value
        allowed = ("zero", "drop") if unmeasured else tuple(BELOW_LIMIT)
        if choice not in allowed:
            raise self.sheet.error(
                row,
                f'"{text}" is below a detection limit. Say what stands in for it with '
                f"--below-limit {' or '.join(allowed)}.",
            )
        share = BELOW_LIMIT[choice]
        return share and share * self._number(row, text[1:].strip())

    def _beside(self, row: Row, column: int, role: str) -> float | None:
        """The value of the next column with this role, or else of the last one."""
        columns = self._columns(role)
        text = (
            row.cell(min((k for k in columns if k > column), default=columns[-1]))
            if columns
            else ""
        )
        return None if text.lower() in MISSING else self._number(row, text)

    def _age(self, row: Row) -> tuple[float | None, str]:
        """The age in years and as it is written. One written once holds for the rows below it."""
        for column in self._columns("age")[:1]:
            above = (other for other in reversed(self.block.rows) if other.number <= row.number)
            text = row.cell(column) or next(
                (other.cell(column) for other in above if other.cell(column)), ""
            )
            numbers, written = headings.measure(text)
            unit = headings.time_unit(written or self.block.heading(column))
            if len(numbers) > 1 or not (age := self._number(row, numbers[0])) > 0:
                raise self.sheet.error(row, f'the age "{text}" must be one number above 0.')
            if not unit and len(set(filter(None, self.block.cells(column)))) > 1:
                raise self.sheet.error(
                    row,
                    f'the age "{text}" has no unit. Head the column "Age (days)" or "Age (years)".',
                )
            return (age * conversion(unit, "year")[0] if unit else None), f"{age:g}"
        return None, ""
