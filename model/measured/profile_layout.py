"""Finding the tables of chloride profiles in a sheet, and what each of their columns holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from . import headings
from .numerals import MISSING, looks_numeric
from .sheets import Row

_DEPTH = (
    "depths?|x|z|distance|cover|layer|interval|midpoint|from|to|top|bottom|"
    "(bohr)?tiefe|profondeur|hloubka|profundidad|profondità|diepte"
)
_CHLORIDE = r"c|cl|chlor\w*|clor\w*|conc|concentration|content|%|pct|percent|ppm|kg|lb|wt"
_ERROR = "sd|std|stdev|se|error|uncertainty|deviation|±"
_AGE = "age|days|years|duration|time"
_LABEL = (
    "core|profile|sample|specimen|name|location|mix|binder|condition|series|"
    "id|no|nr|number|#|index|row|point"
)


@dataclass
class Block:
    """Rows of numbers under one header."""

    title: str
    header: list[str]
    #: The names above groups of columns, spread to each column of the group.
    names: list[str]
    rows: list[Row] = field(default_factory=list)

    @property
    def width(self) -> int:
        return max(len(self.header), *(len(row.cells) for row in self.rows))

    def heading(self, column: int) -> str:
        return self.header[column] if column < len(self.header) else ""

    def name(self, column: int) -> str:
        return self.names[min(column, len(self.names) - 1)] if self.names else ""

    def cells(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows]


def is_depth(heading: str) -> bool:
    """A short word such as "to" counts only at the start of a heading."""
    found = [re.fullmatch(_DEPTH, word) is not None for word in headings.words(heading)]
    long = any(
        hit and len(word) > 4 for hit, word in zip(found, headings.words(heading), strict=True)
    )
    only_unit = len(found) == 1 and headings.length_unit(heading) is not None
    return not headings.chloride_unit(heading) and (long or any(found[:1]) or only_unit)


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _is_header(row: Row, following: Sequence[Row]) -> bool:
    """Cores may be called 1, 2, 3, so a header can hold numbers."""
    named = [k for k, cell in enumerate(row.cells) if is_depth(cell) and not looks_numeric(cell)]
    return len(_filled(row)) > 1 and any(
        looks_numeric(other.cell(k)) for k in named for other in following
    )


def upright(rows: list[Row]) -> list[Row]:
    """A table whose depths run along a row, turned so that they run down a column."""
    for index, row in enumerate(rows[:-1]):
        cells, below = _filled(row), rows[index + 1 :]
        column = row.cells.index(cells[0])
        if (
            len(cells) > 3
            and is_depth(cells[0])
            and all(map(looks_numeric, cells[1:]))
            and not any(looks_numeric(other.cell(column)) for other in below)
        ):
            width = max(len(other.cells) for other in rows)
            turned = [Row(k + 1, [other.cell(k) for other in (row, *below)]) for k in range(width)]
            return [row for row in turned if any(row.cells)]
    return rows


def split_blocks(rows: Sequence[Row]) -> tuple[list[Block], list[Row]]:
    """The tables of a sheet, and the rows that belong to none."""
    headers = {k for k, row in enumerate(rows) if _is_header(row, rows[k + 1 : k + 4])}
    # Of two headers in a row, the lower holds the units, or else the upper is a title.
    units = {k for k in headers if k - 1 in headers and headings.only_units(rows[k].cells)}
    headers -= units | {k for k in headers if k + 1 in headers - units}
    splitter = _Splitter(headed=bool(headers))
    for index, row in enumerate(rows):
        (splitter.start if index in headers else splitter.add)(row)
    return [block for block in splitter.blocks if block.rows], splitter.unused + splitter.texts


@dataclass
class _Splitter:
    headed: bool
    blocks: list[Block] = field(default_factory=list)
    #: The rows of text since the last row of numbers. The last of them may be a title.
    texts: list[Row] = field(default_factory=list)
    unused: list[Row] = field(default_factory=list)

    def start(self, header: Row) -> None:
        above = self.texts[-1] if self.texts else Row(0, [])
        in_groups = sum(map(is_depth, header.cells)) > 1
        named = in_groups and len(_filled(above)) > 1 and above.number == header.number - 1
        self._open(header.cells, _spread(self.texts.pop().cells) if named else [])

    def add(self, row: Row) -> None:
        numbers = sum(map(looks_numeric, row.cells))
        block = self.blocks[-1] if self.blocks else None
        second_line = headings.only_units(row.cells) or (not numbers and len(_filled(row)) > 1)
        if block and second_line and not (block.rows or self.texts):
            columns = range(max(len(block.header), len(row.cells)))
            block.header = [headings.joined([block.heading(k), row.cell(k)]) for k in columns]
        elif not numbers or headings.is_comment(row.cells[0]):
            self.texts.append(row)
        elif block:
            self._continue(block, row)
        elif self.headed or numbers < 2:
            self.texts.append(row)
        else:  # a header that does not name the depth, or none
            has_header = self.texts and len(_filled(self.texts[-1])) > 1
            self._open(self.texts.pop().cells if has_header else [], [])
            self.blocks[-1].rows.append(row)

    def _continue(self, block: Block, row: Row) -> None:
        """After a title or an empty row, depths that start again begin another profile."""
        gap = block.rows and row.number > block.rows[-1].number + 1
        if self.texts and not block.rows:
            block.title = self._title()
        elif gap and _restarts(block, row) and (self.texts or "label" not in roles(block)):
            self._open(block.header, block.names)
        self.unused += self.texts
        self.texts = []
        self.blocks[-1].rows.append(row)

    def _open(self, header: list[str], names: list[str]) -> None:
        self.blocks.append(Block(self._title(), header, names))

    def _title(self) -> str:
        texts, self.texts = self.texts, []
        self.unused += texts[:-1]
        return " ".join(_filled(texts[-1])).lstrip("# ") if texts else ""


def _restarts(block: Block, row: Row) -> bool:
    """Whether `row` goes back to a depth above the last one, as a new profile does."""
    if len(block.rows) < 2 or "depth" not in (found := roles(block)):
        return False
    depths = [
        re.match(r"\d*[.,]?\d*", each.cell(found.index("depth")))
        for each in (*block.rows[-2:], row)
    ]
    before, last, new = (
        float("0" + match[0].replace(",", ".")) if match else 0.0 for match in depths
    )
    return (new - last) * (last - before) < 0


def _spread(cells: Sequence[str]) -> list[str]:
    names = [""]
    for cell in cells:
        names.append(cell or names[-1])
    return names[1:]


def roles(block: Block) -> list[str]:
    """For each column: depth, chloride, age, initial, error, label, other, or "" if it is empty."""
    found = [_role(block.heading(k), block.cells(k)) for k in range(block.width)]
    if "depth" in found[1:] and not block.heading(0) and found[0] == "number":
        found[0] = "label"  # the row index of a data frame
    numbers = [k for k, role in enumerate(found) if role == "number"]
    if "depth" not in found and numbers:
        first = numbers.pop(0)
        found[first] = "depth"
        # Without headings, columns that repeat its values are depths too.
        for k in numbers[:]:
            if not block.heading(k) and block.cells(k)[:3] == block.cells(first)[:3]:
                found[k] = "depth"
                numbers.remove(k)
    named = [k for k in numbers if headings.mentions(block.heading(k), _CHLORIDE)]
    for k in numbers:
        found[k] = "chloride" if k in named or not named else "other"
    return found


def _role(heading: str, cells: Sequence[str]) -> str:
    values = [cell for cell in cells if cell.lower() not in MISSING]
    if not values:
        return ""
    numeric = sum(map(looks_numeric, values)) >= len(values) / 2
    if is_depth(heading) and (
        numeric or (len(headings.words(heading)[0]) > 4 and headings.length_unit(heading))
    ):
        return "depth"
    if not numeric:
        return _role_of_text(heading, values[0])
    words, numbered = headings.words(heading), bool(re.search(r"\d", heading))
    # "Core" heads the numbers of cores, and "Core 1" the chloride of one.
    naming = words and not numbered and all(re.fullmatch(_LABEL, word) for word in words)
    if naming and all(value.isdecimal() for value in values):
        return "label"
    if headings.mentions(heading, _ERROR):
        return "error"
    if headings.mentions(heading, "initial|background"):
        return "initial"
    ages = headings.mentions(heading, _AGE) and not (numbered or headings.chloride_unit(heading))
    return "age" if ages else "number"


def _role_of_text(heading: str, first: str) -> str:
    if headings.mentions(heading, _AGE) and headings.time_unit(first):
        return "age"
    if headings.chloride_unit(heading):
        return "number"  # so that its cells are refused, one by one
    remarks = headings.mentions(heading, "notes?|comments?|remarks?|date|operator")
    return "other" if remarks else "label"
