"""A tagged mesh in DOLFINx, split over the ranks, with its groups and points found again."""

import functools
from typing import Any

import numpy as np
from scipy import sparse

from ...common.arrays import Floats, Indices
from ...meshes.cells import Shape
from ...meshes.locating import locate
from ...meshes.tagged import TaggedMesh
from ..discretization.problem import Problem
from . import communicators
from .member_problem import steel_points
from .versions import (
    MPI,
    add_ghosts,
    cell_dofs,
    create_mesh,
    facet_order,
    fem,
    function_space,
    node_order,
)


class Domain:
    """A tagged mesh in DOLFINx. An array of nodal values holds the nodes that this rank owns."""

    def __init__(self, tagged: TaggedMesh, comm: Any) -> None:
        communicators.require_enough(comm)
        self.tagged, self.comm, shape = tagged, comm, tagged.shape
        cells = np.array_split(tagged.cells, comm.size)[comm.rank]
        points = np.array_split(tagged.points, comm.size)[comm.rank]
        self.mesh = mesh = create_mesh(comm, shape, cells, points)
        communicators.meshes.add(mesh)
        #: Quadratic elements for one unknown.
        self.space = function_space(mesh, shape)
        self.scratch = fem.Function(self.space)
        self.size: int = self.space.dofmap.index_map.size_local
        self.size_with_ghosts = len(self.scratch.x.array)
        owned = mesh.topology.index_map(shape.dimension).size_local
        #: The tagged mesh's number of each of this rank's cells, and its nodes in Gmsh's order.
        self.origin: Indices = np.array(mesh.topology.original_cell_index)[:owned]
        self.nodes = cell_dofs(self.space, owned)[:, node_order(shape.quadratic).argsort()]

    @functools.cached_property
    def coordinates(self) -> Floats:
        """The coordinates of this rank's nodes, with the ghosts."""
        return np.asarray(self.space.tabulate_dof_coordinates()[:, : self.tagged.shape.dimension])

    def cells_of(self, region: str) -> Indices:
        return np.flatnonzero(np.isin(self.origin, self.tagged.regions[region])).astype(np.int32)

    @functools.cached_property
    def local(self) -> Indices:
        """This rank's number of each cell of the tagged mesh, or −1 if another rank has it."""
        numbers = np.full(len(self.tagged.cells), -1)
        numbers[self.origin] = np.arange(len(self.origin))
        return numbers

    def entities(self, facets: Indices, once: bool = False) -> Indices:
        """Some facets as rows of a cell and DOLFINx's number of its facet.

        One inside the mesh has a row for each side, or with `once` for only one.
        """
        cells, sides = self._sides(facets, once)
        return np.column_stack([cells, facet_order(self.tagged.shape)[sides]]).astype(np.int32)

    def nodes_on(self, facets: Indices) -> Indices:
        """This rank's nodes on some facets, with the ghosts."""
        cells, sides = self._sides(facets)
        marks = self.scratch.x.array
        marks[:] = 0
        marks[self.nodes[cells[:, None], self.tagged.shape.quadratic.facet_nodes[sides]]] = 1
        add_ghosts(self.scratch)  # a node's owner need not have a cell on the boundary
        self.scratch.x.scatter_forward()
        return np.flatnonzero(marks)

    @functools.cached_property
    def boundary_nodes(self) -> Indices:
        """This rank's nodes on any tagged boundary, with the ghosts."""
        return self.nodes_on(np.concatenate(list(self.tagged.boundaries.values())))

    def _sides(self, facets: Indices, once: bool = False) -> tuple[Indices, Indices]:
        cells, sides = self.tagged.sides(facets, once)
        is_ours = self.local[cells] >= 0
        return self.local[cells[is_ours]], sides[is_ours]

    def by_cell(self, values: Floats) -> Floats:
        """Nodal values as cell of the tagged mesh × node × unknown, on every rank."""
        count = self.comm.allreduce(len(values)) // self.space.dofmap.index_map.size_global
        found = np.zeros((len(self.tagged.cells), self.nodes.shape[1], count))
        for unknown in range(count):
            found[self.origin, :, unknown] = self.with_ghosts(values[unknown::count])[self.nodes]
        return self.sum(found)

    def from_cells(self, by_cell: Floats, otherwise: Floats) -> Floats:
        """Nodal values from those `by_cell`. A node whose cells all have NaN keeps `otherwise`."""
        own, values = by_cell[self.origin], otherwise.reshape(self.size, by_cell.shape[2]).copy()
        is_known = ~np.isnan(own[..., 0])
        counts = self._summed(self.nodes[is_known], np.ones(is_known.sum()))
        for unknown, column in enumerate(values.T):
            total = self._summed(self.nodes[is_known], own[is_known, unknown])
            np.divide(total, counts, out=column, where=counts > 0)
        return values.ravel()

    def _summed(self, nodes: Indices, values: Floats) -> Floats:
        self.scratch.x.array[:] = np.bincount(nodes, values, self.size_with_ghosts)
        add_ghosts(self.scratch)
        return np.array(self.scratch.x.array[: self.size])

    def from_linear(self) -> tuple[Any, int]:
        """This rank's rows of the interpolation from linear elements, and how many it owns."""
        shape = self.tagged.shape
        linear, plain = function_space(self.mesh, shape, 1), Shape(shape.name)
        numbering = linear.dofmap.index_map
        numbers = np.append(np.arange(*numbering.local_range), numbering.ghosts)
        corners = numbers[cell_dofs(linear, len(self.origin))[:, node_order(plain).argsort()]]
        dofs, first = np.unique(self.nodes, return_index=True)
        cells, nodes = np.divmod(first[dofs < self.size], self.nodes.shape[1])
        weights = plain.values(shape.quadratic.nodes).round(12)[nodes]
        row, corner = weights.nonzero()
        places = dofs[row], corners[cells[row], corner]
        rows = sparse.csr_array((weights[row, corner], places), (self.size, numbering.size_global))
        return rows, numbering.size_local

    def with_ghosts(self, values: Floats) -> Floats:
        """Nodal values followed by those of the ghosts, valid until the next call."""
        if self.comm.size == 1:
            return values
        self.scratch.x.array[: self.size] = values
        self.scratch.x.scatter_forward()
        return self.scratch.x.array

    def sum(self, values: Floats) -> Floats:
        """The sum of an array over the ranks, in place."""
        if self.comm.size > 1:
            self.comm.Allreduce(MPI.IN_PLACE, values)
        return values

    def largest(self, values: Floats) -> float:
        """The largest magnitude on any rank. NaN counts as infinite."""
        here = float(abs(values).max(initial=0.0))
        here = np.inf if np.isnan(here) else here
        return float(self.comm.allreduce(here, MPI.MAX)) if self.comm.size > 1 else here


