"""The three kinds of member. Lengths count from where the surface value acts, which is below any
convection zone."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..common.arrays import Numbers
from .diffusivity import Diffusivity
from .member import Member
from .mesh_file import MeshFile
from .model import TOP, Subdomain


@dataclass(frozen=True, kw_only=True)
class Deck(Member):
    thickness: Numbers
    cover: Numbers
    length: Numbers
    #: The bars' surface per area of the top, if a model integrates over bars that do not obstruct.
    steel_surface: Numbers | None = None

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
