"""The ages at which spots start to corrode, read from the history of their chloride.

With a model's own threshold, the history is that of the chloride less the threshold. A model's own
corrosion rate adds a second history for each bar, which is the integral of that rate.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats, Numbers
from ...inputs.scenario.scenario import Scenario
from ...physics.member import Bar, Member
from ...physics.model import CHLORIDE, RATE, RATE_INTEGRAL, THRESHOLD
from ...physics.steel_loss import RateIntegral
from ...solvers.accuracy import allowed_error
from ...solvers.batch import Batch
from ...solvers.outcome import INITIATION, LIVES, by_life, spells_of
from ..draws.input_map import Draws
from .spots import Corrosion, SpotDraws
from .time_grid import earliest_kept

#: Each solved spot serves this many, with other thresholds and surface values.
REUSES = 8
#: The loss of radius (m) that is 1 in a history. It is about that which cracks a cover.
LOSS_SCALE = 1e-4
#: A normalised margin that is above 0 by more than a straight line may deviate from its history.
_JUST_REACHED = 1e-3
#: From a bar's number and the name of an array in a result file to that array of some members.
BarArrays = Callable[[int, str], Floats]


def history_ages(scenario: Scenario) -> Floats:
    """The ages of `spot_histories`: the output times, after a 0 unless they start at a profile."""
    return scenario.times if earliest_kept(scenario) else np.append(0.0, scenario.times)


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


def spot_histories(scenario: Scenario, members: Member, arrays: BarArrays) -> Floats:
    """History × member × age: one for each bar, and with a model's own rate a second for each."""
    bars = range(len(members.bars))
    if scenario.tables.model_gives(THRESHOLD):
        found = [_margins(scenario, members, functools.partial(arrays, bar)) for bar in bars]
        starts = [each[:, :1] for each in found]
    else:
        found = [_normalised(members, arrays(bar, CHLORIDE)) for bar in bars]
        # A bar that a crack holds at the surface value has it from the start.
        starts = [np.where(abs(each[:, :1] - 1) < 1e-6, each[:, :1], 0.0) for each in found]
    if scenario.tables.model_gives(RATE):
        found += [arrays(bar, RATE_INTEGRAL) / LOSS_SCALE for bar in bars]
        starts += [np.zeros_like(starts[0]) for _ in bars]
    if earliest_kept(scenario):
        return np.array(found, "f4")
    return np.concatenate([starts, found], axis=2, dtype="f4")


def _normalised(members: Member, concentration: Floats) -> Floats:
    """The normalised concentration as member × age: 0 at first, and 1 at the surface value."""
    found = (concentration - members.initial) / _scale(members)
    if not (members.exposure.never_falls or _renewals(members)):
        found = np.maximum.accumulate(found, axis=1)  # only the peak so far counts, and is smoother
    return np.asarray(found)


def _margins(scenario: Scenario, members: Member, array: Callable[[str], Floats]) -> Floats:
    """A bar's chloride less a model's threshold, normalised, as member × age."""
    found = (array(CHLORIDE) - array(THRESHOLD)) / _scale(members)
    if _renewals(members):
        spells = spells_of(array(by_life(INITIATION)), array(LIVES))
    else:
        spells = spells_of(array(INITIATION), None)
        found = np.maximum.accumulate(found, axis=1)
    for start, end in spells:  # the solver also saw a threshold that dipped between two ages
        is_corroding = (start[:, None] <= scenario.times) & (scenario.times <= np.c_[end])
        found[is_corroding & (found < 0)] = _JUST_REACHED
    return np.asarray(found)


