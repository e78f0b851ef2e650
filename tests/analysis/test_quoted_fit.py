"""The numbers that are shown of a fit, against SciPy's `curve_fit` and `linregress`."""

import tomllib

import numpy as np
import pytest
import quoted
from quoted import INCH, YEAR, Rounded
from scipy import optimize, special, stats

import chlordeck

DEPTHS = np.array([5.0, 12, 20, 28, 36, 45, 55, 70])  # mm
SCATTER = np.array([0.012, -0.015, 0.004, 0.013, -0.014, 0.006, -0.004, 0.003])


def profile(depth, surface, diffusion, age=20):
    """The depth is in mm, and the coefficient in 1e-12 m²/s."""
    return surface * special.erfc(depth / 2000 / np.sqrt(1e-12 * diffusion * YEAR * age))


def least_squares(chloride, age=20, depths=DEPTHS):
    """The surface value and the coefficient, each with its standard error, and the residuals."""
    found, covariance = optimize.curve_fit(
        lambda depth, surface, diffusion: profile(depth, surface, diffusion, age),
        depths,
        chloride,
        [chloride.max(), 1.0],
    )
    surface, diffusion = np.column_stack([found, np.sqrt(np.diag(covariance))])
    return surface, diffusion, chloride - profile(depths, *found, age)


def r_squared(chloride, residuals):
    return 1 - np.mean(residuals**2) / chloride.var()


def remarks(chloride, depths=DEPTHS, **options):
    options = {"age": "20 year", "depth_unit": "mm", "unit": "% binder"} | options
    return quoted.notebook(chlordeck.fit(depths=depths, chloride=chloride, **options))


def fitted(folder, cores, *arguments):
    """`cores` has each one's age and chloride by its name. Returns the terminal and the page."""
    rows = [
        f"{name},{age},{depth},{value}"
        for name, (age, chloride) in cores.items()
        for depth, value in zip(DEPTHS, chloride, strict=True)
    ]
    heading = "core,age (years),depth (mm),chloride (% binder)"
    (folder / "cores.csv").write_text("\n".join([heading, *rows]))
    terminal = quoted.terminal(folder, "fit", "cores.csv", "-o", "out", *arguments)
    return terminal, quoted.page(folder / "out/fit.html")


def scenario_in(folder):
    return tomllib.loads((folder / "out/scenario.toml").read_text("utf-8"))


@pytest.mark.parametrize("units, scale", [("SI", 1.0), ("US", 1e-12 * YEAR / INCH**2)])
def test_a_fit_is_shown_with_its_standard_errors(tmp_path, units, scale):
    chloride = profile(DEPTHS, 2.0, 1.5) + SCATTER
    surface, diffusion, residuals = least_squares(chloride)
    in_notebook = remarks(chloride, units=units)
    for shown in (*fitted(tmp_path, {"north": (20, chloride)}, "--units", units), in_notebook):
        assert shown.cell("±", "years") == Rounded(20)
        assert shown.cell("±", "surface") == Rounded(surface, rel=1e-5)
        assert shown.cell("±", "^D") == Rounded(scale * diffusion, rel=1e-5)
        assert shown.cell("±", "^R") == Rounded(r_squared(chloride, residuals))


def test_the_ageing_exponent_is_the_slope_of_a_line_through_the_logarithms(tmp_path):
    ages = np.array([5, 10, 20, 40])
    diffusion = 2 * (ages / 5) ** -0.4 * np.array([1.05, 0.93, 1.04, 0.99])
    cores = {
        f"core {age}": (age, profile(DEPTHS, 2.0, own, age))
        for age, own in zip(ages, diffusion, strict=True)
    }
    line = stats.linregress(np.log(ages), np.log(diffusion))
    for shown in fitted(tmp_path, cores):
        assert shown.numbers("ageing exponent.{0,60}? # ± #") == Rounded(-line.slope, line.stderr)
    concrete = scenario_in(tmp_path)["concrete"]
    assert concrete["ageing"]["mean"] == pytest.approx(-line.slope, rel=1e-4)
    assert concrete["ageing"]["sd"] == pytest.approx(np.hypot(line.stderr, 0.2), abs=5e-4)
    today = np.mean(diffusion * (40 / ages) ** line.slope)
    assert 1e12 * concrete["diffusion"]["mean"] == pytest.approx(today, rel=1e-4)


def test_a_scenario_has_the_scatter_of_the_cores_and_the_error_of_their_mean(tmp_path):
    surfaces = np.array([1.5, 2.4, 1.9, 2.2, 1.2, 2.9])
    diffusions = np.array([0.9, 1.1, 2.0, 1.4, 0.6, 1.6])
    pairs = enumerate(zip(surfaces, diffusions, strict=True))
    fitted(tmp_path, {f"core {k}": (20, profile(DEPTHS, *pair)) for k, pair in pairs})
    scenario = scenario_in(tmp_path)
    for table, key, values in (
        ("exposure", "surface_chloride", surfaces),
        ("concrete", "diffusion", 1e-12 * diffusions),
    ):
        spots, structure = scenario[table][key], scenario[table]["factors"]["site"]
        assert spots["mean"] / values.mean() == pytest.approx(1, rel=1e-4)
        assert spots["cov"] == pytest.approx(stats.variation(values, ddof=1), abs=5e-4)
        widening = stats.t.ppf(0.95, 5) / stats.norm.ppf(0.95)
        error = widening * stats.sem(values) / values.mean()
        assert structure["cov"] == pytest.approx(error, abs=5e-4)


