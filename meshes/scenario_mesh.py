"""The checks of a scenario's own mesh, without loading anything for a scenario that has none."""

from ..inputs.scenario.realization import nominal_member
from ..inputs.scenario.scenario import Scenario
from ..physics.shapes import OwnMesh


def mesh_warnings(scenario: Scenario) -> list[str]:
    """Raises InputError if the mesh will not do."""
    if scenario.mesh_file is None:
        return []
    from .cell_sizes import sharpness
    from .mesh_advice import of_covers
    from .own_mesh import users_mesh

    member = nominal_member(scenario)
    assert isinstance(member, OwnMesh)
    own = users_mesh(member)
    found = (*own.warnings, *of_covers(own.covers, sharpness(member)))
    return [f"{member.file.path.name} {warning}" for warning in found]
