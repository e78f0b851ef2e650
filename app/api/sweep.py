"""Parameter studies: a grid of scenarios with the same random draws, in one file."""

import itertools
import logging
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..analysis.records import plain
from ..analysis.summary import SweepResult, summarize_sweep
from ..model.errors import InputError
from ..model.scenario.scenario import Scenario
from ..sampling.job import Execution, open_job
from ..sampling.ranks.world import World
from ..sampling.store.layout import Case
from .load_scenario import Location, Source, load_scenario
from .run import overrides

MAX_CASES = 2_000

log = logging.getLogger("chlordeck")


def sweep(
    scenario: Source,
    output: Location,
    *,
    vary: Mapping[str, Sequence[Any]] | None = None,
    scale: Mapping[str, Sequence[float]] | None = None,
    samples: int | None = None,
    seed: int | None = None,
    ranks: int | None = None,
    resume: bool = False,
    force: bool = False,
    progress: bool = False,
    comm: Any = None,
) -> SweepResult:
    """Run every combination of the values in `vary` and the multipliers in `scale`.

    `vary` takes any scenario keys, as {"deck.cover.mean": [50, 75]}. `scale` multiplies an input
    with its whole distribution, as {"concrete.diffusion": [1, 0.1]}. The rest is as in `run`.
    """
    world = World.find(comm)
    execution = Execution(world, ranks, force, resume, progress)
    cases = world.on_root(
        lambda: grid(load_scenario(scenario, overrides(samples, seed)), vary or {}, scale or {})
    )
    return run_cases(cases, Path(output), execution, at_least=samples is None)


def run_cases(
    cases: Sequence[Case], path: Path, execution: Execution, at_least: bool = False
) -> SweepResult:
    with open_job(path, execution, cases) as job:
        job.complete(cases, sweep=True, at_least=at_least)
        return job.read(summarize_sweep)


def grid(
    base: Scenario, vary: Mapping[str, Sequence[Any]], scale: Mapping[str, Sequence[float]]
) -> list[Case]:
    axes = {**vary, **{f"{key} x": values for key, values in scale.items()}}
    for key, values in axes.items():
        if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
            raise InputError(f"{key} needs a list of values to sweep over.")
    count = math.prod(map(len, axes.values()))
    if not axes:
        raise InputError(
            'There is nothing to sweep. Add --vary "deck.cover=50,75 mm" or --scale '
            "concrete.diffusion=1,0.1."
        )
    if count > MAX_CASES:
        raise InputError(
            f"The sweep has {count:,} cases, past the limit of {MAX_CASES:,}. Split it."
        )
    cases, warned = [], set(base.warnings)
    for values in itertools.product(*axes.values()):
        settings = dict(zip(axes, plain(values), strict=True))
        scenario = base.with_changes(dict(zip(vary, values, strict=False)))
        for key, factor in zip(scale, values[len(vary) :], strict=True):
            scenario = scenario.scaled(key, factor)
        for warning in sorted(set(scenario.warnings) - warned):
            log.warning(f"With {settings}: {warning}")
            warned.add(warning)
        cases.append(Case(scenario, settings))
    return cases
