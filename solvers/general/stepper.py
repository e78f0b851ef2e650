"""The plain time-stepper: DOLFINx assembles into PETSc, on one rank or with the mesh split."""

import contextlib
from collections.abc import Generator
from typing import Any

import numpy as np

from ...meshes.section import Section
from ...model.arrays import Floats, Indices
from ...model.physics.deck import Deck
from ...model.tasks import task
from ..discretization.held_nodes import HeldNodes
from ..discretization.lattice import Lattice
from ..discretization.schedule import Schedule
from ..discretization.sdirk import march
from ..fenicsx.forms import forms


def owned(lattice: Lattice) -> Indices:
    """The (i, j) of the unknowns that this rank owns."""
    return lattice.unknowns[: lattice.space.dofmap.index_map.size_local]


def deficits(
    deck: Deck, section: Section, schedule: Schedule, lattice: Lattice
) -> Generator[Floats, None, None]:
    """This rank's part of the deficit at the end of each step."""
    from dolfinx.fem.petsc import assemble_matrix
    from petsc4py import PETSc

    comm = lattice.space.mesh.comm
    lattice.move_to(section)
    held_nodes = HeldNodes(deck, section, lattice)
    key = (2 * len(section.y), 1)
    _, rows, held = np.intersect1d(
        owned(lattice) @ key, held_nodes.nodes @ key, return_indices=True
    )

    with contextlib.ExitStack() as cleanup:

        def managed(thing: Any) -> Any:
            cleanup.callback(thing.destroy)
            return thing

        wanted = [forms().mass, forms().stiffness, *([forms().strip] if lattice.has_strip else [])]
        parts = [managed(assemble_matrix(lattice.bind(form))) for form in wanted]
        for part in parts:
            part.assemble()
        mass = parts[0]
        matrix = managed(mass.copy())
        vector, load, diagonal = (managed(mass.createVecRight()) for _ in range(3))
        solver = managed(PETSc.KSP().create(comm))
        solver.setOperators(matrix)
        solver.setType("preonly")
        solver.getPC().setType("cholesky")
        if comm.size > 1 or mass.getSize()[0] > 20_000:
            matrix.setOption(PETSc.Mat.Option.SPD, True)
            solver.getPC().setFactorSolverType("mumps")
            solver.getPC().setFactorSetUpSolverType()
            # Spare work space in %. MUMPS's default runs out on small parts of a split mesh.
            spare = 1000 if mass.getSize()[0] < 20_000 * comm.size else 50
            managed(solver.getPC().getFactorMatrix()).setMumpsIcntl(14, spare)
        else:
            solver.getPC().setFactorOrdering("nd")
        factored = np.full(2, np.nan)
        steps = schedule.steps

        def solve(step: int, stage: int, lack: Floats) -> Floats:
            weights = steps[step] * np.array([1.0, schedule.contrast[step, stage]])
            if deck.membrane or not np.allclose(weights, factored, rtol=1e-9, atol=0):
                factored[:] = weights
                mass.copy(matrix, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
                for weight, part in zip(weights, parts[1:], strict=False):
                    matrix.axpy(weight, part, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)
                grip = np.broadcast_to(
                    held_nodes.grip(schedule.time[step, stage]), len(held_nodes.nodes)
                )
                matrix.getDiagonal(diagonal)
                diagonal.array[rows] *= 1 + grip[held]
                matrix.setDiagonal(diagonal)
            vector.array[:] = lack
            mass.mult(vector, load)
            solver.solve(load, vector)
            if solver.getConvergedReason() < 0:
                raise ArithmeticError("PETSc could not factor the system matrix")
            return np.array(vector.array_r.real)

        stepping = cleanup.enter_context(task("Solving one deck", "time steps", len(steps)))
        for deficit in march(schedule, len(owned(lattice)), solve):
            stepping.done += 1
            yield deficit
