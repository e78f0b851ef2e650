"""Quadratic elements on a line. Even nodes are vertices, and odd ones lie between them."""

import numpy as np

from ...common.arrays import Floats, Indices, Numbers

#: The matrices of a cell of length 1.
STIFFNESS = np.array([[7, -8, 1], [-8, 16, -8], [1, -8, 7]]) / 3
MASS = np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) / 30


def dense_matrices(lengths: Floats, weights: Numbers = 1.0) -> Floats:
    """The stiffness and the mass, with a weight on each cell."""
    matrices = np.zeros((2, 2 * len(lengths) + 1, 2 * len(lengths) + 1))
    for cell, (length, weight) in enumerate(np.broadcast(lengths, weights)):
        nodes = slice(2 * cell, 2 * cell + 3)
        matrices[:, nodes, nodes] += weight * STIFFNESS / length, weight * MASS * length
    return matrices


def interpolation(vertices: Floats, points: Floats) -> tuple[Indices, Floats]:
    """The three nodes of the cell that holds each point, and their weights there."""
    cell = vertices[1:-1].searchsorted(points)
    s = ((points - vertices[cell]) / (vertices[cell + 1] - vertices[cell]))[:, None]
    return 2 * cell[:, None] + (0, 1, 2), (1.0, 0.0, 0.0) + s * ((-3, 4, -1) + s * (2, -4, 2))
