"""The value of one input that meets a target."""

import contextlib
import math
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np

from ..analysis.documents import document_of
from ..analysis.labels.names import variable_name
from ..analysis.statistics.outputs import unsettled
from ..analysis.statistics.specification import DesignResult, Specification
from ..analysis.statistics.summary import RunResult
from ..common.arrays import Mask
from ..common.errors import InputError, Interrupted
from ..common.messages import log, warn
from ..common.options import Option
from ..common.shown_units import Sentence, showing
from ..common.tasks import counted
from ..inputs.scenario.assumptions import still_assumed
from ..inputs.scenario.case_table import COLUMNS, NAME
from ..inputs.scenario.inputs import read_option
from ..inputs.scenario.quantities import AGE
from ..inputs.scenario.variants import Variant
from ..sampling.execution import Execution, RankOptions
from ..sampling.resumption import with_samples
from ..sampling.store.destinations import make_folder
from ..sampling.store.layout import Case
from ..sampling.store.reader import open_results
from ..solvers.outcome import output_units
from ..solvers.routes import NAMES
from .cases import Columns, TableOptions
from .command import command
from .design_bisection import CURVES, Bisection
from .design_failure import Corrosion, Exceedance, Failure, FailureOptions, Limit, Trial
from .design_rare import rare_trial
from .design_search import SCOUTS, crossing, encloses, home_in, monotonic_stretches, search_between
from .design_statement import Search
from .design_variable import DesignVariable, Limits, is_treatment
from .load_scenario import Source, load_for_sampling
from .locations import Location, as_path
from .sweep import run_cases, warn_of_cases

SCANNED = 9  # evenly placed trials, where Pf need not be monotonic


@command("Designing")
def design(
    scenario: Source,
    key: str,
    limits: Limits = None,
    *,
    life: str | None = None,
    pf: float | None = None,
    beta: float | None = None,
    bar: str | None = None,
    event: str | None = None,
    of: str | None = None,
    at_most: Limit = None,
    at_least: Limit = None,
    samples: int | None = None,
    seed: int | None = None,
    output: Location | None = None,
    force: bool = False,
    cases: Location | None = None,
    columns: Columns = (),
    year: int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    drop_rows: Sequence[int | str] = (),
    **options: Unpack[RankOptions],
) -> DesignResult | Specification:
    """Find the value of `key`, between `limits`, at which Pf meets the target at the design life.

    A key that holds a distribution is scaled whole; one such as "deck.cover.mean" moves alone.
    The life and the target default to the scenario's horizon and target. Without `bar`, the bar
    that `key` belongs to must meet it, or else every bar. Pf is taken to be monotonic in `key`,
    unless that is a treatment's: acting too early can be as bad as acting too late.

    Pf is that of an `event`, as in `reliability`, which also finds it for collapse and wherever
    under ten of the samples would fail.

    `of` names an output of a user's model, or "steel_loss", that must stay `at_most` or `at_least`
    some value, such as "20 mm". Pf is then the probability that it does not, at any output time up
    to the life.

    With `cases`, a table as in `sweep`, it does so for each row and returns a Specification. The
    folder `output` gets a page and a CSV file.
    """
    execution = Execution.of(options)
    changes = target_change(pf, beta)
    if life is not None:
        read_option(Option("life"), life, AGE)  # so that a fault is told by this name
        changes |= {"analysis.horizon": life} | ({"analysis.step": life} if of is None else {})
    judged = FailureOptions(bar, of, at_most, at_least, event)
    table = TableOptions(cases, columns, year, sheet, decimal, encoding, drop_rows)

    def prepared() -> list[_Task]:
        base = load_for_sampling(scenario, samples, seed, changes | execution.changes)
        if rows := table.read(base, [key, *changes]):
            tasks = rows.each(lambda row: _task(Case.of(base, _ageless(row)), key, limits, judged))
            warn_of_cases(base, [each.case for each in tasks])
        else:
            tasks = [_task(Case(base), key, limits, judged)]
        if samples is not None and any(each.is_rare for each in tasks):
            idle = Option("samples", samples)
            warn(f"{idle} has no effect where importance sampling finds Pf.", idle)
        if output is not None:
            make_folder(as_path(output), force)
        elif force:
            log.warning(f"{Option('force', True)} has no effect without {Option('output')}.")
        return tasks

    tasks = execution.world.on_root(prepared)
    found = [_designed(each, execution) for each in counted(tasks, "Designing", "cases")]
    for warning in unsettled(found) if execution.world.is_root else ():
        log.warning(warning)
    routes = [name for name in NAMES if any(name in each.route for each in found)]
    specification = Specification(key, found, routes, unit_system=found[0].unit_system)
    result: DesignResult | Specification = found[0] if cases is None else specification
    if output is None:
        return result
    from ..analysis.media.page import write_page

    page = as_path(output) / "specification.html"
    scenarios = [each.case.scenario for each in tasks]
    execution.world.on_root(lambda: write_page(document_of(result, scenarios), page))
    return replace(result, page=page)


