"""The places of a map, as weights on the spots of a zone.

The spots take covers from all over the range of the readings. A place is then a weighted mean of
them: by how likely their cover is, given its reading, and by how likely its potential is, given
whether their steel corrodes. Places with nearly the same two readings form one class.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, special

from ...common.arrays import Floats, Indices, Mask
from ...common.errors import InputError
from ...inputs.scenario.maps import places_in
from ...inputs.scenario.observation_tables import MapTable
from ...inputs.scenario.realization import as_deck, nominal_deck, realize_batch
from ...inputs.scenario.scenario import Scenario
from ..draws.input_map import Draws, InputMap, keys_of, values_at_quantile
from .potentials import Potentials

COVER = "deck.cover"  # the input whose distribution a map replaces
COVER_STEP = 1 / 16  # the width of a class, in errors of a reading
RATIO_STEP = 0.05  # the width of a class, in ln(active/passive)
LARGEST_RATIO = 14.0
REACH = 3.5  # how far from a reading a cover is drawn, in errors
BIN = 0.25  # the width of a bin of spots, in errors
THINNEST = 0.001  # m
MOST_APART = 2.4  # the factor by which the readings may differ from the scenario's cover
USUAL_RANGE = 16  # of the covers, in errors, over which the usual number of spots is enough


def gained_cover(scenario: Scenario, drawn: Draws, age: float) -> Floats:
    """What repairs have added to the cover before an age, in spots with the `drawn` inputs."""
    values = InputMap(scenario, ()).completed(drawn)
    treatments = realize_batch(scenario, values).treatments
    cover = values[COVER][:, None]
    for event in sorted(treatments.new_tops if treatments else (), key=lambda e: np.median(e.age)):
        left = cover if event.removes is None else np.maximum(cover - event.removes, 0.0)
        cover = np.where(event.age < age, left + (event.adds.thickness if event.adds else 0), cover)
    return np.asarray(cover[:, 0] - values[COVER])


def nominal_cover(scenario: Scenario, age: float) -> float:
    """The cover that a meter would read at an age, on the nominal deck."""
    deck = nominal_deck(scenario)
    return float(deck.cover + deck.zone + gained_cover(scenario, {}, age)[0])


@dataclass(frozen=True)
class Places:
    """The places of a map that lie in one zone."""

    age: float
    #: Their numbers in the map, and the class of each.
    numbers: Indices
    classes: Indices
    #: Each class's size, its row of `masses`, and active/(active + passive) for the densities of
    #: its potential.
    sizes: Floats
    rows: Indices
    active: Floats
    #: Row × bin: the probability of a cover between two `edges`, which count from that day's top.
    masses: Floats
    edges: Floats
    #: The exponent on the likelihood of the potentials; 0 without any.
    power: float
    #: The distribution of the spots' cover as built, and the factor on their number.
    cover: dict[str, Any] | None = None
    more_spots: int = 1

    @classmethod
    def of(
        cls, table: MapTable, zone: int, scenario: Scenario, potentials: Potentials | None
    ) -> "Places | None":
        every = places_in(table.places)
        if not len(numbers := np.flatnonzero(every.zone == zone)):
            return None
        covers = every.cover[numbers]
        volts = every.potential[numbers]
        steps = np.zeros(len(numbers))
        power = 0.0
        if potentials and not np.isnan(volts).all():
            ratios = np.nan_to_num(potentials.populations.log_ratio(volts))
            steps = np.rint(ratios.clip(-LARGEST_RATIO, LARGEST_RATIO) / RATIO_STEP)
            power = potentials.independent / potentials.readings
        error = table.cover_error or 1.0
        levels = np.nan_to_num(np.rint(covers / (COVER_STEP * error)), nan=-1.0)
        readings, rows = np.unique(levels, return_inverse=True)
        kinds, classes = np.unique(rows + 1j * steps, return_inverse=True)
        sizes = np.bincount(classes).astype(float)
        active = special.expit(kinds.imag * RATIO_STEP)
        common = table.age, numbers, classes, sizes, kinds.real.astype(int), active
        if readings.max() < 0:
            return cls(*common, np.ones((1, 1)), np.array([-np.inf, np.inf]), power)
        gain = float(gained_cover(scenario, {}, table.age)[0])
        usual = nominal_cover(scenario, table.age)
        _check_covers(scenario, float(np.nanmedian(covers)), usual, gain)
        edges, masses = _masses(scenario, readings * COVER_STEP * error, error, gain)
        # Half of the spots lie as the places do, and half evenly.
        counts = np.bincount(rows) @ masses / len(rows) + 1 / masses.shape[1]
        cover = {"dist": "histogram", "edges": edges - gain, "counts": counts, "unit": "m"}
        more = 2 ** round(np.log2(np.clip(np.ptp(edges) / error / USUAL_RANGE, 1, 8)))
        return cls(*common, masses, edges, power, cover, more)

    def on(self, scenario: Scenario, drawn: Draws, count: int) -> "Weighting":
        if self.cover is None:
            return Weighting(self, np.zeros(count, int))
        covers = drawn[COVER] + gained_cover(scenario, drawn, self.age)
        return Weighting(self, self.edges[1:-1].searchsorted(covers))


def _check_covers(scenario: Scenario, median: float, usual: float, gain: float) -> None:
    if not usual / MOST_APART < median < usual * MOST_APART or median <= gain:
        raise InputError(
            f"The map has a median cover of {1000 * median:.3g} mm, where deck.cover and any "
            f"overlays give {1000 * usual:.3g} mm. Check its unit, and the scenario."
        )
    linked = [key for pair in scenario.tables.correlation for key in pair.between]
    if COVER in keys_of(scenario, "structure") or COVER in map(scenario.source_of, linked):
        raise InputError(
            "A map gives each place its cover, so deck.cover can have neither the structure's "
            "scope nor a correlation. Remove that."
        )


def _masses(
    scenario: Scenario, readings: Floats, error: float, gain: float
) -> tuple[Floats, Floats]:
    """The bins' edges, and reading × bin. A reading below 0 is a blank, and has the prior."""
    law = scenario.random.get(COVER)
    evenly = (np.arange(4000) + 0.5) / 4000
    blank = gain + (law.quantile(evenly) if law else scenario.nominal()[COVER])
    measured = readings[readings >= 0]
    ends = [measured[0] - REACH * error, measured[-1] + REACH * error]
    if readings[0] < 0:
        ends += [blank.min() - BIN * error / 2, blank.max() + BIN * error / 2]
    thinnest = as_deck(realize_batch(scenario, values_at_quantile(scenario, 1e-9)))
    thickness = (thinnest.thickness + thinnest.zone).item()
    if measured[-1] - gain >= thickness:
        raise InputError("The map has a cover that lies beyond the slab. Check deck.thickness.")
    low = max(min(ends), gain + THINNEST, THINNEST)
    high = min(max(ends), gain + 0.99 * thickness)
    edges = np.linspace(low, high, max(round((high - low) / (BIN * error)), 1) + 1)
    inner = np.concatenate([[-np.inf], edges[1:-1], [np.inf]])
    masses = np.diff(special.ndtr((inner - readings[:, None]) / error))
    masses[readings < 0] = np.histogram(blank, inner)[0] / len(blank)
    return edges, masses


