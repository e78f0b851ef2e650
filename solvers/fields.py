"""The chloride in the whole member at each output time, for pictures and for ParaView."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..meshes.cell_sizes import Scales
from ..meshes.field import Field
from ..meshes.section import lay_out, without_idle_cracks
from ..model.arrays import Floats
from ..model.physics.member import Member
from ..model.physics.shapes import Deck
from .cost import field_refinement
from .discretization.problem import Problem
from .fenicsx.versions import dolfinx, fem, function_space
from .general.domain import Domain
from .general.solver import frames
from .statements import is_plain_deck, state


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

    def write(self, path: Path, lift: float) -> None:
        """Write .xdmf (at the mesh's own nodes) or .pvd (quadratic) in m, raised by `lift`."""
        domain, xdmf = self._domain, path.suffix.lower() == ".xdmf"
        mesh, shape = domain.mesh, domain.tagged.shape
        solution = written = fem.Function(domain.space, name="chloride")
        if xdmf and shape.order == 1:
            written = fem.Function(function_space(mesh, shape, 1), name="chloride")
        heights = mesh.geometry.x[:, 1].copy()
        kind = dolfinx.io.XDMFFile if xdmf else dolfinx.io.VTKFile
        with kind(domain.comm, str(path), "w") as file:
            for index, frame in enumerate(self._frames()):
                solution.x.array[:] = frame
                if written is not solution:
                    written.interpolate(solution)
                mesh.geometry.x[:, 1] = heights + lift
                if xdmf and index == 0:
                    file.write_mesh(mesh)
                file.write_function(written, float(self._problem.times[index]))
                mesh.geometry.x[:, 1] = heights
