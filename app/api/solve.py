"""One member: the nominal one, or one sample of a run."""

import contextlib
import functools
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from ..analysis.statistics.carbonation import front_of_members
from ..analysis.statistics.collapse import rate_of_member
from ..analysis.statistics.consequences import areas_left
from ..analysis.statistics.histories import BarHistory, SolveResult, bar_members
from ..analysis.statistics.outputs import about_outputs, unsettled
from ..analysis.statistics.records import reached
from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.messages import warn
from ..common.options import Option
from ..inputs.scenario.capacity import realize_capacity
from ..inputs.scenario.realization import nominal_member
from ..inputs.scenario.scenario import Scenario
from ..inputs.scenario.schema import MAX_SAMPLES
from ..physics.outputs import BY_CARBONATION
from ..sampling.draws.samples import draw
from ..sampling.ranks.libraries import warm_up
from ..sampling.ranks.machine import usable_memory
from ..sampling.ranks.world import World
from ..sampling.store.target import FORCE
from ..sampling.workload import announce
from ..solvers.batch import FAST, Method
from ..solvers.cost import Cost, field_refinement, member_cost, require_fit
from ..solvers.outcome import CRACKED, UNCRACKED, Outcome
from ..solvers.resolution import resolution
from ..solvers.routes import needs_dolfinx, needs_mesh, without_mesh
from ..solvers.solving import solve_batch
from .command import command
from .fields import claim_fields, write_fields
from .functions import Functions
from .load_scenario import Source, load_scenario, warn_of_unused
from .locations import Location, as_path


@command("Solving")
def solve(
    scenario: Source,
    *,
    fields: Location | None = None,
    sample: int | None = None,
    fast: bool = False,
    force: bool = False,
    comm: Any = None,
) -> SolveResult:
    """Solve one member with DOLFINx, its mesh split over the ranks under `mpirun`.

    `fields` names a file for the field: a picture (.png, .svg, .pdf) or a time series for
    ParaView (.xdmf, .pvd). `fast` takes the solver that `run` uses, on one rank. `sample` is the
    number, from 0, of a sample of `run` to solve in place of the nominal member.
    """
    world = World.find(comm)
    loaded = world.on_root(lambda: _chosen(load_scenario(scenario), sample))
    if world.is_root:
        warn_of_unused(loaded)
    target = None if fields is None else as_path(fields)
    if fast and not needs_mesh(loaded) and world.is_root:
        idle = Option("fast", True)
        warn(f"{idle} has no effect with {without_mesh(loaded)}.", idle)
    if force and not target and world.is_root:
        warn(f"{FORCE} has no effect without {Option('fields')}.", FORCE)
    with contextlib.ExitStack() as claims:
        if target:
            world.on_root(lambda: claim_fields(target, loaded, force, claims))
        outcome = _solve_nominal(loaded, world, fast, bool(target))
        if target:
            write_fields(target, loaded, world)

    tables = loaded.tables
    inputs = {key: column[:, None] for key, column in loaded.nominal().items()}
    capacity = realize_capacity(loaded.inputs, inputs)

    def history(bar: int, reference: int, uncracked: BarHistory | None = None) -> BarHistory:
        name = list(tables.bars)[bar]
        arrays = outcome.of_bar(bar, reference)
        values = {leaf: row if np.ndim(row) else reached(row) for leaf, (row,) in arrays.items()}
        area = None
        if tables.has_rate(name) and tables.has_bar_diameter:
            area = np.concatenate(list(areas_left(loaded, name, inputs, arrays)))
        members = bar_members(values, tables.has_chloride)
        if tables.carbonation:
            members[BY_CARBONATION] = bool(members[BY_CARBONATION])
        if capacity:
            members["collapse_rate"] = rate_of_member(capacity, arrays["live_load_capacity"])
        return BarHistory.with_outputs(**members, remaining_area=area, uncracked=uncracked)

    def integrals(reference: int) -> dict[str, Floats]:
        return {name: row for name, (row,) in outcome.integrals(reference).items()}

    bars = {
        name: history(bar, CRACKED, history(bar, UNCRACKED)) for bar, name in enumerate(tables.bars)
    }
    currency = tables.costs.currency if tables.costs else None
    front = front_of_members(loaded, loaded.nominal())
    result = SolveResult(
        tables.title,
        loaded.times,
        tables.concentration_unit,
        bool(tables.cracks),
        bars,
        currency,
        sample,
        Functions(loaded, comm),
        load_unit=loaded.unit_of("capacity.resistance") if capacity else None,
        outputs=integrals(CRACKED),
        uncracked_outputs=integrals(UNCRACKED),
        causes=tables.causes,
        carbonation_depth_m=None if front is None else front[0],
        route=list(outcome.routes),
        unit_system=loaded.analysis.units,
        **about_outputs(loaded, resolution(loaded).changes, loaded.nominal()),
    )
    for warning in unsettled([result]) if world.is_root else ():
        warn(warning)
    return result


def _chosen(scenario: Scenario, sample: int | None) -> Scenario:
    option = Option("sample", 0 if sample is None else sample)
    if sample is None:
        for key in scenario.fields:
            warn(f"{key} is uniform in the nominal member. {option} has a random field.", option)
        return scenario
    if isinstance(sample, bool) or not (isinstance(sample, Integral) and 0 <= sample < MAX_SAMPLES):
        raise InputError(f"{option} must be a whole number from 0 to {MAX_SAMPLES - 1:,}.", option)
    if not scenario.random:
        warn(f"{option} has no effect, as no input is random.", option)
    return replace(scenario, chosen=draw(scenario, sample, sample + 1))


def _solve_nominal(scenario: Scenario, world: World, fast: bool, fields: bool) -> Outcome:
    if needs_mesh(scenario):
        # A split mesh shares its memory between the machines.
        machines = world.size / world.node().ranks
        world.on_root(lambda: _check_size(scenario, fast, fields, machines))
        warm_up(world, [scenario], FAST if fast else Method(dolfinx_on=world.mpi()))
        if fast and fields:
            warm_up(world, [scenario], Method(dolfinx_on=world.mpi()))
    if fast or not needs_mesh(scenario):
        return world.on_root(lambda: solve_batch(scenario, scenario.nominal()))
    with world.aborting():
        return solve_batch(scenario, scenario.nominal(), Method(dolfinx_on=world.mpi()))


def _check_size(scenario: Scenario, fast: bool, fields: bool, machines: float) -> None:
    member, times = nominal_member(scenario), scenario.times
    memory, refinement, kind = usable_memory(), scenario.analysis.refinement, scenario.kind
    by_dolfinx = not fast or needs_dolfinx(scenario)
    cost_at = functools.partial(member_cost, member, times, by_dolfinx=by_dolfinx)
    costs = [require_fit(cost_at, refinement, memory * (1 if fast else machines), f"The {kind}")]

    def field_cost(refinement: float) -> Cost:
        return member_cost(member, times, field_refinement(member, refinement), True, True)

    if fields:
        costs.append(require_fit(field_cost, refinement, memory * machines, f"The field's {kind}"))
    announce(max(costs), kind)
