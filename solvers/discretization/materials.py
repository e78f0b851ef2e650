"""The coefficient of each part of a deck over the concrete's, as it changes with age."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Mask, Numbers
from ...physics.laws import crack_openness
from ...physics.member import Member
from ...physics.treatments import Layer, Period
from .tau import contrast

RelativeDiffusivity = Callable[[float], float]


class Part(NamedTuple):
    """The material between two joints, within a crack's strip or beside it."""

    depth: float
    in_strip: bool

    def is_open_strip(self, period: Period | None) -> bool:
        return self.in_strip and (period is None or period.is_cracked_at(self.depth))

    def during(self, member: Member, period: Period | None, ages: Numbers) -> Numbers:
        """The part's diffusivity over the concrete's at some ages of a period, or one for all."""
        if period and period.waterproof and self.depth < period.top:
            return 1e-12  # it is not there, and must not let anything in
        layer = period.layer_at(self.depth) if period else None
        solid = _of_layer(member, layer, ages) if layer else 1.0
        if not self.is_open_strip(period):
            return solid
        assert member.cracks is not None
        return 1 + contrast(member, ages) + (1 - crack_openness(member.cracks.width)) * (solid - 1)

    def relative_diffusivity(self, member: Member) -> RelativeDiffusivity:
        treatments = member.treatments
        return lambda age: float(
            self.during(member, treatments.before(age) if treatments else None, np.array(age))
        )


def parts(member: Member, depths: Floats, in_strip: Mask) -> Iterator[tuple[Part, Mask]]:
    """The parts of a treated deck with their cells, from the depth of each cell's centre."""
    assert member.treatments is not None
    treatments = member.treatments
    joints = [treatments.summit, *treatments.joints]
    edges = treatments.levels if treatments.closes_surface else joints
    band = np.searchsorted(edges, depths) - 1
    for number, depth in enumerate(edges):
        for strip in (False, True):
            if (cells := (band == number) & (in_strip == strip)).any():
                yield Part(depth, strip), cells


def _of_layer(member: Member, layer: Layer, ages: Numbers) -> Numbers:
    """An overlay's diffusivity over the concrete's. The seasons act on both, and drop out."""
    if not (layer.diffusivity.ageing or member.diffusivity.ageing):
        return layer.diffusivity.diffusion / member.diffusivity.diffusion
    concrete, own, days = replace(member.diffusivity, seasons=None), layer.diffusivity, layer.curing
    fresh = own.tau(days) / (concrete.tau(layer.age + days) - concrete.tau(layer.age))
    since = ages * (1 - 1e-11) - layer.age
    return np.where(since < days * (1 + 1e-4), fresh, own.at(since) / concrete.at(ages))
