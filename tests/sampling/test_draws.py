"""Distributions, samplers and correlation."""

import zlib

import numpy as np
import pytest
from conftest import deck
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import chlordeck
from chlordeck.analysis.statistics.probability import estimate
from chlordeck.inputs.scenario.keys import known_keys
from chlordeck.sampling.draws import samples, sequences
from chlordeck.sampling.draws.samples import draw, sobol_dimension

SAMPLERS = ["random", "lhs", "sobol"]
KEY = "exposure.surface_chloride"
GRID = (np.arange(200_000) + 0.5) / 200_000


def law(**table):
    return deck("strip-aged", {KEY: table}).inputs[KEY]


def thesis(sampler, **changes):
    return chlordeck.load_scenario("thesis", {"analysis.sampler": sampler, **changes})


@pytest.mark.parametrize(
    ("dist", "skewness"),
    [
        ("normal", 0),
        ("lognormal", 0.608),
        ("gamma", 0.4),
        ("weibull", -0.3519),
        ("gumbel", 1.1395),
        ("beta", 0.1538),
    ],
)
def test_family_has_its_mean_spread_and_shape(dist, skewness):
    values = law(
        dist=dist, mean=2, cov=0.2, **({"min": 0, "max": 4.8} if dist == "beta" else {})
    ).quantile(GRID)
    assert (values.mean(), values.std()) == pytest.approx((2, 0.4), rel=1e-3)
    assert stats.skew(values) == pytest.approx(skewness, abs=0.05 if dist == "beta" else 0.01)


@pytest.mark.parametrize(
    ("table", "exact"),
    [
        (
            {"dist": "normal", "mean": 2, "sd": 1, "min": 1.5, "max": 4},
            stats.truncnorm(-0.5, 2, 2, 1),
        ),
        ({"dist": "normal", "mean": 1, "sd": 1}, stats.truncnorm(-1, np.inf, 1, 1)),
        ({"dist": "exponential", "mean": 2, "max": 3}, stats.truncexpon(1.5, scale=2)),
        ({"dist": "uniform", "min": 1, "max": 3}, stats.uniform(1, 2)),
        ({"dist": "triangular", "min": 1, "mode": 1.5, "max": 3}, stats.triang(0.25, 1, 2)),
        ({"dist": "triangular", "min": 1, "mode": 1, "max": 3}, stats.triang(0, 1, 2)),
        (
            {"dist": "histogram", "edges": [0, 1, 2, 4], "counts": [1, 0, 3]},
            stats.rv_histogram(([1, 0, 3], [0, 1, 2, 4]), density=False),
        ),
    ],
)
def test_quantiles_match_scipy(table, exact):
    assert law(**table).quantile(GRID[::999]) == pytest.approx(exact.ppf(GRID[::999]), abs=1e-8)


def test_measured_values_are_drawn_equally_often_within_their_cut():
    measured = law(dist="data", values=[9, 4, 1, 2, 3, 0.5], min=1, max=4)
    values, counts = np.unique(measured.quantile(GRID), return_counts=True)
    assert values.tolist() == [1, 2, 3, 4] and np.ptp(counts) <= 1
    assert measured.typical() == 2.5


def test_single_solve_takes_the_nominal_value_or_else_the_median():
    assert law(dist="exponential", mean=2).typical() == pytest.approx(2 * np.log(2))
    assert law(dist="exponential", mean=2, nominal=0.7).typical() == 0.7


@pytest.mark.parametrize("sampler", SAMPLERS)
@given(start=st.integers(0, 3000), count=st.integers(1, 700))
def test_draws_depend_on_the_index_and_not_on_the_batch(sampler, start, count):
    scenario = thesis(sampler)
    whole, part = draw(scenario, 0, 4000), draw(scenario, start, start + count)
    assert all(np.array_equal(whole[key][start : start + count], part[key]) for key in whole)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_one_more_random_input_changes_no_other(sampler):
    extra = {"dist": "uniform", "min": 0, "max": 0.1}
    before = draw(thesis(sampler), 0, 600)
    after = draw(
        thesis(sampler, **{"concrete.ageing": extra, "bars.alloy.threshold": extra}), 0, 600
    )
    assert [key for key in before if not np.array_equal(before[key], after[key])] == [
        "concrete.ageing"
    ]
    assert np.array_equal(after["bars.epoxy.threshold"], after["bars.black.threshold"])


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_inputs_and_seeds_are_independent(sampler):
    draws = [draw(thesis(sampler, **{"analysis.seed": seed}), 0, 8192) for seed in (0, 1)]
    matrix = np.corrcoef([values[key] for values in draws for key in thesis(sampler).random])
    assert abs(matrix - np.eye(len(matrix)))[:8, :8].max() < 0.05
    assert not np.isin(draws[0]["deck.cover"], draws[1]["deck.cover"]).any()


def test_every_input_has_a_sobol_dimension():
    fixed = (
        "title",
        "concentration_unit",
        "assumed",
        "caveats",
        "analysis.",
        "correlation.",
        "cracks.model",
        "bars.",
        "concrete.factors",
        "concrete.ageing_form",
        "concrete.binder_content",
        "concrete.density",
        "concrete.fitted",
        "concrete.binding.isotherm",
        "deck.bar_obstructs",
        "column.bar_obstructs",
        "column.shape",
        "mesh.",
        "model.",
        "cited.",
        "posterior.",
        "parameters.",
        "materials.",
        "overlays.",
        "exposure.factors",
        "surveys.",
        "map.",
        "zones.",
        "options.",
        "cores.",
        "present_profile.",
        "sealer.applications",
        "costs.currency",
    )
    keys = [key for key in known_keys() if not key.startswith(fixed)]
    keys += [f"exposure.history.{name}.{k}" for name in ("ages", "factors") for k in range(1, 13)]
    own = {
        key.replace("column.cover", "deck.cover").replace("column.bar", "deck.bar") for key in keys
    }
    assert len({sobol_dimension(None, key) for key in keys}) == len(own)


