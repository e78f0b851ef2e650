"""The CRC-32 sums by which damage to a result file shows. docs/results.md defines them."""

import zlib
from collections.abc import Mapping

import numpy as np

from ...common.arrays import Floats, Indices


def of_samples(start: int, columns: Mapping[str, Floats]) -> Indices:
    """Each row's checksum: of its index, and then of its values in the order of their paths."""
    count = len(next(iter(columns.values())))
    parts = [np.arange(start, start + count), *(columns[path] for path in sorted(columns))]
    rows = np.ascontiguousarray(np.column_stack(parts), "<f8")
    return np.fromiter(map(zlib.crc32, rows), "<u4", count)


def of_texts(*texts: object) -> int:
    return zlib.crc32("\n".join(map(str, texts)).encode())
