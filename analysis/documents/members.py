"""The document of any record that has none of its own: a table of its members."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..statistics.records import Record
from .blocks import Table
from .outline import Document


def document(record: Record, source: None = None) -> Document:
    rows = [[name, _brief(v)] for name, v in vars(record).items() if name not in record.UNLISTED]
    return Document(type(record).__name__, summary=[Table("", ["Member", "Value"], rows)])


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size:
        shape = " × ".join(map(str, value.shape))
        return f"{shape} values, {value.flat[0]:.4g} … {value.flat[-1]:.4g}"
    if isinstance(value, Record):
        return type(value).__name__
    if isinstance(value, Mapping):
        return "by " + ", ".join(map(str, value)) if value else "{}"
    if isinstance(value, list | tuple):
        names = [str(getattr(item, "name", "")) for item in value]
        return ", ".join(names) if value and all(names) else f"{len(value):,} items"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
