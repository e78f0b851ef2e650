"""The inputs of the spots of one zone. The same spots serve every structure and every option."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError
from ...common.options import Option
from ...inputs.scenario.scenario import Scenario
from ...physics.random_field import score_key
from ..draws.importance import GROUPS
from ..draws.input_map import InputMap, keys_of
from ..draws.samples import draw, evenly
from ..draws.sequences import sobol_normals
from .dependence import solved_for
from .solved_spots import REUSES
from .spots import SpotDraws, has_exact_spots
from .zones import Zone

#: The default spots, the most that they grow to by themselves, and their limit.
EXACT_SPOTS = 8192, 32_768, 2**20
SOLVED_SPOTS = 512, 2048, 2**16


class SpotPlan(NamedTuple):
    """How many spots a zone has, in the `scenarios` of all options (common random numbers)."""

    scenarios: Sequence[Scenario]
    #: With the spots that each solved one serves.
    size: int

    @classmethod
    def of(cls, zones: Sequence[Zone], samples: int | None, whole: Scenario) -> "SpotPlan":
        """Plan `samples` spots, or enough to resolve the target and to be finer than any survey."""
        scenarios = [zone.scenario for zone in zones]
        is_exact = all(map(has_exact_spots, scenarios))
        usual, most, limit = EXACT_SPOTS if is_exact else SOLVED_SPOTS
        served = 1 if is_exact else REUSES
        if samples is None:
            target = whole.analysis.target_probability
            counted = (s.spots or s.share / (s.error or 1) ** 2 for s in whole.tables.surveys)
            needed = max([40 / min(target, 1 - target), *(16 * each for each in counted)]) / served
            more = zones[0].places.more_spots if zones[0].places else 1
            samples = max(more * usual, min(2 ** math.ceil(math.log2(needed)), most))
        elif not 64 <= samples <= limit:
            option = Option("samples", samples)
            raise InputError(f"{option} must be from 64 to {limit:,}: it counts spots.", option)
        return cls(scenarios, 16 * math.ceil(samples / 16) * served)

    def draws(self, scenario: Scenario) -> SpotDraws:
        """The spots of one of the `scenarios`, or of another that has their keys."""
        keys = keys_of(scenario, "spot")
        listed = (key for each in (*self.scenarios, scenario) for key in keys_of(each, "spot"))
        every = list(dict.fromkeys(listed))
        solving = [each for each in self.scenarios if not has_exact_spots(each)]
        if not (solved := {key for each in solving for key in solved_for(each, "spot")}):
            scores = sobol_normals(scenario.analysis.seed, "spot", len(every), 0, self.size)
            own = InputMap(scenario, keys).values(scores[:, [every.index(key) for key in keys]])
            return SpotDraws(own, np.arange(self.size) * GROUPS // self.size)
        for pair in scenario.tables.correlation:
            solved |= {scenario.source_of(key) for key in pair.between}
        count = self.size // REUSES
        values = draw(scenario, 0, count, evenly)
        drawn = {k: np.tile(values[k], REUSES) for k in (*keys, *map(score_key, scenario.fields))}
        for number, key in enumerate(key for key in every if key not in solved):
            if key in drawn:
                shifts = np.arange(REUSES)[:, None] * (2 * number + 1) / REUSES
                uniform = (evenly(scenario, key, 0, count) + shifts).ravel() % 1.0
                drawn[key] = scenario.random[key].quantile(uniform)
        return SpotDraws(drawn, np.tile(np.arange(count) * GROUPS // count, REUSES))
