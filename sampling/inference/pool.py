"""The spots of any structure, read from the same spots solved on a few.

Each of those few is an ordinary case of a sweep. Between them a spot's history is interpolated,
over the structure's inputs that a solve depends on. The surface value, the thresholds and what
follows initiation are applied afterwards, and so are exact. No observation changes the pool.
"""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special
from scipy.interpolate import RBFInterpolator

from ...model.arrays import Floats
from ...model.physics.member import Member
from ...model.physics.realization import nominal_member, realize_batch
from ...model.physics.shapes import Column
from ...model.physics.treatments import DIGITS
from ...model.scenario.inputs import write_input
from ...model.scenario.scenario import Scenario
from ..draws.samples import evenly
from ..store.layout import STRUCTURE, Case, bar_path
from ..store.reader import ResultFile
from .scopes import Scope, even_points, keys_of
from .spots import GROUPS

STEPS, KEPT_STEPS = 200, 80
#: Each solved spot serves this many, with other thresholds and surface values.
REUSES = 8
#: Along one input: the scores that are covered, and the longest step in the logarithm of D.
REACH, LONGEST_STEP = 3.8, 0.6
#: Along more: the structures for each input, and how much wider than the prior they lie.
PER_INPUT, SPREAD = 12, 1.7
_SCALING = ("exposure.surface_chloride", "exposure.factors.")


def _is_read_off(scenario: Scenario, key: str) -> bool:
    tables, initial = scenario.tables, scenario.inputs["concrete.initial_chloride"]
    profile, member = tables.present_profile, nominal_member(scenario)
    if key.startswith((*_SCALING, "concrete.initial_chloride")):
        proportional = not profile or bool(profile.surface_chloride and key.startswith(_SCALING))
        return member.only_diffuses and proportional and not (tables.overlays and initial)
    if key.startswith("bars."):
        return not key.endswith((".holidays", ".holiday_offset"))
    if key.endswith(".bar_diameter"):
        return member.obstacle is None
    return key.startswith("costs.") or (key.endswith(".cost") and not key.startswith("concrete."))


def _solved_for(scenario: Scenario, scope: str) -> list[str]:
    needed = {scenario.source_of(k) for k in scenario.inputs if not _is_read_off(scenario, k)}
    return [key for key in keys_of(scenario, scope) if key in needed]


