"""Fits of measured profiles."""

from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import erfc

import chlordeck
from chlordeck.analysis.fitting.least_squares import fit_ageing, fit_profile, fit_weibull
from chlordeck.analysis.fitting.misfit import Steel, with_doubts
from chlordeck.api.examples import FOLDER

YEAR = 365.25 * 86400
DEPTH = np.arange(2.5, 60, 5) / 1000
CORES = FOLDER / "cores.csv"


def notes_of(fit, steel):
    return with_doubts(fit, steel).notes[len(fit.notes) :]


def profile(surface, diffusion, age, initial=0.0):
    return initial + (surface - initial) * erfc(DEPTH / 2 / np.sqrt(diffusion * age * YEAR))


def test_kernous_table_1_gives_the_least_squares_values():
    a, b = chlordeck.fit(CORES, "32.5 year").profiles
    assert (a.surface_chloride, b.surface_chloride) == pytest.approx((1.208, 1.403), abs=5e-4)
    assert (a.diffusion_m2_s * YEAR * 1e6, b.diffusion_m2_s * YEAR * 1e6) == pytest.approx(
        (10.68, 9.07), abs=5e-3
    )
    assert "skip=1" in a.notes[0]
    assert "skip" not in "".join(chlordeck.fit(CORES, "32.5 year", skip=1).profiles[0].notes)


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


@pytest.mark.slow
def test_from_cores_to_remaining_life(shell):
    fitted = shell.json("fit", CORES, "--age", "32.5 year", "--skip", 1, "-o", "fit")["profiles"][0]
    scenario = chlordeck.load_scenario(shell.folder / "fit/scenario-1-column-a.toml")
    diffusion = scenario.inputs["concrete.diffusion"]
    assert diffusion.mean == pytest.approx(fitted["diffusion_m2_s"], rel=1e-3, abs=0)
    site = scenario.inputs["concrete.factors.site"]  # one core is one spot, and fitted with error
    assert site.scope == "structure" and site.sd > np.hypot(
        0.2, fitted["diffusion_m2_s_se"] / diffusion.mean
    )
    assert (shell.folder / "fit/profiles-1.pdf").exists()
    measured = chlordeck.solve(shell.folder / "fit/from-profile.toml").bars["black"]
    assert measured.concentration[5] < 0.02 and measured.initiation_year > 32.5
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


def test_exponent_from_ages_of_30_and_31_years_stays_out_of_the_scenario(tmp_path):
    result = chlordeck.fit(Path(__file__).parents[1] / "field/ages-30-and-31.csv", output=tmp_path)
    (found,) = result.ageing
    assert (found.ageing, found.ageing_se) == pytest.approx(
        (0.62, 1.75), abs=0.01
    ) and found.problem
    scenario = chlordeck.load_scenario(result.scenarios[0])
    assert scenario.inputs["concrete.ageing"] == 0
    assert scenario.assumed == [
        "deck.thickness",
        "deck.cover",
        "concrete.diffusion.cov",
        "concrete.ageing",
        "exposure.surface_chloride.cov",
        "bars.black.threshold",
    ]


def test_exact_cores_of_close_ages_do_not_determine_an_exponent_either():
    fits = [
        fit_profile("core", DEPTH, profile(2, d, age), age, 0, 0, None)
        for d, age in ((1e-12, 30), (0.98e-12, 31))
    ]
    found = fit_ageing("cores", fits)
    assert found.ageing_se < 1e-3 and "too close" in found.problem


def test_tutorials_cores_warn_of_the_misfit_at_the_steel():
    notes = " ".join(chlordeck.fit(CORES, "32.5 year", skip=1).profiles[0].notes)
    assert (
        "At 50 mm" in notes
        and "gives 0.056 where 0.01 was measured, against a threshold of 0.05" in notes
    )
    assert "not scatter but a pattern" in notes
    assert "At " not in " ".join(
        chlordeck.fit(CORES, "32.5 year", skip=1, cover="20 mm").profiles[0].notes
    )


def test_tail_that_erfc_misses_is_called_unsafe():
    """A tenth of the section is cracked, and lets chloride in 30 times faster."""
    measured = 0.9 * profile(2, 2e-13, 20) + 0.1 * profile(2, 6e-12, 20)
    notes = notes_of(fit_profile("core", DEPTH, measured, 20, 0, 0, None), Steel(0.05, 0.2, True))
    assert "unsafe side" in notes[-2] and "levels off" in notes[-1]


def test_mere_scatter_seldom_draws_a_warning():
    random, warned = np.random.default_rng(0), 0
    for _ in range(300):
        exact = profile(3, random.uniform(3e-13, 3e-12), 20)
        measured = abs(exact * random.normal(1, 0.04, 12) + random.normal(0, 0.04, 12))
        warned += bool(
            notes_of(fit_profile("core", DEPTH, measured, 20, 0, 0, None), Steel(0.05, 0.6, True))
        )
    assert warned <= 15


def test_scenario_does_not_claim_a_basis_that_the_file_lacks(tmp_path, caplog):
    (tmp_path / "a.csv").write_text(
        "Depth (mm),Cl (mg/kg)\n5,3528\n15,2324\n25,1358\n35,672\n45,294\n"
    )
    scenario = chlordeck.load_scenario(
        chlordeck.fit(tmp_path / "a.csv", "20 year", output=tmp_path / "a").scenarios[0]
    )
    assert (
        scenario.tables.concentration_unit == "ppm" and "bars.black.threshold" in scenario.assumed
    )
    assert 'unit="ppm binder" or' in caplog.text
    told = chlordeck.fit(tmp_path / "a.csv", "20 year", unit="ppm concrete", output=tmp_path / "b")
    assert chlordeck.load_scenario(told.scenarios[0]).inputs["bars.black.threshold"] == 500


def test_each_warning_goes_to_the_logger(caplog):
    first = chlordeck.fit(CORES, "32.5 year").profiles[0]
    assert first.notes
    assert all(caplog.messages.count(f"{first.name}: {note}") == 1 for note in first.notes)


def test_command_prints_each_warning_once(shell):
    assert shell("fit", CORES, "--age", "32.5 year").err.count("--skip 1") == 2


@pytest.mark.parametrize(
    ("points", "diffusion", "cover", "warned"),
    [(3, 1e-12, 0.05, True), (3, 1e-12, 0.015, False), (5, 3e-14, 0.05, False)],
    ids=["shallow", "steel within reach", "whole front measured"],
)
def test_profile_that_ends_far_above_the_steel_is_an_extrapolation(
    points, diffusion, cover, warned
):
    found = fit_profile("core", DEPTH[:points], profile(3, diffusion, 20)[:points], 20, 0, 0, None)
    assert ("extrapolation" in "".join(notes_of(found, Steel(cover, 0.6, True)))) == warned


def test_rising_profile_is_called_so_and_gets_no_advice_to_skip():
    found = fit_profile("core", DEPTH, profile(3, 1e-12, 20)[::-1], 20, 0, 0, None)
    assert "rises with depth" in found.problem and "--skip" not in "".join(found.remarks())


@pytest.mark.parametrize(
    ("scale", "age", "warned"), [(1, 20, False), (0.1, 20, True), (1, 20 / 365, True)]
)
def test_d_from_a_wrong_unit_is_outside_the_range_of_concrete(scale, age, warned):
    found = fit_profile("core", scale * DEPTH, profile(3, 1e-12, 20), age, 0, 0, None)
    assert ("range of concrete" in "".join(notes_of(found, Steel(0.05, 0.6, True)))) == warned
