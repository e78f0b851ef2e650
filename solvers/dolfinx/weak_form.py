"""A model's forms on a real mesh: their coefficients at an age, and their assembly.

A vector of values holds the nodes that this rank owns, each with all of its unknowns in turn.
"""

import contextlib
import functools
import math
from typing import Any, NamedTuple, TypeVar

import numpy as np
from dolfinx.fem import petsc

from ...common.arrays import Floats, Indices, Mask, Numbers
from ...meshes.tagged import EXPOSED
from ...physics.assumptions import obeys_maximum_principle
from ...physics.random_field import product_at
from ..discretization.stepping import Stage
from .boundary_value_problem import BoundaryValueProblem
from .coefficients import assign, coefficients_for, diffusion_factor
from .domain import Domain
from .forms import forms_of
from .model_calls import EXPOSED_TAG
from .versions import add_ghosts, fem, function_space

#: From this penalty on, a node simply has the fixed value.
FIXED_PENALTY = 1e8

#: How the names of the forms start whose test function is that of all unknowns.
_OF_UNKNOWNS = ("storage", "transport", "residual")

Kept = TypeVar("Kept")


class Boundary(NamedTuple):
    """The Dirichlet condition at one age. The last two are vectors of values."""

    #: The places in a vector of values that are fixed, with this rank's ghosts after its own.
    places: Indices
    values: Floats
    #: Where a membrane's defect ends between two nodes; 0 elsewhere. See `fixed_nodes.py`.
    penalty: Floats

    @property
    def owned(self) -> Indices:
        return self.places[self.places < len(self.values)]


