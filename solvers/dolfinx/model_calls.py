"""Calling a model's methods, with any mistake in them traced to the user's file and line."""

import contextlib
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from numbers import Number
from types import SimpleNamespace
from typing import Any, NamedTuple

from ...common.errors import InputError, suggestion
from ...physics.model import EXPOSED, RATE, THRESHOLD, Model, units_of
from .elements import ufl

#: The most operations that may lie inside each other, as those of one long sum do.
MOST_NESTED = 1000
#: UFL and FFCx work through an expression by recursion, with up to this many calls for each level.
_CALLS_PER_LEVEL = 10
_IN_GROUPS = (
    f"An expression may be about {MOST_NESTED:,} operations deep. Add a long sum up in groups, as "
    "in sum(sum(month) for month in months)."
)
_NO_NUMBER = (
    "A symbol is no number yet. Use UFL's functions in place of those of Python, math and NumPy: "
    "ufl.exp, ufl.max_value, or ufl.conditional(ufl.lt(a, b), this, that)."
)
#: What Python, NumPy and UFL say if a symbol is taken for a number.
_AS_NUMBER = ("ufunc", "evaluated as bool", "truth value", "array element", "for %", "for //")


class Symbols(SimpleNamespace):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise AttributeError(f"there is no symbol {name}. {suggestion(name, vars(self))}")


class Equation(NamedTuple):
    """What a model's methods return."""

    initial: dict[str, Any]
    #: By an unknown and a face.
    fixed: dict[tuple[str, str], Any]
    total: Any
    storage: Any
    transport: Any
    #: The threshold and the corrosion rate by those names, if they are not just the bar's.
    overrides: dict[str, Any]
    #: The expression or the form of each output, by its name.
    outputs: dict[str, Any]

    def by_method(self) -> dict[str, Any]:
        return dict(zip(METHODS, self, strict=False)) | self.overrides | self.outputs


#: The methods that make up a model's equation, and those that judge a bar by its solution.
METHODS = Equation._fields[:-2]
BAR_METHODS = (THRESHOLD, RATE)


def equation_of(model: Model, s: Symbols) -> Equation:
    """Call a model's methods. Raises InputError for one that fails, or returns the wrong kind."""
    parts = {method: _called(model, method, s) for method in METHODS}
    parts["fixed"] = {
        (name, str(face)): value
        for name, given in parts["fixed"].items()
        for face, value in (given if isinstance(given, Mapping) else {EXPOSED: given}).items()
    }
    judging = {name: _called(model, name, s) for name in BAR_METHODS if takes_symbols(model, name)}
    overrides = {name: value for name, value in judging.items() if value is not vars(s)[name]}
    outputs = {name: _called(model, name, s) for name in units_of(model, "outputs")}
    return Equation(**parts, overrides=overrides, outputs=outputs)


def takes_symbols(model: Model, name: str) -> bool:
    """Whether a model has a method of that name which can be called with just `s`."""
    try:
        inspect.signature(getattr(model, name)).bind(None)
    except (AttributeError, TypeError, ValueError):
        return False
    return True


def _called(model: Model, method: str, s: Symbols) -> Any:
    try:
        with _symbols_are_no_numbers():
            value = getattr(model, method)(s)
    except Exception as error:
        raise _traced(model, method, error) from None
    if problem := _wrong_kind(model, method, value):
        raise mistake(model, method, problem)
    if (depth := _depth(value)) > MOST_NESTED:
        raise mistake(model, method, f"has {depth:,} operations inside each other. {_IN_GROUPS}")
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 500 + _CALLS_PER_LEVEL * depth))
    return value


def nodes(value: Any) -> Iterator[Any]:
    """Every part of a form, an expression or a table of expressions, each after its operands."""
    if isinstance(value, ufl.Form):
        for integral in value.integrals():
            yield from nodes(integral.integrand())
    elif isinstance(value, Mapping):
        for each in value.values():
            yield from nodes(each)
    else:
        yield from ufl.corealg.traversal.unique_post_traversal(ufl.as_ufl(value))


def _depth(value: Any) -> int:
    depths: dict[Any, int] = {}
    for node in nodes(value):
        depths[node] = 1 + max((depths[operand] for operand in node.ufl_operands), default=0)
    return max(depths.values(), default=0)


@contextlib.contextmanager
def _symbols_are_no_numbers() -> Iterator[None]:
    """Make it an error to convert a symbol to a number, or to branch on its value.

    Asked for a float, UFL goes round in circles. And it answers `if symbol` or `symbol == 0` at
    once, whatever value the symbol will have.
    """
    expression, symbol = ufl.classes.Expr, ufl.classes.Coefficient
    guards = [(expression, name) for name in ("__float__", "__eq__", "__ne__")]
    guards += [(symbol, "__eq__")]
    guards += [(kind, "__bool__") for kind in (symbol, ufl.classes.EQ, ufl.classes.NE)]
    originals = [(kind, name, getattr(kind, name)) for kind, name in guards]
    for kind, name, original in originals:
        setattr(kind, name, _guarded(original))
    try:
        yield
    finally:
        for kind, name, original in originals:
            setattr(kind, name, original)


