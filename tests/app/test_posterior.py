"""A posterior that is carried into another scenario, against closed forms and quadrature."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from series import YEAR
from test_calibrate import DECK, READINGS, SHAPE, calibrated, core, unknown

import chlordeck
from chlordeck.sampling.draws.joint_posterior import NormalMixture
from chlordeck.sampling.draws.samples import draw

SURFACE = "exposure.surface_chloride"
DIFFUSION = "concrete.diffusion"
FORECAST = {"cores": [], "analysis.solver": "analytic"}
#: One deep reading fixes only Cs·erfc(x/2√Dt), so the posterior is a thin, curved ridge.
RIDGE = {
    DIFFUSION: unknown(2e-12, 1.6e-12, "lognormal", unit="m^2/s"),
    SURFACE: unknown(0.8, 0.5, "lognormal"),
    "cores": [{"age": "10 year", "depths": ["40 mm"], "chloride": [0.15], "error": 0.005}],
}


def scenario(changes=(), **options):
    return chlordeck.load_scenario(DECK, FORECAST | dict(changes), **options)


def reading(values, depth=0.04, age=10):
    return values[SURFACE] * special.erfc(depth / 2 / np.sqrt(values[DIFFUSION] * age * YEAR))


@pytest.fixture(scope="module")
def linear():
    return calibrated()


@pytest.fixture(scope="module")
def ridge():
    return calibrated(RIDGE)


@pytest.fixture(scope="module")
def on_ridge(ridge):
    return scenario(posterior=ridge)


@pytest.fixture(scope="module")
def grid():
    """The ridge's posterior by quadrature: the inputs, and their weights."""
    scores = np.meshgrid(*2 * [np.linspace(-6, 6, 1200)])
    values = {}
    for key, score in zip((DIFFUSION, SURFACE), scores, strict=True):
        sigma = np.sqrt(np.log1p((RIDGE[key]["sd"] / RIDGE[key]["mean"]) ** 2))
        values[key] = RIDGE[key]["mean"] * np.exp(sigma * score.ravel() - sigma**2 / 2)
    squares = np.square(scores).sum(axis=0).ravel() + ((reading(values) - 0.15) / 0.005) ** 2
    return values, special.softmax(-squares / 2)


def test_draws_stay_on_a_curved_ridge(on_ridge, grid):
    values, weights = grid
    normals = np.random.default_rng(1).standard_normal((8192, 2))
    mapped = chlordeck.distributions(on_ridge).from_standard_normal(normals)
    for drawn in (draw(on_ridge, 0, 8192), mapped):
        assert (abs(reading(drawn) - 0.15) < 2 * 0.005).mean() == pytest.approx(0.954, abs=0.025)
        for key in values:
            for level in (0.05, 0.5, 0.95):
                below = weights[values[key] < np.quantile(drawn[key], level)].sum()
                assert below == pytest.approx(level, abs=0.02)


@pytest.mark.slow
def test_a_run_of_another_member_has_the_posteriors_probability(ridge, grid, tmp_path):
    values, weights = grid
    column = {"deck": None, "column": {"shape": "round", "diameter": "3 m", "cover": "30 mm"}}
    result = chlordeck.run(scenario(column), samples=8000, posterior=ridge.file, ranks=1)
    expected = weights[reading(values, 0.03, 20) / np.sqrt(1 - 0.03 / 1.5) > 0.3].sum()
    assert 0.1 < expected < 0.9
    assert result.bars["black"].pf[1] == pytest.approx(expected, abs=0.025)
    page = chlordeck.report(result, tmp_path).page.read_text()
    assert "The posterior of result.h5, from 1 core, gives the diffusion coefficient and" in page


def test_reliability_reaches_the_tail_of_a_normal_posterior(linear):
    precision = 0.1**-2 + SHAPE @ SHAPE / 0.02**2
    mean = (0.8 / 0.1**2 + SHAPE @ READINGS / 0.02**2) / precision
    threshold = (mean + 4 * precision**-0.5) * special.erfc(0.025 / np.sqrt(2e-12 * 30 * YEAR))
    changed = scenario({"bars.black.threshold": threshold})
    found = chlordeck.reliability(changed, posterior=linear, ranks=1)
    assert found.bars["black"].beta == pytest.approx(4, abs=0.08)


