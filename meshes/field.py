"""A quadratic field on a tagged mesh, and its plane cuts as triangles for a picture."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices
from .cells import Shape
from .grading import node_positions
from .tagged import TaggedMesh


class Plane(NamedTuple):
    """The plane on which one coordinate has a value."""

    axis: int
    level: float


class Cut(NamedTuple):
    """Simplices that each have corners of their own."""

    #: Simplex × corner × coordinate, in the plane.
    corners: Floats
    #: Simplex × corner × whatever the nodes had.
    values: Floats
    #: The cell or facet that each is from.
    origin: Indices


@dataclass(frozen=True)
class Field:
    mesh: TaggedMesh
    times: Floats
    #: Time × cell × node of a quadratic cell.
    concentration: Floats
    #: The points at which the bars are assessed.
    steel: Floats

    def cut(self, plane: Plane | None) -> Cut:
        return cut_cells(self.mesh, plane, self.concentration.transpose(1, 2, 0))

    def on_lattice(self) -> tuple[Floats, Floats, Floats]:
        """A plain deck's x, its depths, and the concentration as time × depth × x."""
        places = node_places(self.mesh, self.mesh.cells) * (1, -1)
        lines, indices = [], []
        for axis in (0, 1):
            lines.append(node_positions(np.unique(places[:, :4, axis])))
            indices.append(((lines[-1][1:] + lines[-1][:-1]) / 2).searchsorted(places[..., axis]))
        values = np.zeros((len(self.times), len(lines[1]), len(lines[0])))
        values[:, indices[1], indices[0]] = self.concentration
        return lines[0], lines[1], values


def node_places(mesh: TaggedMesh, cells: Indices) -> Floats:
    """The coordinates of quadratic cells' nodes, as cell × node × coordinate."""
    if mesh.shape.order == 2:
        return mesh.points[cells]
    places = mesh.shape.values(mesh.shape.quadratic.nodes) @ mesh.points[cells]
    places[:, : cells.shape[1]] = mesh.points[cells]
    return places


def cut_cells(mesh: TaggedMesh, plane: Plane | None, values: Floats | None = None) -> Cut:
    """Triangles that cover a 2-D mesh, or a plane through a 3-D one."""
    chosen = np.arange(len(mesh.cells))
    if plane:
        low, high = (end[:, plane.axis] for end in mesh.boxes)
        chosen = np.flatnonzero((low <= plane.level) & (plane.level <= high))
    places, parts = node_places(mesh, mesh.cells[chosen]), _simplices(mesh.shape.quadratic)
    data = places if values is None else np.concatenate([places, values[chosen]], axis=2)
    data = data[:, parts].reshape(-1, parts.shape[1], data.shape[2])
    return _sliced(data, np.repeat(chosen, len(parts)), plane)


def cut_facets(mesh: TaggedMesh, facets: Indices, plane: Plane | None) -> Cut:
    """Segments between the corners of some facets."""
    parts = [[0, 1, 2], [0, 2, 3]] if facets.shape[1] == 4 else [list(range(facets.shape[1]))]
    data = mesh.points[facets[:, parts].reshape(-1, len(parts[0]))]
    return _sliced(data, np.repeat(np.arange(len(facets)), len(parts)), plane)


@functools.cache
def _simplices(shape: Shape) -> Indices:
    from scipy.spatial import Delaunay

    parts = Delaunay(shape.nodes).simplices
    edges = shape.nodes[parts[:, 1:]] - shape.nodes[parts[:, :1]]
    return parts[abs(np.linalg.det(edges)) > 1e-9]


#: By the corners of a simplex and how many of them are below the plane: the edges that it cuts.
_CROSSINGS = {
    (3, 1): [[(0, 1), (0, 2)]],
    (3, 2): [[(0, 2), (1, 2)]],
    (4, 1): [[(0, 1), (0, 2), (0, 3)]],
    (4, 2): [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    (4, 3): [[(0, 3), (1, 3), (2, 3)]],
}


def _sliced(data: Floats, origin: Indices, plane: Plane | None) -> Cut:
    """The cut of simplices by a plane. `data` is simplex × corner × (coordinates, values)."""
    if plane is None:
        return Cut(data[..., :2], data[..., 2:], origin)
    order = data[..., plane.axis].argsort(axis=1)
    data = np.take_along_axis(data, order[..., None], axis=1)
    heights, corners = data[..., plane.axis] - plane.level, data.shape[1]
    pieces, origins = [], []
    for below in range(1, corners):
        rows = np.flatnonzero((heights < 0).sum(axis=1) == below)[:, None]
        for edges in _CROSSINGS[corners, below]:
            low, high = np.array(edges).T
            part = (heights[rows, low] / (heights[rows, low] - heights[rows, high]))[..., None]
            pieces.append(data[rows, low] + part * (data[rows, high] - data[rows, low]))
            origins.append(origin[rows[:, 0]])
    found = np.concatenate(pieces)
    in_plane = np.delete(found[..., :3], plane.axis, axis=2)
    return Cut(in_plane, found[..., 3:], np.concatenate(origins))