def test_the_rise_of_the_surface_value_weighs_the_profiles_against_marine_structures(tmp_path):
    """Three profiles whose surface value goes exactly as age^0.4 update a prior of 0.25 ± 0.17."""
    ages = np.array([2, 5, 20])
    cores = {f"core {age}": (age, profile(DEPTHS, age**0.4, 2.0, age)) for age in ages}
    variance_of_a_core = 0.5 * 0.17**2 / (1 + 0.5)
    precisions = np.array([len(ages) * np.log(ages).var() / variance_of_a_core, 0.17**-2])
    exponent = np.average([0.4, 0.25], weights=precisions)
    sd = np.sqrt((1 + precisions[0] * 0.1**2) / precisions.sum())
    for shown in fitted(tmp_path, cores):
        assert shown.numbers("# ± # fitted; until # years") == Rounded(exponent, sd, 2 * 20)


def test_scatter_beyond_the_stated_error_is_the_root_of_the_reduced_chi_squared():
    chloride = profile(DEPTHS, 2.0, 1.5) + SCATTER
    *_, residuals = least_squares(chloride)
    ratio = np.sqrt((residuals**2).sum() / (len(DEPTHS) - 2)) / 0.003
    assert remarks(chloride, error=0.003).numbers("scatter # times") == Rounded(ratio)


def test_a_peak_is_given_with_its_depth_and_the_points_above_it():
    chloride = profile(DEPTHS, 2.0, 3.0)
    chloride[:2] = 1.3, 1.4
    shown = remarks(chloride)
    assert shown.numbers("peak lies # mm") == Rounded(DEPTHS[2])
    assert shown.numbers("skip[ =]#") == ["2"]


def test_a_short_profile_says_how_much_chloride_is_left_at_its_end():
    shown = remarks(profile(DEPTHS[:4], 2.0, 1.5), DEPTHS[:4], cover="65 mm")
    left = 100 * profile(28, 1.0, 1.5)
    assert shown.numbers("ends at # mm.{0,40}? # %") == Rounded(28, left)
    assert shown.numbers("steel at # mm") == Rounded(65)


def test_a_level_tail_is_given_as_the_mean_of_the_deepest_points():
    chloride = profile(DEPTHS, 2.0, 0.2) + 0.07 + SCATTER / 4
    shown = remarks(chloride)
    level = chloride[-3:].mean()
    assert shown.numbers("from # mm on.{0,40}? at #") == Rounded(DEPTHS[-3], level)
    assert shown.numbers("initial[ =]#") == Rounded(level)


def test_a_miss_at_the_steel_gives_the_fit_beside_the_measurement(caplog):
    depths = np.arange(5.0, 81, 5)
    chloride = profile(depths, 1.5, 0.3) + profile(depths, 0.6, 6.0)
    *_, residuals = least_squares(chloride, depths=depths)
    remarks(chloride, depths, threshold=0.35, cover="62 mm")
    shown = quoted.Shown(caplog.text)
    assert shown.numbers("at # mm, the point nearest to the steel at #") == Rounded(60, 62)
    measured, fit = chloride[depths == 60], (chloride - residuals)[depths == 60]
    found = shown.numbers("fit gives # where # was measured.{0,30}? #")
    assert found == Rounded(fit, measured, 0.35)
    assert shown.numbers("too low around # mm") == Rounded(depths[residuals.argmax()])


def test_a_poor_fit_gives_its_r_squared_and_the_depth_of_the_hump():
    chloride = np.array([2.0, 1.1, 0.5, 0.3, 0.6, 0.9, 0.5, 0.1])
    *_, residuals = least_squares(chloride)
    shown = remarks(chloride)
    assert shown.numbers("R² is #") == Rounded(r_squared(chloride, residuals))
    assert shown.numbers("hump at # mm") == Rounded(45)


def test_a_coefficient_unlike_concretes_is_given_in_square_metres_a_second():
    shown = remarks(profile(DEPTHS, 2.0, 1.5), age="20 day")
    assert shown.numbers("D = # m") == Rounded(1.5e-12 * 365.25)


def test_a_scenario_from_a_badly_fitted_profile_has_its_age_and_its_points(tmp_path):
    chloride = profile(DEPTHS, 1.5, 0.2) + profile(DEPTHS, 0.6, 4.0)
    fitted(tmp_path, {"north": (20, chloride)})
    (file,) = (tmp_path / "out").glob("from-profile*.toml")
    scenario = tomllib.loads(file.read_text("utf-8"))
    measured = scenario["present_profile"]
    assert measured["age"] == scenario["analysis"]["age"] == "20 year"
    assert measured["depths"] == [f"{depth:g} mm" for depth in DEPTHS]
    assert measured["chloride"] == pytest.approx(chloride, rel=1e-3)
    surface, diffusion, _ = least_squares(chloride)
    assert measured["surface_chloride"] == pytest.approx(surface[0], rel=1e-3)
    coefficient = float(measured["diffusion"].removesuffix(" m^2/s"))
    assert 1e12 * coefficient == pytest.approx(diffusion[0], rel=1e-3)
