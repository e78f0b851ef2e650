"""The unit that a survey states in its heading, its cells or a title, with any power of ten."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ....common.errors import InputError
from ....common.options import Option
from ...chloride import CHLORIDE, ChlorideUnit
from ...units import conversion
from .. import cells, headings
from ..columns import Column, Frame
from ..sheets import Row

_POWER = re.compile(r"(?:[x×*·]\s*)?(?:10\s*\^?\s*\(?[-−–⁻]\s*[\d⁰¹²³⁴-⁹]+|\b1?[eE]-\d+)")


def unit_of(
    frame: Frame, columns: Sequence[Column], remarks: Sequence[Row], given: str | None, inner: str
) -> str | None:
    """The one unit that a file states for a quantity in `inner`. `given` is the user's, if any."""
    texts = [(c, heading) for c in columns for heading in (c.heading, *c.cell_units)]
    texts = [(c, h) for c, h in texts if not cells.measure(h.text)]  # not a position in a grid
    found = {
        unit: column for column, heading in texts for unit in _units(frame, column, heading, inner)
    }
    unit = max(found, key=len, default=None)
    if other := next((each for each in found if not are_same_unit(each, unit, inner)), None):
        raise frame.at_column(
            found[other], f"it has both {unit} and {other} as its unit. Keep one."
        )
    for row, said, plainly in _in_remarks(frame, columns[0], remarks, inner):
        rival = unit or (None if plainly else given)
        if (plainly or not unit) and rival and not are_same_unit(said, rival, inner):
            drop = frame.sheet.option_for("drop_rows", [row.number])
            answers = [drop] if unit else [Option("unit", said), drop]
            remedy = "Correct the file" if unit else f"Write {answers[0]}"
            raise InputError(
                f'{frame.sheet.place}, row {row.number} says "{row.text[:60]}", against {rival}. '
                f"{remedy}, or add {drop} if that row does not speak of these values.",
                *answers,
            )
        if plainly and (not unit or (inner == CHLORIDE and len(said) > len(unit))):
            unit = said
    return unit


def are_same_unit(first: str, second: str | None, inner: str) -> bool:
    """Whether two units are the same, as in and " are, and also % and % binder."""
    if first == second or inner == "%":
        return True
    if inner == CHLORIDE:
        ours = ChlorideUnit.parse(first)
        theirs = ChlorideUnit.parse(second or "")
        return bool(ours and theirs and not ours.contradicts(theirs))
    try:
        return bool(np.allclose(conversion(first, inner), conversion(second or "", inner), atol=0))
    except ValueError:
        return False


def _title(text: str) -> headings.Heading:
    """Parse a title, in which a last "m" or "in" is a unit: "All values in m", "Unit: in"."""
    return headings.parse(re.sub(r"(\b(?:in|en) |: ?)(m|in)\.?$", r"\1(\2)", text.strip()))


def speaks_of_values(text: str, column: Column | None = None) -> bool:
    """Whether a title gives a unit and names no other quantity: "All values in cm"."""
    heading = _title(text)
    own = column.heading.words if column else ()
    rest = set(heading.words_without("unit")) - set(own)
    has_unit = heading.length_unit or heading.chloride_units or heading.other_unit
    return bool(has_unit) and not rest and not cells.measure(text)


def _in_remarks(
    frame: Frame, column: Column, remarks: Sequence[Row], inner: str
) -> Iterator[tuple[Row, str, bool]]:
    """The units in titles and notes, and whether each is plainly that of the column."""
    unnamed = not column.heading.words or column.is_name_like or column.heading.is_only("content")
    for row in (row for row in remarks if not any(map(cells.is_number, row.cells))):
        for part in re.split(r"[,;]|\. ", row.text.lstrip("# ")):
            heading = _title(part)
            amount = re.search(r"(?<![\w^-])\d[\d.]* ?(?:[cm]?m|in|ft|%|\")(?!\w)", part)
            if amount or heading.says("prescribed", "unrelated"):
                continue
            try:
                units = _units(frame, column, heading, inner)
            except InputError:
                continue  # of another quantity
            heads = unnamed and row is remarks[-1] and bool(headings.bracketed(part))
            for unit in units:
                yield row, unit, heads or speaks_of_values(part, column)


def _units(frame: Frame, column: Column, heading: headings.Heading, inner: str) -> list[str]:
    if inner == CHLORIDE and heading.chloride_units and not heading.other_unit:
        return list(map(str, heading.chloride_units))
    for text in _unit_texts(heading.text) if inner not in ("", "%", CHLORIDE) else ():
        try:
            conversion(text, inner)
        except ValueError:
            continue
        if not heading.other_unit or _is_covered(heading.text, text):
            return [text]
    simple = {"m": heading.length_unit, "year": heading.time_unit}.get(inner)
    if inner == "%" and [unit.measure for unit in heading.chloride_units] == ["%"]:
        simple = "%"
    if simple and not heading.other_unit:
        return [simple]
    stated = heading.other_unit or heading.length_unit or next(iter(heading.chloride_units), None)
    if stated:
        wanted = {"": "plain numbers", CHLORIDE: "% binder, % concrete or kg/m^3"}.get(inner, inner)
        raise frame.at_column(
            column,
            f'its unit, "{headings.bracketed(heading.text) or stated}", is not understood for this '
            f"input. Convert the column to {wanted}, and head it so.",
        )
    return []


def _unit_texts(heading: str) -> list[str]:
    """The parts of a heading that could be a unit, each with the heading's power of ten."""
    power = _POWER.search(heading)
    rest = _POWER.sub(" ", heading)
    parts = [
        *reversed(re.findall(r"[(\[]([^)\]]*)[)\]]", rest)),
        *re.findall(r"[\s_,]([^\s_()\[\]]*[/°][^\s()\[\]]*)", rest),
    ]
    scale = power[0].replace("(", "").replace(" ", "") + " " if power else ""
    return [scale + part.strip(" *·x×") for part in parts if part.strip(" *·x×")]


def _is_covered(heading: str, unit: str) -> bool:
    """Whether the heading has no factor, such as "×1000", beside this unit."""
    rest = _POWER.sub(" ", heading).replace(unit.rpartition(" ")[2], " ")
    return not headings.parse(rest).other_unit and not re.search("10[⁰¹²³⁴-⁹]", rest)