@dataclass(frozen=True)
class Design:
    """Where the pool's structures lie."""

    #: The keys along each axis. Factors on the diffusion share one, as only their product acts.
    axes: list[list[str]]
    #: Of each axis: whether it is a logarithm, and the prior's median and spread along it.
    logarithmic: list[bool]
    centre: Floats
    scale: Floats
    #: Structure × axis, in units of `scale` from `centre`. The last one only checks the others.
    nodes: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> "Design":
        keys, linked = (
            _solved_for(scenario, "structure"),
            [*map(scenario.source_of, scenario.inputs)],
        )
        factors = [
            key
            for key in keys
            if key.startswith(("concrete.diffusion", "concrete.factors."))
            and linked.count(key) == 1
        ]
        axes = [factors] * bool(factors) + [[key] for key in keys if key not in factors]
        scope = Scope(scenario, keys)
        prior = scope.values(even_points(0, "design", len(keys), 0, 2**14))
        logarithmic = [
            axis == factors or prior[axis[0]].min() > prior[axis[0]].std() / 20 for axis in axes
        ]
        places = cls(axes, logarithmic, np.zeros(len(axes)), np.ones(len(axes)), np.empty(0)).place(
            prior
        )
        if not axes:
            return cls(axes, [], np.empty(0), np.empty(0), np.zeros((1, 0)))
        centre, scale = np.median(places, axis=0), np.maximum(places.std(axis=0), 1e-12)
        low, high = (np.quantile(places, special.ndtr([-REACH, REACH]), axis=0) - centre) / scale
        if len(axes) == 1:
            count = math.ceil((high - low)[0] * (scale[0] if factors else 0.6) / LONGEST_STEP) + 1
            nodes = np.linspace(low, high, min(max(count, 5), 17))
            checks = (nodes[len(nodes) // 2] + nodes[len(nodes) // 2 - 1])[None] / 2
        else:
            ends = special.ndtr(np.array([low, high]) / SPREAD)
            shares = special.ndtr(even_points(0, "pool", len(axes), 0, PER_INPUT * len(axes)))
            nodes = SPREAD * special.ndtri(ends[0] + shares * (ends[1] - ends[0]))
            checks = (0.8 * (-1.0) ** np.arange(len(axes))).clip(low, high)[None]
        return cls(axes, logarithmic, centre, scale, np.vstack([nodes, checks]))

    def place(self, structures: Mapping[str, Floats]) -> Floats:
        """Structure × axis."""
        count = max(map(len, structures.values()), default=1)
        products: list[Any] = [math.prod(structures[key] for key in axis) for axis in self.axes]
        along = [np.log(p) if log else p for p, log in zip(products, self.logarithmic, strict=True)]
        return (np.reshape(along, (len(along), count)).T - self.centre) / self.scale

    def structure(self, scenario: Scenario, number: int) -> dict[str, float]:
        """The value of every input of the structure at one of the nodes."""
        found = {key: scenario.random[key].typical() for key in keys_of(scenario, "structure")}
        places = self.centre + self.scale * self.nodes[number]
        for (key, *others), log, place in zip(self.axes, self.logarithmic, places, strict=True):
            value = (math.exp(place) if log else place) / math.prod(found[k] for k in others)
            found[key] = float(value if others else np.clip(value, *scenario.random[key].support))
        return found

    def weights(self, structures: Mapping[str, Floats]) -> Floats:
        """Structure × node, without the last. Past the nodes, the last value holds."""
        if not self.axes:
            return np.ones((max(map(len, structures.values()), default=1), 1))
        places, nodes = self.place(structures), self.nodes[:-1]
        many = len(self.axes) > 5  # a quadratic would then take most of the nodes
        spline = RBFInterpolator(nodes, np.eye(len(nodes)), kernel="cubic" if many else "quintic")
        return np.asarray(spline(places.clip(self.nodes.min(axis=0), self.nodes.max(axis=0))))

    def covers(self, structures: Mapping[str, Floats]) -> Floats:
        places, slack = self.place(structures), 0.25
        low, high = self.nodes.min(axis=0) - slack, self.nodes.max(axis=0) + slack
        return ((places >= low) & (places <= high)).all(axis=1)


def pool_cases(scenario: Scenario, design: Design, spots: int) -> list[Case]:
    tables, member, unknown = (
        scenario.tables,
        nominal_member(scenario),
        keys_of(scenario, "structure"),
    )
    step = tables.analysis.horizon / STEPS
    if profile := tables.present_profile:  # its age becomes an output time
        step = profile.age / math.ceil(profile.age / step) if profile.age > step / 4 else step
    common: dict[str, Any] = {
        "analysis.step": f"{step!r} year",
        "analysis.samples": spots if _solved_for(scenario, "spot") else 1,
        "correlation": [
            pair.model_dump(mode="json")
            for pair in tables.correlation
            if scenario.source_of(pair.between[0]) not in unknown
        ],
    }
    common |= {"analysis.age": None} if tables.analysis.age else {}  # it changes no solve
    if isinstance(member, Column) and member.obstacle is None and member.only_diffuses:
        common["analysis.solver"] = "analytic"  # its series is exact
    cases = []
    for number in range(len(design.nodes)):
        fixed = {
            key: write_input(value, scenario.quantities[key])
            for key, value in design.structure(scenario, number).items()
        }
        cases.append(Case(scenario.with_changes(common | fixed), {STRUCTURE: number}))
    return cases


class PooledSpots:
    def __init__(self, scenario: Scenario, design: Design, results: ResultFile, spots: int) -> None:
        first, self._design = results.cases[0], design
        count = min(first.samples, spots)
        size, times, profile = REUSES * spots, first.scenario.times, scenario.tables.present_profile
        kept = (np.linspace(0, 1, KEPT_STEPS) ** 1.6 * (len(times) - 1)).round().astype(int)
        measured = times.searchsorted(profile.age * (1 - 1e-9)) if profile else 0
        kept = np.unique([*kept[kept > measured], measured, min(measured + 1, len(times) - 1)])
        self._ages = np.append(round(profile.age, DIGITS) if profile else 0.0, times[kept])
        #: Bar × structure × spot × age: the highest share since the age before.
        self._shares = np.zeros(
            (len(scenario.tables.bars), len(results.cases), count, len(kept) + 1), "f4"
        )
        starts = np.append(measured, kept[:-1] + 1)
        for number, case in enumerate(results.cases):
            members = realize_batch(
                case.scenario, {k: v[:, 0] for k, v in case.inputs(slice(0, count)).items()}
            )
            rise = np.where(
                members.surface == members.initial, np.inf, members.surface - members.initial
            )
            for bar, name in enumerate(scenario.tables.bars):
                share = (
                    case.head(bar_path(name) + "concentration", count) - members.initial
                ) / rise
                self._shares[bar, number, :, 1:] = np.maximum.reduceat(share, starts, axis=1)
        # A measured profile is there from the start, and so is the surface value on a held crack.
        at_once = True if profile else self._shares[..., 1] > 1 - 1e-6
        self._shares[..., 0] = self._shares[..., 1] * at_once
        tied = {
            scenario.source_of(key) for pair in scenario.tables.correlation for key in pair.between
        }
        solved, keys = {*_solved_for(scenario, "spot"), *tied}, keys_of(scenario, "spot")
        if count == 1:  # there is nothing to keep in step with
            scores = even_points(scenario.analysis.seed, "spot", len(keys), 0, size)
            self.drawn: Mapping[str, Floats] = Scope(scenario, keys).values(scores)
            self.groups = np.arange(size) * GROUPS // size
            return
        drawn = {key: np.tile(first.values(key, slice(0, count)), REUSES) for key in keys}
        for number, key in enumerate(key for key in keys if key not in solved):
            shifts = np.arange(REUSES)[:, None] * (2 * number + 1) / REUSES
            uniform = (evenly(first.scenario, key, 0, count) + shifts).ravel() % 1.0
            drawn[key] = scenario.random[key].quantile(uniform)
        self.drawn, self.groups = drawn, np.tile(np.arange(count) * GROUPS // count, REUSES)

    def last(self) -> "PooledSpots":
        """The same spots on the pool's last structure, which no interpolation uses."""
        alone = copy.copy(self)
        alone._shares, alone._design = self._shares[:, -1:], replace(self._design, axes=[])
        return alone

    def initiation(
        self, structures: Mapping[str, Floats], values: Mapping[str, Floats], members: Member
    ) -> Floats:
        weights, found = self._design.weights(structures).astype("f4"), []
        for bar, table in zip(members.bars, self._shares, strict=True):
            shares = np.tensordot(weights, table[: weights.shape[1]], 1)
            np.maximum.accumulate(shares, axis=-1, out=shares)  # only now, as it makes kinks
            level = members.critical_share(bar).reshape(len(shares), -1, shares.shape[1])
            found.append(self._crossing(shares[:, None], level.clip(-1e30, 1e30)).ravel())
        return np.array(found)

    def _crossing(self, shares: Floats, level: Floats) -> Floats:
        """By bisection along the last axis of `shares`, and then in a line."""

        def at(index: Floats) -> Floats:
            return np.take_along_axis(shares, index[..., None], axis=-1)[..., 0]

        last, below = len(self._ages) - 1, np.zeros(level.shape, int)
        for bit in 2 ** np.arange(last.bit_length())[::-1]:
            further = np.minimum(below + bit, last - 1)
            below = np.where(at(further) < level, further, below)
        low, high = at(below), at(below + 1)
        part = ((level - low) / np.maximum(high - low, 1e-30)).clip(0.0, 1.0)
        ages = self._ages[below] + part * np.diff(self._ages)[below]
        return np.where(high >= level, np.where(low >= level, self._ages[0], ages), np.inf)
