"""An assessment's observations beside their predictions, and the places of its map."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from ...common.arrays import Floats
from ...inputs.scenario.maps import places_in
from ...inputs.scenario.scenario import Scenario
from ...physics.outputs import limit_states
from ...sampling.inference.inspection import map_ages
from ...sampling.inference.rules import core_name
from ...sampling.inference.structures import Table, survey_shares
from ...sampling.store.layout import bar_path
from .bands import LEVELS, Band
from .records import Record


@dataclass(frozen=True)
class Observation(Record):
    name: str
    age_year: float
    zone: str | None
    #: "corroding" or "damaged" for a share. For a core, "misfit": the root mean square by which
    #: the best curve misses it, in its own errors.
    kind: str
    observed: float | None
    #: The structure's value, before and after all the observations.
    before: Band
    after: Band


@dataclass(frozen=True)
class Alone(Record):
    """What one kind of observation says with the inputs, but without the other kinds."""

    effective_structures: float
    #: The share that corrodes today, by bar. It is empty if too few structures are effective.
    share_today: dict[str, Band]

    @classmethod
    def of(cls, effective_structures: float, share_today: dict[str, dict[str, float]]) -> "Alone":
        """Make one from the plain values that a result file keeps."""
        return cls(effective_structures, {bar: Band(**band) for bar, band in share_today.items()})


def observations(scenario: Scenario, table: Table) -> list[Observation]:
    def bands(values: Floats) -> tuple[Band, Band]:
        return Band.of(values, table["prior_weight"]), Band.of(values, table["weight"])

    found = []
    surveys = zip(
        scenario.tables.surveys,
        survey_shares(scenario, table, prior=True),
        survey_shares(scenario, table),
        strict=True,
    )
    for number, (survey, before, after) in enumerate(surveys, 1):
        kind = "corroding" if survey.damaged is None else "damaged"
        both = bands(before)[0], bands(after)[1]
        found.append(
            Observation(f"survey {number}", survey.age, survey.zone, kind, survey.share, *both)
        )
    for index, core in enumerate(scenario.tables.cores):
        misfit = np.sqrt(table["cores/residuals"][:, index] / len(core.depths))
        name = core_name(index + 1, core)
        found.append(Observation(name, core.age, core.zone, "misfit", None, *bands(misfit)))
    return found


@dataclass(frozen=True)
class PlaceProbability(Record):
    #: Place × output time.
    probability: Floats
    #: Class of places × age, at more ages.
    by_class: Floats = field(repr=False, compare=False)

    UNLISTED = ("by_class",)


@dataclass(frozen=True)
class BarMap(PlaceProbability):
    """The probability of corrosion at each place of a map, and that of each later event."""

    damage: PlaceProbability | None = None
    section_failure: PlaceProbability | None = None


@dataclass(frozen=True)
class MapResult(Record):
    """The probabilities at the places of a map, in the order of its file."""

    x_m: Floats
    y_m: Floats
    age_year: float
    bars: dict[str, BarMap]
    #: The mean and the sd of each population of potentials (mV), if there are any readings.
    active: dict[str, float] | None
    passive: dict[str, float] | None
    independent_spots: float | None
    ages: Floats = field(repr=False, compare=False)
    classes: Any = field(repr=False, compare=False)

    UNLISTED = ("ages", "classes")

    def at(self, found: PlaceProbability, age: float) -> Floats:
        """Each place's probability at an output time, today or a decade from today."""
        return np.asarray(found.by_class[:, abs(self.ages - age).argmin()][self.classes])


def map_result(
    scenario: Scenario, table: Table, potentials: list[float] | None
) -> MapResult | None:
    if scenario.tables.map is None or "map/class" not in table:
        return None
    places = places_in(scenario.tables.map.places)
    ages = map_ages(scenario)
    classes = table["map/class"]

    def of(path: str) -> PlaceProbability:
        by_class = table[path].astype(float).round(4)
        return PlaceProbability(by_class[:, ages.searchsorted(scenario.times)][classes], by_class)

    bars = {}
    for name in scenario.tables.bars:
        path = f"map/{bar_path(name)}"
        events = [each.key for each in limit_states() if path + each.key in table]
        later = {event: of(path + event) for event in events}
        bars[name] = BarMap.with_outputs(**vars(of(f"{path}initiation")), **later)
    active, passive = (
        {"mean": potentials[k], "sd": potentials[k + 1]} if potentials else None for k in (0, 2)
    )
    independent = potentials[-1] if potentials else None
    age = scenario.tables.map.age
    return MapResult(places.x, places.y, age, bars, active, passive, independent, ages, classes)


def chance_scatter(scenario: Scenario, found: MapResult, age: float) -> float:
    """Half the 90 % band of the first bar's corroding share, if each place corrodes by chance."""
    assert scenario.tables.map is not None
    zone = places_in(scenario.tables.map.places).zone
    chances = found.at(next(iter(found.bars.values())), age)
    areas = np.array([*scenario.areas.values()] or [1.0])
    weights = areas[zone] / areas.sum() / np.bincount(zone)[zone]
    return float(special.ndtri(LEVELS[-1]) * np.sqrt(weights**2 @ (chances * (1 - chances))))
