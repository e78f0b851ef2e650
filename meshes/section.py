"""Which part of the endless deck to mesh, and where its mesh lines go.

Without a membrane, half a crack spacing is the whole problem, and positions along the bar are
folded onto it; under a membrane without cracks, half a defect spacing is. With both, the section
covers the assessed length and a margin that chloride does not cross.
"""

import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..common.arrays import Floats, Numbers
from ..physics.assumptions import lacks_symmetry, obeys_maximum_principle
from ..physics.features import Cracks, Row
from ..physics.laws import crack_openness
from ..physics.member import Member
from ..physics.repairs import CrackSealing
from ..physics.shapes import Deck
from . import blocks, cell_sizes, layers
from .blocks import Topology, build_mesh
from .cell_sizes import HAIR, MEMBRANE_COARSENING, REACH, Scales
from .cells import Shape
from .grading import Feature, divide
from .tagged import CRACK, EXPOSED, STRIP, TaggedMesh

Kind = TypeVar("Kind", bound=Member)
MARGIN = 4.2  # in √τ: beyond the assessed length, under a membrane
UNKNOWN_REACH = 2.0
CORE_CELL = 0.4  # in √τ: the top cell under a core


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

    def assessed(self, length: float, x: Floats) -> Floats:
        """How much of the assessed length has its place in the section below each of `x`."""
        if self.fold is None:
            return x.clip(0, length)
        spacing, offset = self.fold.spacing, self.fold.offset

        def up_to(end: float) -> Floats:
            """That of the bar from a crack to `end`."""
            whole, rest = divmod(end - offset * spacing, spacing)
            return 2 * x * whole + np.minimum(rest, x) + np.maximum(rest - spacing + x, 0.0)

        return up_to(length) - up_to(0.0)

    def tagged(self) -> TaggedMesh:
        """The section as a mesh for DOLFINx, in which y points up."""
        made = build_mesh(self.topology)
        i, j = made.vertices.T
        return TaggedMesh(
            np.column_stack([self.x[i], -self.y[j]]),
            Shape("quadrilateral"),
            np.concatenate([made.groups[blocks.STRIP], made.groups[blocks.CONCRETE]]),
            {STRIP: np.arange(len(made.groups[blocks.STRIP]))},
            {EXPOSED: made.groups[blocks.TOP], CRACK: made.groups[blocks.CRACK]},
        )


def cracks_matter(cracks: Cracks, mouth: float = 0.0) -> Numbers:
    """Whether cracks reach below their `mouth`, and are open. For a batch, it is a column."""
    is_open = cracks.width is None or crack_openness(cracks.width) > 0
    return (cracks.depth >= mouth + 10 * HAIR) & is_open


def without_idle_cracks(member: Kind, scales: Scales) -> Kind:
    """A member, less cracks that are too shallow, too narrow or too far off to matter."""
    cracks = member.cracks
    if cracks is None or not isinstance(member, Deck):
        return member
    laid = member.treatments.layers if member.treatments else []
    mouth = min([0.0, *(layer.top for layer in laid if layer.cracked)])
    is_far = member.membrane and not len(cracks.between(*_window(member, scales)))
    return without_cracks(member) if is_far or not cracks_matter(cracks, mouth) else member


def without_cracks(member: Kind) -> Kind:
    """A member without its cracks, and so without their sealing."""
    treatments = member.treatments
    if treatments:
        others = tuple(each for each in treatments.repairs if not isinstance(each, CrackSealing))
        treatments = replace(treatments, repairs=others) if others else None
    return replace(member, cracks=None, treatments=treatments)


