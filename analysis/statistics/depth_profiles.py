"""Chloride against depth in sound concrete, from a run's own draws and the closed form, and in
a core on a crack.

A result file holds the chloride at the steel only, and a report must not need DOLFINx.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.realization import as_deck, bar_covers, each_member, nominal_member, realize
from ...inputs.scenario.scenario import Scenario
from ...meshes.section import without_cracks
from ...physics.shapes import Column, Deck
from ...sampling.store.stored_case import StoredCase, blocks
from ...solvers.analytic.closed_form import normalised_at
from ...solvers.cores import Coring, cored_part, profile
from ...solvers.routes import has_closed_form, needs_mesh, solver_without_dolfinx
from .bands import LEVELS

DECKS = 2000
DEPTHS = 49
CORE_DIAMETER = 0.045  # m
#: The samples whose cores are solved: with Fick's law, and with binding or a membrane.
CORED = 33
SLOWLY_CORED = 7


@dataclass(frozen=True)
class DepthProfiles:
    depth_m: Floats
    #: By age: quantile × depth. Here and below, the quantiles are `LEVELS` over the decks.
    chloride: dict[float, Floats]
    #: These two are by bar.
    cover_m: dict[str, Floats]
    thresholds: dict[str, Floats]
    decks: int


def has_profiles(scenario: Scenario) -> bool:
    """Whether a scenario's member has a closed form, without its cracks, membrane and bars."""
    sound = without_cracks(nominal_member(scenario))
    return has_closed_form(replace(sound, membrane=None, obstacle=None))


def depth_profiles(case: StoredCase, ages: Sequence[float]) -> DepthProfiles:
    """The profiles of the first samples, as they would be without cracks, a membrane or bars.

    In a rectangular column the depth is that below both faces, along the diagonal of a corner.
    """
    scenario = case.scenario
    count = min(case.samples, DECKS)
    is_seasonal = nominal_member(scenario).diffusivity.seasons is not None
    months = 12 * math.ceil(scenario.analysis.horizon)  # a seasonal diffusivity has a table of them
    drawn = _members(case, slice(0, count))
    covers = {name: np.quantile(own, LEVELS) for name, own in bar_covers(scenario, drawn).items()}
    sizes = drawn.halves if isinstance(drawn, Column) else (drawn.thickness,)
    deepest = min(np.min(size + drawn.zone) for size in sizes)
    depths = np.linspace(0, min(1.5 * np.max(list(covers.values())), deepest), DEPTHS)
    chloride = np.empty((len(ages), count, DEPTHS))
    for rows in blocks(count, months if is_seasonal else DEPTHS):
        members = _members(case, rows)
        probes = replace(members, cover=np.maximum(depths - members.zone, 0.0))
        for index, age in enumerate(ages):
            normalised = normalised_at(probes, np.full((1, 1), age), slab=needs_mesh(scenario))
            chloride[index, rows] = probes.concentration(normalised)
    bars = zip(scenario.tables.bars, drawn.bars, strict=True)
    return DepthProfiles(
        depths,
        {age: np.quantile(c, LEVELS, axis=0) for age, c in zip(ages, chloride, strict=True)},
        covers,
        {name: np.quantile(bar.threshold, LEVELS) for name, bar in bars},
        count,
    )


def _members(case: StoredCase, rows: slice) -> Deck | Column:
    members = realize(case.scenario, case.inputs(rows))
    assert isinstance(members, Deck | Column)
    return members


@dataclass(frozen=True)
class CrackProfiles:
    depth_m: Floats
    #: Sample × depth.
    on_crack: Floats
    sound: Floats
    #: Each bar's median, from the top of that day.
    cover_m: dict[str, float]


def crack_profiles(case: StoredCase, age: float) -> CrackProfiles | None:
    """Cores on a crack and in sound concrete. None without cracks, or if they need DOLFINx."""
    coring = Coring(age, True, CORE_DIAMETER)
    part = cored_part(nominal_member(case.scenario), coring)
    if not part.cracks or (solver := solver_without_dolfinx(part)) is None:
        return None
    count = min(case.samples, SLOWLY_CORED if part.binding or part.membrane else CORED)
    values = {key: column[:, 0] for key, column in case.inputs(slice(0, count)).items()}
    decks = list(map(as_deck, each_member(case.scenario, values)))
    then = [bar_covers(case.scenario, deck, age) for deck in decks]
    covers = {name: float(np.median([each[name] for each in then])) for name in then[0]}
    thinnest = np.min([deck.thickness + deck.zone for deck in decks])
    depths = np.linspace(0, min(1.5 * max(covers.values()), 0.9 * thinnest), 31)
    on_crack, sound = (
        np.array([profile(deck, where, depths, 1.0, lambda _: solver) for deck in decks])
        for where in (coring, Coring(age))
    )
    return CrackProfiles(depths, on_crack, sound, covers)
