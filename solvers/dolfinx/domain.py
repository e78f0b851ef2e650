"""A tagged mesh in DOLFINx, split over the ranks, with its groups and points found again."""

from typing import Any

import numpy as np
from scipy import sparse

from ...common.arrays import Floats, Indices
from ...meshes.cells import Shape
from ...meshes.locating import locate
from ...meshes.tagged import TaggedMesh, rows_among
from .versions import MPI, add_ghosts, cell_unknowns, create_mesh, fem, function_space, node_order


class Domain:
    """Every rank has the whole tagged mesh. Arrays of unknowns hold those that it owns."""

    def __init__(self, tagged: TaggedMesh, comm: Any) -> None:
        self.tagged, self.comm, shape = tagged, comm, tagged.shape
        cells, points = (
            np.array_split(a, comm.size)[comm.rank] for a in (tagged.cells, tagged.points)
        )
        self.mesh = mesh = create_mesh(comm, shape, cells, points)
        self.space = function_space(mesh, shape)
        self.size: int = self.space.dofmap.index_map.size_local
        owned = mesh.topology.index_map(shape.dimension).size_local
        #: The tagged mesh's number of each of this rank's cells, and its unknowns in Gmsh's order.
        self.origin: Indices = np.array(mesh.topology.original_cell_index)[:owned]
        self.unknowns = cell_unknowns(self.space, owned)[:, node_order(shape.quadratic).argsort()]
        self._scratch = fem.Function(self.space)

    def coordinates(self) -> Floats:
        return self.space.tabulate_dof_coordinates()[: self.size, : self.tagged.shape.dimension]

    def cells_of(self, region: str) -> Indices:
        return np.flatnonzero(np.isin(self.origin, self.tagged.regions[region]))

    def unknowns_on(self, group: str) -> Indices:
        """Of a boundary, or else of a region."""
        inside = group not in self.tagged.boundaries
        marks = self._scratch.x.array
        marks[:] = 0
        marks[self.unknowns[self.cells_of(group)] if inside else self._on_facets(group)] = 1
        add_ghosts(self._scratch)  # a node's owner need not have a cell of the group
        return np.flatnonzero(marks[: self.size])

    def _on_facets(self, boundary: str) -> Indices:
        shape, facets = self.tagged.shape, self.tagged.boundaries[boundary]
        corners = self.tagged.cells[self.origin, : shape.corners]
        near = np.flatnonzero(np.isin(corners, facets).sum(axis=1) >= facets.shape[1])
        sides = corners[near][:, shape.facets]
        cell, side = (
            rows_among(sides.reshape(-1, facets.shape[1]), facets)
            .reshape(sides.shape[:2])
            .nonzero()
        )
        return self.unknowns[near[cell, None], shape.quadratic.facet_nodes[side]]

    def from_linear(self) -> tuple[Any, int]:
        """This rank's rows of the interpolation from linear elements, and its share of those."""
        shape = self.tagged.shape
        linear, plain = function_space(self.mesh, shape, 1), Shape(shape.name)
        numbering = linear.dofmap.index_map
        numbers = np.append(np.arange(*numbering.local_range), numbering.ghosts)
        corners = numbers[cell_unknowns(linear, len(self.origin))[:, node_order(plain).argsort()]]
        unknowns, first = np.unique(self.unknowns, return_index=True)
        cells, nodes = np.divmod(first[unknowns < self.size], self.unknowns.shape[1])
        weights = plain.values(shape.quadratic.nodes).round(12)[nodes]
        row, corner = weights.nonzero()
        places = unknowns[row], corners[cells[row], corner]
        rows = sparse.csr_array((weights[row, corner], places), (self.size, numbering.size_global))
        return rows, numbering.size_local

    def with_ghosts(self, values: Floats) -> Floats:
        """Valid until the next call."""
        self._scratch.x.array[: self.size] = values
        self._scratch.x.scatter_forward()
        return self._scratch.x.array

    def total(self, values: Floats) -> Floats:
        """The sum over the ranks."""
        if self.comm.size > 1:
            self.comm.Allreduce(MPI.IN_PLACE, values)
        return values

    def largest(self, values: Floats) -> float:
        here = float(np.nan_to_num(abs(values).max(initial=0.0), nan=np.inf))
        return float(self.comm.allreduce(here, MPI.MAX)) if self.comm.size > 1 else here


class Probe:
    """Takes a field to its values at some points, on every rank."""

    def __init__(self, domain: Domain, points: Floats) -> None:
        found = locate(domain.tagged, points)
        if not found.overshoot.max() < 0.2:
            raise ArithmeticError("a point of the steel lies outside the mesh")
        local = np.full(len(domain.tagged.cells), -1)
        local[domain.origin] = np.arange(len(domain.origin))
        ours = np.flatnonzero(local[found.cells] >= 0)
        weights = domain.tagged.shape.quadratic.values(found.reference[ours])
        places = (
            np.repeat(ours, weights.shape[1]),
            domain.unknowns[local[found.cells[ours]]].ravel(),
        )
        size = len(points), len(domain.with_ghosts(np.zeros(domain.size)))
        self._domain, self._matrix = domain, sparse.csr_array((weights.ravel(), places), size)

    def __call__(self, values: Floats) -> Floats:
        return self._domain.total(self._matrix @ self._domain.with_ghosts(values))