def test_two_calibrations_in_turn_are_one_with_all_the_cores(ridge, grid):
    values, weights = grid
    later = {"age": "30 year", "depths": ["10 mm"], "chloride": [0.6], "error": 0.03}
    found = calibrated({"cores": [later]}, posterior=ridge, structures=1024)
    likelihood = stats.norm.pdf(0.6, reading(values, 0.01, 30), 0.03)
    assert found.log_evidence == pytest.approx(np.log(weights @ likelihood), abs=0.1)
    mean = weights * likelihood @ values[SURFACE] / (weights @ likelihood)
    assert found.inputs[SURFACE].posterior.mean == pytest.approx(mean, rel=0.01)
    again = draw(scenario(posterior=found), 0, 2048)
    assert again[SURFACE].mean() == pytest.approx(mean, rel=0.01)
    with pytest.raises(chlordeck.InputError, match=r"cores\.1 already"):
        calibrated({"cores": RIDGE["cores"]}, posterior=found)


def test_an_assessment_gives_and_takes_a_posterior(linear):
    sizes = {"samples": 64, "structures": 512, "ranks": 1}
    direct = chlordeck.assess(DECK, **sizes)
    carried = chlordeck.assess(scenario(), posterior=direct, **sizes)
    expected = vars(linear.inputs[SURFACE].posterior)
    assert vars(carried.inputs[SURFACE].posterior) == pytest.approx(expected, abs=1e-3)


def test_the_inputs_of_a_posterior_share_one_sobol_index(on_ridge):
    changed = on_ridge.with_changes({"deck.cover": "30 mm", "deck.length": unknown("1 m", "1 cm")})
    total = chlordeck.sensitivity(changed, samples=256, ranks=1).bars["black"].total
    assert {key: round(each[1]) for key, each in total.items()} == {
        "posterior": 1,
        "deck.length": 0,
    }


def test_the_map_for_openturns_has_the_ridge(on_ridge):
    cover = {"dist": "normal", "mean": 50, "sd": 5, "unit": "mm"}
    found = chlordeck.distributions(on_ridge.with_changes({"deck.cover": cover}))
    drawn = dict(zip(found.keys, np.array(found.to_openturns().getSample(200)).T, strict=True))
    assert np.median(abs(reading(drawn) - 0.15)) < 0.005
    assert drawn["deck.cover"].mean() == pytest.approx(0.05, abs=0.002)


def test_resuming_notices_another_posterior(linear, tmp_path):
    options = {"output": tmp_path / "a.h5", "ranks": 1}
    chlordeck.run(scenario(), samples=50, posterior=linear, **options)
    more = chlordeck.run(scenario(), samples=99, posterior=linear, resume=True, **options)
    assert more.samples == 99
    for other in (calibrated(structures=512), None):
        with pytest.raises(chlordeck.InputError, match=r"posterior\.mixture"):
            chlordeck.run(scenario(), samples=99, posterior=other, resume=True, **options)


