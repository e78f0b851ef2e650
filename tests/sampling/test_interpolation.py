"""An assessment's interpolation between structures, against values calculated without it."""

from pathlib import Path

import numpy as np
import pytest

import chlordeck
from chlordeck.sampling.inference import interpolation
from chlordeck.sampling.inference.time_grid import DEVIATION, FLOOR, bends

FAULTS = Path(__file__).parents[1] / "faults/numbers"


def assessed(name, tmp_path, **options):
    changes = {"analysis.horizon": "1000 year"} if name == "long-horizon" else {}
    scenario = chlordeck.load_scenario(FAULTS / f"assess-{name}.toml", changes)
    result = chlordeck.assess(scenario, tmp_path / "a.h5", ranks=1, **options)
    (bar,) = result.bars.values()
    return result, bar


def at(result, values, age):
    return values[list(result.times_year).index(age)]


@pytest.mark.slow
def test_a_crack_tip_near_the_bar(tmp_path):
    result, bar = assessed("crack-depth", tmp_path, structures=512)
    assert bar.life_median_year == pytest.approx(30.3, rel=0.05)
    assert at(result, bar.share_mean, 10) == pytest.approx(0.336, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "age", "share"),
    [("long-horizon", 2, 0.476), ("overlay-age", 20, 0.0), ("sealing-ends", 22, 0.164)],
)
def test_the_share_where_the_history_bends(name, age, share, tmp_path):
    result, bar = assessed(name, tmp_path, structures=512)
    assert at(result, bar.share_median, age) == pytest.approx(share, abs=0.015)
    assert result.sampling.interpolation_error <= interpolation.SHARE_TOLERANCE
    assert result.sampling.tested_structures >= 16


@pytest.mark.slow
def test_an_interpolation_that_fails_gives_way_to_solving(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(interpolation, "MOST_NODES", 24)
    result, bar = assessed("crack-depth", tmp_path, structures=256)
    assert "failed its test, so every structure is solved" in caplog.text
    assert result.sampling.interpolation_error is None
    assert at(result, bar.share_mean, 10) == pytest.approx(0.336, abs=0.02)


def random_scenario(seed):
    """A cracked, sealed or overlaid deck, with one to three inputs of the structure."""
    random = np.random.default_rng(seed)
    written = {
        "deck": {"thickness": "220 mm", "cover": f"{random.uniform(35, 65):.0f} mm"},
        "concrete": {"diffusion": f"{random.uniform(0.5, 3):.2f}e-12 m^2/s", "ageing": 0.2},
        "exposure": {"surface_chloride": 2.0},
        "cracks": {"model": "boundary", "depth": "30 mm", "spacing": "0.4 m", "offset": 0.5},
        "bars": {"black": {"threshold": {"dist": "lognormal", "mean": 0.6, "cov": 0.25}}},
        "analysis": {"horizon": "60 year", "step": "3 year", "sampler": "sobol"},
    }
    age = f"{random.uniform(2, 20):.1f} year"
    treatment = [
        {},
        {"crack_sealing": {"age": "0 year", "life": age}},
        {"overlays.a": {"age": age, "thickness": "30 mm", "diffusion": "5e-13 m^2/s"}},
    ][seed % 3]
    inputs = {
        "concrete.factors.site": {"dist": "lognormal", "mean": 1, "cov": 0.5},
        "concrete.ageing": {"dist": "uniform", "min": 0.1, "max": 0.5},
        "deck.cover": {"dist": "uniform", "min": 40, "max": 70, "unit": "mm"},
        "cracks.depth": {"dist": "uniform", "min": 5, "max": 35, "unit": "mm"},
        "exposure.surface_chloride": {"dist": "lognormal", "mean": 2, "cov": 0.3},
    }
    chosen = random.choice(list(inputs), 1 + seed // 2 % 3, replace=False)
    scoped = {str(key): inputs[key] | {"scope": "structure"} for key in chosen}
    return chlordeck.load_scenario(written, treatment | scoped)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_before_any_observation_the_mean_share_is_the_pf_of_a_run(seed, tmp_path):
    scenario = random_scenario(seed)
    share = chlordeck.assess(scenario, tmp_path / "a.h5", structures=512, ranks=1)
    run = chlordeck.run(scenario, tmp_path / "r.h5", samples=1024, ranks=1)
    assert share.bars["black"].share_mean == pytest.approx(run.bars["black"].pf, abs=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_straight_lines_between_the_bends_follow_every_history(seed):
    random, ages = np.random.default_rng(seed), np.linspace(0, 50, 400)
    kinks = random.uniform(5, 45, (4, 1))
    histories = random.uniform(0.1, 2, (4, 1)) * np.sqrt(np.maximum(ages - kinks, 0))
    kept = bends(ages, histories)
    assert len(kept) < len(ages) / 2
    for history in histories:
        joined = np.interp(ages, ages[kept], history[kept])
        assert (abs(joined - history) <= DEVIATION * (history + FLOOR) + 1e-12).all()


@pytest.mark.parametrize(("delay", "passed"), [(0.0, True), (1.0, True), (4.0, False)])
def test_the_error_of_a_share_is_the_widest_gap_between_two_curves(delay, passed):
    """Spots start evenly from 20 to 120 years, so a year's delay is one point of the share."""
    solved = np.linspace(20, 120, 2001)
    errors = interpolation.share_errors(solved + delay, solved, horizon=100, target=0.1)
    assert errors.largest == pytest.approx(max(delay - 0.1, 0) / 100, abs=0.001)
    assert errors.passed == passed
