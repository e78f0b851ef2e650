"""The profile that a core would show at any spot of any structure.

Sound concrete under Fick's law has a closed form. Any other core is solved.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Numbers
from ...inputs.scenario.observation_tables import CoreTable
from ...inputs.scenario.realization import each_member, realize_batch
from ...inputs.scenario.scenario import Scenario
from ...physics.member import Member
from ...physics.shapes import Column, Deck
from ...solvers import routes
from ...solvers.analytic import closed_form, superposition
from ...solvers.cores import Coring, cored_part
from ..draws.input_map import Draws, InputMap, values_at_quantile
from ..draws.sequences import sobol_normals
from .dependence import Dependence, drawn_for, initial_chloride
from .spots import has_seasons

ROWS = 2048  # at a time, as seasons take a table for each
DRAWN_DEPTHS = 30
DRAWN_SPOTS = 2048


class Profiles(NamedTuple):
    #: The inputs of a spot that the profiles depend on.
    spots: InputMap
    #: From some random inputs and depths to row × depth. Other inputs are nominal.
    chloride: Callable[[Draws, Floats], Floats]
    #: The error of the calculation, in the unit of the chloride, and the solves that it took.
    error: float = 0.0
    solves: int = 0

    def quantiles(self, structures: Draws, weights: Floats, at: Floats, levels: Floats) -> Floats:
        """The chloride as level × depth, over both some weighted structures and their spots."""
        rows = weights.cumsum().searchsorted((np.arange(DRAWN_SPOTS) + 0.5) / DRAWN_SPOTS)
        rows = np.random.default_rng(0).permutation(rows)
        drawn = {key: column[rows] for key, column in structures.items()}
        drawn |= self.spots.values(sobol_normals(0, "drawn", len(self.spots.keys), 0, DRAWN_SPOTS))
        return np.quantile(self.chloride(drawn, at), levels, axis=0)


def coring_of(core: CoreTable) -> Coring:
    at = None if core.at is None else tuple(core.at)
    return Coring(core.age, bool(core.on_crack), core.diameter, at, core.zone or "")


def by_coring(scenario: Scenario) -> dict[Coring, list[CoreTable]]:
    """The scenario's cores, in groups that one solve serves."""
    groups: dict[Coring, list[CoreTable]] = {}
    for core in scenario.tables.cores:
        groups.setdefault(coring_of(core), []).append(core)
    return groups


def drawn_depths(scenario: Scenario, cores: list[CoreTable]) -> Floats:
    """The depths at which a figure shows some cores. They stay within a user's mesh."""
    deepest = max(max(core.depths) for core in cores) or 0.01
    return np.linspace(0, deepest * (1.0 if scenario.kind == "mesh" else 1.15), DRAWN_DEPTHS)


def has_closed_profiles(scenario: Scenario, coring: Coring) -> bool:
    """Whether the closed form gives a core, even with the earliest repair of a thousand."""
    earliest = next(each_member(scenario, values_at_quantile(scenario, 0.001)))
    return routes.has_closed_form(cored_part(earliest, coring), scenario)


def closed_profiles(scenario: Scenario, age: float) -> Profiles:
    """The profiles at an age in sound concrete, away from any corner."""
    traced = Dependence(scenario)
    members = traced.members
    assert isinstance(members, Deck | Column)
    keys = traced.behind((members.diffusivity, members.exposure, members.zone))
    keys |= traced.behind((members.surface, initial_chloride(members)))
    if isinstance(members, Deck) or members.is_round:
        keys |= traced.behind(_depth_to_end(members)) - traced.behind(members.cover)
    spots = InputMap(scenario, drawn_for(scenario, keys, "spot"))

    def chloride(drawn: Draws, depths: Floats) -> Floats:
        count = max(map(len, drawn.values()), default=1)
        size = ROWS if has_seasons(scenario) else count
        found = []
        for start in range(0, count, size):
            rows = spots.completed({key: v[start : start + size] for key, v in drawn.items()})
            found.append(_chloride(scenario, realize_batch(scenario, rows), age, depths))
        return np.concatenate(found)

    return Profiles(spots, chloride)


def _depth_to_end(member: Deck | Column) -> Numbers:
    """The depth through which nothing flows: a deck's underside, or the middle of a column."""
    return member.thickness if isinstance(member, Deck) else np.minimum.reduce(member.halves)


def _chloride(scenario: Scenario, member: Member, age: float, depths: Floats) -> Floats:
    assert isinstance(member, Deck | Column)
    member = replace(member, diffusivity=replace(member.diffusivity, horizon=age))
    below = np.maximum(depths - member.zone, 0.0)
    time = np.full((1, 1), age)
    thickness = _depth_to_end(member)
    deep = (50 * member.diffusivity.tau(time) < (2 * thickness - below.max()) ** 2).all()
    half_space = deep or (isinstance(member, Deck) and not routes.needs_mesh(scenario))

    def step(tau: Floats) -> Floats:
        if isinstance(member, Column) and member.is_round:
            return closed_form.cylinder_response(below, tau, thickness)
        return closed_form.step_response(below, tau, None if half_space else thickness)

    initial = initial_chloride(member)
    return initial + (member.surface - initial) * superposition.normalised_at(member, time, step)
