"""The surrogate alone and in an assessment, against values calculated without it."""

from pathlib import Path

import numpy as np
import pytest
from scipy import special
from scipy.interpolate import RBFInterpolator

import chlordeck
from chlordeck.sampling.draws.input_map import InputMap
from chlordeck.sampling.draws.sequences import sobol_normals
from chlordeck.sampling.inference import spot_surrogate, surrogate
from chlordeck.sampling.inference.polyharmonic import Polyharmonic
from chlordeck.sampling.inference.prediction import places_among
from chlordeck.sampling.inference.solved_spots import _renewed, crossings
from chlordeck.sampling.inference.time_grid import DEVIATION, FLOOR, breakpoints
from chlordeck.solvers.crossing import first_crossing

FAULTS = Path(__file__).parents[1] / "faults/numbers"


def refined(function, tolerance, **options):
    """A surrogate of a function of the cover and the ageing, and its RMS error on fresh draws."""
    changes = {"deck.cover": {"dist": "uniform", "min": 40, "max": 70, "unit": "mm"}}
    changes["concrete.ageing"] = {"dist": "uniform", "min": 0.1, "max": 0.5}
    scenario = chlordeck.load_scenario("thesis", changes)
    inputs = InputMap(scenario, list(changes))
    tests, fresh = (inputs.values(sobol_normals(seed, "test", 2, 0, 512)) for seed in (1, 2))
    found = surrogate.Surrogate(
        scenario, inputs.keys, lambda nodes: map(function, nodes), **options
    )

    def error(draws):
        ours = found.spline(np.array(found.solved))(draws)
        return np.sqrt(np.mean((ours - function(draws)) ** 2))

    while found.refine(error(tests), error(tests) <= tolerance, tests):
        pass
    return len(found.solved), error(fresh)


def erfc_profile(inputs):
    return special.erfc(inputs["deck.cover"] / 0.1 * 10 ** inputs["concrete.ageing"])


def test_the_surrogate_grows_only_until_it_meets_its_tolerance():
    (few, rough), (more, fine) = (refined(erfc_profile, tolerance) for tolerance in (0.01, 2e-4))
    assert few == 24 < more < 128 and fine < 4e-4 < rough < 0.01


def test_a_surrogate_starts_with_an_earlier_ones_nodes_only_for_the_same_inputs():
    def of(widest, earlier=None):
        cover = {"dist": "uniform", "min": 40, "max": widest, "unit": "mm"}
        scenario = chlordeck.load_scenario("thesis", {"deck.cover": cover})
        return surrogate.Surrogate(scenario, ["deck.cover"], list, earlier=earlier)

    grown = of(70)
    assert grown.refine(1.0, False, {"deck.cover": np.linspace(0.04, 0.07, 50)})
    assert of(70, grown).solved == grown.solved != of(70).solved
    assert of(90, grown).solved == of(90).solved


def test_the_surrogate_gives_up_on_noise_and_sooner_if_it_may_stall():
    def noise(inputs):
        return np.sin(1e7 * inputs["deck.cover"])

    nodes, error = refined(noise, 0.01)
    assert surrogate.MOST_NODES / 1.5 < nodes <= surrogate.MOST_NODES and error > 0.5
    assert refined(noise, 0.01, may_stall=True)[0] < nodes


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
    assert result.sampling.interpolation_error <= spot_surrogate.SHARE_TOLERANCE
    assert result.sampling.tested_structures >= 16