def test_what_has_no_meaning_is_refused(linear, on_ridge):
    options = {"posterior": linear, "ranks": 1}
    site = calibrated({"concrete.factors.site": unknown(1, 0.3, "lognormal")}, structures=256)
    cover = {"deck.cover": unknown("50 mm", "5 mm")}
    pair = {"correlation": [{"between": ["deck.cover", SURFACE], "rank": 0.5}]}
    in_kilograms = {"concentration_unit": "kg/m^3", "cores": [core(3.5 * READINGS)]}
    zone = {"zones": {"lane": {"area": "9 m^2", "exposure": {"surface_chloride": 1}}}}
    model = type("Own", (chlordeck.Model,), {})()
    for refused, message in (
        (lambda: chlordeck.sweep(scenario(), vary={f"{SURFACE}.mean": [1]}, **options), "varied"),
        (lambda: chlordeck.design(scenario(), SURFACE, **options), "cannot be varied"),
        (lambda: on_ridge.scaled(SURFACE, 2), "cannot be varied"),
        (lambda: scenario(zone, posterior=linear), "zones.lane.*restated"),
        (lambda: scenario(cover | pair, posterior=linear), "can have no"),
        (lambda: scenario(posterior=site), "site, which the scenario lacks"),
        (lambda: scenario(in_kilograms, posterior=linear), "in % binder, and the scenario in kg"),
        (lambda: scenario({"analysis.solver": "fem"}, model=model, posterior=linear), "Fick's law"),
        (
            lambda: chlordeck.load_scenario(on_ridge, {"analysis.solver": "fem"}, model=model),
            "Fick",
        ),
        (lambda: chlordeck.assess(DECK, **options), "counted twice"),
        (lambda: chlordeck.run(on_ridge, **options), "already"),
        (lambda: scenario(posterior=chlordeck.run(scenario(), samples=9, ranks=1)), "no posterior"),
    ):
        with pytest.raises(chlordeck.InputError, match=message):
            refused()


def test_cores_are_known_again_in_another_unit():
    changes = {DIFFUSION: RIDGE[DIFFUSION], SURFACE: 0.7}
    first = calibrated(changes, structures=256)
    changes |= {"concentration_unit": "kg/m^3", "cores": [core(3.5 * READINGS)], SURFACE: 2.45}
    with pytest.raises(chlordeck.InputError, match="counted twice"):
        calibrated(changes, posterior=first)


def test_what_a_posterior_replaces_or_depends_on_gets_a_warning(linear, caplog):
    scatter = {"dist": "normal", "mean": 1, "sd": 0.1}
    scenario({SURFACE: scatter, "concrete.ageing": 0.3}, posterior=linear)
    for text in ("has no effect", "no longer varies from spot", "another concrete.ageing"):
        assert text in caplog.text
    caplog.clear()
    chlordeck.run(DECK, samples=9, posterior=linear, ranks=1)
    assert "not used" not in caplog.text


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_rosenblatts_map_is_inverted_by_the_conditional_distributions(seed, size):
    random = np.random.default_rng(seed)
    roots = np.tril(random.normal(size=(size, 2, 2))) * [1, 0] + np.diag([3, 0.3])
    means = random.normal(0, 3, (size, 2))
    weights = random.dirichlet(np.ones(size))
    mixture = NormalMixture(weights, means, roots @ roots.transpose(0, 2, 1))
    scores = random.normal(0, 1.5, (20, 2))
    found = mixture.dependent_scores(scores)
    assert np.array_equal(found[7:9], mixture.dependent_scores(scores[7:9]))
    first, second = (mixture.quantiles(k, found[:, k])[:, None] for k in (0, 1))
    parts = weights * stats.norm.pdf(first, means[:, 0], abs(roots[:, 0, 0]))
    centres = means[:, 1] + roots[:, 1, 0] / roots[:, 0, 0] * (first - means[:, 0])
    below = (parts * stats.norm.cdf(second, centres, 0.3)).sum(axis=1) / parts.sum(axis=1)
    assert found[:, 0] == pytest.approx(scores[:, 0], abs=1e-8)
    assert below == pytest.approx(special.ndtr(scores[:, 1]), abs=1e-6)


@pytest.mark.slow
def test_solved_spots_and_a_new_deck_take_a_posterior(ridge, grid):
    values, weights = grid
    new = {"age": "25 year", "concrete": {"diffusion": "1e-12 m^2/s"}}
    cracks = {"model": "boundary", "depth": "0.01 mm", "spacing": "1 m", "offset": 0.5}
    changes = {"replacement": new, "cracks": cracks, "deck.cover": "30 mm"}
    changed = scenario(changes | {"analysis.solver": "fem"})
    found = chlordeck.assess(changed, posterior=ridge, samples=64, structures=1024, ranks=1)
    expected = weights[reading(values, 0.03, 20) > 0.3].sum()
    assert found.sampling.solves
    assert found.bars["black"].share_mean[1] == pytest.approx(expected, abs=0.03)
