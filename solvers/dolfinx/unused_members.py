"""Finding what a user's model defines in vain, so that no method of it is silently ignored."""

import ast
import contextlib
import copy
import difflib
import inspect
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from ...common.errors import InputError
from ...physics.model import Model, units_of
from .model_calls import BAR_METHODS, METHODS, mistake, takes_symbols
from .named_equation import PLANE, SOLID, NamedEquation

#: What the solver reads of a model.
_MEMBERS = (*METHODS, "unknowns", "parameters", "limits", "longest_step")
#: A model may keep something of its own under these names. Otherwise each must be as it says here.
_OPTIONAL = dict.fromkeys(BAR_METHODS, "be a method that takes (self, s)") | {
    "series": 'give a unit by name, as in {"humidity": "1"}',
    "outputs": 'give a unit by name, as in {"water": "kg/m^3"}',
}


def check_all_used(model: Model) -> None:
    """Refuse a public method that nothing calls, and an unused attribute that is a misspelling."""
    read = {*_MEMBERS, *units_of(model, "outputs")}
    # A class may leave out some of the outputs of one that it derives from.
    bases = (kind for kind in type(model).__mro__ if issubclass(kind, Model))
    read |= {name for kind in bases for name in units_of(kind, "outputs")}
    read |= {name for name in BAR_METHODS if takes_symbols(model, name)}
    read |= {name for name in ("series", "outputs") if _is_table(model, name)}
    own = [name for name in dir(model) if name not in read and not name.startswith("_")]
    if not own:
        return
    used, is_complete = _used(model)
    for name in _OPTIONAL.keys() & own:
        if not any(name in _named_in(type(model), method) for method in used):
            raise mistake(model, name, f"must {_OPTIONAL[name]}.")
    for name in (name for name in own if name not in used):
        for meant in difflib.get_close_matches(name, [*_MEMBERS, *_OPTIONAL], 1, 0.87):
            raise mistake(model, name, f"is never used. Call it {meant}, or remove it.")
        if is_complete and inspect.isroutine(inspect.getattr_static(model, name, None)):
            problem = (
                f"is never used, as the solver calls only {', '.join(METHODS + BAR_METHODS)} and "
                "the `outputs`. Call it from one of those, list it as an output, or start its name "
                "with _ if it serves something else."
            )
            raise mistake(model, name, problem)


def _is_table(model: Model, name: str) -> bool:
    value = getattr(model, name)
    return isinstance(value, Mapping) and len(value) == len(units_of(model, name))


def _used(model: Model) -> tuple[set[str], bool]:
    """The names that the equation reads, and whether it was built without a mistake.

    A name also counts if it is on a branch that this instance does not take.
    """
    used = {name for name in dir(model) if name.startswith("__")}

    def noting(instance: Model, name: str) -> Any:
        used.add(name)
        return object.__getattribute__(instance, name)

    watched = copy.copy(model)
    watching = type(type(model).__name__, (type(model),), {"__getattribute__": noting})
    object.__setattr__(watched, "__class__", watching)
    is_complete = False
    for shape in (PLANE, SOLID):
        with contextlib.suppress(InputError):  # the inspection names it
            NamedEquation(watched, shape)
            is_complete = True
    unread = set(used)
    while unread:
        found = set(_named_in(type(model), unread.pop())) - used
        used |= found
        unread |= found
    return used, is_complete


def _named_in(kind: type, method: str) -> Iterator[str]:
    """Each NAME of `self.NAME` in the source of a method, in any class that defines it."""
    holders = {"self", "cls", "super()", "type(self)", *(each.__name__ for each in kind.__mro__)}
    for owner in kind.__mro__:
        with contextlib.suppress(KeyError, OSError, TypeError, SyntaxError):
            source = textwrap.dedent(inspect.getsource(vars(owner)[method]))
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.Attribute) and ast.unparse(node.value) in holders:
                    yield node.attr
