"""What the solvers' error may do to an alternative's cost and life, so that it never chooses.

Each result is found again as if the chloride were lower by the solvers' stated accuracy. Two
alternatives that share a solve share its error, which then cancels in their difference. The errors
of different solves are taken to be independent.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...common.arrays import Floats
from ...inputs.scenario.new_deck import new_deck_values
from ...inputs.scenario.realization import realize_batch
from ...inputs.scenario.works import realize_costs
from ...physics.costs import Spell
from ...physics.debonding import debonded_spells
from ...physics.member import Member
from ...physics.model import THRESHOLD
from ...sampling.store.layout import bar_path
from ...sampling.store.stored_case import StoredCase
from ...solvers.accuracy import allowed_error, solve_key
from ...solvers.outcome import INITIATION, LIVES, by_life, spells_of

#: The samples of a run from which the changes are found.
SAMPLES = 4096
#: By the key of a solve, how much its error changes a result.
Changes = Mapping[str, float]
_NONE: Changes = {}


class SolverError(NamedTuple):
    """The changes to one alternative's mean cost, its life, and its Pf at the horizon."""

    cost: Changes = _NONE
    life: Changes = _NONE
    pf: Changes = _NONE


class Differences:
    """The solvers' error in the difference between any two alternatives, for one result."""

    def __init__(self, changes: Sequence[Changes]) -> None:
        solves = {key: k for k, key in enumerate({key for each in changes for key in each})}
        table = sparse.dok_matrix((len(changes), len(solves) + 1))
        for row, each in enumerate(changes):
            for key, change in each.items():
                table[row, solves[key]] = change
        self._table = table.tocsr()
        self._squares = np.array([sum(v**2 for v in each.values()) for each in changes], float)

    def beside(self, alternative: int) -> Floats:
        """The error of each alternative's difference from this one."""
        shared = self._table @ self._table[alternative].toarray().ravel()
        return np.sqrt((self._squares + self._squares[alternative] - 2 * shared).clip(0))


def of_run(case: StoredCase, bar: str) -> SolverError:
    """The changes to one bar of a run, from its stored histories."""
    scenario = case.scenario
    error = allowed_error(scenario)
    if not error or case.case.ages_only:
        return SolverError()
    count = min(case.samples, SAMPLES)
    path = bar_path(bar)
    inputs = {key: column[:, 0] for key, column in case.inputs(slice(0, count)).items()}
    is_renewed = case.has(path + LIVES)
    lives = case.head(path + LIVES, count) if is_renewed else np.zeros((count, 1))
    lives = lives.clip(max=scenario.analysis.horizon)  # a lower mat may never be renewed

    def ages_of(event: str) -> Floats:
        """The ages of an event, as sample × life."""
        return case.head(path + (by_life(event) if is_renewed else event), count).reshape(count, -1)

    members = [realize_batch(scenario, inputs)] * lives.shape[1]
    if scenario.new_deck:
        members[-1] = realize_batch(scenario.new_deck, new_deck_values(scenario, inputs))
    number = list(scenario.tables.bars).index(bar)
    chloride = case.head(path + "concentration", count)
    starts = ages_of(INITIATION)
    if scenario.tables.model_gives(THRESHOLD):
        thresholds = [case.head(path + THRESHOLD, count)] * len(members)
    else:
        thresholds = [np.broadcast_to(m.bars[number].threshold, chloride.shape) for m in members]
    each_life = zip(members, thresholds, lives.T[..., None], starts.T[..., None], strict=True)
    delays = error * np.hstack([_years_per_rise(scenario.times, chloride, *e) for e in each_life])

    def results(later: Floats) -> Floats:
        analysis = scenario.analysis
        cost = 0.0
        if scenario.tables.costs and case.has(path + "damage_year"):
            costs = realize_costs(scenario, inputs)
            damaged = spells_of(ages_of("damage_year") + later, lives)
            if debonded := debonded_spells(members[0]):  # which the solvers do not delay
                ages = np.hstack([start for start, _ in debonded])
                delay = later.max(axis=1)
                damaged = [
                    Spell(start + delay * (start[:, None] != ages).all(axis=1), end)
                    for start, end in case.spells(path, "damage_year", slice(count))
                ]
            cost = np.mean(costs.repairs(damaged, analysis.horizon))
        first = np.sort((starts + later).min(axis=1))
        life = first[int(analysis.target_probability * count)]
        return np.array([cost, min(life, analysis.horizon), np.mean(first <= analysis.horizon)])

    key = solve_key(scenario)
    changes = results(delays) - results(np.zeros_like(delays))
    return SolverError(*({key: change} for change in changes.tolist()))


def _years_per_rise(
    times: Floats,
    chloride: Floats,
    members: Member,
    thresholds: Floats,
    born: Floats,
    start: Floats,
) -> Floats:
    """The years that a unit of normalised chloride takes near the threshold, as a column.

    The slope is taken from an output time shortly before the `start` of corrosion, or else from the
    age at which the steel was `born`. It is 0 where corrosion never starts, or starts at once.
    """
    start = np.where(np.isfinite(start), start, born)
    earlier = times.searchsorted(start - 0.1 * times[0]) - 1
    is_known = (earlier >= 0) & (times[earlier] > born)
    years = start - np.where(is_known, times[earlier], born)
    before = np.where(is_known, np.take_along_axis(chloride, earlier, axis=1), members.initial)
    first = times.searchsorted(born, side="right").clip(max=len(times) - 1)
    lack = np.take_along_axis(thresholds, np.where(is_known, earlier, first), axis=1) - before
    rise = abs(members.surface - members.initial)
    return np.asarray(years * rise / np.where(lack > 0, lack, np.inf))
