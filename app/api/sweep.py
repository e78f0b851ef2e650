"""Parameter studies: a grid of scenarios with the same random draws, in one file."""

import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from ..analysis.labels.cautions import NO_INTERACTION, too_few_samples
from ..analysis.labels.names import setting
from ..analysis.statistics.outputs import unsettled
from ..analysis.statistics.records import plain
from ..analysis.statistics.sweep_summary import SweepResult, idle_warnings, summarize_sweep
from ..common.errors import InputError
from ..common.messages import log
from ..common.options import Option
from ..common.shown_units import showing
from ..common.tasks import counted
from ..inputs.scenario.case_table import COLUMNS, MAX_ROWS, CaseTable
from ..inputs.scenario.scenario import Scenario
from ..inputs.scenario.variants import Variant
from ..meshes.scenario_mesh import mesh_warnings
from ..sampling.execution import Execution, SamplingOptions
from ..sampling.job import SideFiles, open_job
from ..sampling.ranks.world import World
from ..sampling.store import side_files
from ..sampling.store.layout import Case
from .cases import Columns, TableOptions
from .command import command
from .load_scenario import Source, load_for_sampling
from .locations import Location, Output

MAX_CASES = 2_000
MOST_WARNINGS = 8


@command("Sweeping")
def sweep(
    scenario: Source,
    output: Location | None = None,
    *,
    vary: Mapping[str, Sequence[Any]] | None = None,
    scale: Mapping[str, Sequence[float]] | None = None,
    samples: int | None = None,
    seed: int | None = None,
    cases: Location | None = None,
    columns: Columns = (),
    year: int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    drop_rows: Sequence[int | str] = (),
    **options: Unpack[SamplingOptions],
) -> SweepResult:
    """Run every combination of the values in `vary` and the multipliers in `scale`.

    `vary` takes any scenario keys, as {"deck.cover.mean": [50, 75]}. `scale` multiplies an input
    with its whole distribution, as {"concrete.diffusion": [1, 0.1]}. The rest is as in `run`.

    `cases` is a table with a row for each case, which are then ranked by urgency. `columns` maps
    its headings to keys, and `year` is today's, if it has years of construction. docs/sweeps.md
    describes it.
    """
    execution = Execution.of(options)
    world = execution.world
    for name, given in (("samples", samples), ("seed", seed), ("solver", execution.solver)):
        if given is not None and f"analysis.{name}" in (vary or {}) and world.is_root:
            log.warning(f"{Option(name)} has no effect, as analysis.{name} is varied.")
    path, resuming, _ = target = Output.of(output, execution)
    table = TableOptions(cases, columns, year, sheet, decimal, encoding, drop_rows)

    def prepared() -> list[Case]:
        base = load_for_sampling(scenario, samples, seed, execution.changes, resuming)
        rows = table.read(base, vary or ())
        variants = _variants(vary or {}, scale or {})
        if rows:
            found = _of_table(base, rows, variants)
        elif vary or scale:
            found = [Case.of(base, each) for each in counted(variants, "Preparing", "cases")]
        else:
            values = Option("vary", {"deck.cover": ["50 mm", "75 mm"]})
            factors = Option("scale", {"concrete.diffusion": [1, 0.1]})
            raise InputError(
                f"There is nothing to sweep. Add a table of cases, {values} or {factors}.",
                values,
                factors,
            )
        warn_of_cases(base, found)
        return found

    result = run_cases(world.on_root(prepared), path, execution, at_least=samples is None)
    for warning in idle_warnings(result) if world.is_root else ():
        log.warning(warning)
    warn_of_outputs(result, world)
    return target.held_by(result)


def warn_of_outputs(result: SweepResult, world: World) -> None:
    for warning in unsettled([case.result for case in result.cases]) if world.is_root else ():
        log.warning(warning)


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


def _variants(
    vary: Mapping[str, Sequence[Any]], scale: Mapping[str, Sequence[float]]
) -> list[Variant]:
    axes = {**vary, **{f"{key} x": values for key, values in scale.items()}}
    for key, values in axes.items():
        if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
            raise InputError(f"{key} needs a list of values to sweep over.")
    _check_count(math.prod(map(len, axes.values())), MAX_CASES)
    return [
        Variant(
            dict(zip(axes, plain(values), strict=True)),
            dict(zip(vary, values, strict=False)),
            dict(zip(scale, values[len(vary) :], strict=True)),
        )
        for values in itertools.product(*axes.values())
    ]


def _check_count(count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"The sweep has {count:,} cases, past the limit of {limit:,}. Split it.")


def _of_table(base: Scenario, table: CaseTable, variants: Sequence[Variant]) -> list[Case]:
    """The cases of each row with each variant. They keep no inputs and no chloride."""
    _check_count(len(table.rows) * len(variants), MAX_ROWS)
    rows = table.each(lambda row: [Case.of(base, row | each, ages_only=True) for each in variants])
    return [case for row in rows for case in row]


def warn_of_cases(base: Scenario, cases: Sequence[Case]) -> None:
    """Log each warning that loading `base` did not, once, with the first case that has it."""
    first: dict[str, Case] = {}
    with showing(base.analysis.units):
        for warning in too_few_samples(base):
            log.warning(warning)
        known = {*base.warnings, *mesh_warnings(base), *too_few_samples(base)}
        for case in cases:
            scenario = case.scenario
            found = (*scenario.warnings, *mesh_warnings(scenario), *too_few_samples(scenario))
            known |= scenario.logged  # those of its files, which were logged as they were read
            first |= {w: case for w in found if w not in first and w not in known}
    if any(len(case.scenario.tables.causes) > 1 for case in cases):
        log.warning(NO_INTERACTION)
    for warning, case in list(first.items())[:MOST_WARNINGS]:
        named = {key: value for key, value in case.settings.items() if key != COLUMNS}
        settings = ", ".join(f"{key} = {setting(value)}" for key, value in named.items())
        log.warning(f"With {settings}: {warning}")
    if len(first) > MOST_WARNINGS:
        log.warning(f"The other cases have {len(first) - MOST_WARNINGS:,} more such warnings.")
