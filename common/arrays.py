"""Names for the array types that the stages pass to each other.

The element types are for the reader: NumPy's own annotations differ too much between the supported
versions to check them.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[Any]
#: A float for one deck, or a column (samples × 1) for a batch of decks.
Numbers: TypeAlias = Any


def at_least(value: Numbers, least: Numbers) -> Numbers:
    """The larger of two values. Unlike `np.maximum`, it keeps floats, which are faster."""
    if isinstance(value, float) and isinstance(least, float):
        return max(value, least)
    return np.maximum(value, least)


def at_most(value: Numbers, most: Numbers) -> Numbers:
    if isinstance(value, float) and isinstance(most, float):
        return min(value, most)
    return np.minimum(value, most)
