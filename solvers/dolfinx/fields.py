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
from ...physics.member import Member
from ...physics.shapes import Deck
from ..cost import field_refinement
from ..discretization.problem import Problem
from .domain import Domain
from .member_problem import is_plain_deck, state
from .solver import frames


class FieldSolve:
    """The general solver on the ranks of `comm`. A plain deck has its whole assessed length."""

    def __init__(self, member: Member, times: Floats, refinement: float, comm: Any) -> None:
        scales = Scales.of(member, times)
        member = without_idle_cracks(member, scales) if isinstance(member, Deck) else member
        problem = Problem.of(member, scales, times, field_refinement(member, refinement))
        if is_plain_deck(member):
            section = lay_out(problem.deck, scales, problem.refinement, unfolded=True)
            along = np.linspace(0, problem.deck.length, 50)
            problem = replace(problem, lattice=section, places=[along])
        self._problem, self._statement = problem, state(problem, comm, whole=True)
        self._domain = Domain(self._statement.mesh, comm)

    def _frames(self) -> Iterator[Floats]:
        """This rank's concentrations at each output time, with its ghosts."""
        member, domain = self._problem.member, self._domain
        if member.membrane and member.membrane.speed == 0:
            shares: Any = (np.zeros(domain.size) for _ in self._problem.times)
        else:
            shares = frames(self._problem, self._statement, domain)
        for share in shares:
            yield member.concentration(domain.with_ghosts(share).clip(*member.share_range()))

    def gather(self) -> Field:
        """On every rank."""
        domain, times = self._domain, self._problem.times
        values = np.zeros((len(times), len(domain.tagged.cells), domain.unknowns.shape[1]))
        for index, frame in enumerate(self._frames()):
            values[index, domain.origin] = frame[domain.unknowns]
        return Field(domain.tagged, times, domain.total(values), self._statement.points)

    def at_nodes(self, quadratic: bool) -> tuple[TaggedMesh, Generator[Floats, None, None]]:
        """A mesh, and the values at its nodes at each output time. Valid on the first rank.

        With `quadratic`, a mesh of first order gains the nodes of the quadratic elements. The
        numbering does not depend on the ranks, which must all take each output time together.
        """
        domain, mesh = self._domain, self._domain.tagged
        first, last = domain.space.dofmap.index_map.local_range
        numbers = domain.with_ghosts(np.arange(first, last, dtype=float)).astype(np.int64)
        parts = domain.comm.gather((domain.origin, numbers[domain.unknowns]))
        unknown_of_node = np.empty(0, np.int64)
        if parts:
            unknowns = np.empty((len(mesh.cells), domain.unknowns.shape[1]), np.int64)
            for cells, part in parts:
                unknowns[cells] = part
            if quadratic and mesh.shape.order == 1:
                mesh = _second_order(mesh, unknowns)
            unknown_of_node = np.empty(len(mesh.points), np.int64)
            unknown_of_node[mesh.cells] = unknowns[:, : mesh.cells.shape[1]]

        def values() -> Generator[Floats, None, None]:
            for frame in self._frames():
                owned = domain.comm.gather(frame[: domain.size])
                yield np.concatenate(owned or [frame])[unknown_of_node]

        return mesh, values()


def _second_order(mesh: TaggedMesh, unknowns: Indices) -> TaggedMesh:
    """A node for each of the `unknowns` (cell × node), numbered in the order of the cells."""
    _, first, node = np.unique(unknowns.ravel(), return_index=True, return_inverse=True)
    order = first.argsort()
    points = node_places(mesh, mesh.cells).reshape(-1, mesh.shape.dimension)[first[order]]
    return TaggedMesh(points, mesh.shape.quadratic, order.argsort()[node].reshape(unknowns.shape))
