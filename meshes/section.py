"""Which part of the endless deck to mesh, and where its mesh lines go.

Without a membrane, half a crack spacing is the whole problem, and positions along the bar are
folded onto it; under a membrane without cracks, half a defect spacing is. With both, the section
covers the assessed length and a margin that chloride does not cross.

The constants here set the default accuracy. `benchmarks/accuracy.py` checks them.
"""

import math
from dataclasses import dataclass

from ..model.arrays import Floats, Numbers
from ..model.deck import Cracks, Deck, Membrane, Row
from ..model.laws import crack_openness
from .blocks import Topology
from .grading import Feature, divide

HAIR = 1e-8  # m: lengths below this count as zero
REACH = 5.0  # in √τ: erfc(REACH/2) = 4e-4 of the surface value gets this far
MARGIN = 4.2  # in √τ: beyond the assessed length, under a membrane
COVER_CELLS = 2.6  # cells between the surface and the bar
SMOOTH_RATIO = 2.1  # growth of the cells below the bar
FRONT_RATIO = 1.48  # growth away from a crack that reaches the bar
SHALLOW_GAIN = 1.1  # added to that for a crack of no depth
TIP_SHARE = 0.007  # the cell at a tip, as a share of the lengths around it
TIP_RATIO = 4.5
MEMBRANE_COARSENING = 0.7  # the refinement that the wider tolerance under a membrane allows
SWEPT_SIZE = 0.8  # in covers: the cells that a defect's edge passes
BIRTH_RATIO = 1.6  # growth away from a defect's centre
TOP_SIZE = 0.25  # the top cells' height, as a share of the swept cells' width


@dataclass(frozen=True)
class Scales:
    """The range of diffusion lengths √τ (m) that a solve has to resolve."""

    horizon: float  # years
    #: The age (years) from which the answer is accurate, and the shortest time resolved.
    earliest: float
    shortest: float
    longest: float
    #: The length at the first output time.
    first: float

    @classmethod
    def of(cls, deck: Deck, times: Floats) -> "Scales":
        horizon, clock = float(times[-1]), deck.clock
        earliest = min(0.1, horizon / 1000, float(times[0]) / 2)
        # A defect may reach a crack at any age, so the concrete may be at its densest.
        slowest = clock.rate(horizon if deck.membrane else earliest, averaged=True)
        shortest = max(math.sqrt(slowest * earliest), 10 * HAIR)
        first = math.sqrt(clock.rate(times[0], averaged=True) * times[0])
        longest = math.sqrt(clock.tau(horizon))
        return cls(horizon, earliest, shortest, max(longest, shortest), max(first, shortest))


@dataclass(frozen=True)
class Section:
    """The vertices of a tensor-product mesh (m), with y down from the surface."""

    x: Floats
    y: Floats
    topology: Topology
    #: The row of cracks or defects that sits at x = 0, if the deck is folded about it.
    fold: Row | None

    def place(self, x: Numbers) -> Numbers:
        """Where a position along the bar lies in the section."""
        return (self.fold.distance(x) if self.fold else x).clip(self.x[0], self.x[-1])


def acting_cracks(deck: Deck, scales: Scales) -> Cracks | None:
    """The deck's cracks, unless they are too shallow, too narrow or too far off to matter."""
    cracks = deck.cracks
    if cracks is None or cracks.depth < 10 * HAIR:
        return None
    if cracks.width is not None and crack_openness(cracks.width) == 0:
        return None
    if deck.membrane and not len(cracks.between(*_window(deck, scales))):
        return None
    return cracks


def gap_to_bar(deck: Deck) -> float:
    """The shortest way for chloride to the bar's depth, from the surface or a crack's tip."""
    return max(deck.cover - max(deck.cracks.depth, 0.0), 0.0) if deck.cracks else deck.cover


def lay_out(deck: Deck, scales: Scales, refinement: float, unfolded: bool = False) -> Section:
    """The section for `deck`. An `unfolded` one shows the whole assessed length and thickness."""
    cracks, membrane = deck.cracks, deck.membrane
    if membrane:
        refinement *= MEMBRANE_COARSENING
    reach = REACH * scales.longest
    fold = None if unfolded or (cracks and membrane) else cracks or membrane
    half_width = (cracks.width or 0.0) / 2 if cracks else 0.0
    if fold:
        swept = membrane.speed * scales.horizon if membrane else half_width
        start, end = 0.0, min(fold.spacing / 2, swept + reach)
    else:
        start, end = _window(deck, scales) if cracks or membrane else (0.0, deck.length)

    depth = min(cracks.depth, deck.thickness) if cracks else 0.0
    bottom = deck.thickness if unfolded else min(deck.thickness, max(deck.cover, depth) + reach)
    depth = bottom if bottom - depth < HAIR else depth
    across = [Feature(start, end, end - start, 2.0)]
    down = _cover_features(deck, scales, refinement)
    mouths: list[tuple[float, float]] = []
    if cracks:
        centres = [0.0] if fold else cracks.between(start, end).tolist()
        mouths = [(centre - half_width, centre + half_width) for centre in centres]
        if mouths and not fold:
            start, end = min(start, mouths[0][0]), max(end, mouths[-1][1])
        mouths = [(max(left, start), right) for left, right in mouths]
        sideways, tip = _crack_features(deck, scales, depth, depth < bottom, refinement)
        across += [
            f._replace(start=x, end=x)
            for m in mouths
            for x in set(m)
            if x or not fold or not half_width
            for f in sideways
        ]
        down += tip
    if membrane:
        defects = Membrane(membrane.spacing, 0.0, membrane.speed) if fold else membrane
        sideways, top = _defect_features(
            deck, scales, defects, (start, end), bool(fold), refinement
        )
        across += sideways
        down += top

    edges = [edge for mouth in mouths for edge in mouth]
    start = edges[0] if edges and edges[0] - start < HAIR else start
    end = edges[-1] if edges and end - edges[-1] < HAIR else end
    x, columns = divide([start, *edges, end], across)
    # A mesh line at the bar gives the best values, unless it would cut a sliver off the tip.
    levels = {0.0, depth, bottom}
    finest = min(feature.size for feature in down)
    if all(abs(deck.cover - level) > finest / 2 for level in levels):
        levels.add(deck.cover)
    y, rows = divide(sorted(levels), down)
    spans = tuple(zip(columns[1:-1:2], columns[2:-1:2], strict=True))
    tip_row = rows[sorted(levels).index(depth)] if spans else 0
    return Section(x, y, Topology(len(x) - 1, len(y) - 1, tip_row, spans), fold)


