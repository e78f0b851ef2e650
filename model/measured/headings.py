"""What the heading of a column, or a cell such as "0–5 mm", says."""

import re
from collections.abc import Sequence

from ..units import conversion
from .numerals import DIGITS, MISSING, looks_numeric

_LENGTHS = {
    "mm": r"mm|millimet(?:er|re)s?", "cm": r"cm|centimet(?:er|re)s?", "um": r"[uµμ]m|microns?",
    "m": r"m|met(?:er|re)s?", "in": r"in|inch|inches",
}  # fmt: skip
_TIMES = {
    "day": r"d|days?|tage|jours",
    "week": r"weeks?",
    "month": r"months?",
    "year": r"a|y|yrs?|years?|jahre|ans",
}
_RANGE = re.compile(
    rf"({DIGITS})\s*([a-zµ\"]*)\s*(?:[-–—]|to|\.\.)\s*({DIGITS})\s*([a-zµ\"]*)", re.IGNORECASE
)
_SINGLE = re.compile(rf"([-+]?{DIGITS})\s*([a-zµ\"]*)", re.IGNORECASE)


def words(heading: str) -> list[str]:
    """ "depthMM", "Depth_mm" and "DEPTH (mm)" all give depth and mm."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading.replace('"', " in "))
    spaced = re.sub(r"(?i)\b(depth|cover)(mm|cm|in)\b", r"\1 \2", spaced)
    return re.findall(r"[^\W\d_]+|[%±#]", spaced.lower())


def mentions(heading: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(heading))


def length_unit(heading: str) -> str | None:
    """In "depth in mm" the unit is mm, and in "cover in deck" there is none."""
    for unit, pattern in _LENGTHS.items():
        if mentions(heading, pattern) and (
            unit != "in"
            or mentions(heading, "inch|inches")
            or words(heading)[-1] == "in"
            or re.search(r"[(\[]in\.?[)\]]", heading.lower())
        ):
            return unit
    return None


def time_unit(heading: str) -> str | None:
    return next((unit for unit, pattern in _TIMES.items() if mentions(heading, pattern)), None)


def age_in(name: str) -> tuple[str, str, float] | None:
    """For a name such as "Core A, 90 days": the rest of it, the age as written, and in years."""
    match = re.search(r"(?i)(\d+(?:[.,]\d+)?) ?(days?|weeks?|months?|years?|yrs?)\b", name)
    if not match or not (number := float(match[1].replace(",", "."))):
        return None
    rest = (name[: match.start()] + name[match.end() :]).strip(" ,;-()")
    return rest, match[0], number * conversion(match[2].lower(), "year")[0]


def chloride_unit(heading: str) -> str | None:
    text = heading.lower().replace("³", "3").replace("^", "").replace(" ", "")
    for unit in ("kg/m^3", "lb/yd^3"):
        if unit.replace("^", "") in text:
            return unit
    share = "ppm" if "ppm" in text else "%" if re.search("%|pct|percent", text) else None
    if share and mentions(heading, "binder|cement|cem|zement"):
        return f"{share} binder"
    if share and mentions(heading, "concrete|beton|béton"):
        return f"{share} concrete"
    return share


def is_comment(cell: str) -> bool:
    """Neither a spreadsheet's error, such as #DIV/0!, nor the core #1 starts a comment."""
    return bool(re.match(r"#(?!\d|N/A|formula|[A-Z/0]+[!?]|#*$)", cell))


def is_summary(cell: str) -> bool:
    return bool(re.fullmatch(r"(mean|average|avg|total|sum|median|std|stdev|sd)\W*", cell.lower()))


def only_units(cells: Sequence[str]) -> bool:
    """Whether a row below the header holds the units of its columns."""
    filled = [cell for cell in cells if cell.lower() not in MISSING]

    def is_unit(cell: str) -> bool:
        # A lone "A" is the name of a core rather than a year.
        short = len(words(cell)) == 1 and (
            length_unit(cell) or (len(filled) > 1 and time_unit(cell))
        )
        return bool(short or chloride_unit(cell) or re.fullmatch(r"[(\[].*[)\]]", cell))

    return bool(filled) and all(is_unit(cell) and not looks_numeric(cell) for cell in filled)


def joined(lines: Sequence[str]) -> str:
    """A heading of several lines as one, with the lower ones in brackets."""
    return " ".join(
        [*lines[:1], *(f"({line.strip('()[]')})" for line in lines[1:] if line)]
    ).strip()


def bracketed(heading: str) -> str | None:
    """The text in a heading's last brackets, which is usually its unit."""
    found = re.findall(r"[(\[]([^)\]]*)[)\]]", heading)
    return found[-1].strip() if found else None


def without_unit(heading: str) -> str:
    return " ".join(re.sub(r"([(\[][^)\]]*[)\]]\s*)+$", "", heading).split())


def measure(cell: str) -> tuple[list[str], str]:
    """The number in a cell, or the two ends of its range, and the unit after them."""
    if match := _RANGE.fullmatch(cell):
        return [match[1], match[3]], match[4] or match[2]
    match = _SINGLE.fullmatch(cell)
    return ([match[1]], match[2]) if match else ([cell], "")
