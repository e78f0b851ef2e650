"""A sealer, which slows the rise of the surface value while each application wears off."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Numbers


@dataclass(frozen=True)
class Sealer:
    efficiency: Numbers
    life: Numbers  # years
    applications: int

    def exposure(self, age: Numbers) -> Numbers:
        """The years without a sealer that would raise the surface value as far as `age` has."""
        whole, part = np.divmod(np.minimum(age / self.life, self.applications), 1.0)
        return age - self.efficiency * self.life * (whole / 2 + part - part**2 / 2)

    def age(self, exposure: Numbers) -> Numbers:
        """The inverse of `exposure`."""
        e, each = self.efficiency, self.life * (1 - self.efficiency / 2)
        whole = np.minimum(np.floor(exposure / each), self.applications)
        rest = np.maximum(exposure - whole * each, 0.0) / self.life
        part = 2 * rest / np.maximum(1 - e + np.sqrt((1 - e) ** 2 + 2 * e * rest), 1e-100)
        return self.life * (whole + np.where(whole < self.applications, part, rest))

    def renewals(self, before: Numbers) -> list[float]:
        """Of one member: the ages at which it is applied again, and so works fully at once."""
        ages = self.life * np.arange(1, self.applications)
        return ages[ages < before].tolist()
