"""The ages at which spots start to corrode, read from the history of their chloride."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats, Numbers
from ...inputs.scenario.realization import nominal_member
from ...inputs.scenario.scenario import Scenario
from ...physics.member import Bar, Member
from ...solvers.accuracy import allowed_error
from ...solvers.batch import Batch
from ...solvers.crossing import first_crossing
from ..draws.input_map import Draws
from .spots import SpotDraws

#: Each solved spot serves this many, with other thresholds and surface values.
REUSES = 8


def history_ages(scenario: Scenario) -> Floats:
    """The ages of `normalised_histories`: the output times, after a 0 unless there is a profile."""
    return scenario.times if nominal_member(scenario).profile else np.append(0.0, scenario.times)


def _follows_surface(members: Member) -> bool:
    """Whether the chloride can only rise if the surface has more than the initial value."""
    return members.is_linear and members.exposure.never_falls


def _scale(members: Member) -> Floats:
    """The chloride that is 1 when normalised: surface − initial, but kept from 0."""
    rise = members.surface - members.initial
    if _follows_surface(members):
        return np.where(rise == 0, np.inf, rise)
    return np.where(rise > 1e-3 * members.initial, rise, np.maximum(members.initial, 1e-3))


def _normalised_threshold(members: Member, bar: Bar) -> Floats:
    if _follows_surface(members):
        return np.asarray(members.normalised_threshold(bar))
    return np.asarray((bar.threshold - members.initial) / _scale(members))


def _renewals(members: Member) -> list[Floats]:
    """The ages of the removals to below the bar, in each member's own order."""
    events = members.treatments.events if members.treatments else ()
    ages = [event.age for event in events if event.removes_below_bar is not None]
    return list(np.sort(np.broadcast_arrays(*ages), axis=0)) if ages else []


def normalised_histories(members: Member, concentration: Floats) -> Floats:
    """The normalised concentration as member × age: 0 at first, and 1 at the surface value."""
    found = (concentration - members.initial) / _scale(members)
    if not (members.exposure.never_falls or _renewals(members)):
        found = np.maximum.accumulate(found, axis=1)  # only the peak so far counts, and is smoother
    if members.profile:
        return found.astype("f4")
    # A bar that a crack holds at the surface value has it from the start.
    start = np.where(abs(found[:, :1] - 1) < 1e-6, found[:, :1], 0.0)
    return np.hstack([start, found]).astype("f4")


@dataclass(frozen=True)
class SolvedSpots:
    """Spots of which number `n` has the history of the solved spot `n % solved`."""

    draws: SpotDraws
    solved: int
    ages: Floats
    #: From the structures and the inputs of all their spots to bar × structure × solved spot × age.
    histories: Callable[[Draws, Draws], Floats]
    #: Whether each call of `initiation` runs a solver.
    solves: bool = False
    #: Whether the chloride is taken to be lower by the solvers' stated accuracy.
    is_lowered: bool = False

    def first(self, count: int) -> "SolvedSpots":
        """The spots that the first `count` solved ones serve."""
        return replace(
            self,
            draws=self.draws.subset(np.arange(len(self.draws.groups)) % self.solved < count),
            solved=count,
            histories=lambda structures, values: self.histories(structures, values)[:, :, :count],
        )

    def initiation(self, structures: Draws, batch: Batch, count: int) -> Floats:
        """The ages as bar × member, with the bars once more for each removal to below them."""
        members = batch.members
        size = count * len(self.draws.groups)

        def by_spot(values: Numbers) -> Floats:
            """The values of the batch as structure × use × solved spot."""
            return np.broadcast_to(np.ravel(values), size).reshape(count, -1, self.solved)

        values = {key: np.broadcast_to(column, size) for key, column in batch.values.items()}
        histories = self.histories(structures, values)
        shift = allowed_error(batch.scenario) if self.is_lowered else 0.0
        found = []
        for renewal in (None, *_renewals(members)):
            for bar, history in zip(members.bars, histories, strict=True):
                level = by_spot(_normalised_threshold(members, bar).clip(-1e30, 1e30))
                earliest = np.zeros(1)
                if renewal is not None:
                    earliest = by_spot(renewal)
                    history = np.where(self.ages > earliest[:, 0, :, None] + 1e-6, history, -1e6)
                ages = self._crossing(history[:, None], level + shift)
                found.append(np.maximum(ages, earliest).ravel())
        return np.array(found)

    def _crossing(self, histories: Floats, level: Floats) -> Floats:
        """The first age at which each history reaches its level.

        The highest value so far never falls, so bisection on it finds the step. Within that step
        the history itself counts, since it may come up from far below an earlier peak.
        """
        highest = np.maximum.accumulate(histories, axis=-1)
        last = len(self.ages) - 1
        below = np.zeros((*level.shape, 1), int)
        for bit in 2 ** np.arange(last.bit_length())[::-1]:
            further = np.minimum(below + bit, last - 1)
            is_below = np.take_along_axis(highest, further, axis=-1) < level[..., None]
            below = np.where(is_below, further, below)
        pair = np.minimum(below + np.arange(2), last)
        around = np.take_along_axis(histories, pair, axis=-1)
        return first_crossing(self.ages[pair], around, level[..., None])
