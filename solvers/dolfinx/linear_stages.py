"""One implicit stage of Fick's law, from matrices that are assembled once."""

import numpy as np
from petsc4py import PETSc

from ...common.arrays import Floats
from ..discretization.stepping import MOST_ITERATIONS, NotConverged, Stage, State
from .linear_solver import LinearSolver, diagonal_of, product_with, set_diagonal
from .norm import RelativeNorm
from .weak_form import Boundary, WeakForm

#: A factorization is kept, and iterated on, until a material has changed by this factor.
DRIFT = 1.25


class LinearStages:
    """Solves (M + Σ weight·K)·u = before, with a stiffness matrix K for each material."""

    iterates = True

    def __init__(self, form: WeakForm, norm: RelativeNorm, tolerance: float) -> None:
        self._form, self._norm, self._tolerance = form, norm, tolerance
        self._matrix = form.assemble(form.new_matrix(), "storage")
        self._parts = [form.kept(self._matrix.copy())]
        for one_material in np.eye(1 + len(form.problem.materials)):
            form.coefficients.set_transport(1.0, one_material)
            self._parts.append(form.assemble(form.kept(self._matrix.duplicate()), "transport"))
        self._products = [product_with(part, form.kept) for part in self._parts]
        self._linear = form.kept(LinearSolver(self._matrix, form.domain, symmetric=True))
        self._factored = np.full(len(self._parts), np.inf)

    def solve(self, stage: Stage, before: Floats, guess: Floats) -> State:
        form = self._form
        form.coefficients.set_age(stage.age)
        boundary = form.boundary(stage.age)
        weights = np.append(1.0, stage.years * form.coefficients.diffusivities(stage.age))
        drift = np.maximum(weights / self._factored, self._factored / weights).max()
        if drift > DRIFT or form.problem.penalty:
            self._factor(weights, boundary)
            drift = 1.0
        values, fixed = guess.copy(), boundary.owned
        values[fixed] = boundary.values[fixed]
        for _ in range(MOST_ITERATIONS):
            residual = self._pull * (values - boundary.values) - before
            for weight, product in zip(weights, self._products, strict=True):
                residual += weight * product(values)
            residual[fixed] = 0.0
            correction = self._linear.solve(residual)
            correction[fixed] = 0.0
            values -= correction
            is_solved = drift < 1 + 1e-9 and self._linear.is_exact
            if is_solved or self._norm(correction) < self._tolerance:
                return State(values, self._products[0](values))
        raise NotConverged(f"the linear solver did not converge at the age of {stage.age:.4g}")

    def _factor(self, weights: Floats, boundary: Boundary) -> None:
        matrix, same = self._matrix, PETSc.Mat.Structure.SAME_NONZERO_PATTERN
        self._parts[0].copy(matrix, same)
        for weight, stiffness in zip(weights[1:], self._parts[1:], strict=True):
            matrix.axpy(weight, stiffness, same)
        diagonal = diagonal_of(matrix)
        self._pull, self._factored = boundary.penalty * diagonal, weights
        set_diagonal(matrix, diagonal + self._pull)
        rows = boundary.owned.astype(PETSc.IntType)
        matrix.zeroRowsColumnsLocal(rows, self._form.domain.largest(diagonal))
        self._linear.update()
