"""The places of a map, as weights on the spots of a zone.

The spots take covers from all over the range of the readings. A place is then a weighted mean of
them: by how likely their cover is, given its reading, and by how likely its potential is, given
whether their steel corrodes. Places with nearly the same two readings form one class.
"""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special

from ...common.arrays import Floats, Indices, Mask
from ...common.errors import InputError
from ...inputs.scenario.maps import places_in
from ...inputs.scenario.realization import Values
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.schema import MapTable
from .potentials import Potentials

#: The steps within a class: of the cover in errors of a reading, and of ln(active/passive).
COVER_STEP, RATIO_STEP, LARGEST_RATIO = 1 / 16, 0.05, 14.0
#: In errors of a reading: how far from it a cover is drawn, and the width of a bin of spots.
REACH, BIN = 3.5, 0.25
THINNEST = 0.001  # m
#: The factor by which the readings may differ from the scenario's cover.
MOST_APART = 2.4
#: Over a range of covers of this many errors, the usual number of spots is enough.
USUAL_RANGE = 16


def gained_cover(scenario: Scenario, values: Values, age: float) -> Any:
    """What overlays have added to the cover before an age."""
    names, nominal = [f"overlays.{name}" for name in scenario.tables.overlays], scenario.nominal()
    values = nominal | dict(values)
    cover = values["deck.cover"]
    for name in sorted(names, key=lambda name: nominal[f"{name}.age"][0]):
        left = np.maximum(cover - values[f"{name}.milling"], 0.0)
        laid = left + values.get(f"{name}.thickness", 0.0)
        cover = np.where(values[f"{name}.age"] < age, laid, cover)
    return cover - values["deck.cover"]


@dataclass(frozen=True)
class Places:
    """Those of one zone."""

    age: float
    #: Their numbers in the map, and the class of each.
    numbers: Indices
    classes: Indices
    #: Of each class: its size, its row of `masses`, and active/(active + passive) for the densities
    #: of its potential.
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
        covers, volts = every.cover[numbers], every.potential[numbers]
        steps, power, error = np.zeros(len(numbers)), 0.0, table.cover_error or 1.0
        if potentials and not np.isnan(volts).all():
            ratios = np.nan_to_num(potentials.populations.log_ratio(volts))
            steps = np.rint(ratios.clip(-LARGEST_RATIO, LARGEST_RATIO) / RATIO_STEP)
            power = potentials.independent / potentials.readings
        levels = np.nan_to_num(np.rint(covers / (COVER_STEP * error)), nan=-1.0)
        readings, rows = np.unique(levels, return_inverse=True)
        kinds, classes, sizes = np.unique(
            rows + 1j * steps, return_inverse=True, return_counts=True
        )
        active = special.expit(kinds.imag * RATIO_STEP)
        common = table.age, numbers, classes, sizes.astype(float), kinds.real.astype(int), active
        if readings.max() < 0:
            return cls(*common, np.ones((1, 1)), np.array([-np.inf, np.inf]), power)
        gain = float(gained_cover(scenario, {}, table.age)[0])
        _check_covers(scenario, float(np.nanmedian(covers)), gain)
        edges, masses = _masses(scenario, readings * COVER_STEP * error, error, gain)
        # Half of the spots lie as the places do, and half evenly.
        counts = np.bincount(rows) @ masses / len(rows) + 1 / masses.shape[1]
        cover = {"dist": "histogram", "edges": edges - gain, "counts": counts, "unit": "m"}
        more = 2 ** round(np.log2(np.clip(np.ptp(edges) / error / USUAL_RANGE, 1, 8)))
        return cls(*common, masses, edges, power, cover, more)

    def on(self, scenario: Scenario, drawn: Values, count: int) -> "Weighting":
        if self.cover is None:
            return Weighting(self, np.zeros(count, int))
        covers = drawn["deck.cover"] + gained_cover(scenario, drawn, self.age)
        return Weighting(self, self.edges[1:-1].searchsorted(covers))


