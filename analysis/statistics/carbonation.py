"""The carbonation front in a result, and which cause started the corrosion."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.carbonation import front_depth
from ...inputs.scenario.scenario import Scenario
from ...physics.carbonation import CHLORIDE_INDUCED
from ...sampling.store.stored_case import StoredCase
from .bands import LEVELS, Spread
from .consequences import SPREAD_SAMPLES
from .records import Record


@dataclass(frozen=True, kw_only=True)
class WithCauses(Record):
    """What may start corrosion in a result."""

    #: "chloride", "carbonation", or both.
    causes: list[str] = field(default_factory=lambda: [CHLORIDE_INDUCED])

    @property
    def has_chloride(self) -> bool:
        return CHLORIDE_INDUCED in self.causes


def front_of_members(scenario: Scenario, values: Mapping[str, Floats]) -> Floats | None:
    """The depth (m) of any front as member × output time."""
    if not scenario.tables.carbonation:
        return None
    columns = {key: column[:, None] for key, column in values.items()}
    return front_depth(scenario, columns, scenario.times)


def about_front(case: StoredCase) -> dict[str, Any]:
    """The members of a run that come from [carbonation]. A nomogram gets no depths."""
    scenario = case.scenario
    found: dict[str, Any] = {"causes": scenario.tables.causes}
    if scenario.tables.carbonation and not case.case.ages_only:
        values = case.inputs(slice(0, min(case.samples, SPREAD_SAMPLES)))
        depths = (front_depth(scenario, values, age) for age in scenario.times)
        rows = [[each.mean(), *np.quantile(each, LEVELS)] for each in depths]
        found["carbonation_depth_m"] = Spread(*np.transpose(rows))
    return found
