"""An existing structure: what its inspection says of the share that corrodes, and of its life."""

import functools
import logging
import math
from typing import Unpack

import numpy as np

from ..analysis.assessment import AssessResult, summarize_assessment
from ..analysis.assessment_words import doubts
from ..analysis.conflicts import IMPOSSIBLE, find_conflicts
from ..model.arrays import Floats
from ..model.errors import InputError
from ..model.scenario.scenario import Scenario
from ..sampling.execution import Execution, JobOptions
from ..sampling.inference import pool
from ..sampling.inference.rules import check_assessable
from ..sampling.inference.scopes import keys_of
from ..sampling.inference.spots import ExactSpots, Spots, has_quick_form
from ..sampling.inference.structures import Assessor, Table, joined
from ..sampling.inference.weighting import effective, weighted_structures
from ..sampling.job import open_job
from ..sampling.ranks.world import World
from ..sampling.store import assessments
from ..sampling.store.layout import STRUCTURE, Case, input_path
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
    loaded = world.on_root(lambda: load(scenario, changes, resuming))
    check_assessable(loaded)
    if not 256 <= structures <= MAX_STRUCTURES:
        raise InputError(f"--structures {structures} must be from 256 to {MAX_STRUCTURES:,}.")
    if not keys_of(loaded, "structure") and world.is_root:
        log.warning('No input has scope = "structure", so every band has no width.')
    exact = has_quick_form(loaded)
    count, design = _spot_count(loaded, samples, exact), None if exact else pool.Design.of(loaded)
    cases = world.on_root(lambda: _cases(loaded, design, count))
    with open_job(path, execution, cases) as job:
        job.complete(cases, sweep=True, at_least=True)
        spots: Spots = (
            ExactSpots(loaded, count)
            if design is None
            else job.read(lambda results: pool.PooledSpots(loaded, design, results, count))
        )
        assessor = Assessor(loaded, spots)
        table = weighted_structures(loaded, functools.partial(_rows, assessor, world), structures)
        notes = {
            "options": f"--samples {count} --structures {structures}",
            "spots": len(spots.groups),
            "solves": 0 if exact else sum(case.scenario.analysis.samples for case in cases),
            "interpolation_error": _interpolation_error(assessor, design),
            "conflicts": _conflicts(loaded, table, design),
        }
        stored = assessments.StoredAssessment(loaded, table, notes)
        world.on_root(lambda: assessments.write(job.path, stored))
    result = summarize_assessment(stored, path)
    for warning in (*result.conflicts, *doubts(result)) if world.is_root else ():
        log.warning(warning)
    return target.held_by(result)


def _spot_count(scenario: Scenario, samples: int | None, exact: bool) -> int:
    """Enough to resolve the target, and a finer share than any survey does."""
    (usual, most, limit), served = (EXACT_SPOTS, 1) if exact else (SOLVED_SPOTS, pool.REUSES)
    if samples is not None:
        if not 64 <= samples <= limit:
            raise InputError(f"--samples {samples} must be from 64 to {limit:,}: it counts spots.")
        return 16 * math.ceil(samples / 16)
    target, surveys = scenario.analysis.target_probability, scenario.tables.surveys
    needed = (
        max([40 / min(target, 1 - target), *(16 * survey.spots for survey in surveys)]) / served
    )
    return min(max(usual, 2 ** math.ceil(math.log2(needed))), most)


def _cases(scenario: Scenario, design: pool.Design | None, count: int) -> list[Case]:
    if design:
        return pool.pool_cases(scenario, design, count)
    # The closed form needs no pool. One sample gives the file the form of any other.
    single = scenario.with_changes({"analysis.samples": 1, "analysis.solver": "analytic"})
    return [Case(single, {STRUCTURE: 0})]


def _rows(assessor: Assessor, world: World, scores: Floats, first: int) -> Table:
    def batch(start: int) -> Table:
        return assessor.rows(scores[start : start + BATCH], first + start)

    starts = range(0, len(scores), BATCH)
    return joined(world.spread(batch, starts, "Weighing structures", "batches"))


def _interpolation_error(assessor: Assessor, design: pool.Design | None) -> float | None:
    spots, scenario = assessor.spots, assessor.scenario
    if not (design and design.axes and isinstance(spots, pool.PooledSpots)):
        return None
    structure = {key: np.array([v]) for key, v in design.structure(scenario, -1).items()}
    ours, solved = (
        Assessor(scenario, each).predictions(structure) for each in (spots, spots.last())
    )
    return max(
        float(abs(ours[path] - solved[path]).max()) for path in ours if path.endswith("/share")
    )


def _conflicts(scenario: Scenario, table: Table, design: pool.Design | None) -> list[str]:
    """Raises them, if no band can be given."""
    found, weights = find_conflicts(scenario, table), table["weight"]
    texts, keys = [conflict.text for conflict in found][:5], keys_of(scenario, "structure")
    outside = design and weights @ ~design.covers({key: table[input_path(key)] for key in keys})
    if (found and found[0].chance < IMPOSSIBLE) or (texts and (outside or 0) > 0.05):
        raise InputError("\n".join([*texts, "That is all but impossible, so no band is given."]))
    if keys and effective(weights) < FEWEST_EFFECTIVE:
        raise InputError(
            "\n".join(
                [
                    *texts,
                    f"Only {effective(weights):.0f} structures in effect agree with the "
                    "observations, too few for a band. Raise --structures, or the cores' error.",
                ]
            )
        )
    if (outside or 0) > 0.05:
        texts.append(
            f"{100 * (outside or 0):.0f} % of the structures that fit the observations lie beyond "
            "those that were solved, so the bands are too narrow on that side. Move or widen the "
            "inputs of the structure towards what was learnt."
        )
    return texts
