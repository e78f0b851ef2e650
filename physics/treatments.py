"""Overlays, crack sealing and a measured profile: what happens to a deck at given ages.

Depths count from where the surface value acts on the deck as it was built, so those in an overlay
may be negative. All that is derived here is of one deck, not of a batch.
"""

import bisect
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Mask, Numbers
from .diffusivity import Clock

#: Ages are rounded to this many digits (30 s), and depths too (1 µm), so that none nearly agree.
DIGITS = 6
_MOMENT = 2e-8  # years: an age this soon after a treatment is its eve, with a rounding error
_FILM = 1e-10  # m


@dataclass(frozen=True)
class Overlay:
    age: Numbers
    milling: Numbers
    thickness: Numbers
    #: From the day it is laid, and without the seasons.
    clock: Clock
    cracked: bool


@dataclass(frozen=True)
class Profile:
    """The chloride that a deck starts from at an age, in place of its computed past."""

    age: float
    #: Below the top of that day. The chloride is linear between them, and constant beyond.
    depths: Floats
    chloride: Floats
    #: A spot has the depths multiplied by the one, and the chloride above `base` by the other.
    stretch: Numbers
    gain: Numbers
    base: Numbers

    def at(self, depth: Numbers) -> Numbers:
        measured = np.interp(depth / self.stretch, self.depths, self.chloride)
        return np.maximum(self.base + self.gain * (measured - self.base), 0.0)


class Layer(NamedTuple):
    """An overlay in its place. A later one may mill some or all of it away."""

    age: float
    #: The depth at which it is exposed, and that of its underside.
    top: float
    joint: float
    clock: Clock
    cracked: bool

    @property
    def curing(self) -> float:
        """Its first days (in years), in which the solvers take its mean coefficient.

        With ageing, the true one starts at infinity, and no time step could follow it.
        """
        way = max(self.joint - self.top, 1e-4) / 6
        return min(max(float(self.clock.time(way**2)), 1e-5), 0.05)


class Period(NamedTuple):
    """The deck from one treatment to the next."""

    start: float
    #: The depth at which the surface value acts.
    top: float
    #: Those of which something is left, from the top down.
    layers: tuple[Layer, ...]
    sealed: bool

    def layer_at(self, depth: float) -> Layer | None:
        return next((layer for layer in self.layers if depth < layer.joint), None)

    def is_cracked_at(self, depth: float) -> bool:
        """Above the cracks' tips."""
        layer = self.layer_at(depth)
        return not self.sealed and (layer is None or layer.cracked)

    @property
    def open_to(self) -> float:
        """The depth down to which a crack is open to the surface, if its tip is no higher."""
        depth = self.top
        for bottom in (*(layer.joint for layer in self.layers), math.inf):
            if bottom > depth and not self.is_cracked_at(depth):
                break
            depth = max(depth, bottom)
        return depth

    def holds(self, depth: Numbers, on_crack: Mask | bool) -> Mask:
        """Whether points have the surface value. What is milled away or not yet laid has it too."""
        return (depth <= self.top + _FILM) | (on_crack & (depth <= self.open_to + _FILM))


@dataclass(frozen=True)
class Treatments:
    overlays: tuple[Overlay, ...]
    #: The age at which the cracks are sealed, and for how long.
    sealing: tuple[Numbers, Numbers] | None
    cover: Numbers
    #: The convection zone, which every new top has too.
    zone: Numbers
    horizon: float
    profile: Profile | None = None

    @functools.cached_property
    def layers(self) -> list[Layer]:
        """In the order of their laying, up to the horizon."""
        layers, surface, cover = [], -self.zone, float(self.cover)

        def level(depth: float) -> float:
            return cover if depth > cover - 10**-DIGITS else round(float(depth), DIGITS)

        for overlay in sorted(self.overlays, key=lambda overlay: overlay.age):
            if (age := round(overlay.age, DIGITS)) < self.horizon:
                joint = level(surface + overlay.milling)
                surface = joint - overlay.thickness
                layers.append(
                    Layer(age, level(surface + self.zone), joint, overlay.clock, overlay.cracked)
                )
        return layers

    @functools.cached_property
    def periods(self) -> list[Period]:
        """The first starts at age 0, with whatever is done then."""
        age, life = self.sealing or (math.inf, 0.0)
        sealed, opened = round(age, DIGITS), round(age + life, DIGITS)
        periods, measured = [], self.profile.age if self.profile else 0.0
        for start in sorted({0.0, sealed, opened, measured, *(layer.age for layer in self.layers)}):
            left: list[Layer] = []
            for layer in (layer for layer in self.layers if layer.age <= start):
                left = [layer, *(lower for lower in left if lower.joint > layer.joint)]
            if start < self.horizon:
                top = left[0].top if left else 0.0
                periods.append(Period(start, top, tuple(left), sealed <= start < opened))
        return periods

    @functools.cached_property
    def starts(self) -> list[float]:
        return [period.start for period in self.periods]

    def before(self, age: float) -> Period:
        """The deck just before `age`."""
        return self.periods[max(bisect.bisect_left(self.starts, age - _MOMENT), 1) - 1]

    def after(self, age: float) -> Period:
        return self.before(age + 2 * _MOMENT)

    def measured(self, depth: Numbers) -> Numbers:
        """The profile's chloride at a depth. An overlay of the same age is laid after it."""
        assert self.profile is not None
        return self.profile.at(depth + self.zone - self.before(self.profile.age).top)

    @functools.cached_property
    def summit(self) -> float:
        """The highest top."""
        return min(period.top for period in self.periods)

    @functools.cached_property
    def joints(self) -> list[float]:
        """The depths below the summit at which two materials ever meet."""
        return sorted({layer.joint for layer in self.layers if layer.joint > self.summit})

    @functools.cached_property
    def levels(self) -> list[float]:
        """The depths that a mesh must follow."""
        return sorted({*self.joints, *(period.top for period in self.periods)})
