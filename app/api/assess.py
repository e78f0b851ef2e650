"""An existing structure: what its inspection says of the share that corrodes, and of its life."""

import functools
import logging
import math
from typing import Unpack

from ..analysis.statistics.assessment import AssessResult, core_bands, summarize_assessment
from ..analysis.statistics.conflicts import IMPOSSIBLE, find_conflicts
from ..analysis.text.assessment_words import doubts
from ..common.arrays import Floats
from ..common.errors import InputError
from ..inputs.scenario.scenario import Scenario
from ..sampling.execution import Execution, JobOptions
from ..sampling.inference.core_profiles import Profiles, by_coring, closed_profiles, has_closed_form
from ..sampling.inference.design import Design
from ..sampling.inference.interpolation import Interpolation, Weighed
from ..sampling.inference.pool import Pool, pool_case
from ..sampling.inference.rules import check_assessable, place_remarks
from ..sampling.inference.scopes import keys_of
from ..sampling.inference.solved_cores import SolvedCores
from ..sampling.inference.solved_spots import REUSES
from ..sampling.inference.spots import ExactSpots, Spots, has_quick_form
from ..sampling.inference.structures import Assessor, Table, joined
from ..sampling.inference.weighting import effective, weighted_structures
from ..sampling.job import Job, open_job
from ..sampling.ranks.libraries import warm_up
from ..sampling.ranks.world import World
from ..sampling.store import assessments
from ..sampling.store.layout import STRUCTURE, Case
from ..solvers.cores import Coring
from .command import command
from .load_scenario import Source, load
from .locations import Location, Output

#: The default spots, the most that they grow to by themselves, and their limit: by the closed
#: form, and solved.
EXACT_SPOTS, SOLVED_SPOTS = (8192, 32_768, 2**20), (512, 2048, 2**16)
STRUCTURES, MAX_STRUCTURES = 2048, 2**16
FEWEST_EFFECTIVE = 50
BATCH = 128  # structures that one rank takes at a time

log = logging.getLogger("chlordeck")


@command("Assessing")
def assess(
    scenario: Source,
    output: Location | None = None,
    *,
    samples: int | None = None,
    structures: int = STRUCTURES,
    seed: int | None = None,
    **options: Unpack[JobOptions],
) -> AssessResult:
    """The share of a structure that corrodes, and its life, before and after its observations.

    Each is a band over the inputs with scope = "structure". `samples` are the spots of one
    structure, and `structures` those drawn from the prior; sharp observations get more of both.
    Raises InputError if the observations conflict with the scenario beyond any chance. The rest is
    as in `run`.
    """
    execution = Execution.of(options)
    path, resuming, _ = target = Output.of(output, execution)
    world, changes = execution.world, {} if seed is None else {"analysis.seed": seed}
    loaded = world.on_root(lambda: load(scenario, changes | execution.changes, resuming))
    check_assessable(loaded)
    if not 256 <= structures <= MAX_STRUCTURES:
        raise InputError(f"--structures {structures} must be from 256 to {MAX_STRUCTURES:,}.")
    remarks = place_remarks(loaded)
    if not keys_of(loaded, "structure"):
        remarks.append('No input has scope = "structure", so every band has no width.')
    loaded = loaded.with_remarks(remarks)
    for remark in remarks if world.is_root else ():
        log.warning(remark)
    exact = has_quick_form(loaded)
    count, design = _spot_count(loaded, samples, exact), None if exact else Design.of(loaded)
    cases = world.on_root(lambda: _first_cases(loaded, design, count))
    with open_job(path, execution, cases) as job:
        profiles = _core_profiles(loaded, world, job)

        def weigh(spots: Spots) -> Table:
            rows = functools.partial(_rows, Assessor(loaded, spots, profiles), world, job)
            table = weighted_structures(loaded, rows, structures)
            _refuse_impossible(loaded, table)
            return table

        if design:
            found = Interpolation(loaded, design, Pool(loaded, job, count), count).weigh(weigh)
        else:
            job.complete(cases, sweep=True, at_least=True)
            found = Weighed(weigh(ExactSpots(loaded, count)), count, solves=0)
        notes = {
            "options": f"--samples {count} --structures {structures}",
            "route": job.read(lambda results: results.routes),
            "spots": found.spots,
            "solves": found.solves + sum(each.solves for each in profiles.values()),
            "core_bands": core_bands(loaded, profiles, found.table),
            "interpolation_error": found.error,
            "tested_structures": found.tested,
            "conflicts": [conflict.text for conflict in find_conflicts(loaded, found.table)][:5],
        }
        stored = assessments.StoredAssessment(loaded, found.table, notes)
        world.on_root(lambda: assessments.write(job.path, stored))
    result = summarize_assessment(stored, path)
    for warning in (*result.conflicts, *doubts(result)) if world.is_root else ():
        log.warning(warning)
    return target.held_by(result)


def _spot_count(scenario: Scenario, samples: int | None, exact: bool) -> int:
    """Enough to resolve the target, and a finer share than any survey does."""
    (usual, most, limit), served = (EXACT_SPOTS, 1) if exact else (SOLVED_SPOTS, REUSES)
    if samples is not None:
        if not 64 <= samples <= limit:
            raise InputError(f"--samples {samples} must be from 64 to {limit:,}: it counts spots.")
        return 16 * math.ceil(samples / 16)
    target, surveys = scenario.analysis.target_probability, scenario.tables.surveys
    needed = (
        max([40 / min(target, 1 - target), *(16 * survey.spots for survey in surveys)]) / served
    )
    return min(max(usual, 2 ** math.ceil(math.log2(needed))), most)


def _first_cases(scenario: Scenario, design: Design | None, count: int) -> list[Case]:
    if design:
        structures = [design.structure(scenario, n) for n in range(len(design.nodes))]
        return [pool_case(scenario, each, count, n) for n, each in enumerate(structures)]
    # The closed form needs no pool. One sample gives the file the form of any other.
    single = scenario.with_changes({"analysis.samples": 1, "analysis.solver": "analytic"})
    return [Case(single, {STRUCTURE: 0})]


def _core_profiles(scenario: Scenario, world: World, job: Job) -> dict[Coring, Profiles]:
    found = {}
    for coring, cores in by_coring(scenario).items():
        if has_closed_form(scenario, coring):
            found[coring] = closed_profiles(scenario, coring.age)
        else:
            warm_up(world, [scenario])
            solved = SolvedCores(scenario, coring, cores, world, job.raise_if_stopped)
            found[coring] = solved.profiles()
    return found


def _rows(assessor: Assessor, world: World, job: Job, scores: Floats, first: int) -> Table:
    def batch(start: int) -> Table:
        job.raise_if_stopped()
        return assessor.rows(scores[start : start + BATCH], first + start)

    starts = range(0, len(scores), BATCH)
    return joined(world.spread(batch, starts, "Weighing structures", "batches"))


def _refuse_impossible(scenario: Scenario, table: Table) -> None:
    """Raises the conflicts, if no band can be given."""
    found, count = find_conflicts(scenario, table), effective(table["weight"])
    texts = [conflict.text for conflict in found][:5]
    if found and found[0].chance < IMPOSSIBLE:
        raise InputError("\n".join([*texts, "That is all but impossible, so no band is given."]))
    if keys_of(scenario, "structure") and count < FEWEST_EFFECTIVE:
        too_few = (
            f"The observations leave an effective sample size of {count:.0f} structures, too few "
            "for a band. Raise --structures, or the cores' error."
        )
        raise InputError("\n".join([*texts, too_few]))
