"""One trial of a design whose target is too small for plain samples."""

from pathlib import Path

from ..analysis.statistics.reliability import COLLAPSED, NONE_FOUND, intervals, outcome_of
from ..common.errors import SolveError
from ..inputs.scenario.scenario import Scenario
from ..sampling.execution import Execution
from ..sampling.job import open_job
from ..sampling.limit_states import Event
from ..sampling.rare_job import RareJob, first_case, with_year
from .design_failure import Corrosion, Failure, Trial
from .reliability import COV, SOLVES


def rare_trial(
    scenario: Scenario, failure: Failure, path: Path, execution: Execution
) -> tuple[Trial, list[str]]:
    """The worst bar's Pf at the horizon, and the routes that solved it."""
    assert isinstance(failure, Corrosion)
    life = scenario.analysis.horizon
    timed = with_year(scenario, failure.event, life)
    # Where no failure is found, Pf is taken to be far below the target.
    trials = [Trial(0.0, 0.0, scenario.analysis.target_probability / 1000, None, 0.0)]
    with open_job(path, execution, [first_case(timed)]) as job:
        rare = RareJob(job, timed)
        for bar in failure.bars:
            found = rare.estimate(Event(timed, bar, failure.event, life), COV, SOLVES)
            outcome = outcome_of(found, -1, COV)
            if outcome == COLLAPSED:
                raise SolveError(
                    f"In one trial, the weights of importance sampling collapsed for bar {bar}, so "
                    "it has no Pf. Narrow the range, or fix the inputs that matter little."
                )
            if outcome != NONE_FOUND:
                pf, low, high = intervals(found.terms, found.is_plain)[:, -1].tolist()
                trials.append(Trial(pf, low, high, None, pf))
        routes = job.read(lambda results: results.routes)
    return max(trials, key=lambda trial: trial.pf), routes
