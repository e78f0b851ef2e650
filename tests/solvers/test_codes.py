"""The design codes' models: against their published values, quadrature and finite volumes."""

from itertools import pairwise

import finite_volumes
import numpy as np
import pytest
from conftest import deck
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import erfc

import chlordeck
from chlordeck.physics.diffusivity import Diffusivity

YEAR = 365.25 * 86400
MONTHS = [-0.4, 0.7, 5.3, 10.8, 16.6, 21.7, 24.7, 24.1, 20.1, 14.1, 8.6, 2.6]
SEASONS = {
    "exposure.temperature": [f"{value} degC" for value in MONTHS],
    "concrete.temperature_sensitivity": "4800 K",
}
SOLVERS = [("fem", True), ("fem", False), ("analytic", True)]


@pytest.mark.parametrize(("solver", "fast"), SOLVERS)
def test_life365_deck_starts_to_corrode_when_its_engine_says(solver, fast):
    bar = chlordeck.solve(
        chlordeck.load_scenario("life365", {"analysis.solver": solver}), fast=fast
    ).bars["black"]
    assert bar.initiation_year == pytest.approx(10.17, rel=0.04)
    assert bar.initiation_year == pytest.approx(9.92, rel=0.005)
    assert bar.damage_year == pytest.approx(bar.initiation_year + 6)


def test_mix_stands_in_for_diffusion_and_ageing():
    mixed = chlordeck.load_scenario(
        "life365", ["concrete.mix.fly_ash=25", "concrete.mix.silica_fume=4"]
    )
    stated = {
        "diffusion": f"{10 ** (-12.06 + 2.4 * 0.42) * np.exp(-0.66)} m^2/s",
        "ageing": 0.4,
        "reference_age": "30.4375 day",
        "ageing_stops": "25 year",
        "temperature_sensitivity": "4209.77 K",
    }
    ours, theirs = (
        chlordeck.solve(s, fast=True).bars["black"]
        for s in (mixed, mixed.with_changes({"concrete": stated}))
    )
    assert ours.concentration == pytest.approx(theirs.concentration, abs=1e-6)


def test_fib_example_meets_its_published_probabilities(tmp_path):
    result = chlordeck.run("fib34", tmp_path / "run.h5")
    assert result.bars["steel"].pf[[1, 4, 9, 19]] == pytest.approx(
        [0.342, 0.666, 0.815, 0.901], abs=0.01
    )
    meshed = chlordeck.run(
        chlordeck.load_scenario("fib34", ["analysis.solver=fem"]),
        tmp_path / "fem.h5",
        samples=500,
        ranks=1,
    )
    same_draws = chlordeck.run("fib34", tmp_path / "few.h5", samples=500)
    assert meshed.bars["steel"].pf == pytest.approx(same_draws.bars["steel"].pf, abs=0.005)


@pytest.mark.parametrize(("solver", "fast"), SOLVERS)
def test_duracrete_example_follows_its_formula(solver, fast):
    fixed = [
        "deck.cover=50 mm",
        "concrete.diffusion=1.2e-12 m^2/s",
        "exposure.convection_zone=8 mm",
        f"analysis.solver={solver}",
    ]
    result = chlordeck.solve(chlordeck.load_scenario("duracrete", fixed), fast=fast)
    t = result.times_year
    exact = 1.12 * erfc(0.042 / 2 / np.sqrt(0.85 * 1.2e-12 * YEAR * (28 / 365.25 / t) ** 0.25 * t))
    assert result.bars["steel"].concentration == pytest.approx(exact, abs=8e-4)


@pytest.mark.parametrize(("solver", "fast"), SOLVERS)
def test_build_up_matches_the_ramp_solution(solver, fast):
    changes = {
        "cracks": None,
        "deck.thickness": "2 m",
        "exposure.build_up": "35 year",
        "analysis.solver": solver,
    }
    result = chlordeck.solve(deck("boundary-nominal", changes), fast=fast)

    def ramp(t):  # Crank (1975), equation 3.16
        z = 0.075 / 2 / np.sqrt(4.91e-12 * YEAR * t.clip(1e-9))
        return t.clip(0) * ((1 + 2 * z**2) * erfc(z) - 2 * z * np.exp(-(z**2)) / np.sqrt(np.pi))

    exact = 0.6 * (ramp(result.times_year) - ramp(result.times_year - 35)) / 35
    assert result.bars["black"].concentration == pytest.approx(
        exact, abs=1e-7 if solver == "analytic" else 6e-4
    )


@given(st.floats(0, 0.9), st.floats(0.3, 9), st.floats(0.05, 6), st.booleans())
def test_clock_integrates_ageing_and_seasons_and_runs_backwards(ageing, stops, age, apparent):
    seasons = np.linspace(0.5, 1.6, 12)
    diffusivity = Diffusivity(2.0, ageing, 0.1, apparent, stops, seasons, 6.0)

    def rate(t):
        return 2.0 * (0.1 / min(t, stops)) ** ageing * (1 - ageing * (apparent and t < stops))

    ends = np.unique(np.minimum([*np.arange(73) / 12, stops], age))
    exact = sum(
        seasons[int(6 * (a + b)) % 12] * integrate.quad(rate, a, b)[0] for a, b in pairwise(ends)
    )
    assert diffusivity.tau(age) == pytest.approx(exact, rel=1e-6)
    assert diffusivity.age_at(diffusivity.tau(age)) == pytest.approx(age)


