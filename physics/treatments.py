"""A deck's repairs in their order: the periods between them, each with its layers.

Depths count from where the surface value acts on the deck as it was built, so those in an overlay
may be negative. Periods are of one deck, not of a batch.
"""

import bisect
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

from ..common.arrays import Mask, Numbers
from .diffusivity import Diffusivity
from .repairs import ChlorideChange, Event, PresentProfile, Repair

#: Ages are rounded to this many digits (30 s), and depths too (1 µm), so that none nearly agree.
DIGITS = 6
_MOMENT = 2e-8  # years: an age this soon after a treatment counts as just before it
_FILM = 1e-10  # m


class Layer(NamedTuple):
    """An overlay in its place. A later one may mill some or all of it away."""

    age: float
    #: The depth at which it is exposed, and that of its underside.
    top: float
    joint: float
    diffusivity: Diffusivity
    cracked: bool
    #: The age at which it debonds, and the depth at which the surface value then acts.
    debonds: float = math.inf
    debonded_top: float = 0.0

    @property
    def curing(self) -> float:
        """The first span (years) of an overlay, in which solvers take its mean coefficient.

        With ageing, the true one starts at infinity, and no time step could follow it.
        """
        way = max(self.joint - self.top, 1e-4) / 6
        return min(max(float(self.diffusivity.age_at(way**2)), 1e-5), 0.05)


class Period(NamedTuple):
    """The deck from one treatment to the next."""

    start: float
    #: The depth at which the surface value acts.
    top: float
    #: The bonded layers of which something is left, from the top down.
    layers: tuple[Layer, ...]
    sealed: bool
    #: What happens at its start: changes to the chloride, and then new concrete above this depth.
    changes: tuple[ChlorideChange, ...]
    new_above: float | None
    #: Whether nothing passes the top.
    waterproof: bool = False
    #: The depth of the debonded concrete that lies above `top`.
    debonded: float = 0.0

    @property
    def face(self) -> float:
        """The `top` if nothing had debonded. The depths of a core count from there."""
        return self.top - self.debonded

    def layer_at(self, depth: float) -> Layer | None:
        return next((layer for layer in self.layers if depth < layer.joint), None)

    def is_cracked_at(self, depth: float) -> bool:
        """Whether the cracks are open at a depth, if their tips lie below it."""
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

    @property
    def fixed_depths(self) -> tuple[float, float]:
        """The depth down to which all points have the surface value, and that on a crack."""
        if self.waterproof:
            return self.top - _FILM, self.top - _FILM
        return self.top + _FILM, self.open_to + _FILM

    def is_fixed(self, depth: Numbers, on_crack: Mask | bool) -> Mask:
        """Whether points are on the exposed face, above it, or on a crack that is open to it."""
        everywhere, on_cracks = self.fixed_depths
        return (depth <= everywhere) | (on_crack & (depth <= on_cracks))


