"""The keys beside a `file` in a scenario, which say how to read it."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...common.errors import InputError, suggestion
from ...common.options import KEYS, spelt_as
from ..measured.sheets import Options

TEXT_KEYS = ("sheet", "encoding", "decimal")
FILE_KEYS = ("file", *TEXT_KEYS, "drop_rows")


@contextlib.contextmanager
def reading_file(key: str = "") -> Iterator[None]:
    """Spell the reader's options as a scenario's keys, and start its errors with the file's key."""
    try:
        with spelt_as(KEYS):
            yield
    except InputError as error:
        raise InputError(f"{key} cannot be used. {error}".lstrip(), *error.options) from None


def file_options(key: str, table: Mapping[str, Any], others: Sequence[str]) -> Options:
    """The reader's options in a table, which may have no keys but those and the `others`."""
    for name in table.keys() - {*FILE_KEYS, *others}:
        hint = suggestion(name, [*FILE_KEYS, *others])
        raise InputError(f"{key}.{name} does not go with {key}.file. {hint}")
    texts = {name: str(table[name]) for name in TEXT_KEYS if name in table}
    return Options(drop_rows=as_list(table.get("drop_rows", [])), keep_rows=(), **texts)


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
