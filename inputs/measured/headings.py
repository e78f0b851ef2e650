"""What a heading, a name or a title says: its words' meanings, and its units.

A `Heading` only reports. A column's role is decided from it and from the values, in `profiles/`.
"""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..chloride import ChlorideUnit
from ..units import conversion
from .vocabulary import fold, meanings, words

LENGTHS = {"mm": "mm", "cm": "cm", "um": "um", "m": "m", "inch": "in", "ft": "ft"}
TIMES = {name: name for name in ("hour", "day", "week", "month", "year")}
#: Symbols that could as well be words or names. They count in brackets, or after the quantity.
_SHORT_LENGTHS = {"m": "m", "in": "in"}
_SHORT_TIMES = {"h": "hour", "d": "day", "a": "year", "y": "year"}

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_CUBED = r"\s*(?:/\s*{0}\s*\^?3|[.·* ]?{0}\s*\^?-3|per\s+{0}\s*\^?3|_{0}3)"
_MEASURES = {
    "%": r"(?:\b(?:m|ma|masse|gew|wt|w)\s*\.?\s*-?\s*)?%"
    r"|(?<![a-z])(?:pct|percent\w*|pro[zcs]ent\w*)|\bg\s*/\s*100\s*g",
    "g/kg": r"‰|\bg\s*/\s*kg|\bmg\s*/\s*g\b|\bper\s*mille?\b",
    "ppm": r"(?<![a-z])ppm|(?<![a-z])mg\s*[/_]\s*kg|\bug\s*/\s*g\b|\bmg[ .·]kg\s*\^?-1",
    "kg/m^3": "(?<![a-z])kg(?:\\s*cl-?)?" + _CUBED.format("m"),
    "lb/yd^3": r"(?<![a-z])(?:pcy|lbs?\s*/\s*(?:cy|cu\.?\s*yd)|lbs?" + _CUBED.format("yd") + ")",
}  # fmt: skip
#: "350 kg/m3" or "3 % NaCl" states an amount of something, not the column's unit.
_AMOUNT = re.compile(
    r"\d{3,}\s*kg" + _CUBED.format("m") + r"|\d\s*%(?=\s*([a-z]+))|\d%|\d\s*(?:mm|cm|°\s*[cf])\b"
)
_OTHER_UNIT = re.compile(
    r"\b(?:[mu]?mol|meq|[mukn]?g|[mu]?l|lbs?|oz|[mc]?m\^?2)\s*/\s*\w+|°\s*[cf]\b|\b10\s*\^?\s*-\d+"
    r"|\b10\s*\^\s*\d+|[x×*]\s*10+\b|\b1?e-\d+|\b(?:ppb|ppt|mmol|ml|mv|mpa|k?ohm\w*)\b"
)
_OTHER_IN_BRACKETS = re.compile(
    r"[mk]?g|l|k|v|s|min|mol|[a-z]{2,}\s*/\s*\w+|\w+\s*/\s*[a-z]{2,}\d?"
)
#: The words that say which quantity a column holds, as opposed to whose.
_OF_QUANTITY = {"chloride", "content", "filler", "error", "initial"}
#: The meanings of the words that may stand between a share and its basis.
_BEFORE_BASIS = {"filler", "chloride", "content", "total", "start"}


