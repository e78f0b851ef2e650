"""Messages are written for the command line. A caller in Python gets its own keywords instead."""

import contextlib
import json
import logging
import re
import shlex
from collections.abc import Iterable, Iterator

from ..common.errors import ChlordeckError
from ..common.messages import users_texts
from ..common.options import FLAGS, KEYWORDS, spelt_as
from ..sampling.ranks import environment

_SWITCHES = ("force", "resume", "fast", "quick", "keep-samples")
_LISTS = {"role": "roles", "column": "columns", "drop-row": "drop_rows", "keep-row": "keep_rows"}
_NUMBERS = (
    "n sample samples seed structures points precision check pf beta skip error initial threshold "
    "year"
)
_TEXTS = (
    "o age age-from at bar below-limit cover decimal depth-unit encoding fields layout life model "
    "repeats scenarios sheet solver unit set vary scale cases group units"
)
_RENAMED = {"n": "ranks", "o": "output", "at": "at_years", "set": "changes"}
#: Words that follow an option in a sentence, and are no value of it.
_PROSE = re.compile(
    r"(?:and|or|has|have|is|are|do|does|must|needs?|with|without|to|for|if|in|as|asks|says?|"
    r"starts|continues|changes|applies|refines|replaces|too|again|then|names)\b"
)
_FLAGS = sorted([*_SWITCHES, *_LISTS, *_NUMBERS.split(), *_TEXTS.split()], key=len, reverse=True)
_OPTION = re.compile(
    rf"(?<![^\s(`])(?:--({'|'.join(f for f in _FLAGS if f[1:])})|-([no]))(?![\w-])"
    r"""( (?:'[^']*'(?:"'"'[^']*')*|"[^"]*"|[^\s,;)`=-](?:[^\s,;)`]*[^\s,;)`.:])?))?"""
)


def _keyword(found: re.Match[str]) -> str:
    flag = found[1] or found[2]
    following = found[3] or ""
    name = _LISTS.get(flag) or _RENAMED.get(flag) or flag.replace("-", "_")
    if flag in _SWITCHES:
        return f"{name}=True{following}"
    value = "".join(shlex.split(following)) if following.count("'") != 1 else ""
    is_number = re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", value)
    if not value or _PROSE.fullmatch(value) or (flag in _NUMBERS.split() and not is_number):
        return f"`{name}`{following}"
    if flag in ("set", "vary", "scale") and "=" in value:
        key, _, text = value.partition("=")
        return f"{name}={{{json.dumps(key)}: {'None' if text == 'none' else json.dumps(text)}}}"
    plain = is_number and (
        flag in _NUMBERS.split() or flag in ("at", "age", "drop-row", "keep-row")
    )
    value = value if plain else json.dumps(value, ensure_ascii=False)
    return f"{name}=[{value}]" if flag in _LISTS else f"{name}={value}"


def _own_spans(text: str, own: Iterable[str]) -> list[range]:
    """Where a message quotes the user: in double quotes, or a text that was noted as theirs."""
    parts = {part for each in own for part in (each, *each.split("/"))}
    patterns = [re.escape(part) for part in parts if _OPTION.search(part)]
    found = (re.finditer(pattern, text) for pattern in [r'(?<!\w)"[^"\n]*"', *patterns])
    return [range(*match.span()) for matches in found for match in matches]


def in_keywords(text: str, own: Iterable[str] = ()) -> str:
    if environment.is_command_line:
        return text
    spans = _own_spans(text, own)

    def translate(found: re.Match[str]) -> str:
        return found[0] if any(found.start() in span for span in spans) else _keyword(found)

    translated = _OPTION.sub(translate, text)
    for name in _LISTS.values():  # a repeated option is one list
        repeated = re.compile(rf"(\b{name}=\[[^\]]*)\] {name}=\[")
        while repeated.search(translated):
            translated = repeated.sub(r"\1, ", translated)
    return translated


@contextlib.contextmanager
def for_python() -> Iterator[None]:
    """Around a public function, and as its decorator."""
    log = logging.getLogger("chlordeck")

    def translate(record: logging.LogRecord) -> bool:
        record.msg = in_keywords(str(record.msg), own)
        return True

    with users_texts() as own, spelt_as(FLAGS if environment.is_command_line else KEYWORDS):
        log.addFilter(translate)
        try:
            yield
        except ChlordeckError as error:
            error.args = (in_keywords(str(error), own),)
            raise
        finally:
            log.removeFilter(translate)
