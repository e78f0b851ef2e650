"""How small the cells have to be, and where.

The constants here set the default accuracy. `benchmarks/accuracy.py` checks them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import Floats, Numbers, at_least
from ..physics.assumptions import has_tight_strip, obeys_maximum_principle
from ..physics.member import Member
from ..physics.model import SOFFIT
from ..physics.shapes import Column, Deck, OwnMesh
from .grading import Feature

HAIR = 1e-8  # m: lengths below this count as zero
REACH = 5.0  # in √τ: erfc(REACH/2) = 4e-4 of the surface value gets this far
SOONEST_AFTER_CORNER = 1e-3  # years
COVER_CELLS = 2.6  # cells between the surface and the bar
SMOOTH_RATIO = 2.1  # growth of the cells below the bar
FRONT_RATIO = 1.48  # growth away from a crack that reaches the bar
SHALLOW_GAIN = 1.1  # added to that for a crack of no depth
TIP_SHARE = 0.007  # the cell at a tip, as a share of the lengths around it
TIP_RATIO = 4.5
SKIN_SIZE, SKIN_RATIO = 1.0, 2.5  # beside a strip, in a month's √τ
MEMBRANE_COARSENING = 0.7  # the refinement that the wider tolerance under a membrane allows
#: Under a membrane, the least cells at a strip's tip and around it, as shares of its distance
#: from the bar or of √τ at the first output.
STRIP_TIP, AROUND_STRIP_TIP = 0.1, 1.2
SWEPT_SIZE = 0.8  # in covers: the cells that a defect's edge passes
BIRTH_RATIO = 1.45  # growth away from a defect's centre
MOUTH_SIZE = 0.05  # the top cells' height beside a deep strip, in √τ at the horizon
#: The further cells per cover that the sharpest front needs: throughout the cover, and at the bar.
FRONT_CELLS = {"line": (16.0, 80.0), "plane": (7.0, 24.0)}
#: The further refinement away from a crack: if the front passes steel there, and if it does not.
SIDEWAYS_FRONT, SIDEWAYS_UNSEEN = 1.5, 0.5
FIELD_CELLS = 3.0  # in a correlation length
UNKNOWN_HEAD_START = 100.0
FOOT, SHARPEST = 0.02, 40.0  # a front is sharp if this share of it is that much slower than all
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
    def of(cls, member: Member, times: Floats) -> "Scales":
        """The scales of a member, whose lengths are columns for a batch."""
        horizon, diffusivity = float(times[-1]), member.diffusivity
        earliest = min(0.1, horizon / 1000, float(times[0]) / 2)
        batch = isinstance(diffusivity.diffusion, np.ndarray) and diffusivity.diffusion.ndim > 0

        def length(rate: Numbers, floor: Numbers) -> Numbers:
            return np.maximum(np.sqrt(rate), floor) if batch else max(math.sqrt(rate), floor)

        age, years = briefest_span(member, times, earliest, by_corners=not batch)
        shortest = length(diffusivity.at(age, averaged=True) * years, 10 * HAIR)
        first = length(diffusivity.at(float(times[0]), averaged=True) * float(times[0]), shortest)
        longest = length(diffusivity.tau(horizon) * head_start(member), shortest)
        return cls(horizon, earliest, shortest, longest, first)

    def each(self) -> list["Scales"]:
        """The scales of each member of a batch."""
        lengths = np.hstack([self.shortest, self.longest, self.first]).tolist()
        return [Scales(self.horizon, self.earliest, *row) for row in lengths]


def briefest_span(
    member: Member, times: Floats, earliest: float, by_corners: bool = True
) -> tuple[float, float]:
    """The age at which the briefest change has to be resolved, and its length in years."""
    # A defect, a treatment or a history may act at any age, and so on the densest concrete.
    is_late = member.membrane or member.treatments or not member.exposure.never_falls
    age = float(times[-1]) if is_late else earliest
    if member.exposure.never_falls or not by_corners:
        return age, earliest
    corners = np.array([0.0, *member.exposure.corners()])
    before = corners[corners.searchsorted(times * (1 - 1e-9)) - 1]
    return age, min(earliest, max(float((times - before).min()), SOONEST_AFTER_CORNER))


def head_start(member: Member) -> float:
    """How much faster than τ the first traces of chloride travel; above 1 as binding is undone."""
    if not obeys_maximum_principle(member):
        return UNKNOWN_HEAD_START
    return max(float(member.binding.normalised_free.slopes[0]), 1.0) if member.binding else 1.0


def sharpness(member: Member) -> float:
    """How sharp a member's front is, from 0 for Fick's law to 1 for Freundlich's isotherm."""
    if member.binding is None:
        return 0.0
    foot = float(member.binding.normalised_free(np.array([FOOT]))[0]) / FOOT
    return min(abs(math.log(max(foot, 1e-9))) / math.log(SHARPEST), 1.0)


