"""The two spans of an option: the wait for its first works, and the years from then on.

Works cannot be held to the state that they find, so the target is judged in the second span.
"""

import numpy as np

from ...common.arrays import Floats
from ...inputs.scenario.scenario import Scenario
from .zones import zone_scenarios

#: Works whose age is random count as done at this quantile of it.
DONE = 0.99
_MOMENT = 1e-6  # years


def first_works(option: Scenario) -> float | None:
    """The age of an option's first works from today on, in any zone. None if it has none."""
    today = option.analysis.age or 0.0
    ages = []
    for zone in zone_scenarios(option).values():
        for key in (zone.source_of(f"{works}.age") for works in zone.tables.works):
            law = zone.random.get(key)
            ages.append(float(law.quantile(DONE) if law else zone.nominal()[key][0]))
    ahead = (age for age in ages if today - _MOMENT <= age < option.analysis.horizon - _MOMENT)
    return min(ahead, default=None)


def highest_shares(
    ages: Floats, shares: Floats, today: float, works: float | None
) -> tuple[float, float | None]:
    """The highest share after the age `works`, and that from today until then, if there is a wait.

    A share at the very age of the works is the one that they find.
    """
    is_ahead = ages >= today
    if works is None:
        return float(shares[is_ahead].max()), None
    is_after = ages > works + _MOMENT
    waiting = np.append(shares[is_ahead & ~is_after], np.interp(works, ages, shares))
    return float(shares[is_after].max()), float(waiting.max()) if works > today + _MOMENT else None
