"""A model's forms on a real mesh: their assembly, their nodal values and the Dirichlet condition.

A vector of values holds the nodes that this rank owns, each with all of its unknowns in turn.
"""

import contextlib
import functools
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from dolfinx.fem import petsc

from ...common.arrays import Floats, Indices, Mask, Numbers
from ...physics.assumptions import obeys_maximum_principle
from ...physics.model import CHLORIDE, EXPOSED, Subdomain
from ..discretization.stepping import Stage
from .boundary_value_problem import BoundaryValueProblem
from .coefficients import Coefficients
from .domain import Domain
from .forms import BY_DEPTH, forms_of
from .versions import Tagged, add_ghosts, fem, function_space, require_inner_facets

#: From this penalty on, a node simply has the fixed value.
FIXED_PENALTY = 1e8

#: These forms, and their derivatives, live on the space of all unknowns. Others are scalar.
_OF_UNKNOWNS = ("storage", "transport", "residual", BY_DEPTH)

Kept = TypeVar("Kept")


class Boundary(NamedTuple):
    """The Dirichlet condition at one age, with `values` and `penalty` as vectors of values."""

    #: The places in a vector of values that are fixed, with this rank's ghosts after its own.
    places: Indices
    values: Floats
    #: Where a membrane's defect ends between two nodes; 0 elsewhere. See `fixed_nodes.py`.
    penalty: Floats

    @property
    def owned(self) -> Indices:
        return self.places[self.places < len(self.values)]


