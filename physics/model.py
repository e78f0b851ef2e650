"""The equation of chloride transport, as a weak form in UFL.

UFL is imported where a form is built, so that a run that needs no form does not load it.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

from ..common.errors import InputError
from ..common.options import Option

#: The name of `Model.total` at the steel, among the quantities that leave a solver.
CHLORIDE = "concentration"


class Model:
    """The equation d/dt storage + transport = 0, for every test function: by default, Fick's law.

    Derive from it, and give an instance to `load_scenario`. Each method gets the symbols `s`, in
    metres, years, kelvin and the scenario's concentration unit; docs/extending.md lists them.
    """

    unknowns: ClassVar[tuple[str, ...]] = ("chloride",)
    #: The name of each parameter, with the unit in which the forms get it.
    parameters: ClassVar[Mapping[str, str]] = {}
    #: For some parameters, the lowest and the highest value that is accepted, in that unit.
    limits: ClassVar[Mapping[str, tuple[float, float]]] = {}
    #: The longest time step in years. Set it if a long step could jump over something.
    longest_step: float | None = None
    #: Further quantities at the steel, with their units. A method of each name gives it.
    _steel_outputs: ClassVar[Mapping[str, str]] = {}

    def initial(self, s: Any) -> dict[str, Any]:
        """The value of each unknown in new concrete."""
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
    """A stand-in for the model that a result file names, which cannot be solved."""

    def storage(self, s: Any) -> Any:
        raise InputError(f"a result file runs no code. Give its model with {Option('model')}.")


RECORDED = RecordedModel()