def lay_out(
    deck: Deck, scales: Scales, refinement: float, unfolded: bool = False, cored: bool = False
) -> Section:
    """The section for `deck`. An `unfolded` one shows the whole assessed length and thickness.

    A `cored` one is accurate at every depth down to the cover, at the horizon.
    """
    cracks, membrane = deck.cracks, deck.membrane
    unfolded = unfolded or lacks_symmetry(deck)
    eased = cell_sizes.is_eased(deck, cored)
    if membrane:
        refinement *= MEMBRANE_COARSENING
    elif cracks and deck.is_overlaid:
        refinement *= layers.COARSENING
    fold = None if unfolded or (cracks and membrane) else cracks or membrane
    start, end, edges = _extent(deck, scales, fold)
    depth = min(cracks.depth, deck.thickness) if cracks else 0.0
    fixed = deck.treatments.levels if deck.treatments else [0.0]
    reached = max(deck.cover, depth, fixed[-1]) + REACH * scales.longest
    bottom = deck.thickness if unfolded or deck.traits else min(deck.thickness, reached)
    fixed = [level for level in fixed if level < bottom - HAIR]
    depth = next((level for level in (bottom, *fixed[1:]) if abs(level - depth) < HAIR), depth)

    across = [Feature(start, end, end - start, 2.0)]
    down = cell_sizes.cover_features(deck, scales, refinement)
    down += layers.layer_features(deck, scales, refinement) if deck.treatments else []
    if cored:
        face = deck.treatments.periods[-1].top if deck.treatments else 0.0
        down.append(Feature(face, face, CORE_CELL * scales.first, 1.4).refined(refinement))
    if deck.traits or deck.fields:
        along, deep = cell_sizes.unknown_features(deck, (start, end), refinement)
        across, down = across + along, down + deep
    if cracks:
        has_tip = depth < bottom
        sideways, tip = cell_sizes.crack_features(deck, scales, depth, has_tip, refinement, eased)
        if deck.treatments:
            ends = layers.crack_ends(deck, scales, refinement)
            sideways, tip = [*sideways, *ends, *layers.crack_skin(deck, refinement)], tip + ends
        faces = edges[1:] if fold else set(edges)  # a folded strip starts at its middle
        across += [Feature(x, x, size, ratio) for x in faces for _, _, size, ratio in sideways]
        down += tip
    if membrane:
        span = start, end
        sideways, top = cell_sizes.defect_features(
            deck, scales, span, bool(fold), refinement, eased
        )
        across += sideways
        down += top

    x, columns = divide([start, *edges, end], across)
    lines = x[columns]
    x = with_ends_of_length(deck, x, fold)
    columns = x.searchsorted(lines).tolist()
    levels = {*fixed, bottom, *([depth] if cracks else [])}
    # A mesh line at the bar gives the best values, unless it would cut a sliver off the tip.
    sliver = min(feature.size for feature in down) / (2 if deck.steel_surface is None else 100)
    for steel in (deck.cover, *deck.steel_depths.values()):
        if all(abs(steel - level) > sliver for level in levels):
            levels.add(steel)
    y, rows = divide(sorted(levels), down)
    spans = tuple(zip(columns[1:-1:2], columns[2:-1:2], strict=True))
    tip_row = rows[sorted(levels).index(depth)] if spans else 0
    return Section(x, y, Topology(len(x) - 1, len(y) - 1, tip_row, spans), fold)


def with_ends_of_length(deck: Deck, x: Floats, fold: Row | None) -> Floats:
    """Mesh lines along the bar, with one at each end of the length that integrals cover."""
    if not (deck.traits and deck.traits.integrals):
        return x
    for end in (0.0, deck.length):
        place = fold.distance(end) if fold else end
        after = min(max(int(x.searchsorted(place)), 1), len(x) - 1)
        if 0.01 < (place - x[after - 1]) / (x[after] - x[after - 1]) < 0.99:
            x = np.insert(x, after, place)
    return x


def _extent(deck: Deck, scales: Scales, fold: Row | None) -> tuple[float, float, list[float]]:
    """Where the section starts and ends, and the left and right edge of each crack in it."""
    cracks, membrane = deck.cracks, deck.membrane
    half = (cracks.width or 0.0) / 2 if cracks else 0.0
    if fold:
        exposed = membrane.speed * scales.horizon if membrane else half
        start = 0.0
        end = min(fold.spacing / 2, exposed + REACH * layers.farthest_reach(deck, scales))
        edges = [0.0, half] if cracks else []
    else:
        varies = cracks or membrane or lacks_symmetry(deck)
        start, end = _window(deck, scales) if varies else (0.0, deck.length)
        centres = cracks.between(start, end).tolist() if cracks else []
        edges = [centre + side for centre in centres for side in (-half, half)]
    # A crack at either end is taken in whole, and leaves no sliver beside it.
    start = edges[0] if edges and edges[0] - start < HAIR else start
    end = edges[-1] if edges and end - edges[-1] < HAIR else end
    return start, end, edges


def _window(deck: Deck, scales: Scales) -> tuple[float, float]:
    """The span to mesh: the assessed length, and a margin that chloride does not cross."""
    row = deck.membrane or deck.cracks
    longest = scales.longest
    if not obeys_maximum_principle(deck):  # whose head start is a guess, and far too generous here
        longest *= UNKNOWN_REACH / math.sqrt(cell_sizes.head_start(deck))
    margin = min(MARGIN * longest, 6 * max(row.spacing if row else 0.0, deck.thickness))
    if deck.cracks and deck.cracks.width:
        solid = 1 - min(deck.cracks.width / deck.cracks.spacing, 0.5)
        margin = margin / solid + deck.cracks.width
    return -margin, deck.length + margin
