"""The shares, means and maps that the spots of one zone give on some structures."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices, Mask, Numbers
from ...inputs.scenario.new_deck import new_deck_values
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.works import realize_costs
from ...physics.costs import TRAFFIC_CONTROL, USER_DELAY, Spell
from ...physics.outputs import limit_states, quantities
from ...solvers.outcome import INITIATION, Outcome, outcome_of_ages
from ..draws.importance import GROUPS
from ..draws.input_map import Draws
from .places import Weighting
from .solved_spots import SolvedSpots
from .spots import ExactSpots, spot_batch
from .zone_closures import of_other_zones
from .zones import Zone

ROWS = 1 << 17  # spots at a time
_MOMENT = 1e-6  # years, by which the solvers round an age
_BUCKETS = 2048
Spots = ExactSpots | SolvedSpots


def outcome(
    scenario: Scenario,
    spots: Spots,
    structures: Draws,
    count: int,
    today: float | None = None,
    new_deck: Outcome | None = None,
) -> Outcome:
    """The events and outputs of the members of `spot_batch`, without their concentrations."""
    batch = replace(spot_batch(scenario, spots.draws, structures, count), today=today)
    ages, rates = spots.corrosion(structures, batch, count)
    return outcome_of_ages(batch, ages, new_deck, rates=rates)


def events(found: Outcome, bar: int) -> dict[str, list[Spell]]:
    """The spells of a bar's events, by their keys in a result."""
    names = {"initiation": INITIATION}
    names |= {each.key: each.name for each in limit_states() if each.name in found.outputs[bar]}
    return {key: found.spells(bar, name) for key, name in names.items()}


def places_among(ages: Floats, values: Floats) -> Indices:
    """`ages.searchsorted(values)`, which is several times faster for many values in no order.

    The years are cut into even buckets. Only a value that shares its bucket with an age is sought.
    """
    scale = (_BUCKETS - 2) / max(ages[-1], _MOMENT)

    def bucket(years: Floats) -> Indices:
        return np.fmin(years * scale, _BUCKETS - 1).clip(0).astype(np.intp)

    counts = np.bincount(bucket(ages), minlength=_BUCKETS)
    places = np.where(counts, -1, counts.cumsum()).take(bucket(values))
    unsure = np.flatnonzero(places < 0)
    places[unsure] = ages.searchsorted(values[unsure])
    return places


def weighted_counts(
    spells: Sequence[Spell], ages: Floats, labels: Indices, weights: Sequence[Floats | None]
) -> Floats:
    """Count the spots that are in one of their spells, as set of weights × label × age.

    At the age of a renewal, the result is the state just before it.
    """
    size = (int(labels.max()) + 1) * (len(ages) + 1)
    found = np.zeros((len(weights), size))
    cells = labels.ravel() * (len(ages) + 1)
    renewal: Numbers = -np.inf
    for start, end in spells:
        begun = np.flatnonzero(start < np.inf)
        since = start.take(begun)
        if np.ndim(renewal):
            since += (start == renewal).take(begun) * (3 * _MOMENT)
        renewal = end
        own = cells.take(begun)
        first = own + places_among(ages + _MOMENT, since)
        changes = [(1.0, first)]
        if np.ndim(end):
            last = own + places_among(ages - _MOMENT, np.broadcast_to(end, start.shape)[begun])
            changes.append((-1.0, np.maximum(last, first)))
        for row, weight in zip(found, weights, strict=True):
            of_begun = None if weight is None else weight.take(begun)
            for sign, places in changes:
                row += sign * np.bincount(places, of_begun, size)
    return found.reshape(len(weights), -1, len(ages) + 1).cumsum(axis=2)[..., :-1].clip(0)


class Prediction(NamedTuple):
    """A zone's results by bar and key. A state is after a map's potentials, or before them."""

    #: State × structure × group × age: each group's part of the share.
    shares: dict[tuple[int, str], Floats]
    #: State × structure: the mean of a quantity.
    means: dict[tuple[int, str], Floats]
    #: Structure × group: each group's part of the spots.
    sizes: Floats
    log_likelihood: Floats
    #: The target's quantile of each structure's ages, if the spots have one life and equal weights.
    lives: dict[tuple[int, str], Floats]