@pytest.mark.slow
def test_a_surrogate_that_fails_gives_way_to_solving(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(surrogate, "MOST_NODES", 24)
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
def test_straight_lines_between_the_breakpoints_follow_every_history(seed):
    random, ages = np.random.default_rng(seed), np.linspace(0, 50, 400)
    kinks = random.uniform(5, 45, (4, 1))
    histories = random.uniform(0.1, 2, (4, 1)) * np.sqrt(np.maximum(ages - kinks, 0))
    kept = breakpoints(ages, histories)
    assert len(kept) < len(ages) / 2
    for history in histories:
        joined = np.interp(ages, ages[kept], history[kept])
        assert (abs(joined - history) <= DEVIATION * (history + FLOOR) + 1e-12).all()


@pytest.mark.parametrize(("delay", "passed"), [(0.0, True), (1.0, True), (4.0, False)])
def test_the_error_of_a_share_is_the_widest_gap_between_two_curves(delay, passed):
    """Spots start evenly from 20 to 120 years, so a year's delay is one point of the share."""
    solved = np.linspace(20, 120, 2001)
    errors = spot_surrogate.share_error(solved + delay, solved, horizon=100, target=0.1)
    assert errors.largest == pytest.approx(max(delay - 0.1, 0) / 100, abs=0.001)
    assert errors.passed == passed


def test_chloride_that_climbs_back_past_an_earlier_peak_crosses_on_its_own_line():
    ages, history = np.array([0.0, 10, 20, 30]), np.array([0.0, 0.4, 0.1, 0.7])
    found = crossings(ages, history[None, None], np.array([[[0.2], [0.5]]]))
    assert found.ravel() == pytest.approx([5, 20 + 10 * 0.4 / 0.6])


@pytest.mark.parametrize("count", [1, 2, 16, 17, 50])
@pytest.mark.parametrize("structures", [1, 3])
def test_bisection_finds_what_a_scan_of_each_history_does(count, structures):
    random = np.random.default_rng(count)
    ages = np.sort(random.uniform(0, 80, count))
    histories = random.normal(0.1, 0.2, (structures, 20, count)).cumsum(axis=2)
    levels = random.uniform(-0.5, count / 8, (3, 8, 20))
    every = np.broadcast_to(histories[:, None], (*levels.shape, count))
    scanned = first_crossing(ages, every, levels[..., None])
    assert crossings(ages, histories, levels) == pytest.approx(scanned)


@pytest.mark.parametrize("structures", [1, 3])
@pytest.mark.parametrize("soonest", [0, 40, 85])
def test_renewed_steel_counts_only_the_history_that_follows(structures, soonest):
    random = np.random.default_rng(soonest)
    ages = np.linspace(0, 80, 30)
    histories = random.normal(0.1, 0.5, (structures, 20, 30)).cumsum(axis=2)
    levels = random.uniform(-0.5, 4, (3, 8, 20))
    renewals = np.broadcast_to(soonest + random.uniform(0, 20, (3, 1, 20)), levels.shape)
    later = np.where(ages > renewals[..., None], histories[:, None], -1e6)
    scanned = np.maximum(first_crossing(ages, later, levels[..., None]), renewals)
    assert _renewed(ages, histories, levels, renewals) == pytest.approx(scanned)


def test_buckets_find_the_same_places_as_bisection():
    random = np.random.default_rng(0)
    ages = np.union1d(random.uniform(0, 80, 90), [-1e-6, 35.0, 35.001, 80.0])
    beside = [np.nextafter(ages, way) for way in (-np.inf, np.inf)]
    values = np.concatenate([random.uniform(-9, 99, 9000), ages, *beside, [np.inf, np.nan]])
    assert np.array_equal(places_among(ages, values), ages.searchsorted(values))


@pytest.mark.slow
def test_a_renewal_is_interpolated_from_the_first_few_structures(caplog):
    caplog.set_level("INFO")
    found = chlordeck.assess(FAULTS / "stuck-interpolation-assess.toml", structures=256, ranks=1)
    assert found.sampling.interpolation_error < 0.005
    assert "more are solved" not in caplog.text


SITE = {"dist": "lognormal", "mean": 1, "cov": 0.3, "scope": "structure"}
REPAIRED = {
    "deck": {"thickness": "250 mm", "cover": "47 mm"},
    "concrete": {"diffusion": "2e-12 m^2/s", "factors": {"site": SITE}},
    "exposure": {"surface_chloride": 5.0},
    "bars.black.threshold": {"dist": "lognormal", "mean": 1.5, "cov": 0.3},
    "bars.black.propagation": "2 year",
    "costs": {"repair": 600, "repair_share": 1, "repair_interval": "9 year"},
    "costs.discount_rate": 0.03,
    "analysis": {"horizon": "60 year", "step": "10 year", "sampler": "sobol"},
}
DEEP = {"overlays.deep": {"age": "15 year", "below_bar": "10 mm", "diffusion": "3e-12 m^2/s"}}
NEW = {"replacement": {"age": "29 year", "concrete": {"diffusion": "3e-12 m^2/s"}}}
CRACKS = {"cracks": {"model": "boundary", "depth": "25 mm", "spacing": "0.3 m", "offset": 0.5}}
REPAIRS = {
    "overlay": {"overlays.a": {"age": "9 year", "thickness": "30 mm", "diffusion": "1e-12 m^2/s"}},
    "renewal": DEEP,
    "waterproofing": {"waterproofing": {"age": "6 year", "life": "20 year"}},
    "crack sealing": CRACKS | {"crack_sealing": {"age": "3 year", "life": "15 year"}},
    "sealer": {"exposure.build_up": "9 year", "sealer": {"efficiency": 0.8, "life": "5 year"}},
    "renewal and replacement": DEEP | NEW,
    "replacement of a cracked deck": CRACKS | NEW,
    "replacement at a random age": DEEP
    | NEW
    | {"replacement.age": {"dist": "uniform", "min": 10, "max": 35, "unit": "year"}},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", REPAIRS)
def test_solving_every_structure_gives_the_pf_and_the_cost_of_a_run(name, monkeypatch, caplog):
    monkeypatch.setattr(spot_surrogate, "SHARE_TOLERANCE", -1.0)
    monkeypatch.setattr(surrogate, "MOST_NODES", 0)
    monkeypatch.setattr(spot_surrogate.SpotSurrogate, "_add_test", _one_test)
    scenario = chlordeck.load_scenario(REPAIRED, REPAIRS[name])
    solved = chlordeck.assess(scenario, samples=64, structures=256, ranks=1).bars["black"]
    assert "every structure is solved" in caplog.text
    run = chlordeck.run(scenario, samples=512, ranks=1).bars["black"]
    assert solved.share_mean == pytest.approx(run.pf, abs=0.03)
    assert solved.present_cost.mean == pytest.approx(run.present_cost_mean, rel=0.03)


def _one_test(self, name, structures, add_test=spot_surrogate.SpotSurrogate._add_test):
    """One structure is enough for a test that must fail."""
    add_test(self, name, {key: column[:1] for key, column in structures.items()})


@pytest.mark.slow
def test_an_error_that_more_structures_do_not_lower_ends_the_surrogate(monkeypatch, caplog):
    monkeypatch.setattr(
        spot_surrogate, "share_error", lambda *_: spot_surrogate.ShareError(0.03, False)
    )
    monkeypatch.setattr(spot_surrogate.SpotSurrogate, "_add_test", _one_test)
    chlordeck.assess(chlordeck.load_scenario(REPAIRED, DEEP), samples=64, structures=256, ranks=1)
    assert "from 19 structures failed its test" in caplog.text


@pytest.mark.parametrize("kernel", ["cubic", "quintic"])
@pytest.mark.parametrize("axes", [1, 3, 5])
def test_spline_is_that_of_scipy(kernel, axes):
    random = np.random.default_rng(axes)
    nodes = np.linspace(-4, 4, 9)[:, None] if axes == 1 else random.normal(0, 2, (30 * axes, axes))
    values = np.column_stack([np.sin(nodes).sum(axis=1), np.exp(nodes[:, 0] / 3)])
    points = np.vstack([nodes, random.normal(0, 2, (4000, axes))])
    ours = Polyharmonic(nodes, values, is_quintic=kernel == "quintic")(points)
    assert ours == pytest.approx(RBFInterpolator(nodes, values, kernel=kernel)(points), abs=1e-7)
