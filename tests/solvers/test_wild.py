"""Scenarios at the edges of what the checks accept: each is refused with a cause, or solved."""

import numpy as np
import pytest
from wild_scenarios import wild_scenario

import chlordeck

#: Steel in the convection zone, with binding or as an obstacle.
IN_THE_ZONE = [36, 131, 134, 189]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(24), 187, *IN_THE_ZONE])
def test_what_is_accepted_is_solved(seed):
    try:
        scenario = chlordeck.load_scenario(wild_scenario(seed))
    except chlordeck.InputError:
        assert seed not in IN_THE_ZONE
        return
    given = [scenario.inputs[key] for key in scenario.inputs if key.endswith("_chloride")]
    highest = max(*given, *getattr(scenario.tables.present_profile, "chloride", [0]))
    for bar in chlordeck.solve(scenario).bars.values():
        assert np.all((bar.concentration >= -1e-9) & (bar.concentration <= highest * (1 + 1e-6)))
        assert seed not in IN_THE_ZONE or bar.initiation_year is not None or seed == 189