def _check_covers(scenario: Scenario, median: float, gain: float) -> None:
    usual, law = (
        float(scenario.nominal()["deck.cover"][0]) + gain,
        scenario.random.get("deck.cover"),
    )
    if not usual / MOST_APART < median < usual * MOST_APART or median <= gain:
        raise InputError(
            f"The map has a median cover of {1000 * median:.3g} mm, where deck.cover and any "
            f"overlays give {1000 * usual:.3g} mm. Check its unit, and the scenario."
        )
    linked = [key for pair in scenario.tables.correlation for key in pair.between]
    if (law and law.scope != "spot") or "deck.cover" in map(scenario.source_of, linked):
        raise InputError(
            "A map gives each place its cover, so deck.cover can have neither the structure's "
            "scope nor a correlation. Remove that."
        )


def _masses(
    scenario: Scenario, readings: Floats, error: float, gain: float
) -> tuple[Floats, Floats]:
    """A reading below 0 stands for a blank, whose cover is as the scenario has it."""
    law, nominal = scenario.random.get("deck.cover"), scenario.nominal()
    shares = (np.arange(4000) + 0.5) / 4000
    blank = gain + (law.quantile(shares) if law else nominal["deck.cover"])
    measured = readings[readings >= 0]
    ends = [measured[0] - REACH * error, measured[-1] + REACH * error]
    ends += (
        [blank.min() - BIN * error / 2, blank.max() + BIN * error / 2] if readings[0] < 0 else []
    )
    slab = scenario.random.get("deck.thickness")
    thickness = float(slab.quantile(1e-9) if slab else nominal["deck.thickness"][0])
    if measured[-1] - gain >= thickness:
        raise InputError("The map has a cover that lies beyond the slab. Check deck.thickness.")
    low, high = max(min(ends), gain + THINNEST, THINNEST), min(max(ends), gain + 0.99 * thickness)
    edges = np.linspace(low, high, max(round((high - low) / (BIN * error)), 1) + 1)
    inner = np.concatenate([[-np.inf], edges[1:-1], [np.inf]])
    masses = np.diff(special.ndtr((inner - readings[:, None]) / error))
    masses[readings < 0] = np.histogram(blank, inner)[0] / len(blank)
    return edges, masses


class Weights(NamedTuple):
    """Each sums to 1 over the spots of a structure."""

    #: Structure × spot, after the potentials.
    after: Floats
    log_likelihood: Floats


@dataclass(frozen=True)
class Weighting:
    places: Places
    #: Of each spot.
    bins: Indices

    @functools.cached_property
    def _kernel(self) -> Floats:
        """Row × bin: the weight of each one spot in it."""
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
        return np.asarray(self._by_row.sum(axis=1) @ self._kernel)[self.bins] / len(
            self.places.numbers
        )

    def labels(self, is_active: Mask) -> Indices:
        """Structure × spot: a number for each structure, state and bin, in that order."""
        states = 2 * np.arange(len(is_active))[:, None] + is_active
        return states * self._kernel.shape[1] + self.bins

    def _likelihoods(self, is_active: Mask) -> Floats:
        """Structure × class."""
        count, bins, places = len(is_active), self._kernel.shape[1], self.places
        counts = np.bincount(self.labels(is_active).ravel(), minlength=2 * count * bins)
        corroding = (counts.reshape(count, 2, bins)[:, 1] @ self._kernel.T).clip(0, 1)
        return 1 - places.active + corroding[:, places.rows] * (2 * places.active - 1)

    def weights(self, is_active: Mask) -> Weights:
        """`is_active` is structure × spot: whether the steel corrodes at the map's age."""
        places, likelihoods = self.places, self._likelihoods(is_active)
        states = (
            self._by_row @ (share / likelihoods).T for share in (1 - places.active, places.active)
        )
        by_bin = np.stack([state.T @ self._kernel for state in states], axis=1)
        after = by_bin.ravel()[self.labels(is_active)] / len(places.numbers)
        return Weights(after, places.power * np.log(likelihoods) @ places.sizes)

    def probabilities(self, is_active: Mask, counts: Floats) -> Floats:
        """Class × age, summed over structures. `counts` are of an event, by `labels` and age."""
        places, inverse = self.places, 1 / self._likelihoods(is_active)
        by_row = self._kernel @ counts.reshape(len(is_active), 2, self._kernel.shape[1], -1)
        found = np.empty((len(places.rows), counts.shape[-1]))
        edges = places.rows.searchsorted(np.arange(len(self._kernel) + 1))
        for row, own in enumerate(map(slice, edges[:-1], edges[1:])):
            passive, active = (inverse[:, own].T @ by_row[:, state, row] for state in (0, 1))
            found[own] = passive + places.active[own, None] * (active - passive)
        return found
