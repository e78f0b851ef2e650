"""What repeats along a deck: its cracks, and the defects of its membrane."""

import math
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Numbers
from . import laws

OPEN_CRACK_DIFFUSION = laws.OPEN_CRACK_DIFFUSIVITY * laws.SECONDS_PER_YEAR  # m²/year


@dataclass(frozen=True)
class Row:
    """Features at x = (offset + k)·spacing, for every integer k."""

    spacing: Numbers
    offset: Numbers

    def distance(self, x: Numbers) -> Numbers:
        """The distance from x to the nearest feature."""
        return abs((x / self.spacing - self.offset + 0.5) % 1.0 - 0.5) * self.spacing

    def between(self, start: float, end: float) -> Floats:
        first = math.ceil(start / self.spacing - self.offset - 1e-12)
        last = math.floor(end / self.spacing - self.offset + 1e-12)
        return (self.offset + np.arange(first, last + 1)) * self.spacing


@dataclass(frozen=True)
class Cracks(Row):
    depth: Numbers
    #: None for the boundary model.
    width: Numbers | None
    #: The coefficient of an open strip (m²/year), which binding slows as it does the diffusivity.
    open_diffusion: Numbers = OPEN_CRACK_DIFFUSION


@dataclass(frozen=True)
class Membrane(Row):
    #: The speed of a defect's edge (m/year): half the growth of its width.
    speed: Numbers
