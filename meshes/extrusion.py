"""Sweeping simplices along x in layers, which may be as thin as a crack.

The prisms of a layer are cut into simplices by the order of their nodes' numbers, so that
neighbours agree on the cuts of their common sides.
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices
from .cells import Shape
from .tagged import TaggedMesh


class Swept(NamedTuple):
    """Swept simplices, with each corner's original node and the plane that it has reached."""

    nodes: Indices
    planes: Indices
    #: For each simplex, the one that it was swept from, and its layer.
    origin: Indices
    layer: Indices


def sweep(corners: Indices, layers: int) -> Swept:
    count, size = corners.shape
    later = np.arange(size + 1) > np.arange(size)[:, None]
    nodes = np.sort(corners, axis=1)[:, np.arange(size + 1) - later].reshape(-1, size + 1)
    layer = np.repeat(np.arange(layers), len(nodes))
    planes = np.tile(later, (layers * count, 1)) + layer[:, None]
    origin = np.tile(np.repeat(np.arange(count), size), layers)
    return Swept(np.tile(nodes, (layers, 1)), planes, origin, layer)


class Extrusion:
    """A section of curved triangles, swept through the planes `x`.

    The section's coordinates become z and y.
    """

    def __init__(self, section: TaggedMesh, x: Floats) -> None:
        self._section, self._x, self._count = section, x, len(section.points)
        self._swept = sweep(section.cells[:, :3], len(x) - 1)

    def mesh(self, regions: dict[str, Indices], boundaries: dict[str, Indices]) -> TaggedMesh:
        section, (nodes, planes, _, _) = self._section, self._swept
        shape = Shape("tetrahedron", 2)
        first, second = np.array([(each[0], each[-1]) for each in shape.parents]).T
        amid = _nodes_amid(section, nodes[:, first], nodes[:, second])
        cells = (planes[:, first] + planes[:, second]) * self._count + amid
        x = np.interp(np.arange(2 * len(self._x) - 1) / 2, range(len(self._x)), self._x)
        across = np.tile(section.points[:, ::-1], (len(x), 1))
        points = np.column_stack([np.repeat(x, self._count), across])
        return TaggedMesh(points, shape, cells, regions, boundaries)

    def cells(self, region: str, layers: int) -> Indices:
        """The cells that were swept from a region of the section, in the first `layers`."""
        swept = self._swept
        in_region = np.isin(swept.origin, self._section.regions[region])
        return np.flatnonzero(in_region & (swept.layer < layers))

    def wall(self, boundary: str) -> Indices:
        """The facets swept from a boundary of the section."""
        swept = sweep(self._section.boundaries[boundary], len(self._x) - 1)
        return 2 * swept.planes * self._count + swept.nodes

    def face(self, region: str) -> Indices:
        """The facets of a region of the section, in the first plane."""
        return self._section.cells[self._section.regions[region], :3]


def _nodes_amid(section: TaggedMesh, first: Indices, second: Indices) -> Indices:
    """The node half way between each pair of corners, which may be the same one."""
    parents = np.array([(each[0], each[-1]) for each in section.shape.parents])
    ends, count = np.sort(section.cells[:, parents], axis=2), len(section.points)
    keys, places = np.unique(ends @ (count, 1), return_index=True)
    wanted = np.minimum(first, second) * count + np.maximum(first, second)
    return section.cells.ravel()[places[keys.searchsorted(wanted)]]
