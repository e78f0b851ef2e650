"""Half-cell potentials: their two populations, and how many of the readings are independent."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from ...common.arrays import Floats, Indices
from ...common.errors import InputError
from ...inputs.scenario.maps import places_in
from ...inputs.scenario.observation_tables import MapTable

SEPARATION = 2.0  # from which two populations count as shown (Ashman et al. 1994)
LEAST_GAP = 100.0  # mV, between their means
LEAST_SHARE = 0.03  # of the readings, in the smaller population
HIGHEST_ACTIVE = -200.0  # mV against copper sulphate: corroding steel is seldom above (ASTM C876)
LOWEST_PASSIVE = -350.0  # passive steel is seldom below
#: Readings are of one population if this share lies on its side of those two limits.
MOSTLY = 0.75
#: The mean and the sd (mV) that are taken for a population which a map does not show.
USUAL_ACTIVE = (-400.0, 80.0)
USUAL_PASSIVE = (-200.0, 60.0)
LIMIT_SDS = 2.5  # from each of those two means to the other population's limit
LEAST_SD = 10.0
CENTRES = 300  # readings, around which correlations are summed
RING_RATIO = 1.3


class Populations(NamedTuple):
    """The normal distributions of the potentials of corroding and of passive steel, in mV."""

    active_mean: float
    active_sd: float
    passive_mean: float
    passive_sd: float

    def log_ratio(self, potentials: Floats) -> Floats:
        """The log of the active density over the passive one, kept from rising with the potential.

        Far out, the wider population would otherwise claim the readings on both sides.
        """
        active = self.active_sd**-2
        passive = self.passive_sd**-2
        if active != passive:
            turn = (active * self.active_mean - passive * self.passive_mean) / (active - passive)
            potentials = (np.minimum if active < passive else np.maximum)(potentials, turn)
        return stats.norm.logpdf(potentials, *self[:2]) - stats.norm.logpdf(potentials, *self[2:])


class Potentials(NamedTuple):
    populations: Populations
    readings: int
    independent: float


def potentials_of(table: MapTable) -> Potentials | None:
    places = places_in(table.places)
    if not (given := ~np.isnan(places.potential)).any():
        return None
    volts = places.potential[given]
    independent = table.independent_spots or independent_readings(
        places.x[given], places.y[given], volts, places.zone[given]
    )
    return Potentials(populations_of(table, volts), len(volts), min(independent, len(volts)))


def populations_of(table: MapTable, volts: Floats) -> Populations:
    """The populations that a map states, or else those that fit its readings."""
    if table.active and table.passive:
        return Populations(table.active.mean, table.active.sd, table.passive.mean, table.passive.sd)
    return fitted_populations(volts)


def fitted_populations(volts: Floats) -> Populations:
    """The populations of readings that show two, or only one. Raises InputError if it is open."""
    if found := two_populations(volts) or one_population(volts):
        return found
    raise InputError(
        f"The {len(volts):,} potentials of the map, {volts.mean():.0f} ± {volts.std():.0f} mV, "
        "do not show two populations, one of corroding steel and one of passive. Nor are they "
        "plainly all of one kind. Give both under [map], from places that were opened up or from "
        "a similar deck: active = { mean = -400, sd = 80 } and passive = { mean = -200, sd = 60 }, "
        "say."
    )


def one_population(volts: Floats) -> Populations | None:
    """The populations of readings that are plainly all passive, or all active, by ASTM C876.

    The missing one is the usual one. The other is at least so wide that the two meet near the
    standard's limit, or the tail of a narrow population would be taken for the missing one.
    """
    median = float(np.median(volts))
    spread = max(float(stats.median_abs_deviation(volts, scale="normal")), LEAST_SD)
    passive = np.mean(volts > HIGHEST_ACTIVE)
    active = np.mean(volts < LOWEST_PASSIVE)
    if passive >= MOSTLY and active <= LEAST_SHARE:
        return Populations(
            *USUAL_ACTIVE, median, max(spread, (median - HIGHEST_ACTIVE) / LIMIT_SDS)
        )
    if active >= MOSTLY and passive <= LEAST_SHARE:
        return Populations(
            median, max(spread, (LOWEST_PASSIVE - median) / LIMIT_SDS), *USUAL_PASSIVE
        )
    return None


def two_populations(volts: Floats) -> Populations | None:
    """Fit two populations by expectation maximization. None if the readings do not show two."""
    values, counts = np.unique(volts.round(), return_counts=True)
    starts = np.quantile(volts, (0.1, 0.3, 0.5, 0.7, 0.9))
    fits = (_mixture(values, counts, start) for start in starts)
    likelihood, shares, means, sds = max(fits, key=lambda fit: fit[0])
    single = counts @ stats.norm.logpdf(values, volts.mean(), max(volts.std(), LEAST_SD))
    found = Populations(*np.column_stack([means, sds])[means.argsort()].ravel().tolist())
    is_shown = (
        2 * (likelihood - single) > 3 * math.log(len(volts)) + 2  # Schwarz's criterion
        and np.ptp(means) > max(SEPARATION * np.mean(sds**2) ** 0.5, LEAST_GAP)
        and shares.min() > max(LEAST_SHARE, 5 / len(volts))
        and found.active_mean < HIGHEST_ACTIVE
        and found.passive_mean > LOWEST_PASSIVE
    )
    return found if is_shown else None


def _mixture(values: Floats, counts: Indices, start: float) -> tuple[float, Floats, Floats, Floats]:
    parts = np.array([values <= start, values > start]) + 1e-9
    likelihood = -math.inf
    for _ in range(1000):
        sizes = parts @ counts
        means = parts @ (counts * values) / sizes
        squares = (values - means[:, None]) ** 2
        variances = np.maximum((parts * squares) @ counts / sizes, LEAST_SD**2)[:, None]
        shares = sizes / sizes.sum()
        logs = np.log(shares)[:, None] - (squares / variances + np.log(2 * np.pi * variances)) / 2
        before = likelihood
        likelihood = float(counts @ np.logaddexp(*logs))
        parts = special.softmax(logs, axis=0) + 1e-300
        if likelihood - before < 1e-9 * counts.sum():
            break
    return likelihood, shares, means, np.sqrt(variances[:, 0])


def independent_readings(x: Floats, y: Floats, volts: Floats, zones: Indices) -> float:
    """The effective number of readings: all of them, over one's summed correlations with all.

    Those are summed in rings of growing distance, up to the first that shows none. The difference
    between zones is modelled, and so is no correlation.
    """
    sizes = np.bincount(zones)
    excess = volts - (np.bincount(zones, volts) / np.maximum(sizes, 1))[zones]
    if len(volts) < 3 or not excess.any():
        return 1.0
    chosen = np.random.default_rng(0).permutation(len(volts))[:CENTRES]
    sums = np.zeros(200)
    for centre in chosen:
        distances = np.hypot(x - x[centre], y - y[centre])
        rings = np.log(distances.clip(1e-3, 1e6) / 1e-3) / math.log(RING_RATIO)
        sums += np.bincount(rings.astype(int), excess[centre] * excess, len(sums))
    sums = sums[sums != 0]
    correlated = sums[: np.append(sums <= 0, True).argmax()].sum() / sums[0]
    return float(max(len(volts) / max(correlated, 1.0), 1.0))
