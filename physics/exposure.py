"""How the surface chloride changes with age."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..common.arrays import Numbers
from .series import JUMP, PiecewiseLinear

#: A history with more corners is followed step by step, and not as so many sudden changes.
FEW_CORNERS = 12


@dataclass(frozen=True)
class Exposure:
    """The full surface value from age 0 on. Every other exposure derives from this one."""

    never_falls: ClassVar[bool] = True

    def surface(self, age: Numbers, initial: Numbers, full: Numbers) -> Numbers:
        return initial + (full - initial) * self.factor(age)

    def extremes(self, initial: float, full: float) -> list[float]:
        """Some values between which the surface chloride stays."""
        return [initial, full]

    @property
    def has_many_corners(self) -> bool:
        return False

    def factor(self, age: Numbers) -> Numbers:
        """The normalised surface value: 0 at the initial chloride, and 1 at the full value."""
        return np.ones_like(age)

    def corners(self) -> list[float]:
        """The ages at which one member's factor has a kink, and so a time step must end."""
        return []

    @property
    def end(self) -> Numbers:
        """The age from which the factor is constant."""
        return 0.0

    def age_at(self, factor: Numbers) -> Numbers:
        """The inverse of a factor that never falls. Only the short cuts need it."""
        return np.zeros_like(factor)


@dataclass(frozen=True)
class BuildUp(Exposure):
    """A surface value that rises with (age/duration)^exponent."""

    duration: Numbers  # years
    exponent: Numbers

    def factor(self, age: Numbers) -> Numbers:
        risen = self._unsealed_years(age) / np.maximum(self.duration, 1e-100)
        return np.where(age >= self.end, 1.0, np.maximum(risen, 0.0) ** self.exponent)

    def corners(self) -> list[float]:
        return [float(self.end)]

    @property
    def end(self) -> Numbers:
        return self.age_at(1.0)

    def age_at(self, factor: Numbers) -> Numbers:
        return self.duration * factor ** (1 / np.maximum(self.exponent, 1e-9))

    def _unsealed_years(self, age: Numbers) -> Numbers:
        return age


@dataclass(frozen=True)
class SealedBuildUp(BuildUp):
    """A build-up that a sealer slows, with each application wearing off linearly."""

    efficiency: Numbers
    life: Numbers  # years
    applications: int

    def corners(self) -> list[float]:
        reapplied = self.life * np.arange(1, self.applications)
        return [*reapplied[reapplied < self.end].tolist(), float(self.end)]

    def age_at(self, factor: Numbers) -> Numbers:
        years = super().age_at(factor)  # without the sealer
        efficiency = self.efficiency
        per_application = self.life * (1 - efficiency / 2)
        whole = np.minimum(np.floor(years / per_application), self.applications)
        rest = np.maximum(years - whole * per_application, 0.0) / self.life
        root = np.sqrt((1 - efficiency) ** 2 + 2 * efficiency * rest)
        part = 2 * rest / np.maximum(1 - efficiency + root, 1e-100)
        return self.life * (whole + np.where(whole < self.applications, part, rest))

    def _unsealed_years(self, age: Numbers) -> Numbers:
        """The years without a sealer that would raise the surface value as far."""
        whole, part = np.divmod(np.minimum(age / self.life, self.applications), 1.0)
        return age - self.efficiency * self.life * (whole / 2 + part - part**2 / 2)


@dataclass(frozen=True)
class History(Exposure):
    """Another exposure's surface value, times a factor that is linear between some ages."""

    never_falls = False

    rise: Exposure
    factors: PiecewiseLinear
    #: The member's initial and full surface chloride, which must differ.
    initial: Numbers
    full: Numbers

    def surface(self, age: Numbers, initial: Numbers, full: Numbers) -> Numbers:
        return self.factors(age) * self.rise.surface(age, initial, full)

    def extremes(self, initial: float, full: float) -> list[float]:
        factors = self.factors.points[1]
        return [initial, factors.min() * min(initial, full), factors.max() * max(initial, full)]

    @property
    def has_many_corners(self) -> bool:
        return len(self.factors.corners) > FEW_CORNERS

    def factor(self, age: Numbers) -> Numbers:
        surface = self.surface(age, self.initial, self.full)
        return (surface - self.initial) / (self.full - self.initial)

    def corners(self) -> list[float]:
        return sorted([*self.rise.corners(), *self.factors.corners.tolist()])

    @property
    def end(self) -> Numbers:
        return max(self.rise.end, self.factors.points[0][-1], JUMP)


CONSTANT = Exposure()