@dataclass(frozen=True)
class Heading:
    text: str
    #: Its words outside of units, and all that they may mean.
    words: tuple[str, ...]
    meanings: frozenset[str]
    length_unit: str | None
    time_unit: str | None
    #: The units of chloride that it states. More than one is a contradiction.
    chloride_units: tuple[ChlorideUnit, ...]
    #: What looks like a unit and is none of the above, such as mol/l or a power of ten.
    other_unit: str | None

    def says(self, *wanted: str) -> bool:
        return not self.meanings.isdisjoint(wanted)

    def all_words_mean(self, *wanted: str) -> bool:
        return all(not meanings(word).isdisjoint(wanted) for word in self.words)

    def is_only(self, *wanted: str) -> bool:
        """Whether the heading means only this: "Sulfate (%)" does, "Sulfate tank 2" does not."""
        return self.says(*wanted) and not self.words_without(*wanted)

    def words_without(self, *wanted: str) -> tuple[str, ...]:
        """The words of the heading's `identity` that have none of these meanings."""
        rest = (w for w in self.identity if len(w) == 1 or not meanings(w) & {*wanted})
        numbers = re.findall(r"(\d+) ?%", self.text) + re.findall(r"(?i)\bso([34])", self.text)
        return tuple(word for word in rest if word not in numbers)

    def is_derived(self, others: Sequence["Heading"]) -> bool:
        """Whether the heading names a computed curve: "Fit", or "Core 1 fit" beside "Core 1"."""
        computed = ("derived", "prescribed", "curve", "statistic", "mean", "start", "end")
        rest = set(self.words_without(*computed))
        if not (self.says("derived") or (self.says("prescribed") and self.says("curve"))):
            return False
        measured = [set(other.identity) for other in others if not other.says("derived")]
        specific = bool(self.words_without(*computed, "label"))
        return not rest or any(rest == own or (specific and rest < own) for own in measured)

    @functools.cached_property
    def identity(self) -> tuple[str, ...]:
        """The words that tell a column from others of its quantity: core and 2 in "Cl core 2"."""
        own = [word for word in self.words if len(word) == 1 or not meanings(word) & _OF_QUANTITY]
        return (*own, *re.findall(r"\d+", without_unit(self.text)))

    @property
    def stem(self) -> tuple[str, ...]:
        """The longer words of the heading, which are the same for "Core 1" and "Core B"."""
        return tuple(word for word in self.words if len(word) > 2)

    @property
    def is_unit_only(self) -> bool:
        has_unit = self.length_unit or self.time_unit or self.chloride_units or self.other_unit
        return bool(has_unit) and self.all_words_mean("filler")


@functools.lru_cache(maxsize=4096)
def parse(text: str) -> Heading:
    rest = re.sub(r"(?<![\w\"])\"(?!\w)|(?<=depth)\s*\"", " inch ", fold(text[:300]))
    rest = re.sub(r"\b(depth|cover)(mm|cm|in)\b", r"\1 \2", rest)
    rest = _AMOUNT.sub(_without_amount, rest)
    chloride_units, rest = _chloride_units(rest)
    inside = [part.strip() for part in _BRACKETS.findall(rest)]
    other = _OTHER_UNIT.search(rest) or next(
        filter(None, map(_OTHER_IN_BRACKETS.fullmatch, inside)), None
    )
    rest = rest.replace(other[0], " ") if other else rest
    found = words(rest)
    marked = {word for part in inside if len(words(part)) == 1 for word in words(part)}
    if len(found) > 1 and (
        re.search(r"_(m|in)$", rest)
        or any(meanings(word) & {"depth", "position", "age", "other"} for word in found[:-1])
    ):
        marked.add(found[-1])
    lengths = {word: _unit_of(word, LENGTHS, _SHORT_LENGTHS, marked) for word in found}
    times = {word: _unit_of(word, TIMES, _SHORT_TIMES, marked) for word in found}
    own = tuple(word for word in found if not (lengths[word] or times[word]))
    return Heading(
        text,
        own,
        frozenset().union(*map(meanings, own)),
        next(filter(None, lengths.values()), None),
        next(filter(None, times.values()), None),
        chloride_units,
        other[0].strip() if other else None,
    )


def _without_amount(found: re.Match[str]) -> str:
    """Blank out an amount such as "3 % NaCl", but not the core's number in "Core 1 % binder"."""
    basis = found[1] and meanings(found[1]) & {"binder", "concrete", "filler"}
    return found[0] if basis else " "


def _unit_of(
    word: str, long: dict[str, str], short: dict[str, str], marked: set[str]
) -> str | None:
    if word in short:
        return short[word] if word in marked else None
    return next((long[name] for name in long if name == word or name in meanings(word)), None)


def _chloride_units(text: str) -> tuple[tuple[ChlorideUnit, ...], str]:
    """The units of chloride in a folded heading, and the heading without them."""
    units = []
    for measure, pattern in _MEASURES.items():
        while found := re.search(pattern, text):
            before = text[: found.start()]
            after = text[found.end() :]
            basis = None
            if measure in ChlorideUnit.SHARES:
                basis, after = _basis_after(after)
                if basis is None:
                    basis, before = _basis_before(before)
            elif own := re.match(r"\s*(?:of\s+)?(?:concrete|beton)", after):
                after = after[own.end() :]
            units.append(ChlorideUnit(measure, basis))
            text = f"{before} {after}"
    known = {unit.measure for unit in units if unit.basis}
    kept = (unit for unit in units if unit.basis or unit.measure not in known)
    return tuple(dict.fromkeys(kept)), text


