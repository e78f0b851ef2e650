"""The cell sizes around a bar, which decks and columns share.

The constants here set the default accuracy. `benchmarks/accuracy.py` checks them.
"""

import math

from ..physics.member import Member
from .cell_sizes import sharpness
from .outline import Point, Spot

COVER_CELLS = 3.6
BAR_SIZE = 0.5  # in radii
GROWTH = 0.4
FRONT_CELLS = 24.0  # per cover, beside the steel, where binding makes a sharp front


def cover_spots(
    member: Member, low: Point, high: Point, cover: float, steel: Point, radius: float = 0.0
) -> list[Spot]:
    """The cell sizes in the box through which chloride comes to within `radius` of `steel`."""
    spots = [Spot(low, high, cover / COVER_CELLS, GROWTH)]
    if sharp := sharpness(member):
        fine = cover / (COVER_CELLS + sharp * FRONT_CELLS)
        spots += [Spot(low, high, 2.5 * fine, GROWTH), Spot.at(steel, fine, GROWTH / 2, radius)]
    return spots


def bar_spots(centre: Point, radius: float, gaps: list[tuple[Point, float]]) -> list[Spot]:
    """The cell sizes around a bar, with `gaps` its points that face a boundary, and how far."""
    narrow = [
        Spot.at(point, max(min(0.5 * math.sqrt(radius * gap), 3 * gap), radius / 200), GROWTH)
        for point, gap in gaps
        if gap < radius
    ]
    return [Spot.at(centre, BAR_SIZE * radius, GROWTH, radius), *narrow]
