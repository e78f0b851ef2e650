"""The trials of a design: how Pf at the design life is found, and the file that they share."""

import contextlib
import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..common.arrays import Mask
from ..common.errors import InputError, Interrupted
from ..common.options import Option
from ..inputs.scenario.scenario import Scenario
from ..sampling.execution import Execution
from ..sampling.resumption import with_samples
from ..sampling.store.layout import Case
from ..sampling.store.reader import open_results
from ..solvers.routes import NAMES
from .design_failure import Corrosion, Failure, FailureOptions, Trial
from .design_rare import rare_trial
from .sweep import run_cases


class Judged(NamedTuple):
    """A case as it is solved, and what counts as its failure."""

    case: Case
    failure: Failure
    #: Whether Pf is found by importance sampling.
    is_rare: bool


def judging(case: Case, key: str, judged: FailureOptions) -> Judged:
    base = case.scenario
    analysis = base.analysis
    failure = judged.read(base, key)
    if isinstance(failure, Corrosion):  # its age is found whatever the output times are
        base = base.with_changes({"analysis.step": f"{analysis.horizon} year"})
        base = base.with_remarks(case.scenario.remarks)
    if base.random and isinstance(failure, Corrosion):
        is_small = analysis.target_probability * analysis.samples < 10
        if failure.event == "collapse" or (is_small and analysis.target_probability < 0.5):
            return Judged(Case(base, case.settings), failure, True)
    rarer = min(analysis.target_probability, 1 - analysis.target_probability)
    if base.random and rarer * analysis.samples < 10:
        enough = Option("samples", math.ceil(100 / rarer))
        raise InputError(
            f"A target of {analysis.target_probability:.3g} cannot be told from "
            f"{analysis.samples:,} samples. Use {enough}.",
            enough,
        )
    return Judged(Case(base, case.settings), failure, False)


class TrialFile:
    """The temporary result file in which each trial is solved. Every rank calls its methods."""

    def __init__(self, path: Path, execution: Execution) -> None:
        self._path = path
        self._execution = replace(execution, force=True, progress=False)
        self._taken: set[str] = set()

    @property
    def routes(self) -> list[str]:
        """The names of the routes that have solved its trials."""
        return [name for name in NAMES if name in self._taken]

    def sampled(self, scenario: Scenario, failure: Failure, count: int) -> tuple[Trial, Mask]:
        """A trial by plain sampling, and whether each bar fails in each sample."""
        case = with_samples(Case(scenario, ages_only=True), count)
        result = run_cases([case], self._path, self._execution).cases[0].result
        self._taken.update(result.route)

        def judged() -> tuple[Trial, Mask]:
            with open_results(result.file) as results:
                stored = results.cases[0]
                return failure.trial(result, stored), failure.of_stored(stored)

        return self._execution.world.on_root(judged)

    def rare(self, scenario: Scenario, failure: Failure) -> Trial:
        """A trial by importance sampling."""
        trial, routes = rare_trial(scenario, failure, self._path, self._execution)
        self._taken.update(routes)
        return trial


@contextlib.contextmanager
def trial_file(execution: Execution) -> Iterator[TrialFile]:
    with contextlib.ExitStack() as stack:
        scratch = execution.world.on_root(
            lambda: stack.enter_context(tempfile.TemporaryDirectory(prefix="chlordeck-"))
        )
        try:
            yield TrialFile(Path(scratch, "trial.h5"), execution)
        except Interrupted:
            raise Interrupted("Stopped. A design keeps nothing to resume from.") from None
