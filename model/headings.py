"""What the heading of a column, or a cell such as "0–5 mm", says."""

import re

from .numerals import DIGITS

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


def chloride_unit(heading: str) -> str | None:
    text = heading.lower().replace("³", "3").replace("^", "").replace(" ", "")
    for unit in ("kg/m^3", "lb/yd^3"):
        if unit.replace("^", "") in text:
            return unit
    share = "ppm" if "ppm" in text else "%" if mentions(heading, "%|pct|percent") else None
    if share and mentions(heading, "binder|cement|cem|zement"):
        return f"{share} binder"
    if share and mentions(heading, "concrete|beton|béton"):
        return f"{share} concrete"
    return share


def bracketed(heading: str) -> str | None:
    """The text in a heading's last brackets, which is usually its unit."""
    found = re.findall(r"[(\[]([^)\]]*)[)\]]", heading)
    return found[-1].strip() if found else None


def without_unit(heading: str) -> str:
    return " ".join(re.sub(r"[(\[][^)\]]*[)\]]\s*$", "", heading).split())


def measure(cell: str) -> tuple[list[str], str]:
    """The number in a cell, or the two ends of its range, and the unit after them."""
    if match := _RANGE.fullmatch(cell):
        return [match[1], match[3]], match[4] or match[2]
    match = _SINGLE.fullmatch(cell)
    return ([match[1]], match[2]) if match else ([cell], "")
