"""A folder's loops in C, compiled once, and NumPy arrays as C sees them."""

import functools
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from ..common.arrays import Floats, Indices
from .c_compiler import run_compiler
from .code_cache import compiled_folder, unloadable

_FLAGS = ("-O3", "-ffp-contract=fast", "-fno-math-errno", "-shared", "-fPIC")

ffi = cffi.FFI()


@functools.cache
def library(source: Path) -> Any:
    """The functions of a folder's `kernels.c`, which its `kernels.h` declares.

    All libraries share their declarations, so no two may use one name.
    """

    def build(folder: Path) -> None:
        run_compiler([*_FLAGS, str(source / "kernels.c"), "-lm"], folder / "kernels.so")

    files = [*sorted(source.glob("*.[ch]")), Path(__file__).with_name("vectorized.h")]
    texts = [path.read_text("utf-8") for path in files]
    folder = compiled_folder("kernels", [*texts, *_FLAGS], build)
    ffi.cdef((source / "kernels.h").read_text("utf-8"), override=True)
    try:
        return ffi.dlopen(str(folder / "kernels.so"))
    except OSError as error:
        raise unloadable(folder, error) from error


def doubles(array: Floats) -> Any:
    """A C pointer to a contiguous array, which C may write to."""
    return ffi.from_buffer("double[]", array)


def ints(array: Indices) -> Any:
    return ffi.from_buffer("int[]", np.ascontiguousarray(array, dtype=np.intc))


def indices(array: Indices) -> Any:
    return ffi.from_buffer("intptr_t[]", np.ascontiguousarray(array, dtype=np.intp))


def aligned(count: int) -> Floats:
    """An array of zeros that starts on a line of the processor's cache."""
    spare = np.zeros(count + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:count]


class Struct:
    """A struct of a library that is loaded. It keeps alive whatever its fields point to."""

    def __init__(self, name: str, **fields: Any) -> None:
        self._fields = fields
        self.pointer = ffi.new(f"{name} *", _plain(fields))

    def set(self, **fields: Any) -> None:
        self._fields |= fields
        for name, value in _plain(fields).items():
            setattr(self.pointer, name, value)

    def keep(self, *others: Any) -> None:
        """Keep alive what the fields point to in their turn."""
        self._others = others


def _plain(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        name: each.pointer if isinstance(each, Struct) else each for name, each in fields.items()
    }
