"""The mesh of a deck whose bars obstruct.

Without cracks it is a section across the bars, from one bar's axis to half way to the next. With
them, that section is swept along the bar, from a crack to half way to the next. The top is at
y = 0, y points up, and x runs along the bar.
"""

import math
from itertools import pairwise

import numpy as np

from ..model.arrays import Floats
from ..model.physics.shapes import Deck
from .cell_sizes import REACH, Scales, crack_features
from .column import THINNEST_COVER
from .extrusion import Extrusion
from .grading import Feature, divide
from .outline import Loop, Side, Spot, triangulate
from .round_bar import bar_spots, cover_spots
from .tagged import CRACK, EXPOSED, STRIP, TaggedMesh

TIP_SHARE = 0.075  # the cells along a tip, as a share of the lengths around it
TIP_GROWTH = 0.6
TIP_RATIO = 3.0
SHALLOW = 0.02  # in covers: a crack, or the rest of the slab below it, that changes nothing
GRAZING = 1e-3  # of the lengths around it: how close a tip may come to the bar's top or bottom


def steel_points(deck: Deck, x: Floats) -> Floats:
    """The worst point of the ring at each `x`: the bar's top, unless chloride is washed out."""
    assert deck.obstacle is not None
    depth = _cover(deck) + (0.0 if deck.surface >= deck.initial else 2 * deck.obstacle.radius)
    if deck.cracks is None:
        return np.tile([0.0, -depth], (len(x), 1))
    return np.column_stack([x, np.full(len(x), -depth), np.zeros(len(x))])


def barred_mesh(
    deck: Deck, scales: Scales, length: float, refinement: float, whole: bool = False
) -> TaggedMesh:
    """`length` is how far along the bar it goes. A `whole` one is accurate everywhere."""
    layout = _Layout(deck, scales, refinement, whole)
    section = layout.section()
    if deck.cracks is None:
        return section
    half = (deck.cracks.width or 0.0) / 2
    x, (_, layers, _) = divide([0.0, half, length], layout.features(half, length))
    body = Extrusion(section, x)
    regions, boundaries = {}, {EXPOSED: body.wall(EXPOSED)}
    if CRACK in section.regions and half:
        regions[STRIP] = body.cells(CRACK, layers)
    elif CRACK in section.regions:
        boundaries[CRACK] = body.face(CRACK)
    return body.mesh(regions, boundaries)


def _cover(deck: Deck) -> float:
    return float(max(deck.cover, THINNEST_COVER))


class _Layout:
    """In the section, z runs across the bars, and depths count down."""

    def __init__(self, deck: Deck, scales: Scales, refinement: float, whole: bool) -> None:
        assert deck.obstacle is not None and deck.obstacle.spacing is not None
        self._deck, self._scales, self._refinement, self._whole = deck, scales, refinement, whole
        self._radius = radius = deck.obstacle.radius
        self._top, self._under = top, under = _cover(deck), _cover(deck) + 2 * radius
        depth = min(deck.cracks.depth, deck.thickness) if deck.cracks else 0.0
        reach = math.inf if whole else max(REACH * scales.longest, 2 * radius, top)
        self._width = min(deck.obstacle.spacing / 2, radius + reach)
        self._bottom = bottom = min(deck.thickness, max(under, depth) + reach)
        if self._width <= radius or bottom <= under:
            raise ValueError("the bars touch each other, or do not fit into the slab")
        hair = max(GRAZING * min(radius, scales.first) / refinement**2, 1e-6 * bottom)
        for level in (top, under):
            if abs(depth - level) < hair:
                depth = level - hair if depth < level else level + hair
        if bottom - depth < SHALLOW * min(top, bottom - under) / refinement + hair:
            depth = bottom
        self._tip = 0.0 if depth < SHALLOW * top / refinement else depth

    def section(self) -> TaggedMesh:
        radius, top, tip, bottom = self._radius, self._top, self._tip, self._bottom
        width, middle = self._width, self._top + self._radius
        gaps = [
            ((0.0, -top), top),
            ((radius, -middle), width - radius),
            ((0.0, -self._under), bottom - self._under),
        ]
        spots = cover_spots(self._deck, (0.0, -top), (min(radius, top), 0.0), top, (0.0, -top))
        spots += bar_spots((0.0, -middle), radius, gaps)
        spots = [spot.refined(self._refinement) for spot in spots] + self._tip_spots()
        largest = max(width, bottom) / 3
        if self._whole:
            largest = min(largest, max(top / 2, math.sqrt(width * bottom) / 12))
        parts = {CRACK: (0.0, tip), "concrete": (tip, bottom)}
        regions = {name: [self._loop(*span)] for name, span in parts.items() if span[0] < span[1]}
        return triangulate(regions, spots, largest / self._refinement)

    def _edge(self, depth: float) -> float:
        """The z at which the concrete begins."""
        return math.sqrt(max((depth - self._top) * (self._under - depth), 0.0))

    def _loop(self, upper: float, lower: float) -> Loop:
        top, under, middle = self._top, self._under, self._top + self._radius
        marks = [top, under] + [middle] * bool(abs(self._tip - middle) > self._radius / 2)
        depths = [upper, *sorted(mark for mark in marks if upper < mark < lower), lower]
        left = [
            Side((self._edge(a), -a), centre=(0.0, -middle) if top <= a and b <= under else None)
            for a, b in pairwise(depths)
        ]
        return [
            *left,
            Side((self._edge(lower), -lower)),
            Side((self._width, -lower)),
            Side((self._width, -upper), None if upper else EXPOSED),
        ]

    def _tip_size(self, z: float) -> float:
        """As for a plane section, from the distance between this part of the tip and the steel."""
        assert self._deck.cracks is not None
        distance = math.hypot(z, self._tip - self._top)
        around = min(self._scales.first, max(self._top, self._tip), self._deck.cracks.spacing)
        size = TIP_SHARE * math.sqrt(distance * max(around, distance))
        size *= max(1.0, abs(self._tip - self._top) / self._tip) * (
            1 + z / max(self._top, self._radius)
        )
        return max(size / self._refinement**2, (self._deck.cracks.width or 0.0) / 20)

    def _tip_spots(self) -> list[Spot]:
        if not 0 < self._tip < self._bottom:
            return []
        spots, z, y = [], self._edge(self._tip), -self._tip
        growth = TIP_GROWTH / self._refinement
        for level in (self._top, self._under, self._bottom):  # a narrow way past the tip
            if (gap := abs(self._tip - level)) < self._radius / 4:
                size = max(3 * gap, 0.25 * math.sqrt(gap * self._radius))
                spots.append(Spot.at((z, y), size / self._refinement, growth))
        while z < self._width:
            size = self._tip_size(z)
            spots.append(Spot((z, y), (z + 4 * size, y), size, growth))
            z += 4 * size
        return spots

    def features(self, half: float, length: float) -> list[Feature]:
        """The grading along the bar, away from the crack's face."""
        deck, refinement = self._deck, self._refinement
        features = crack_features(deck, self._scales, self._tip, False, refinement)[0]
        if 0 < self._tip < self._bottom:
            size = self._tip_size(self._edge(self._tip)) / 2
            features.append(Feature(0.0, 0.0, size, TIP_RATIO ** (1 / refinement)))
        whole = Feature(0.0, length, length / (6 if self._whole else 1), 2.0)
        return [whole, *(feature._replace(start=half, end=half) for feature in features)]
