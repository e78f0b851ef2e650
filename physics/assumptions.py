"""What may be assumed of a member's solution. Nothing is, if it has a part that is not listed."""

from ..common.arrays import Numbers
from .binding import Binding, BindingModel
from .diffusivity import Diffusivity
from .exposure import BuildUp, Exposure, History, SealedBuildUp
from .features import Cracks, Membrane
from .member import Bar, Member, Obstacle
from .mesh_file import MeshFile
from .repairs import CrackSealing, DeepOverlay, Overlay, PresentProfile, Waterproofing
from .shapes import Column, Deck, OwnMesh
from .treatments import Treatments

#: Fick's law in one concrete, under a surface value that never falls.
PLAIN = frozenset[object]({Diffusivity, Bar, Exposure, BuildUp, SealedBuildUp})
GEOMETRY = frozenset[object]({Deck, Column, OwnMesh, MeshFile, Obstacle, Cracks})
BINDING = frozenset[object]({Binding, BindingModel})
SEALING = frozenset[object]({Treatments, CrackSealing})
REPAIRS = frozenset[object]({Overlay, DeepOverlay, Waterproofing, PresentProfile})
_MONOTONIC = PLAIN | GEOMETRY | BINDING | SEALING | {Membrane}
_BOUNDED = _MONOTONIC | REPAIRS | {History}
#: In years. Ageing concrete is faster than any strip at first, but so early that it does not show.
_FIRST_DAYS = 0.01


def obeys_maximum_principle(member: Member) -> bool:
    """Whether a member's chloride stays between its initial and its boundary values."""
    return member.parts <= _BOUNDED


def has_tight_strip(member: Member) -> Numbers:
    """Whether a member's strips ever conduct less than its concrete; a column for a batch.

    The steel then has less chloride at a crack than beside it.
    """
    cracks = member.cracks
    if cracks is None or cracks.width is None:
        return False
    return member.diffusivity.warmest_mean(_FIRST_DAYS) >= cracks.open_diffusion


def is_monotonic_in_depth(member: Member) -> bool:
    """Whether the chloride is sure to fall with depth at every age, or else to rise.

    Only then is it known beforehand which point of a bar is the worst.
    """
    return member.parts <= _MONOTONIC and not has_tight_strip(member)


def only_rises(member: Member) -> bool:
    """Whether the chloride never turns round, at any place."""
    return member.parts <= _MONOTONIC - SEALING


def lacks_symmetry(member: Member) -> bool:
    """Whether the solution may differ between mirror images along a deck or around a column."""
    axes = member.traits.axes if member.traits else frozenset()
    return bool(member.fields or (0 in axes if isinstance(member, Deck) else axes))
