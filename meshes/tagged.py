"""The one kind of mesh that the general solver takes, whoever made it."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..common.arrays import Floats, Indices, Mask
from ..physics import model
from .cells import Shape

#: The groups of the generated meshes. A user's mesh has the first, and names of its own.
EXPOSED, CRACK, STRIP = model.EXPOSED, "crack", "strip"
BLOCK_CELLS = 50_000


@dataclass(frozen=True, eq=False)
class TaggedMesh:
    #: Node × coordinate, in metres. Every node belongs to a cell.
    points: Floats
    shape: Shape
    #: Cell × node, in Gmsh's order.
    cells: Indices
    #: The numbers of the cells in each named group.
    regions: Mapping[str, Indices] = field(default_factory=dict)
    #: The facets in each named group, by their corners. They may lie inside the mesh too.
    boundaries: Mapping[str, Indices] = field(default_factory=dict)
    #: Likewise, the groups of a user's mesh that a model names, and that are not exposed.
    faces: Mapping[str, Indices] = field(default_factory=dict)

    def jacobians(self) -> Floats:
        """The determinants as cell × sample point. A sound cell has one sign throughout."""
        shape, centre = self.shape, self.shape.nodes.mean(axis=0)
        affine = shape.is_simplex and shape.order == 1
        samples = centre[None] if affine else centre + 0.85 * (shape.quadratic.nodes - centre)
        gradients = shape.gradients(samples)
        blocks = np.array_split(self.cells, len(self.cells) // BLOCK_CELLS + 1)
        parts = [np.linalg.det(gradients @ self.points[block][:, None]) for block in blocks]
        return np.concatenate(parts)

    def subset(self, chosen: Indices) -> "TaggedMesh":
        """The mesh of some cells, with what they have of each group."""
        cells = self.cells[chosen]
        used, sides = np.unique(cells), cells[:, self.shape.facets]
        regions = {name: np.flatnonzero(np.isin(chosen, own)) for name, own in self.regions.items()}

        def kept(groups: Mapping[str, Indices]) -> dict[str, Indices]:
            return {
                name: used.searchsorted(own[rows_among(own, sides.reshape(-1, sides.shape[2]))])
                for name, own in groups.items()
            }

        groups = regions, kept(self.boundaries), kept(self.faces)
        return TaggedMesh(self.points[used], self.shape, used.searchsorted(cells), *groups)

    def facets_among(self, nodes: Mask) -> Indices:
        """The facets whose corners are all among some nodes, each once."""
        sides = self.cells[:, self.shape.facets].reshape(-1, len(self.shape.facets[0]))
        return np.unique(np.sort(sides[nodes[sides].all(axis=1)], axis=1), axis=0)

    def sides(self, facets: Indices, once: bool = False) -> tuple[Indices, Indices]:
        """The cells at some facets, and which of its sides each has there.

        A facet inside the mesh has two cells. With `once`, only the first is given.
        """
        corners = self.cells[:, : self.shape.corners]
        is_on_facet = np.zeros(len(self.points), bool)
        is_on_facet[facets] = True
        near = np.flatnonzero(is_on_facet[corners].sum(axis=1) >= facets.shape[1])
        sides = corners[near][:, self.shape.facets]
        found = rows_among(sides.reshape(-1, facets.shape[1]), facets)
        cells, side = found.reshape(sides.shape[:2]).nonzero()
        if once:
            first = np.unique(np.sort(sides[cells, side], axis=1), axis=0, return_index=True)[1]
            cells, side = cells[np.sort(first)], side[np.sort(first)]
        return near[cells], side

    @property
    def centres(self) -> Floats:
        """The mean of each cell's corners."""
        return self.points[self.cells[:, : self.shape.corners]].mean(axis=1)

    @functools.cached_property
    def boxes(self) -> tuple[Floats, Floats]:
        """The lowest and the highest coordinates of each cell's nodes."""
        low, high = self.points[self.cells[:, 0]], self.points[self.cells[:, 0]]
        for nodes in self.cells.T[1:]:
            np.minimum(low, self.points[nodes], out=low)
            np.maximum(high, self.points[nodes], out=high)
        return low, high


def rows_among(rows: Indices, others: Indices) -> Mask:
    """Which of `rows` hold the same numbers as one of `others`, in any order."""
    both = np.ascontiguousarray(np.sort(np.concatenate([rows, others]), axis=1))
    keys = both.view(f"V{both.itemsize * both.shape[1]}").ravel()
    return np.isin(keys[: len(rows)], keys[len(rows) :])
