"""The numbers that the studies set beside the papers', and their intervals."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.special import erfcinv

import chlordeck
from chlordeck.sampling.store.reader import open_results
from chlordeck.studies import estimates, kernou2017, kernou2017_life
from chlordeck.studies.workbench import Shelf


def bar(ages):
    case = SimpleNamespace(scenario=SimpleNamespace(analysis=SimpleNamespace(horizon=100.0)))
    return SimpleNamespace(initiation=lambda: [ages], case=case)


def test_intervals_hold_the_truth_nineteen_times_in_twenty():
    """Two lognormal lives, partly of the same draws, whose curves cross at their median."""
    rng, hits = np.random.default_rng(1), []
    first, second = (stats.lognorm(spread, scale=30).cdf for spread in (0.2, 0.6))
    truths = 100 * first(25), 30, 100 * (first(40) - second(40)), 30
    for _ in range(300):
        z, other = rng.normal(size=(2, 1000))
        narrow, wide = bar(30 * np.exp(0.2 * z)), bar(30 * np.exp(0.6 * (0.8 * z + 0.6 * other)))
        found = (
            estimates.pf(narrow, 25),
            estimates.life(wide, 0.5),
            estimates.gap(narrow, wide, 40),
            estimates.overtaking(narrow, wide),
        )
        hits.append([e.low <= truth <= e.high for e, truth in zip(found, truths, strict=True)])
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.04)


def test_kernous_covers_are_those_of_the_closed_form_and_of_design(tmp_path):
    reading = kernou2017.FITTED
    name = kernou2017_life.LIVES[reading]
    scenario = Shelf(None).load("duracrete", {**kernou2017.BY_TABLE_2, "analysis.samples": 5000})
    chlordeck.run(scenario, tmp_path / "run.h5", ranks=1)
    with open_results(tmp_path / "run.h5") as results:
        bench = SimpleNamespace(cases={name: results.cases[0]})
        plain, needed = kernou2017_life.covers(bench, reading, 0.1)
    assert plain == pytest.approx(2 * erfcinv(0.06 / 1.12) * np.sqrt(13 * 50), rel=1e-3)
    designed = chlordeck.design(scenario, "deck.cover", life="50 year", pf=0.1, ranks=1)
    assert needed.value == pytest.approx(1000 * designed.value, rel=0.003)
