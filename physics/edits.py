"""Whether the built-in equations are still those that the short cuts solve.

A researcher may edit `Model` or `BindingModel` in place, and no short cut may then ignore that. So
each method's syntax tree is compared with the known one. Comments and docstrings do not count.
"""

import ast
import functools
import hashlib
import inspect
import re
from collections.abc import Callable
from typing import Any

from .binding import BindingModel
from .model import DIFFUSION, Model

#: What each method of `Model` returns, and what `BindingModel.transport` does.
_FICKS_LAW = {
    "initial": '{"chloride": s.initial}',
    "fixed": '{"chloride": s.surface}',
    "total": "s.chloride",
    "storage": "self.total(s) * s.test.chloride * s.dx",
    "transport": "s.diffusion * ufl.dot(ufl.grad(s.chloride), ufl.grad(s.test.chloride)) * s.dx",
    "threshold": "s.threshold",
    "corrosion_rate": "s.corrosion_rate",
}
_WITH_BINDING = 'super().transport(type(s)(**vars(s) | {"chloride": s.free}))'


def methods_of(model: Model) -> tuple[Callable[..., Any], ...]:
    return tuple(getattr(type(model), name) for name in _FICKS_LAW)


def is_ficks_law(model: Model) -> bool:
    return type(model) is Model and all(map(_returns_just, methods_of(model), _FICKS_LAW.values()))


def edits() -> str:
    """A hash of the built-in equations if they have been edited, and otherwise ""."""
    own: dict[str, Any] = {
        name: each for name, each in vars(BindingModel).items() if inspect.isfunction(each)
    }
    is_plain = list(own) == ["transport"] and _returns_just(own["transport"], _WITH_BINDING)
    if is_plain and is_ficks_law(DIFFUSION):
        return ""
    codes = (method.__code__ for method in [*methods_of(DIFFUSION), *own.values()])
    described = repr([(code.co_code, code.co_names, code.co_consts) for code in codes])
    return hashlib.sha256(re.sub(r" at 0x\w+", "", described).encode()).hexdigest()[:12]


@functools.cache
def _returns_just(method: Callable[..., Any], expression: str) -> bool:
    try:
        written: Any = ast.parse("class Indented:\n" + inspect.getsource(method.__code__))
        (function,) = written.body[0].body
    except (OSError, AttributeError, ValueError, SyntaxError):
        return False
    if not isinstance(function, ast.FunctionDef) or function.decorator_list:
        return False
    body = function.body[1:] if ast.get_docstring(function) is not None else function.body
    statements = [text for text in map(ast.unparse, body) if text != "import ufl"]
    return statements == [ast.unparse(ast.parse(f"return {expression}"))]
