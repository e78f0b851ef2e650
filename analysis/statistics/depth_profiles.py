"""Chloride against depth in sound concrete, from a run's own draws and the closed form, and in
a core on a crack.

A result file holds the chloride at the steel only, and a report must not need DOLFINx.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.realization import each_member, nominal_member, realize
from ...inputs.scenario.scenario import Scenario
from ...physics.assumptions import GEOMETRY, PLAIN, SEALING
from ...physics.features import Membrane
from ...physics.shapes import Column, Deck, OwnMesh
from ...sampling.store.stored_case import StoredCase, blocks
from ...solvers.analytic.closed_form import normalised_at
from ...solvers.cores import Coring, cored_part, profile
from ...solvers.lattice import solver as lattice
from ...solvers.routes import ON_LATTICE

DECKS = 2000
DEPTHS = 49
CORE_DIAMETER = 0.045  # m
#: The samples whose cores are solved: with Fick's law, and with binding or a membrane.
CORED, SLOWLY_CORED = 33, 7
#: Every spread here is these quantiles over the decks.
QUANTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class DepthProfiles:
    depth_m: Floats
    #: By age: quantile × depth.
    chloride: dict[float, Floats]
    cover_m: Floats
    #: By bar.
    thresholds: dict[str, Floats]
    decks: int


def has_profiles(scenario: Scenario) -> bool:
    """Whether, without its cracks, membrane and bars, it has a closed form."""
    known = PLAIN | SEALING | (GEOMETRY - {OwnMesh}) | {Membrane}
    return nominal_member(scenario).parts <= known


def depth_profiles(case: StoredCase, ages: Sequence[float]) -> DepthProfiles:
    """Of the first decks, as they would be without cracks, a membrane or bars.

    In a rectangular column the depth is that below both faces, along the diagonal of a corner.
    """
    scenario, count = case.scenario, min(case.samples, DECKS)
    values = case.inputs(slice(0, count))
    cover = np.quantile(values[f"{scenario.kind}.cover"], QUANTILES)
    sides = [values.get(f"column.{side}", np.inf) for side in ("width", "depth", "diameter")]
    deepest = min(np.min(values.get("deck.thickness", np.inf)), *(np.min(s) / 2 for s in sides))
    depths = np.linspace(0, min(1.5 * cover[-1], deepest), DEPTHS)
    chloride = np.empty((len(ages), count, DEPTHS))
    months = 12 * math.ceil(scenario.analysis.horizon)  # a seasonal diffusivity has a table of them
    for rows in blocks(count, months if "exposure.temperature.1" in values else DEPTHS):
        some = {key: column[rows] for key, column in values.items()}
        below_zone = np.maximum(depths - some.get("exposure.convection_zone", 0.0), 0.0)
        members = realize(scenario, some)
        assert isinstance(members, Deck | Column)
        decks = replace(members, cover=below_zone)
        for index, age in enumerate(ages):
            share = normalised_at(
                decks, np.full((1, 1), age), slab=scenario.analysis.solver != "analytic"
            )
            chloride[index, rows] = decks.concentration(share)
    return DepthProfiles(
        depths,
        {age: np.quantile(c, QUANTILES, axis=0) for age, c in zip(ages, chloride, strict=True)},
        cover,
        {
            name: np.quantile(values[f"bars.{name}.threshold"], QUANTILES)
            for name in scenario.tables.bars
        },
        count,
    )


@dataclass(frozen=True)
class CrackProfiles:
    depth_m: Floats
    #: Sample × depth.
    on_crack: Floats
    sound: Floats
    #: The median.
    cover_m: float


def crack_profiles(case: StoredCase, age: float) -> CrackProfiles | None:
    """None without cracks, or if the lattice cannot solve the deck."""
    scenario, coring = case.scenario, Coring(age, True, CORE_DIAMETER)
    part = cored_part(nominal_member(scenario), coring)
    if not part.cracks or not any(part.parts <= route.parts for route in ON_LATTICE):
        return None
    count = min(case.samples, SLOWLY_CORED if part.binding or part.membrane else CORED)
    values = {key: column[:, 0] for key, column in case.inputs(slice(0, count)).items()}
    deepest = min(1.5 * np.median(values["deck.cover"]), 0.9 * values["deck.thickness"].min())
    depths, zones = np.linspace(0, deepest, 31), values.get("exposure.convection_zone", [0] * count)
    members = list(zip(each_member(scenario, values), zones, strict=True))
    found = (
        [profile(each, where, depths, 1.0, lambda _: lattice.solve, zone) for each, zone in members]
        for where in (coring, Coring(age))
    )
    on_crack, sound = map(np.array, found)
    return CrackProfiles(depths, on_crack, sound, float(np.median(values["deck.cover"])))
