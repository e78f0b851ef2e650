"""How the surface chloride changes with age."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Numbers


@dataclass(frozen=True)
class Exposure:
    """The full surface value from age 0 on. Every other exposure derives from this one."""

    def factor(self, age: Numbers) -> Numbers:
        """0 where the surface has the initial chloride, and 1 where it has its full value."""
        return np.ones_like(age)

    def corners(self) -> list[float]:
        """Of one member: the ages at which the factor has a kink. Time steps end on them."""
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
    """A linear rise."""

    duration: Numbers  # years

    def factor(self, age: Numbers) -> Numbers:
        risen = self._unsealed_years(age) / np.maximum(self.duration, 1e-100)
        return np.where(age >= self.end, 1.0, risen)

    def corners(self) -> list[float]:
        return [float(self.end)]

    @property
    def end(self) -> Numbers:
        return self.age_at(1.0)

    def age_at(self, factor: Numbers) -> Numbers:
        return factor * self.duration

    def _unsealed_years(self, age: Numbers) -> Numbers:
        return age


@dataclass(frozen=True)
class SealedBuildUp(BuildUp):
    """A sealer slows the rise, and each of its applications wears off linearly."""

    efficiency: Numbers
    life: Numbers  # years
    applications: int

    def corners(self) -> list[float]:
        reapplied = self.life * np.arange(1, self.applications)
        return [*reapplied[reapplied < self.end].tolist(), float(self.end)]

    def age_at(self, factor: Numbers) -> Numbers:
        years, efficiency = factor * self.duration, self.efficiency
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


CONSTANT = Exposure()
