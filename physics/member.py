"""What every member has, whatever its shape: plain numbers in metres and years.

The same classes hold one member (floats) or a batch (columns of samples × 1), so that the closed
forms work on whole arrays.
"""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..common.arrays import Floats, Numbers
from .binding import Binding, BindingModel
from .diffusivity import Diffusivity
from .edits import edits, is_ficks_law
from .exposure import CONSTANT, Exposure
from .features import Cracks, Membrane
from .model import DIFFUSION, EXPOSED, Model, Subdomain
from .random_field import RandomFields
from .repairs import PresentProfile
from .section_loss import SectionLoss
from .series import Series
from .treatments import Treatments
from .weather import Readings


@dataclass(frozen=True)
class Bar:
    #: NaN if a user's model has no use for it.
    threshold: Numbers
    holidays: Numbers | None  # per metre; None for a bare bar
    holiday_offset: Numbers | None
    propagation: Numbers | None  # years
    section: SectionLoss | None = None
    corrosion_rate: Numbers | None = None  # m of radius per year
    #: The loss of radius (m) that damages the cover, if that is given in place of a propagation.
    critical_loss: Numbers | None = None
    #: Its depth, if the member's bars do not all lie at the member's cover.
    cover: Numbers | None = None

    def exposed(self, length: Numbers) -> Numbers:
        """Whether any steel is bare within the length."""
        if self.holidays is None:
            return True
        return (self.holidays > 0) & (self.holiday_offset <= self.holidays * length + 1e-12)


@dataclass(frozen=True)
class Obstacle:
    """A bar that obstructs: a round hole, with its nearest point at the cover."""

    radius: Numbers
    #: Between the axes of two bars; None in a rectangular column.
    spacing: Numbers | None


@dataclass(frozen=True)
class ModelTraits:
    """What the forms of a user's model show."""

    #: The names of the symbols that it uses, such as "age", "parameters.rate" or "bar.threshold".
    uses: frozenset[str]
    #: The coordinates that it depends on, or has a direction along. It has no mirror across those.
    axes: frozenset[int]
    #: The faces, regions and steel that it names, each with the user's file, line and method.
    subdomains: Mapping[Subdomain, str]
    #: The faces on which it fixes the chloride.
    fixed_faces: tuple[str, ...]
    #: Each term on a face whose unknown is fixed there: its method's place, and those two names.
    idle_terms: tuple[tuple[str, str, str], ...]
    #: The place of each method with a rule of quadrature that has too few points.
    coarse_rules: tuple[str, ...]
    #: The names of its outputs that are integrals, and of those at the steel.
    integrals: tuple[str, ...]
    outputs: tuple[str, ...]
    #: Those of "threshold" and "corrosion_rate" for which it has a method of its own.
    overrides: tuple[str, ...]
    #: Whether its solution, or an integral, depends on the bar that is being judged.
    is_by_bar: bool
    #: Whether its threshold or its corrosion rate can jump, as a conditional does.
    may_jump: bool
    #: 3 if it can only be written on a 3-D mesh.
    dimension: int
    #: The hash of what it computes.
    identity: str

    def names(self, kind: str) -> tuple[str, ...]:
        """The names of its subdomains of one kind."""
        return tuple(part.name for part in self.subdomains if part.kind == kind)


