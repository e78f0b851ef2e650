"""Tests of what CONTRIBUTING.md adds. test_contributing.py runs them on a changed copy."""

from pathlib import Path

import numpy as np
import pytest
import quoted
import series
from conftest import deck

import chlordeck
from chlordeck.analysis.statistics.depth_profiles import depth_profiles
from chlordeck.sampling.store.reader import open_results

TESTS = Path(__file__).parent
SITE = {"dist": "lognormal", "mean": 1, "cov": 0.3}
RATE = 4.91e-12 * series.YEAR


def sound_deck(changes):
    return deck("boundary-nominal", {"cracks": None, **changes})


def test_wear_reduces_the_cover(tmp_path):
    wear = {"dist": "uniform", "min": 10, "max": 30, "unit": "mm"}
    run = chlordeck.run(sound_deck({"deck.wear": wear}), tmp_path / "r.h5", samples=64, ranks=1)
    drawn = quoted.stored(tmp_path / "r.h5", "inputs/deck.wear")
    exact = [0.6 * series.slab(0.075 - each, RATE * run.times_year, 0.23 - each) for each in drawn]
    assert 0.01 < drawn.min() < 0.012 and 0.028 < drawn.max() < 0.03
    assert run.bars["black"].concentration_mean == pytest.approx(np.mean(exact, axis=0), abs=0.001)


def test_the_page_of_a_worn_deck_agrees_with_its_run(tmp_path):
    """The page draws the chloride against depth, and marks the steel in it."""
    scenario = sound_deck({"deck.wear": "30 mm", "concrete.factors.site": SITE})
    chlordeck.run(scenario, tmp_path / "r.h5", samples=256, ranks=1)
    stored = quoted.stored(tmp_path / "r.h5", "bars/black/concentration")
    with open_results(tmp_path / "r.h5") as results:
        drawn = depth_profiles(results.cases[0], [100.0])
    at_steel = np.interp(drawn.cover_m["black"][1], drawn.depth_m, drawn.chloride[100.0][1])
    assert drawn.cover_m["black"][1] == pytest.approx(0.075)
    assert at_steel == pytest.approx(np.median(stored[:, -1]), abs=0.001)
    assert quoted.report(tmp_path / "r.h5").says("wear")


@pytest.mark.parametrize("solver", ["analytic", "fem"])
def test_an_assessment_takes_wear_for_a_convection_zone(solver):
    """Both put the surface value at that depth, for the cores and for the forecast."""

    def assessed(key):
        changes = {key: "10 mm", "analysis.solver": solver}
        scenario = chlordeck.load_scenario(TESTS / "inspections/cores.toml", changes)
        found = chlordeck.assess(scenario, samples=64, structures=256, ranks=1).to_dict()
        return found["bars"], found["inputs"]

    assert assessed("deck.wear") == assessed("exposure.convection_zone")


def test_a_new_output_reaches_every_result(tmp_path):
    scenario = deck("boundary-nominal", {"concrete.factors.site": SITE})
    one = chlordeck.solve(scenario).to_dict()["bars"]["black"]
    assert one["peak_chloride"] == max(one["concentration"])
    assert one["spalling_year"] == pytest.approx(one["initiation_year"] + 7)

    run = chlordeck.run(scenario, tmp_path / "r.h5", samples=50, ranks=1)
    bar, samples = run.bars["black"], run.samples_to_pandas()
    assert bar.peak_chloride_mean == pytest.approx(bar.concentration_mean[-1])
    assert bar.peak_chloride_mean == pytest.approx(samples["black.peak_chloride"].mean())
    assert bar.spalling.service_life_year == pytest.approx(bar.service_life_year + 7)
    page = quoted.report(tmp_path / "r.h5")
    assert page.says("Mean peak chloride") and page.says("Spalling reaches the same probability")

    sound = scenario.with_changes({"cracks": None, "concrete.factors.site.scope": "structure"})
    shares = chlordeck.assess(sound, samples=64, structures=256, ranks=1).bars["black"]
    assert shares.spalling.life_median_year == pytest.approx(shares.life_median_year + 7)


def test_a_file_from_before_a_new_output_opens_and_resumes():
    path = Path(chlordeck.__file__).parents[1] / "before.h5"
    for name, bar in chlordeck.read_result(path).bars.items():
        starts = quoted.stored(path, f"bars/{name}/initiation_year")
        assert bar.peak_chloride_mean is None and bar.pf[-1] == np.isfinite(starts).mean()
    assert chlordeck.run("thesis-1d", path, samples=40, resume=True, ranks=1).samples == 40


def test_a_new_repair_is_solved_by_dolfinx():
    """By superposition, taking out 60 % leaves 40 % of the old history and 60 % of a new one."""
    scenario = sound_deck({"extraction": {"age": "25 year", "efficiency": 0.6}})
    result = chlordeck.solve(scenario, fast=True)
    ages = result.times_year
    exact = series.slab(0.075, RATE * ages, 0.23)
    exact[2:] = 0.4 * exact[2:] + 0.6 * series.slab(0.075, RATE * (ages[2:] - 25), 0.23)
    assert result.route == ["dolfinx"]
    assert result.bars["black"].concentration == pytest.approx(0.6 * exact, abs=0.001)


def test_a_new_repair_is_paid_at_its_age():
    costs = {"construction": 0, "discount_rate": 0.03}
    extraction = {"age": "25 year", "efficiency": 0.6, "cost": 100}
    result = chlordeck.solve(sound_deck({"extraction": extraction, "costs": costs}))
    assert result.bars["black"].present_cost == pytest.approx(100 / 1.03**25)


def test_a_new_exposure_is_solved_by_dolfinx():
    result = chlordeck.solve(sound_deck({"exposure.delay": "5 year"}), fast=True)
    exact = series.slab(0.075, RATE * (result.times_year - 5), 0.23)
    assert result.route == ["dolfinx"]
    assert result.bars["black"].concentration == pytest.approx(0.6 * exact, abs=0.001)
