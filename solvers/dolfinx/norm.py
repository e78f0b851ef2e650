"""The size of an error, relative to how far each unknown ranges."""

import numpy as np

from ...common.arrays import Floats, Numbers
from .weak_form import WeakForm

#: An unknown that starts at 0 counts as this large, at least.
SMALLEST = 1e-10


class RelativeNorm:
    """Its range is at first that between concrete with the least and with the most chloride."""

    def __init__(self, form: WeakForm) -> None:
        self._largest, self._count = form.domain.largest, len(form.unknowns)
        self._start, other = (
            form.initial_values(chloride).reshape(-1, self._count)
            for chloride in form.member.concentration_range()
        )
        spread, size = self._by_unknown(other - self._start), self._by_unknown(other)
        self._ranges = np.where(spread > 1e-6 * size, spread, np.maximum(size, SMALLEST))

    def widen(self, values: Floats) -> None:
        """To take in a solution."""
        reached = self._by_unknown(values.reshape(-1, self._count) - self._start)
        self._ranges = np.maximum(self._ranges, reached)

    def widen_from_zero(self, values: Floats) -> None:
        """Only for unknowns that have no range yet, since an iterate may be far out."""
        if (is_new := self._ranges <= SMALLEST).any():
            reached = self._by_unknown(values.reshape(-1, self._count))
            self._ranges = np.where(is_new, np.maximum(reached, SMALLEST), self._ranges)

    def __call__(self, error: Floats, weights: Numbers = 1.0) -> float:
        """`weights` are those of the nodes."""
        return self._largest((error.reshape(-1, self._count) / self._ranges).T * weights)

    def _by_unknown(self, values: Floats) -> Floats:
        return np.array([self._largest(column) for column in values.T])