class WeakForm(contextlib.ExitStack):
    """The forms of one period on its mesh. Its PETSc objects are freed when its `with` ends."""

    def __init__(self, problem: BoundaryValueProblem, comm: Any) -> None:
        super().__init__()
        self.problem = problem
        self.member = member = problem.member
        self.unknowns = member.model.unknowns
        self.domain = domain = Domain(problem.mesh, comm)
        count = len(self.unknowns)
        self.size = domain.size * count
        self.space = domain.space
        if count > 1:
            self.space = function_space(domain.mesh, problem.mesh.shape, components=count)
        self.forms = forms = forms_of(member, problem.mesh.shape)
        self.coefficients = Coefficients(forms, problem, domain, self.space)
        self._u = self.coefficients[forms.u]
        self.isotherm = None
        if member.binding:
            is_bounded = obeys_maximum_principle(member)
            self.isotherm = member.binding.free_between(*member.concentration_range(), is_bounded)
        self.coefficients[forms.free] = fem.Function(self.space) if self.isotherm else self._u
        self._bound_forms: dict[str, Any] = {}
        self._fixed: Boundary | None = None

    def kept(self, thing: Kept) -> Kept:
        """Keep a PETSc object until the `with` block ends, and return it."""
        self.callback(thing.destroy)  # type: ignore[attr-defined]
        return thing

    def set_values(self, values: Floats) -> None:
        self._set(self.forms.u, values)
        if self.isotherm:
            free = self.isotherm(self._u.x.array)
            self.coefficients[self.forms.free].x.array[:] = free

    def vector(self, name: str) -> Floats:
        """The form of that name, assembled at the values that are set."""
        is_nodal = name not in _OF_UNKNOWNS
        result = self.domain.scratch if is_nodal else self._assembled
        result.x.array[:] = 0.0
        fem.assemble_vector(result.x.array, self._bound(name))
        add_ghosts(result)
        return np.array(result.x.array[: self.domain.size if is_nodal else self.size])

    def storage(self, values: Floats, cells: Mask | bool = True) -> Floats:
        """The assembled storage of all cells, or of some of this rank's."""
        counted = self.coefficients[self.forms.counted].x.array
        self.set_values(values)
        counted[: len(self.domain.origin)] = cells
        stored = self.vector("storage")
        counted[:] = 1.0
        return stored

    def new_matrix(self) -> Any:
        name = next(name for name in self.forms.definitions if name.endswith("derivative"))
        return self.kept(petsc.create_matrix(self._bound(name)))

    def assemble(self, matrix: Any, name: str, bcs: list[Any] | None = None) -> Any:
        """Make `matrix` the derivative of a form."""
        matrix.zeroEntries()
        if (by_free := f"{name} derivative by free") in self.forms.definitions:
            petsc.assemble_matrix(matrix, self._bound(by_free), bcs or []).assemble()
            if self.isotherm:  # the chain rule
                count = len(self.unknowns)
                slopes = matrix.createVecRight()
                slopes.array[:] = 1.0
                slopes.array[::count] = self.isotherm.slope(self._u.x.array[: self.size : count])
                matrix.diagonalScale(None, slopes)
                slopes.destroy()
        petsc.assemble_matrix(matrix, self._bound(f"{name} derivative"), bcs or []).assemble()
        return matrix

    def initial_values(self, chloride: Numbers) -> Floats:
        """The unknowns in new concrete that holds some chloride."""
        initial = self.forms.symbols.initial
        self._set(initial, chloride)
        values = np.column_stack([self._at_nodes(f"initial {name}") for name in self.unknowns])
        self._set(initial, self.member.initial)
        return values.ravel()

    def quantities(self, values: Floats, names: Iterable[str] = ()) -> dict[str, Floats]:
        """Some of the model's named quantities at each node, or all. CHLORIDE is its `total`."""
        self.set_values(values)
        return {name: self._at_nodes(f"quantity {name}") for name in names or self.forms.quantities}

    def integrals(self) -> dict[str, float]:
        """The model's outputs that are integrals, at the values that are set."""
        if (weights := self.problem.cell_weights) is None:
            return {}
        names = self.forms.integrals
        counted = self.coefficients[self.forms.counted].x.array
        counted[: len(self.domain.origin)] = weights[self.domain.origin]
        ours = np.array([fem.assemble_scalar(self._bound(name)) for name in names])
        counted[:] = 1.0
        return dict(zip(names, self.domain.sum(ours).tolist(), strict=True))

    @property
    def has_total(self) -> bool:
        """Whether the total is anything but the unknown "chloride"."""
        return self.forms.quantities[CHLORIDE] is not self.forms.unknowns.get("chloride")

    def begin(self, stage: Stage) -> Boundary:
        """Set the age and the length of a stage, and return its Dirichlet condition."""
        self.coefficients.set_age(stage.age)
        self.coefficients.set_transport(stage.years, self.coefficients.diffusivities(stage.age))
        return self.boundary(stage.age)

    def boundary(self, age: float) -> Boundary:
        """The Dirichlet condition at an age, which must be the one that is set."""
        if self._fixed is None or self.problem.penalty:
            self._fixed = self._fixed_at(age)
        values = np.zeros((self.domain.size, len(self.unknowns)))
        for name, number, owned in self._fixed_faces:
            values[owned, number] = self._at_nodes(name)[owned]
        return self._fixed._replace(values=values.ravel())

    def _fixed_at(self, age: float) -> Boundary:
        """The places that are fixed at an age, without their values."""
        domain = self.domain
        nodes = domain.boundary_nodes
        strength = np.zeros(domain.size_with_ghosts)
        strength[nodes] = FIXED_PENALTY
        if self.problem.penalty:
            strength[nodes] = self.problem.penalty(age, domain.coordinates[nodes])
            # A model's surface terms act on the bare part: 1 for a firm penalty, 0 for none.
            self.coefficients[self.forms.uncovered].x.array[:] = strength / (1 + strength)
        penalty = np.zeros((domain.size_with_ghosts, len(self.unknowns)))
        for name, face in self.forms.equation.fixed:
            on_face = self._other_faces.get(face, nodes)
            own = strength[nodes] if on_face is nodes else FIXED_PENALTY
            penalty[on_face, self.unknowns.index(name)] = own
        places = np.flatnonzero(penalty >= FIXED_PENALTY)
        penalty.flat[places] = 0.0
        return Boundary(places, np.zeros(self.size), penalty.ravel()[: self.size])

    @functools.cached_property
    def _fixed_faces(self) -> list[tuple[str, int, Indices]]:
        """For each fixed value: the name of its expression, its unknown's number and its nodes."""
        found = []
        for name, face in self.forms.equation.fixed:
            nodes = self._other_faces.get(face, self.domain.boundary_nodes)
            owned = nodes[nodes < self.domain.size]
            found.append((f"fixed {name, face}", self.unknowns.index(name), owned))
        return found

    @functools.cached_property
    def _other_faces(self) -> dict[str, Indices]:
        """The nodes of each face with a fixed value, except the exposed one."""
        faces = (Subdomain("face", face) for _, face in self.forms.equation.fixed)
        return {
            face.name: self.domain.nodes_on(self.problem.facets[face])
            for face in faces
            if not self.member.is_exposed(face)
        }

    def _at_nodes(self, name: str) -> Floats:
        """One of the forms' `expressions` at each node. A bare symbol needs no assembly."""
        value = self.forms.expressions[name]
        size = self.domain.size
        if name in self.forms.definitions:
            return self.vector(name) / self._nodal_weights
        if isinstance(value, int | float):
            return np.full(size, float(value))
        for number, unknown in enumerate(self.forms.unknowns.values()):
            if value is unknown:
                return np.array(self._u.x.array[number :: len(self.unknowns)][:size])
        real = self.coefficients[value]
        return np.array(real.x.array[:size]) if hasattr(real, "x") else np.full(size, real.value)

    @functools.cached_property
    def _nodal_weights(self) -> Floats:
        return self.vector("nodal weights")

    @functools.cached_property
    def _assembled(self) -> Any:
        return fem.Function(self.space)

    def _set(self, symbol: Any, owned: Numbers) -> None:
        function = self.coefficients[symbol]
        function.x.array[: self.size if symbol is self.forms.u else self.domain.size] = owned
        function.x.scatter_forward()

    def _bound(self, name: str) -> Any:
        """The compiled form of that name, as a `dolfinx.fem.Form` on this mesh."""
        if name not in self._bound_forms:
            bind = self.forms.compiled[name].bind
            self._bound_forms[name] = bind(
                self.space_of(name), self.coefficients, *self.tagged(name)
            )
        return self._bound_forms[name]

    def space_of(self, name: str) -> Any:
        return self.space if name.startswith(_OF_UNKNOWNS) else self.domain.space

    def tagged(self, name: str) -> tuple[Tagged, Tagged]:
        """The cells of each region, and the facets of each face, that a form is integrated over."""
        forms = self.forms
        parts = set(map(forms.measures.part_of, forms.definitions[name].integrals()))
        cells, facets = {}, {}
        for part, tag in forms.measures.tags.items():
            if part in parts and part.kind == "region":
                cells[tag] = self.domain.cells_of(part.name)
            elif part in parts:
                facets[tag] = self._entities(part, name in forms.integrals)
        return cells, facets

    def _entities(self, part: Subdomain, is_output: bool) -> Indices:
        """The facets of a part. A face inside the concrete has two walls, and steel counts once.

        An output sees all of a deck's top, and the equation only what no waterproofing covers.
        """
        is_bare_part = self.member.is_exposed(part) and not is_output
        facets = self.problem.facets[Subdomain("face", EXPOSED) if is_bare_part else part]
        if len(self.problem.mesh.sides(facets)[0]) > len(facets):
            require_inner_facets(str(part))
        return self.domain.entities(facets, once=part.kind == "steel")
