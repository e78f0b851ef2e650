"""The chloride over the whole section at each output time, for pictures and for ParaView."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...meshes.cell_sizes import Scales
from ...meshes.section import lay_out, without_idle_cracks
from ...model.arrays import Floats
from ...model.physics.deck import Deck
from ..discretization.lattice import build_lattice, node_positions
from ..discretization.schedule import plan
from ..fenicsx.versions import MPI, dolfinx, fem, function_space
from .stepper import deficits, owned

#: The default mesh is accurate at the bar only; a field has to look right everywhere.
LEAST_REFINEMENT = 2.0


@dataclass(frozen=True)
class Field:
    """Concentration (time × y × x) on the nodes of the mesh, whose every other line is an edge."""

    x: Floats
    y: Floats
    times: Floats
    concentration: Floats


class FieldSolve:
    """A PETSc solve of the whole assessed length and thickness, on the ranks of `comm`."""

    def __init__(self, deck: Deck, times: Floats, refinement: float, comm: Any) -> None:
        self._scales = Scales.of(deck, times)
        self._deck, self._times, self._comm = without_idle_cracks(deck, self._scales), times, comm
        self._refinement = max(refinement, LEAST_REFINEMENT)
        self._section = lay_out(self._deck, self._scales, self._refinement, unfolded=True)
        self._lattice = build_lattice(self._section.topology, comm)

    def _frames(self) -> Iterator[Floats]:
        """This rank's concentrations at each output time."""
        deck = self._deck
        recent = deque([np.zeros(len(owned(self._lattice)))], maxlen=4)
        if deck.membrane and deck.membrane.speed == 0:
            yield from (deck.concentration(recent[0]) for _ in self._times)
            return
        schedule = plan(deck, self._section, self._scales, self._times, self._refinement)
        steps = deficits(deck, self._section, schedule, self._lattice)
        reached = 0
        for knots, weights, _ in zip(*schedule.stencils(deck.clock.tau(self._times)), strict=True):
            while reached < knots[-1]:
                recent.append(schedule.surface[reached, 1] - next(steps))
                reached += 1
            share = sum(w * recent[k - reached - 1] for k, w in zip(knots, weights, strict=True))
            yield deck.concentration(np.clip(share, 0.0, 1.0))
        steps.close()

    def gather(self, wanted: list[int]) -> Field:
        """The field at the output times with these indices, on every rank."""
        x, y = node_positions(self._section.x), node_positions(self._section.y)
        values = np.zeros((len(wanted), len(y), len(x)))
        i, j = owned(self._lattice).T
        for index, frame in enumerate(self._frames()):
            if index in wanted:
                values[wanted.index(index), j, i] = frame
        self._comm.Allreduce(MPI.IN_PLACE, values)
        return Field(x, y, self._times[wanted], values)

    def write(self, path: Path, surface: float) -> None:
        """Write .xdmf (vertex values) or .pvd (quadratic) from all ranks.

        In the file y points up, with the top of the mesh at `surface`.
        """
        mesh = self._lattice.space.mesh
        solution = fem.Function(self._lattice.space, name="chloride")
        linear = fem.Function(function_space(mesh, 1), name="chloride")
        xdmf = path.suffix.lower() == ".xdmf"
        with (dolfinx.io.XDMFFile if xdmf else dolfinx.io.VTKFile)(
            self._comm, str(path), "w"
        ) as file:
            for index, frame in enumerate(self._frames()):
                # The matrices are assembled by now, so the mesh may move.
                self._lattice.move_to(self._section)
                mesh.geometry.x[:, 1] = surface - mesh.geometry.x[:, 1]
                solution.x.array[: len(frame)] = frame
                solution.x.scatter_forward()
                if xdmf:
                    if index == 0:
                        file.write_mesh(mesh)
                    linear.interpolate(solution)
                file.write_function(linear if xdmf else solution, float(self._times[index]))
