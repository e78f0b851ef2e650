"""The compiled loops of `kernels.c`, and what several of them are given."""

from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Indices, Numbers
from ..c_library import Struct, doubles, indices, library

FOLDER = Path(__file__).parent


def kernels() -> Any:
    return library(FOLDER)


def struct(name: str, **fields: Any) -> Struct:
    """A struct of `kernels.h`."""
    kernels()
    return Struct(name, **fields)


def fixed_rows(rows: Indices, penalty: Numbers) -> Struct:
    """A kernel's fixed rows. `penalty` is one number, one for each row, or stage × row."""
    penalties = np.full(len(rows), penalty) if np.ndim(penalty) == 0 else penalty
    return struct("Fixed", count=len(rows), rows=indices(rows), penalties=doubles(penalties))
