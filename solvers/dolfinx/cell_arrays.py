"""What a field file says of each cell: its material, and the coefficients that it has."""

import numpy as np

from ...common.arrays import Floats, Indices
from ...meshes.tagged import STRIP, TaggedMesh
from ...physics.laws import SECONDS_PER_YEAR
from ...physics.random_field import product_at
from ...physics.shapes import OwnMesh
from ..discretization.materials import parts
from .boundary_value_problem import BoundaryValueProblem

CellArrays = dict[str, Floats | Indices]
#: The numbers of a deck's materials. The concrete has 0.
ABSENT, CRACK_STRIP, FIRST_OVERLAY = -1, 1, 2


def cell_arrays(problem: BoundaryValueProblem, whole: TaggedMesh, age: float) -> CellArrays:
    """The material and the diffusion (m²/s) of each cell of the mesh that has every layer."""
    diffusion, fields = np.zeros(len(whole.cells)), problem.member.fields
    diffusion[problem.cells] = _diffusion(problem, age) / SECONDS_PER_YEAR
    found: CellArrays = {"material": _materials(problem, whole, age), "diffusion": diffusion}
    for _, field in fields.parameters if fields else ():
        found[field.key] = field.at(whole.centres)
    return found


def _diffusion(problem: BoundaryValueProblem, age: float) -> Floats:
    member, mesh = problem.member, problem.mesh
    relative = product_at(member.fields.diffusion if member.fields else (), mesh.centres)
    for name in problem.materials.keys() - problem.of_concrete:
        relative[mesh.regions[name]] = problem.materials[name](age)
    free_fraction = member.binding.free_fraction if member.binding else 1.0
    return np.asarray(relative * member.diffusivity.at(age) / free_fraction)


def _materials(problem: BoundaryValueProblem, whole: TaggedMesh, age: float) -> Indices:
    member, numbers = problem.member, np.zeros(len(whole.cells), np.int64)
    if isinstance(member, OwnMesh):
        for number, name in enumerate(member.materials, 1):
            numbers[whole.regions[name]] = number
        return numbers
    in_strip = np.isin(np.arange(len(numbers)), whole.regions.get(STRIP, ()))
    numbers[in_strip] = CRACK_STRIP
    if treatments := member.treatments:
        period, ages = treatments.before(age), [layer.age for layer in treatments.layers]
        for part, cells in parts(member, -whole.centres[:, 1], in_strip):
            if not part.is_open_strip(period):
                layer = period.layer_at(part.depth)
                numbers[cells] = FIRST_OVERLAY + ages.index(layer.age) if layer else 0
        numbers[np.setdiff1d(np.arange(len(numbers)), problem.cells)] = ABSENT
    return numbers
