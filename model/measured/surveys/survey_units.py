"""The unit that a survey states for its column, with any power of ten."""

import re
from collections.abc import Sequence

from ...units import conversion
from .. import headings
from ..columns import Column, Frame

CHLORIDE = "chloride"
_POWER = re.compile(r"(?:[x×*·]\s*)?(?:10\s*\^?\s*\(?[-−–⁻]\s*[\d⁰¹²³⁴-⁹]+|\b1?[eE]-\d+)")


def unit_of(frame: Frame, columns: Sequence[Column], inner: str) -> str | None:
    """The unit that the file states for a quantity whose own is `inner`. It must state only one."""
    texts = [(c, heading) for c in columns for heading in (c.heading, *c.cell_units)]
    found = {
        unit: column for column, heading in texts for unit in _units(frame, column, heading, inner)
    }
    distinct = [u for u in found if not any(other.startswith(f"{u} ") for other in found)]
    if len(distinct) > 1:
        raise frame.at_column(
            found[distinct[1]],
            f"it has both {distinct[0]} and {distinct[1]} as its unit. Keep one.",
        )
    return distinct[0] if distinct else None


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
            "input. "
            f"Convert the column to {wanted}, and head it so.",
        )
    return []


def _unit_texts(heading: str) -> list[str]:
    """What could be a unit: each bracket and any word with a slash, with the power of ten."""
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
