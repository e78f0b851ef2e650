"""The ages at which spots start to corrode, read from the history of their chloride."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats, Indices, Numbers
from ...inputs.scenario.realization import renewals
from ...inputs.scenario.scenario import Scenario
from ...physics.member import Bar, Member
from ...solvers.batch import Batch
from ...solvers.crossing import first_crossing

#: Each solved spot serves this many, with other thresholds and surface values.
REUSES = 8
#: From the structures, and the inputs of all their spots, to bar × structure × solved spot × age.
Histories = Callable[[Mapping[str, Floats], Mapping[str, Floats]], Floats]


def history_ages(scenario: Scenario) -> Floats:
    """The ages of `as_shares`: the output times, from age 0 unless a profile was measured."""
    return scenario.times if scenario.tables.present_profile else np.append(0.0, scenario.times)


def _follows_surface(members: Member) -> bool:
    """Whether the chloride can only rise if the surface has more than the initial value."""
    return members.is_linear and members.exposure.never_falls


def _rise(members: Member) -> Floats:
    """The scale of the shares."""
    rise = members.surface - members.initial
    if _follows_surface(members):
        return np.where(rise == 0, np.inf, rise)
    return np.where(rise > 1e-3 * members.initial, rise, np.maximum(members.initial, 1e-3))


def _level(members: Member, bar: Bar) -> Floats:
    if _follows_surface(members):
        return np.asarray(members.normalised_threshold(bar))
    return np.asarray((bar.threshold - members.initial) / _rise(members))


def as_shares(members: Member, concentration: Floats) -> Floats:
    """Member × age: how far the chloride has gone from its initial value to the surface's."""
    shares = (concentration - members.initial) / _rise(members)
    is_renewed = members.treatments and members.treatments.renews_steel
    if not (
        members.exposure.never_falls or is_renewed
    ):  # only the highest so far counts, and that bends less
        shares = np.maximum.accumulate(shares, axis=1)
    if members.profile:
        return shares.astype("f4")
    # A bar that a crack holds at the surface value has it from the start.
    start = np.where(abs(shares[:, :1] - 1) < 1e-6, shares[:, :1], 0.0)
    return np.hstack([start, shares]).astype("f4")


@dataclass(frozen=True)
class SolvedSpots:
    """Spot `n` has the history of solved spot `n % solved`."""

    drawn: Mapping[str, Floats]
    groups: Indices
    solved: int
    ages: Floats
    histories: Histories
    solves: bool = False
    #: It is added to every normalised threshold, to see what an error of that size would change.
    level_shift: float = 0.0

    def first(self, count: int) -> "SolvedSpots":
        """The spots that the first `count` solved ones serve."""
        chosen, histories = np.arange(len(self.groups)) % self.solved < count, self.histories
        return replace(
            self,
            drawn={key: column[chosen] for key, column in self.drawn.items()},
            groups=self.groups[chosen],
            solved=count,
            histories=lambda structures, values: histories(structures, values)[:, :, :count],
        )

    def initiation(self, structures: Mapping[str, Floats], batch: Batch, count: int) -> Floats:
        members, shape = batch.members, (count * len(self.groups),)

        def by_spot(values: Numbers) -> Floats:
            """Structure × use × solved spot."""
            return np.broadcast_to(np.ravel(values), shape).reshape(count, -1, self.solved)

        values = {key: np.broadcast_to(column, shape) for key, column in batch.values.items()}
        histories, found = self.histories(structures, values), []
        deep = {key: column for key, column in batch.values.items() if key != "replacement.age"}
        for renewal in (None, *renewals(batch.scenario, deep)):
            for bar, shares in zip(members.bars, histories, strict=True):
                level = by_spot(_level(members, bar).clip(-1e30, 1e30)) + self.level_shift
                earliest = np.zeros(1)
                if renewal is not None:
                    earliest = by_spot(renewal)
                    shares = np.where(self.ages > earliest[:, 0, :, None] + 1e-6, shares, -1e6)
                found.append(np.maximum(self._crossing(shares[:, None], level), earliest).ravel())
        return np.array(found)

    def _crossing(self, shares: Floats, level: Floats) -> Floats:
        """The first age at which each history of `shares` reaches its level.

        The highest value so far never falls, so bisection on it finds the step. Within that step
        the history itself counts, since it may come up from far below an earlier peak.
        """
        highest = np.maximum.accumulate(shares, axis=-1)
        last, below = len(self.ages) - 1, np.zeros((*level.shape, 1), int)
        for bit in 2 ** np.arange(last.bit_length())[::-1]:
            further = np.minimum(below + bit, last - 1)
            is_below = np.take_along_axis(highest, further, axis=-1) < level[..., None]
            below = np.where(is_below, further, below)
        pair = np.minimum(below + np.arange(2), last)
        around = np.take_along_axis(shares, pair, axis=-1)
        return first_crossing(self.ages[pair], around, level[..., None])
