"""What every realized member has, whatever its shape: plain numbers in metres and years.

The same classes hold one member (floats) or a batch (columns of samples × 1), so that the closed
forms work on whole arrays.
"""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Numbers
from .binding import Binding
from .diffusivity import Clock
from .exposure import Sealer
from .features import Cracks, Membrane
from .section_loss import SectionLoss
from .treatments import Profile, Treatments


@dataclass(frozen=True)
class Bar:
    threshold: Numbers
    holidays: Numbers | None  # per metre; None for a bare bar
    holiday_offset: Numbers | None
    propagation: Numbers | None  # years
    section: SectionLoss | None = None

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
    #: The age at which the surface has reached its value, which a sealer puts off.
    build_up: Numbers | None
    bars: tuple[Bar, ...]
    #: None also for a linear isotherm, which the clock has absorbed.
    binding: Binding | None = None
    obstacle: Obstacle | None = None
    cracks: Cracks | None = None
    membrane: Membrane | None = None
    sealer: Sealer | None = None
    treatments: Treatments | None = None

    @property
    def is_overlaid(self) -> bool:
        return bool(self.treatments and self.treatments.overlays)

    @property
    def has_more_terms(self) -> bool:
        """Whether it needs a term that has been added to the weak form. See docs/extending.md."""
        return False

    @property
    def only_diffuses(self) -> bool:
        """Whether its equation is the linear one that the solvers' short cuts rest on."""
        return self.binding is None and not self.has_more_terms

    @property
    def is_monotonic_in_depth(self) -> bool:
        """Whether the chloride is sure to fall with depth at every age, or else to rise.

        Only then is it known beforehand which point of a bar is the worst.
        """
        renewed = self.is_overlaid or self.profile is not None
        return not (renewed or self.has_more_terms)

    def surface_share(self, time: Numbers) -> Numbers:
        """How far the surface value has risen, from 0 to 1."""
        if self.build_up is None:
            return np.ones_like(time)
        now, end = time, self.build_up
        if self.sealer:
            now, end = self.sealer.exposure(now), self.sealer.exposure(end)
        return np.where(time >= self.build_up, 1.0, now / np.maximum(end, 1e-100))

    def surface_age(self, share: Numbers) -> Numbers:
        """The age at which it has risen that far."""
        if self.build_up is None:
            return np.zeros_like(share)
        if self.sealer:
            return self.sealer.age(share * self.sealer.exposure(self.build_up))
        return share * self.build_up

    @property
    def clean_share(self) -> Numbers:
        """The share of an overlay on the day it is laid, when it has no chloride at all."""
        return self.initial and self.initial / (self.initial - self.surface)

    @property
    def profile(self) -> Profile | None:
        return self.treatments.profile if self.treatments else None

    def measured_share(self, depth: Numbers) -> Numbers:
        assert self.treatments is not None
        return (self.treatments.measured(depth) - self.initial) / (self.surface - self.initial)

    def share_range(self) -> tuple[float, float]:
        """Of one member."""
        ends = [0.0, 1.0, self.clean_share if self.is_overlaid else 0.0]
        if profile := self.profile:
            chloride = profile.at(profile.stretch * profile.depths)
            ends += list((chloride - self.initial) / (self.surface - self.initial))
        return min(ends), max(ends)

    def concentration(self, share: Numbers) -> Numbers:
        return self.initial + (self.surface - self.initial) * share

    def critical_share(self, bar: Bar) -> Numbers:
        """The share of (surface − initial) that starts corrosion: ≤ 0 at once, > 1 never."""
        rise = np.maximum(self.surface - self.initial, 1e-100)
        return (bar.threshold - self.initial) / rise
