"""The fields of `solve`: as a picture, as a series for ParaView, or as DOLFINx functions."""

import contextlib
import functools
from pathlib import Path
from typing import TYPE_CHECKING

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.options import Option, removal
from ..common.shown_units import showing
from ..inputs.scenario.limits import MAX_FEATURES
from ..inputs.scenario.realization import nominal_member
from ..inputs.scenario.scenario import Scenario
from ..physics.shapes import Deck, is_plain_deck
from ..sampling.ranks.world import World
from ..sampling.store import field_files
from ..sampling.store.destinations import check_output, real_path
from ..sampling.store.lock import claim
from ..solvers.resolution import resolution
from ..solvers.routes import needs_mesh

if TYPE_CHECKING:
    from ..solvers.dolfinx.fields import FieldSolve

PICTURES = (".png", ".svg", ".pdf")
MESH_FILES = (".xdmf", ".pvd")


def claim_fields(path: Path, scenario: Scenario, force: bool, stack: contextlib.ExitStack) -> None:
    """Check that the field can be written, and hold its files until `stack` closes."""
    suffix = path.suffix.lower()
    given = Option("fields", path)
    if suffix not in PICTURES + MESH_FILES:
        raise InputError(f"{given} must end in one of {', '.join(PICTURES + MESH_FILES)}.", given)
    check_member(scenario)
    if scenario.mesh_file and real_path(path) in map(real_path, scenario.mesh_file.paths):
        raise InputError(f"{given} is the scenario's mesh. Choose another name.", given)
    if suffix in MESH_FILES:
        field_files.check_series(path, len(scenario.times), force)
    else:
        check_output(path, force)
    stack.enter_context(claim(real_path(path)))
    if field_files.is_xdmf(path):  # a run may be about to give its result this name
        stack.enter_context(claim(real_path(field_files.arrays_file(path))))


def check_member(scenario: Scenario) -> None:
    fields = Option("fields")
    if not scenario.tables.has_chloride:
        raise InputError(f"{fields} shows chloride, and [carbonation] alone has none.", fields)
    if not needs_mesh(scenario):
        raise InputError(f'{fields} needs a mesh. Set analysis.solver = "fem".', fields)
    if scenario.new_deck:
        raise InputError(
            "A field is of one member, and [replacement] makes two. Solve each by itself, the old "
            f"one with {removal('replacement')}."
        )
    deck = nominal_member(scenario)
    rows = [row for row in (deck.cracks, deck.membrane) if row and is_plain_deck(deck)]
    if isinstance(deck, Deck) and any(deck.length / row.spacing > MAX_FEATURES for row in rows):
        raise InputError(
            f"A field is limited to {MAX_FEATURES} cracks or defects. Shorten deck.length."
        )


def write_fields(path: Path, scenario: Scenario, world: World) -> None:
    """Solve for the field on all ranks, and write it on the first."""
    if path.suffix.lower() in MESH_FILES:
        _write_series(path, scenario, world)
    else:
        _write_picture(path, scenario, world)


def field_solve(scenario: Scenario, world: World, times: Floats | None = None) -> "FieldSolve":
    from ..solvers.dolfinx.fields import FieldSolve

    refinement = scenario.analysis.refinement * resolution(scenario).refinement
    times = scenario.times if times is None else times
    return FieldSolve(nominal_member(scenario), times, refinement, world.mpi())


def _write_series(path: Path, scenario: Scenario, world: World) -> None:
    times = scenario.times
    with world.aborting():
        solver = field_solve(scenario, world)
        mesh, frames = solver.at_nodes(quadratic=not field_files.is_xdmf(path))

    # The first rank's error in writing reaches the others before they solve the next age.
    with contextlib.closing(frames), contextlib.ExitStack() as files:

        @functools.cache
        def series() -> field_files.AddFrame:
            return files.enter_context(field_files.open_series(path, mesh))

        def add_frame(age: float, *arrays: field_files.Arrays) -> None:
            series()(age, *arrays)

        for age in times.tolist():
            with world.aborting():
                arrays = next(frames)
            world.on_root(functools.partial(add_frame, age, *arrays))
        world.on_root(files.close)


def _write_picture(path: Path, scenario: Scenario, world: World) -> None:
    times = scenario.times
    shown = times[sorted({0, len(times) // 3, len(times) - 1})]
    with world.aborting():
        field = field_solve(scenario, world, shown).gather()

    def draw() -> None:
        from ..analysis.figures import member_figures, style

        with style.drawing(), showing(scenario.analysis.units):
            style.save(member_figures.contours(scenario, field), path)

    world.on_root(draw)
