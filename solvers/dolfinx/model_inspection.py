"""What a user's model says and uses, found from its forms before anything is compiled."""

import difflib
import hashlib
import keyword
import math
from collections.abc import Iterator, Mapping
from typing import Any

from ...common.errors import InputError
from ...meshes.cells import Shape
from ...physics.model import Model, ModelTraits
from .elements import abstract_mesh, element, ufl
from .forms import EXPOSED_TAG, Forms
from .model_calls import Equation, Symbols, equation_of, mistake

_SYMBOLS = "test parameters diffusion surface initial temperature age free x dx exposed region"
_MEMBERS = (*Equation._fields, "unknowns", "parameters", "longest_step")
_PLANE, _SOLID = Shape("quadrilateral"), Shape("tetrahedron", 2)


def inspect_model(model: Model) -> tuple[ModelTraits, str]:
    """Its traits, and a hash of its forms. Raises InputError for any mistake."""
    _check_attributes(model)
    try:
        return _inspect(model, _PLANE)
    except InputError as in_plane:
        try:  # it may be written for a 3-D mesh
            return _inspect(model, _SOLID)
        except InputError:
            raise in_plane from None


def _check_attributes(model: Model) -> None:
    unknowns, parameters, step = model.unknowns, model.parameters, model.longest_step
    if not (isinstance(unknowns, tuple | list) and unknowns and all(map(_is_name, unknowns))):
        raise mistake(model, "unknowns", 'must be a tuple of names, such as ("chloride",).')
    if len(set(unknowns)) < len(unknowns) or set(unknowns) & set(_SYMBOLS.split()):
        raise mistake(model, "unknowns", f"must differ from each other, and from: {_SYMBOLS}.")
    is_table = isinstance(parameters, Mapping) and all(map(_is_name, parameters))
    if not (is_table and all(isinstance(unit, str) for unit in parameters.values())):
        raise mistake(model, "parameters", 'must give a unit by name, as in {"rate": "1/year"}.')
    if step is not None and not (isinstance(step, int | float) and 0 < step < math.inf):
        raise mistake(model, "longest_step", "must be None, or a number of years above 0.")
    for name in (name for name in dir(model) if name not in _MEMBERS and not name.startswith("_")):
        for meant in difflib.get_close_matches(name, _MEMBERS, 1, 0.87):
            problem = f"is never used. Call it {meant}, or start its name with _ if it is a helper."
            raise mistake(model, name, problem)


def _is_name(name: object) -> bool:
    return isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)


def _inspect(model: Model, shape: Shape) -> tuple[ModelTraits, str]:
    """Here each symbol is a coefficient of its own, so that its use can be seen."""
    mesh, regions = abstract_mesh(shape), list[str]()
    space = ufl.FunctionSpace(mesh, element(shape.name, 2))

    def coefficients(*names: str) -> dict[str, Any]:
        return {name: ufl.Coefficient(space) for name in names}

    def region(name: str) -> Any:
        regions.append(str(name))
        return ufl.Measure("dx", mesh)

    unknowns, tests = coefficients(*model.unknowns), coefficients(*model.unknowns)
    given = coefficients("diffusion", "surface", "initial", "temperature", "age", "free")
    parameters = coefficients(*model.parameters)
    s = Symbols(**unknowns, **given, test=Symbols(**tests), parameters=Symbols(**parameters))
    s.x, s.dx, s.region = ufl.SpatialCoordinate(mesh), ufl.Measure("dx", mesh), region
    s.exposed = ufl.Measure("ds", mesh, EXPOSED_TAG)
    equation = equation_of(model, s)
    _check_equation(model, equation, unknowns, tests, s.free)

    forms = Forms(model, shape)
    for name, form in forms.parts.items():
        _check_linear_in_test(model, name, form)
    nodes = [node for method in Equation._fields for node in _nodes(getattr(equation, method))]
    named = given | {f"parameters.{name}": each for name, each in parameters.items()}
    traits = ModelTraits(
        frozenset(name for name, each in named.items() if any(node is each for node in nodes)),
        frozenset(axis for node in nodes for axis in _axes(node, shape.dimension)),
        tuple(dict.fromkeys(regions)),
        "chloride" in equation.fixed or (bool(equation.fixed) and "chloride" not in unknowns),
        shape.dimension,
    )
    numbers = {name: v for name, v in forms.expressions.items() if isinstance(v, int | float)}
    described = [form.signature() for form in forms.definitions.values()], list(forms.expressions)
    return traits, hashlib.sha256(
        repr((described, numbers, model.longest_step)).encode()
    ).hexdigest()


