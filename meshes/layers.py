"""The further cells that overlays and sealed cracks need.

The constants here set the default accuracy. `benchmarks/accuracy.py` checks them.
"""

import math
from itertools import pairwise

import numpy as np

from ..physics.shapes import Deck
from ..physics.treatments import Layer, Period
from .cell_sizes import COVER_CELLS, TIP_RATIO, Scales, sharpness
from .grading import Feature

#: The cells at a joint or a top, as a share of the way from there to the bar: the least, the most.
FINEST, COARSEST = 1 / 40, 1 / 4
RATIO = 2.0
COARSENING = 0.8  # the refinement that the wider tolerance under an overlay allows
FRONT_REFINEMENT = 4.0  # the further one for the sharpest front of binding
PROFILE_CELLS = 12  # the fewest across the cover, for the kinks of a measured profile
END_SHARE = 0.02  # of the way to the bar: the cell where a crack ends at a joint


def _gained(deck: Deck, period: Period, end: float) -> float:
    """The depth √τ to which chloride enters the top within a period."""
    layer = period.layer_at(period.top)
    diffusivity, laid = (layer.diffusivity, layer.age) if layer else (deck.diffusivity, 0.0)
    return math.sqrt(max(diffusivity.tau(end - laid) - diffusivity.tau(period.start - laid), 0.0))


def _spans(deck: Deck) -> list[tuple[Period, float]]:
    assert deck.treatments is not None
    ends = [*deck.treatments.starts[1:], deck.treatments.horizon]
    return list(zip(deck.treatments.periods, ends, strict=True))


def _contrast(deck: Deck, layer: Layer, scales: Scales) -> float:
    """The overlay's diffusion length over the concrete's, in the same years."""
    years = scales.horizon - layer.age
    concrete = deck.diffusivity.tau(scales.horizon) - deck.diffusivity.tau(layer.age)
    return math.sqrt(layer.diffusivity.tau(years) / max(concrete, 1e-100))


def layer_features(deck: Deck, scales: Scales, refinement: float) -> list[Feature]:
    """The grading in depth that overlays and a present profile need."""
    assert deck.treatments is not None
    features = []

    def way(depth: float) -> float:
        return max(abs(deck.cover - depth), scales.shortest)

    for period, end in _spans(deck) if deck.treatments.layers else ():
        # The chloride that a short period leaves behind is in a skin.
        skin = min(max(_gained(deck, period, end), FINEST * way(period.top)), way(period.top))
        features.append(Feature(period.top, period.top, skin, RATIO))
        edges = sorted([period.top, *(layer.joint for layer in period.layers), deck.cover])
        for upper, lower in pairwise(edges):
            size = max(lower - upper, COARSEST * way(upper)) / COVER_CELLS
            if lower > upper:
                features.append(Feature(upper, lower, size, RATIO))
    for layer in deck.treatments.layers:
        share = min(max(COARSEST * _contrast(deck, layer, scales), FINEST), COARSEST)
        features.append(Feature(layer.joint, layer.joint, share * way(layer.joint), RATIO))
    if profile := deck.profile:
        depths = profile.stretch * profile.depths
        size = max(np.diff(depths).min(initial=np.inf) / 2, FINEST * deck.cover)
        top = deck.treatments.before(profile.age).top
        features.append(Feature(top, top + depths[-1], min(size, way(top) / PROFILE_CELLS), RATIO))
    if deck.is_overlaid:
        refinement *= 1 + FRONT_REFINEMENT * sharpness(deck)
    return [feature.refined(refinement) for feature in features]


def crack_ends(deck: Deck, scales: Scales, refinement: float) -> list[Feature]:
    """The gradings at the joints where a crack stops, which are as singular as its tip."""
    assert deck.treatments is not None and deck.cracks is not None
    width, sizes = deck.cracks.width, dict[float, float]()
    for period in deck.treatments.periods:
        for layer in (layer for layer in period.layers if layer.joint < deck.cracks.depth):
            upper = period.is_cracked_at(layer.joint - 1e-9)
            if upper == period.is_cracked_at(layer.joint) or not (upper or width):
                continue
            size = END_SHARE * max(abs(deck.cover - layer.joint), scales.shortest)
            if width:  # it draws on a spot as small as itself, unless the concrete spreads that
                size = min(size, width / 2 / min(_contrast(deck, layer, scales), 1.0) ** 2)
            sizes[layer.joint] = min(size, sizes.get(layer.joint, size))
    ends = (Feature(depth, depth, size, TIP_RATIO) for depth, size in sizes.items())
    return [end.refined(refinement, order=2) for end in ends]


def crack_skin(deck: Deck, refinement: float) -> list[Feature]:
    """The grading beside a crack that is closed again before its chloride has gone far."""
    assert deck.treatments is not None
    spans = [(period.start, end) for period, end in _spans(deck)[:-1]]
    gains = (deck.diffusivity.tau(end) - deck.diffusivity.tau(start) for start, end in spans)
    size = max(math.sqrt(min(gains, default=math.inf)), FINEST * deck.cover / 2, 1e-5)
    return [Feature(0.0, 0.0, size, RATIO).refined(refinement)] if spans else []


def farthest_reach(deck: Deck, scales: Scales) -> float:
    """The longest √τ in any material. Nothing is known of how far a user's model reaches."""
    if deck.traits:
        return math.inf
    layers = deck.treatments.layers if deck.treatments else []
    own = (math.sqrt(layer.diffusivity.tau(scales.horizon - layer.age)) for layer in layers)
    return max([scales.longest, *own])
