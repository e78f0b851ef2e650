"""The three kinds of member. Lengths count from where the surface value acts, which is below any
convection zone."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ..common.arrays import Numbers
from .diffusivity import Diffusivity
from .member import Bar, Member
from .mesh_file import MeshFile
from .model import TOP, Subdomain


@dataclass(frozen=True, kw_only=True)
class Deck(Member):
    thickness: Numbers
    #: The depth of its bars. If they differ, it is that of the top mat.
    cover: Numbers
    length: Numbers
    #: The bars' surface per area of the top, if a model integrates over bars that do not obstruct.
    steel_surface: Numbers | None = None
    #: If so, and if the bars have covers of their own: the depth of each, by its name.
    steel_depths: Mapping[str, Numbers] = field(default_factory=dict)

    def is_exposed(self, part: Subdomain) -> bool:
        return part == ("face", TOP) or super().is_exposed(part)


@dataclass(frozen=True, kw_only=True)
class Column(Member):
    cover: Numbers
    #: The radius of a round one; half the width and half the depth of a rectangular one.
    halves: tuple[Numbers, ...]

    @property
    def is_round(self) -> bool:
        return len(self.halves) == 1


@dataclass(frozen=True, kw_only=True)
class OwnMesh(Member):
    file: MeshFile
    #: The file's unit of length, in metres.
    unit: float
    #: The physical group of each bar.
    steel: tuple[str, ...]
    #: The physical groups that are not the concrete, each with its diffusivity if it has one.
    materials: Mapping[str, Diffusivity | None]
    #: The file's own groups, where the names above are not theirs.
    aliases: tuple[tuple[str, tuple[str, ...]], ...] = ()

    @property
    def permeable(self) -> dict[str, Diffusivity]:
        return {name: own for name, own in self.materials.items() if own}


def is_plain_deck(member: Member) -> bool:
    """Whether a member is a deck without obstructing bars, meshed in rectangles."""
    return isinstance(member, Deck) and member.obstacle is None


Barred = TypeVar("Barred", Deck, Column)


def at_bar(member: Barred, bar: Bar) -> Barred:
    """A member with the cover of one of its bars."""
    return member if bar.cover is None else replace(member, cover=bar.cover)
