"""How fine the mesh and the time steps must be for a user's model.

The default ones were chosen for Fick's law. For any other equation, the nominal member is solved
ever finer until two solves agree. That follows from the scenario alone, so all ranks agree too.
"""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.tasks import task
from ..inputs.scenario.mats import mats
from ..inputs.scenario.realization import nominal_member
from ..inputs.scenario.scenario import Scenario
from ..meshes.cell_sizes import Scales
from ..meshes.section import without_idle_cracks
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
    if len(mats(scenario)) > 1:
        each = list(map(resolution, mats(scenario)))
        changes = {name: max(own.changes[name] for own in each) for name in each[0].changes}
        return Resolution(max(own.refinement for own in each), changes)
    nominal = Batch(scenario, scenario.nominal(), numbers=None)
    with task("Finding a mesh for the model"), nominal.naming_failures():
        trial = _Trial(scenario)
        refinement = _for_outputs(trial, _for_corrosion(trial))
        finer = refinement * RATIO
        between = refinement / math.sqrt(RATIO)  # it takes half the time
        if refinement > 1 and max(trial.excesses(between, finer).values()) < 1:
            refinement = between
        found = trial.changes(refinement, finer).items()
    outputs = {name.partition("/")[2]: change for name, change in found if _is_output(name)}
    return Resolution(refinement, outputs)


class _Trial:
    """Solves of a scenario's nominal member, each of which is made once."""

    def __init__(self, scenario: Scenario) -> None:
        member = nominal_member(scenario)
        self._times = scenario.times
        self._scales = Scales.of(member, self._times)
        self._member = without_idle_cracks(member, self._scales)
        self._solved = functools.cache(self._solve)

    def _solve(self, refinement: float) -> Mapping[str, Floats]:
        from .dolfinx.solver import solve

        solver = functools.partial(solve, compiled=True)
        found, _ = solve_member(self._member, self._scales, self._times, refinement, solver)
        return found.quantities

    def can_afford(self, refinement: float) -> bool:
        cost = member_cost(self._member, self._times, refinement, by_dolfinx=True)
        return refinement <= RATIO**MOST_ROUNDS and cost.unknowns <= MOST_UNKNOWNS

    def changes(self, coarser: float, finer: float) -> dict[str, float]:
        """How far the solves at two refinements differ in each quantity, relative to its range."""
        found = {}
        before = self._solved(coarser)
        for name, values in self._solved(finer).items():
            ends = self._member.concentration_range() if name in (CHLORIDE, THRESHOLD) else (0.0,)
            span = np.ptp([*ends, values.min(), values.max()])
            found[name] = float(abs(values - before[name]).max() / (span or 1.0))
        return found

    def excesses(self, coarser: float, finer: float) -> dict[str, float]:
        """Each quantity's change over the one that is allowed."""
        changes = self.changes(coarser, finer).items()
        return {name: change / _agreement(name) for name, change in changes}


def _for_corrosion(trial: _Trial) -> float:
    """The least refinement at which the chloride, the threshold and the loss have settled."""
    refinement = 1.0
    excess, name = math.inf, CHLORIDE
    while trial.can_afford(refinement * RATIO):
        excesses = trial.excesses(refinement, refinement * RATIO)
        excess, name = max((excesses.get(name, 0.0), name) for name in _SUBJECTS)
        if excess < 1:
            return refinement
        refinement *= RATIO
    raise InputError(
        f"The model's solution does not settle: at a refinement of {refinement:.3g}, the "
        f"{_SUBJECTS[name]} at the steel still changes by {excess * _agreement(name):.2g} of its "
        "range. Smooth its sudden terms, or set its longest_step. To go on unchecked, set "
        f"analysis.refinement above {refinement:.3g}."
    )


def _for_outputs(trial: _Trial, refinement: float) -> float:
    """A refinement, raised for as long as that helps an output which has not settled."""
    for _ in range(OUTPUT_ROUNDS):
        finer = refinement * RATIO
        before = {k: v for k, v in trial.excesses(refinement, finer).items() if _is_output(k)}
        if max(before.values(), default=0.0) < 1 or not trial.can_afford(finer * RATIO):
            break
        after = trial.excesses(finer, finer * RATIO)
        if not any(each >= 1 and after[name] < CONVERGING * each for name, each in before.items()):
            break
        refinement = finer
    return refinement


def _agreement(name: str) -> float:
    return AGREEMENT if name == CHLORIDE else WIDER_AGREEMENT


def _is_output(name: str) -> bool:
    return name.startswith((OUTPUT, INTEGRAL))
