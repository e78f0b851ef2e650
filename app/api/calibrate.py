"""Learning a structure's inputs from its observations, and the evidence for its scenario."""

from typing import Unpack

from ..analysis.documents.calibration import NO_TRUE_EVIDENCE
from ..analysis.statistics.assessment import core_bands
from ..analysis.statistics.calibration import CalibrationResult
from ..analysis.statistics.conflicts import find_conflicts
from ..common.errors import InputError
from ..common.messages import log, warn
from ..common.options import Option
from ..inputs.scenario.scenario import Scenario
from ..sampling.execution import Execution, SamplingOptions
from ..sampling.inference.calibration import Calibration, needs_spots, opening_cases
from ..sampling.inference.inspection import Plan
from ..sampling.inference.rules import check_assessable, remarks
from ..sampling.job import open_job
from ..sampling.store import assessments
from .assess import MAX_STRUCTURES, STRUCTURES
from .command import command
from .load_scenario import Source, load
from .locations import Location, Output
from .read_result import result_of


@command("Calibrating")
def calibrate(
    scenario: Source,
    output: Location | None = None,
    *,
    samples: int | None = None,
    structures: int = STRUCTURES,
    seed: int | None = None,
    **options: Unpack[SamplingOptions],
) -> CalibrationResult:
    """The joint posterior of the inputs with scope = "structure", and the evidence.

    It forecasts nothing, and solves spots only for a survey or a map. A scenario that conflicts
    with its observations gets its evidence too, and a warning. `compare` sets several results side
    by side. The rest is as in `assess`.
    """
    if not 256 <= structures <= MAX_STRUCTURES:
        option = Option("structures", structures)
        raise InputError(f"{option} must be from 256 to {MAX_STRUCTURES:,}.", option)
    execution = Execution.of(options)
    world = execution.world
    path, resuming, _ = target = Output.of(output, execution)
    changes = execution.changes | ({} if seed is None else {"analysis.seed": seed})
    loaded = world.on_root(lambda: _prepared(load(scenario, changes, resuming)))
    plan = Plan(loaded, samples)
    if not (loaded.tables.cores or loaded.tables.surveys or plan.potentials):
        raise InputError(
            "There is nothing to calibrate to. Add [[cores]], [[surveys]] or a [map] of potentials."
        )
    if samples and world.is_root and not any(needs_spots(plan, zone) for zone in plan.zones):
        idle = Option("samples", samples)
        warn(f"{idle} has no effect, as cores alone need no spots.", idle)
    with open_job(path, execution, world.on_root(lambda: opening_cases(plan))) as job:
        calibration = Calibration(plan, job)
        table, notes = calibration.calibrate(structures)
        sizes = [Option("samples", notes["spots"] and samples), Option("structures", structures)]
        notes |= {
            "options": " ".join(each.as_flag() for each in sizes if each.value),
            "core_bands": core_bands(loaded, calibration.profiles, table),
            "conflicts": [conflict.text for conflict in find_conflicts(loaded, table)][:5],
        }
        stored = assessments.StoredAssessment(loaded, table, notes)
        world.on_root(lambda: assessments.write(job.path, stored))
        result = job.read(result_of)
    assert isinstance(result, CalibrationResult)
    untrue = [] if result.is_true_evidence else [NO_TRUE_EVIDENCE]
    for warning in (*result.conflicts, *result.doubts, *untrue) if world.is_root else ():
        log.warning(warning)
    return target.held_by(result)


def _prepared(scenario: Scenario) -> Scenario:
    """The checked scenario without its options, and with the remarks on its observations."""
    if scenario.tables.options:
        log.info("[options] play no part in a calibration. `chlordeck compare` takes them.")
        scenario = scenario.with_changes({"options": None})
    check_assessable(scenario)
    said = remarks(scenario)
    for remark in said:
        log.warning(remark)
    return scenario.with_remarks(said)