@dataclass(frozen=True)
class ZoneSpots:
    zone: Zone
    spots: Spots
    #: The spots of the deck that replaces it.
    new: Spots | None = None

    @property
    def size(self) -> int:
        return len(self.spots.draws.groups)

    @property
    def solved(self) -> list[SolvedSpots]:
        return [each for each in (self.spots, self.new) if isinstance(each, SolvedSpots)]

    def with_solver_error(self) -> "ZoneSpots":
        def lowered(spots: Spots) -> Spots:
            return replace(spots, is_lowered=True) if isinstance(spots, SolvedSpots) else spots

        return ZoneSpots(self.zone, lowered(self.spots), self.new and lowered(self.new))

    @functools.cached_property
    def weighting(self) -> Weighting | None:
        places = self.zone.places
        return places.on(self.zone.scenario, self.spots.draws.values, self.size) if places else None

    def _outcome(self, structures: Draws, count: int, today: float | None) -> Outcome:
        own = self.zone.own(structures)
        new = None
        if self.new and (new_deck := self.zone.given.new_deck):
            new = outcome(new_deck, self.new, new_deck_values(self.zone.given, own), count)
            # A new deck's spots are not the old one's, so a map must not weigh them by their order.
            order = np.random.default_rng(0).permutation(self.size)
            new = new.taken((np.arange(count)[:, None] * self.size + order).ravel())
        return outcome(self.zone.scenario, self.spots, own, count, today, new)

    def _is_active(self, found: Outcome, bar: int) -> Mask:
        assert self.zone.places is not None
        age = self.zone.places.age
        spells = found.spells(bar, INITIATION)
        within = [(start <= age + _MOMENT) & (end >= age - _MOMENT) for start, end in spells]
        return np.any(within, axis=0).reshape(-1, self.size)

    def _weights(self, found: Outcome, count: int, bar: int) -> tuple[list[Floats], Floats]:
        """The spots' weights after and before the potentials, and the potentials' likelihood."""
        if self.weighting is None:
            return [np.full(count * self.size, 1 / self.size)], np.zeros(count)
        before = np.tile(self.weighting.before, count)
        if not self.weighting.places.power:
            return [before], np.zeros(count)
        after, likelihood = self.weighting.weights(self._is_active(found, bar))
        return [after.ravel(), before], likelihood

    def predict(
        self, structures: Draws, count: int, ages: Floats, bar: int, today: float | None
    ) -> Prediction:
        """Predict some structures. The potentials are of `bar`, and costs count from `today`."""
        found = self._outcome(structures, count, today)
        weights, likelihood = self._weights(found, count, bar)
        labels = np.arange(count)[:, None] * GROUPS + self.spots.draws.groups
        sizes = np.bincount(labels.ravel(), weights[0]).reshape(count, -1)
        result = Prediction({}, {}, sizes, likelihood, {})
        target = self.zone.scenario.analysis.target_probability
        rank = max(int(np.ceil(self.size * target - 1e-9)), 1) - 1
        for number, outputs in enumerate(found.outputs):
            for key, spells in events(found, number).items():
                counts = weighted_counts(spells, ages, labels, weights)
                result.shares[number, key] = counts.reshape(len(weights), count, -1, len(ages))
                if self.weighting is None and len(spells) == 1 and self.zone.fraction == 1:
                    starts = spells[0].start.reshape(count, -1)
                    result.lives[number, key] = np.partition(starts, rank, axis=1)[:, rank]
            for output in quantities():
                if output.name in outputs and (values := outputs[output.name][0]).ndim == 1:
                    sums = [(values * w).reshape(count, -1).sum(axis=1) for w in weights]
                    result.means[number, output.key] = np.array(sums)
        whole = self.zone.whole
        if whole.zones and whole.tables.costs and whole.tables.costs.prices_closures:
            traffic, delay = of_other_zones(whole, self.zone.name, structures, count, today)
            added = {TRAFFIC_CONTROL: traffic, USER_DELAY: delay, "present_cost": traffic + delay}
            for (_, key), means in result.means.items():
                means += added.get(key, 0.0)
        return result

    def maps(
        self, structures: Draws, count: int, ages: Floats, bar: int
    ) -> dict[tuple[int, str], Floats]:
        """The probabilities by bar and event, as class of places × age, summed over structures."""
        assert self.weighting is not None
        found = self._outcome(structures, count, None)
        is_active = self._is_active(found, bar)
        labels = self.weighting.labels(is_active)
        size = 2 * count * self.weighting.places.masses.shape[1]
        maps = {}
        for number in range(len(found.outputs)):
            for key, spells in events(found, number).items():
                (counts,) = weighted_counts(spells, ages, labels, [None])
                counts = np.pad(counts, [(0, size - len(counts)), (0, 0)])
                maps[number, key] = self.weighting.probabilities(is_active, counts)
        return maps

    def patching(
        self, structures: Draws, count: int, ages: Floats, bar: int, today: float
    ) -> Floats:
        """The present cost of repairs, then their cost at today's prices before each age.

        Both are per m², and summed over the structures. The first row has all repairs, and the
        second those of steel that is renewed before the horizon.
        """
        found = self._outcome(structures, count, today)
        batch = spot_batch(self.zone.scenario, self.spots.draws, self.zone.own(structures), count)
        costs = realize_costs(self.zone.scenario, batch.values, today)
        weights = self._weights(found, count, bar)[0][0]
        damaged = events(found, 0).get("damage", [])
        renewed = [Spell(np.where(end < costs.horizon, age, np.inf), end) for age, end in damaged]
        rows = []
        for spells in (damaged, renewed):
            spent = [costs.repairs(spells, costs.horizon)]
            spent += [costs.undiscounted().repairs(spells, age) for age in ages]
            rows.append([np.sum(weights * each) for each in spent])
        return np.array(rows)