@pytest.mark.slow
@pytest.mark.parametrize("depth", [0.035, 0.09])
def test_strip_with_seasons_build_up_and_a_convection_zone_matches_finite_volumes(depth):
    changes = {
        "cracks.depth": f"{depth} m",
        "cracks.spacing": "0.3 m",
        "deck.thickness": "125 mm",
        "cracks.width": "0.1 mm",
        "exposure.build_up": "2 year",
        "exposure.convection_zone": "5 mm",
        "concrete.ageing_stops": "3 year",
        "analysis.horizon": "6 year",
        "analysis.step": "1.5 year",
    }
    ours = (
        chlordeck.solve(deck("strip-aged", changes | SEASONS), fast=True)
        .bars["black"]
        .concentration
    )
    warmth = np.exp(4800 * (1 / 293 - 1 / (273.15 + np.array(MONTHS))))
    diffusivity = Diffusivity(5.59e-12 * YEAR, 0.26, 28 / 365.25, False, 3.0, warmth, 6.0)
    theirs = finite_volumes.solve(
        finite_volumes.edges([0, 5e-5, 0.15], 2e-4, 2e-2),
        finite_volumes.edges([0, depth - 0.005, 0.12], 2e-4, 1.5e-3),
        np.arange(1, 217) / 36,
        diffusivity.tau,
        cover=0.045,
        points=[0],
        strips=[(0, 5e-5)],
        depth=depth - 0.005,
        surface=lambda t: min(t / 2, 1),
    )
    assert ours == pytest.approx(0.6 * theirs[53::54, 0], abs=0.0018)


def test_one_temperature_is_a_factor_on_the_diffusion_also_under_a_membrane():
    warm = {"exposure.temperature": "30 degC", "concrete.temperature_sensitivity": "4800 K"}
    variants = (
        warm,
        warm | {"exposure.temperature": ["30 degC"] * 12},
        {"concrete.factors.k": np.exp(4800 * (1 / 293 - 1 / 303.15))},
    )
    first, *others = (
        chlordeck.solve(deck("membrane", v), fast=True).bars["epoxy"].concentration
        for v in variants
    )
    assert np.array(others) == pytest.approx(np.array([first, first]), abs=0.004)


def test_bar_within_the_convection_zone_follows_the_surface():
    changes = {"exposure.convection_zone": "60 mm", "exposure.build_up": "30 year"}
    bar = chlordeck.solve(deck("strip-aged", changes), fast=True).bars["epoxy"]
    assert bar.concentration[:4] == pytest.approx([0.2, 0.4, 0.6, 0.6])
    assert (bar.initiation_year, bar.uncracked.initiation_year) == pytest.approx((10, 10), rel=1e-3)


def test_damage_is_initiation_plus_a_random_propagation(tmp_path):
    changes = {
        "analysis.solver": "analytic",
        "analysis.samples": 5000,
        "bars.black.propagation": None,
        "bars.black.critical_loss": "0.1 mm",
        "bars.black.corrosion_rate": {"dist": "uniform", "min": 5, "max": 25, "unit": "um/year"},
        "exposure.build_up": None,
        "exposure.temperature": None,
    }
    result = chlordeck.run(chlordeck.load_scenario("life365", changes), tmp_path / "run.h5")
    bar = result.bars["black"]
    exact = stats.uniform(5, 20).sf(100 / (result.times_year - bar.service_life_year))
    assert bar.damage.pf == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize(
    ("value", "share"),
    [
        ("1.63 lb/yd^3", 1.63 * 0.593276 / 3.55),
        ("0.71 kg/m³", 0.2),
        ("0.05 % concrete", 0.05 * 2350 / 355),
        ("0.3 % cement", 0.3),
    ],
)
def test_chloride_converts_between_bases(value, share):
    masses = {"concrete.binder_content": "355 kg/m^3", "concrete.density": "2350 kg/m^3"}
    assert deck("strip-aged", masses | {"bars.black.threshold": value}).inputs[
        "bars.black.threshold"
    ] == pytest.approx(share, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"bars.black.threshold": "1.2 kg/m^3"}, "concrete.binder_content"),
        (
            {"bars.black.threshold": "0.05 % concrete", "concrete.binder_content": "355 kg/m^3"},
            "concrete.density",
        ),
        ({"exposure.temperature": "10 degC"}, "temperature_sensitivity"),
        (SEASONS | {"exposure.temperature": ["10 degC"] * 11}, "one, or twelve"),
        (
            SEASONS
            | {"exposure.temperature": {"dist": "normal", "mean": 10, "cov": 0.2, "unit": "degC"}},
            "has its zero",
        ),
        (
            SEASONS | {"exposure.temperature": {"dist": "normal", "mean": "10 degC", "cov": 0.2}},
            "has its zero",
        ),
        (SEASONS | {"concrete.temperature_sensitivity": "4800 degC"}, "must be in K"),
        ({"concrete.mix.water_cement": 0.4}, "stands in"),
        ({"bars.black.corrosion_rate": "10 um/year"}, "critical_loss"),
        (
            {
                "cracks": None,
                "analysis.solver": "analytic",
                "membrane": {"defect_spacing": "1 m", "defect_growth": "1 mm/year"},
            },
            "membrane",
        ),
    ],
)
def test_incomplete_code_model_is_refused(changes, words):
    with pytest.raises(chlordeck.InputError, match=words):
        deck("strip-aged", changes)
