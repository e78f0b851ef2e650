"""Loading the finite element stack on every rank, without a storm on the cache of forms."""

import importlib
from collections.abc import Iterable

from ...model.physics.member import Member
from ...model.physics.realization import nominal_member
from ...model.physics.shapes import OwnMesh
from ...model.scenario.scenario import Scenario
from ...model.tasks import task
from ...solvers.batch import FAST, Method
from ...solvers.fenicsx.installation import check_present
from ...solvers.statements import shapes_for
from .world import World


def needs_mesh(scenarios: Iterable[Scenario]) -> bool:
    return any(scenario.analysis.solver == "fem" for scenario in scenarios)


@task("Loading FEniCSx and compiling its forms")
def warm_up(world: World, scenarios: Iterable[Scenario], method: Method = FAST) -> None:
    """Collective. The first rank fills the cache, then one rank per node, and only then all."""
    world.on_each(check_present)
    world.on_each(world.mpi)
    # Importing DOLFINx starts PETSc, which all ranks must do together.
    world.on_each(lambda: importlib.import_module("...solvers.fenicsx.versions", __package__))
    from ...meshes.gmsh_session import load_gmsh

    def compile_all() -> None:
        for member in members:
            if method.is_general(member):
                from ...solvers.general import renewal
                from ...solvers.general.weak_form import forms as general_forms

                for shape in shapes_for(member):
                    general_forms(shape)
                    if member.is_overlaid:
                        renewal.forms(shape)
            else:
                from ...solvers.fast.band import kernels
                from ...solvers.fast.forms import forms

                kernels()
                forms()

    kinds = {_kind(s): s for s in scenarios if s.analysis.solver == "fem"}
    members = [nominal_member(scenario) for scenario in kinds.values()]
    world.on_each(load_gmsh)
    if world.size > 1:
        for member in members:
            _share_mesh(world, member)
        world.on_each(compile_all, here=world.is_root)
        world.on_each(compile_all, here=world.node().rank == 0)
    world.on_each(compile_all)


def _share_mesh(world: World, member: Member) -> None:
    """A user's mesh is read and checked on one rank only."""
    if isinstance(member, OwnMesh):
        from ...meshes.own_mesh import users_mesh

        users_mesh(member, ready=world.on_root(lambda: users_mesh(member)))


def _kind(scenario: Scenario) -> tuple[object, ...]:
    """Scenarios that agree in this need the same compiled code."""
    tables = scenario.tables
    obstructs = getattr(getattr(tables, scenario.kind), "bar_obstructs", False)
    shape = tables.column and tables.column.shape
    return scenario.mesh_file, shape, obstructs, not tables.cracks, not tables.overlays
