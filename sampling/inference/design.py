"""Which structures are solved, and how any other is interpolated between them.

Only the inputs that a solve depends on count. The surface value, the thresholds and what follows
initiation are applied afterwards, and so are exact.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from ...common.arrays import Floats
from ...inputs.scenario.realization import nominal_member
from ...inputs.scenario.scenario import Scenario
from ..draws.input_map import InputMap, keys_of
from ..draws.sequences import sobol_normals

#: Along one input: the scores that are covered, and the longest step in the logarithm of D.
REACH, LONGEST_STEP = 3.8, 0.6
#: Along more: the structures for each input, and how much wider than the prior they lie.
PER_INPUT, SPREAD = 12, 1.7
#: Nodes that are closer than this would make the spline ill-conditioned.
CLOSEST = 0.005
MOST_NODES = 256
_SCALING = ("exposure.surface_chloride", "exposure.factors.")


def _is_read_off(scenario: Scenario, key: str) -> bool:
    tables, initial = scenario.tables, scenario.inputs["concrete.initial_chloride"]
    profile, member = tables.present_profile, nominal_member(scenario)
    if key.startswith((*_SCALING, "concrete.initial_chloride")):
        proportional = not profile or bool(profile.surface_chloride and key.startswith(_SCALING))
        proportional = proportional and not (member.fields and member.fields.surface)
        shifts_zero = tables.overlays or tables.exposure.history
        return member.is_linear and proportional and not (shifts_zero and initial)
    if key.startswith("replacement.") or key.endswith(".service_life"):
        return True
    if key.startswith("bars."):
        return not key.endswith((".holidays", ".holiday_offset"))
    if key.endswith(".bar_diameter"):
        return member.obstacle is None and not (
            member.treatments and member.treatments.renews_steel
        )
    return key.startswith("costs.") or (key.endswith(".cost") and not key.startswith("concrete."))


def solved_for(scenario: Scenario, scope: str) -> list[str]:
    """The random inputs of one scope that a solve depends on."""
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
    #: Structure × axis, in units of `scale` from `centre`.
    nodes: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> "Design":
        return cls.over(scenario, solved_for(scenario, "structure"))

    @classmethod
    def over(cls, scenario: Scenario, keys: list[str]) -> "Design":
        linked = [scenario.source_of(key) for key in scenario.inputs]
        factors = [
            key
            for key in keys
            if key.startswith(("concrete.diffusion", "concrete.factors."))
            and linked.count(key) == 1
        ]
        axes = [[key] for key in keys if key not in factors]
        if factors:
            axes.insert(0, factors)
        if not axes:
            return cls(axes, [], np.empty(0), np.empty(0), np.zeros((1, 0)))
        scope = InputMap(scenario, keys)
        prior = scope.values(sobol_normals(0, "design", len(keys), 0, 2**14))
        logarithmic = [
            axis == factors
            or scenario.random[axis[0]].dist == "lognormal"
            or prior[axis[0]].min() > prior[axis[0]].std() / 20
            for axis in axes
        ]
        unscaled = cls(axes, logarithmic, np.zeros(len(axes)), np.ones(len(axes)), np.empty(0))
        places = unscaled.place(prior)
        centre, scale = np.median(places, axis=0), np.maximum(places.std(axis=0), 1e-12)
        low, high = (np.quantile(places, special.ndtr([-REACH, REACH]), axis=0) - centre) / scale
        if len(axes) == 1:
            count = math.ceil((high - low)[0] * (scale[0] if factors else 0.6) / LONGEST_STEP) + 1
            nodes = np.linspace(low, high, min(max(count, 5), 17))
        else:
            ends = special.ndtr(np.array([low, high]) / SPREAD)
            shares = special.ndtr(sobol_normals(0, "pool", len(axes), 0, PER_INPUT * len(axes)))
            nodes = SPREAD * special.ndtri(ends[0] + shares * (ends[1] - ends[0]))
        return cls(axes, logarithmic, centre, scale, nodes)

    def place(self, structures: Mapping[str, Floats]) -> Floats:
        """Structure × axis."""
        count = max(map(len, structures.values()), default=1)
        products: list[Any] = [math.prod(structures[key] for key in axis) for axis in self.axes]
        along = [np.log(p) if log else p for p, log in zip(products, self.logarithmic, strict=True)]
        return (np.reshape(along, (len(along), count)).T - self.centre) / self.scale

    def structure(self, scenario: Scenario, number: int) -> dict[str, float]:
        """The value of every input of the structure at one of the nodes."""
        laws = scenario.random
        found = {key: laws[key].typical() for key in keys_of(scenario, "structure")}
        return found | self.inputs_at(scenario, number)

    def inputs_at(self, scenario: Scenario, number: int) -> dict[str, float]:
        """The value of each key along the axes, at one of the nodes."""
        found = {key: scenario.random[key].typical() for axis in self.axes for key in axis}
        places = self.centre + self.scale * self.nodes[number]
        for (key, *others), log, place in zip(self.axes, self.logarithmic, places, strict=True):
            value = (math.exp(place) if log else place) / math.prod(found[k] for k in others)
            found[key] = float(value if others else np.clip(value, *scenario.random[key].support))
        return found

    def spline(self, values: Floats) -> Callable[[Mapping[str, Floats]], Floats]:
        """From node × column to structure × column. Past the nodes, the last value holds."""
        count, dimensions = self.nodes.shape
        if not self.axes:
            return lambda structures: values.repeat(len(self.place(structures)), axis=0)
        # The quintic's quadratic part would take most of the nodes along many axes. And a design
        # that had to grow far meets a kink, around which the cubic swings less.
        smooth = dimensions <= 5 and count <= 30 * dimensions
        spline = RBFInterpolator(self.nodes, values, kernel="quintic" if smooth else "cubic")
        low, high = self.nodes.min(axis=0), self.nodes.max(axis=0)
        return lambda structures: spline(self.place(structures).clip(low, high))

    def grown(self, candidates: Mapping[str, Floats], count: int) -> "Design":
        """With up to `count` more nodes: each time, the candidate that is farthest from all."""
        places, nodes = self.place(candidates), list(self.nodes)
        distance = cdist(places, self.nodes).min(axis=1)
        for _ in range(count):
            if distance.max() < CLOSEST:
                break
            nodes.append(places[distance.argmax()])
            distance = np.minimum(distance, np.linalg.norm(places - nodes[-1], axis=1))
        return replace(self, nodes=np.array(nodes))
