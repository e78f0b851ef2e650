"""The inputs of the spots of one zone. The same spots serve every structure and every option."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ...common.errors import InputError
from ...inputs.scenario.scenario import Scenario
from ...inputs.scenario.schema import SurveyTable
from ...physics.random_field import score_key
from ..draws.input_map import InputMap, keys_of
from ..draws.samples import draw, evenly
from ..draws.sequences import sobol_normals
from .design import solved_for
from .solved_spots import REUSES
from .spots import GROUPS, has_quick_form

#: The default spots, the most that they grow to by themselves, and their limit: by the closed
#: form, and solved.
EXACT_SPOTS, SOLVED_SPOTS = (8192, 32_768, 2**20), (512, 2048, 2**16)


class SpotDraws(NamedTuple):
    drawn: Mapping[str, Floats]
    groups: Indices


class SpotPlan(NamedTuple):
    """`kin` are the scenarios that are to have the same spots."""

    kin: Sequence[Scenario]
    #: As --samples counts them, and with those that each solved one serves.
    samples: int
    size: int

    @classmethod
    def of(
        cls, kin: Sequence[Scenario], samples: int | None, surveys: Sequence[SurveyTable], more: int
    ) -> "SpotPlan":
        """Enough to resolve the target, and a finer share than any survey does."""
        is_exact = all(map(has_quick_form, kin))
        (usual, most, limit), served = (EXACT_SPOTS, 1) if is_exact else (SOLVED_SPOTS, REUSES)
        if samples is not None and not 64 <= samples <= limit:
            raise InputError(f"--samples {samples} must be from 64 to {limit:,}: it counts spots.")
        if samples is None:
            target = kin[0].analysis.target_probability
            counted = (each.spots or each.share / (each.error or 1) ** 2 for each in surveys)
            needed = max([40 / min(target, 1 - target), *(16 * each for each in counted)]) / served
            samples = max(more * usual, min(2 ** math.ceil(math.log2(needed)), most))
        samples = 16 * math.ceil(samples / 16)
        return cls(kin, samples, samples * served)

    def draws(self, scenario: Scenario) -> SpotDraws:
        """Of one of the kin, or of another with their keys."""
        keys = keys_of(scenario, "spot")
        every = list(
            dict.fromkeys(k for each in (*self.kin, scenario) for k in keys_of(each, "spot"))
        )
        solving = [each for each in self.kin if not has_quick_form(each)]
        if not (solved := {key for each in solving for key in solved_for(each, "spot")}):
            scores = sobol_normals(scenario.analysis.seed, "spot", len(every), 0, self.size)
            own = scores[:, np.array([every.index(key) for key in keys], int)]
            return SpotDraws(
                InputMap(scenario, keys).values(own), np.arange(self.size) * GROUPS // self.size
            )
        for pair in scenario.tables.correlation:
            solved |= {scenario.source_of(key) for key in pair.between}
        count = self.size // REUSES
        values = draw(scenario, 0, count, evenly)
        drawn = {
            key: np.tile(values[key], REUSES) for key in (*keys, *map(score_key, scenario.fields))
        }
        for number, key in enumerate(key for key in every if key not in solved):
            if key in drawn:
                shifts = np.arange(REUSES)[:, None] * (2 * number + 1) / REUSES
                uniform = (evenly(scenario, key, 0, count) + shifts).ravel() % 1.0
                drawn[key] = scenario.random[key].quantile(uniform)
        return SpotDraws(drawn, np.tile(np.arange(count) * GROUPS // count, REUSES))
