"""Monte Carlo runs."""

import functools
import math
from dataclasses import replace
from typing import Unpack

from ..analysis.labels.cautions import missed_precision, too_few_samples
from ..analysis.statistics.outputs import unsettled
from ..analysis.statistics.summary import RunResult, summarize
from ..common.errors import InputError
from ..common.messages import warn
from ..common.options import Option
from ..inputs.scenario.schema import MAX_SAMPLES
from ..sampling.draws.sequences import GROUP
from ..sampling.execution import Execution, SamplingOptions
from ..sampling.job import Job, open_job
from ..sampling.resumption import with_samples
from ..sampling.store.layout import Case
from ..sampling.store.reader import ResultFile
from ..solvers.routes import needs_mesh, without_mesh
from .accuracy_check import MAX_CHECKED, check_accuracy, require_room
from .command import command
from .load_scenario import Source, load_for_sampling
from .locations import Location, Output

FINEST_PRECISION = 2e-4  # what MAX_SAMPLES plain samples give at Pf = 0.5


@command("Running")
def run(
    scenario: Source,
    output: Location | None = None,
    *,
    samples: int | None = None,
    seed: int | None = None,
    precision: float | None = None,
    check: int = 0,
    **options: Unpack[SamplingOptions],
) -> RunResult:
    """Solve random decks into the HDF5 file `output`, and return the probabilities.

    Without `output`, the file is a temporary one that lasts as long as the result.
    Under `mpirun` every rank calls this and gets the same result. Otherwise it starts `ranks`
    ranks itself, by default one per core if the job is worth it.

    With `precision`, sampling goes on until no 95 % interval of Pf is wider than that, and
    `samples` is the most that it may take. `check` decks are solved again on a refined mesh.
    `resume` continues or extends the run in `output`; `force` replaces it. `progress` shows it
    on standard error, and `comm` is a communicator to use in place of all ranks.

    `posterior` is a result of `calibrate` or `assess`, or its file. The inputs that it has learnt
    are then drawn jointly from it, in place of the scenario's.
    """
    if precision is not None and not FINEST_PRECISION <= precision < 1:
        given = Option("precision", precision)
        raise InputError(
            f"{given} must be from {FINEST_PRECISION} to below 1. It is the width of Pf's "
            "interval as a fraction: 0.01 for one percentage point.",
            given,
        )
    checked = Option("check", check)
    if not 0 <= check <= MAX_CHECKED:
        raise InputError(f"{checked} must be from 0 to {MAX_CHECKED:,}.", checked)
    execution = Execution.of(options)
    world = execution.world
    path, resuming, _ = target = Output.of(output, execution)
    loaded = world.on_root(
        lambda: load_for_sampling(scenario, samples, seed, execution.changes, resuming)
    )
    case = Case(loaded, precision=precision)
    if check and not needs_mesh(loaded):
        raise InputError(
            f"{checked} refines the mesh, and {without_mesh(loaded)} has none. Drop one.",
            checked,
        )
    if check:
        sharing = world.node().ranks
        world.on_root(lambda: require_room(loaded, min(sharing, check)))
    with open_job(path, execution, [case]) as job:
        if precision is None:
            job.complete([case], at_least=samples is None)
        else:
            _sample_until(job, case, precision, samples or MAX_SAMPLES)
        result = job.read(lambda results: summarize(results.cases[0], path))
    warnings = [*too_few_samples(loaded, result.samples), *unsettled([result])]
    for warning in warnings if world.is_root else ():
        warn(warning)
    if check > result.samples and world.is_root:
        warn(f"{checked} asks for more decks than the {result.samples:,} of the run.", checked)
    if check:
        accuracy = check_accuracy(job, loaded, min(check, result.samples), world)
        result = replace(result, check=accuracy)
    return target.held_by(result)


def _sample_until(job: Job, case: Case, precision: float, most: int) -> None:
    """Sample to a precision, in rounds whose sizes never follow from ranks or restarts."""
    count, sobol = min(GROUP, most), case.scenario.analysis.sampler == "sobol"
    while True:
        job.complete([with_samples(case, count)], at_least=True)
        width = job.read(functools.partial(_widest_interval, count))
        if width <= precision:
            return
        if count == most:
            is_root = job.execution.world.is_root
            for warning in missed_precision(most, width, precision) if is_root else ():
                warn(warning)
            return
        # Sobol' intervals narrow faster than 1/√n, so its rounds stay small.
        wanted = count * min((width / precision) ** 2 * 1.02, 2 if sobol else 16)
        count = min(GROUP * math.ceil(wanted / GROUP), most)


def _widest_interval(count: int, results: ResultFile) -> float:
    return summarize(results.cases[0].first(count), results.path).widest_interval()
