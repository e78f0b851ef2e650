"""The weak form on one mesh: its residual, its Jacobian, and one iteration of Newton's method."""

import contextlib
from typing import Any

import numpy as np
from dolfinx.fem import petsc
from petsc4py import PETSc

from ...common.arrays import Floats
from ...physics.member import Member
from ..discretization.schedule import Renewal
from ..discretization.stepping import Iterate
from .boundary_value_problem import Statement
from .domain import Domain
from .forms import PARAMETERS, Symbols, forms
from .linear_solver import LinearSolver
from .renewal import restricted
from .versions import add_ghosts, fem, function_space

#: From this penalty on, a node simply has the surface value.
FIRM = 1e8
#: A linear problem keeps its Jacobian while no material has changed by more than this factor.
DRIFT = 1.25


class Equations(contextlib.ExitStack):
    """Frees its PETSc objects when its `with` block ends."""

    def __init__(self, member: Member, statement: Statement, domain: Domain) -> None:
        super().__init__()
        self._member, self._statement, self._domain = member, statement, domain
        self.size, self.largest = domain.size, domain.largest
        shape, space, mesh = statement.mesh.shape, domain.space, domain.mesh
        self._values = values = Symbols(
            u=fem.Function(space),
            free=fem.Function(space),
            before=fem.Function(space),
            k=fem.Function(function_space(mesh, shape, 0)),
            step=fem.Constant(mesh, 0.0),
            parameters={name: fem.Constant(mesh, 0.0) for name in PARAMETERS},
        )
        symbols, *binders = forms(shape)
        real = dict(zip(symbols[:-1], values[:-1], strict=True))
        real |= {symbols.parameters[name]: values.parameters[name] for name in PARAMETERS}
        self._residual, *self._derivatives = (bind(space, real, {}) for bind in binders)
        self._load = fem.Function(space)
        self._regions = [domain.cells_of(name) for name in statement.conductances]
        self._boundaries = [domain.unknowns_on(name) for name in statement.fixed]
        coordinates = domain.coordinates()
        self._places = [coordinates[unknowns] for unknowns in self._boundaries]

        #: The derivatives by u and by φ: in plain diffusion, the mass and step·stiffness.
        self.by_u = self._kept(petsc.create_matrix(self._derivatives[0]))
        self.by_free: Any = None
        self._matrix: Any = None
        self._solver: Any = None
        self.callback(self._forget_solver)
        self._built_for: tuple[Floats, Floats] | None = None

    def _kept(self, thing: Any) -> Any:
        self.callback(thing.destroy)
        return thing

    def _forget_solver(self) -> None:
        if self._solver:
            self._solver.destroy()

    def begin(self, age: float, step: float, before: Floats, guess: Floats) -> Floats:
        member, statement, values = self._member, self._statement, self._values
        conductances = [float(k(age)) for k in statement.conductances.values()]
        values.k.x.array[:] = 1.0
        for cells, conductance in zip(self._regions, conductances, strict=True):
            values.k.x.array[cells] = conductance
        values.step.value = step
        for name, constant in values.parameters.items():
            constant.value = PARAMETERS[name](member, age)
        self._set(values.before, before)
        self._weights = step * np.array([1.0, *conductances])
        self._surface = float(member.exposure.factor(age))
        self._penalty = np.zeros(self.size)
        for penalty, unknowns, places in zip(
            statement.fixed.values(), self._boundaries, self._places, strict=True
        ):
            self._penalty[unknowns] = np.maximum(self._penalty[unknowns], penalty(age, places))
        self.fixed = np.flatnonzero(self._penalty >= FIRM).astype(PETSc.IntType)
        self._penalty[self.fixed] = FIRM
        guess = guess.copy()
        guess[self.fixed] = self._surface
        return guess

    def improve(self, share: Floats) -> Iterate:
        free = self._free(share)
        self._set(self._values.u, share)
        self._set(self._values.free, free)
        drift = self._drift()
        if drift > DRIFT:
            self.linearize(share)
        self._load.x.array[:] = 0.0
        fem.assemble_vector(self._load.x.array, self._residual)
        add_ghosts(self._load)
        outside = self._free(np.array(self._surface))
        correction = self.solve(self._load.x.array[: self.size] + self._pull * (free - outside))
        current = drift > DRIFT or drift < 1 + 1e-9
        solved = current and self._member.is_linear and self._solver.is_exact
        return Iterate(share - correction, 0.0 if solved else self.largest(correction))

    def renew(self, share: Floats, renewal: Renewal) -> Floats:
        member, domain = self._member, self._domain
        if renewal.measured:
            share = member.measured_share(-domain.coordinates()[:, 1])
        if renewal.joint is None:
            return share
        below = -domain.tagged.centres[domain.origin, 1] > renewal.joint
        return member.clean_share + restricted(domain, share - member.clean_share, below)

    def linearize(self, share: Floats) -> None:
        """Assemble the Jacobian of the stage that has begun, with its fixed nodes."""
        self.by_u.zeroEntries()
        petsc.assemble_matrix(self.by_u, self._derivatives[0]).assemble()
        self.by_free = self.by_free or self._kept(self.by_u.duplicate())
        self.by_free.zeroEntries()
        petsc.assemble_matrix(self.by_free, self._derivatives[1]).assemble()
        same = PETSc.Mat.Structure.SAME_NONZERO_PATTERN
        matrix = self._matrix = self._matrix or self._kept(self.by_u.duplicate())
        self.by_free.copy(matrix, same)
        binding, vector = self._member.binding, matrix.getDiagonal()
        self._pull = np.where(self._penalty < FIRM, self._penalty, 0.0)
        self._pull *= vector.array_r + self._diagonal(self.by_u)
        vector.array[:] = self._pull
        matrix.setDiagonal(vector, PETSc.InsertMode.ADD_VALUES)
        if binding:
            vector.array[:] = binding.free_share.tangent(share)[1]
            matrix.diagonalScale(None, vector)
        vector.destroy()
        matrix.axpy(1.0, self.by_u, same)
        matrix.zeroRowsColumnsLocal(self.fixed, self.largest(self._diagonal(matrix)))
        if not (self._solver and self._solver.is_exact):  # a factorization follows by itself
            self._forget_solver()
            self._solver = LinearSolver(matrix, self._domain, self._member.is_linear)
        self._built_for = self._weights, self._penalty

    def solve(self, load: Floats) -> Floats:
        """With the last Jacobian, for a field that is 0 where it is fixed. Changes `load`."""
        load[self.fixed] = 0.0
        solution: Floats = self._solver.solve(load)
        solution[self.fixed] = 0.0
        return solution

    def _drift(self) -> float:
        """The factor by which the stage's Jacobian differs from the last one that was built."""
        if self._built_for is None or not self._member.is_linear:
            return np.inf
        weights, penalty = self._built_for
        if self.largest(penalty - self._penalty):
            return np.inf
        return float(np.maximum(weights / self._weights, self._weights / weights).max())

    def _free(self, share: Floats) -> Floats:
        return self._member.binding.free_share(share) if self._member.binding else share

    def _set(self, function: Any, owned: Floats) -> None:
        function.x.array[: self.size] = owned
        function.x.scatter_forward()

    @staticmethod
    def _diagonal(matrix: Any) -> Floats:
        vector = matrix.getDiagonal()
        values: Floats = vector.array_r.copy()
        vector.destroy()
        return values
