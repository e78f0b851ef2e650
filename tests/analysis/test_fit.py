"""Fits of measured profiles."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import erfc

import chlordeck
from chlordeck.analysis.least_squares import fit_profile, fit_weibull
from chlordeck.api.examples import FOLDER

YEAR = 365.25 * 86400
DEPTH = np.arange(2.5, 60, 5) / 1000
CORES = FOLDER / "cores.csv"


def profile(surface, diffusion, age, initial=0.0):
    return initial + (surface - initial) * erfc(DEPTH / 2 / np.sqrt(diffusion * age * YEAR))


def test_kernous_table_1_gives_the_least_squares_values():
    a, b = chlordeck.fit(CORES, "32.5 year").profiles
    assert (a.surface_chloride, b.surface_chloride) == pytest.approx((1.208, 1.403), abs=5e-4)
    assert (a.diffusion_m2_s * YEAR * 1e6, b.diffusion_m2_s * YEAR * 1e6) == pytest.approx(
        (10.68, 9.07), abs=5e-3
    )
    assert "--skip 1" in a.notes[0]
    assert "--skip" not in "".join(chlordeck.fit(CORES, "32.5 year", skip=1).profiles[0].notes)


@pytest.mark.parametrize("error", [None, 0.02])
def test_values_and_covariance_match_scipys_curve_fit(error):
    measured = profile(1.1, 1e-12, 10, 0.05) + np.random.default_rng(0).normal(0, 0.02, len(DEPTH))
    errors = error and np.full(len(DEPTH), error)
    ours = fit_profile("core", DEPTH, measured, 10, 0.05, 0, errors)
    values, covariance = optimize.curve_fit(
        lambda _, surface, d: profile(surface, d * 1e-12, 10, 0.05),
        DEPTH,
        measured,
        sigma=errors,
        absolute_sigma=bool(error),
    )
    assert (ours.surface_chloride, ours.diffusion_m2_s * 1e12) == pytest.approx(values, rel=1e-5)
    assert ours.covariance * np.outer([1, 1e12], [1, 1e12]) == pytest.approx(covariance, rel=1e-3)


@pytest.mark.parametrize(
    "chloride",
    [
        np.full(12, 0.36),
        np.linspace(0.2, 0.5, 12),
        np.zeros(12),
        [0.8, *np.zeros(11)],
        0.36 + 0.05 * (-1) ** np.arange(12),
    ],
    ids=["flat", "rising", "empty", "one point", "noise"],
)
def test_profile_without_a_front_cannot_be_fitted(chloride):
    found = fit_profile("core", DEPTH, np.array(chloride), 1.0, 0.01, 0, None)
    assert found.problem and found.diffusion_m2_s is None


def test_profiles_of_several_ages_give_the_ageing_exponent_and_a_scenario_that_reproduces_them(
    tmp_path,
):
    rows = [
        f"{age},{1000 * x},{c}"
        for age in (2, 8, 20)
        for x, c in zip(DEPTH, profile(2.0, 2e-12 * age**-0.4, age), strict=True)
    ]
    (tmp_path / "cores.csv").write_text("\n".join(["Age (years),Depth (mm),Cl (% binder)", *rows]))
    result = chlordeck.fit(tmp_path / "cores.csv", output=tmp_path / "fit")
    assert result.ageing[0].ageing == pytest.approx(0.4, abs=1e-6)
    scenario = chlordeck.load_scenario(
        result.scenarios[0], ["deck.cover=22.5 mm", "analysis.step=4 year"]
    )
    assert chlordeck.solve(scenario).bars["black"].concentration[1] == pytest.approx(
        profile(2.0, 2e-12 * 8**-0.4, 8)[4], abs=0.003
    )


def test_from_cores_to_remaining_life(shell):
    fitted = shell.json("fit", CORES, "--age", "32.5 year", "--skip", 1, "-o", "fit")["profiles"][0]
    scenario = chlordeck.load_scenario(shell.folder / "fit/scenario-1-column-a.toml")
    diffusion = scenario.inputs["concrete.diffusion"]
    assert (diffusion.mean, diffusion.sd) == pytest.approx(
        (fitted["diffusion_m2_s"], fitted["diffusion_m2_s_se"]), rel=1e-3, abs=0
    )
    assert (
        scenario.tables.correlation[0].rank < -0.3
        and (shell.folder / "fit/profiles-1.pdf").exists()
    )
    bar = shell.json("run", "fit/scenario.toml", "--samples", 200, "--set", "deck.cover.mean=70")[
        "bars"
    ]["black"]
    assert 0 < bar["remaining_life_year"] == pytest.approx(bar["service_life_year"] - 32.5)
    later = shell.json("report", "scenario.h5", "--age", "40 year")["bars"]["black"]
    assert later["remaining_life_year"] == pytest.approx(bar["service_life_year"] - 40)
    assert "left at the age of 40" in (shell.folder / "scenario-report/report.html").read_text()


def test_age_needs_its_unit():
    with pytest.raises(chlordeck.InputError, match=r'Write "32\.5 year"'):
        chlordeck.fit(CORES, "32.5")


def test_weibull_fit_recovers_its_parameters_from_censored_lives():
    lives = stats.weibull_min(1.81, 4.79, 63.67 - 4.79).ppf((np.arange(20_000) + 0.5) / 20_000)
    assert fit_weibull(np.where(lives < 90, lives, np.inf), 90) == pytest.approx(
        (63.67, 1.81, 4.79), rel=0.02
    )
