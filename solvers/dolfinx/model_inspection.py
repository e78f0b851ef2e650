"""What a user's model says and uses, found from its forms before anything is compiled."""

import keyword
import math
from collections.abc import Mapping
from typing import Any

from ...common.errors import InputError
from ...meshes.cells import Shape
from ...physics.member import ModelTraits
from ...physics.model import Model
from .elements import ufl
from .forms import Forms
from .model_calls import mistake, nodes
from .named_equation import PLANE, SOLID, NamedEquation, identity
from .unused_members import check_all_used

_SYMBOLS = "test parameters diffusion surface initial temperature age free x dx exposed region"
_SYMBOL_CLASSES = (ufl.classes.FormArgument, ufl.classes.Constant)


def inspect_model(model: Model) -> ModelTraits:
    """Check a model, and find its traits. Raises InputError for any mistake."""
    _check_attributes(model)
    check_all_used(model)
    try:
        return _inspect(model, PLANE)
    except InputError as in_plane:
        try:  # it may be written for a 3-D mesh
            return _inspect(model, SOLID)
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


def _is_name(name: object) -> bool:
    return isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)


def _inspect(model: Model, shape: Shape) -> ModelTraits:
    named = NamedEquation(model, shape)
    _check_equation(model, named)
    for name, form in Forms(model, shape).parts.items():
        _check_linear_in_test(model, name, form)
    fixed = named.equation.fixed
    parts = [node for value in named.equation for node in nodes(value)]
    return ModelTraits(
        frozenset(named.names[node] for node in parts if node in named.names),
        frozenset(axis for node in parts for axis in _axes(node, shape.dimension)),
        tuple(named.regions),
        "chloride" in fixed or (bool(fixed) and "chloride" not in model.unknowns),
        shape.dimension,
        identity(model),
    )


def _check_equation(model: Model, named: NamedEquation) -> None:
    equation = named.equation
    unknowns = set(model.unknowns)
    tests = {f"test.{name}" for name in unknowns}

    def used(value: Any) -> set[str]:
        return {named.names[node] for node in nodes(value) if node in named.names}

    for method, value in equation._asdict().items():
        symbols = (node for node in nodes(value) if isinstance(node, _SYMBOL_CLASSES))
        if not all(symbol in named.names for symbol in symbols):
            problem = "makes a function or a constant of its own. Use a number, or a parameter."
            raise mistake(model, method, problem)
    for method in ("storage", "transport"):
        for integral in getattr(equation, method).integrals():
            if named.measure_of(integral) is None:
                raise mistake(model, method, "may use only s.dx, s.exposed and s.region(NAME).")
            if not used(integral.integrand()) & tests:
                problem = "has a term without a test function, such as s.test.chloride."
                raise mistake(model, method, problem)
    for method in ("initial", "fixed"):
        for name in sorted(used(getattr(equation, method)) & (unknowns | tests)):
            raise mistake(model, method, f"cannot depend on the unknown {name}.")
    if used(equation.total) & tests or not used(equation.total) & {*unknowns, "free"}:
        raise mistake(
            model, "total", "must be an expression of the unknowns, with no test function."
        )
    if not used(equation.storage) & unknowns:
        raise mistake(model, "storage", "must depend on an unknown.")
    for name in model.unknowns:
        if f"test.{name}" not in used(equation.storage) | used(equation.transport):
            problem = f"has {name}, for which there is no equation: no term has s.test.{name}."
            raise mistake(model, "unknowns", problem)


def _check_linear_in_test(model: Model, method: str, form: Any) -> None:
    from ufl.algorithms.check_arities import ArityMismatch

    try:
        ufl.algorithms.compute_form_data(form)
    except (ArityMismatch, Exception) as error:
        problem = f"is no weak form: each term needs exactly one test function ({error})"
        raise mistake(model, method, f"{problem[:300]}.") from None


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
