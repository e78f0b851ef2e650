"""The kinds of repair. Each says by its events what it removes, adds, closes or renews."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Numbers
from .diffusivity import Diffusivity

#: From depths below the top and the chloride there, to the chloride that takes its place.
ChlorideChange = Callable[[Floats, Floats], Floats]


class NewLayer(NamedTuple):
    """A layer of new concrete, without chloride."""

    thickness: Numbers
    #: From the day it is laid, and without the seasons.
    diffusivity: Diffusivity
    #: Whether the deck's cracks go through it.
    cracked: bool
    #: The years until it debonds. None if it never does.
    life: Numbers | None = None


class Event(NamedTuple):
    """What happens to a deck at one age, in the order of these fields."""

    age: Numbers
    renews: ChlorideChange | None = None
    #: The depth that is taken off the top, down to the bar at most.
    removes: Numbers | None = None
    #: In place of that: how far below the top of the bar. All of it is filled again.
    removes_below_bar: Numbers | None = None
    adds: NewLayer | None = None
    #: False opens them again, unless another repair has closed them since.
    closes_cracks: bool | None = None
    closes_surface: bool | None = None


@dataclass(frozen=True)
class Repair:
    def events(self) -> list[Event]:
        raise NotImplementedError


@dataclass(frozen=True)
class Overlay(Repair):
    age: Numbers
    milling: Numbers
    layer: NewLayer

    def events(self) -> list[Event]:
        return [Event(self.age, removes=self.milling, adds=self.layer)]


@dataclass(frozen=True)
class DeepOverlay(Repair):
    """An overlay that takes the concrete away from around the bar, which renews the steel."""

    age: Numbers
    below_bar: Numbers
    #: With its thickness above the old top.
    layer: NewLayer

    def events(self) -> list[Event]:
        return [Event(self.age, removes_below_bar=self.below_bar, adds=self.layer)]


@dataclass(frozen=True)
class Waterproofing(Repair):
    age: Numbers
    life: Numbers = np.inf

    def events(self) -> list[Event]:
        worn = Event(self.age + self.life, closes_surface=False)
        return [Event(self.age, closes_surface=True), worn]


@dataclass(frozen=True)
class CrackSealing(Repair):
    age: Numbers
    life: Numbers = np.inf

    def events(self) -> list[Event]:
        reopened = Event(self.age + self.life, closes_cracks=False)
        return [Event(self.age, closes_cracks=True), reopened]


@dataclass(frozen=True)
class PresentProfile(Repair):
    """Measured chloride, from which a deck goes on in place of its computed past."""

    age: float
    #: Below the top of that day. The chloride is linear between them, and constant beyond.
    depths: Floats
    chloride: Floats
    #: A spot has the depths multiplied by the one, and the chloride above `base` by the other.
    stretch: Numbers
    gain: Numbers
    base: Numbers

    def events(self) -> list[Event]:
        return [Event(self.age, renews=lambda depth, _: self.at(depth))]

    def at(self, depth: Numbers) -> Numbers:
        measured = np.interp(depth / self.stretch, self.depths, self.chloride)
        return np.maximum(self.base + self.gain * (measured - self.base), 0.0)


#: By their scenario table, the repairs whose fields are just that table's keys.
SIMPLE_REPAIRS: Mapping[str, type[Repair]] = {
    "crack_sealing": CrackSealing,
    "waterproofing": Waterproofing,
}
#: The tables that hold any number of such repairs by name, each with the table of a single one.
NAMED_REPAIRS = {"crack_sealings": "crack_sealing", "waterproofings": "waterproofing"}


def kind_of(key: str) -> str:
    """The kind of works that a key belongs to: "waterproofing" also for waterproofings.second."""
    table = key.partition(".")[0]
    return NAMED_REPAIRS.get(table, table)
