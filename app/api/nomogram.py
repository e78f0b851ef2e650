"""The service life over two inputs, as a chart to read values from."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.records import Record
from ..model.arrays import Floats
from ..model.errors import InputError
from ..sampling.job import Execution
from ..sampling.ranks.world import World
from ..sampling.store.layout import Case
from .lever import Lever, Limits
from .load_scenario import Location, Source, load_scenario
from .run import overrides
from .sweep import run_cases


@dataclass(frozen=True)
class Nomogram(Record):
    """The service life over two inputs."""

    file: Path
    keys: list[str]
    units: list[str]
    values: list[Floats]
    #: By bar: first input × second input. Infinite (None in JSON) if it is past the horizon.
    service_life_year: dict[str, Floats]
    horizon_year: float
    target_probability: float


def nomogram(
    scenario: Source,
    output: Location,
    vary: Mapping[str, Limits],
    *,
    points: int = 6,
    samples: int | None = None,
    seed: int | None = None,
    ranks: int | None = None,
    resume: bool = False,
    force: bool = False,
    progress: bool = False,
    comm: Any = None,
) -> Nomogram:
    """Sweep two inputs, each over `points` values between its limits, into the file `output`.

    The keys and limits are as in `design`.
    """
    if len(vary) != 2 or not 2 <= points <= 40:
        raise InputError("A nomogram takes two different inputs, and from 2 to 40 points for each.")
    world = World.find(comm)
    execution = Execution(world, ranks, force, resume, progress)
    base = world.on_root(lambda: load_scenario(scenario, overrides(samples, seed)))
    levers = [Lever.of(base, key, limits) for key, limits in vary.items()]
    values = [
        np.array([lever.at(position) for position in np.linspace(0, 1, points)]) for lever in levers
    ]

    def case(first: float, second: float) -> Case:
        varied = levers[1].applied(levers[0].applied(base, first), second)
        return Case(varied, dict(zip(vary, (first, second), strict=True)))

    cases = world.on_root(
        lambda: [case(*pair) for pair in itertools.product(*(axis.tolist() for axis in values))]
    )
    found = run_cases(cases, Path(output), execution, at_least=samples is None)
    lives = {
        name: np.nan_to_num(
            np.array([c.result.bars[name].service_life_year for c in found.cases], float),
            nan=np.inf,
            posinf=np.inf,
        ).reshape(points, points)
        for name in base.tables.bars
    }
    units = [base.unit_of(lever.input) for lever in levers]
    return Nomogram(
        Path(output),
        list(vary),
        units,
        values,
        lives,
        base.analysis.horizon,
        base.analysis.target_probability,
    )