class _Task(NamedTuple):
    case: Case
    variable: DesignVariable
    failure: Failure
    #: Whether Pf is found by importance sampling.
    is_rare: bool = False


def _ageless(row: Variant) -> Variant:
    """A row without today's age, which plays no part in a design and may lie past its life."""
    return replace(row, changes={k: v for k, v in row.changes.items() if k != "analysis.age"})


def _task(case: Case, key: str, limits: Limits, judged: FailureOptions) -> _Task:
    base = case.scenario
    analysis = base.analysis
    failure = judged.read(base, key)
    if isinstance(failure, Corrosion):  # its age is found whatever the output times are
        base = base.with_changes({"analysis.step": f"{analysis.horizon} year"})
        base = base.with_remarks(case.scenario.remarks)
    variable = DesignVariable.of(base, key, limits)
    if base.random and isinstance(failure, Corrosion):
        is_small = analysis.target_probability * analysis.samples < 10
        if failure.event == "collapse" or (is_small and analysis.target_probability < 0.5):
            return _Task(Case(base, case.settings), variable, failure, is_rare=True)
    rarer = min(analysis.target_probability, 1 - analysis.target_probability)
    if base.random and rarer * analysis.samples < 10:
        enough = Option("samples", math.ceil(100 / rarer))
        raise InputError(
            f"A target of {analysis.target_probability:.3g} cannot be told from "
            f"{analysis.samples:,} samples. Use {enough}.",
            enough,
        )
    return _Task(Case(base, case.settings), variable, failure)


def _designed(task: _Task, execution: Execution) -> DesignResult:
    case, variable, *_ = task
    search, routes = _searched(task, execution)
    base = case.scenario
    key = variable.key
    name = variable_name(base, key)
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
        statement=Sentence.of(
            lambda: search.statement(f"the mean of {key}" if key in base.random else key)
        ),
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
        in_words=Sentence.of(lambda: search.statement(f"the {name}")),
        is_random=bool(base.random),
        **_of_output(search),
    )


def _of_output(search: Search) -> dict[str, Any]:
    """The members of a `DesignResult` that tell of the output which was judged, if one was."""
    failure = search.failure
    if not isinstance(failure, Exceedance):
        return {}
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


def _searched(task: _Task, execution: Execution) -> tuple[Search, list[str]]:
    """The search for one case, and the names of the routes that solved its trials."""
    case, variable, failure, is_rare = task
    world = execution.world
    base = case.scenario
    key = variable.key
    target = base.analysis.target_probability
    label = f"{case.settings[NAME]}: " if case.settings else ""
    trials: dict[float, Trial] = {}
    taken: set[str] = set()
    bisection = Bisection(base, variable, failure, world)

    with contextlib.ExitStack() as stack:
        scratch = world.on_root(
            lambda: stack.enter_context(tempfile.TemporaryDirectory(prefix="chlordeck-"))
        )

        path = Path(scratch, "trial.h5")
        quietly = replace(execution, force=True, progress=False)
        stack.enter_context(_keeping_nothing())

        def solved(position: float, count: int) -> tuple[Trial, Mask]:
            varied = variable.applied(base, variable.at(position))
            trial = with_samples(Case(varied, ages_only=True), count)
            result = run_cases([trial], path, quietly).cases[0].result
            taken.update(result.route)
            return world.on_root(lambda: judged(result))

        def judged(result: RunResult) -> tuple[Trial, Mask]:
            with open_results(result.file) as results:
                stored = results.cases[0]
                return failure.trial(result, stored), failure.of_stored(stored)

        def attempt(position: float) -> None:
            if is_rare:
                varied = variable.applied(base, variable.at(position))
                trials[position], routes = rare_trial(varied, failure, path, quietly)
                taken.update(routes)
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
    return search, [name for name in NAMES if name in taken]


@contextlib.contextmanager
def _keeping_nothing() -> Iterator[None]:
    try:
        yield
    except Interrupted:
        raise Interrupted("Stopped. A design keeps nothing to resume from.") from None


def target_change(pf: float | None, beta: float | None) -> dict[str, Any]:
    if pf is not None and beta is not None:
        both = Option("pf"), Option("beta")
        raise InputError("{} and {} say the same thing. Give one.".format(*both), *both)
    given = {"analysis.target_probability": pf, "analysis.target_beta": beta}
    return {key: float(value) for key, value in given.items() if value is not None}
