"""One member, at the nominal value of every input."""

import functools
import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..analysis.histories import BarHistory, SolveResult
from ..analysis.records import reached
from ..model.errors import InputError
from ..model.physics.realization import nominal_member
from ..model.physics.shapes import Deck
from ..model.scenario.checks import MAX_FEATURES
from ..model.scenario.scenario import Scenario
from ..sampling.ranks.libraries import needs_mesh, warm_up
from ..sampling.ranks.machine import usable_memory
from ..sampling.ranks.world import World
from ..sampling.store.destinations import check_writable
from ..sampling.workload import announce
from ..solvers.batch import CRACKED, FAST, UNCRACKED, Method, solve_batch
from ..solvers.cost import Cost, field_refinement, member_cost, require_fit
from ..solvers.statements import is_plain_deck
from .command import command
from .load_scenario import Source, load_scenario, warn_of_unused
from .locations import Location, as_path

log = logging.getLogger("chlordeck")

PICTURES = (".png", ".svg", ".pdf")
MESH_FILES = (".xdmf", ".pvd")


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
    if target:
        world.on_root(lambda: _check_fields(target, loaded, force))
    if needs_mesh([loaded]):
        # A split mesh shares its memory between the machines.
        machines = world.size / world.node().ranks
        world.on_root(lambda: _check_size(loaded, fast, bool(target), machines))
        warm_up(world, [loaded], FAST if fast else Method(general_on=world.mpi()))
        if fast and target:
            warm_up(world, [loaded], Method(general_on=world.mpi()))
    elif fast and world.is_root:
        log.warning('--fast has no effect with analysis.solver = "analytic".')
    if force and not target and world.is_root:
        log.warning("--force has no effect without --fields.")
    if fast or not needs_mesh([loaded]):
        outcome = world.on_root(lambda: solve_batch(loaded, loaded.nominal()))
    else:
        with world.aborting():
            outcome = solve_batch(loaded, loaded.nominal(), Method(general_on=world.mpi()))
    if target:
        _write_fields(target, loaded, world)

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


def _check_fields(path: Path, scenario: Scenario, force: bool) -> None:
    suffix = path.suffix.lower()
    if suffix not in PICTURES + MESH_FILES:
        raise InputError(f"--fields {path} must end in one of {', '.join(PICTURES + MESH_FILES)}.")
    if scenario.analysis.solver != "fem":
        raise InputError('--fields needs a mesh. Set analysis.solver = "fem".')
    deck = nominal_member(scenario)
    rows = [row for row in (deck.cracks, deck.membrane) if row and is_plain_deck(deck)]
    if isinstance(deck, Deck) and any(deck.length / row.spacing > MAX_FEATURES for row in rows):
        raise InputError(
            f"A field is limited to {MAX_FEATURES} cracks or defects. Shorten deck.length."
        )
    check_writable(path, force)
    if suffix == ".xdmf":  # its arrays go into a second file, which must never be a run's results
        arrays = path.with_suffix(".h5")
        check_writable(arrays, force and path.exists(), f" if it belongs to {path}")


def _check_size(scenario: Scenario, fast: bool, fields: bool, machines: float) -> None:
    member, times = nominal_member(scenario), scenario.times
    memory, refinement, kind = usable_memory(), scenario.analysis.refinement, scenario.kind
    cost_at = functools.partial(member_cost, member, times, general=not fast)
    costs = [require_fit(cost_at, refinement, memory * (1 if fast else machines), f"The {kind}")]

    def field_cost(refinement: float) -> Cost:
        return member_cost(member, times, field_refinement(member, refinement), True, True)

    if fields:
        costs.append(require_fit(field_cost, refinement, memory * machines, f"The field's {kind}"))
    announce(max(costs), kind)


def _write_fields(path: Path, scenario: Scenario, world: World) -> None:
    from ..solvers.fields import FieldSolve

    member, times, is_series = (
        nominal_member(scenario),
        scenario.times,
        path.suffix.lower() in MESH_FILES,
    )
    shown = times if is_series else times[sorted({0, len(times) // 3, len(times) - 1})]
    with world.aborting():
        solver = FieldSolve(member, shown, scenario.analysis.refinement, world.mpi())
        if is_series:
            zone = scenario.nominal().get("exposure.convection_zone", [0.0])[0]
            solver.write(path, -zone if isinstance(member, Deck) else 0.0)
            return
        field = solver.gather()

    def picture() -> None:
        from ..analysis.figures import member_figures, style

        with style.drawing():
            style.save(member_figures.contours(scenario, field), path)

    world.on_root(picture)
