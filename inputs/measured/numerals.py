"""Numbers as people write them in tables, with either decimal mark."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from ...common.errors import InputError
from ...common.options import Option, either

#: The digits of a number, before it is known which marks are decimal.
DIGITS = r"(?:\d+(?:[.,']\d+| \d{3}(?![\d/]))*(?:\.(?!\.))?|[.,]\d+)(?:[eE][-+]?\d+)?"
#: 1,234 or 1.234, which is a little over one to some and a little over a thousand to others.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = str.maketrans("−（）［］％", "-()[]%")
_SUPERSCRIPT = re.compile(r"((?<![\d.,])10|\d)(⁽?⁻?[⁰¹²³⁴-⁹]+⁾?)(?![⁰¹²³⁴-⁹⁄/])")
_SUPERSCRIPT_BEFORE = re.compile(r"(?<![^\s<>])⁽?[⁰¹²³⁴-⁹]+⁾? ?(?=[.,]?\d)")


def _power_or_footnote(found: re.Match[str]) -> str:
    """Keep superscript digits after 10 as a power, and drop other ones as a footnote's mark."""
    if found[1] == "10":
        return "10^" + unicodedata.normalize("NFKC", found[2]).replace("−", "-")
    return found[1]


def tidy_cell(text: str) -> str:
    """A cell without padding, odd blanks and digits, or a spreadsheet's marks for text."""
    if text.isascii() and "'" not in text and "=" not in text:
        return text.strip()
    text = unicodedata.normalize("NFC", text).translate(_PLAIN).strip()
    if not text.isascii():
        text = _SUPERSCRIPT.sub(_power_or_footnote, _SUPERSCRIPT_BEFORE.sub("", text))
        folded = unicodedata.normalize("NFKC", text).replace("’", "'")
        text = folded if re.fullmatch(rf"[-+<>]?{DIGITS} ?%?", folded) else text
    return re.sub(
        r"""^="(.*)"$|^'([-+\d.].*?)'?$""", lambda match: match[1] or match[2] or "", text
    )


@dataclass(frozen=True)
class Numerals:
    #: The file's decimal mark, or "" if nothing in it tells.
    mark: str
    #: Whether the user has chosen the mark.
    is_chosen: bool = False

    @classmethod
    def of(cls, numbers: Iterable[str], chosen: str | None, delimiter: str) -> "Numerals":
        if chosen:
            return cls("," if chosen == "comma" else ".", is_chosen=True)
        marks = set()
        doubtful = set()
        for number in numbers:
            found = re.findall("[.,]", number)
            if _EITHER.fullmatch(number):
                doubtful.add(found[0])
            elif found and found.count(found[-1]) == 1:
                marks.add(found[-1])
        if not marks and doubtful == {"."} and delimiter != ";":
            marks = {"."}
        return cls(marks.pop() if len(marks) == 1 else "")

    def read(self, text: str, cell: str) -> float | None:
        """The number in `text`, or None if it is none. An ambiguous one's error names `cell`."""
        if not re.fullmatch(rf"[-+]?{DIGITS}", text):
            return None
        # Against the file's own decimal mark, 1,234 is more likely a slip than a thousand.
        if _EITHER.fullmatch(text) and (not self.mark or self.mark not in text):
            if self.is_chosen:
                return float(re.sub("[.,]", "", text))
            marks = [Option("decimal", mark) for mark in ("comma", "point")]
            raise InputError(
                f"{cell} may or may not be in thousands. Write it without a group mark, or add "
                f"{either(marks)}.",
                *marks,
            )
        found = re.findall("[.,]", text)
        mark = found[-1] if found and found.count(found[-1]) == 1 else ""
        whole, _, rest = text.partition(mark) if mark else (text, "", "")
        if re.fullmatch(r"[-+]?\d{1,3}(?:([., '])\d{3})(?:\1\d{3})*", whole):
            whole = re.sub(r"[., ']", "", whole)
        try:
            value = float(f"{whole}.{rest}" if mark else whole)
        except ValueError:
            return None
        return value if math.isfinite(value) else None
