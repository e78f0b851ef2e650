"""Quadratic elements on a line. A section's matrices are products of two lines'.

Node (i, j) of a section's lattice is vertex (i/2, j/2) of its mesh: even indices are vertices, and
odd ones lie between them. A test holds these matrices to what DOLFINx assembles on Gmsh's mesh.
"""

import bisect
import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ...meshes.blocks import Topology

#: Of a cell of length 1. The lumped mass is Gauss-Lobatto quadrature, and keeps the order.
STIFFNESS = np.array([[7, -8, 1], [-8, 16, -8], [1, -8, 7]]) / 3
MASS = np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) / 30
LUMPED = MASS.sum(axis=1)


class Line(NamedTuple):
    """The pattern of the matrices on a line of cells."""

    #: The two nodes of each entry.
    rows: Indices
    columns: Indices
    #: For each entry of each cell's own matrices: its cell, its place above, and its two values.
    cells: Indices
    places: Indices
    stiffness: Floats
    mass: Floats

    def matrices(self, lengths: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
        """The entries of the stiffness and of the mass, with any weight on each cell."""
        each = lengths[self.cells]
        stiffness, mass = self.stiffness / each, self.mass * each
        if weights is not None:
            stiffness, mass = stiffness * weights[self.cells], mass * weights[self.cells]
        return np.bincount(self.places, stiffness), np.bincount(self.places, mass)


#: One cell whose nodes are tied into one, for a field that does not vary along it.
TIED = Line._make([*np.zeros((4, 1), int), np.zeros(1), np.ones(1)])


@functools.lru_cache(maxsize=512)
def line(count: int, lower: bool) -> Line:
    """Of `count` cells; if `lower`, only on and below the diagonal."""
    cells, first, second = np.indices((count, 3, 3)).reshape(3, -1)
    if lower:
        cells, first, second = (each[first >= second] for each in (cells, first, second))
    nodes = 2 * count + 1
    keys, places = np.unique((2 * cells + first) * nodes + 2 * cells + second, return_inverse=True)
    rows, columns = np.divmod(keys, nodes)
    return Line(rows, columns, cells, places, STIFFNESS[first, second], MASS[first, second])


def lumped(lengths: Floats) -> Floats:
    mass = np.zeros(2 * len(lengths) + 1)
    mass[1::2], mass[:-1:2] = LUMPED[1] * lengths, LUMPED[0] * lengths
    mass[2::2] += mass[:-1:2]
    return mass


@functools.lru_cache(maxsize=512)
def fixed_nodes(topology: Topology) -> Indices:
    """The (i, j) of the nodes on the top, and then of those on boundary cracks."""
    top = [(i, 0) for i in range(2 * topology.columns + 1)]
    lines = [2 * first for first, last in topology.cracks if first == last]
    return np.array(top + [(i, j) for i in lines for j in range(1, 2 * topology.tip + 1)])


def stencil(vertices: Sequence[float], point: float) -> tuple[int, tuple[float, float, float]]:
    """The first of the three nodes of the cell that holds a point, and their weights there."""
    cell = bisect.bisect_left(vertices, point, 1, len(vertices) - 1) - 1
    s = (point - vertices[cell]) / (vertices[cell + 1] - vertices[cell])
    return 2 * cell, (1 + s * (2 * s - 3), 4 * s * (1 - s), s * (2 * s - 1))


def interpolation(vertices: Floats, points: Floats) -> tuple[Indices, Floats]:
    """The same for many points: the three nodes of each, and their weights."""
    cell = vertices[1:-1].searchsorted(points)
    s = ((points - vertices[cell]) / (vertices[cell + 1] - vertices[cell]))[:, None]
    return 2 * cell[:, None] + (0, 1, 2), (1.0, 0.0, 0.0) + s * ((-3, 4, -1) + s * (2, -4, 2))


def around_points(
    x: Floats, y: Floats, points: Floats, depths: Floats
) -> tuple[Indices, Indices, Floats]:
    """Point × 3 × 3: the i and the j of the nodes of each point's cell, and their weights."""
    (columns, across), (rows, down) = interpolation(x, points), interpolation(y, depths)
    return columns[:, :, None], rows[:, None, :], across[:, :, None] * down[:, None, :]
