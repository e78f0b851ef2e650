"""The meanings of words, in the languages of `words.toml`."""

import functools
import re
import tomllib
import unicodedata
from pathlib import Path

_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "ı": "i", "−": "-", "μ": "u"})
_WORD = re.compile(r"n°|[^\W\d_]+|[±#]")


def fold(text: str) -> str:
    """A text in lower case, without accents or superscripts, and with camelCase words apart.

    SO4 becomes a word, as its digit would otherwise make it a core's name.
    """
    text = re.sub(r"\b(?:SO|So|so)[34₃₄](?:[ ^]?[2²][-⁻])?(?!\d)", "sulfate", text)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    parts = unicodedata.normalize("NFKD", spaced.casefold())
    return "".join(c for c in parts if not unicodedata.combining(c)).translate(_LETTERS)


def words(folded: str) -> list[str]:
    return _WORD.findall(folded)


@functools.cache
def _patterns(of_lengths: bool = False) -> dict[str, re.Pattern[str]]:
    table = tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))
    lengths = table.pop("lengths")
    table = lengths if of_lengths else table
    return {
        meaning: re.compile(
            "|".join(
                re.escape(fold(word)).replace(r"\*", r"\w*")
                for listed in languages.values()
                for word in listed.split()
            )
        )
        for meaning, languages in table.items()
    }


@functools.lru_cache(maxsize=4096)
def meanings(word: str) -> frozenset[str]:
    """The meanings that `words.toml` gives to one folded word."""
    found = {name for name, pattern in _patterns().items() if pattern.fullmatch(word[:60])}
    return frozenset(found | {"other"} if found & {"substance", "unrelated"} else found)


def lengths_in(text: str) -> set[str]:
    """The kinds of length that a text names, such as cover or spacing."""
    found = words(fold(text[:300].replace("_", " ")))
    return {name for name, pattern in _patterns(True).items() if any(map(pattern.fullmatch, found))}


def is_summary(cell: str) -> bool:
    """Whether a cell labels a row that sums up others: "Mean (mm)", "Std. dev.", "n ="."""
    found = words(fold(re.sub(r"[(\[].*", "", cell)))
    if found == ["n"]:  # alone, it may be the north
        return cell.rstrip().endswith(("=", ":"))
    if "se" in found or (re.search(r"\d", cell) and not re.search("[%=]", cell)):
        return False
    summing = [bool(meanings(word) & {"mean", "statistic", "error"}) for word in found]
    aside = {"filler", "label", "chloride", "position"}
    return any(summing) and all(
        sums or meanings(word) & aside for word, sums in zip(found, summing, strict=True)
    )
