"""The equation of chloride transport, as a weak form in UFL.

UFL is imported where a form is built, so that a run that needs no form does not load it.
"""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

from ..common.errors import InputError
from ..common.options import Option

#: The names of the quantities that leave a solver. `Model.total` is always among them. The next
#: two are there if a model has its own method for them, and the last two follow from its rate.
CHLORIDE = "concentration"
THRESHOLD = "threshold"
RATE = "corrosion_rate"
RATE_INTEGRAL = "rate_integral"
STEEL_LOSS = "steel_loss"
#: These start the name of a model's output: of an expression at the steel, and of an integral.
OUTPUT, INTEGRAL = "outputs/", "integrals/"
#: The faces that the salt reaches, and the two faces of a deck.
EXPOSED, TOP, SOFFIT = "exposed", "top", "soffit"


class Subdomain(NamedTuple):
    """A part of a member that a model names."""

    #: "face", "region" or "steel".
    kind: str
    #: For steel it is the bar's, or empty for the bar that is being judged.
    name: str

    def __str__(self) -> str:
        return f's.{self.kind}("{self.name}")' if self.name else f"s.{self.kind}()"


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
    #: The name of each quantity that the scenario gives over time, with the unit of its symbol.
    series: ClassVar[Mapping[str, str]] = {}
    #: The name of each further result, with its unit. A method of that name gives it: as an
    #: expression, for its largest value on each bar, or as a form, for an integral.
    outputs: ClassVar[Mapping[str, str]] = {}

    def initial(self, s: Any) -> dict[str, Any]:
        """The value of each unknown in new concrete."""
        return {"chloride": s.initial}

    def fixed(self, s: Any) -> dict[str, Any]:
        """The Dirichlet values: on the exposed faces, or in a dict by the name of each face."""
        return {"chloride": s.surface}

    def total(self, s: Any) -> Any:
        """The chloride that the steel meets."""
        return s.chloride

    def storage(self, s: Any) -> Any:
        return self.total(s) * s.test.chloride * s.dx

    def transport(self, s: Any) -> Any:
        import ufl

        return s.diffusion * ufl.dot(ufl.grad(s.chloride), ufl.grad(s.test.chloride)) * s.dx

    def threshold(self, s: Any) -> Any:
        """Corrosion starts where `total` first reaches this, at any exposed point of a bar."""
        return s.threshold

    def corrosion_rate(self, s: Any) -> Any:
        """The loss of radius in m/year. From initiation on, the largest on a bar counts."""
        return s.corrosion_rate


def units_of(model: Model | type[Model], table: str) -> dict[str, str]:
    """A model's `series` or `outputs`. One that keeps something else under that name has none."""
    units = getattr(model, table)
    is_table = isinstance(units, Mapping) and all(isinstance(u, str) for u in units.values())
    return dict(units) if is_table else {}


DIFFUSION = Model()


class RecordedModel(Model):
    """A stand-in for the model that a result file names, which cannot be solved."""

    def storage(self, s: Any) -> Any:
        raise InputError(f"a result file runs no code. Give its model with {Option('model')}.")


RECORDED = RecordedModel()
