"""PETSc's solver for a system: a factorization where that is affordable, and multigrid beyond.

Options with the prefix -chlordeck_ in PETSC_OPTIONS overrule the choice.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy import sparse

from ...common.arrays import Floats
from ...common.errors import InputError
from ...meshes.tagged import TaggedMesh
from .domain import Domain

#: The most unknowns that are factored, by dimension. In 3-D the work grows with their square.
LARGEST_FACTORED = {2: 3_000_000, 3: 60_000}
#: Multigrid is slow on long, thin cells, such as those beside a crack.
LARGEST_STRETCHED, STRETCHED = 600_000, 8.0
LARGEST_WITHOUT_MUMPS = {2: 20_000, 3: 2_000}
RELATIVE_RESIDUAL = 5e-5  # from 1e-3 on, the modes of `modes.py` suffer
MOST_ITERATIONS = 2000
#: With a user's options: the default tolerance, and the largest true residual that is accepted.
USERS_RESIDUAL, LARGEST_RESIDUAL = 1e-9, 1e-4


class LinearSolver:
    """A PETSc solver of one matrix. Call `update` whenever that matrix has changed."""

    def __init__(self, matrix: Any, domain: Domain, symmetric: bool) -> None:
        comm, size, mesh = domain.comm, matrix.getSize()[0], domain.tagged
        self._load, self._solution = matrix.createVecLeft(), matrix.createVecRight()
        self.ksp = ksp = PETSc.KSP().create(comm)
        ksp.setOptionsPrefix("chlordeck_")
        ksp.setOperators(matrix)
        matrix.setOption(PETSc.Mat.Option.SPD, symmetric)
        pc, self._interpolation, self._matrix = ksp.getPC(), None, matrix
        dimension, self._needs_mumps_options = mesh.shape.dimension, False
        is_small = size <= LARGEST_FACTORED[dimension]
        self.is_exact = is_small or (size <= LARGEST_STRETCHED and _is_stretched(mesh))
        if self.is_exact:
            ksp.setType("preonly")
            pc.setType("cholesky" if symmetric else "lu")
            if comm.size > 1 or size > LARGEST_WITHOUT_MUMPS[dimension]:
                pc.setFactorSolverType("mumps")
                self._needs_mumps_options = True
            else:
                pc.setFactorOrdering("nd")
                pc.setFactorPivot(zeropivot=1e-200)  # the default is absolute, and cells are small
        else:
            ksp.setType("cg" if symmetric else "gmres")
            ksp.setTolerances(rtol=RELATIVE_RESIDUAL, max_it=MOST_ITERATIONS)
            self._interpolation = _use_multigrid(pc, domain, matrix.getBlockSize())
        options = users_options()
        self._is_checked = bool(options)
        if options:
            self._follow_options(symmetric, "chlordeck_ksp_type" in options)

    def _follow_options(self, symmetric: bool, has_method: bool) -> None:
        """Apply the user's options, with a Krylov method if they choose no factorization."""
        ksp = self.ksp
        ksp.setTolerances(rtol=USERS_RESIDUAL, max_it=MOST_ITERATIONS)
        ksp.setFromOptions()
        factored = ksp.getPC().getType() in ("lu", "cholesky")
        if ksp.getType() == "preonly" and not (factored or has_method):
            ksp.setType("cg" if symmetric else "gmres")
            ksp.setFromOptions()
        self.is_exact = factored and ksp.getType() == "preonly"

    def update(self) -> None:
        """Take in a changed matrix, which multigrid's coarse level does not follow by itself."""
        pc = self.ksp.getPC()
        if self._needs_mumps_options and not self._is_checked:  # they need an assembled matrix
            _set_up_mumps(pc, self._matrix.getSize()[0], self._matrix.getComm().getSize())
            self._needs_mumps_options = False
        if self._interpolation is not None and pc.getType() == "mg":
            coarse = self._matrix.PtAP(self._interpolation)
            pc.getMGCoarseSolve().setOperators(coarse)
            coarse.destroy()
        if self._is_checked:  # SNES uses the KSP directly, so try it on a typical load
            self.solve(diagonal_of(self._matrix))

    def solve(self, load: Floats) -> Floats:
        self._load.array[:] = load
        self.ksp.solve(self._load, self._solution)
        if (reason := self.ksp.getConvergedReason()) < 0:
            raise ArithmeticError(f"PETSc could not solve the system (KSPConvergedReason {reason})")
        if self._is_checked:
            self._check_residual()
        return self._solution.array_r.copy()

    def _check_residual(self) -> None:
        """Refuse a large true residual, as PETSc reports success however loose the options."""
        residual = self._load.duplicate()
        self.ksp.getOperators()[0].mult(self._solution, residual)
        residual.axpy(-1.0, self._load)
        left, load = residual.norm(), self._load.norm()
        residual.destroy()
        if not left <= LARGEST_RESIDUAL * load:
            raise InputError(
                f"The -chlordeck_ options of PETSC_OPTIONS ({self.ksp.getType()} with "
                f"{self.ksp.getPC().getType()}) leave {left / load:.1g} of a system's residual, "
                f"and {LARGEST_RESIDUAL:g} is the most for a right answer. Use an iterative "
                "-chlordeck_ksp_type with a smaller -chlordeck_ksp_rtol, or remove the options."
            )

    def destroy(self) -> None:
        for thing in (self.ksp, self._load, self._solution, self._interpolation):
            if thing is not None:
                thing.destroy()


