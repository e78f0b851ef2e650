"""The decorator of every command that solves: its lock, its progress and its options."""

import contextlib
import functools
import inspect
import threading
import typing
from collections.abc import Callable
from dataclasses import fields
from typing import Any, ParamSpec, TypeVar

from ..common.tasks import is_watched, task
from ..sampling.execution import Execution
from ..sampling.ranks.world import World
from .progress import showing_progress

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

#: MPI, Gmsh, PETSc and the kept meshes belong to the whole process, so threads take turns.
_TURN = threading.RLock()


def command(label: str) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Decorate a public function. Progress shows `label` wherever no step has its own."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        signature = _spelt_out(function)

        @functools.wraps(function)
        def in_turn(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            given = signature.bind(*arguments, **keywords).arguments  # refuses an unknown keyword
            with _TURN, contextlib.ExitStack() as stack:
                world = World.find(given.get("comm"))
                stack.enter_context(world.aborting(unless=Exception))
                if given.get("progress") and world.is_root and not is_watched():
                    stack.enter_context(showing_progress())
                with task(label):
                    return function(*arguments, **keywords)

        in_turn.__signature__ = signature  # type: ignore[attr-defined]
        return in_turn

    return decorate


def _spelt_out(function: Callable[..., Any]) -> inspect.Signature:
    """The signature with the keywords that `**options` stands for, as `help()` should show it."""
    signature = inspect.signature(function)
    *named, last = signature.parameters.values()
    if last.kind is not last.VAR_KEYWORD:
        return signature
    defaults = {field.name: field.default for field in fields(Execution)}
    options = [
        inspect.Parameter(name, last.KEYWORD_ONLY, default=defaults.get(name), annotation=kind)
        for name, kind in typing.get_args(last.annotation)[0].__annotations__.items()
    ]
    return signature.replace(parameters=[*named, *options])
