"""A model's UFL forms on a mesh without cells, compiled once for all meshes of one cell shape."""

import functools
import itertools
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ...meshes.cells import Shape
from ...physics.edits import is_ficks_law, methods_of
from ...physics.member import Member
from ...physics.model import CHLORIDE, DIFFUSION, EXPOSED, INTEGRAL, OUTPUT, TOP, Model, units_of
from .elements import DEGREE, abstract_mesh, element, ufl
from .measures import Measures
from .model_calls import BAR_METHODS, Symbols, equation_of, nodes
from .named_equation import identity

#: The names of a stage's forms start with one of these.
OF_A_STAGE = ("storage", "residual")
#: This stands before such a name, in the form for a deck that changes only with depth.
BY_DEPTH = "by depth: "


class Forms:
    """A model's forms, with the `symbols` that its methods get and the solver's own ones."""

    def __init__(self, model: Model, shape: Shape, fields: frozenset[str] = frozenset()) -> None:
        """Call the model's methods. `fields` names the symbols that are random fields."""
        self.shape = shape
        mesh = abstract_mesh(shape)
        numbers = itertools.count()
        constant_numbers = itertools.count()
        space = ufl.FunctionSpace(mesh, element(shape.name, DEGREE, len(model.unknowns)))
        nodal, cellwise = (ufl.FunctionSpace(mesh, element(shape.name, d)) for d in (DEGREE, 0))
        broken = ufl.FunctionSpace(mesh, element(shape.name, DEGREE, continuous=False))

        def coefficient(own_space: Any) -> Any:
            """A coefficient, numbered from 0, as an old FFCx cannot compile the tenth."""
            return ufl.Coefficient(own_space, next(numbers))

        def constant() -> Any:
            """A constant, numbered from 0, so that every process compiles the same forms."""
            return ufl.Constant(mesh, count=next(constant_numbers))

        def scalar(name: str) -> Any:
            return coefficient(nodal) if name in fields else constant()

        self.u = coefficient(space)
        #: The free chloride: the isotherm of the first unknown, or without binding u itself. It is
        #: interpolated at the nodes, which keeps Newton's method converging at a sharp front.
        self.free = coefficient(space)
        self.counted = coefficient(cellwise)  # how much each cell counts, in storage or an output
        self.uncovered = coefficient(nodal)  # 1 on the faces that no membrane covers
        #: The stage's length in years.
        self.step = constant()
        #: A deck's mesh goes on past its assessed length, and starts below its convection zone.
        self.least_x, self.greatest_x, self.zone = (constant() for _ in range(3))
        x, y, *z = ufl.SpatialCoordinate(mesh)
        x = ufl.max_value(self.least_x, ufl.min_value(x, self.greatest_x))
        #: The factor on terms at the steel, where a line stands for a row of bars.
        self.steel_surface = constant()
        #: By name, the symbols of the bar that is being judged, and those of the model's series.
        self.of_bar = {name: constant() for name in BAR_METHODS}
        self.series = {name: constant() for name in units_of(model, "series")}

        # UFL's own choice of quadrature is exact for Fick's law on straight simplices, and
        # otherwise far too high.
        is_polynomial = is_ficks_law(model) and shape.is_simplex and shape.order == 1
        rule = {} if is_polynomial else {"quadrature_degree": 2 * DEGREE}
        self.measures = Measures(mesh, rule)
        self.unknowns = _by_name(model, self.u)
        given = {
            "test": Symbols(**_by_name(model, ufl.TestFunction(space))),
            "free": _by_name(model, self.free)[model.unknowns[0]],
            "diffusion": coefficient(broken if "diffusion" in fields else cellwise),
            "initial": coefficient(nodal),
            "surface": scalar("surface"),
            "parameters": Symbols(
                **{name: scalar(f"parameters.{name}") for name in model.parameters}
            ),
            "series": Symbols(**self.series),
            "temperature": constant(),
            "age": constant(),
            "x": ufl.as_vector([x, y - self.zone, *z]),
        }
        # An unknown may have the name of a symbol that its model does not use.
        self.symbols = Symbols(**given | self.of_bar | self.measures.symbols | self.unknowns)

        self.equation = equation = equation_of(model, self.symbols)
        storage = self._weighted(equation.storage, self.counted)
        transport = self._weighted(equation.transport, self.step, EXPOSED, TOP)
        self.parts = {"storage": storage, "transport": transport}
        #: By name, the forms that are compiled. Fick's law needs a matrix for each of its parts,
        #: and Newton's method one for their sum, which is the residual of a stage.
        self.definitions = {"storage": storage}
        differentiated = self.parts if is_ficks_law(model) else {"residual": storage + transport}
        for name, form in differentiated.items():
            self.definitions[name] = form
            for label, function in (("derivative", self.u), ("derivative by free", self.free)):
                derivative = ufl.derivative(form, function, ufl.TrialFunction(space))
                if not ufl.algorithms.expand_derivatives(derivative).empty():
                    self.definitions[f"{name} {label}"] = derivative

        #: By name, the expressions that leave the solver, and the names of the integrals that do.
        self.quantities = {CHLORIDE: equation.total, **equation.overrides}
        self.integrals = []
        for name, value in equation.outputs.items():
            if isinstance(value, ufl.Form):
                self.integrals.append(INTEGRAL + name)
                self.definitions[INTEGRAL + name] = self._weighted(value, self.counted, EXPOSED)
            else:
                self.quantities[OUTPUT + name] = value
        #: The names of the quantities that differ between bars.
        self.by_bar = [
            name
            for name, value in self.quantities.items()
            if set(nodes(value)) & set(self.of_bar.values())
        ]
        #: All expressions that are wanted at the nodes.
        self.expressions = {f"quantity {name}": value for name, value in self.quantities.items()}
        self.expressions |= {f"initial {name}": value for name, value in equation.initial.items()}
        self.expressions |= {f"fixed {place}": value for place, value in equation.fixed.items()}
        self._add_nodal_forms(ufl.TestFunction(nodal))
        if shape.name == "quadrilateral" and not is_ficks_law(model):
            for name in [name for name in self.definitions if name.startswith(OF_A_STAGE)]:
                self.definitions[BY_DEPTH + name] = _by_depth(self.definitions[name], rule)

    def _weighted(self, form: Any, factor: Any, *bare: str) -> Any:
        """A form times a factor. On the faces named `bare`, it acts only where no membrane is."""
        integrals = []
        for integral in form.integrals():
            part = self.measures.part_of(integral)
            weight = factor
            if part and part.kind == "steel":
                weight = factor * self.steel_surface
            elif part and part.kind == "face" and part.name in bare:
                # Between its nodes, a quadratic dips below 0, and would turn a loss into a gain.
                weight = factor * ufl.max_value(self.uncovered, 0)
            integrand = weight * integral.integrand()
            rule = self.measures.rule_for(integral)
            integrals.append(integral.reconstruct(integrand=integrand, metadata=rule))
        return ufl.Form(integrals)

    def _add_nodal_forms(self, test: Any) -> None:
        """Add a form for each expression, whose quadrature points are the nodes.

        Unlike an `Expression` of DOLFINx, such a form need not be compiled for each mesh.
        """
        points = self.shape.quadratic.nodes
        at_nodes = ufl.Measure("dx", metadata=_custom_rule(points, np.ones(len(points))))
        known = (self.symbols.initial, self.symbols.surface, *self.unknowns.values())
        known += tuple(self.series.values())
        for name, value in self.expressions.items():
            if not isinstance(value, int | float) and not any(value is each for each in known):
                self.definitions[name] = value * test * at_nodes
                self.definitions["nodal weights"] = test * at_nodes

    @functools.cached_property
    def compiled(self) -> dict[str, Any]:
        """The `CompiledForm` of each definition, by name."""
        from .compiler import compiled  # which loads DOLFINx

        return dict(zip(self.definitions, compiled(list(self.definitions.values())), strict=True))


