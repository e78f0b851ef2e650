"""What the spots of one zone come to, for each of some structures."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices, Mask
from ...inputs.scenario.realization import new_deck_values, realize_costs
from ...physics.costs import Spell
from ...physics.outputs import limit_states, quantities
from ...solvers.outcome import INITIATION, Outcome
from .places import Weighting
from .spots import GROUPS, Spots, outcome, spot_values
from .zones import Structures, Zone

ROWS = 1 << 16  # spots at a time
_MOMENT = 1e-6  # years, by which the solvers round an age


def events(found: Outcome, bar: int) -> dict[str, list[Spell]]:
    """By their keys in a result."""
    names = {each.key: each.name for each in limit_states() if each.name in found.outputs[bar]}
    return {
        key: found.spells(bar, name) for key, name in ({"initiation": INITIATION} | names).items()
    }


def counted(
    spells: Sequence[Spell], ages: Floats, labels: Indices, weights: Sequence[Floats | None]
) -> Floats:
    """For each of `weights`, label × age: the spots that are in one of their spells.

    An age at which steel is renewed shows its eve.
    """
    size = (int(labels.max()) + 1) * (len(ages) + 1)
    found = np.zeros((len(weights), size))
    cells = labels.ravel() * (len(ages) + 1)
    for start, end in spells:
        first = (ages + _MOMENT).searchsorted(start)
        changes = [(1.0, first)]
        if np.ndim(end):
            changes.append((-1.0, np.maximum((ages - _MOMENT).searchsorted(end), first)))
        for sign, places in changes:
            for row, weight in zip(found, weights, strict=True):
                row += sign * np.bincount(cells + places, weight, size)
    return found.reshape(len(weights), -1, len(ages) + 1).cumsum(axis=2)[..., :-1].clip(0)


class Prediction(NamedTuple):
    """Columns by bar and key. The first axis is after and, with potentials, before those."""

    #: Then structure × group × age: each group's part of the share.
    shares: dict[tuple[int, str], Floats]
    #: Then structure: the mean of a quantity.
    means: dict[tuple[int, str], Floats]
    #: Structure × group: its part of the spots.
    sizes: Floats
    log_likelihood: Floats
    #: Structure: the age of the spot with the target's rank, where all count alike and for good.
    lives: dict[tuple[int, str], Floats]


@dataclass(frozen=True)
class ZoneSpots:
    zone: Zone
    spots: Spots
    #: Those of the deck that replaces it.
    new: Spots | None = None

    @property
    def size(self) -> int:
        return len(self.spots.groups)

    @functools.cached_property
    def weighting(self) -> Weighting | None:
        places = self.zone.places
        return places.on(self.zone.scenario, self.spots.drawn, self.size) if places else None

    def _outcome(self, structures: Structures, count: int, today: float | None) -> Outcome:
        own, given, new = self.zone.own(structures), self.zone.given, None
        if self.new and given.new_deck:
            new = outcome(given.new_deck, self.new, new_deck_values(given, own), count)
            # A new deck's spots are not the old one's, so a map must not weigh them by their order.
            order = np.random.default_rng(0).permutation(self.size)
            new = new.taken((np.arange(count)[:, None] * self.size + order).ravel())
        return outcome(self.zone.scenario, self.spots, own, count, today, new)

    def _is_active(self, found: Outcome, bar: int) -> Mask:
        assert self.zone.places is not None
        age, spells = self.zone.places.age, found.spells(bar, INITIATION)
        within = [(start <= age + _MOMENT) & (end >= age - _MOMENT) for start, end in spells]
        return np.logical_or.reduce(within).reshape(-1, self.size)  # type: ignore[no-any-return]

    def _weights(self, found: Outcome, count: int, bar: int) -> tuple[list[Floats], Floats]:
        """Of all spots, after and before the potentials; and the likelihood of those."""
        if self.weighting is None:
            return [np.full(count * self.size, 1 / self.size)], np.zeros(count)
        before = np.tile(self.weighting.before, count)
        if not self.weighting.places.power:
            return [before], np.zeros(count)
        after, likelihood = self.weighting.weights(self._is_active(found, bar))
        return [after.ravel(), before], likelihood

    def predict(
        self, structures: Structures, count: int, ages: Floats, bar: int, today: float | None
    ) -> Prediction:
        """`bar` is the one that the potentials are of. Costs count from `today`, if it is given."""
        found = self._outcome(structures, count, today)
        weights, likelihood = self._weights(found, count, bar)
        labels = np.arange(count)[:, None] * GROUPS + self.spots.groups
        sizes = np.bincount(labels.ravel(), weights[0]).reshape(count, -1)
        result = Prediction({}, {}, sizes, likelihood, {})
        target = self.zone.scenario.analysis.target_probability
        rank = max(int(np.ceil(self.size * target - 1e-9)), 1) - 1
        for number, outputs in enumerate(found.outputs):
            for key, spells in events(found, number).items():
                counts = counted(spells, ages, labels, weights)
                result.shares[number, key] = counts.reshape(len(weights), count, -1, len(ages))
                if self.weighting is None and len(spells) == 1 and self.zone.share == 1:
                    starts = spells[0].start.reshape(count, -1)
                    result.lives[number, key] = np.partition(starts, rank, axis=1)[:, rank]
            for output in quantities():
                if output.name in outputs and (values := outputs[output.name][0]).ndim == 1:
                    sums = [(values * w).reshape(count, -1).sum(axis=1) for w in weights]
                    result.means[number, output.key] = np.array(sums)
        return result

    def maps(
        self, structures: Structures, count: int, ages: Floats, bar: int
    ) -> dict[tuple[int, str], Floats]:
        """By bar and event, class of places × age: probabilities, summed over the structures."""
        assert self.weighting is not None
        found, maps = self._outcome(structures, count, None), {}
        is_active = self._is_active(found, bar)
        labels = self.weighting.labels(is_active)
        shape = (2 * count * self.weighting.places.masses.shape[1], len(ages))
        for number in range(len(found.outputs)):
            for key, spells in events(found, number).items():
                (some,), counts = counted(spells, ages, labels, [None]), np.zeros(shape)
                counts[: len(some)] = some
                maps[number, key] = self.weighting.probabilities(is_active, counts)
        return maps

    def patching(
        self, structures: Structures, count: int, ages: Floats, bar: int, today: float
    ) -> Floats:
        """Per m² and summed over the structures: the present cost of all repairs, and then what
        they cost at today's prices before each age."""
        scenario, found = self.zone.scenario, self._outcome(structures, count, today)
        values: Mapping[str, Any] = spot_values(
            scenario, self.spots, self.zone.own(structures), count
        )
        costs, weights = (
            realize_costs(scenario, values, today),
            self._weights(found, count, bar)[0][0],
        )
        damaged, plain = events(found, 0).get("damage", []), costs.undiscounted()
        spent = [
            costs.repairs(damaged, costs.horizon),
            *(plain.repairs(damaged, age) for age in ages),
        ]
        return np.array([np.sum(weights * each) for each in spent])
