"""What one cell holds: a number or a range with its unit, a date, or text."""

import functools
import re
import unicodedata
from typing import NamedTuple

from ..units import FRACTION
from . import headings
from .numerals import DIGITS

MISSING = ("", "-", "–", "—", "--", "na", "n/a", "#n/a", "nan", "null", "none")

_NUMBER = rf"(?:{FRACTION}|{DIGITS})"
_UNIT = r"(?:\"|''|[^\W\d_]+\.?|[%‰])"
_MEASURE = re.compile(
    rf"(?P<bound>[<>≤≥~]=?)?\s*(?P<first>[-+]?{_NUMBER})\s*(?P<own>(?!to\b){_UNIT})?"
    rf"(?:\s*(?:[-–—]|\.\.+|\b(?:to|bis|à|a|til|tot)\b)\s*(?P<second>{_NUMBER}))?"
    r"\s*(?P<unit>[^\d\s.,:/()\[\]+-].{0,30})?",
    re.IGNORECASE,
)
_MONTHS = "jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
_DATE = re.compile(
    rf"date .*|\d{{4}}-\d\d-\d\d.*|\d\d?([./-])\d\d?\1\d\d(?:\d\d)?(?: .*)?"
    rf"|\d\d?[-. ]+(?:{_MONTHS})[a-z]*\.?(?:[- ]\d+)?|(?:{_MONTHS})[a-z]*[-. ]+\d\d(?:\d\d)?",
    re.IGNORECASE,
)


class Measure(NamedTuple):
    #: One number, or the two ends of a range, as they are written.
    numbers: tuple[str, ...]
    #: The unit in brackets, as a heading would state it, or else empty.
    unit: str
    #: Any sign before the number, such as <.
    bound: str

    @property
    def rough(self) -> float:
        """The value as evidence for a role. The exact one needs the file's decimal mark."""
        return sum(map(_rough, self.numbers)) / len(self.numbers)


def _rough(text: str) -> float:
    if "/" in text:
        return fraction(text) or 0.0
    digits = re.sub(r"[' ]|[.,](?=.*[.,])", "", text).replace(",", ".")
    return min(max(float(digits), -1e100), 1e100)


def fraction(text: str) -> float | None:
    """The value of a fraction of an inch such as "1 1/2", or None if it is no usual one."""
    *whole, above, below = map(int, re.findall(r"\d+", text))
    return sum(whole) + above / below if below in (2, 4, 8, 16, 32) and above < below else None


@functools.lru_cache(maxsize=65536)
def measure(cell: str) -> Measure | None:
    if len(cell) > 80 or is_date(cell):
        return None
    if not cell.isascii():
        cell = re.sub("(?<=\\d)(?=[¼-¾⅛-⅞])", " ", re.sub("[″”“]|′′", '"', cell))
        cell = unicodedata.normalize("NFKC", cell).replace("⁄", "/")
    if not (found := _MEASURE.fullmatch(cell)):
        return None
    if found["second"]:
        if found["own"] and found["unit"] and found["own"] != found["unit"]:
            return None
        unit = found["unit"] or found["own"] or ""
    else:
        unit = cell[found.end("first") :].strip()
    unit = f"({unit.replace(chr(39) * 2, 'in')})" if unit else ""
    # "1 A" is a name, where "1 m" is a length.
    if unit in ("(A)", "(a)", "(D)", "(M)", "(H)", "(Y)"):
        return None
    if unit and (not headings.parse(unit).is_unit_only or headings.parse(unit).other_unit):
        return None
    numbers = tuple(filter(None, (found["first"], found["second"])))
    return Measure(numbers, unit, found["bound"] or "")


def is_number(cell: str) -> bool:
    """Whether a cell is a number. A time such as "90 days" is not, as it is often a label."""
    found = measure(cell)
    return bool(found and not (found.unit and headings.parse(found.unit).time_unit))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_undetected(cell: str) -> bool:
    return cell.lower().replace(".", "").strip("< ") in ("nd", "nn", "bdl", "lod", "loq", "dl")


def is_comment(cell: str) -> bool:
    """Whether a cell starts a comment with #. An error such as #DIV/0! or the core #1 does not."""
    return bool(re.match(r"#(?!\d|N/A|formula|[A-Z/0]+[!?]|#*$)", cell))


def shape(cell: str) -> str:
    """The pattern of letters and digits in a label: "P-12" and "Q-7" both give a-9."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", cell.replace(" ", "")))
