"""The band solver of `band.c`, behind NumPy arrays."""

from typing import Any

import numpy as np

from ...common.arrays import Floats, Indices
from ..c_library import Struct, doubles, ints
from .kernels import kernels, struct

PAD = 18
NOT_POSITIVE = "the system matrix is not positive definite"


class Band:
    """A diagonal plus two weighted symmetric matrices, whose lower halves share a pattern.

    Fill in `diagonal` and `parts`, then `factor` and `solve`. The pattern includes the diagonal,
    and is in the order of the columns. A factor is valid until the next one of any band, as they
    all share one storage.
    """

    def __init__(self, size: int, rows: Indices, columns: Indices) -> None:
        padded = -(-size // 4) * 4  # with rows of the identity
        leftmost = np.arange(padded + 12)
        np.minimum.at(leftmost, rows, columns)
        first = leftmost.reshape(-1, 4).min(axis=1).repeat(4)
        envelope = np.minimum.accumulate(leftmost[::-1])[::-1]
        end = envelope.searchsorted(np.arange(padded), side="right")
        tallest = int((end[3::4] - np.arange(0, padded, 4)).max())
        stride = -(-(tallest + PAD) // 4) * 4 + 1
        diagonal, vector = np.ones(padded), aligned(padded + PAD)
        self.diagonal, self.parts = diagonal[:size], np.zeros((2, len(rows)))
        #: `solve` takes its right-hand side from here, and leaves the solution in its place.
        self.vector = vector[:size]
        self._stored = padded * stride
        self._struct = struct(
            "Band",
            size=size,
            padded=padded,
            stride=stride,
            entries=len(rows),
            rows=ints(rows),
            columns=ints(columns),
            starts=ints(columns.searchsorted(np.arange(padded + 1))),
            first=ints(first),
            end=ints(end),
            diagonal=doubles(diagonal),
            parts=[doubles(part) for part in self.parts],
            pivots=doubles(np.empty(padded)),
            work=doubles(aligned(4 * padded)),
            vector=doubles(vector),
        )

    @property
    def pointer(self) -> Any:
        """The band as C sees it, for a kernel that may factor it."""
        self._struct.pointer.band = _storage(self._stored)
        return self._struct.pointer

    def factor(self, weights: tuple[float, float], fixed: Struct) -> None:
        if kernels().band_factor(self.pointer, *weights, fixed.pointer):
            raise ArithmeticError(NOT_POSITIVE)

    def solve(self) -> None:
        kernels().band_solve(self._struct.pointer)


def aligned(count: int) -> Floats:
    """An array of zeros that starts on a line of the processor's cache."""
    spare = np.zeros(count + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:count]


_shared: list[Any] = [()]


def _storage(count: int) -> Any:
    """One buffer for every factor, which stays in the processor's cache."""
    if len(_shared[0]) < count:
        _shared[0] = doubles(aligned(count))
    return _shared[0]
