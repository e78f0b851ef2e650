"""Finding the tables of chloride profiles in a sheet, and what each of their columns holds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from . import headings
from .numerals import MISSING, looks_numeric
from .sheets import Row

_DEPTH = (
    "depths?|x|z|distance|cover|layer|interval|midpoint|from|to|top|bottom|"
    "(bohr)?tiefe|profondeur|hloubka|profundidad|profondità|diepte"
)
_CHLORIDE = r"c|cl|chlor\w*|clor\w*|conc|concentration|content|%|pct|percent|ppm|kg|lb|wt"
_ROLES = (
    ("error", r"sd|std|stdev|se|error|uncertainty|deviation|±"),
    ("initial", r"initial|background"),
    ("age", r"age|days|years|duration|time"),
)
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


def split_blocks(rows: Sequence[Row], unused: list[Row]) -> Iterator[Block]:
    """The tables of a sheet. Rows that belong to none are added to `unused`."""
    headers = {k for k, row in enumerate(rows) if _is_header(row, rows[k + 1 : k + 4])}
    if headers:  # a title such as "Depth profiles; bridge 7" may stand just above the real header
        headers -= {
            k for k in headers if k + 1 in headers and not headings.only_units(rows[k + 1].cells)
        }
        headers -= {k + 1 for k in headers if headings.only_units(rows[k + 1].cells)}
    block: Block | None = None
    texts: list[Row] = []
    for index, row in enumerate(rows):
        numbers = sum(map(looks_numeric, row.cells))
        comment = headings.is_comment(row.cells[0]) and index not in headers
        if index in headers:
            yield from _finished(block)
            grouped = (
                texts
                and len(_filled(texts[-1])) > 1
                and sum(map(is_depth, row.cells)) > 1
                and texts[-1].number == row.number - 1
            )
            names = _spread(texts.pop().cells) if grouped else []
            block = Block(_title(texts, unused), list(row.cells), names)
        elif (
            block
            and not block.rows
            and not texts
            and (headings.only_units(row.cells) or (not numbers and len(_filled(row)) > 1))
        ):
            width = max(len(block.header), len(row.cells))
            block.header = [headings.joined([block.heading(k), row.cell(k)]) for k in range(width)]
        elif comment or not numbers or (block is None and (headers or numbers < 2)):
            texts.append(row)
        else:
            if block is None:
                header = texts.pop().cells if texts and len(_filled(texts[-1])) > 1 else []
                block = Block(_title(texts, unused), list(header), [])
            elif texts and _restarts(block, row):
                yield from _finished(block)
                block = Block(_title(texts, unused), block.header, block.names)
            elif texts and not block.rows:
                block.title = _title(texts, unused)
            elif (
                block.rows
                and row.number > block.rows[-1].number + 1
                and _restarts(block, row)
                and not any(role == "label" for role in roles(block))
            ):
                yield from _finished(block)
                block = Block("", block.header, block.names)
            unused += texts
            texts.clear()
            block.rows.append(row)
    unused += texts
    yield from _finished(block)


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


def _finished(block: Block | None) -> list[Block]:
    return [block] if block and block.rows else []


def _title(texts: list[Row], unused: list[Row]) -> str:
    title = " ".join(_filled(texts[-1])).lstrip("# ") if texts else ""
    unused += texts[:-1]
    texts.clear()
    return title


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
        if headings.mentions(heading, _ROLES[2][1]) and headings.time_unit(values[0]):
            return "age"
        return (
            "number"
            if headings.chloride_unit(heading)
            else "other"
            if headings.mentions(heading, r"notes?|comments?|remarks?|date|operator")
            else "label"
        )
    words = headings.words(heading)
    if (
        words
        and all(re.fullmatch(_LABEL, word) for word in words)
        and not re.search(r"\d", heading)
        and all(value.isdecimal() for value in values)
    ):
        return "label"
    for role, pattern in _ROLES:
        if headings.mentions(heading, pattern) and not (
            role == "age" and (headings.chloride_unit(heading) or re.search(r"\d", heading))
        ):
            return role
    return "number"
