"""The chloride in the whole member at each output time, for pictures and for ParaView."""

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
from ...physics.shapes import Deck, is_plain_deck
from ..cost import field_refinement
from ..discretization.problem import Problem
from ..discretization.schedule import has_constant_matrix
from . import modes
from .domain import Domain
from .member_problem import during, mesh_of, steel_points
from .solver import history
from .weak_form import WeakForm


class FieldSolve:
    """On the ranks of `comm`. A plain deck has its whole assessed length."""

    def __init__(self, member: Member, times: Floats, refinement: float, comm: Any) -> None:
        scales = Scales.of(member, times)
        member = without_idle_cracks(member, scales) if isinstance(member, Deck) else member
        problem = Problem.of(member, scales, times, field_refinement(member, refinement))
        if is_plain_deck(member):
            section = lay_out(problem.deck, scales, problem.refinement, unfolded=True)
            along = np.linspace(0, problem.deck.length, 50)
            problem = replace(problem, lattice=section, places=[along])
        self._problem, self._comm, self._mesh = problem, comm, mesh_of(problem, comm, whole=True)

    def gather(self) -> Field:
        """On every rank."""
        problem = self._problem
        return Field(self._mesh, problem.times, np.array([*self._frames()]), steel_points(problem))

    def at_nodes(self, quadratic: bool) -> tuple[TaggedMesh, Generator[Floats, None, None]]:
        """A mesh, and the values at its nodes at each output time.

        With `quadratic`, a mesh of first order gains the nodes of the quadratic elements. The
        numbering does not depend on the ranks, which must all take each output time together.
        """
        mesh = self._mesh
        if quadratic and mesh.shape.order == 1:
            domain = Domain(mesh, self._comm)
            numbers = np.arange(*domain.space.dofmap.index_map.local_range, dtype=float)
            mesh = _second_order(mesh, domain.by_cell(numbers)[..., 0].astype(np.int64))

        def values() -> Generator[Floats, None, None]:
            for frame in self._frames():
                found = np.empty(len(mesh.points))
                found[mesh.cells] = frame[:, : mesh.cells.shape[1]]
                yield found

        return mesh, values()

    def _frames(self) -> Iterator[Floats]:
        """Cell × node. What is milled away, or not yet laid, has the surface value."""
        member, mesh = self._problem.member, self._mesh
        for age, (form, chloride) in zip(self._problem.times, self._solved(), strict=True):
            frame = np.full(
                (len(mesh.cells), len(mesh.shape.quadratic.nodes)), member.surface_at(age)
            )
            frame[form.problem.cells] = form.domain.by_cell(chloride)[..., 0]
            yield (
                frame.clip(*member.concentration_range())
                if obeys_maximum_principle(member)
                else frame
            )

    def _solved(self) -> Iterator[tuple[WeakForm, Floats]]:
        problem, member = self._problem, self._problem.member
        is_closed = (
            member.membrane and member.membrane.speed == 0 and obeys_maximum_principle(member)
        )
        if is_closed or has_constant_matrix(member):
            with WeakForm(during(problem, self._mesh, None), self._comm) as form:
                untouched = (np.full(form.size, member.initial) for _ in problem.times)
                for chloride in untouched if is_closed else modes.at_nodes(problem, form):
                    yield form, chloride
            return
        waiting = member.diffusivity.tau(problem.times).tolist()
        schedule = problem.schedule().landing_on(problem.times)
        for tau, form, values in history(problem, self._mesh, schedule, self._comm):
            while waiting and waiting[0] <= tau * (1 + 2e-9):
                waiting.pop(0)
                yield form, form.total(values)


def _second_order(mesh: TaggedMesh, dofs: Indices) -> TaggedMesh:
    """A node for each of the `dofs` (cell × node), numbered in the order of the cells."""
    _, first, node = np.unique(dofs.ravel(), return_index=True, return_inverse=True)
    order = first.argsort()
    points = node_places(mesh, mesh.cells).reshape(-1, mesh.shape.dimension)[first[order]]
    return TaggedMesh(points, mesh.shape.quadratic, order.argsort()[node].reshape(dofs.shape))