class WeakForm(contextlib.ExitStack):
    """Frees its PETSc objects when its `with` block ends."""

    def __init__(self, problem: BoundaryValueProblem, comm: Any) -> None:
        super().__init__()
        self.problem, self.member, shape = problem, problem.member, problem.mesh.shape
        self.domain = domain = Domain(problem.mesh, comm)
        self.unknowns, self._forms = self.member.model.unknowns, forms_of(self.member, shape)
        self.space, self.size = domain.space, domain.size * len(self.unknowns)
        if len(self.unknowns) > 1:
            self.space = function_space(domain.mesh, shape, components=len(self.unknowns))

        self._real = coefficients_for(self._forms, self.member, domain, self.space)
        forms, fields = self._forms, self.member.fields
        self._isotherm = None
        if self.member.binding:
            ends, bounded = self.member.concentration_range(), obeys_maximum_principle(self.member)
            self._isotherm = self.member.binding.free_between(*ends, bounded)
        self._real[forms.free] = fem.Function(self.space) if self._isotherm else self._real[forms.u]
        self._material_cells = [domain.cells_of(name) for name in problem.materials]
        self._full_surface, self._diffusion_factor = self.member.surface, np.ones(1)
        if fields and fields.surface:
            self._full_surface = self.member.surface * product_at(
                fields.surface, domain.coordinates
            )
        if fields and fields.diffusion:
            broken = self._real[forms.symbols.diffusion].function_space
            self._diffusion_factor = diffusion_factor(problem, domain, broken)
        self._bound_forms: dict[str, Any] = {}

    def kept(self, thing: Kept) -> Kept:
        """A PETSc object, which is destroyed with this one."""
        self.callback(thing.destroy)  # type: ignore[attr-defined]
        return thing

    def set_stage(self, stage: Stage) -> None:
        """A stage's length is in τ = ∫D dt, with the apparent D. The forms get years, and with
        binding the D of the pores."""
        apparent = float(self.member.diffusivity.at(stage.age))
        binding = self.member.binding
        concrete = apparent / binding.free_fraction if binding else apparent
        self.set_age(stage.age)
        self.set_transport(stage.length / apparent, concrete * self.relative_diffusivity(stage.age))

    def set_age(self, age: float) -> None:
        s, member = self._forms.symbols, self.member
        surface = member.exposure.surface(age, member.initial, self._full_surface)
        assign(self._real[s.surface], surface)
        self._real[s.age].value = age
        if member.temperatures:  # that of the month which ends at this age, or has it within
            month = max(math.ceil(12 * age - 1e-6) - 1, 0) % len(member.temperatures)
            self._real[s.temperature].value = member.temperatures[month]

    def relative_diffusivity(self, age: float) -> Floats:
        """Of the concrete, and then of each other material."""
        return np.array([1.0, *(ratio(age) for ratio in self.problem.materials.values())])

    def set_transport(self, years: float, diffusivities: Floats) -> None:
        self._real[self._forms.step].value = years
        by_cell = np.full(len(self.domain.origin), diffusivities[0])
        for cells, own in zip(self._material_cells, diffusivities[1:], strict=True):
            by_cell[cells] = own
        assign(
            self._real[self._forms.symbols.diffusion],
            (by_cell[:, None] * self._diffusion_factor).ravel(),
        )

    def set_values(self, values: Floats) -> None:
        self._set(self._forms.u, values)
        if self._isotherm:
            free = self._isotherm(self._real[self._forms.u].x.array)
            self._real[self._forms.free].x.array[:] = free

    def vector(self, name: str) -> Floats:
        """The form of that name, assembled at the values that are set."""
        is_nodal = name not in _OF_UNKNOWNS
        result = self.domain.scratch if is_nodal else self._assembled
        result.x.array[:] = 0.0
        fem.assemble_vector(result.x.array, self._bound(name))
        add_ghosts(result)
        return np.array(result.x.array[: self.domain.size if is_nodal else self.size])

    def storage(self, values: Floats, cells: Mask | bool = True) -> Floats:
        """Of all cells, or of some of this rank's."""
        counted = self._real[self._forms.counted].x.array
        self.set_values(values)
        counted[: len(self.domain.origin)] = cells
        stored = self.vector("storage")
        counted[:] = 1.0
        return stored

    def new_matrix(self) -> Any:
        name = next(name for name in self._forms.definitions if name.endswith("derivative"))
        return self.kept(petsc.create_matrix(self._bound(name)))

    def assemble(self, matrix: Any, name: str, bcs: list[Any] | None = None) -> Any:
        """Make `matrix` the derivative of a form."""
        matrix.zeroEntries()
        if (by_free := f"{name} derivative by free") in self._forms.definitions:
            petsc.assemble_matrix(matrix, self._bound(by_free), bcs or []).assemble()
            if self._isotherm:  # the chain rule
                slopes, values = matrix.createVecRight(), self._real[self._forms.u].x.array
                slopes.array[:], count = 1.0, len(self.unknowns)
                _, slopes.array[::count] = self._isotherm.tangent(values[: self.size : count])
                matrix.diagonalScale(None, slopes)
                slopes.destroy()
        petsc.assemble_matrix(matrix, self._bound(f"{name} derivative"), bcs or []).assemble()
        return matrix

    def initial_values(self, chloride: Numbers) -> Floats:
        """Those of new concrete that holds some chloride."""
        initial = self._forms.symbols.initial
        self._set(initial, chloride)
        values = np.column_stack([self._at_nodes(f"initial {name}") for name in self.unknowns])
        self._set(initial, self.member.initial)
        return values.ravel()

    def total(self, values: Floats) -> Floats:
        """The chloride that the steel meets, at each node."""
        self.set_values(values)
        return self._at_nodes("total")

    @property
    def has_total(self) -> bool:
        """Whether the total is anything but the unknown "chloride"."""
        return self._forms.expressions["total"] is not self._forms.unknowns.get("chloride")

    def boundary(self, age: float) -> Boundary:
        """At the age that is set."""
        domain, count, nodes = self.domain, len(self.unknowns), self.domain.boundary_nodes
        strength = np.zeros(domain.size_with_ghosts)
        strength[nodes] = FIXED_PENALTY
        if self.problem.penalty:
            strength[nodes] = self.problem.penalty(age, domain.coordinates[nodes])
            # A model's surface terms act on the bare part: 1 for a firm penalty, 0 for none.
            self._real[self._forms.uncovered].x.array[:] = strength / (1 + strength)
        values, penalty = np.zeros((2, domain.size_with_ghosts, count))
        for number, name in enumerate(self.unknowns):
            if f"fixed {name}" in self._forms.expressions:
                values[: domain.size, number] = self._at_nodes(f"fixed {name}")
                penalty[:, number] = strength
        places = np.flatnonzero(penalty >= FIXED_PENALTY)
        penalty.flat[places] = 0.0
        return Boundary(places, values.ravel()[: self.size], penalty.ravel()[: self.size])

    def _at_nodes(self, name: str) -> Floats:
        value, size = self._forms.expressions[name], self.domain.size
        if name in self._forms.definitions:
            return self.vector(name) / self._nodal_weights
        if isinstance(value, int | float):
            return np.full(size, float(value))
        for number, unknown in enumerate(self._forms.unknowns.values()):
            if value is unknown:
                return np.array(
                    self._real[self._forms.u].x.array[number :: len(self.unknowns)][:size]
                )
        real = self._real[value]
        return np.array(real.x.array[:size]) if hasattr(real, "x") else np.full(size, real.value)

    @functools.cached_property
    def _nodal_weights(self) -> Floats:
        return self.vector("nodal weights")

    @functools.cached_property
    def _assembled(self) -> Any:
        return fem.Function(self.space)

    def _set(self, symbol: Any, owned: Numbers) -> None:
        function = self._real[symbol]
        function.x.array[: self.size if symbol is self._forms.u else self.domain.size] = owned
        function.x.scatter_forward()

    def _bound(self, name: str) -> Any:
        if name not in self._bound_forms:
            self._bound_forms[name] = self._bind(name)
        return self._bound_forms[name]

    def _bind(self, name: str) -> Any:
        forms, domain = self._forms, self.domain
        cells = {tag: domain.cells_of(region) for region, tag in forms.regions.items()}
        has_facets = forms.definitions[name].integrals_by_type("exterior_facet")
        facets = {EXPOSED_TAG: domain.facets_of(EXPOSED)} if has_facets else {}
        space = self.space if name.startswith(_OF_UNKNOWNS) else domain.space
        return forms.binders[name](space, self._real, cells, facets)
