"""How fine the mesh and the time steps must be for a user's model.

The default ones were chosen for Fick's law. For any other equation, the nominal member is solved
ever finer until two solves agree. That follows from the scenario alone, so all ranks agree too.
"""

import functools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.tasks import task
from ..inputs.scenario.realization import nominal_member
from ..inputs.scenario.scenario import Scenario
from ..meshes.cell_sizes import Scales
from ..meshes.section import without_idle_cracks
from ..physics.member import Member
from ..physics.model import CHLORIDE, INTEGRAL, OUTPUT, RATE_INTEGRAL, THRESHOLD
from ..physics.shapes import OwnMesh
from .batch import Batch
from .cost import member_cost
from .uncracked import solve_member

RATIO = 1.5
#: A fraction of each quantity's range. At second order, the coarser solve then errs by under 0.004.
AGREEMENT = 0.002
#: The same for the integral of the corrosion rate, and for each output.
WIDER_AGREEMENT = 0.005
MOST_ROUNDS, MOST_UNKNOWNS = 5, 150_000
#: Outputs get at most so many further rounds, while each lowers their change by this factor.
OUTPUT_ROUNDS, CONVERGING = 2, 0.7
_SUBJECTS = {CHLORIDE: "chloride", THRESHOLD: "threshold", RATE_INTEGRAL: "corrosion rate"}


class Resolution(NamedTuple):
    #: The factor on `analysis.refinement`.
    refinement: float
    #: By name, how far each output changes in a finer solve, as a fraction of its range.
    changes: dict[str, float]


def is_resolved_by_trial(scenario: Scenario) -> bool:
    """Whether trial solves refine a user's model: not if the user has chosen, nor in 3-D."""
    member = nominal_member(scenario)
    is_chosen = isinstance(member, OwnMesh) or scenario.analysis.refinement != 1
    return bool(member.traits) and not (is_chosen or (member.obstacle and member.cracks))


@functools.lru_cache(maxsize=64)
def resolution(scenario: Scenario) -> Resolution:
    """The resolution of a scenario. Raises InputError if what decides corrosion never settles.

    An output may never settle, as one with a jump or one that is all rounding. It is then left.
    """
    if not is_resolved_by_trial(scenario):
        return Resolution(1.0, {})
    found: list[Resolution] = []
    finest, excess, name = 1.0, np.inf, CHLORIDE
    nominal = Batch(scenario, scenario.nominal(), numbers=None)
    with task("Finding a mesh for the model"), nominal.naming_failures():
        for finest, changes in _trials(scenario):
            excess, name = max((changes.get(k, 0.0) / _agreement(k), k) for k in _SUBJECTS)
            if excess >= 1:
                continue
            outputs = {
                key.partition("/")[2]: change
                for key, change in changes.items()
                if key.startswith((OUTPUT, INTEGRAL))
            }
            if found and not any(
                before >= WIDER_AGREEMENT and outputs[key] < CONVERGING * before
                for key, before in found[-1].changes.items()
            ):
                break
            found.append(Resolution(finest / RATIO, outputs))
            if max(outputs.values(), default=0.0) < WIDER_AGREEMENT or len(found) > OUTPUT_ROUNDS:
                break
    if found:
        return found[-1]
    raise InputError(
        f"The model's solution does not settle: at a refinement of {finest:.3g}, the "
        f"{_SUBJECTS[name]} at the steel still changes by {excess * _agreement(name):.2g} of its "
        "range. Smooth its sudden terms, or set its longest_step. To go on unchecked, set "
        f"analysis.refinement above {finest:.3g}."
    )


def _agreement(name: str) -> float:
    return AGREEMENT if name == CHLORIDE else WIDER_AGREEMENT


def _trials(scenario: Scenario) -> Iterator[tuple[float, dict[str, float]]]:
    """Ever finer solves of the nominal member: each refinement, and each quantity's change."""
    from .dolfinx import solver

    member = nominal_member(scenario)
    times = scenario.times
    scales = Scales.of(member, times)
    member = without_idle_cracks(member, scales)
    coarser = None
    for refinement in (RATIO ** np.arange(MOST_ROUNDS + 1)).tolist():
        if member_cost(member, times, refinement, by_dolfinx=True).unknowns > MOST_UNKNOWNS:
            return
        finer = solve_member(member, scales, times, refinement, solver.solve)[0].quantities
        if coarser is not None:
            yield refinement, {name: _change(member, name, coarser, finer) for name in finer}
        coarser = finer


def _change(
    member: Member, name: str, coarser: Mapping[str, Floats], finer: Mapping[str, Floats]
) -> float:
    """How far two solves differ in one quantity, as a fraction of its range."""
    ends = member.concentration_range() if name in (CHLORIDE, THRESHOLD) else (0.0,)
    span = np.ptp([*ends, finer[name].min(), finer[name].max()])
    return float(abs(finer[name] - coarser[name]).max() / (span or 1.0))