def _basis_of(word: str) -> str | None:
    return next((basis for basis in ("binder", "concrete") if basis in meanings(word)), None)


def _basis_after(text: str) -> tuple[str | None, str]:
    """The first basis that follows a share, as in "% by mass of cement" or "M.-%/z"."""
    if short := re.match(r"\s*(?:/|v\.?)\s*([zb])\b", text):
        return ("binder" if short[1] == "z" else "concrete"), text[short.end() :]
    for found in list(re.finditer(r"[^\W\d_]+", text))[:6]:
        closed = re.search(r"[)\]]", text[: found.start()])
        sample = found[0] in ("sample", "probe", "specimen") and not closed
        if (basis := "concrete" if sample else _basis_of(found[0])) and not _is_grade(text, found):
            return basis, (")" if closed else "") + text[found.end() :]
        if len(found[0]) > 2 and meanings(found[0]) - _BEFORE_BASIS:
            break
    return None, text


def _basis_before(text: str) -> tuple[str | None, str]:
    """The basis before a share, as in "Cl by weight of cement (%)", but not "Cement A, Cl (%)"."""
    found = list(re.finditer(r"[^\W\d_]+", text))
    for index in range(len(found) - 1, 0, -1):
        basis = _basis_of(found[index][0])
        after_chloride = any("chloride" in meanings(each[0]) for each in found[:index])
        is_name = found[index - 1][0] == "in" or _is_grade(text, found[index])
        if basis and after_chloride and not is_name:
            return basis, text[: found[index].start()] + text[found[index].end() :]
    return None, text


def _is_grade(text: str, word: re.Match[str]) -> bool:
    """Whether a word names a material by its grade, as in "CEM III" or "concrete C30"."""
    return bool(re.match(r"[ _]*(?:[iv]+\b|[a-z]?\d{1,2}\b|[a-z]\b(?![./]))", text[word.end() :]))


class StatedAge(NamedTuple):
    years: float
    written: str
    #: The name without the age.
    rest: str = ""
    #: Whether it could as well be a part of the name, as in "Core 1 d".
    doubtful: bool = False


def ages_in(name: str) -> list[StatedAge]:
    """The times of exposure in a name such as "Core A, 90 days". A time of curing is none."""
    found = []
    for match in re.finditer(
        r"(?<![\w.,])(?<![^\W\d][-/])(\d+(?:[.,]\d+)?)[ _-]?([^\W\d_]+)", name.replace("_", " ")
    ):
        symbol = {"d": "day", "y": "year"}.get(match[2])
        unit = symbol or _unit_of(fold(match[2]), TIMES, {}, set())
        before = name[: match.start()]
        after = name[match.end() :]
        beside = [
            *words(fold(re.split(r"[,;]|\d", before)[-1]))[-3:],
            *words(fold(re.split(r"[,;]|\d", after)[0]))[:2],
        ]
        number = float(match[1].replace(",", "."))
        if unit and number and not any("curing" in meanings(word) for word in beside):
            rest = re.sub(r"\(\s*\)", "", before + after).strip(" ,;-_")
            numbers = any(meanings(word) & {"label", "index"} for word in words(fold(before))[-1:])
            numbers = numbers and not re.search(r"[\d,;(]\s*$", before)
            doubtful = bool(symbol) and (numbers or (symbol == "day" and number < 7))
            found.append(StatedAge(number * conversion(unit, "year")[0], match[0], rest, doubtful))
    return found


def is_unit(line: str) -> bool:
    """Whether a lower line of a heading only gives its unit. "A" is a name, "5 years" an age."""
    return (len(line) > 1 or line == "%") and parse(f"({line})").is_unit_only and not ages_in(line)


def joined(lines: Sequence[str]) -> str:
    """A heading of several lines as one, with a line that is only a unit in brackets."""
    first, *lower = list(dict.fromkeys(filter(None, lines))) or [""]
    return " ".join([first, *(f"({t.strip('()[]')})" if is_unit(t) else t for t in lower)])


def bracketed(heading: str) -> str | None:
    """The text in a heading's last brackets, which is usually its unit."""
    found = _BRACKETS.findall(heading)
    return found[-1].strip() if found else None


def without_unit(heading: str) -> str:
    return " ".join(re.sub(r"(?:[(\[][^)\]]*[)\]]\s*)+$", "", heading).split())
