"""What a user's model says and uses, found from its forms before anything is compiled."""

import keyword
import math
from collections.abc import Iterator, Mapping
from typing import Any

from ...common.errors import InputError
from ...meshes.cells import Shape
from ...physics.member import ModelTraits
from ...physics.model import EXPOSED, TOP, Model, Subdomain, units_of
from .elements import ufl
from .forms import Forms
from .measures import has_too_few_points
from .model_calls import BAR_METHODS, METHODS, described, mistake, nodes, takes_symbols
from .named_equation import PLANE, SOLID, NamedEquation, identity
from .unused_members import check_all_used

_SYMBOLS = "test parameters diffusion surface initial temperature age free x dx exposed region"
_SYMBOL_CLASSES = (ufl.classes.FormArgument, ufl.classes.Constant)
_JUMPS = ufl.classes.Conditional
#: UFL's operators whose mirror image has the other sign. Not every UFL has them all.
_HANDED = ("Perp", "Curl", "Cross", "PermutationSymbol")
_MEASURES = "s.dx, s.exposed, s.face(NAME), s.steel(NAME) and s.region(NAME)"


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
    for name in units_of(model, "series"):
        if not _is_name(name):
            raise mistake(model, "series", f"has {name!r}, which cannot follow s.series.")
    for name, unit in units_of(model, "outputs").items():
        if hasattr(Model, str(name)) or not unit.strip():
            problem = f'needs a name of its own and a unit for {name}, as in {{"water": "1"}}.'
            raise mistake(model, "outputs", problem)
        if not (_is_name(name) and takes_symbols(model, name)):
            raise mistake(model, "outputs", f"has {name}, so it needs a method {name}(self, s).")
    if step is not None and not (isinstance(step, int | float) and 0 < step < math.inf):
        raise mistake(model, "longest_step", "must be None, or a number of years above 0.")


def _is_name(name: object) -> bool:
    return isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)


def _inspect(model: Model, shape: Shape) -> ModelTraits:
    named = NamedEquation(model, shape)
    _check_equation(model, named)
    for name, form in Forms(model, shape).parts.items():
        _check_linear_in_test(model, name, form)
    equation = named.equation
    methods = equation.by_method()
    integrals = [name for name, value in equation.outputs.items() if isinstance(value, ufl.Form)]
    places = {Subdomain("face", face): described(model, "fixed") for _, face in equation.fixed}
    forms = ("storage", "transport", *integrals)
    for method in forms:
        terms = map(named.measures.part_of, methods[method].integrals())
        places |= {part: described(model, method) for part in terms if part}
    of_member = named.used_by({method: methods[method] for method in (*METHODS, *integrals)})
    has_chloride = "chloride" in model.unknowns
    return ModelTraits(
        uses=frozenset(named.used_by(methods)),
        axes=frozenset(axis for node in nodes(methods) for axis in _axes(node, shape.dimension)),
        subdomains=places,
        fixed_faces=tuple(
            face for name, face in equation.fixed if name == "chloride" or not has_chloride
        ),
        idle_terms=tuple(dict.fromkeys(_idle_terms(model, named))),
        coarse_rules=tuple(
            described(model, method)
            for method in forms
            if any(map(has_too_few_points, methods[method].integrals()))
        ),
        integrals=tuple(integrals),
        outputs=tuple(name for name in equation.outputs if name not in integrals),
        overrides=tuple(equation.overrides),
        is_by_bar=("steel", "") in places or any(f"bar.{n}" in of_member for n in BAR_METHODS),
        may_jump=any(isinstance(node, _JUMPS) for node in nodes(equation.overrides)),
        dimension=shape.dimension,
        identity=identity(model),
    )


def _idle_terms(model: Model, named: NamedEquation) -> Iterator[tuple[str, str, str]]:
    """The terms on a face that a Dirichlet value overrules. The top is among the exposed faces."""
    for method in ("storage", "transport"):
        for integral in getattr(named.equation, method).integrals():
            part = named.measures.part_of(integral)
            tests = named.used_by(integral.integrand())
            for unknown, face in named.equation.fixed if part and part.kind == "face" else ():
                is_there = part and (part.name == face or {part.name, face} == {TOP, EXPOSED})
                if is_there and f"test.{unknown}" in tests:
                    yield described(model, method), unknown, face


def _check_equation(model: Model, named: NamedEquation) -> None:
    equation = named.equation
    unknowns = set(model.unknowns)
    tests = {f"test.{name}" for name in unknowns}
    used = named.used_by
    for method, value in equation.by_method().items():
        symbols = (node for node in nodes(value) if isinstance(node, _SYMBOL_CLASSES))
        if not all(symbol in named.names for symbol in symbols):
            problem = "makes a function or a constant of its own. Use a number, or a parameter."
            raise mistake(model, method, problem)
        terms = value.integrals() if isinstance(value, ufl.Form) else ()
        if not all(map(named.measures.is_symbol, terms)):
            raise mistake(model, method, f"may use only {_MEASURES}.")
        if method not in METHODS and used(value) & tests:
            raise mistake(model, method, "is no term of the equation, so it has no test function.")
    for method in ("storage", "transport"):
        for integral in getattr(equation, method).integrals():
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
    if type(node).__name__ in _HANDED:
        return every
    if isinstance(node, classes.Indexed):
        fixed = [int(each) for each in node.ufl_operands[1] if isinstance(each, classes.FixedIndex)]
        is_whole_place = isinstance(node.ufl_operands[0], classes.SpatialCoordinate) and not fixed
        return every if is_whole_place else fixed
    if any(isinstance(operand, classes.SpatialCoordinate) for operand in node.ufl_operands):
        return every
    if isinstance(node, classes.ListTensor):
        return [k for k, each in enumerate(node.ufl_operands) if not isinstance(each, classes.Zero)]
    return []
