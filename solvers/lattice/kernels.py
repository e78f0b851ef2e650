"""The compiled loops of `kernels.c`, and NumPy arrays as C sees them."""

import functools
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from ...common.arrays import Floats, Indices, Numbers
from ..c_compiler import run_compiler
from ..code_cache import compiled_folder, unloadable

FOLDER = Path(__file__).parent
_FLAGS = ("-O3", "-ffp-contract=fast", "-fno-math-errno", "-shared", "-fPIC")

ffi = cffi.FFI()


def _compile(folder: Path) -> None:
    run_compiler([*_FLAGS, str(FOLDER / "kernels.c"), "-lm"], folder / "kernels.so")


@functools.cache
def kernels() -> Any:
    sources = [path.read_text("utf-8") for path in sorted(FOLDER.glob("*.[ch]"))]
    folder = compiled_folder("kernels", [*sources, *_FLAGS], _compile)
    ffi.cdef((FOLDER / "kernels.h").read_text("utf-8"), override=True)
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


class Struct:
    """A struct of `kernels.h`, which keeps alive the arrays that its fields point to."""

    def __init__(self, name: str, **fields: Any) -> None:
        kernels()
        self._fields, self.pointer = fields, ffi.new(f"{name} *", fields)


def fixed_rows(rows: Indices, penalty: Numbers) -> Struct:
    """A kernel's fixed rows. `penalty` is one number, one for each row, or stage × row."""
    penalties = np.full(len(rows), penalty) if np.ndim(penalty) == 0 else penalty
    return Struct("Fixed", count=len(rows), rows=indices(rows), penalties=doubles(penalties))
