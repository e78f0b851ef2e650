"""The band solver of `band.c`, behind NumPy arrays."""

import functools
import subprocess
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from ..model.arrays import Floats, Indices, Numbers

SOURCE = Path(__file__).with_name("band.c")
PAD = 16

_ffi = cffi.FFI()
_ffi.cdef("""
void band_fill(int, int, double *, int, int *, double *, double, double, double);
int band_factor(int, int, double *, int *, int *, double *, double *);
void band_solve(int, int, double *, int *, double *, double *);
void csr_multiply(int, int *, int *, double *, double *, double *);
""")


def compile_kernels(compiler: list[str], folder: Path) -> None:
    flags = ["-O2", "-ffp-contract=fast", "-shared", "-fPIC", "-o", str(folder / "band.so")]
    done = subprocess.run([*compiler, *flags, str(SOURCE)], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr.strip())


@functools.cache
def load_kernels(folder: Path) -> Any:
    return _ffi.dlopen(str(folder / "band.so"))


def _doubles(array: Floats) -> Any:
    return _ffi.from_buffer("double[]", array)


def _ints(array: Indices) -> Any:
    return _ffi.from_buffer("int[]", np.ascontiguousarray(array, dtype=np.intc))


class Sparse:
    """A square matrix with entries at sorted (rows, columns). Fill in `entries`."""

    def __init__(self, kernels: Any, size: int, rows: Indices, columns: Indices) -> None:
        self.entries = np.zeros(len(rows))
        self._size = size
        starts = _ints(rows.searchsorted(np.arange(size + 1)))
        self._multiply = functools.partial(
            kernels.csr_multiply, size, starts, _ints(columns), _doubles(self.entries)
        )

    def __matmul__(self, vector: Floats) -> Floats:
        if vector.shape != (self._size,) or vector.dtype != float:
            raise ValueError("the vector does not fit the matrix")
        product = np.empty(self._size)
        self._multiply(_doubles(vector), _doubles(product))
        return product


class Band:
    """A weighted sum of three symmetric matrices whose lower halves share (rows, columns).

    Fill in `parts`, then `factor` and `solve`.
    """

    def __init__(self, kernels: Any, size: int, rows: Indices, columns: Indices) -> None:
        self.parts = np.zeros((3, len(rows)))
        leftmost = columns[rows.searchsorted(np.arange(size))]
        first = np.minimum.accumulate(leftmost[::-1])[::-1]
        length = first.searchsorted(np.arange(size), side="right") - np.arange(size)
        self._kernels, self._size, self._stride = kernels, size, int(length.max()) + PAD
        self._places = _ints(columns * self._stride + rows - columns)
        self._first, self._length = _ints(first), _ints(length)
        self._vector = np.zeros(size + PAD)
        self._pivots, self._work = _doubles(np.empty(size)), _doubles(self._vector)
        self._parts = _doubles(self.parts)

    def factor(self, weights: tuple[float, float, float], held: Indices, grip: Numbers) -> None:
        """Factor the sum, with the diagonal entries of `held` multiplied by 1 + grip."""
        shape = self._size, self._stride
        band = _storage(self._size * self._stride)
        self._band = _doubles(band)
        count = self.parts.shape[1]
        self._kernels.band_fill(*shape, self._band, count, self._places, self._parts, *weights)
        band[held * self._stride] *= 1.0 + grip
        envelope = self._first, self._length
        if self._kernels.band_factor(*shape, self._band, *envelope, self._pivots, self._work):
            raise ArithmeticError("the system matrix is not positive definite")

    def solve(self, load: Floats) -> Floats:
        """Uses the latest factor, which must be this matrix's: all bands share one storage."""
        self._vector[:-PAD], self._vector[-PAD:] = load, 0.0
        self._kernels.band_solve(
            self._size, self._stride, self._band, self._length, self._pivots, self._work
        )
        return self._vector[:-PAD].copy()


_shared = [np.empty(0)]


def _storage(count: int) -> Floats:
    """One buffer for every factor, which stays in the processor's cache."""
    if len(_shared[0]) < count:
        _shared[0] = np.empty(count)
    return _shared[0]
