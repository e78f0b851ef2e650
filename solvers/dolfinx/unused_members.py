"""Finding what a user's model defines in vain, so that no method of it is silently ignored."""

import ast
import contextlib
import copy
import difflib
import inspect
import textwrap
from collections.abc import Iterator
from typing import Any

from ...common.errors import InputError
from ...physics.model import Model
from .model_calls import METHODS, mistake
from .named_equation import PLANE, SOLID, NamedEquation

#: What the solver reads of a model.
_MEMBERS = (*METHODS, "unknowns", "parameters", "limits", "longest_step")


def check_all_used(model: Model) -> None:
    """Refuse a public method that nothing calls, and an unused attribute that is a misspelling."""
    own = [name for name in dir(model) if name not in _MEMBERS and not name.startswith("_")]
    if not own:
        return
    used, is_complete = _used(model)
    for name in (name for name in own if name not in used):
        for meant in difflib.get_close_matches(name, _MEMBERS, 1, 0.87):
            raise mistake(model, name, f"is never used. Call it {meant}, or remove it.")
        if is_complete and inspect.isroutine(inspect.getattr_static(model, name, None)):
            problem = (
                f"is never used, as the solver calls only {', '.join(METHODS)}. Call it "
                "from one of those, or start its name with _ if it serves something else."
            )
            raise mistake(model, name, problem)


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
