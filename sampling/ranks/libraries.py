"""Loading the finite element stack on every rank, without a storm on the cache of forms."""

import importlib
from collections.abc import Iterable

from ...model.scenario.scenario import Scenario
from ...model.tasks import task
from ...solvers.fenicsx.installation import check_present
from .world import World


def needs_mesh(scenarios: Iterable[Scenario]) -> bool:
    return any(scenario.analysis.solver == "fem" for scenario in scenarios)


@task("Loading FEniCSx and compiling its forms")
def warm_up(world: World) -> None:
    """Collective. The first rank fills the cache, then one rank per node, and only then all."""
    world.on_each(check_present)
    world.on_each(world.mpi)
    # Importing DOLFINx starts PETSc, which all ranks must do together.
    world.on_each(lambda: importlib.import_module("...solvers.fenicsx.versions", __package__))
    from ...meshes.blocks import load_gmsh
    from ...solvers.fast.band import kernels
    from ...solvers.fenicsx.forms import forms

    def compile_all() -> None:
        kernels()
        forms()

    world.on_each(load_gmsh)
    if world.size > 1:
        world.on_each(compile_all, here=world.is_root)
        world.on_each(compile_all, here=world.node().rank == 0)
    world.on_each(compile_all)