@dataclass(frozen=True, kw_only=True)
class Member:
    #: The apparent diffusivity, which binding lowers by the fraction of chloride that stays free.
    diffusivity: Diffusivity
    initial: Numbers
    surface: Numbers
    bars: tuple[Bar, ...]
    exposure: Exposure = CONSTANT
    #: The depth of the convection zone. Its other lengths count from below that.
    zone: Numbers = 0.0
    model: Model = field(default=DIFFUSION, repr=False)
    #: What a user's model uses; None for the built-in equations.
    traits: ModelTraits | None = None
    #: The temperature (K) over time, if the model uses it.
    temperature: Readings | None = None
    #: The model's parameters, by name.
    parameters: Mapping[str, Numbers] = field(default_factory=dict)
    #: The model's series, by name: each as a function of the age.
    series: Mapping[str, Series] = field(default_factory=dict)
    #: None also for a linear isotherm, which only lowers the diffusivity.
    binding: Binding | None = None
    obstacle: Obstacle | None = None
    cracks: Cracks | None = None
    membrane: Membrane | None = None
    treatments: Treatments | None = None
    fields: RandomFields | None = None

    @functools.cached_property
    def parts(self) -> frozenset[object]:
        """The classes that a member is made of, and the names of other optional fields it has.

        They are found by looking, so a new one needs no flag to be kept from the short cuts.
        """
        found: set[object] = {type(self), *map(type, self.bars)}
        for each in dataclasses.fields(self):
            value = getattr(self, each.name)
            if value is None or (isinstance(value, float) and each.default is not None):
                continue
            if dataclasses.is_dataclass(value):
                found.add(type(value))
            elif each.default is None:
                found.add(each.name)
        if self.treatments:
            found.update(map(type, self.treatments.repairs))
        if not self.is_linear:
            found.add("edited equation" if edits() else type(self.model))
        return frozenset(found)

    @functools.cached_property
    def is_linear(self) -> bool:
        """Whether the member's equation is Fick's law, unedited."""
        return is_ficks_law(self.model)

    @functools.cached_property
    def is_diffusion(self) -> bool:
        """Whether the equation is Fick's law or binding, whose only time scale is τ = ∫D dt."""
        return self.is_linear or (type(self.model) is BindingModel and not edits())

    def uses(self, symbol: str) -> bool:
        """Whether the member's equation may use a symbol of `Model`, such as "diffusion"."""
        return self.traits is None or symbol in self.traits.uses

    @functools.cached_property
    def series_ages(self) -> Floats:
        """The ages at which one member's time steps must end, to follow its model's series."""
        used = [series for name, series in self.series.items() if self.uses(f"series.{name}")]
        if self.temperature and self.temperature.per_year > 12:  # each month is a step anyway
            used.append(self.temperature)
        ends = [series.step_ends() for series in used]
        return np.unique(np.concatenate(ends)) if ends else np.empty(0)

    @property
    def has_readings(self) -> bool:
        """Whether its model is given values that jump from each reading to the next."""
        given = (self.temperature, *self.series.values())
        return any(isinstance(each, Readings) and np.ptp(each.values) > 0 for each in given)

    @property
    def has_many_corners(self) -> bool:
        """Whether a history or a series sets the time steps, which then end at the outputs too."""
        return self.exposure.has_many_corners or bool(self.traits and len(self.series_ages))

    def is_exposed(self, part: Subdomain) -> bool:
        """Whether a part is another name for the faces that the salt reaches."""
        return part == ("face", EXPOSED)

    @property
    def is_overlaid(self) -> bool:
        return bool(self.treatments and self.treatments.new_tops)

    @property
    def profile(self) -> PresentProfile | None:
        return self.treatments.profile if self.treatments else None

    def surface_at(self, age: Numbers) -> Numbers:
        return self.exposure.surface(age, self.initial, self.surface)

    def concentration_range(self) -> tuple[float, float]:
        """The lowest and the highest chloride that one member starts from or is exposed to."""
        values = self.exposure.extremes(self.initial, self.surface) + self.starting_values()
        return min(values), max(values)

    def starting_values(self) -> list[float]:
        """The chloride in one member's concrete, its overlays and its present profile."""
        values = [self.initial, 0.0] if self.is_overlaid else [self.initial]
        if profile := self.profile:
            values += list(profile.at(profile.stretch * profile.depths))
        return values

    def concentration(self, normalised: Numbers) -> Numbers:
        """The chloride at a normalised concentration: 0 is the initial one, 1 the surface's."""
        return self.initial + (self.surface - self.initial) * normalised

    def normalised(self, concentration: Numbers) -> Numbers:
        return (concentration - self.initial) / (self.surface - self.initial)

    def normalised_threshold(self, bar: Bar) -> Numbers:
        """A bar's threshold, normalised: reached at once if 0 or less, and never if above 1."""
        rise = np.maximum(self.surface - self.initial, 1e-100)
        return (bar.threshold - self.initial) / rise
