"""One implicit stage of any model, by the loop of `newton.c` and a band solver."""

import numpy as np

from ...common.arrays import Floats, Indices
from ..c_library import Struct, doubles, ffi, ints
from ..discretization.stepping import MOST_ITERATIONS, Stage, State
from .assembly import CompiledWeakForm, kernels
from .band import band_of
from .forms import BY_DEPTH
from .newton import SMALL_CORRECTION, not_converged
from .norm import SMALLEST, RelativeNorm


class CompiledStages:
    """Solves what `NewtonStages` does, in one process and without PETSc."""

    iterates = True

    def __init__(
        self, form: CompiledWeakForm, rows: Indices, norm: RelativeNorm, tolerance: float
    ) -> None:
        """Make the band. `rows` has its row for each place in a vector of values."""
        self._form = form
        self._solve = kernels().solve_stage
        self._values = form.coefficients[form.forms.u].x.array
        self._boundary = Struct("Boundary")
        self._fixed_places: Indices | None = None
        prefix = BY_DEPTH if form.problem.is_by_depth else ""
        self._equations = Struct(
            "Equations",
            size=form.size,
            unknowns=len(form.unknowns),
            row_count=rows.max() + 1,
            rows=ints(rows),
            band=band_of(rows[form.places(form.space)]),
            storage=form.in_c(prefix + "storage"),
            residual=form.in_c(prefix + "residual"),
            derivative=form.in_c(prefix + "residual derivative"),
            derivative_by_free=form.in_c(prefix + "residual derivative by free"),
            isotherm=_isotherm(form),
            values=doubles(self._values),
            free=doubles(form.coefficients[form.forms.free].x.array),
            slopes=doubles(np.ones(form.size)),
            ranges=doubles(norm.ranges),
            start=doubles(norm.start),
            smallest_range=SMALLEST,
            tolerance=tolerance,
            small_correction=0 if form.member.binding else SMALL_CORRECTION,
            most_iterations=MOST_ITERATIONS,
            pull=doubles(np.zeros(form.size)),
            work=doubles(np.empty(form.size)),
        )

    def solve(self, stage: Stage, before: Floats, guess: Floats) -> State:
        wanted = self._form.begin(stage)
        boundary = self._boundary
        if wanted.places is not self._fixed_places:
            self._fixed_places = wanted.places
            penalty = doubles(wanted.penalty) if self._form.problem.penalty else ffi.NULL
            boundary.set(count=len(wanted.places), places=ints(wanted.places), penalty=penalty)
        boundary.set(values=doubles(wanted.values))
        stored = np.empty(len(guess))
        vectors = doubles(before), doubles(guess), doubles(stored)
        if self._solve(self._equations.pointer, boundary.pointer, stage.length, *vectors):
            raise not_converged(stage)
        return State(self._values.copy(), stored)


def _isotherm(form: CompiledWeakForm) -> Struct:
    if form.isotherm is None:
        return Struct("FreeChloride")
    tables = {name: doubles(table) for name, table in form.isotherm._asdict().items()}
    return Struct("FreeChloride", pieces=len(form.isotherm.slopes), **tables)
