"""PETSc's solver for a system: a factorization where that is affordable, and multigrid beyond.

Options with the prefix -chlordeck_ in PETSC_OPTIONS overrule the choice.
"""

from typing import Any

from petsc4py import PETSc

from ...model.arrays import Floats

#: In unknowns. In 3-D a factorization's work grows with their square.
LARGEST_FACTORED = {2: 3_000_000, 3: 60_000}
LARGEST_WITHOUT_MUMPS = {2: 20_000, 3: 2_000}
RELATIVE_RESIDUAL = 1e-3
MOST_ITERATIONS = 2000


class LinearSolver:
    def __init__(self, matrix: Any, dimension: int, symmetric: bool) -> None:
        comm, size = matrix.getComm(), matrix.getSize()[0]
        self._load, self._solution = matrix.createVecLeft(), matrix.createVecRight()
        self._ksp = ksp = PETSc.KSP().create(comm)
        ksp.setOptionsPrefix("chlordeck_")
        ksp.setOperators(matrix)
        matrix.setOption(PETSc.Mat.Option.SPD, symmetric)
        pc = ksp.getPC()
        self.is_exact = size <= LARGEST_FACTORED[dimension]
        if self.is_exact:
            ksp.setType("preonly")
            pc.setType("cholesky" if symmetric else "lu")
            if comm.size > 1 or size > LARGEST_WITHOUT_MUMPS[dimension]:
                _use_mumps(pc, size // comm.size)
            else:
                pc.setFactorOrdering("nd")
        else:
            ksp.setType("cg" if symmetric else "gmres")
            ksp.setTolerances(rtol=RELATIVE_RESIDUAL, max_it=MOST_ITERATIONS)
            pc.setType("gamg")
        if any(name.startswith("chlordeck_") for name in PETSc.Options().getAll()):
            ksp.setFromOptions()
            self.is_exact = ksp.getType() == "preonly"

    def solve(self, load: Floats) -> Floats:
        """PETSc notices by itself when the matrix has changed."""
        self._load.array[:] = load
        self._ksp.solve(self._load, self._solution)
        if (reason := self._ksp.getConvergedReason()) < 0:
            raise ArithmeticError(f"PETSc could not solve the system (KSPConvergedReason {reason})")
        return self._solution.array_r.copy()

    def destroy(self) -> None:
        for thing in (self._ksp, self._load, self._solution):
            thing.destroy()


def _use_mumps(pc: Any, share: int) -> None:
    pc.setFactorSolverType("mumps")
    pc.setFactorSetUpSolverType()
    factor = pc.getFactorMatrix()
    factor.setMumpsIcntl(7, 2)  # AMF, an ordering without chance in it
    # Spare work space in %. MUMPS's default runs out on small parts of a split mesh.
    factor.setMumpsIcntl(14, 1000 if share < 20_000 and pc.getComm().size > 1 else 50)
    factor.destroy()
