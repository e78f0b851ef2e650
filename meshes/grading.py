"""Graded divisions of a line. Cells are small at features and grow geometrically from them."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats


class Feature(NamedTuple):
    """Cells on [start, end] have `size`; each further one is `ratio` times the one before."""

    start: float
    end: float
    size: float
    ratio: float

    def refined(self, refinement: float, order: float = 1.0) -> "Feature":
        """The feature with finer cells. A singular point needs an `order` above 1 to keep up."""
        start, end, size, ratio = self
        return Feature(start, end, size / refinement**order, ratio ** (1 / refinement))


def divide(breaks: Sequence[float], features: Sequence[Feature]) -> tuple[Floats, list[int]]:
    """Vertices that include every break, and the index of each break among them."""
    vertices, indices = [breaks[0]], [0]
    for start, end in pairwise(breaks):
        if end > start:
            vertices += _interior(start, end, features)
            vertices.append(end)
        indices.append(len(vertices) - 1)
    return np.array(vertices), indices


def _interior(start: float, end: float, features: Sequence[Feature]) -> list[float]:
    """March with the largest cells allowed, then shrink them all to end on `end`."""
    marks, x, size = [start], start, 0.0
    while x < end:
        size = math.inf
        for first, last, finest, ratio in features:
            if x > last:
                allowed = finest + (ratio - 1) * (x - last)
            elif x >= first or (allowed := (finest + (ratio - 1) * (first - x)) / ratio) < finest:
                allowed = finest
            if allowed < size:
                size = allowed
        marks.append(x := x + size)
    needed = len(marks) - 1 - (x - end) / (x - marks[-2])
    cells, inner = math.ceil(needed - 0.05), []
    for number in range(1, cells):
        k = int(place := needed * number / cells)
        inner.append(marks[k] + (place - k) * (marks[k + 1] - marks[k]))
    return inner


def node_positions(vertices: Floats) -> Floats:
    """The nodes of a line of quadratic cells: its vertices, and their middles."""
    positions = np.repeat(vertices, 2)
    return (positions[:-1] + positions[1:]) / 2