def users_options() -> list[str]:
    return [name for name in PETSc.Options().getAll() if name.startswith("chlordeck_")]


def diagonal_of(matrix: Any) -> Floats:
    vector = matrix.getDiagonal()
    values: Floats = vector.array_r.copy()
    vector.destroy()
    return values


def set_diagonal(matrix: Any, values: Floats) -> None:
    vector = matrix.createVecLeft()
    vector.array[:] = values
    matrix.setDiagonal(vector)
    vector.destroy()


def product_with(matrix: Any, keep: Callable[[Any], Any]) -> Callable[[Floats], Floats]:
    """The matrix as a function of arrays. `keep` gets the PETSc vectors that it needs."""
    given, result = map(keep, matrix.createVecs())
    given_values, result_values = given.array, result.array

    def product(values: Floats) -> Floats:
        given_values[:] = values
        matrix.mult(given, result)
        return np.array(result_values)

    return product


def _is_stretched(mesh: TaggedMesh) -> bool:
    low, high = mesh.boxes
    return bool(np.mean((high - low).max(axis=1) > STRETCHED * (high - low).min(axis=1)) > 0.05)


def _set_up_mumps(pc: Any, size: int, ranks: int) -> None:
    pc.setFactorSetUpSolverType()
    factor = pc.getFactorMatrix()
    # Orderings that every MUMPS has, and that leave nothing to chance: PORD, or else AMF.
    factor.setMumpsIcntl(7, 4 if size > 5000 else 2)
    # Spare work space in %. MUMPS's default runs out on small parts of a split mesh.
    factor.setMumpsIcntl(14, 1000 if ranks > 1 and size < 20_000 * ranks else 50)
    factor.destroy()


def _use_multigrid(pc: Any, domain: Domain, unknowns: int) -> Any:
    """Precondition by the diagonal, plus algebraic multigrid on the mesh's linear elements.

    Algebraic multigrid on the quadratic ones takes fewer iterations, but more time and memory.
    Returns the interpolation between the two.
    """
    rows, owned = domain.from_linear()
    rows = sparse.kron(rows, sparse.identity(unknowns), "csr")
    sizes = ((unknowns * domain.size, None), (unknowns * owned, None))
    parts = (rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data)
    interpolation = PETSc.Mat().createAIJ(sizes, csr=parts, comm=domain.comm)
    pc.setType("mg")
    pc.setMGLevels(2)
    pc.setMGType(PETSc.PC.MGType.ADDITIVE)
    pc.setMGInterpolation(1, interpolation)
    for ksp, kind in ((pc.getMGSmoother(1), "jacobi"), (pc.getMGCoarseSolve(), "gamg")):
        ksp.setType("preonly")
        ksp.getPC().setType(kind)
    return interpolation