@dataclass(frozen=True)
class SolvedSpots:
    """Spots of which number `n` has the history of the solved spot `n % solved`."""

    draws: SpotDraws
    solved: int
    ages: Floats
    #: From the structures and the inputs of all their spots to their `spot_histories`, as
    #: history × structure × solved spot × age.
    histories: Callable[[Draws, Draws], Floats]
    #: Whether each call of `corrosion` runs a solver.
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

    def corrosion(self, structures: Draws, batch: Batch, count: int) -> Corrosion:
        """The corrosion in the `spot_batch` of `count` structures."""
        members = batch.members
        size = count * len(self.draws.groups)

        def by_spot(values: Numbers) -> Floats:
            """The values of the batch as structure × use × solved spot."""
            return np.broadcast_to(np.ravel(values), size).reshape(count, -1, self.solved)

        values = {key: np.broadcast_to(column, size) for key, column in batch.values.items()}
        histories, integrals = np.split(self.histories(structures, values), [len(members.bars)])
        is_margin = batch.scenario.tables.model_gives(THRESHOLD)
        shift = allowed_error(batch.scenario) if self.is_lowered else 0.0
        found = []
        for renewal in (None, *_renewals(members)):
            for bar, history in zip(members.bars, histories, strict=True):
                level = by_spot(0.0 if is_margin else _normalised_threshold(members, bar))
                level = level.clip(-1e30, 1e30) + shift
                if renewal is None:
                    found.append(crossings(self.ages, history, level).ravel())
                else:
                    found.append(_renewed(self.ages, history, level, by_spot(renewal)).ravel())
        return Corrosion(np.array(found), self._rates(integrals, count) if len(integrals) else None)

    def _rates(self, integrals: Floats, count: int) -> RateIntegral:
        """The integrals of the rate for all spots of `count` structures, from their histories."""
        rising = np.maximum.accumulate(integrals, axis=-1, dtype=float)  # a surrogate's may dip
        values = LOSS_SCALE * rising.reshape(len(integrals), -1, len(self.ages))
        structures = np.arange(count)[:, None] % integrals.shape[1]  # one may stand for all
        rows = structures * self.solved + np.arange(len(self.draws.groups)) % self.solved
        return RateIntegral(self.ages, values, rows.ravel())


def _renewed(ages: Floats, histories: Floats, levels: Floats, renewals: Floats) -> Floats:
    """The `crossings` after some `renewals`, which have the shape of the levels."""
    since = renewals[:, 0] + 1e-6
    first = max(int(ages.searchsorted(since.min(), side="right")) - 1, 0)
    by_age = histories.transpose(2, 0, 1)[first:]  # as they lie in the memory
    later = np.where(ages[first:, None, None] > since, by_age, -1e6)
    return np.maximum(crossings(ages[first:], later.transpose(1, 2, 0), levels), renewals)


def crossings(ages: Floats, histories: Floats, levels: Floats) -> Floats:
    """The first ages at which histories reach their levels (structure × use × spot), or infinity.

    `histories` is structure × spot × age, and one structure may stand for all. The highest value
    so far never falls, so bisection on it finds the step. Within that step the history itself
    counts, since it may come up from far below an earlier peak.
    """
    values = np.ascontiguousarray(histories.transpose(2, 0, 1)).reshape(len(ages), -1)
    width = values.shape[1]
    highest = np.empty((2 ** (len(ages) - 1).bit_length(), width), values.dtype)
    highest[0] = values[0]
    for row in range(1, len(ages)):  # many times faster than np.maximum.accumulate
        np.maximum(highest[row - 1], values[row], out=highest[row])
    highest[len(ages) :] = highest[len(ages) - 1]
    columns = np.arange(width).reshape(len(histories), 1, -1)
    is_reached = highest[-1][columns] >= levels
    reached = np.flatnonzero(is_reached)
    level = levels.take(reached)
    place = np.broadcast_to(columns, levels.shape).take(reached)  # in the flattened arrays
    step = len(highest)
    while step := step // 2:
        place += (highest.ravel()[(step - 1) * width :].take(place) < level) * (step * width)
    after = place // width
    before = place - width * (after > 0)
    early = ages.take(before // width)
    low = values.take(before)
    part = ((level - low) / np.maximum(values.take(place) - low, 1e-30)).clip(0.0, 1.0)
    found = np.full(levels.size, np.inf)
    found[reached] = early + part * (ages.take(after) - early)
    return found.reshape(levels.shape)
