"""The design of one case: the search for its value, and the result."""

from typing import Any, NamedTuple

import numpy as np

from ..analysis.labels.names import variable_name
from ..analysis.statistics.specification import DesignResult
from ..common.arrays import Mask
from ..common.messages import log
from ..common.shown_units import Sentence, showing
from ..inputs.scenario.assumptions import still_assumed
from ..inputs.scenario.case_table import COLUMNS, NAME
from ..physics.outputs import limit_states
from ..sampling.execution import Execution
from ..sampling.store.layout import Case
from ..solvers.outcome import output_units
from .design_bisection import CURVES, Bisection
from .design_failure import Exceedance, Failure, FailureOptions, Trial
from .design_search import SCOUTS, crossing, encloses, home_in, monotonic_stretches, search_between
from .design_statement import Search, criterion
from .design_trials import judging, trial_file
from .design_variable import DesignVariable, Limits, is_treatment

SCANNED = 9  # evenly placed trials, where Pf need not be monotonic


class Task(NamedTuple):
    case: Case
    variable: DesignVariable
    failure: Failure
    #: Whether Pf is found by importance sampling.
    is_rare: bool = False


def task_of(case: Case, key: str, limits: Limits, judged: FailureOptions) -> Task:
    case, failure, is_rare = judging(case, key, judged)
    return Task(case, DesignVariable.of(case.scenario, key, limits), failure, is_rare)


def designed(task: Task, execution: Execution, specifies: bool = True) -> DesignResult:
    """The design of one case. Unless it `specifies`, its words end at what the target needs."""
    case, variable, *_ = task
    search, routes = searched(task, execution)
    base = case.scenario
    key = variable.key
    name = variable_name(base, key)
    subject = f"the mean of {key}" if key in base.random else key
    rows = [
        {"value": variable.at(place)} | {curve: getattr(trial, curve) for curve in CURVES}
        for place, trial in sorted(search.trials.items())
    ]
    with showing(base.analysis.units):
        display = base.display(variable.input)
    return DesignResult(
        key=key,
        unit=base.unit_of(variable.input),
        outcome=search.outcome,
        value=search.value(search.middle),
        value_low=search.value(search.low),
        value_high=search.value(search.high),
        statement=Sentence.of(lambda: search.statement(subject, specifies)),
        life_year=base.analysis.horizon,
        target_probability=base.analysis.target_probability,
        trials=rows,
        route=routes,
        specified=search.specified,
        bound=None if search.middle is None else "maximum" if search.rising else "minimum",
        fractile=search.fractile,
        name=case.settings.get(NAME, ""),
        columns=case.settings.get(COLUMNS, {}),
        # A distribution that is scaled whole keeps its assumed scatter.
        assumed=still_assumed(base.assumed, [] if key in base.random else [key]),
        unit_system=base.analysis.units,
        display=display,
        variable=name,
        in_words=Sentence.of(lambda: search.statement(f"the {name}", specifies)),
        is_random=bool(base.random),
        criterion=criterion(base, task.failure),
        is_rare=task.is_rare,
        **_of_output(search),
    )


def _of_output(search: Search) -> dict[str, Any]:
    """The members of a `DesignResult` that tell of the output or the event which was judged."""
    failure = search.failure
    if not isinstance(failure, Exceedance):
        states = {each.key: f"the member is {each.state}" for each in limit_states()}
        return {"failure": states.get(failure.event, "")}
    units = output_units(search.base)
    nearest = search.trials[min(search.trials, key=lambda place: abs(place - search.decisive))]
    return {
        "of": failure.output,
        "at_most" if failure.is_upper else "at_least": failure.limit,
        "limit_unit": failure.unit,
        "output_units": {name: unit for name, unit in units.items() if name == failure.output},
        "output_changes": {} if nearest.change is None else {failure.output: nearest.change},
        "failure": failure.in_words,
    }


def searched(task: Task, execution: Execution) -> tuple[Search, list[str]]:
    """The search for one case, and the names of the routes that solved its trials."""
    case, variable, failure, is_rare = task
    world = execution.world
    base = case.scenario
    key = variable.key
    target = base.analysis.target_probability
    label = f"{case.settings[NAME]}: " if case.settings else ""
    trials: dict[float, Trial] = {}
    bisection = Bisection(base, variable, failure, world)

    with trial_file(execution) as file:

        def solved(position: float, count: int) -> tuple[Trial, Mask]:
            return file.sampled(variable.applied(base, variable.at(position)), failure, count)

        def attempt(position: float) -> None:
            if is_rare:
                varied = variable.applied(base, variable.at(position))
                trials[position] = file.rare(varied, failure)
            else:
                found = solved(position, base.analysis.samples)
                trials[position], bisection.failed[position] = found
            pf = 100 * trials[position].pf
            with showing(base.analysis.units):
                shown = base.shown(variable.input, variable.at(position))
            log.info(f"{label}{key} = {shown}: Pf = {pf:.3g} %")

        few = 0 if is_rare else base.analysis.samples // SCOUTS
        if base.random and not is_treatment(key) and min(target, 1 - target) * few >= 20:
            home_in(lambda position: solved(position, few)[0], trials, target, attempt)
        if not encloses(trials, target):
            for position in np.linspace(0, 1, SCANNED if is_treatment(key) else 2).tolist():
                attempt(position)
        while True:  # the search for an interval's end may come upon a window too
            if is_treatment(key):
                search_between(trials, target, attempt)
            *earlier, last = stretches = monotonic_stretches(trials, target)
            for _ in range(
                1 + is_rare
            ):  # without bisection, all three must rest on the same trials
                rough = {curve: crossing(trials, last, curve, target, attempt) for curve in CURVES}
            if not is_treatment(key) or len(stretches) == len(monotonic_stretches(trials, target)):
                break
        others = [crossing(trials, stretch, "pf", target, attempt) for stretch in earlier]

    middle, *ends = (bisection.crossing(near, curve) for curve, near in rough.items())
    others = [bisection.crossing(near, "pf") for near in others]
    rising = trials[max(trials)].pf > trials[max(last[0], min(trials))].pf
    high, low = ends if rising else ends[::-1]
    if middle is None:
        low = high = None
    search = Search(base, variable, failure, trials, middle, low, high, bool(rising), others)
    return search, file.routes