def _window(deck: Deck, scales: Scales) -> tuple[float, float]:
    """However fast the concrete, chloride does not travel past several defects unabsorbed."""
    row = deck.membrane or deck.cracks
    assert row is not None
    margin = min(MARGIN * scales.longest, 6 * max(row.spacing, deck.thickness))
    if deck.cracks and deck.cracks.width:
        margin = (
            margin / (1 - min(deck.cracks.width / deck.cracks.spacing, 0.5)) + deck.cracks.width
        )
    return -margin, deck.length + margin


def _cover_features(deck: Deck, scales: Scales, refinement: float) -> list[Feature]:
    size = max(deck.cover, min(scales.shortest, deck.thickness)) / COVER_CELLS
    if not (deck.cracks or deck.membrane):
        return [Feature(0.0, deck.cover, size / 3, 1.4).refined(refinement)]  # one cheap column
    if deck.cracks and deck.cracks.width and gap_to_bar(deck) < deck.cover / 3:
        # The bar feels the strip's own chloride, which depends on what all of its wall absorbs.
        return [Feature(0.0, deck.cover, size / 1.4, 1.7).refined(refinement)]
    return [Feature(0.0, deck.cover, size, SMOOTH_RATIO).refined(refinement)]


def _crack_features(
    deck: Deck, scales: Scales, depth: float, has_tip: bool, refinement: float
) -> tuple[list[Feature], list[Feature]]:
    """The grading away from a crack's face, and that above and below its tip."""
    assert deck.cracks is not None
    gap = abs(deck.cover - depth)
    front = max(min(0.8 * scales.shortest, 0.25 * scales.first), gap_to_bar(deck) / 6)
    # The closer a crack comes to the bar, the more of the bar's chloride arrives sideways.
    ratio = FRONT_RATIO + SHALLOW_GAIN * gap_to_bar(deck) / max(deck.cover, HAIR)
    sideways = [Feature(0.0, 0.0, front, ratio).refined(refinement)]
    if not has_tip:
        return sideways, []
    if depth - deck.cover > REACH * scales.longest:
        # Only a strip carries word of so deep a tip to the bar.
        end = Feature(depth, depth, max(scales.first, gap / 15), 3.0).refined(refinement)
        return sideways, [end] if deck.cracks.width else []
    # The field goes as √r at the tip. Cutting that off at r = h costs about h/√(gap·extent).
    extent = max(min(scales.first, max(deck.cover, depth), deck.cracks.spacing), gap)
    size = TIP_SHARE * math.sqrt(max(gap, TIP_SHARE**2 * extent) * extent)
    size *= max(1.0, gap / depth) * (4.0 if deck.membrane else 1.0)
    size = max(size, (deck.cracks.width or 0.0) / 20, HAIR * refinement**3)
    singular = Feature(depth, depth, size, TIP_RATIO).refined(refinement, order=3)
    smooth = Feature(depth, depth, 0.8 * max(scales.shortest, gap / 4), 2.0).refined(refinement)
    return [*sideways, singular], [singular, smooth]


def _defect_features(
    deck: Deck,
    scales: Scales,
    defects: Membrane,
    span: tuple[float, float],
    folded: bool,
    refinement: float,
) -> tuple[list[Feature], list[Feature]]:
    """Even cells wherever a defect's edge passes, finer ones where it starts and at the top."""
    cover = max(deck.cover, 0.002)
    swept = min(defects.speed * scales.horizon, defects.spacing / 2)
    size = SWEPT_SIZE * cover * MEMBRANE_COARSENING
    # What counts is the defect's width once chloride can first have come near the bar.
    arrival = min(max(deck.clock.time((cover / 3) ** 2), scales.earliest), scales.horizon / 3)
    birth = max(min(size, defects.speed * arrival), HAIR * refinement)
    low, high = span if folded else (-cover, deck.length + cover)
    sideways = []
    for centre in defects.between(span[0] - swept, span[1] + swept).tolist():
        start, end = (min(max(x, low), high) for x in (centre - swept, centre + swept))
        sideways += [Feature(start, end, size, 1.4), Feature(centre, centre, birth, BIRTH_RATIO)]
    top = Feature(0.0, 0.0, min(TOP_SIZE * size, birth / 2), 2.4)
    return [feature.refined(refinement) for feature in sideways], [top.refined(refinement)]
