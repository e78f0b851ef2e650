"""The mesh of a deck whose bars obstruct.

Without cracks it is a section across the bars, from one bar's axis to half way to the next. With
them, that section is swept along the bar, from a crack to half way to the next. The top is at
y = 0, y points up, and x runs along the bar.
"""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..physics.assumptions import is_monotonic_in_depth
from ..physics.model import SOFFIT
from ..physics.shapes import Deck
from . import layers
from .cell_sizes import REACH, Scales, crack_features
from .column import THINNEST_COVER
from .extrusion import Extrusion
from .grading import Feature, divide
from .outline import Loop, Side, Spot, triangulate
from .round_bar import bar_spots, cover_spots
from .section import with_ends_of_length
from .tagged import CRACK, EXPOSED, STRIP, TaggedMesh

TIP_SHARE = 0.075  # the cells along a tip, as a share of the lengths around it
TIP_GROWTH = 0.6
TIP_RATIO = 3.0
SHALLOW = 0.02  # in covers: a crack, or the rest of the slab below it, that changes nothing
JOINT_GAP = 0.002  # in radii
LAYER_GROWTH = 0.6
RING_POINTS = 37  # on half the bar's outline
GRAZING = 1e-3  # of the lengths around it: how close a tip may come to the bar's top or bottom


def ring_angles(deck: Deck) -> Floats:
    """The angles from a bar's top of the points among which the worst one of a ring lies."""
    if is_monotonic_in_depth(deck):
        return np.array([0.0 if deck.surface >= deck.initial else np.pi])
    # A joint may touch the top, and the chloride then changes fastest beside it.
    angles = [np.linspace(0, np.pi, RING_POINTS), np.pi / RING_POINTS * np.geomspace(0.03, 2.5, 9)]
    if deck.treatments and deck.obstacle and (profile := deck.profile):
        top = deck.treatments.before(profile.age).top - deck.treatments.zone
        cosines = 1 - (top + profile.stretch * profile.depths - deck.cover) / deck.obstacle.radius
        angles.append(np.arccos(cosines[abs(cosines) < 1]))  # the profile's corners
    return np.unique(np.concatenate(angles))


def steel_depths(deck: Deck, count: int) -> Floats:
    """The depths of `count` points that go through `ring_angles` again and again."""
    assert deck.obstacle is not None
    return _cover(deck) + deck.obstacle.radius * (1 - np.cos(np.resize(ring_angles(deck), count)))


def axis_depth(deck: Deck) -> float:
    assert deck.obstacle is not None
    return float(_cover(deck) + deck.obstacle.radius)


def steel_points(deck: Deck, x: Floats) -> Floats:
    """The steel's coordinates, if `x` has each place once for each of `ring_angles`."""
    assert deck.obstacle is not None
    y = -steel_depths(deck, len(x))
    z = deck.obstacle.radius * np.sin(np.resize(ring_angles(deck), len(x))).round(12)
    return np.column_stack([z, y] if deck.cracks is None else [x, y, z])


def barred_mesh(
    deck: Deck, scales: Scales, length: float, refinement: float, whole: bool
) -> TaggedMesh:
    """The mesh of a deck over `length` along the bar. A `whole` one is accurate everywhere."""
    if deck.cracks is None:
        return _Layout(deck, scales, refinement, whole).section()
    section, x, layers = swept_section(deck, scales, length, refinement, whole)
    body = Extrusion(section, x)
    regions, boundaries = {}, {EXPOSED: body.wall(EXPOSED)}
    if CRACK in section.regions and layers:
        regions[STRIP] = body.cells(CRACK, layers)
    elif CRACK in section.regions:
        boundaries[CRACK] = body.face(CRACK)
    return body.mesh(regions, boundaries)


class SweptSection(NamedTuple):
    #: The section, whose region CRACK is the part above the tip.
    section: TaggedMesh
    #: The planes that it is swept through, from the middle of a crack.
    x: Floats
    #: How many of the layers between them lie in a strip.
    strip_layers: int


def swept_section(
    deck: Deck, scales: Scales, length: float, refinement: float, whole: bool = False
) -> SweptSection:
    assert deck.cracks is not None
    layout, half = _Layout(deck, scales, refinement, whole), (deck.cracks.width or 0.0) / 2
    x, _ = divide([0.0, half, length], layout.features(half, length))
    x = with_ends_of_length(deck, x, deck.cracks)
    return SweptSection(layout.section(), x, int(x.searchsorted(half)))


def _cover(deck: Deck) -> float:
    """The bar's depth in the mesh, a little below any joint that would leave a cusp at it."""
    assert deck.obstacle is not None
    levels = deck.treatments.levels if deck.is_overlaid and deck.treatments else []
    lowest = max((level for level in levels if level <= deck.cover), default=-math.inf)
    return float(max(deck.cover, THINNEST_COVER, lowest + JOINT_GAP * deck.obstacle.radius))


