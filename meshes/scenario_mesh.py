"""The checks of a scenario's own mesh, without loading anything for a scenario that has none."""

import numpy as np

from ..common.errors import InputError
from ..inputs.scenario.realization import nominal_member
from ..inputs.scenario.scenario import Scenario
from ..physics.shapes import OwnMesh

#: The fewest cells in a correlation length, within so many covers of the steel.
FEWEST_CELLS, FIELD_REACH = 2.0, 1.5


def mesh_warnings(scenario: Scenario) -> list[str]:
    """The warnings about a scenario's own mesh. Raises InputError if that will not do."""
    if scenario.mesh_file is None:
        return []
    from .cell_sizes import sharpness
    from .mesh_advice import of_covers
    from .own_mesh import users_mesh

    member = nominal_member(scenario)
    assert isinstance(member, OwnMesh)
    own = users_mesh(member)
    _check_fields(member)
    found = (*own.warnings, *of_covers(own.covers, sharpness(member)))
    return [f"{member.file.name} {warning}" for warning in found]


def _check_fields(member: OwnMesh) -> None:
    if member.fields is None:
        return
    from scipy.spatial import KDTree

    from .own_mesh import users_mesh

    own = users_mesh(member)
    mesh, cover = own.permeable[0], max(cover.depth for cover in own.covers.values())
    distances = KDTree(np.concatenate(own.steel)).query(mesh.centres)[0]
    is_near = distances <= max(FIELD_REACH * cover, distances.min())
    size = (mesh.boxes[1] - mesh.boxes[0])[is_near].max()
    for field in member.fields.every:
        if size > field.length / FEWEST_CELLS:
            raise InputError(
                f"{field.key}.correlation_length = {field.length:g} m is too short for "
                f"{member.file.name}, which has cells of {1000 * size:.3g} mm near the steel. "
                f"Make them {1000 * field.length / FEWEST_CELLS:.3g} mm or less."
            )
