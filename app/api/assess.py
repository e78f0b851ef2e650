"""An existing structure: what its inspection says of the share that corrodes, and of its life."""

import functools
from pathlib import Path
from typing import Any, Unpack

from ..analysis.statistics.assessment import AssessResult, core_bands, summarize_assessment
from ..analysis.statistics.conflicts import FEWEST_EFFECTIVE, IMPOSSIBLE, find_conflicts
from ..analysis.statistics.disagreement import compare_kinds, fixed_between, remedy
from ..common.errors import InputError
from ..common.messages import log
from ..common.options import Option
from ..inputs.scenario.scenario import Scenario
from ..sampling.draws.importance import effective_size
from ..sampling.execution import Execution, SamplingOptions
from ..sampling.inference.inspection import Inspection, Plan
from ..sampling.inference.kinds import kinds_in
from ..sampling.inference.options import take_options
from ..sampling.inference.rules import check_assessable, remarks
from ..sampling.inference.sources import first_cases
from ..sampling.inference.structures import Table
from ..sampling.inference.zones import unknowns
from ..sampling.job import open_job
from ..sampling.store import assessments
from .command import command
from .load_scenario import Source, load
from .locations import Location, Output

STRUCTURES = 2048
MAX_STRUCTURES = 2**16


@command("Assessing")
def assess(
    scenario: Source,
    output: Location | None = None,
    *,
    samples: int | None = None,
    structures: int = STRUCTURES,
    seed: int | None = None,
    **options: Unpack[SamplingOptions],
) -> AssessResult:
    """The share of a structure that corrodes, and its life, before and after its observations.

    Each is a band over the inputs with scope = "structure", for the whole and for each zone. With
    a map, each of its places gets a probability. `samples` are the spots of one
    structure, and `structures` those drawn from the prior; sharp observations get more of both.
    Raises InputError if the observations conflict with the scenario beyond any chance. The rest is
    as in `run`.
    """
    execution = Execution.of(options)
    path, resuming, _ = target = Output.of(output, execution)
    world = execution.world
    changes = {} if seed is None else {"analysis.seed": seed}
    loaded = world.on_root(lambda: load(scenario, changes | execution.changes, resuming))
    if loaded.tables.options and world.is_root:
        log.info("This is the structure as it stands. `chlordeck compare` takes its [options].")
    result = summarize_assessment(assessed(loaded, path, execution, samples, structures), path)
    if world.is_root:
        warn_of_doubts(result)
    return target.held_by(result)


def assessed(
    scenario: Scenario,
    path: Path,
    execution: Execution,
    samples: int | None,
    structures: int,
    with_options: bool = False,
) -> assessments.StoredAssessment:
    """Assess a scenario, and write the assessment to `path`. Every rank must call this."""
    check_assessable(scenario)
    if not 256 <= structures <= MAX_STRUCTURES:
        option = Option("structures", structures)
        raise InputError(f"{option} must be from 256 to {MAX_STRUCTURES:,}.", option)
    world = execution.world
    said = remarks(scenario)
    for remark in said if world.is_root else ():
        log.warning(remark)
    plan = Plan(scenario := scenario.with_remarks(said), samples)
    cases = world.on_root(lambda: first_cases(plan.zones, plan.spots))
    with open_job(path, execution, cases) as job:
        inspection = Inspection(plan, job)
        table = inspection.weigh(structures, functools.partial(_refuse_impossible, scenario))
        sizes = [Option("samples", samples), Option("structures", structures)]
        notes: dict[str, Any] = {
            "options": " ".join(each.as_flag() for each in sizes if each.value),
            "core_bands": core_bands(scenario, inspection.profiles, table),
            "conflicts": [conflict.text for conflict in find_conflicts(scenario, table)][:5],
            **compare_kinds(inspection, table, structures),
        }
        if with_options:
            columns, taken = take_options(inspection, table)
            table = table | columns
            notes["taken"] = taken
        stored = assessments.StoredAssessment(scenario, table, notes | inspection.notes())
        world.on_root(lambda: assessments.write(job.path, stored))
    return stored


def warn_of_doubts(result: AssessResult) -> None:
    for warning in (*result.conflicts, *result.sampling.doubts()):
        log.warning(warning)


def _refuse_impossible(scenario: Scenario, table: Table) -> None:
    """Raise an InputError that names the conflicts, if they are too strong to give a band."""
    found = find_conflicts(scenario, table)
    count = effective_size(table["weight"])
    texts = [conflict.text for conflict in found][:5]
    if found and (keys := fixed_between(scenario, kinds_in(scenario, table))):
        texts.append(remedy(keys))
    if found and found[0].chance < IMPOSSIBLE:
        raise InputError("\n".join([*texts, "That is all but impossible, so no band is given."]))
    if unknowns(scenario) and count < FEWEST_EFFECTIVE:
        too_few = (
            f"The observations leave an effective sample size of {count:.0f} structures, too few "
            f"for a band. Raise {Option('structures')}, or the errors of the observations."
        )
        raise InputError("\n".join([*texts, too_few]), Option("structures"))