def _guarded(original: Callable[..., Any]) -> Callable[..., Any]:
    """A special method that only UFL itself may call, unless it compares two expressions."""

    def method(symbol: Any, *others: Any) -> Any:
        is_ufls = sys._getframe(1).f_globals.get("__name__", "").partition(".")[0] == "ufl"
        is_float = original.__name__ == "__float__"
        if is_float or (not is_ufls and all(isinstance(other, Number) for other in others)):
            raise TypeError(_NO_NUMBER)
        return original(symbol, *others)

    return method


def mistake(model: Model, member: str, problem: str) -> InputError:
    """An error at the user's line, in which `problem` follows the name of the `member`."""
    return InputError(f"{described(model, member)} {problem}")


def described(model: Model, member: str) -> str:
    """The user's file and line, then the class and its `member`, as a sentence would start."""
    return f"{place_of(model, member)}: {type(model).__name__}.{member}"


def place_of(model: Model, member: str) -> str:
    """The file and the line where the user's class defines `member`, or else where it begins."""
    own = [kind for kind in type(model).__mro__ if issubclass(kind, Model) and kind is not Model]
    owner = next((kind for kind in own if member in vars(kind)), type(model))
    if code := getattr(vars(owner).get(member), "__code__", None):
        return f"{code.co_filename}, line {code.co_firstlineno}"
    try:
        lines, first = inspect.getsourcelines(owner)
        offsets = (
            k for k, line in enumerate(lines) if line.split()[:1] in ([member], [f"{member}:"])
        )
        return f"{inspect.getsourcefile(owner)}, line {first + next(offsets, 0)}"
    except (OSError, TypeError):
        return "The model"


def _traced(model: Model, method: str, error: BaseException) -> InputError:
    """An error at the innermost call that is in the file of one of the user's classes."""
    kinds = (kind for kind in type(model).__mro__ if kind is not Model)
    functions = (each for kind in kinds for each in vars(kind).values() if inspect.isfunction(each))
    files = {function.__code__.co_filename for function in functions}
    frames = [each for each in traceback.extract_tb(error.__traceback__) if each.filename in files]
    cause = str(error) if isinstance(error, AttributeError) else f"{type(error).__name__}: {error}"
    if any(words in cause for words in _AS_NUMBER):
        cause = f"{cause.rstrip('.')}. {_NO_NUMBER}"
    if isinstance(error, RecursionError):
        cause = f"either a method calls itself without end, or a sum is too long. {_IN_GROUPS}"
    if not frames:
        return mistake(
            model, method, f"is that of chlordeck.Model, and fails here: {cause} Define it."
        )
    frame = frames[-1]
    return InputError(f"{frame.filename}, line {frame.lineno}: {cause}\n  {frame.line}".rstrip())


def _wrong_kind(model: Model, method: str, value: Any) -> str | None:
    if method in ("storage", "transport"):
        if isinstance(value, ufl.Form):
            return None
        return "must return a form: a sum of terms, each times a measure such as s.dx."
    if method in ("total", *BAR_METHODS):
        return None if _is_scalar(value) else "must return one expression, with no measure."
    if method not in ("initial", "fixed"):
        if _is_scalar(value) or (isinstance(value, ufl.Form) and not value.empty()):
            return None
        return (
            "is an output, so it must return one number for each place: an expression, for its "
            "largest value on the steel, or that times a measure such as s.dx, for its integral."
        )
    is_value = _is_fixed_value if method == "fixed" else _is_scalar
    if not (isinstance(value, Mapping) and all(map(is_value, value.values()))):
        by_face = ', or by face, as in {"chloride": {"top": 1}}' if method == "fixed" else ""
        example = '{"chloride": s.initial}'
        return f"must return a number or an expression by unknown, as in {example}{by_face}."
    for name in value.keys() - set(model.unknowns):
        return f"has {name}, which is no unknown. {suggestion(str(name), model.unknowns)}"
    if method == "initial" and (missing := [n for n in model.unknowns if n not in value]):
        return f"has no value for the unknown {missing[0]}."
    return None


def _is_fixed_value(value: Any) -> bool:
    return all(map(_is_scalar, value.values())) if isinstance(value, Mapping) else _is_scalar(value)


def _is_scalar(value: Any) -> bool:
    if isinstance(value, ufl.core.expr.Expr):
        return not (value.ufl_shape or value.ufl_free_indices)
    return isinstance(value, int | float) and not isinstance(value, bool)
