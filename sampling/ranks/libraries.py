"""Loading FEniCSx on every rank, with the forms compiled once on each node."""

import importlib
from collections.abc import Iterable

from ...common.tasks import task
from ...inputs.scenario.realization import nominal_member
from ...inputs.scenario.scenario import Scenario
from ...physics.member import Member
from ...physics.shapes import Column, OwnMesh
from ...solvers import routes
from ...solvers.batch import FAST, Method
from ...solvers.dolfinx.installation import check_present
from ...solvers.dolfinx.member_problem import shapes_for
from .world import World


@task("Loading and compiling the solver")
def warm_up(world: World, scenarios: Iterable[Scenario], method: Method = FAST) -> None:
    """Load and compile what some scenarios need, if anything. Every rank must call this.

    The first rank fills the cache, then one rank per node, and only then all.
    """
    every = [each for scenario in scenarios for each in (scenario, scenario.new_deck) if each]
    kinds = {_kind(each): each for each in every if routes.needs_mesh(each)}.values()
    if not kinds:
        return
    world.on_each(check_present)
    general = [nominal_member(each) for each in kinds if routes.needs_dolfinx(each, method)]
    if general:
        from ...meshes.gmsh_session import load_gmsh

        world.on_each(world.mpi)
        # Importing DOLFINx starts PETSc, which all ranks must do together.
        world.on_each(lambda: importlib.import_module("...solvers.dolfinx.versions", __package__))
        world.on_each(load_gmsh)

    def compile_all() -> None:
        if len(general) < len(kinds):
            from ...solvers.lattice.kernels import kernels

            kernels()
        for member in general:
            from ...solvers.dolfinx import assembly
            from ...solvers.dolfinx.forms import forms_of

            for shape in shapes_for(member):
                _ = forms_of(member, shape).compiled
            if not member.is_linear:
                assembly.kernels()

    if world.size > 1:
        for member in general:
            _share_mesh(world, member)
        world.on_each(compile_all, here=world.is_root)
        world.on_each(compile_all, here=world.node().rank == 0)
    world.on_each(compile_all)


def _share_mesh(world: World, member: Member) -> None:
    """Read and check a user's mesh on the first rank, and give it to the others."""
    if isinstance(member, OwnMesh):
        from ...meshes.own_mesh import users_mesh

        users_mesh(member, ready=world.on_root(lambda: users_mesh(member)))


def _kind(scenario: Scenario) -> tuple[object, ...]:
    """A key that two scenarios share if they need the same compiled code."""
    member = nominal_member(scenario)
    fields = member.fields and member.fields.symbols
    is_round = isinstance(member, Column) and member.is_round
    solver = scenario.analysis.solver
    return solver, scenario.mesh_file, scenario.model, member.parts, is_round, fields