def gap_to_bar(member: Member) -> Numbers:
    """The shortest way for chloride to the bar's depth, from the surface or a crack's tip.

    A way through a faster material counts for less.
    """
    if isinstance(member, OwnMesh):
        from .own_mesh import users_mesh

        ages = np.geomspace(1e-5, 1, 30) * member.diffusivity.horizon
        concrete = member.diffusivity.tau(ages)
        leads = [(own.tau(ages) / concrete).max() for own in member.permeable.values()]
        return users_mesh(member).gap / math.sqrt(max([1.0, *leads]))
    assert isinstance(member, Deck | Column)
    if member.cracks is None:
        return member.cover
    return at_least(member.cover - at_least(member.cracks.depth, 0.0), 0.0)


def summit(deck: Deck) -> float:
    """The depth of the highest top that the deck ever has."""
    return deck.treatments.summit if deck.treatments else 0.0


def strip_nears_bar(deck: Deck) -> bool:
    return bool(deck.cracks and deck.cracks.width and gap_to_bar(deck) < deck.cover / 3)


def cover_features(deck: Deck, scales: Scales, refinement: float) -> list[Feature]:
    features = _smooth_cover(deck, scales, refinement)
    if sharp := sharpness(deck):
        cover = max(deck.cover, min(scales.shortest, deck.thickness))
        across, at_bar = FRONT_CELLS["plane" if deck.cracks or deck.membrane else "line"]
        fronts = [
            Feature(start, deck.cover, cover / (COVER_CELLS + sharp * cells), 1 + rise / sharp**0.5)
            for start, cells, rise in ((0.0, across, 0.3), (deck.cover, at_bar, 0.2))
        ]
        features += [feature.refined(refinement) for feature in fronts]
    return features


def _smooth_cover(deck: Deck, scales: Scales, refinement: float) -> list[Feature]:
    size = max(deck.cover, min(scales.shortest, deck.thickness)) / COVER_CELLS
    if not (deck.cracks or deck.membrane):
        return [Feature(0.0, deck.cover, size / 3, 1.4).refined(refinement)]  # one cheap column
    if strip_nears_bar(deck):
        # The bar feels the strip's own chloride, which depends on what all of its wall absorbs.
        return [Feature(0.0, deck.cover, size / 1.4, 1.7).refined(refinement)]
    return [Feature(0.0, deck.cover, size, SMOOTH_RATIO).refined(refinement)]


def unknown_features(
    deck: Deck, span: tuple[float, float], refinement: float
) -> tuple[list[Feature], list[Feature]]:
    """The cells along the bar and in depth, for a user's model or a random field."""
    cover, thickness = max(deck.cover, deck.thickness / 50), deck.thickness
    along, down = [], []
    if deck.traits:
        down += [Feature(0.0, 0.0, cover / 20, 1.6), Feature(0.0, cover, cover / 4, 1.6)]
        down.append(Feature(0.0, thickness, thickness / (24 if 1 in deck.traits.axes else 4), 1.6))
        down += [Feature(depth, depth, cover / 4, 1.6) for depth in deck.steel_depths.values()]
        if SOFFIT in deck.traits.names("face"):
            down.append(Feature(thickness, thickness, cover / 20, 1.6))
        if 0 in deck.traits.axes:
            along.append(Feature(0.0, deck.length, max(cover / 2, deck.length / 200), 1.6))
    if deck.fields:
        size = deck.fields.shortest / FIELD_CELLS
        along.append(Feature(*span, size, 1.6))
        down.append(Feature(0.0, 2 * cover, size, 1.3))
    return [each.refined(refinement) for each in along], [each.refined(refinement) for each in down]


def _is_worst_at_crack(deck: Deck) -> bool:
    """Whether every bar is assessed in the plane of a crack."""
    assert deck.cracks is not None
    bare = all(bar.holidays is None for bar in deck.bars) and deck.surface >= deck.initial
    return (
        bare
        and deck.exposure.never_falls
        and not (deck.membrane or deck.traits or deck.fields or has_tight_strip(deck))
        and deck.cracks.offset * deck.cracks.spacing <= deck.length
    )


