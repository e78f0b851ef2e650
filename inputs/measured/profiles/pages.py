"""A table that goes on under a repeated header, as after a page break."""

import re
from collections.abc import Sequence

from ....common.errors import InputError
from .. import headings
from ..cells import measure
from ..columns import is_name
from ..sheets import Row, Sheet
from ..vocabulary import fold, meanings
from .profile_options import POOL, SPLIT, ProfileOptions
from .tables import Table, names_depth


def joined_pages(sheet: Sheet, tables: Sequence[Table], options: ProfileOptions) -> list[Table]:
    joined: list[Table] = []
    for table in tables:
        if joined and _continues(sheet, joined[-1], table, options):
            joined[-1].notes += [*table.titles, *table.header, *table.notes]
            joined[-1].rows += table.rows
        else:
            joined.append(table)
    return joined


def _continues(sheet: Sheet, above: Table, table: Table, options: ProfileOptions) -> bool:
    """Whether a table continues the one above: the same header, deeper rows and no new name."""
    if not table.header or [r.filled for r in above.header] != [r.filled for r in table.header]:
        return False
    places = [k for row in table.header for k, cell in enumerate(row.cells) if names_depth(cell)]
    rows = (above.rows[-1], table.rows[0])
    last, first = (measure(row.cell(places[0])) if places else None for row in rows)
    if not (last and first and last.rough < first.rough):
        return False
    known = {_without_page(row) for row in above.titles} | {""}
    new = [text for text in map(_without_page, table.titles) if text not in known]
    if not new:
        return True
    if options.repeats:
        return options.repeats == "pool"
    if above.titles and all(is_name(headings.parse(t)) for t in (above.titles[-1].text, new[-1])):
        return False
    raise InputError(
        f"{sheet.place}, row {table.rows[0].number}: the depths carry on from the table above. Add "
        f"{POOL} if it is the same profile, or {SPLIT} if another begins here.",
        POOL,
        SPLIT,
    )


def _without_page(row: Row) -> str:
    """A title without "Page 2 of 2" or "(continued)"."""
    parts = re.findall(r"[^\W\d_]+|\d+", fold(row.text))
    marks = (k for k, part in enumerate(parts) if "page" in meanings(part))
    start = stop = next(marks, len(parts))
    while stop < len(parts) and (
        parts[stop].isdecimal() or meanings(parts[stop]) & {"page", "filler"}
    ):
        stop += 1
    return " ".join(parts[:start] + parts[stop:])
