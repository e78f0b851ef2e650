"""The service life over two inputs, as a chart to read values from."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

import numpy as np

from ..analysis.records import Record
from ..model.arrays import Floats
from ..model.errors import InputError
from ..model.tasks import counted
from ..sampling.execution import Execution, JobOptions
from ..sampling.store.layout import Case
from .command import command
from .lever import Lever, Limits
from .load_scenario import Location, Source, load_for_sampling
from .sweep import run_cases, warn_of_cases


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
    #: What a reader of the chart must know, such as that a cut moves a mean.
    notes: Sequence[str] = ()


@command("Making the nomogram")
def nomogram(
    scenario: Source,
    output: Location,
    vary: Mapping[str, Limits],
    *,
    points: int = 6,
    keep_samples: bool = False,
    samples: int | None = None,
    seed: int | None = None,
    **options: Unpack[JobOptions],
) -> Nomogram:
    """Sweep two inputs, each over `points` values between its limits, into the file `output`.

    The keys and limits are as in `design`, and the rest as in `run`. The file keeps only the ages
    at initiation and damage; with `keep_samples`, each deck's inputs and chloride too.
    """
    if len(vary) != 2 or not 2 <= points <= 40:
        raise InputError("A nomogram takes two different inputs, and from 2 to 40 points for each.")
    execution = Execution.of(options)
    world = execution.world
    base = world.on_root(lambda: load_for_sampling(scenario, samples, seed))
    levers = [Lever.of(base, key, limits) for key, limits in vary.items()]
    values = [
        np.array([lever.at(position) for position in np.linspace(0, 1, points)]) for lever in levers
    ]

    def case(first: float, second: float) -> Case:
        varied = levers[1].applied(levers[0].applied(base, first), second)
        return Case(varied, dict(zip(vary, (first, second), strict=True)), not keep_samples)

    def grid() -> list[Case]:
        pairs = list(itertools.product(*(axis.tolist() for axis in values)))
        cases = [case(*pair) for pair in counted(pairs, "Preparing", "cases")]
        warn_of_cases(base, cases)
        return cases

    cases = world.on_root(grid)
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
    ends = (lever.caveat(base, end) for lever in levers for end in (lever.low, lever.high))
    notes = list(filter(None, ends))
    return Nomogram(
        Path(output),
        list(vary),
        units,
        values,
        lives,
        base.analysis.horizon,
        base.analysis.target_probability,
        notes,
    )
