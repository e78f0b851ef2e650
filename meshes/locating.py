"""Finding the cells that hold some points, on curved and on very thin cells too."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices
from .cells import Shape
from .tagged import BLOCK_CELLS, TaggedMesh

BULGE = 0.25  # of a cell's size: how far past the box of its nodes a point may be sought


class Located(NamedTuple):
    cells: Indices
    #: Each point in the reference cell.
    reference: Floats
    #: How far outside its best cell each point is, in cells; infinity if none is near.
    overshoot: Floats


def locate(mesh: TaggedMesh, points: Floats) -> Located:
    cells, owners = _candidates(mesh, points)
    parts = np.array_split(np.arange(len(cells)), len(cells) // BLOCK_CELLS + 1)
    reference = np.concatenate([_pull_back(mesh, cells[k], points[owners[k]]) for k in parts])
    overshoot = np.nan_to_num(mesh.shape.overshoot(reference), nan=np.inf)
    order = np.lexsort((overshoot, owners))
    found, first = np.unique(owners[order], return_index=True)
    best = Located(np.zeros(len(points), int), np.zeros_like(points), np.full(len(points), np.inf))
    for result, values in zip(best, (cells, reference, overshoot), strict=True):
        result[found] = values[order[first]]
    return best


def _candidates(mesh: TaggedMesh, points: Floats) -> tuple[Indices, Indices]:
    """Pairs of a cell and a point that is in its box."""
    low, high = mesh.boxes
    centre, half = (low + high) / 2, (high - low) * (0.5 + BULGE)
    overlaps = (centre + half >= points.min(axis=0)) & (centre - half <= points.max(axis=0))
    near = np.flatnonzero(overlaps.all(axis=1))
    if len(near) * len(points) < BLOCK_CELLS:
        cells, owners = np.repeat(near, len(points)), np.tile(np.arange(len(points)), len(near))
    else:
        from scipy.spatial import KDTree

        hits = KDTree(points).query_ball_point(centre[near], half[near].max(axis=1), p=np.inf)
        cells = np.repeat(near, list(map(len, hits)))
        owners = np.fromiter(itertools.chain.from_iterable(hits), int)
    inside = (abs(points[owners] - centre[cells]) <= half[cells]).all(axis=1)
    return cells[inside], owners[inside]


@functools.cache
def _curvature(shape: Shape) -> Floats:
    """The matrix that takes a cell's nodes to their residual after the best affine fit."""
    affine = np.column_stack([np.ones(len(shape.nodes)), shape.nodes])
    return np.eye(len(affine)) - affine @ np.linalg.pinv(affine)


def _pull_back(mesh: TaggedMesh, cells: Indices, points: Floats) -> Floats:
    """Reference coordinates by Newton's method on each cell's map; NaN where that fails."""
    shape, nodes = mesh.shape, mesh.points[mesh.cells[cells]] - points[:, None, :]
    reference = np.tile(shape.nodes.mean(axis=0), (len(cells), 1))
    moving = np.arange(len(cells))
    # One iteration is exact for a cell that is an affine image of the reference cell.
    bend = abs(_curvature(shape) @ nodes).max(axis=(1, 2))
    is_affine = bend <= 1e-9 * np.ptp(nodes, axis=1).min(axis=1)
    for _ in range(12):
        here, corners = reference[moving], nodes[moving]
        miss = shape.values(here)[:, None, :] @ corners
        jacobian = (shape.gradients(here) @ corners).transpose(0, 2, 1)
        singular = np.linalg.det(jacobian) == 0
        jacobian[singular] = np.eye(shape.dimension)
        change = np.linalg.solve(jacobian, miss.transpose(0, 2, 1))[:, :, 0]
        reference[moving] = (here - change).clip(-1.0, 2.0)
        lost = singular | (shape.overshoot(reference[moving]) >= 1)
        reference[moving[lost]] = np.nan
        moving = moving[~lost & ~is_affine[moving] & (abs(change).max(axis=1, initial=0.0) > 1e-5)]
        if not len(moving):
            break
    reference[moving] = np.nan
    return reference