def _check_equation(
    model: Model,
    equation: Equation,
    unknowns: Mapping[str, Any],
    tests: Mapping[str, Any],
    free: Any,
) -> None:
    for method in ("storage", "transport"):
        for integral in getattr(equation, method).integrals():
            kind, tag = integral.integral_type(), integral.subdomain_id()
            if not (kind == "cell" and tag == "everywhere") and (kind, tag) != (
                "exterior_facet",
                EXPOSED_TAG,
            ):
                raise mistake(model, method, "may use only s.dx, s.exposed and s.region(NAME).")
            if not _used(integral.integrand(), tests):
                problem = "has a term without a test function, such as s.test.chloride."
                raise mistake(model, method, problem)
    for method in ("initial", "fixed"):
        if used := _used(getattr(equation, method), unknowns) + _used(
            getattr(equation, method), tests
        ):
            raise mistake(model, method, f"cannot depend on the unknown {used[0]}.")
    if _used(equation.total, tests) or not _used(equation.total, {**unknowns, "free": free}):
        raise mistake(
            model, "total", "must be an expression of the unknowns, with no test function."
        )
    if not _used(equation.storage, unknowns):
        raise mistake(model, "storage", "must depend on an unknown.")
    for name in unknowns:
        if name not in _used(equation.storage, tests) + _used(equation.transport, tests):
            problem = f"has {name}, for which there is no equation: no term has s.test.{name}."
            raise mistake(model, "unknowns", problem)


def _check_linear_in_test(model: Model, method: str, form: Any) -> None:
    from ufl.algorithms.check_arities import ArityMismatch

    try:
        ufl.algorithms.compute_form_data(form)
    except (ArityMismatch, Exception) as error:
        problem = f"is no weak form: each term needs exactly one test function ({error})"
        raise mistake(model, method, f"{problem[:300]}.") from None


def _nodes(value: Any) -> Iterator[Any]:
    """Every part of a form, an expression, or a table of expressions."""
    if isinstance(value, Mapping):
        parts = list(value.values())
    else:
        parts = (
            [each.integrand() for each in value.integrals()]
            if isinstance(value, ufl.Form)
            else [value]
        )
    for part in parts:
        yield from ufl.corealg.traversal.unique_pre_traversal(ufl.as_ufl(part))


def _used(value: Any, symbols: Mapping[str, Any]) -> list[str]:
    nodes = list(_nodes(value))
    return [name for name, symbol in symbols.items() if any(node is symbol for node in nodes)]


def _axes(node: Any, dimension: int) -> list[int]:
    """The directions that a part of an expression singles out, so that no mirror may be assumed."""
    classes, every = ufl.classes, list(range(dimension))
    if isinstance(node, classes.Indexed):
        fixed = [int(each) for each in node.ufl_operands[1] if isinstance(each, classes.FixedIndex)]
        is_whole_place = isinstance(node.ufl_operands[0], classes.SpatialCoordinate) and not fixed
        return every if is_whole_place else fixed
    if any(isinstance(operand, classes.SpatialCoordinate) for operand in node.ufl_operands):
        return every
    if isinstance(node, classes.ListTensor):
        return [k for k, each in enumerate(node.ufl_operands) if not isinstance(each, classes.Zero)]
    return []
