"""One implicit stage of any model, by Newton's method in PETSc's SNES."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from ...common.arrays import Floats
from ..discretization.stepping import MOST_ITERATIONS, NotConverged, Stage, State
from .linear_solver import LinearSolver, diagonal_of, set_diagonal
from .norm import RelativeNorm
from .versions import fem
from .weak_form import Boundary, WeakForm

#: After a first correction of under this many tolerances, the second keeps the Jacobian.
SMALL_CORRECTION = 15


def not_converged(stage: Stage) -> NotConverged:
    return NotConverged(
        f"Newton's method did not converge at the age of {stage.age:.4g} years. It needs terms "
        "whose slope is finite everywhere, unlike a root at 0. Each unknown must also stand in a "
        "term with its own test function"
    )


class NewtonStages:
    """Solves storage(u) + years·transport(u) = before, until no correction exceeds `tolerance`.

    The guess is given the fixed values, so corrections are 0 there.
    """

    iterates = True

    def __init__(self, form: WeakForm, norm: RelativeNorm, tolerance: float) -> None:
        self._form = form
        self._norm = norm
        self._tolerance = tolerance
        self._matrix = form.new_matrix()
        self._solution, residual = map(form.kept, self._matrix.createVecs())
        self._linear = form.kept(LinearSolver(self._matrix, form.domain, symmetric=False))
        self._snes = snes = form.kept(PETSc.SNES().create(form.domain.comm))
        snes.setFunction(self._residual, residual)
        snes.setJacobian(self._jacobian, self._matrix)
        snes.setConvergenceTest(self._is_converged)
        snes.setTolerances(max_it=MOST_ITERATIONS)
        # A stage that fails is shortened, which serves better than a line search.
        PETSc.Options()["newton_snes_linesearch_type"] = "basic"
        snes.setOptionsPrefix("newton_")
        snes.setFromOptions()
        snes.setKSP(self._linear.ksp)
        self._fixed_places = np.array([-1])
        self._keeps_jacobian = False

    def solve(self, stage: Stage, before: Floats, guess: Floats) -> State:
        form = self._form
        self._before = before
        self._set_boundary(boundary := form.begin(stage))
        self._solution.array[:] = guess
        self._solution.array[boundary.owned] = boundary.values[boundary.owned]
        self._pull = boundary.penalty  # 0, except at the edge of a membrane's defect
        if form.problem.penalty:
            self._pull = boundary.penalty * diagonal_of(self._assembled(boundary.values))
        self._snes.solve(None, self._solution)
        if self._snes.getConvergedReason() <= 0:
            raise not_converged(stage)
        values = self._solution.array_r.copy()
        self._norm.widen(values)
        return State(values, form.storage(values))

    def _set_boundary(self, boundary: Boundary) -> None:
        form = self._form
        self._boundary = boundary
        moved = not np.array_equal(boundary.places, self._fixed_places)
        if not form.domain.largest(np.array([moved], float)):
            return
        count = len(form.unknowns)
        self._fixed_places = boundary.places
        self._bcs = []
        for number in range(count):
            dofs = boundary.places[boundary.places % count == number].astype(np.int32)
            space = form.space.sub(number) if count > 1 else form.space
            self._bcs.append(fem.dirichletbc(PETSc.ScalarType(0), dofs, space))

    def _residual(self, _snes: Any, solution: Any, residual: Any) -> None:
        self._form.set_values(solution.array_r)
        excess = self._form.vector("residual") - self._before
        excess += self._pull * (solution.array_r - self._boundary.values)
        excess[self._boundary.owned] = 0.0
        residual.array[:] = excess

    def _jacobian(self, _snes: Any, solution: Any, matrix: Any, _preconditioner: Any) -> None:
        if self._keeps_jacobian:
            return
        diagonal = diagonal_of(self._assembled(solution.array_r)) + self._pull
        diagonal[self._boundary.owned] = 0.0
        # Multigrid needs the fixed rows to be of the size of the others.
        diagonal[self._boundary.owned] = self._form.domain.largest(diagonal)
        set_diagonal(matrix, diagonal)
        self._linear.update()

    def _assembled(self, values: Floats) -> Any:
        self._form.set_values(values)
        return self._form.assemble(self._matrix, "residual", self._bcs)

    def _is_converged(self, snes: Any, iteration: int, _norms: Any) -> int:
        reasons = PETSc.SNES.ConvergedReason
        self._keeps_jacobian = False
        if iteration == 0:
            return int(reasons.ITERATING)
        if iteration == 1:  # an unknown that starts at 0 gets its range here
            self._norm.widen_from_zero(self._solution.array_r)
        change = self._norm(snes.getSolutionUpdate().array_r) / self._tolerance
        if change < 1:
            return int(reasons.CONVERGED_SNORM_RELATIVE)
        is_smooth = self._form.member.binding is None
        self._keeps_jacobian = is_smooth and iteration == 1 and change < SMALL_CORRECTION
        has_hope = change < 1e9 and iteration < MOST_ITERATIONS
        return int(reasons.ITERATING if has_hope else reasons.DIVERGED_MAX_IT)
