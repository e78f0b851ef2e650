"""The profile that a core would show at any spot of any structure.

Sound concrete under Fick's law has a closed form. Any other core is solved.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.realization import realize
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.schema import CoreTable
from ...physics.assumptions import PLAIN
from ...physics.shapes import Column, Deck
from ...solvers.analytic import closed_form, superposition
from ...solvers.cores import Coring, cored_part
from ..draws.input_map import InputMap, keys_of
from ..draws.sequences import sobol_normals

#: The keys that the closed form depends on.
_SHAPING = ("concrete.", "exposure.", "sealer.", "deck.thickness", "column.diameter")
ROWS = 2048  # at a time, as seasons take a table for each
DRAWN_DEPTHS, DRAWN_SPOTS = 30, 2048


class Profiles(NamedTuple):
    #: The inputs of a spot that they depend on.
    spots: InputMap
    #: From some random inputs and depths to row × depth. Other inputs are nominal.
    chloride: Callable[[Mapping[str, Floats], Floats], Floats]
    #: The error of the calculation, in the unit of the chloride, and the solves that it took.
    error: float = 0.0
    solves: int = 0

    def quantiles(
        self, structures: Mapping[str, Floats], weights: Floats, depths: Floats, levels: Floats
    ) -> Floats:
        """Level × depth, over both some weighted structures and their spots."""
        rows = weights.cumsum().searchsorted((np.arange(DRAWN_SPOTS) + 0.5) / DRAWN_SPOTS)
        rows = np.random.default_rng(0).permutation(rows)
        drawn = {key: column[rows] for key, column in structures.items()}
        drawn |= self.spots.values(sobol_normals(0, "drawn", len(self.spots.keys), 0, DRAWN_SPOTS))
        return np.quantile(self.chloride(drawn, depths), levels, axis=0)


def coring_of(core: CoreTable) -> Coring:
    at = None if core.at is None else tuple(core.at)
    return Coring(core.age, bool(core.on_crack), core.diameter, at, core.zone or "")


def by_coring(scenario: Scenario) -> dict[Coring, list[CoreTable]]:
    """The cores that one solve serves."""
    groups: dict[Coring, list[CoreTable]] = {}
    for core in scenario.tables.cores:
        groups.setdefault(coring_of(core), []).append(core)
    return groups


def drawn_depths(scenario: Scenario, cores: list[CoreTable]) -> Floats:
    """For a figure. It stays within a user's mesh."""
    deepest = max(max(core.depths) for core in cores) or 0.01
    return np.linspace(0, deepest * (1.0 if scenario.kind == "mesh" else 1.15), DRAWN_DEPTHS)


def has_closed_form(scenario: Scenario, coring: Coring) -> bool:
    """It has none if even one structure in a thousand was repaired before the core was taken."""
    values = {key: float(column[0]) for key, column in scenario.nominal().items()}
    for key in (key for key in values if key.endswith(".age")):
        if law := scenario.random.get(scenario.source_of(key)):
            values[key] = float(law.quantile(0.001))
    return cored_part(realize(scenario, values), coring).parts <= PLAIN | {Deck, Column}


def closed_profiles(scenario: Scenario, age: float) -> Profiles:
    """In sound concrete, away from any corner."""
    sources = {scenario.source_of(key) for key in scenario.inputs if key.startswith(_SHAPING)}
    spots = InputMap(scenario, [key for key in keys_of(scenario, "spot") if key in sources])
    nominal = scenario.nominal()

    def chloride(drawn: Mapping[str, Floats], depths: Floats) -> Floats:
        count, found = max(map(len, drawn.values()), default=1), []
        size = ROWS if "exposure.temperature.1" in nominal else count
        for start in range(0, count, size):
            rows = {key: column[start : start + size] for key, column in drawn.items()}
            shape = min(size, count - start), 1
            values = {
                key: np.broadcast_to(rows.get(scenario.source_of(key), value)[:, None], shape)
                for key, value in nominal.items()
            }
            found.append(_chloride(scenario, values, age, depths))
        return np.concatenate(found)

    return Profiles(spots, chloride)


def _chloride(
    scenario: Scenario, values: Mapping[str, Floats], age: float, depths: Floats
) -> Floats:
    member = realize(scenario, values)
    member = replace(member, diffusivity=replace(member.diffusivity, horizon=age))
    below, time = (
        np.maximum(depths - values.get("exposure.convection_zone", 0.0), 0.0),
        np.full((1, 1), age),
    )
    assert isinstance(member, Deck | Column)
    thickness = member.thickness if isinstance(member, Deck) else np.minimum.reduce(member.halves)
    is_round = isinstance(member, Column) and member.is_round
    deep = (50 * member.diffusivity.tau(time) < (2 * thickness - below.max()) ** 2).all()
    half_space = deep or (isinstance(member, Deck) and scenario.analysis.solver == "analytic")

    def step(tau: Floats) -> Floats:
        if is_round:
            return closed_form.cylinder_response(below, tau, thickness)
        return closed_form.step_response(below, tau, None if half_space else thickness)

    # Not `member.concentration`: a present profile may have lowered the member's initial value.
    initial = values["concrete.initial_chloride"]
    return initial + (member.surface - initial) * superposition.normalised_at(member, time, step)
