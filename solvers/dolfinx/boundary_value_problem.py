"""What is solved from one repair to the next. It knows nothing of decks, columns or cracks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ...common.arrays import Floats, Indices
from ...meshes.tagged import TaggedMesh
from ...physics.member import Member
from ...physics.model import Subdomain


@dataclass(frozen=True)
class BoundaryValueProblem:
    #: The source of the model, its parameters, the concrete's diffusivity and the surface value.
    member: Member
    #: The model's values for the exposed faces hold on all of its tagged boundaries.
    mesh: TaggedMesh
    #: The number of each of its cells in the mesh that has every layer there will ever be.
    cells: Indices
    #: By region: its diffusivity over the concrete's, at an age. Any other cell is concrete.
    materials: Mapping[str, Callable[[float], float]]
    #: The regions among those that are plain concrete too.
    of_concrete: frozenset[str]
    #: Under a membrane: how firmly some points of the boundary are fixed at an age, from 0 on.
    #: See `fixed_nodes.py`.
    penalty: Callable[[float, Floats], Floats] | None = None
    #: The facets of each face and of each bar's surface that the model names.
    facets: Mapping[Subdomain, Indices] = field(default_factory=dict)
    #: The factor on each cell's part of the model's integrals, if it has any.
    cell_weights: Floats | None = None
    #: The number of the bar whose symbols the equation has.
    judged: int = 0
    #: Whether the mesh is one column of rectangles, and the solution changes only with depth.
    is_by_depth: bool = False
