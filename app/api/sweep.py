"""Parameter studies: a grid of scenarios with the same random draws, in one file."""

import itertools
import logging
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from ..analysis.labels.names import setting
from ..analysis.statistics.records import plain
from ..analysis.statistics.sweep_summary import SweepResult, idle_warnings, summarize_sweep
from ..common.errors import InputError
from ..common.tasks import counted
from ..inputs.scenario.scenario import Scenario
from ..inputs.scenario.variants import Variant
from ..meshes.scenario_mesh import mesh_warnings
from ..sampling.execution import Execution, JobOptions
from ..sampling.job import SideFiles, open_job
from ..sampling.store import side_files
from ..sampling.store.layout import Case
from .command import command
from .load_scenario import Source, load_for_sampling
from .locations import Location, Output

MAX_CASES = 2_000
MOST_WARNINGS = 8

log = logging.getLogger("chlordeck")


@command("Sweeping")
def sweep(
    scenario: Source,
    output: Location | None = None,
    *,
    vary: Mapping[str, Sequence[Any]] | None = None,
    scale: Mapping[str, Sequence[float]] | None = None,
    samples: int | None = None,
    seed: int | None = None,
    **options: Unpack[JobOptions],
) -> SweepResult:
    """Run every combination of the values in `vary` and the multipliers in `scale`.

    `vary` takes any scenario keys, as {"deck.cover.mean": [50, 75]}. `scale` multiplies an input
    with its whole distribution, as {"concrete.diffusion": [1, 0.1]}. The rest is as in `run`.
    """
    execution = Execution.of(options)
    world = execution.world
    for name, given in (("samples", samples), ("seed", seed), ("solver", execution.solver)):
        if given is not None and f"analysis.{name}" in (vary or {}) and world.is_root:
            log.warning(f"--{name} has no effect, as analysis.{name} is varied.")
    path, resuming, _ = target = Output.of(output, execution)
    cases = world.on_root(
        lambda: grid(
            load_for_sampling(scenario, samples, seed, execution.changes, resuming),
            vary or {},
            scale or {},
        )
    )
    result = run_cases(cases, path, execution, at_least=samples is None)
    for warning in idle_warnings(result) if world.is_root else ():
        log.warning(warning)
    return target.held_by(result)


def run_cases(
    cases: Sequence[Case],
    path: Path,
    execution: Execution,
    at_least: bool = False,
    made_from: SideFiles = side_files.existing,
) -> SweepResult:
    with open_job(path, execution, cases, made_from) as job:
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
            '"concrete.diffusion=1,0.1".'
        )
    if count > MAX_CASES:
        raise InputError(
            f"The sweep has {count:,} cases, past the limit of {MAX_CASES:,}. Split it."
        )
    cases = []
    for values in counted(list(itertools.product(*axes.values())), "Preparing", "cases"):
        name = dict(zip(axes, plain(values), strict=True))
        changes = dict(zip(vary, values, strict=False))
        factors = dict(zip(scale, values[len(vary) :], strict=True))
        cases.append(Case.of(base, Variant(name, changes, factors)))
    warn_of_cases(base, cases)
    return cases


def warn_of_cases(base: Scenario, cases: Sequence[Case]) -> None:
    """Each warning that `base` does not have, once, with the first case that has it."""
    first: dict[str, Case] = {}
    known = {*base.warnings, *mesh_warnings(base)}
    for case in cases:
        found = (*case.scenario.warnings, *mesh_warnings(case.scenario))
        first |= {w: case for w in found if w not in first and w not in known}
    for warning, case in list(first.items())[:MOST_WARNINGS]:
        settings = ", ".join(f"{key} = {setting(value)}" for key, value in case.settings.items())
        log.warning(f"With {settings}: {warning}")
    if len(first) > MOST_WARNINGS:
        log.warning(f"The other cases have {len(first) - MOST_WARNINGS:,} more such warnings.")
