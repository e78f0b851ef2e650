"""The equation of chloride transport, as a weak form in UFL.

UFL is imported where a form is built, so that a run that needs no form does not load it.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ..common.errors import InputError


class Model:
    """The equation d/dt storage + transport = 0, for every test function. As it is, Fick's law.

    Derive from it, and give an instance to `load_scenario`. Each method gets the symbols `s`, in
    metres, years, kelvin and the scenario's concentration unit; docs/extending.md lists them.
    """

    unknowns: ClassVar[tuple[str, ...]] = ("chloride",)
    #: By name, the unit in which the forms get each.
    parameters: ClassVar[Mapping[str, str]] = {}
    #: For some of them, the lowest and the highest value that is accepted, in that unit.
    limits: ClassVar[Mapping[str, tuple[float, float]]] = {}
    #: In years. Set it if something happens that a long time step could jump over.
    longest_step: float | None = None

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


class RecordedModel(Model):
    """Stands for the model that a result file names. It cannot be solved."""

    def storage(self, s: Any) -> Any:
        raise InputError("a result file runs no code. Give its model with --model.")


RECORDED = RecordedModel()


@dataclass(frozen=True)
class ModelTraits:
    """What the forms of a user's model show."""

    #: The names of the symbols that it uses, such as "age" or "parameters.rate".
    uses: frozenset[str]
    #: The coordinates that it depends on, or has a direction along. It has no mirror across those.
    axes: frozenset[int]
    #: The groups of a user's mesh that it integrates over.
    regions: tuple[str, ...]
    fixes_chloride: bool
    #: 3 if it can only be written on a 3-D mesh.
    dimension: int
    #: The hash of what it computes.
    identity: str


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
    return type(model) is Model and all(map(returns_just, methods_of(model), _FICKS_LAW.values()))


@functools.cache
def returns_just(method: Callable[..., Any], expression: str) -> bool:
    try:
        lines = [line.strip() for line in inspect.getsource(method).splitlines()]
    except (OSError, TypeError):
        return False
    code = [line for line in lines if line and not line.startswith(("def ", '"""', "import "))]
    return code == [f"return {expression}"]


def with_symbols(s: Any, **changed: Any) -> Any:
    return type(s)(**vars(s) | changed)