def is_eased(deck: Deck, cored: bool) -> bool:
    """Whether a deck under a membrane may have the longer cells and steps that Fick's law allows.

    They were measured at the steel of decks without repairs, so they do not hold for a core.
    """
    return bool(deck.membrane and deck.is_linear) and not (deck.treatments or cored)


def crack_features(
    deck: Deck, scales: Scales, depth: float, has_tip: bool, refinement: float, eased: bool = False
) -> tuple[list[Feature], list[Feature]]:
    """The grading away from a crack's face, and that above and below its tip."""
    assert deck.cracks is not None
    gap = abs(deck.cover - depth)
    front = max(min(0.8 * scales.shortest, 0.25 * scales.first), gap_to_bar(deck) / 6)
    # The closer a crack comes to the bar, the more of the bar's chloride arrives sideways.
    ratio = FRONT_RATIO + SHALLOW_GAIN * gap_to_bar(deck) / max(deck.cover, HAIR)
    for_front = SIDEWAYS_UNSEEN if _is_worst_at_crack(deck) else SIDEWAYS_FRONT
    sharper = 1 + for_front * sharpness(deck)
    sideways = [Feature(0.0, 0.0, front, ratio).refined(refinement * sharper)]
    if deck.diffusivity.seasons is not None and strip_nears_bar(deck):
        # The seasons swing the chloride in a skin of the strip's wall, and so that in the strip.
        skin = math.sqrt(deck.diffusivity.at(scales.horizon, averaged=True) / 12)
        sideways.append(Feature(0.0, 0.0, SKIN_SIZE * skin, SKIN_RATIO).refined(refinement))
    if not has_tip:
        return sideways, []
    if depth - deck.cover > REACH * scales.longest:
        # Only a strip carries word of so deep a tip to the bar.
        end = Feature(depth, depth, max(scales.first, gap / 15), 3.0).refined(refinement)
        return sideways, [end] if deck.cracks.width else []
    # The field goes as √r at the tip. Cutting that off at r = h costs about h/√(gap·extent).
    extent = max(min(scales.first, max(deck.cover, depth), deck.cracks.spacing), gap)
    size = TIP_SHARE * math.sqrt(max(gap, TIP_SHARE**2 * extent) * extent)
    size *= max(1.0, gap / (depth - summit(deck)))
    around = 0.8 * max(scales.shortest, gap / 4)
    if deck.membrane:
        size *= 4.0 if deck.cracks.width else 2.5
    if eased and deck.cracks.width:
        length = min(scales.first, deck.cover, gap)
        size, around = max(size, STRIP_TIP * length), max(around, AROUND_STRIP_TIP * length)
    size = max(size, (deck.cracks.width or 0.0) / 20, HAIR * refinement**3)
    singular = Feature(depth, depth, size, TIP_RATIO).refined(refinement, order=3)
    smooth = Feature(depth, depth, around, 2.0).refined(refinement)
    return [*sideways, singular], [singular, smooth]


def defect_features(
    deck: Deck,
    scales: Scales,
    span: tuple[float, float],
    folded: bool,
    refinement: float,
    eased: bool,
) -> tuple[list[Feature], list[Feature]]:
    """Even cells wherever a defect's edge passes, finer ones where it starts and at the top."""
    assert deck.membrane is not None
    defects = replace(deck.membrane, offset=0.0) if folded else deck.membrane
    cover = max(deck.cover, 0.002)
    swept = min(defects.speed * scales.horizon, defects.spacing / 2)
    size = SWEPT_SIZE * cover * MEMBRANE_COARSENING
    # What counts is the defect's width once chloride can first have come near the bar.
    near_bar = deck.diffusivity.age_at((cover / 3) ** 2)
    arrival = min(max(near_bar, scales.earliest), scales.horizon / 3)
    birth = max(min(size, 0.7 * defects.speed * arrival), HAIR * refinement)
    beyond = cover / 3 if eased else cover
    low, high = span if folded else (-beyond, deck.length + beyond)
    sideways = []
    for centre in defects.between(span[0] - swept, span[1] + swept).tolist():
        start, end = (min(max(x, low), high) for x in (centre - swept, centre + swept))
        sideways += [Feature(start, end, size, 1.4), Feature(centre, centre, birth, BIRTH_RATIO)]
    height = min(TOP_SIZE * size, birth / 1.4)
    if strip_nears_bar(deck):  # it passes on what it draws from an edge that is about to reach it
        height = min(height, MOUTH_SIZE * scales.longest)
    top = Feature(0.0, 0.0, height, 2.4)
    return [feature.refined(refinement) for feature in sideways], [top.refined(refinement)]
