"""The band solver of `band.c`, behind NumPy arrays."""

import functools
import subprocess
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from ...common.arrays import Floats, Indices, Numbers
from ..code_cache import compiled_folder, compiler, unloadable

SOURCE = Path(__file__).with_name("band.c")
PAD = 10
_FLAGS = ("-O2", "-ffp-contract=fast", "-shared", "-fPIC")

_ffi = cffi.FFI()
_ffi.cdef("""
void band_fill(int, int, double *, double *, int, int *, double *, double, double);
int band_factor(int, int, double *, int *, int *, double *, double *);
void band_solve(int, int, double *, int *, double *, double *);
""")


def _compile(folder: Path) -> None:
    flags = [*_FLAGS, "-o", str(folder / "band.so")]
    done = subprocess.run([*compiler(), *flags, str(SOURCE)], capture_output=True, text=True)
    if done.returncode:
        said = (done.stderr or done.stdout).strip()[-2000:] or "it gave no reason"
        raise RuntimeError(f"`{' '.join(compiler())}` exited with {done.returncode}: {said}")


@functools.cache
def kernels() -> Any:
    folder = compiled_folder("kernels", [SOURCE.read_text("utf-8"), *_FLAGS], _compile)
    try:
        return _ffi.dlopen(str(folder / "band.so"))
    except OSError as error:
        raise unloadable(folder, error) from error


def _doubles(array: Floats) -> Any:
    return _ffi.from_buffer("double[]", array)


def _aligned(count: int) -> Floats:
    """Zeros that start a line of the cache."""
    spare = np.zeros(count + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:count]


def _ints(array: Indices) -> Any:
    return _ffi.from_buffer("int[]", np.ascontiguousarray(array, dtype=np.intc))


class Band:
    """A diagonal plus two weighted symmetric matrices, whose lower halves share a pattern.

    Fill in `diagonal` and `parts`, then `factor` and `solve`. The pattern includes the diagonal,
    and may list an entry twice.
    """

    def __init__(self, size: int, rows: Indices, columns: Indices) -> None:
        padded = -(-size // 4) * 4  # with rows of the identity
        leftmost = np.arange(padded)
        np.minimum.at(leftmost, rows, columns)
        first = np.minimum.accumulate(leftmost[::-1])[::-1]
        end = first.searchsorted(np.arange(padded), side="right")
        tallest = int((end[3::4] - np.arange(0, padded, 4)).max())
        stride = -(-(tallest + PAD) // 4) * 4 + 1
        diagonal, self._vector = np.ones(padded), _aligned(padded + PAD)
        self.diagonal, self.parts = diagonal[:size], np.zeros((2, len(rows)))
        #: `solve` takes its right-hand side from here, and leaves the solution in its place.
        self.vector = self._vector[:size]
        self._kernels, self._shape = kernels(), (padded, stride)
        places = _ints(columns * (stride - 1) + rows)
        self._entries = _doubles(diagonal), len(rows), places, _doubles(self.parts)
        pivots, ends = _doubles(np.empty(padded)), _ints(end)
        self._factoring = _ints(first), ends, pivots, _doubles(_aligned(4 * padded))
        self._solving = ends, pivots, _doubles(self._vector)

    def factor(self, weights: tuple[float, float], fixed: Indices, penalty: Numbers) -> None:
        """Factor the sum, with the diagonal entries of `fixed` multiplied by 1 + penalty."""
        size, stride = self._shape
        band = _storage(size * stride)
        shape = size, stride, _doubles(band)
        self._kernels.band_fill(*shape, *self._entries, *weights)
        band[::stride][fixed] *= 1.0 + penalty
        if self._kernels.band_factor(*shape, *self._factoring):
            raise ArithmeticError("the system matrix is not positive definite")
        self._vector[len(self.vector) :] = 0.0
        # Valid until the next factorization of any band, as they all share one storage.
        self.solve = functools.partial(self._kernels.band_solve, *shape, *self._solving)


_shared = [np.empty(0)]


def _storage(count: int) -> Floats:
    """One buffer for every factor, which stays in the processor's cache."""
    if len(_shared[0]) < count:
        _shared[0] = _aligned(count)
    return _shared[0]