class _Layout:
    """The outline and cell sizes of a section, in which z runs across the bars."""

    def __init__(self, deck: Deck, scales: Scales, refinement: float, whole: bool) -> None:
        assert deck.obstacle is not None and deck.obstacle.spacing is not None
        self._deck, self._scales, self._refinement, self._whole = deck, scales, refinement, whole
        self._radius = radius = deck.obstacle.radius
        self._top, self._under = top, under = _cover(deck), _cover(deck) + 2 * radius
        self._levels = deck.treatments.levels if deck.treatments else [0.0]
        self._summit = summit = self._levels[0]
        depth = min(deck.cracks.depth, deck.thickness) if deck.cracks else summit
        reach = REACH * layers.farthest_reach(deck, scales)
        reach = math.inf if whole else max(reach, 2 * radius, top)
        self._width = min(deck.obstacle.spacing / 2, radius + reach)
        self._bottom = bottom = min(deck.thickness, max(under, depth, self._levels[-1]) + reach)
        if self._width <= radius or bottom <= under:
            raise ValueError("the bars touch each other, or do not fit into the slab")
        hair = max(GRAZING * min(radius, scales.first) / refinement**2, 1e-6 * bottom)
        for level in (top, under):
            if abs(depth - level) < hair:
                depth = level - hair if depth < level else level + hair
        if bottom - depth < SHALLOW * min(top, bottom - under) / refinement + hair:
            depth = bottom
        near = (at for at in self._levels if abs(depth - at) < SHALLOW * (top - at) / refinement)
        self._tip = next(near, max(depth, summit))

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
        if self._deck.traits and SOFFIT in self._deck.traits.names("face"):
            spots.append(Spot((0.0, -bottom), (width, -bottom), width / 6, LAYER_GROWTH))
        spots = [spot.refined(self._refinement) for spot in spots] + self._tip_spots()
        largest = max(width, bottom) / 3
        if self._whole:
            largest = min(largest, max(top / 2, math.sqrt(width * bottom) / 12))
        depths = sorted({*self._levels, tip, bottom})
        parts = [[self._loop(upper, lower)] for upper, lower in pairwise(depths)]
        mesh = triangulate(parts, spots + self._layer_spots(), largest / self._refinement)
        cracked = np.flatnonzero(-mesh.centres[:, 1] < tip)
        return replace(mesh, regions={CRACK: cracked} if len(cracked) else {})

    def _layer_spots(self) -> list[Spot]:
        """The sizes for overlays: fine only above the bar, as triangles cannot be flat."""
        deck, spots = self._deck, []
        features = layers.layer_features(deck, self._scales, 1.0) if deck.treatments else []
        for upper, lower, size, _ in features:
            aside = min(self._width, abs(self._top - upper) + self._radius)
            least = aside / (8 if deck.cracks else 40)
            spots.append(Spot((0.0, -lower), (aside, -upper), max(size, least), LAYER_GROWTH))
            if size < least and not deck.cracks:
                spots.append(Spot.at((0.0, -lower), size, LAYER_GROWTH))
        return [spot.refined(self._refinement) for spot in spots]

    def _edge(self, depth: float) -> float:
        """The z at which the concrete begins."""
        return math.sqrt(max((depth - self._top) * (self._under - depth), 0.0))

    def _loop(self, upper: float, lower: float) -> Loop:
        top, under, middle = self._top, self._under, self._top + self._radius
        marks = [top, under] + ([middle] if abs(self._tip - middle) > self._radius / 2 else [])
        depths = [upper, *sorted(mark for mark in marks if upper < mark < lower), lower]
        left = [
            Side((self._edge(a), -a), centre=(0.0, -middle) if top <= a and b <= under else None)
            for a, b in pairwise(depths)
        ]
        return [
            *left,
            Side((self._edge(lower), -lower)),
            Side((self._width, -lower)),
            Side((self._width, -upper), EXPOSED if upper == self._summit else None),
        ]

    def _tip_size(self, z: float) -> float:
        """The cell size at a point of the tip, from its distance to the steel."""
        assert self._deck.cracks is not None
        distance = math.hypot(z, self._tip - self._top)
        around = min(self._scales.first, max(self._top, self._tip), self._deck.cracks.spacing)
        size = TIP_SHARE * math.sqrt(distance * max(around, distance))
        deeper = max(1.0, abs(self._tip - self._top) / (self._tip - self._summit))
        size *= deeper * (1 + z / max(self._top, self._radius))
        return max(size / self._refinement**2, (self._deck.cracks.width or 0.0) / 20)

    def _tip_spots(self) -> list[Spot]:
        if not self._summit < self._tip < self._bottom:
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
        if self._summit < self._tip < self._bottom:
            size = self._tip_size(self._edge(self._tip)) / 2
            features.append(Feature(0.0, 0.0, size, TIP_RATIO ** (1 / refinement)))
        features += layers.crack_skin(deck, refinement) if deck.treatments else []
        whole = Feature(0.0, length, length / (6 if self._whole else 1), 2.0)
        return [whole, *(feature._replace(start=half, end=half) for feature in features)]
