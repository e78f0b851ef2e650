"""The cubic and the quintic polyharmonic spline, as SciPy's `RBFInterpolator` has them.

The likelihood of the cores takes millions of values from a spline. SciPy's loop takes ten times as
long for those as the products of matrices here. A test holds the one to the other.
"""

import numpy as np

from ...common.arrays import Floats

_CACHED_VALUES = 1 << 15  # pairs of a point and a node, which stay in the processor's cache


class Polyharmonic:
    """The spline through `values` (node × column) at `nodes` (node × axis)."""

    def __init__(self, nodes: Floats, values: Floats, is_quintic: bool) -> None:
        self._is_quintic = is_quintic
        #: The squared distances of a point are (x, |x|², 1) times this.
        self._to_squares = np.vstack([-2 * nodes.T, np.ones(len(nodes)), (nodes**2).sum(axis=1)])
        monomials = self._monomials(nodes)
        zeros = np.zeros((len(monomials), len(monomials)))
        matrix = np.block([[self._radial(nodes), monomials.T], [monomials, zeros]])
        load = np.concatenate([values, np.zeros((len(monomials), *values.shape[1:]))])
        weights = np.linalg.solve(matrix, load)
        self._of_nodes, self._of_monomials = np.split(weights, [len(nodes)])

    def __call__(self, points: Floats) -> Floats:
        found = self._monomials(points).T @ self._of_monomials
        size = _CACHED_VALUES // len(self._of_nodes)
        for start in range(0, len(points), size):
            some = slice(start, start + size)
            found[some] += self._radial(points[some]) @ self._of_nodes
        return found

    def _radial(self, points: Floats) -> Floats:
        """The third or the fifth power of the distances, as point × node."""
        lifted = np.column_stack([points, (points**2).sum(axis=1), np.ones(len(points))])
        squares = lifted @ self._to_squares
        found = np.abs(squares)  # at a node, rounding may leave a square below 0
        np.sqrt(found, out=found)
        found *= squares
        if self._is_quintic:
            found *= squares
        return found

    def _monomials(self, points: Floats) -> Floats:
        """Those up to the first degree, or for the quintic the second, as monomial × point."""
        linear = np.vstack([np.ones(len(points)), points.T])
        if not self._is_quintic:
            return linear
        first, second = np.triu_indices(len(linear))
        return linear[first] * linear[second]