@dataclass(frozen=True)
class Weighting:
    """The weights of a zone's spots. `is_active` is structure × spot, at the map's age."""

    places: Places
    #: Each spot's bin of covers.
    bins: Indices

    @functools.cached_property
    def _kernel(self) -> Floats:
        """The weight of one spot of each bin, as row × bin."""
        masses = self.places.masses
        counts = np.bincount(self.bins, minlength=masses.shape[1])
        filled = np.flatnonzero(counts)
        nearest = filled[abs(np.arange(len(counts))[:, None] - filled).argmin(axis=1)]
        return masses @ np.eye(len(counts))[nearest] / np.maximum(counts, 1)

    @functools.cached_property
    def _by_row(self) -> Any:
        rows = self.places.rows
        return sparse.csr_array((self.places.sizes, (rows, np.arange(len(rows)))))

    @functools.cached_property
    def before(self) -> Floats:
        """The weight of each spot, from the covers alone."""
        by_bin = np.asarray(self._by_row.sum(axis=1) @ self._kernel)
        return by_bin[self.bins] / len(self.places.numbers)

    def labels(self, is_active: Mask) -> Indices:
        """Number each spot by its structure, its state and its bin, in that order."""
        states = 2 * np.arange(len(is_active))[:, None] + is_active
        return states * self._kernel.shape[1] + self.bins

    def _likelihoods(self, is_active: Mask) -> Floats:
        """The likelihood of a place's potential, as structure × class."""
        shape = len(is_active), 2, self._kernel.shape[1]
        counts = np.bincount(self.labels(is_active).ravel(), minlength=np.prod(shape))
        corroding = (counts.reshape(shape)[:, 1] @ self._kernel.T).clip(0, 1)[:, self.places.rows]
        return 1 - self.places.active + corroding * (2 * self.places.active - 1)

    def weights(self, is_active: Mask) -> tuple[Floats, Floats]:
        """The weights after the potentials, as structure × spot; and the log-likelihoods."""
        places = self.places
        likelihoods = self._likelihoods(is_active)
        states = (self._by_row @ (p / likelihoods).T for p in (1 - places.active, places.active))
        by_bin = np.stack([state.T @ self._kernel for state in states], axis=1)
        after = by_bin.ravel()[self.labels(is_active)] / len(places.numbers)
        return after, places.power * np.log(likelihoods) @ places.sizes

    def probabilities(self, is_active: Mask, counts: Floats) -> Floats:
        """An event's probabilities as class × age, summed over structures, from label × age."""
        places = self.places
        inverse = 1 / self._likelihoods(is_active)
        by_row = self._kernel @ counts.reshape(len(is_active), 2, self._kernel.shape[1], -1)
        found = np.empty((len(places.rows), counts.shape[-1]))
        edges = places.rows.searchsorted(np.arange(len(self._kernel) + 1))
        for row, own in enumerate(map(slice, edges[:-1], edges[1:])):
            passive, active = (inverse[:, own].T @ by_row[:, state, row] for state in (0, 1))
            found[own] = passive + places.active[own, None] * (active - passive)
        return found
