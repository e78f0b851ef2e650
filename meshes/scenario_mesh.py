"""The checks of a scenario's own mesh, without loading anything for a scenario that has none."""

from ..model.physics.realization import nominal_member
from ..model.physics.shapes import OwnMesh
from ..model.scenario.scenario import Scenario


def mesh_warnings(scenario: Scenario) -> list[str]:
    """Raises InputError if the mesh will not do."""
    if scenario.mesh_file is None:
        return []
    from .own_mesh import users_mesh

    member = nominal_member(scenario)
    assert isinstance(member, OwnMesh)
    return users_mesh(member).warnings
