"""Whether a map's readings can be what they are taken for, zone by zone."""

import contextlib
from collections.abc import Iterator

import numpy as np
from scipy import spatial

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.shown_units import AREA, DEPTH
from ...inputs.scenario.maps import Places, places_in
from ...inputs.scenario.scenario import Scenario
from .places import nominal_cover
from .potentials import one_population, populations_of, two_populations
from .zones import zone_scenarios

OUTLIER_SDS = 4.0  # beyond both populations
MOST_OUTLIERS = 0.1  # of a zone's potentials
HIGHEST_USUAL = 100.0  # mV, of a zone's median
COVERS_APART = 1.5  # the factor by which a zone's median cover may differ without a warning
AREAS_APART = 2.0  # the same for its mapped area
NEAREST = 5000  # places, which show the grid


def _zones(scenario: Scenario, places: Places) -> Iterator[tuple[str, Scenario, Places]]:
    for number, (name, zone) in enumerate(zone_scenarios(scenario).items()):
        if (own := places.zone == number).any():
            yield name, zone, Places(*(column[own] for column in places))


def _of(zone: str) -> str:
    return f"zone {zone}" if zone else "the map"


def check_potentials(scenario: Scenario) -> None:
    if (table := scenario.tables.map) is None:
        return
    zones = {
        name: volts
        for name, _, own in _zones(scenario, places_in(table.places))
        if len(volts := own.potential[~np.isnan(own.potential)])
    }
    for name, volts in zones.items():
        if len(volts) > 2 and abs(volts).max() < 2:
            raise InputError(f"The potentials of {_of(name)} look like volts, and the others not.")
        if np.median(volts) > HIGHEST_USUAL + max(table.passive.mean if table.passive else 0, 0):
            raise InputError(
                f"The potentials of {_of(name)} have a median of +{np.median(volts):.0f} mV. If "
                "their sign was left off, correct the file."
            )
    if zones:
        every = np.concatenate(list(zones.values()))
        active, active_sd, passive, passive_sd = populations_of(table, every)
        low = active - OUTLIER_SDS * active_sd
        high = passive + OUTLIER_SDS * passive_sd
        for name, volts in zones.items():
            count = np.count_nonzero((volts < low) | (volts > high))
            if count > MOST_OUTLIERS * len(volts) + 1:
                raise InputError(
                    f"{count:,} of the {len(volts):,} potentials of {_of(name)} belong to neither "
                    f"population: they lie outside {low:.0f} to {high:.0f} mV. Check their sign "
                    "and their reference electrode, or give map.active and map.passive to suit."
                )


def map_remarks(scenario: Scenario) -> Iterator[str]:
    if (table := scenario.tables.map) is None:
        return
    places = places_in(table.places)
    has_cover = ~np.isnan(places.cover)
    has_potential = ~np.isnan(places.potential)
    both = int((has_cover & has_potential).sum())
    if both < min(has_cover.sum(), has_potential.sum()) / 2:
        yield (
            f"Only {both:,} places have both a cover and a potential. Each other reading is a "
            "place of its own, of which the rest is not known. Put both on one grid."
        )
    if has_potential.any() and not table.active:
        yield from _of_one_population(places.potential[has_potential])
    cell = _cell_area(places)
    for name, zone, own in _zones(scenario, places):
        if len(covers := own.cover[~np.isnan(own.cover)]):
            usual = nominal_cover(zone, table.age)
            if not 1 / COVERS_APART < (median := float(np.median(covers))) / usual < COVERS_APART:
                yield (
                    f"The median cover of {_of(name)} is {DEPTH.text(median)}, where the scenario "
                    f"has {DEPTH.text(usual)}. The map's is used: check its unit."
                )
        area = scenario.areas.get(name, scenario.area)
        mapped = cell * len(own.x)
        if area and mapped and not 1 / AREAS_APART < mapped / area < AREAS_APART:
            yield (
                f"The {len(own.x):,} places of {_of(name)} cover about "
                f"{AREA.text(mapped, ',.0f')}, but stand for {AREA.text(area, ',.0f')}. Check the "
                "units. If the map is only a sample, the bands are too narrow: add blank places "
                "for the rest."
            )


def _of_one_population(volts: Floats) -> Iterator[str]:
    """What is taken for granted, if the potentials are all passive or all active."""
    if (found := one_population(volts)) and not two_populations(volts):
        state = "passive" if np.median(volts) == found.passive_mean else "active"
        cause = "a poor contact or dry concrete" if state == "passive" else "waterlogged concrete"
        yield (
            f"The potentials show only {state} steel, by the limits of ASTM C876 for a copper "
            f"sulphate electrode. Active steel is taken to read {found.active_mean:.0f} ± "
            f"{found.active_sd:.0f} mV, and passive steel {found.passive_mean:.0f} ± "
            f"{found.passive_sd:.0f}. Another electrode, or {cause}, can give such readings too: "
            "then give map.active and map.passive."
        )


def _cell_area(places: Places) -> float:
    """The area of one place, from the median Delaunay triangle. It is 0 if all lie on a line."""
    points: Floats = np.column_stack([places.x, places.y])
    points = points[np.hypot(*(points - points[0]).T).argsort()[:NEAREST]] - points[0]
    with contextlib.suppress(spatial.QhullError, ValueError):
        corners = points[spatial.Delaunay(points).simplices]
        return float(np.median(abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))))
    return 0.0
