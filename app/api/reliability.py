"""The probability of a rare event."""

from numbers import Real
from typing import Any, Unpack

from ..analysis.documents.reliability import doubts
from ..analysis.statistics import reliability as statistics
from ..analysis.statistics.reliability import ReliabilityResult
from ..common.errors import InputError
from ..common.messages import warn
from ..common.options import Option
from ..common.shown_units import showing
from ..inputs.scenario.inputs import read_option
from ..inputs.scenario.quantities import AGE
from ..inputs.scenario.scenario import Scenario
from ..sampling.draws.rare_events import FEWEST_SOLVES
from ..sampling.execution import Execution, SamplingOptions
from ..sampling.job import open_job
from ..sampling.limit_states import COLLAPSE, INITIATION, Event, bars_with
from ..sampling.rare_job import RareJob, first_case, with_year
from ..sampling.store import assessments
from .command import command
from .load_scenario import Source, load_for_sampling
from .locations import Location, Output
from .read_result import result_of

COV = 0.1
SOLVES = 100_000
MOST_SOLVES = 2_000_000


@command("Sampling towards failure")
def reliability(
    scenario: Source,
    output: Location | None = None,
    *,
    event: str = INITIATION,
    year: float | str | None = None,
    cov: float = COV,
    bar: str | None = None,
    solves: int = SOLVES,
    seed: int | None = None,
    **options: Unpack[SamplingOptions],
) -> ReliabilityResult:
    """The probability of an event by the age `year`, however small, by importance sampling.

    The `event` is "initiation", "damage", "section_failure" or "collapse". The year defaults to
    the horizon. It samples until Pf has a coefficient of variation of `cov`, or until a bar has
    had `solves`. Beside Pf come the design point and the importance factors. The rest is as in
    `run`.
    """
    if not (isinstance(cov, Real) and 0.005 <= float(cov) <= 0.2):
        option = Option("cov", cov)
        raise InputError(f"{option} must be from 0.005 to 0.2.", option)
    if not FEWEST_SOLVES <= solves <= MOST_SOLVES:
        option = Option("solves", solves)
        raise InputError(f"{option} must be from {FEWEST_SOLVES:,} to {MOST_SOLVES:,}.", option)
    execution = Execution.of(options)
    world = execution.world
    path, resuming, _ = target = Output.of(output, execution)
    loaded = world.on_root(
        lambda: load_for_sampling(scenario, None, seed, execution.changes, resuming)
    )
    if not loaded.random:
        raise InputError(
            "The scenario has no random input, so Pf is either 0 or 1. Give an input a "
            "distribution, or see the one member's ages with `chlordeck solve`."
        )
    bars = bars_with(loaded, event, bar)
    age = _read_year(year, loaded)
    if event == COLLAPSE and age < 1:
        option = Option("year", year)
        raise InputError(f"{option} must be 1 or more: the load comes once a year.", option)
    timed = with_year(loaded, event, age)
    with open_job(path, execution, [first_case(timed)]) as job:
        rare = RareJob(job, timed)
        noted: dict[str, Any] = {}
        table = {}
        for number, name in enumerate(bars):
            own = Event(timed, name, event, age)
            noted[name], curves = _of_bar(rare, own, float(cov), int(solves))
            table |= {"ages": own.ages} | {f"{number}/{key}": v for key, v in curves.items()}
        found = {"event": event, "year": age, "cov": cov, "solves": rare.solves, "bars": noted}
        stored = assessments.StoredAssessment(loaded, table, {statistics.NOTE: found})
        world.on_root(lambda: assessments.write(job.path, stored))
        result = job.read(result_of)
    assert isinstance(result, ReliabilityResult)
    with showing(result.unit_system):
        for doubt in doubts(result) if world.is_root else ():
            warn(f"Bar {doubt.case}: {doubt.text}")
    return target.held_by(result)


def _read_year(year: float | str | None, scenario: Scenario) -> float:
    horizon = scenario.analysis.horizon
    if year is None:
        return horizon
    option = Option("year", year)
    try:
        age = float(year)
    except ValueError:
        age = read_option(Option("year"), year, AGE)
    if age > horizon:
        raise InputError(
            f"{option} is an age past analysis.horizon = {horizon:g} year. Lengthen that, as with "
            f"{Option('changes', f'analysis.horizon={age:g} year')}.",
            option,
        )
    if not age >= horizon / 10_000:
        raise InputError(f"{option} must be an age of {horizon / 10_000:g} years or more.", option)
    return age


def _of_bar(rare: RareJob, event: Event, cov: float, most: int) -> tuple[Any, dict[str, Any]]:
    """What a result file keeps of one bar: its notes, and its curves."""
    found = rare.estimate(event, cov, most)
    column = int(event.ages.searchsorted(event.year))
    outcome = statistics.outcome_of(found, column, cov)
    is_estimated = outcome in (statistics.PRECISE, statistics.ROUGH)
    regions, change = rare.regions(event, found) if is_estimated else ([], None)
    noted = {
        "outcome": outcome,
        "cov": float(found.cov[column]),
        "regions": regions,
        "distance_change": change,
    }
    return noted, statistics.curves_of(found, event.ages, yearly=event.name == COLLAPSE)
