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
from .places import gained_cover
from .potentials import populations_of
from .zones import zone_scenarios

#: A potential is foreign from this many sds beyond both populations, and so many may be.
FOREIGN_SDS, MOST_FOREIGN = 4.0, 0.1
HIGHEST_USUAL = 100.0  # mV, of a zone's median
#: The factors by which a zone's median cover, and its mapped area, may differ without a warning.
COVERS_APART, AREAS_APART = 1.5, 2.0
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
        low, high = active - FOREIGN_SDS * active_sd, passive + FOREIGN_SDS * passive_sd
        for name, volts in zones.items():
            if (count := int(((volts < low) | (volts > high)).sum())) > MOST_FOREIGN * len(
                volts
            ) + 1:
                raise InputError(
                    f"{count:,} of the {len(volts):,} potentials of {_of(name)} belong to neither "
                    f"population: they lie outside {low:.0f} to {high:.0f} mV. Check their sign "
                    "and their reference electrode, or give map.active and map.passive to suit."
                )


def map_remarks(scenario: Scenario) -> Iterator[str]:
    if (table := scenario.tables.map) is None:
        return
    places = places_in(table.places)
    yield from _apart(places)
    cell = _cell_area(places)
    for name, zone, own in _zones(scenario, places):
        if len(covers := own.cover[~np.isnan(own.cover)]):
            usual = float((zone.nominal()["deck.cover"] + gained_cover(zone, {}, table.age))[0])
            if not 1 / COVERS_APART < (median := float(np.median(covers))) / usual < COVERS_APART:
                yield (
                    f"The median cover of {_of(name)} is {DEPTH.text(median)}, where the scenario "
                    f"has {DEPTH.text(usual)}. The map's is used: check its unit."
                )
        area, mapped = scenario.areas.get(name, scenario.area), cell * len(own.x)
        if area and mapped and not 1 / AREAS_APART < mapped / area < AREAS_APART:
            yield (
                f"The {len(own.x):,} places of {_of(name)} cover about "
                f"{AREA.text(mapped, ',.0f')}, but stand for {AREA.text(area, ',.0f')}. Check the "
                "units. If the map is only a sample, the bands are too narrow: add blank places "
                "for the rest."
            )


def _apart(places: Places) -> Iterator[str]:
    covers, volts = ~np.isnan(places.cover), ~np.isnan(places.potential)
    if (both := int((covers & volts).sum())) < min(covers.sum(), volts.sum()) / 2:
        yield (
            f"Only {both:,} places have both a cover and a potential. Each other reading is a "
            "place of its own, of which the rest is not known. Put both on one grid."
        )


def _cell_area(places: Places) -> float:
    """Of one place, from the usual triangle between neighbours. 0 if all lie on a line."""
    points: Floats = np.column_stack([places.x, places.y])
    points = points[np.hypot(*(points - points[0]).T).argsort()[:NEAREST]] - points[0]
    with contextlib.suppress(spatial.QhullError, ValueError):
        corners = points[spatial.Delaunay(points).simplices]
        return float(np.median(abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))))
    return 0.0
