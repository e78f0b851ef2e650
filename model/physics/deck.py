"""Realized decks: plain numbers in metres and years, ready for a solver.

The same classes hold one deck (floats) or a batch (columns of samples × 1), so that the closed
form works on whole arrays.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Numbers
from ..scenario.scenario import Scenario
from ..units import SECONDS_PER_YEAR
from . import laws
from .clock import Clock

OPEN_CRACK_RATE = laws.OPEN_CRACK_DIFFUSIVITY * SECONDS_PER_YEAR  # m²/year


@dataclass(frozen=True)
class Row:
    """Features at x = (offset + k)·spacing, for every integer k."""

    spacing: Numbers
    offset: Numbers

    def distance(self, x: Numbers) -> Numbers:
        """From x to the nearest feature."""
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


@dataclass(frozen=True)
class Membrane(Row):
    #: The speed of a defect's edge (m/year): half the growth of its width.
    speed: Numbers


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
class Deck:
    """Depths count from where the surface value acts, below any convection zone."""

    thickness: Numbers
    cover: Numbers
    length: Numbers
    clock: Clock
    initial: Numbers
    surface: Numbers
    build_up: Numbers | None
    cracks: Cracks | None
    membrane: Membrane | None
    bars: tuple[Bar, ...]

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


def realize(scenario: Scenario, values: Mapping[str, Numbers]) -> Deck:
    """The deck that has `values` (by key, in inner units) as its inputs."""
    zone = values.get("exposure.convection_zone", 0.0)
    cracks = membrane = None
    if table := scenario.tables.cracks:
        cracks = Cracks(
            values["cracks.spacing"],
            values["cracks.offset"],
            values["cracks.depth"] - zone,
            values["cracks.width"] if table.model == "strip" else None,
        )
    if scenario.tables.membrane:
        membrane = Membrane(
            values["membrane.defect_spacing"],
            values["membrane.defect_offset"],
            values["membrane.defect_growth"] / 2,
        )
    return Deck(
        thickness=np.maximum(values["deck.thickness"] - zone, 1e-6),
        cover=np.maximum(values["deck.cover"] - zone, 0.0),
        length=values["deck.length"],
        clock=_clock(scenario, values),
        initial=values["concrete.initial_chloride"],
        surface=values["exposure.surface_chloride"],
        build_up=values.get("exposure.build_up"),
        cracks=cracks,
        membrane=membrane,
        bars=tuple(_bar(f"bars.{name}.", values) for name in scenario.tables.bars),
    )


def each_deck(scenario: Scenario, values: Mapping[str, Floats]) -> Iterator[Deck]:
    """The decks of a batch, one by one."""
    for numbers in zip(*(column.tolist() for column in values.values()), strict=True):
        yield realize(scenario, dict(zip(values, numbers, strict=True)))


def nominal_deck(scenario: Scenario) -> Deck:
    return next(each_deck(scenario, scenario.nominal()))


def _bar(prefix: str, values: Mapping[str, Numbers]) -> Bar:
    propagation = values.get(prefix + "propagation")
    if prefix + "corrosion_rate" in values:
        propagation = values[prefix + "critical_loss"] / values[prefix + "corrosion_rate"]
    return Bar(
        values[prefix + "threshold"],
        values.get(prefix + "holidays"),
        values.get(prefix + "holiday_offset"),
        propagation,
    )


def _clock(scenario: Scenario, values: Mapping[str, Numbers]) -> Clock:
    concrete = scenario.tables.concrete
    diffusion, ageing = values.get("concrete.diffusion"), values.get("concrete.ageing")
    if diffusion is None:
        diffusion = laws.life365_diffusion(
            values["concrete.mix.water_cement"], values["concrete.mix.silica_fume"]
        )
    if ageing is None:
        ageing = laws.life365_ageing(values["concrete.mix.fly_ash"])
    for name in sorted(concrete.factors):
        diffusion = diffusion * values[f"concrete.factors.{name}"]

    def warmth(key: str) -> Numbers:
        return laws.arrhenius(
            values[key],
            values["concrete.temperature_sensitivity"],
            values["concrete.reference_temperature"],
        )

    seasons = None
    if "exposure.temperature" in values:
        diffusion = diffusion * warmth("exposure.temperature")
    elif "exposure.temperature.1" in values:
        seasons = np.hstack([warmth(f"exposure.temperature.{month}") for month in range(1, 13)])
    return Clock(
        diffusion * SECONDS_PER_YEAR,
        ageing,
        values["concrete.reference_age"],
        concrete.ageing_form == "apparent",
        values.get("concrete.ageing_stops"),
        seasons,
        scenario.analysis.horizon,
    )