#: By a model's id. Keeping the model too stops another from getting that id.
_kept: dict[object, tuple[Model, Forms]] = {}


def forms_of(member: Member, shape: Shape) -> Forms:
    model = member.model
    fields = member.fields.symbols if member.fields else frozenset()
    key = id(model), methods_of(model), methods_of(DIFFUSION), shape, fields
    if key not in _kept:
        if member.traits and identity(model) != member.traits.identity:
            raise InputError(
                f"The equation of {type(model).__name__} has changed since it was loaded, as by an "
                "edit to a value or a module that it uses. Load the scenario again."
            )
        forms = Forms(model, shape, fields)
        if not member.traits and (len(forms.quantities) > 1 or forms.integrals):
            raise InputError(
                "chlordeck.Model itself has been given a threshold, a corrosion rate or outputs. "
                "Results record those only of a class that derives from it, so move them there."
            )
        _kept[key] = model, forms
    return _kept[key][1]


def _by_depth(form: Any, usual_rule: dict[str, int]) -> Any:
    """A form with Gauss's points of a line on each cell's diagonal, in place of their square.

    That is the same on a rectangle, once the test functions at each depth have been added up.
    """
    points, weights = np.polynomial.legendre.leggauss(DEGREE + 1)
    rule = _custom_rule(np.column_stack([points + 1, points + 1]) / 2, weights / 2)
    terms = []
    for term in form.integrals():
        is_usual = term.integral_type() == "cell" and term.metadata() == usual_rule
        terms.append(term.reconstruct(metadata=rule) if is_usual else term)
    return ufl.Form(terms)


def _custom_rule(points: Floats, weights: Floats) -> dict[str, Any]:
    return {"quadrature_rule": "custom", "quadrature_points": points, "quadrature_weights": weights}


def _by_name(model: Model, function: Any) -> dict[str, Any]:
    if len(model.unknowns) == 1:
        return {model.unknowns[0]: function}
    return {name: function[number] for number, name in enumerate(model.unknowns)}
