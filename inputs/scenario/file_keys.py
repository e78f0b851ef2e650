"""The keys beside a `file` in a scenario, which say how to read it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...common.errors import InputError, suggestion
from ..measured.sheets import Options

_TEXTS = ("sheet", "encoding", "decimal")
READING = ("file", *_TEXTS, "drop_rows")


@dataclass(frozen=True)
class FileKeys(Options):
    @classmethod
    def of(cls, key: str, table: Mapping[str, Any], others: Sequence[str]) -> "FileKeys":
        """`others` are the further keys that the table may have."""
        for name in table.keys() - {*READING, *others}:
            hint = suggestion(name, [*READING, *others])
            raise InputError(f"{key}.{name} does not go with {key}.file. {hint}")
        rows = table.get("drop_rows", [])
        texts = {name: str(table[name]) for name in _TEXTS if name in table}
        return cls(drop_rows=rows if isinstance(rows, list) else [rows], keep_rows=(), **texts)

    def hint(self, name: str, *values: object) -> str:
        given = list(values) if name.endswith("rows") else values[0]
        return f"{name} = {json.dumps(given, ensure_ascii=False)}"
