"""How fine the mesh and the time steps must be for a user's model.

The default ones were chosen for Fick's law. For any other equation, the nominal member is solved
ever finer until two solves agree. That follows from the scenario alone, so all ranks agree too.
"""

import functools
from collections.abc import Mapping

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.tasks import task
from ..inputs.scenario.realization import nominal_member
from ..inputs.scenario.scenario import Scenario
from ..meshes.cell_sizes import Scales
from ..meshes.section import without_idle_cracks
from ..physics.member import Member
from ..physics.model import CHLORIDE
from ..physics.shapes import OwnMesh
from .batch import Batch
from .cost import member_cost
from .uncracked import solve_member

RATIO = 1.5
#: A fraction of each quantity's range. At second order, the coarser solve then errs by under 0.004.
AGREEMENT = 0.002
MOST_ROUNDS, MOST_UNKNOWNS = 5, 150_000


def is_resolved_by_trial(scenario: Scenario) -> bool:
    """Whether trial solves refine a user's model: not if the user has chosen, nor in 3-D."""
    member = nominal_member(scenario)
    is_chosen = isinstance(member, OwnMesh) or scenario.analysis.refinement != 1
    return bool(member.traits) and not (is_chosen or (member.obstacle and member.cracks))


@functools.lru_cache(maxsize=64)
def model_refinement(scenario: Scenario) -> float:
    """The factor on `analysis.refinement`."""
    if not is_resolved_by_trial(scenario):
        return 1.0
    from .dolfinx import solver

    member = nominal_member(scenario)
    times = scenario.times
    scales = Scales.of(member, times)
    member = without_idle_cracks(member, scales)
    nominal = Batch(scenario, scenario.nominal(), numbers=None)
    coarser = None
    finest = 1.0
    change, name = np.inf, CHLORIDE
    with task("Finding a mesh for the model"), nominal.naming_failures():
        for refinement in RATIO ** np.arange(MOST_ROUNDS + 1):
            if member_cost(member, times, refinement, by_dolfinx=True).unknowns > MOST_UNKNOWNS:
                break
            finer = solve_member(member, scales, times, refinement, solver.solve)[0].quantities
            if coarser is not None:
                change, name = max((_change(member, name, coarser, finer), name) for name in finer)
                if change < AGREEMENT:
                    return float(refinement / RATIO)
            coarser = finer
            finest = refinement
    subject = "the chloride" if name == CHLORIDE else name
    raise InputError(
        f"The model's solution does not settle: at a refinement of {finest:.3g}, {subject} at "
        f"the steel still changes by {change:.2g} of its range. Smooth its sudden terms, or set "
        f"its longest_step. To go on unchecked, set analysis.refinement above {finest:.3g}."
    )


def _change(
    member: Member, name: str, coarser: Mapping[str, Floats], finer: Mapping[str, Floats]
) -> float:
    """How far two solves differ in one quantity, as a fraction of its range."""
    ends = member.concentration_range() if name == CHLORIDE else (0.0,)
    span = np.ptp([*ends, finer[name].min(), finer[name].max()])
    return float(abs(finer[name] - coarser[name]).max() / (span or 1.0))
