"""The points of the section at which each bar is exposed."""

import math

import numpy as np

from ...common.arrays import Floats
from ...meshes.grading import node_positions
from ...meshes.section import Section
from ...physics.assumptions import (
    has_tight_strip,
    is_monotonic_in_depth,
    lacks_symmetry,
    obeys_maximum_principle,
)
from ...physics.features import Row
from ...physics.member import Bar, Member
from ...physics.shapes import Deck


def may_drain(deck: Member) -> bool:
    """Whether the steel at a crack can have less chloride than the steel beside it."""
    is_covered = deck.is_overlaid or (deck.treatments and deck.treatments.closes_surface)
    has_covered_strip = is_covered and deck.cracks and deck.cracks.width
    return bool(deck.membrane or has_covered_strip or has_tight_strip(deck))


def _is_worst_at_an_end(deck: Deck) -> bool:
    """Whether the chloride only rises, or only falls, with the distance from a crack."""
    if deck.membrane or not deck.exposure.never_falls:
        return False
    is_highest_on_crack = deck.surface >= deck.initial and not may_drain(deck)
    return is_monotonic_in_depth(deck) or (is_highest_on_crack and obeys_maximum_principle(deck))


def exposed_points(deck: Deck, section: Section) -> list[Floats]:
    """For each bar, the places in the section among which its worst point lies."""
    if not (deck.cracks or deck.membrane or lacks_symmetry(deck)):
        return [section.x[:1] for _ in deck.bars]
    bare = _bare_points(deck, section)
    places = []
    for bar in deck.bars:
        x = bare if bar.holidays is None else section.place(_holidays(deck, bar))
        if section.fold and _is_worst_at_an_end(deck):
            x = np.array([x.min() if deck.surface >= deck.initial else x.max()])
        elif len(x) > 2 * len(bare):
            x = np.sort(x)
            nearest = x[1:-1].searchsorted(bare)
            x = x[np.unique([nearest, nearest + 1])]
        places.append(x)
    return places


def _bare_points(deck: Deck, section: Section) -> Floats:
    low, high = 0.0, deck.length
    if fold := section.fold:
        ends = fold.distance(0.0), fold.distance(deck.length)
        low = 0.0 if _first(fold.offset, fold) <= deck.length else min(ends)
        high = fold.spacing / 2 if _first(fold.offset + 0.5, fold) <= deck.length else max(ends)
    ends_of_bar = np.array([low, high]).clip(section.x[0], section.x[-1])
    if _is_worst_at_an_end(deck):
        return ends_of_bar
    x = node_positions(node_positions(section.x))
    return np.append(ends_of_bar, x[(x > low) & (x < high)])


def _first(offset: float, row: Row) -> float:
    return float(offset % 1.0 * row.spacing)


def _holidays(deck: Deck, bar: Bar) -> Floats:
    if not bar.exposed(deck.length):
        return np.zeros(1)  # any point will do: the bar's result is discarded
    assert bar.holidays is not None and bar.holiday_offset is not None
    count = math.floor(deck.length * bar.holidays - bar.holiday_offset + 1e-12) + 1
    return (bar.holiday_offset + np.arange(max(count, 1))) / bar.holidays


def fixed_spans(deck: Deck, section: Section, x: Floats) -> list[tuple[float, float]]:
    """The ages between which the worst of the points `x` is fixed at the surface value.

    That is so on a boundary crack that reaches the bar, and for a bar in the convection zone.
    """
    cracks, membrane, treatments = deck.cracks, deck.membrane, deck.treatments
    if deck.surface < deck.initial:
        return []
    on_crack = x[:0]
    if cracks and cracks.width is None and cracks.depth >= deck.cover:
        on_crack = x[(x if section.fold else cracks.distance(x)) < 1e-12]
    x = on_crack if deck.cover > 0 and not deck.is_overlaid else x
    if not len(x):
        return []
    fed = 0.0
    if membrane:
        fed = float((x if section.fold else membrane.distance(x)).min() / membrane.speed)
    if treatments is None:
        return [(fed, math.inf)]
    return [
        (max(period.start, fed), end)
        for period, end in zip(treatments.periods, [*treatments.starts[1:], math.inf], strict=True)
        if period.is_fixed(deck.cover, len(on_crack) > 0) and fed < end
    ]


def worst_distances(decks: Deck, bar: Bar, washing: bool) -> Floats:
    """The distance from each deck's worst point of a bar to the nearest crack (a column).

    The worst point is the nearest to a crack or, if chloride is `washing` out, the farthest. That
    does not hold beside a tight strip, or under a membrane.
    """
    cracks, length = decks.cracks, decks.length
    assert cracks is not None
    worst = np.maximum if washing else np.minimum
    if bar.holidays is None:
        within = (cracks.offset + 0.5 * washing) % 1.0 * cracks.spacing <= length
        ends = worst(cracks.distance(0.0), cracks.distance(length))
        return np.where(within, washing * cracks.spacing / 2, ends)
    last = np.maximum(np.floor(length * bar.holidays - bar.holiday_offset + 1e-12), 0.0)
    rate = np.maximum(bar.holidays, 1e-6)
    found = cracks.distance(bar.holiday_offset / rate)
    for start in range(1, int(last.max()) + 1, 16):
        holidays = (bar.holiday_offset + np.minimum(start + np.arange(16), last)) / rate
        found = worst(found, worst.reduce(cracks.distance(holidays), axis=1, keepdims=True))
    return found
