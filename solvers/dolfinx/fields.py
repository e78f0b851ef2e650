"""The unknowns in the whole member at each output time: for pictures, ParaView and Python."""

import functools
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.arrays import Floats, Indices
from ...meshes.cell_sizes import Scales
from ...meshes.field import Field, node_places
from ...meshes.section import lay_out, without_idle_cracks
from ...meshes.tagged import TaggedMesh
from ...physics.assumptions import obeys_maximum_principle
from ...physics.member import Member
from ...physics.model import CHLORIDE
from ...physics.shapes import Deck, is_plain_deck
from ..cost import field_refinement
from ..discretization import modes
from ..discretization.problem import Problem
from ..discretization.stepping import TimeLoop
from ..discretization.tau import has_constant_matrix
from .cell_arrays import CellArrays, cell_arrays
from .communicators import space_to_keep
from .constant_matrices import ConstantMatrices
from .domain import Domain
from .member_problem import during, mesh_of, steel_points
from .repairs import on_whole_mesh
from .solver import history
from .versions import fem
from .weak_form import WeakForm

#: The name of a model's total, where that is not just its unknown "chloride".
TOTAL = "total chloride"
#: By name, cell × node of a quadratic cell. The first is the chloride that the steel meets.
Frame = dict[str, Floats]


class FieldSolve:
    """A solve of a whole member on the ranks of `comm`, with a deck's whole assessed length."""

    def __init__(self, member: Member, times: Floats, refinement: float, comm: Any) -> None:
        scales = Scales.of(member, times)
        member = without_idle_cracks(member, scales)
        problem = Problem.of(member, scales, times, field_refinement(member, refinement))
        if is_plain_deck(member):
            section = lay_out(problem.deck, scales, problem.refinement, unfolded=True)
            along = np.linspace(0, problem.deck.length, 50)
            problem = replace(problem, lattice=section, places=[along])
        self._problem, self._comm, self._mesh = problem, comm, mesh_of(problem, comm, whole=True)

    def gather(self) -> Field:
        """The field of the total chloride, on every rank."""
        totals = np.array([next(iter(frame.values())) for frame, _ in self.frames()])
        return Field(self._mesh, self._problem.times, totals, steel_points(self._problem))

    def at_nodes(
        self, quadratic: bool
    ) -> tuple[TaggedMesh, Generator[tuple[Frame, CellArrays], None, None]]:
        """A mesh, and at each output time the values at its nodes and in its cells.

        With `quadratic`, a mesh of first order gains the nodes of the quadratic elements. The
        numbering does not depend on the ranks, which must all take each output time together.
        """
        mesh, domain = self._domain.tagged, self._domain
        if quadratic and mesh.shape.order == 1:
            numbers = np.arange(*domain.space.dofmap.index_map.local_range, dtype=float)
            mesh = _second_order(mesh, domain.by_cell(numbers)[..., 0].astype(np.int64))

        def by_node(by_cell: Floats) -> Floats:
            found = np.empty(len(mesh.points))
            found[mesh.cells] = by_cell[:, : mesh.cells.shape[1]]
            return found

        return mesh, (
            ({name: by_node(values) for name, values in frame.items()}, in_cells)
            for frame, in_cells in self.frames()
        )

    def field_space(self) -> "FieldSpace":
        return FieldSpace(self._domain)

    @functools.cached_property
    def _domain(self) -> Domain:
        """The mesh with every cell there will ever be, shifted below a deck's convection zone."""
        member, points = self._problem.member, self._mesh.points.copy()
        points[:, 1] -= member.zone if isinstance(member, Deck) else 0.0
        return Domain(replace(self._mesh, points=points), self._comm)

    def frames(self) -> Iterator[tuple[Frame, CellArrays]]:
        for age, (form, values) in zip(self._problem.times, self._solved(), strict=True):
            nodal = {TOTAL if form.has_total else "chloride": form.quantities(values)[CHLORIDE]}
            nodal |= zip(form.unknowns, values.reshape(-1, len(form.unknowns)).T, strict=True)
            frame = {name: self._everywhere(form, name, each, age) for name, each in nodal.items()}
            yield frame, cell_arrays(form.problem, self._mesh, age)

    def _everywhere(self, form: WeakForm, name: str, values: Floats, age: float) -> Floats:
        """Values in every cell: the surface's where a layer is absent, and 0 if impermeable."""
        member = form.member
        own = on_whole_mesh(form, values, self._mesh)
        if obeys_maximum_principle(member):
            own = own.clip(*member.concentration_range())
        if len(form.problem.cells) == len(own):
            return own[..., 0]
        domain = self._domain
        is_outside = isinstance(member, Deck) and name in (TOTAL, "chloride")
        elsewhere = np.full(domain.size, member.surface_at(age) if is_outside else 0.0)
        return domain.by_cell(domain.from_cells(own, elsewhere))[..., 0]

    def _solved(self) -> Iterator[tuple[WeakForm, Floats]]:
        problem, member = self._problem, self._problem.member
        is_sealed = member.membrane and member.membrane.speed == 0
        is_closed = is_sealed and obeys_maximum_principle(member)
        if is_closed or has_constant_matrix(member):
            with WeakForm(during(problem, self._mesh, None), self._comm) as form:
                untouched = (np.full(form.size, member.initial) for _ in problem.times)
                fields = untouched if is_closed else modes.at_nodes(problem, ConstantMatrices(form))
                for chloride in fields:
                    yield form, chloride
            return
        waiting = problem.times.tolist()
        loop = TimeLoop(problem.schedule(landing=True))
        for form, values in history(problem, self._mesh, loop, self._comm):
            while waiting and loop.has_reached(waiting[0]):
                waiting.pop(0)
                yield form, values


class FieldSpace:
    """The function space of the fields that a user gets, and may keep by the hundred."""

    def __init__(self, domain: Domain) -> None:
        self._space = space_to_keep(domain.space)
        self._cells = domain.origin
        self._nodes = domain.nodes

    def function(self, name: str, by_cell: Floats) -> Any:
        """One array of a frame as a DOLFINx function. Every rank must call this."""
        function = fem.Function(self._space, name=name)
        function.x.array[self._nodes] = by_cell[self._cells]
        function.x.scatter_forward()
        return function


def _second_order(mesh: TaggedMesh, dofs: Indices) -> TaggedMesh:
    """The mesh with a node for each of the `dofs` (cell × node), numbered in cell order."""
    _, first, node = np.unique(dofs.ravel(), return_index=True, return_inverse=True)
    order = first.argsort()
    points = node_places(mesh, mesh.cells).reshape(-1, mesh.shape.dimension)[first[order]]
    return TaggedMesh(points, mesh.shape.quadratic, order.argsort()[node].reshape(dofs.shape))
