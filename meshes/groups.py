"""Finding the elements of a user's mesh that a name stands for.

Errors are ValueError, with the end of a sentence that starts with the file's name.
"""

from collections.abc import Mapping, Sequence

from ..common.errors import suggestion
from .msh import Block, Msh

_ENTITIES = ("Point", "Curve", "Surface", "Volume")
_OF_DIMENSION = ("vertices", "edges", "faces", "volumes")
MOST_LISTED = 20


class Groups:
    def __init__(self, msh: Msh, aliases: Mapping[str, Sequence[str]]) -> None:
        """Take a file's groups, with the `aliases` of [mesh.groups] by the scenario's names."""
        self._msh, self._aliases, self._asked = msh, aliases, set[str]()

    def find(self, name: str, purpose: str, dimensions: list[int]) -> list[Block]:
        self._asked.add(name)
        find = _physical_group if self._msh.is_gmsh else _tagged
        own_names = self._aliases.get(name, [name])
        return [block for own in own_names for block in find(self._msh, own, purpose, dimensions)]

    def check_all_used(self) -> None:
        for name in self._aliases.keys() - self._asked:
            raise ValueError(
                f"has no use for mesh.groups.{name}, which is no bar or material, and no part that "
                f"the model names. {suggestion(name, self._asked)}"
            )


def _physical_group(msh: Msh, name: str, purpose: str, dimensions: list[int]) -> list[Block]:
    named = [block for block in msh.blocks if name in block.groups]
    if found := [block for block in named if block.shape.dimension in dimensions]:
        return found
    wanted = " or ".join(f"Physical {_ENTITIES[each]}" for each in dimensions)
    if named:
        entity = _ENTITIES[named[0].shape.dimension]
        raise ValueError(f'has "{name}" as a Physical {entity}, but {purpose} needs a {wanted}.')
    known = sorted({group for block in msh.blocks for group in block.groups})
    if name in msh.names and not known:
        raise ValueError(
            f'declares the group "{name}", but no element belongs to any group. The format 2.2 '
            "loses them with Mesh.SaveAll = 1 (or -save_all). Save it without that, or in the "
            "format 4.1."
        )
    if name in msh.names:
        raise ValueError(f'has no element in its group "{name}". Add to that {wanted}.')
    hint = suggestion(name, known) if known else "It has no physical groups at all."
    raise ValueError(f'has no physical group "{name}" for {purpose}: add a {wanted}. {hint}')


def _tagged(msh: Msh, name: str, purpose: str, dimensions: list[int]) -> list[Block]:
    """The blocks with a tag. The groups of each are such as "facets:3", "3" and "facets"."""
    fitting = [b for b in msh.blocks if b.groups and b.shape.dimension in dimensions]
    found = [block for block in fitting if name in block.groups]
    found = found or [block for block in fitting if name == _by_dimension(block)]
    numbered = [block for block in found if name != block.groups[-1]]
    for spell in (lambda block: block.groups[0], _by_dimension):
        if len(names := dict.fromkeys(map(spell, numbered))) > 1:
            choices = " or ".join(f'"{each}"' for each in names)
            raise ValueError(f"has the tag {name} more than once. For {purpose}, write {choices}.")
    if found:
        return found
    kinds = " or ".join(_OF_DIMENSION[each] for each in dimensions)
    if not fitting:
        raise ValueError(
            f"has no tags on {kinds}, which {purpose} needs. If another file has them, name "
            'both, as in file = ["cells.xdmf", "facets.xdmf"].'
        )
    known = ", ".join(f'"{block.groups[0]}"' for block in fitting[:MOST_LISTED])
    raise ValueError(
        f'has no tag "{name}" on its {kinds}, for {purpose}. Name the right one under '
        f"[mesh.groups], from: {known}."
    )


def _by_dimension(block: Block) -> str:
    """A tag's name where cells and facets share both its number and the name of their tags."""
    return f"{_OF_DIMENSION[block.shape.dimension]}:{block.groups[1]}"
