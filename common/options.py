"""The options that messages name, kept as data and spelt as the caller would type them.

One option has three spellings: `--drop-row 7` on the command line, `drop_rows=[7]` in Python, and
`drop_rows = [7]` beside a `file` in a scenario. A message puts an `Option` into its sentence, so no
finished text is ever rewritten.
"""

import contextlib
import json
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from numbers import Real
from typing import Any, NamedTuple

FLAGS = "flags"
KEYWORDS = "keywords"
KEYS = "keys"
#: The flags that are not simply their keyword with hyphens.
_FLAGS = {
    "age_year": "--age",
    "at_years": "--at",
    "changes": "--set",
    "columns": "--column",
    "drop_rows": "--drop-row",
    "keep_rows": "--keep-row",
    "output": "-o",
    "ranks": "-n",
    "roles": "--role",
}
_spelling = ContextVar("spelling", default=KEYWORDS)


@contextlib.contextmanager
def spelt_as(spelling: str) -> Iterator[None]:
    """Spell options as FLAGS, KEYWORDS or KEYS in the messages that are made within the block."""
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)


def spelling() -> str:
    return _spelling.get()


class Option(NamedTuple):
    """An option by its Python keyword, with a value as Python takes it, or None to only name it.

    Its text depends on the caller, so format it where the message is made, and never at import.
    """

    keyword: str
    value: Any = None

    def __str__(self) -> str:
        if spelling() == FLAGS:
            return self.as_flag()
        if self.value is None:
            return f"`{self.keyword}`"
        if spelling() == KEYS:
            return f"{self.keyword} = {_toml(self.value)}"
        return f"{self.keyword}={_literal(self.value)}"

    def as_flag(self) -> str:
        """The option as a shell takes it. A list or a dict repeats the flag for each item."""
        flag = _FLAGS.get(self.keyword) or "--" + self.keyword.replace("_", "-")
        if self.value is None or self.value is True:
            return flag
        if isinstance(self.value, Mapping):
            words = [f"{key}={_word(value)}" for key, value in self.value.items()]
        else:
            words = self.value if isinstance(self.value, list) else [self.value]
        return " ".join(f"{flag} {shlex.quote(str(word))}" for word in words)


def removal(key: str) -> Option:
    """The change that removes a key or a table from a scenario."""
    return Option("changes", {key: None})


def either(options: Iterable[Option]) -> str:
    return " or ".join(map(str, options))


def _word(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(str, value))
    return "none" if value is None else str(value)


def _toml(value: Any) -> str:
    """A value as it stands in a scenario file."""
    if not isinstance(value, Mapping):
        return json.dumps(value, ensure_ascii=False)
    names = (name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name) for name in value)
    pairs = (f"{name} = {_toml(item)}" for name, item in zip(names, value.values(), strict=True))
    return "{ " + ", ".join(pairs) + " }"


def _literal(value: Any) -> str:
    """A value as Python source, with text and paths in double quotes."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_literal, value)) + "]"
    if value is None or isinstance(value, Real):
        return str(value)
    return json.dumps(str(value), ensure_ascii=False)
