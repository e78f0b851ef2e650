"""Monthly steps on a few patterns agree with the same steps on the whole mesh."""

import numpy as np
import pytest
from extreme_decks import differences, extreme_deck

from chlordeck.model.scenario.scenario import Scenario
from chlordeck.solvers.batch import solve_batch
from chlordeck.solvers.fast import reduced


@pytest.mark.parametrize("seed", [14, 26, 44, 63, 67, 183, 221, 324])  # the hardest of 400
def test_the_projection_adds_little_error(seed, monkeypatch):
    scenario = Scenario.from_document(extreme_deck("seasons", seed))
    projected = solve_batch(scenario, scenario.nominal())
    monkeypatch.setattr(reduced, "FEWEST_STEPS", np.inf)
    whole = solve_batch(scenario, scenario.nominal())
    assert 0 < abs(projected.concentration - whole.concentration).max() < 0.002
    assert projected.initiation == pytest.approx(whole.initiation, rel=0.02, abs=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [67, 324])
def test_it_agrees_with_the_general_solver(seed):
    share, age = differences("seasons", seed, 1.6)
    assert share < 0.003 and age < 1
