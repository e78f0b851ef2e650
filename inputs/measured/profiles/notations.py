"""Ways of writing a column that only its heading or all of its cells explain, made plain."""

import re
from collections.abc import Callable, Sequence

from ....common.messages import warn
from ...units import conversion
from .. import cells, headings
from ..numerals import DIGITS
from ..sheets import Row, Sheet
from .tables import names_depth

_SLASHED = re.compile(rf"({DIGITS}) ?/ ?({DIGITS})( ?(?:mm|cm))?")
_TWICE = re.compile(r"([^()]+?) ?\(([^()]+)\)")
_WITH_ERROR = re.compile(rf"({DIGITS}) ?(?:±|\+/?-) ?{DIGITS}")


def in_plain_notation(sheet: Sheet, rows: Sequence[Row]) -> list[Row]:
    plain = [Row(row.number, list(row.cells)) for row in rows]
    for place in range(max((len(row.cells) for row in plain), default=0)):
        filled = [row for row in plain if row.cell(place)]
        for heading, body in _stretches(filled, place, _SLASHED.fullmatch):
            _slashed_layers(heading, body, place)
        for heading, body in _stretches(filled, place, _two_numbers):
            _first_of_two_units(heading, body, place)
        for _, body in _stretches(filled, place, _WITH_ERROR.fullmatch):
            _without_errors(sheet, body, place)
    return plain


def _stretches(
    rows: Sequence[Row], place: int, fits: Callable[[str], object]
) -> list[tuple[list[Row], list[Row]]]:
    """Each run of a column's cells that mostly `fits` a notation, with the text above it."""
    found: list[tuple[list[Row], list[Row], list[Row]]] = []
    above: list[Row] = []
    for row in rows:
        cell = row.cells[place]
        if not (fits(cell) or cells.is_number(cell)):
            above.append(row)
            continue
        if not found or any(names_depth(r.cells[place]) or "(" in r.cells[place] for r in above):
            found.append((above, [], []))
        found[-1][1 if fits(cell) else 2].append(row)
        above = []
    return [(heading, body) for heading, body, others in found if len(body) > len(others)]


def _slashed_layers(above: Sequence[Row], body: Sequence[Row], place: int) -> None:
    """Rewrite "10/20" as the layer "10–20", unless the column could be in fractions of an inch."""
    texts = [row.cells[place] for row in above[-2:]]
    unit = headings.parse(headings.joined(texts)).length_unit
    matches = [found for row in body if (found := _SLASHED.fullmatch(row.cells[place]))]
    fractions = all(re.fullmatch(r"[1-9]\d?/\d+", m[0]) and cells.fraction(m[0]) for m in matches)
    if not any(map(names_depth, texts)) or unit == "in" or (fractions and not unit):
        return
    for row, found in zip(body, matches, strict=True):
        start = cells.measure(found[1])
        end = cells.measure(found[2])
        if start and end and start.rough < end.rough:
            row.cells[place] = f"{found[1]}–{found[2]}{found[3] or ''}"


def _two_numbers(cell: str) -> tuple[cells.Measure, cells.Measure] | None:
    found = _TWICE.fullmatch(cell)
    first, second = map(cells.measure, found.groups()) if found else (None, None)
    return (first, second) if first and second else None


def _first_of_two_units(above: Sequence[Row], body: Sequence[Row], place: int) -> None:
    """Rewrite "0.5 (13)" under "Depth, in. (mm)" as 0.5, if the two numbers are one value."""
    if not above or not (heading := _TWICE.fullmatch(above[-1].cells[place])):
        return
    first = headings.parse(heading[1])
    second = headings.parse(f"({heading[2]})")
    if first.length_unit and second.length_unit:
        factor = conversion(first.length_unit, second.length_unit)[0]
        pairs = filter(None, (_two_numbers(row.cells[place]) for row in body))
        if any(abs(factor * a.rough - b.rough) > 0.15 * b.rough for a, b in pairs):
            return
    elif not (first.chloride_units and second.chloride_units):
        return
    for row in (above[-1], *body):
        row.cells[place] = row.cells[place].partition("(")[0].strip()


def _without_errors(sheet: Sheet, body: Sequence[Row], place: int) -> None:
    """Drop what follows ±, which could be one standard deviation, two, or half a layer."""
    warn(
        f"{sheet.place}, column {place + 1}: what follows ± is not used. To weight the fit, give "
        'standard deviations in a column "sd".'
    )
    for row in body:
        row.cells[place] = _WITH_ERROR.sub(r"\1", row.cells[place])