def test_named_inputs_keep_their_released_sobol_dimensions_and_share_none():
    bar = {"threshold": 0.3, "holidays": "1 / m", "corrosion_rate": "9 um/year", "pitting": 4}
    bar |= {"critical_loss": "50 um", "section_limit": 0.1, "cost": 1}
    overlay = {"age": "9 year", "thickness": "9 mm", "diffusion": "1e-12 m^2/s", "cost": 1}
    changes = {f"bars.{name}": bar for name in "abc"} | {
        "concrete.factors": dict.fromkeys("xyz", 1)
    }
    scenario = chlordeck.load_scenario("option-overlay", changes | {"overlays.more": overlay})
    dimensions = {key: sobol_dimension(scenario, key) for key in scenario.inputs}
    assert len(set(dimensions.values())) == len(dimensions)
    released = {"concrete.factors.z": 80, "bars.b.threshold": 81, "bars.c.critical_loss": 94}
    assert released.items() <= dimensions.items()


def test_released_keys_keep_their_sobol_dimensions_and_their_draws():
    released = samples.SOBOL_KEYS[:63]
    assert zlib.crc32(repr(released).encode()) == 4174063280, "add new keys at the end"
    for place, key in enumerate(released):
        assert isinstance(key, tuple) or sobol_dimension(None, key) == place
    drawn = {key: column[0] for key, column in draw(thesis("sobol"), 1000, 1001).items()}
    assert drawn["deck.cover"] == pytest.approx(0.08371923054296829, rel=1e-12)
    assert drawn["cracks.spacing"] == pytest.approx(0.867676627932009, rel=1e-12)
    assert drawn["bars.epoxy.holidays"] == pytest.approx(43.267432205387905, rel=1e-12)


def test_hundreds_of_further_keys_share_no_sobol_dimension_and_move_none(monkeypatch):
    bar = {"threshold": 0.3, "holidays": "1 / m", "propagation": "5 year", "cost": 1}
    factors = {f"f{number}": 1 for number in range(100)}
    changes = {"bars": {f"b{number}": bar for number in range(100)}}
    changes |= {"concrete.factors": factors, "exposure.factors": factors}
    scenario = chlordeck.load_scenario("option-overlay", changes)
    before = {key: sobol_dimension(scenario, key) for key in scenario.inputs}
    further = [f"deck.new_{number}" for number in range(300)]
    monkeypatch.setattr(samples, "SOBOL_KEYS", (*samples.SOBOL_KEYS, *further))
    after = {key: sobol_dimension(scenario, key) for key in (*before, *further)}
    assert before.items() <= after.items() and len(set(after.values())) == len(after)
    numbers = sequences.one_sobol(1, further[-1], after[further[-1]], 0, 64)
    assert sorted((64 * numbers).astype(int)) == list(range(64))


def uniforms(sampler, seed, count):
    padded = -(-count // sequences.GROUP) * sequences.GROUP
    if sampler == "sobol":
        return [sequences.sobol(seed, str(d), d, 0, padded)[:count] for d in range(3)]
    maker = sequences.random if sampler == "random" else sequences.latin_hypercube
    return [maker(seed, str(d), 0, padded)[:count] for d in range(3)]


@pytest.mark.parametrize("count", [100, 1000, 4096])
@pytest.mark.parametrize("sampler", SAMPLERS)
def test_interval_covers_the_true_probability_95_times_in_100(sampler, count):
    truth = np.array([0.001, 0.02, 0.2, 0.5, 0.97])
    covered, widths = [], []
    for seed in range(300):
        scores = stats.norm.ppf(uniforms(sampler, seed, count))
        _, low, high = estimate(
            [np.dot([0.8, 0.48, 0.36], scores)], stats.norm.ppf(truth), sampler != "random"
        )
        covered.append((low <= truth) & (truth <= high))
        widths.append(high[3] - low[3])
    assert np.mean(covered, axis=0).min() > 0.92  # 2.4 standard errors below 0.95
    if sampler != "random" and count == 4096:
        assert np.mean(widths) < 0.8 * 1.96 / np.sqrt(count)


def test_interval_at_zero_failures_is_exact():
    pf, low, high = estimate([np.full(1000, np.inf)], np.array([1.0]), stratified=False)
    assert (pf[0], low[0], high[0]) == (0, 0, pytest.approx(1 - 0.025 ** (1 / 1000)))


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_copula_gives_the_rank_correlation_and_keeps_the_marginals(sampler):
    pair = ["deck.cover", "concrete.diffusion"]
    tied = draw(thesis(sampler, correlation=[{"between": pair, "rank": -0.6}]), 0, 50_000)
    free = draw(thesis(sampler), 0, 50_000)
    assert stats.spearmanr(*(tied[key] for key in pair))[0] == pytest.approx(-0.6, abs=0.008)
    assert stats.ks_2samp(tied["deck.cover"], free["deck.cover"])[0] < 0.01
    assert np.array_equal(tied["cracks.depth"], free["cracks.depth"])


def test_impossible_correlation_matrix_is_refused():
    a, b, c = "deck.cover", "concrete.diffusion", "cracks.depth"
    ranks = [
        {"between": pair, "rank": rank}
        for pair, rank in (([a, b], 0.9), ([b, c], 0.9), ([a, c], -0.9))
    ]
    with pytest.raises(chlordeck.InputError, match="impossible"):
        thesis("random", correlation=ranks)
