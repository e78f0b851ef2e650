"""Names for the array types that the stages pass to each other.

The element types are for the reader: NumPy's own annotations differ too much between the supported
versions to check them.
"""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[Any]
#: A float for one deck, or a column (samples × 1) for a batch of decks.
Numbers: TypeAlias = Any
