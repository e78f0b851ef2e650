"""The text that a workbook's cell shows, with every digit of its number."""

import datetime
import operator
import re
from collections.abc import Iterable
from itertools import groupby
from typing import Any

from .numerals import tidy_cell

_TOKEN = re.compile(
    r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|[0#?.,]+(?:[eE][-+][0#]+| ?[0#?]*/[\d#?]+)?|.',
    re.IGNORECASE | re.DOTALL,
)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_SUPERSCRIPT = str.maketrans("0123456789-−)", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁾", ",")


def text_of(value: Any, number_format: str = "General") -> str:
    if isinstance(value, datetime.date | datetime.time):
        return f"date {value}".removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else tidy_cell(str(value))
    if number_format in ("General", ""):
        return _digits(value)
    if re.fullmatch("00+", number_format) and value == int(value) >= 0:  # as for an identifier
        return f"{int(value):0{len(number_format)}d}"
    tokens = _section(value, _TOKEN.findall(number_format))
    places = [k for k, token in enumerate(tokens) if re.match(r"[.,]*[0#?]|(?i:general)|@", token)]
    if not places:
        return tidy_cell("".join(map(_literal, tokens)))
    before = "".join(map(_literal, tokens[: places[0]]))
    after = "".join(map(_literal, tokens[places[-1] + 1 :]))
    thousands = len(tokens[places[-1]]) - len(tokens[places[-1]].rstrip(","))
    return _framed(before, value * 100 ** tokens.count("%") / 1000**thousands, after)


def text_as_shown(value: float, shown: str) -> str:
    """The text that a cell shows, with all digits of `value` in place of its rounded number."""
    parts = re.fullmatch(r"(\D*?)[.,]?\d(?:[\d.,'’/\s]*\d)?(?:[eE][-+]?\d+)?(.*)", shown)
    if not parts or re.search("[<>≤≥]", shown):
        return tidy_cell(shown)
    return _framed(parts[1], value, parts[2])


def joined_runs(runs: Iterable[tuple[str, bool]]) -> str:
    """Join runs of text, each marked as superscript or not, keeping those out of any number."""
    text = ""
    for is_superscript, parts in groupby(runs, key=operator.itemgetter(1)):
        run = "".join(part for part, _ in parts)
        if not is_superscript or text[-1:].isalpha():
            text += run
        elif not re.fullmatch(r"([a-z]|\*+)\)?\s*", run):
            text += run.translate(_SUPERSCRIPT)
    return tidy_cell(text)


def _digits(value: float) -> str:
    """The digits of a number, written so that no rule about decimal marks can misread them."""
    text = f"{value:.15g}"
    return f"{text}e0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def _framed(before: str, value: float, after: str) -> str:
    """A number between its format's texts, without any sign or brackets that repeat its sign."""
    if before.rstrip().endswith("("):
        before = before.rstrip()[:-1]
        after = after.replace(")", "", 1)
    return tidy_cell(before.rstrip("+-−") + _digits(value) + after.removesuffix("-"))


def _section(value: float, tokens: list[str]) -> list[str]:
    """The part of a format that applies: by its condition, or else by the value's sign."""
    sections: list[list[str]] = [[]]
    for token in tokens:
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    conditions = [next(filter(None, map(_CONDITION.fullmatch, own)), None) for own in sections]
    if any(conditions):
        for section, condition in zip(sections, conditions, strict=True):
            if not condition or _COMPARISONS[condition[1]](value, float(condition[2])):
                return section
        return ["General"]
    if value < 0 and len(sections) > 1:
        return sections[1]
    if value == 0 and len(sections) > 2:
        return [token for token in sections[2] if token.strip("?")]
    return sections[0]


def _literal(token: str) -> str:
    """The text that a format's token shows, which is none for padding, colours and conditions."""
    if token[0] in "_*[":
        return ""
    return token[1:] if token[0] == "\\" else token.strip('"')
