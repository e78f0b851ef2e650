"""The value of one input that meets a target, or the check of elements as they were built."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

from ..analysis.documents import document_of
from ..analysis.statistics.outputs import unsettled
from ..analysis.statistics.specification import Compliance, DesignResult, Specification
from ..common.errors import InputError
from ..common.messages import log, warn
from ..common.options import FLAGS, Option, spelling
from ..common.tasks import counted
from ..inputs.scenario.case_table import MINIMUM
from ..inputs.scenario.documents import without
from ..inputs.scenario.inputs import read_option
from ..inputs.scenario.quantities import AGE
from ..inputs.scenario.scenario import Scenario
from ..inputs.scenario.variants import Variant
from ..sampling.execution import Execution, RankOptions
from ..sampling.store.destinations import make_folder
from ..sampling.store.layout import Case
from ..solvers.routes import NAMES
from .cases import Columns, TableOptions
from .command import command
from .design_elements import Detailing, checked, detailed, is_cover
from .design_failure import FailureOptions, Limit
from .design_task import Task, designed, task_of
from .design_trials import judging
from .design_variable import Limits
from .load_scenario import Source, load_for_sampling
from .locations import Location, as_path
from .sweep import warn_of_cases


@command("Designing")
def design(
    scenario: Source,
    key: str | None = None,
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
    step: str | None = None,
    minimum: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    output: Location | None = None,
    word: bool = False,
    force: bool = False,
    cases: Location | None = None,
    columns: Columns = (),
    year: int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    drop_rows: Sequence[int | str] = (),
    posterior: Any = None,
    **options: Unpack[RankOptions],
) -> DesignResult | Specification | Compliance:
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

    With `cases`, a table as in `sweep`, it does so for each row and returns a Specification. A
    cover is then rounded up to a multiple of `step`, such as "5 mm", is never below `minimum`, and
    comes with the limit by which its concrete is accepted. Without `key`, each row is only checked
    against the target, and a Compliance is returned. The folder `output` gets a page and a CSV
    file, and with `word` a Word file.
    """
    execution = replace(Execution.of(options), posterior=posterior)
    changes = target_change(pf, beta)
    if life is not None:
        read_option(Option("life"), life, AGE)  # so that a fault is told by this name
        changes |= {"analysis.horizon": life} | ({"analysis.step": life} if of is None else {})
    judged = FailureOptions(bar, of, at_most, at_least, event)
    table = TableOptions(cases, columns, year, sheet, decimal, encoding, drop_rows)
    rules = Detailing.read(key, step, minimum)
    _check_options(key, bool(cases) and not (limits or of), output, word)
    is_detailed = is_cover(key) and (cases is not None or rules != (None, None))

    def prepared_row(base: Scenario, row: Variant | None) -> tuple[Any, Detailing]:
        own = rules.with_minimum(row.changes.get(MINIMUM)) if row else rules
        case = Case.of(base, _of_design(row)) if row else Case(base)
        if key is None:
            return judging(case, "", judged), own
        task = task_of(case, key, limits, judged)
        if own.minimum:  # which is refused here if the member has no room for it
            task.variable.applied(task.case.scenario, own.rounded(0.0, base))
        return task, own

    def prepared() -> list[tuple[Any, Detailing]]:
        base = load_for_sampling(scenario, samples, seed, changes | execution.changes)
        if rows := table.read(base, [key or "", *changes], with_minimum=is_cover(key)):
            tasks = rows.each(lambda row: prepared_row(base, row))
            warn_of_cases(base, [task.case for task, _ in tasks])
        else:
            tasks = [prepared_row(base, None)]
        if samples is not None and any(task.is_rare for task, _ in tasks):
            idle = Option("samples", samples)
            warn(f"{idle} has no effect where importance sampling finds Pf.", idle)
        if output is not None:
            make_folder(as_path(output), force)
        elif force:
            log.warning(f"{Option('force', True)} has no effect without {Option('output')}.")
        return tasks

    tasks = execution.world.on_root(prepared)
    scenarios = [task.case.scenario for task, _ in tasks]
    result: DesignResult | Specification | Compliance
    if key is None:
        checks = [checked(task, execution) for task, _ in counted(tasks, "Checking", "cases")]
        routes = _in_order([routes for _, routes in checks])
        units = scenarios[0].analysis.units
        result = Compliance([check for check, _ in checks], routes, unit_system=units)
    else:
        found = _designs(tasks, is_detailed, execution)
        routes = _in_order([each.route for each in found])
        result = Specification(key, found, routes, unit_system=found[0].unit_system)
        result = found[0] if cases is None else result
    if output is None:
        return result
    from ..analysis.media.page import write_page

    page = as_path(output) / ("compliance.html" if key is None else "specification.html")
    execution.world.on_root(lambda: write_page(document_of(result, scenarios), page, word))
    return replace(result, page=page)


def _check_options(key: str | None, can_check: bool, output: Location | None, word: bool) -> None:
    if key is None and not can_check:
        varied = Option("vary" if spelling() == FLAGS else "key")
        raise InputError(
            f"Name the input to find with {varied}. Without one, the rows of {Option('cases')} are "
            f"checked against their target, which takes no range and no {Option('of')}.",
            varied,
        )
    if word and output is None:
        wanted = Option("word", True)
        raise InputError(f"{wanted} needs a folder. Add {Option('output')}.", wanted)


def _designs(
    tasks: Sequence[tuple[Task, Detailing]], is_detailed: bool, execution: Execution
) -> list[DesignResult]:
    found = [
        detailed(task, rules, execution) if is_detailed else designed(task, execution)
        for task, rules in counted(tasks, "Designing", "cases")
    ]
    for warning in unsettled(found) if execution.world.is_root else ():
        log.warning(warning)
    return found


def _in_order(routes: Sequence[Sequence[str]]) -> list[str]:
    return [name for name in NAMES if any(name in each for each in routes)]


def _of_design(row: Variant) -> Variant:
    """A row without its minimum, which is no key, and today's age, which may lie past its life."""
    return replace(row, changes=without(row.changes, "analysis.age", MINIMUM))


def target_change(pf: float | None, beta: float | None) -> dict[str, Any]:
    if pf is not None and beta is not None:
        both = Option("pf"), Option("beta")
        raise InputError("{} and {} say the same thing. Give one.".format(*both), *both)
    given = {"analysis.target_probability": pf, "analysis.target_beta": beta}
    return {key: float(value) for key, value in given.items() if value is not None}
