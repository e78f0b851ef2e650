"""The equation of chloride transport, as a weak form in UFL.

UFL is imported where a form is built, so that a run that needs no form does not load it.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ClassVar


class Model:
    """Fick's second law. The equation is d/dt storage + transport = 0, for every test function.

    Each method gets the symbols `s`, in metres, years and the scenario's concentration unit.
    """

    unknowns: ClassVar[tuple[str, ...]] = ("chloride",)
    #: By name, the unit in which the forms get each.
    parameters: ClassVar[Mapping[str, str]] = {}

    def initial(self, s: Any) -> dict[str, Any]:
        """Each unknown in new concrete."""
        return {"chloride": s.initial}

    def fixed(self, s: Any) -> dict[str, Any]:
        """The Dirichlet values on the exposed faces."""
        return {"chloride": s.surface}

    def total(self, s: Any) -> Any:
        """The chloride that the steel meets."""
        return s.chloride

    def storage(self, s: Any) -> Any:
        return self.total(s) * s.test.chloride * s.dx

    def transport(self, s: Any) -> Any:
        import ufl

        return s.diffusion * ufl.dot(ufl.grad(s.chloride), ufl.grad(s.test.chloride)) * s.dx


DIFFUSION = Model()

#: The equation that the closed forms and the other short cuts solve, as its methods end.
_FICKS_LAW = {
    "initial": '{"chloride": s.initial}',
    "fixed": '{"chloride": s.surface}',
    "total": "s.chloride",
    "storage": "self.total(s) * s.test.chloride * s.dx",
    "transport": "s.diffusion * ufl.dot(ufl.grad(s.chloride), ufl.grad(s.test.chloride)) * s.dx",
}


def methods_of(model: Model) -> tuple[Callable[..., Any], ...]:
    return tuple(getattr(type(model), name) for name in _FICKS_LAW)


def is_ficks_law(model: Model) -> bool:
    """It is judged by its text, so that no short cut ignores an edit to the class above."""
    return type(model) is Model and _read_as_ficks_law(methods_of(model))


@functools.cache
def _read_as_ficks_law(methods: tuple[Callable[..., Any], ...]) -> bool:
    for method, expected in zip(methods, _FICKS_LAW.values(), strict=True):
        try:
            lines = [line.strip() for line in inspect.getsource(method).splitlines()]
        except (OSError, TypeError):
            return False
        code = [line for line in lines if line and not line.startswith(("def ", '"""', "import "))]
        if code != [f"return {expected}"]:
            return False
    return True
