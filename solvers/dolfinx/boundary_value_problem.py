"""What the general solver is given. It knows nothing of decks, columns or cracks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ...common.arrays import Floats, Numbers
from ...meshes.tagged import TaggedMesh
from ..discretization.fixed_nodes import FULL_PENALTY

#: How firmly some points are fixed at the surface value at an age: from 0 if they are
#: sealed to FULL_PENALTY. See `fixed_nodes.py` for what lies between.
Grip = Callable[[float, Floats], Numbers]


def always(age: float, points: Floats) -> float:
    return FULL_PENALTY


@dataclass(frozen=True)
class Statement:
    """Materials and boundaries may change at any age. Make that age a break of the `Pace`."""

    mesh: TaggedMesh
    #: By region: its coefficient over the concrete's, at an age. Any other cell is concrete.
    conductances: Mapping[str, Callable[[float], float]]
    #: By boundary, or by region. Any other boundary is sealed.
    fixed: Mapping[str, Grip]
    #: The points at which the answer is wanted.
    points: Floats
