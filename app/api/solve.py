"""One member, at the nominal value of every input."""

import contextlib
import functools
import logging
from dataclasses import replace
from typing import Any

from ..analysis.statistics.histories import BarHistory, SolveResult
from ..analysis.statistics.records import reached
from ..inputs.scenario.realization import nominal_member
from ..inputs.scenario.scenario import Scenario
from ..sampling.ranks.libraries import needs_mesh, warm_up
from ..sampling.ranks.machine import usable_memory
from ..sampling.ranks.world import World
from ..sampling.workload import announce
from ..solvers.batch import FAST, Method
from ..solvers.cost import Cost, field_refinement, member_cost, require_fit
from ..solvers.outcome import CRACKED, UNCRACKED, Outcome, solve_batch
from .command import command
from .fields import claim_fields, write_fields
from .load_scenario import Source, load_scenario, warn_of_unused
from .locations import Location, as_path

log = logging.getLogger("chlordeck")


@command("Solving")
def solve(
    scenario: Source,
    *,
    fields: Location | None = None,
    fast: bool = False,
    force: bool = False,
    comm: Any = None,
) -> SolveResult:
    """Solve one member with the general solver, its mesh split over the ranks under `mpirun`.

    `fields` names a file for the field: a picture (.png, .svg, .pdf) or a time series for
    ParaView (.xdmf, .pvd). `fast` takes the solver that `run` uses, on one rank.
    """
    world = World.find(comm)
    loaded = world.on_root(lambda: load_scenario(scenario))
    if world.is_root:
        warn_of_unused(loaded)
    target = None if fields is None else as_path(fields)
    if fast and not needs_mesh([loaded]) and world.is_root:
        log.warning('--fast has no effect with analysis.solver = "analytic".')
    if force and not target and world.is_root:
        log.warning("--force has no effect without --fields.")
    with contextlib.ExitStack() as claims:
        if target:
            world.on_root(lambda: claims.enter_context(claim_fields(target, loaded, force)))
        outcome = _solve_nominal(loaded, world, fast, bool(target))
        if target:
            write_fields(target, loaded, world)

    sections = [bar.section for bar in nominal_member(loaded).bars]

    def history(variant: int, bar: int) -> BarHistory:
        damage, failure, cost = (
            reached(found[bar][variant, 0]) if bar in found else None
            for found in (outcome.damage, outcome.section_failure, outcome.present_cost)
        )
        start, section = outcome.initiation[variant, bar, 0], sections[bar]
        area = section.remaining(loaded.times - start) if section else None
        chloride = outcome.concentration[variant, bar, 0]
        return BarHistory(chloride, reached(start), damage, None, failure, area, cost)

    tables = loaded.tables
    bars = {
        name: replace(history(CRACKED, bar), uncracked=history(UNCRACKED, bar))
        for bar, name in enumerate(tables.bars)
    }
    currency = tables.costs.currency if tables.costs else None
    return SolveResult(
        tables.title, loaded.times, tables.concentration_unit, bool(tables.cracks), bars, currency
    )


def _solve_nominal(scenario: Scenario, world: World, fast: bool, fields: bool) -> Outcome:
    if needs_mesh([scenario]):
        # A split mesh shares its memory between the machines.
        machines = world.size / world.node().ranks
        world.on_root(lambda: _check_size(scenario, fast, fields, machines))
        warm_up(world, [scenario], FAST if fast else Method(dolfinx_on=world.mpi()))
        if fast and fields:
            warm_up(world, [scenario], Method(dolfinx_on=world.mpi()))
    if fast or not needs_mesh([scenario]):
        return world.on_root(lambda: solve_batch(scenario, scenario.nominal()))
    with world.aborting():
        return solve_batch(scenario, scenario.nominal(), Method(dolfinx_on=world.mpi()))


def _check_size(scenario: Scenario, fast: bool, fields: bool, machines: float) -> None:
    member, times = nominal_member(scenario), scenario.times
    memory, refinement, kind = usable_memory(), scenario.analysis.refinement, scenario.kind
    cost_at = functools.partial(member_cost, member, times, by_dolfinx=not fast)
    costs = [require_fit(cost_at, refinement, memory * (1 if fast else machines), f"The {kind}")]

    def field_cost(refinement: float) -> Cost:
        return member_cost(member, times, field_refinement(member, refinement), True, True)

    if fields:
        costs.append(require_fit(field_cost, refinement, memory * machines, f"The field's {kind}"))
    announce(max(costs), kind)
