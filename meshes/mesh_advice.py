"""Where a user's mesh is too coarse for the stated accuracy.

Each function gives the ends of sentences that start with the file's name.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..common.arrays import Floats, Indices
from .tagged import EXPOSED, TaggedMesh

#: The fewest cells across the cover that keep the error near 0.003, and the further ones that the
#: sharpest front of bound chloride needs.
COVER_CELLS, FRONT_CELLS = 2, 14
#: The fewest cells between the steel and an end of the exposed surface, if that is within so
#: many covers.
END_CELLS, END_REACH = 20, 3.0
MOST_ENDS = 50
THINNEST_COVER = 0.002  # m
#: In degrees: a bend between two flat sides that is too sharp for a circle and too blunt for a box.
BENDS = 22.0, 80.0
_ERROR = "The error may be far above the stated accuracy"


class Cover(NamedTuple):
    """The shortest way from the exposed surface to a bar (m)."""

    depth: float
    #: The size of the cells along it.
    cells: float
    #: The way's end on the bar, and the vector from there to the surface.
    steel: Floats
    way: Floats


def place(point: Floats, unit: float) -> str:
    """A point as text, in the file's own coordinates."""
    return "(" + ", ".join(f"{each / unit:.6g}" for each in point.round(9) + 0.0) + ")"


def of_covers(covers: Mapping[str, Cover], sharpness: float) -> Iterator[str]:
    """Warnings of coarse cells in the covers, for a front of a `sharpness` from 0 to 1."""
    count = COVER_CELLS + FRONT_CELLS * sharpness**2
    for name, (depth, cells, _, _) in covers.items():
        if depth < THINNEST_COVER:
            yield f'has "{name}" {1000 * depth:.2g} mm from "{EXPOSED}". Check both groups.'
        elif cells > 1.1 * depth / count:
            yield (
                f'has cells of {1000 * cells:.3g} mm in the {1000 * depth:.3g} mm over "{name}". '
                f"{_ERROR}: make them {1000 * depth / (1.5 * count):.2g} mm or less"
                + (", as binding makes a sharp front." if count > 1.5 * COVER_CELLS else ".")
            )


def _ridges(facets: Indices) -> tuple[Indices, Indices, Indices]:
    """The ends of segments, or the edges of faces: each with its facet and its own number."""
    corners = facets.shape[1]
    sides = [[0], [1]] if corners == 2 else list(itertools.pairwise([*range(corners), 0]))
    ridges = np.sort(facets[:, sides].reshape(-1, len(sides[0])), axis=1)
    keys = ridges @ (int(facets.max()) + 1) ** np.arange(len(sides[0]))
    numbers = np.unique(keys, return_inverse=True)[1]
    return ridges, np.repeat(np.arange(len(facets)), len(sides)), numbers


def _outward(points: Floats, facets: Indices, ridges: Indices) -> Floats:
    """The direction in which each facet would go on past its ridge."""
    way = points[ridges].mean(axis=1) - points[facets].mean(axis=1)
    along = points[ridges[:, -1]] - points[ridges[:, 0]]
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-300)
    way -= along * (way * along).sum(axis=1, keepdims=True)
    return way / np.maximum(np.linalg.norm(way, axis=1, keepdims=True), 1e-300)


def of_exposed_ends(mesh: TaggedMesh, steel: Floats, cover: float, unit: float) -> Iterator[str]:
    """A warning of coarse cells where the exposed surface ends, and the field is singular."""
    facets, corners = mesh.boundaries[EXPOSED], mesh.cells[:, : mesh.shape.corners]
    ridges, owners, numbers = _ridges(facets)
    free = np.flatnonzero(np.bincount(numbers)[numbers] == 1)
    ridges, middles = ridges[free], mesh.points[ridges[free]].mean(axis=1)
    onward = _outward(mesh.points, facets[owners[free]], ridges)
    distances = KDTree(steel).query(middles)[0]
    nearest = distances.argsort()[: min(MOST_ENDS, (distances < END_REACH * cover).sum())]
    corners = corners[np.isin(corners, ridges[nearest]).any(axis=1)]
    for end in nearest:
        cells = mesh.points[corners[np.isin(corners, ridges[end]).sum(axis=1) == ridges.shape[1]]]
        rays = cells.mean(axis=1) - middles[end]
        past = (rays @ onward[end] > 0.5 * np.linalg.norm(rays, axis=1)).any()
        size = float(np.ptp(cells @ onward[end], axis=1).max())
        if past and size > 1.5 * distances[end] / END_CELLS > THINNEST_COVER / END_CELLS:
            yield (
                f'has cells of {1000 * size:.3g} mm where "{EXPOSED}" ends, at '
                f"{place(middles[end], unit)}. {_ERROR}: grade them down to "
                f"{1000 * distances[end] / (2.5 * END_CELLS):.2g} mm there."
            )
            return


def of_outline(name: str, points: Floats, facets: Indices) -> Iterator[str]:
    """A warning if a bar's straight-sided surface looks like a coarse circle."""
    ridges, owners, numbers = _ridges(facets)
    order = numbers.argsort(kind="stable")
    onward, paired = _outward(points, facets[owners], ridges)[order], np.diff(numbers[order]) == 0
    bends = np.degrees(np.arccos(-(onward[1:] * onward[:-1]).sum(axis=1)[paired].clip(-1, 1)))
    if len(bends) > 2 and ((bends > BENDS[0]) & (bends < BENDS[1])).mean() > 0.2:
        yield (
            f'has "{name}" as a polygon with few corners. If it is meant to be round, corrosion '
            "starts sooner than this gives: set Mesh.ElementOrder = 2."
        )
