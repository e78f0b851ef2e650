"""What every realized member has, whatever its shape: plain numbers in metres and years.

The same classes hold one member (floats) or a batch (columns of samples × 1), so that the closed
forms work on whole arrays.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Numbers
from .binding import Binding
from .clock import Clock
from .features import Cracks, Membrane


@dataclass(frozen=True)
class Bar:
    threshold: Numbers
    holidays: Numbers | None  # per metre; None for a bare bar
    holiday_offset: Numbers | None
    propagation: Numbers | None  # years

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


@dataclass(frozen=True, kw_only=True)
class Member:
    #: With binding, it runs slower by the share of the added chloride that stays free.
    clock: Clock
    initial: Numbers
    surface: Numbers
    build_up: Numbers | None
    bars: tuple[Bar, ...]
    #: None also for a linear isotherm, which the clock has absorbed.
    binding: Binding | None = None
    obstacle: Obstacle | None = None
    cracks: Cracks | None = None
    membrane: Membrane | None = None

    @property
    def has_more_terms(self) -> bool:
        """Whether it needs a term that has been added to the weak form. See docs/extending.md."""
        return False

    @property
    def only_diffuses(self) -> bool:
        """Whether its equation is the linear one that the solvers' short cuts rest on."""
        return self.binding is None and not self.has_more_terms

    def surface_share(self, time: Numbers) -> Numbers:
        """How far the surface value has risen, from 0 to 1."""
        if self.build_up is None:
            return np.ones_like(time)
        return np.where(time >= self.build_up, 1.0, time / np.maximum(self.build_up, 1e-100))

    def concentration(self, share: Numbers) -> Numbers:
        return self.initial + (self.surface - self.initial) * share

    def critical_share(self, bar: Bar) -> Numbers:
        """The share of (surface − initial) that starts corrosion: ≤ 0 at once, > 1 never."""
        rise = np.maximum(self.surface - self.initial, 1e-100)
        return (bar.threshold - self.initial) / rise
