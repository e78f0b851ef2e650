"""Which inputs decide whether the steel corrodes."""

from typing import Unpack

from ..analysis.statistics.indices import SensitivityResult, summarize_indices
from ..analysis.statistics.outputs import unsettled
from ..common.errors import InputError
from ..common.messages import log
from ..common.options import Option, removal
from ..sampling.draws.samples import sobol_group
from ..sampling.execution import Execution, SamplingOptions
from ..sampling.job import open_job
from ..sampling.store.layout import MATRIX, Case
from .command import command
from .load_scenario import Source, load_for_sampling
from .locations import Location, Output

SAMPLES = 1024
FEWEST = 64
MOST = 2**20


@command("Finding sensitivities")
def sensitivity(
    scenario: Source,
    output: Location | None = None,
    *,
    samples: int = SAMPLES,
    seed: int | None = None,
    **options: Unpack[SamplingOptions],
) -> SensitivityResult:
    """Sobol' indices of "has started to corrode", for each bar, random input and output time.

    Each output of a user's model gets the indices of its value too. It solves `samples` members,
    rounded up to a power of two, for each input and twice more. The inputs must be independent.
    Those of a `posterior` are not, so they share one index, "posterior". The rest is as in `run`.
    """
    if not FEWEST <= samples <= MOST:
        option = Option("samples", samples)
        raise InputError(f"{option} must be from {FEWEST} to {MOST:,}.", option)
    execution = Execution.of(options)
    count = 1 << (int(samples) - 1).bit_length()
    path, resuming, _ = target = Output.of(output, execution)
    loaded = execution.world.on_root(
        lambda: load_for_sampling(scenario, count, seed, execution.changes, resuming)
    )
    if pairs := loaded.tables.correlation:
        raise InputError(
            "Sobol' indices need independent inputs, but [[correlation]] joins "
            f"{' and '.join(pairs[0].between)}. Remove it ({removal('correlation')}).",
            removal("correlation"),
        )
    if not loaded.random:
        raise InputError("The scenario has no random input. Give one a distribution.")
    if count != samples and execution.world.is_root:
        log.info(f"Taking {count:,} samples, as Sobol' sequences come in powers of two.")
    groups = dict.fromkeys(sobol_group(loaded, key) for key in loaded.random)
    cases = [Case(loaded, {MATRIX: name}, ages_only=True) for name in ("A", "B", *groups)]
    with open_job(path, execution, cases) as job:
        job.complete(cases, sweep=True)
        result = job.read(summarize_indices)
    for warning in unsettled([result]) if execution.world.is_root else ():
        log.warning(warning)
    return target.held_by(result)
