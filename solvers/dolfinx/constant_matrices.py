"""Fick's law without time steps, where its mass and stiffness matrices never change."""

from collections.abc import Callable

from petsc4py import PETSc

from ...common.arrays import Floats
from .linear_solver import LinearSolver, diagonal_of, product_with
from .weak_form import WeakForm


class ConstantMatrices:
    """The `Matrices` of `discretization/modes.py`, assembled by DOLFINx."""

    def __init__(self, form: WeakForm) -> None:
        self._form, self.size = form, form.size
        self.sum, self.largest = form.domain.sum, form.domain.largest
        form.coefficients.set_transport(1.0, form.coefficients.relative_diffusivities(1.0))
        self._mass = form.assemble(form.new_matrix(), "storage")
        self._stiffness = form.assemble(form.kept(self._mass.duplicate()), "transport")
        self.mass = product_with(self._mass, form.kept)
        self.stiffness = product_with(self._stiffness, form.kept)

    def inverse(self, shift: float) -> Callable[[Floats], Floats]:
        form = self._form
        matrix = form.kept(self._mass.copy())
        matrix.axpy(shift, self._stiffness, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
        fixed = form.boundary(1.0).owned.astype(PETSc.IntType)
        matrix.zeroRowsColumnsLocal(fixed, self.largest(diagonal_of(matrix)))
        linear = form.kept(LinearSolver(matrix, form.domain, symmetric=True))
        linear.update()

        def solve(load: Floats) -> Floats:
            load = load.copy()
            load[fixed] = 0.0
            solution: Floats = linear.solve(load)
            solution[fixed] = 0.0
            return solution

        return solve