@dataclass(frozen=True)
class Treatments:
    repairs: tuple[Repair, ...]
    #: The depth of the top mat.
    cover: Numbers
    #: The convection zone, which every new top has too.
    zone: Numbers
    horizon: float
    #: The diffusivity of the concrete as it was built.
    diffusivity: Diffusivity

    @functools.cached_property
    def events(self) -> list[Event]:
        return [event for repair in self.repairs for event in repair.events()]

    @functools.cached_property
    def new_tops(self) -> list[Event]:
        return [event for event in self.events if event.removes is not None or event.adds]

    @functools.cached_property
    def renewals(self) -> list[float]:
        """The ages from which the steel is passive again."""
        deep = (event for event in self.events if event.removes_below_bar is not None)
        return sorted(round(event.age, DIGITS) for event in deep)

    @property
    def closes_surface(self) -> bool:
        return any(event.closes_surface for event in self.events)

    @functools.cached_property
    def profile(self) -> PresentProfile | None:
        return next((each for each in self.repairs if isinstance(each, PresentProfile)), None)

    @functools.cached_property
    def layers(self) -> list[Layer]:
        """The overlays up to the horizon, in order. Milling alone leaves an empty one."""
        layers, left = list[Layer](), list[Layer]()
        surface = -self.zone
        cover = float(self.cover)

        def level(depth: float) -> float:
            return cover if depth > cover - 10**-DIGITS else round(float(depth), DIGITS)

        for event in sorted(self.new_tops, key=lambda event: event.age):
            thickness, diffusivity, cracked, life = event.adds or (
                0.0,
                self.diffusivity,
                True,
                None,
            )
            if (age := round(event.age, DIGITS)) < self.horizon:
                if event.removes_below_bar is None:
                    joint = level(surface + (event.removes or 0.0))
                    surface = joint - thickness
                else:
                    joint = round(cover + event.removes_below_bar, DIGITS)
                    surface -= thickness
                # Whatever has debonded is taken away too, and is filled again.
                joint = max([joint, *(old.joint for old in left if old.debonds <= age)])
                debonds = math.inf if life is None else round(event.age + life, DIGITS)
                top, lower_top = level(surface + self.zone), level(joint + self.zone)
                layers.append(Layer(age, top, joint, diffusivity, cracked, debonds, lower_top))
                left = [layers[-1], *(old for old in left if old.joint > joint)]
        return layers

    @functools.cached_property
    def periods(self) -> list[Period]:
        """The periods between repairs. The first starts at age 0, with whatever is done then."""
        by_age: dict[float, list[Event]] = {0.0: []}
        for event in self.events:
            by_age.setdefault(round(event.age, DIGITS), []).append(event)
        periods, left = list[Period](), list[Layer]()
        top = face = 0.0
        starts = {*by_age, *(layer.debonds for layer in self.layers)}
        for start in sorted(age for age in starts if age < self.horizon):
            laid = [layer for layer in self.layers if layer.age == start]
            for layer in laid:
                left = [layer, *(lower for lower in left if lower.joint > layer.joint)]
                top = face = layer.top
            if debonding := [layer for layer in left if layer.debonds == start]:
                left = [lower for lower in left if lower.joint > debonding[-1].joint]
                top = max(top, debonding[-1].debonded_top)
            elif start not in by_age:  # the layer was milled away in time
                continue
            changes = tuple(event.renews for event in by_age.get(start, ()) if event.renews)
            new_above = max((layer.joint for layer in laid), default=None)
            sealed = self._is_closed("closes_cracks", start)
            waterproof = self._is_closed("closes_surface", start)
            periods.append(
                Period(start, top, tuple(left), sealed, changes, new_above, waterproof, top - face)
            )
        return periods

    def _is_closed(self, field: str, age: float) -> bool:
        """Whether the latest repair whose events have this field still holds just after an age."""
        latest, is_closed = -math.inf, False
        for repair in self.repairs:
            events = (event for event in repair.events() if getattr(event, field) is not None)
            past = [event for event in events if round(event.age, DIGITS) <= age]
            if past and past[0].age >= latest:
                latest, is_closed = past[0].age, getattr(past[-1], field)
        return is_closed

    @functools.cached_property
    def starts(self) -> list[float]:
        return [period.start for period in self.periods]

    def before(self, age: float) -> Period:
        """The deck just before `age`."""
        return self.periods[max(bisect.bisect_left(self.starts, age - _MOMENT), 1) - 1]

    def after(self, age: float) -> Period:
        return self.before(age + 2 * _MOMENT)

    def below_top(self, depth: Numbers, age: float) -> Numbers:
        """A depth as it would be measured from the deck's top, just before an age."""
        top = self.before(age).face if age else 0.0
        return depth + self.zone - top

    @functools.cached_property
    def summit(self) -> float:
        """The depth of the highest top that the deck ever has."""
        return min(period.top for period in self.periods)

    @functools.cached_property
    def joints(self) -> list[float]:
        """The depths below the summit at which two materials ever meet."""
        return sorted({layer.joint for layer in self.layers if layer.joint > self.summit})

    @functools.cached_property
    def levels(self) -> list[float]:
        """The depths that a mesh must follow."""
        return sorted({*self.joints, *(period.top for period in self.periods)})
