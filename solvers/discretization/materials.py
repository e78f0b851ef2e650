"""The coefficient of each part of a deck over the concrete's, as it changes with age."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...model.physics.laws import crack_openness
from ...model.physics.member import Member
from ...model.physics.treatments import Layer
from .schedule import contrast

Conductance = Callable[[float], float]


def conductances(member: Member, depth: float = 0.0) -> tuple[Conductance, Conductance]:
    """Of whatever lies at a depth, and of a crack's strip there."""
    treatments, cracks = member.treatments, member.cracks
    closed = 1 - float(crack_openness(cracks.width)) if cracks and cracks.width else 1.0
    laws = {layer.age: _of_layer(member, layer) for layer in _layers_at(member, depth)}

    @functools.lru_cache(maxsize=1)
    def solid(age: float) -> float:
        layer = treatments.before(age).layer_at(depth) if treatments else None
        return laws[layer.age](age) if layer else 1.0

    def strip(age: float) -> float:
        if treatments and not treatments.before(age).is_cracked_at(depth):
            return solid(age)
        return 1 + float(contrast(member, np.array(age))) + closed * (solid(age) - 1)

    return solid, strip


def _layers_at(member: Member, depth: float) -> list[Layer]:
    periods = member.treatments.periods if member.treatments else []
    return list(filter(None, (period.layer_at(depth) for period in periods)))


def _of_layer(member: Member, layer: Layer) -> Conductance:
    """The seasons act on both materials alike, and drop out."""
    concrete, own, days = replace(member.clock, seasons=None), layer.clock, layer.curing
    fresh = float(own.tau(days) / (concrete.tau(layer.age + days) - concrete.tau(layer.age)))

    def conductance(age: float) -> float:
        if age - layer.age <= days * (1 + 1e-4):
            return fresh
        return float(own.rate(age - layer.age - 1e-11 * age) / concrete.rate(age))

    return conductance
