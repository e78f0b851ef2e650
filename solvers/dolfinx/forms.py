"""A model's UFL forms on a mesh without cells, compiled once for all meshes of one cell shape."""

import functools
import itertools
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from ...meshes.cells import Shape
from ...physics.model import Model, is_ficks_law, methods_of
from .compiler import compiled
from .versions import DEGREE, abstract_space, ufl

#: The tag of the exposed facets. Those of regions follow it.
EXPOSED_TAG = 1


class Forms:
    """`symbols` is what the model's methods get. The other coefficients are the solver's own."""

    def __init__(self, model: Model, shape: Shape) -> None:
        self.shape = shape
        space = abstract_space(shape, components=len(model.unknowns))
        mesh = space.ufl_domain()
        nodal, cellwise = abstract_space(shape, DEGREE, mesh), abstract_space(shape, 0, mesh)
        # They are numbered, since an old FFCx cannot compile a coefficient from the tenth on.
        self.u = ufl.Coefficient(space, 0)
        #: 1 in the cells whose storage counts, and on the faces that no membrane covers.
        self.counted, self.uncovered = ufl.Coefficient(cellwise, 1), ufl.Coefficient(nodal, 2)
        #: u with the free chloride in place of the total, which is its first unknown. Interpolating
        #: the isotherm at the nodes keeps Newton's method converging at a sharp front.
        self.free = ufl.Coefficient(space, 5)
        #: The stage's length in years.
        self.step = ufl.Constant(mesh)
        #: By name, the tag of each region that the model integrates over.
        self.regions: dict[str, int] = {}

        # UFL's own choice of quadrature is exact for Fick's law on straight simplices, and
        # otherwise far too high.
        is_polynomial = is_ficks_law(model) and shape.is_simplex and shape.order == 1
        rule = {} if is_polynomial else {"quadrature_degree": 2 * DEGREE}
        dx, tags = ufl.Measure("dx", mesh, metadata=rule), itertools.count(EXPOSED_TAG + 1)
        self.unknowns = _by_name(model, self.u)
        self.symbols = s = SimpleNamespace(
            **self.unknowns,
            test=SimpleNamespace(**_by_name(model, ufl.TestFunction(space))),
            parameters=SimpleNamespace(**{name: ufl.Constant(mesh) for name in model.parameters}),
            free=_by_name(model, self.free)[model.unknowns[0]],
            diffusion=ufl.Coefficient(cellwise, 3),
            initial=ufl.Coefficient(nodal, 4),
            surface=ufl.Constant(mesh),
            age=ufl.Constant(mesh),
            x=ufl.SpatialCoordinate(mesh),
            dx=dx,
            exposed=ufl.Measure("ds", mesh, EXPOSED_TAG, metadata=rule),
            region=lambda name: dx(self.regions.setdefault(name, next(tags))),
        )

        storage = _weighted(model.storage(s), self.counted, self.counted)
        transport = _weighted(model.transport(s), self.step, self.step * self.uncovered)
        trial = ufl.TrialFunction(space)
        derivatives = {
            "storage derivative": ufl.derivative(storage, self.u, trial),
            "transport derivative": ufl.derivative(transport, self.u, trial),
            "transport derivative by free": ufl.derivative(transport, self.free, trial),
        }
        self.definitions = {"storage": storage, "transport": transport}
        for name, derivative in derivatives.items():
            if not ufl.algorithms.expand_derivatives(derivative).empty():
                self.definitions[name] = derivative

        #: The expressions that are wanted at the nodes, by the model's method and the unknown.
        self.expressions = {"total": model.total(s)}
        self.expressions |= {f"initial {name}": value for name, value in model.initial(s).items()}
        self.expressions |= {f"fixed {name}": value for name, value in model.fixed(s).items()}
        self._add_nodal_forms(ufl.TestFunction(nodal))

    def _add_nodal_forms(self, test: Any) -> None:
        """With the nodes as quadrature points, a form's vector holds its integrand at each node.

        Unlike an `Expression` of DOLFINx, such a form need not be compiled for each mesh.
        """
        s, nodes = self.symbols, self.shape.quadratic.nodes
        rule = {"quadrature_points": nodes, "quadrature_weights": np.ones(len(nodes))}
        at_nodes = ufl.Measure("dx", metadata={"quadrature_rule": "custom", **rule})
        known = (s.initial, s.surface, *self.unknowns.values())
        for name, value in self.expressions.items():
            if not isinstance(value, int | float) and not any(value is each for each in known):
                self.definitions |= {
                    name: value * test * at_nodes,
                    "nodal weights": test * at_nodes,
                }

    @functools.cached_property
    def binders(self) -> dict[str, Callable[..., Any]]:
        """By name, what binds each compiled form to a real mesh."""
        return dict(zip(self.definitions, compiled(list(self.definitions.values())), strict=True))


def forms_of(model: Model, shape: Shape) -> Forms:
    return _cached(model, methods_of(model), shape)


@functools.lru_cache(maxsize=32)
def _cached(model: Model, _methods: tuple[object, ...], shape: Shape) -> Forms:
    return Forms(model, shape)


def _by_name(model: Model, function: Any) -> dict[str, Any]:
    if len(model.unknowns) == 1:
        return {model.unknowns[0]: function}
    return {name: function[number] for number, name in enumerate(model.unknowns)}


def _weighted(form: Any, in_cells: Any, on_facets: Any) -> Any:
    integrals = []
    for integral in form.integrals():
        weight = in_cells if integral.integral_type() == "cell" else on_facets
        integrals.append(integral.reconstruct(integrand=weight * integral.integrand()))
    return ufl.Form(integrals)