class Probe:
    """A function from nodal values to those at some points, on every rank."""

    def __init__(self, domain: Domain, points: Floats) -> None:
        found = locate(domain.tagged, points)
        if not found.overshoot.max() < 0.2:
            raise ArithmeticError("a point of the steel lies outside the mesh")
        local = domain.local
        self._domain, self._is_ours = domain, local[found.cells] >= 0
        self._weights = domain.tagged.shape.quadratic.values(found.reference[self._is_ours])
        self._nodes = domain.nodes[local[found.cells[self._is_ours]]]

    def __call__(self, values: Floats, bounded: bool = False) -> Floats:
        """The values at the points. If `bounded`, a jump between nodes causes no overshoot."""
        found = np.zeros(len(self._is_ours))
        around = self._domain.with_ghosts(values)[self._nodes]
        ours = np.einsum("pn,pn->p", self._weights, around)
        if bounded:
            ours = ours.clip(around.min(axis=1), around.max(axis=1))
        found[self._is_ours] = ours
        return self._domain.sum(found)


def steel_probe(problem: Problem, domain: Domain) -> Probe:
    """The probe of a problem's points. A core's may lie in an overlay that is yet to be laid."""
    points = steel_points(problem)
    if problem.core is not None and problem.member.is_overlaid:
        points = np.minimum(points, [np.inf, domain.tagged.points[:, 1].max()])
    return Probe(domain, points)
