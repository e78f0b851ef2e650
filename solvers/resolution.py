"""How fine the mesh and the time steps must be for a user's model.

The default ones were chosen for Fick's law. For any other equation, the nominal member is solved
ever finer until two solves agree. That follows from the scenario alone, so all ranks agree too.
"""

import functools

import numpy as np

from ..common.errors import InputError
from ..common.tasks import task
from ..inputs.scenario.realization import nominal_member
from ..inputs.scenario.scenario import Scenario
from ..meshes.cell_sizes import Scales
from ..meshes.section import without_idle_cracks
from ..physics.shapes import Deck, OwnMesh
from .batch import Batch
from .cost import member_cost
from .uncracked import solve_member

RATIO = 1.5
#: Of the range of the chloride. At second order, the coarser solve then errs by under 0.004.
AGREEMENT = 0.002
MOST_ROUNDS, MOST_UNKNOWNS = 5, 150_000


def refinement_of(batch: Batch) -> float:
    chosen = batch.method.refinement or batch.scenario.analysis.refinement
    return chosen * model_refinement(batch.scenario) if batch.members.traits else chosen


def is_resolved_by_trial(scenario: Scenario) -> bool:
    """Not if the user has chosen the mesh or the refinement, nor in 3-D, for its cost."""
    member = nominal_member(scenario)
    is_chosen = isinstance(member, OwnMesh) or scenario.analysis.refinement != 1
    return bool(member.traits) and not (is_chosen or (member.obstacle and member.cracks))


@functools.lru_cache(maxsize=64)
def model_refinement(scenario: Scenario) -> float:
    """The factor on `analysis.refinement`."""
    if not is_resolved_by_trial(scenario):
        return 1.0
    from .dolfinx import solver

    member, times = nominal_member(scenario), scenario.times
    scales = Scales.of(member, times)
    member = without_idle_cracks(member, scales) if isinstance(member, Deck) else member
    nominal = Batch(scenario, scenario.nominal(), numbers=None)
    coarser, finest, change = None, 1.0, np.inf
    with task("Finding a mesh for the model"), nominal.naming_failures():
        for refinement in RATIO ** np.arange(MOST_ROUNDS + 1):
            if member_cost(member, times, refinement, by_dolfinx=True).unknowns > MOST_UNKNOWNS:
                break
            finer = solve_member(member, scales, times, refinement, solver.solve)[0].concentration
            if coarser is not None:
                span = np.ptp([*member.concentration_range(), finer.min(), finer.max()])
                change = abs(finer - coarser).max() / (span or 1.0)
                if change < AGREEMENT:
                    return float(refinement / RATIO)
            coarser, finest = finer, refinement
    raise InputError(
        f"The model's solution does not settle: at a refinement of {finest:.3g}, the chloride at "
        f"the steel still changes by {change:.2g} of its range. Smooth its sudden terms, or set "
        f"its longest_step. To go on unchecked, set analysis.refinement above {finest:.3g}."
    )
