"""The nodes of a section's lattice, and values between them.

Node (i, j) is vertex (i/2, j/2) of the section's mesh: even indices are vertices, and odd ones lie
between them.
"""

import bisect
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices, Numbers
from ...meshes.blocks import Topology
from ..discretization.line import interpolation
from ..discretization.problem import Problem

Numbering = Callable[[Numbers, Numbers], Indices]


def numbering(columns: int, rows: int) -> Numbering:
    """The map from node (i, j) to its row in a system, along the shorter side first.

    With 0 `columns`, the three nodes across a section of one column share a row.
    """
    along, down = (min(columns, 1), 2 * columns + 1) if rows > columns else (2 * rows + 1, 1)
    return lambda i, j: i * along + j * down


def fixed_nodes(topology: Topology) -> Indices:
    """The (i, j) of the nodes on the top, and then of those on boundary cracks."""
    top = [(i, 0) for i in range(2 * topology.columns + 1)]
    lines = [2 * first for first, last in topology.cracks if first == last]
    return np.array(top + [(i, j) for i in lines for j in range(1, 2 * topology.tip + 1)])


def _stencil(vertices: Sequence[float], point: float) -> tuple[int, tuple[float, float, float]]:
    """The first of the three nodes of the cell that holds a point, and their weights there."""
    cell = bisect.bisect_left(vertices, point, 1, len(vertices) - 1) - 1
    s = (point - vertices[cell]) / (vertices[cell + 1] - vertices[cell])
    return 2 * cell, (1 + s * (2 * s - 3), 4 * s * (1 - s), s * (2 * s - 1))


class Probe(NamedTuple):
    """The weights that take the values in some rows of a system to those at some points."""

    rows: Indices
    #: Point × row, dense or sparse.
    weights: Any

    @classmethod
    def at(cls, problem: Problem, number: Numbering) -> "Probe":
        """The probe of a problem's points."""
        from scipy import sparse

        i, across = interpolation(problem.section.x, problem.points)
        j, down = interpolation(problem.section.y, problem.depths)
        nodes = number(i[:, :, None], j[:, None, :]).ravel()
        rows = np.flatnonzero(np.bincount(nodes))
        weights, starts = across[:, :, None] * down[:, None, :], 9 * np.arange(len(i) + 1)
        return cls(
            rows,
            sparse.csr_array(
                (weights.ravel(), rows.searchsorted(nodes), starts), (len(i), len(rows))
            ),
        )

    @classmethod
    def on_bar(cls, problem: Problem, x: Sequence[float]) -> "Probe":
        """The probe of a few places along the bar, for which plain Python is quicker."""
        section, rows, weights = problem.section, [], np.zeros((len(x), 9 * len(x)))
        number = numbering(section.topology.columns, section.topology.rows)
        j, down = _stencil(section.y.tolist(), problem.deck.cover)
        vertices = section.x.tolist()
        for point, place in enumerate(x):
            i, across = _stencil(vertices, min(place, vertices[-1]))
            rows += [number(i + a, j + b) for a in range(3) for b in range(3)]
            weights[point, 9 * point : 9 * point + 9] = [a * b for a in across for b in down]
        return cls(np.array(rows), weights)

    def at_points(self, values: Floats) -> Floats:
        """The values as time × point, from those as time × row."""
        return np.asarray(self.weights @ values.T).T
