"""`evaluate`: members with given inputs, for other tools to call."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..analysis.statistics.carbonation import front_of_members
from ..analysis.statistics.histories import BarHistories, Evaluation, bar_members
from ..analysis.statistics.outputs import about_outputs, unsettled
from ..common.arrays import Floats
from ..common.messages import log
from ..inputs.scenario.given_inputs import checked_inputs, doubts
from ..sampling.ranks.chunks import largest_chunk
from ..sampling.ranks.libraries import warm_up
from ..sampling.ranks.machine import usable_memory
from ..sampling.ranks.world import World
from ..solvers.batch import Method
from ..solvers.outcome import CRACKED, UNCRACKED, Outcome
from ..solvers.resolution import resolution
from ..solvers.routes import NAMES, needs_mesh
from ..solvers.solving import solve_batch
from .command import command
from .load_scenario import Source, load_scenario

MOST_MESHED = 256  # in one piece of work

_doubted: set[str] = set()  # a tool may call it thousands of times, and gets each warning once


@command("Evaluating")
def evaluate(
    scenario: Source, inputs: Mapping[str, Any], *, progress: bool = False, comm: Any = None
) -> Evaluation:
    """Solve one member for each row of `inputs`, which has an array or a number for each key.

    They are in the units of a result file: metres, years, m²/s, kelvin and the scenario's
    concentration unit. Every other input is nominal, and one that is `same_as` a given one follows
    it. A pandas DataFrame serves too. Under `mpirun` the rows are spread over the ranks.
    """
    world = World.find(comm)
    loaded = world.on_root(lambda: load_scenario(scenario))
    values = checked_inputs(loaded, inputs)
    for doubt in doubts(loaded, inputs, values):
        _warn_once(f"In `inputs`, {doubt}", world)
    count, size = len(next(iter(values.values()))), largest_chunk(loaded)
    method = Method(memory=usable_memory() / world.node().ranks, sharing=True)
    if needs_mesh(loaded):
        warm_up(world, [loaded])
        size = min(size, MOST_MESHED, -(-count // world.size))

    def solved(start: int) -> Outcome:
        some = {key: column[start : start + size] for key, column in values.items()}
        return solve_batch(loaded, some, method, first=start)

    parts = world.spread(solved, range(0, count, size), "Evaluating", "batches")

    def histories(bar: int, reference: int, uncracked: BarHistories | None = None) -> BarHistories:
        arrays = [part.of_bar(bar, reference) for part in parts]
        members = bar_members(_joined(arrays), loaded.tables.has_chloride)
        return BarHistories.with_outputs(**members, uncracked=uncracked)

    tables = loaded.tables
    bars = {
        name: histories(bar, CRACKED, histories(bar, UNCRACKED))
        for bar, name in enumerate(tables.bars)
    }
    route = [name for name in NAMES if any(name in part.routes for part in parts)]
    result = Evaluation(
        tables.title,
        loaded.times,
        tables.concentration_unit,
        bool(tables.cracks),
        bars,
        outputs=_joined([part.integrals(CRACKED) for part in parts]),
        uncracked_outputs=_joined([part.integrals(UNCRACKED) for part in parts]),
        causes=tables.causes,
        carbonation_depth_m=front_of_members(loaded, values),
        route=route,
        **about_outputs(loaded, resolution(loaded).changes, values),
    )
    for warning in unsettled([result]):
        _warn_once(warning, world)
    return result


def _warn_once(warning: str, world: World) -> None:
    """Log a warning, unless one that differs only in its numbers has been logged."""
    kind = re.sub(r"\b\d[\d.e+-]*", "", warning)
    if world.is_root and kind not in _doubted:
        log.warning(warning)
    _doubted.add(kind)


def _joined(parts: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
