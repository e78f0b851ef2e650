"""`calibrate` and its evidence, against closed forms and quadrature."""

from pathlib import Path

import numpy as np
import pytest
from conftest import assert_reference
from scipy import special, stats
from series import YEAR

import chlordeck

TESTS = Path(__file__).parents[1]
CASES = TESTS / "calibration"
DEPTHS = np.array([0.005, 0.015, 0.03, 0.05])
SHAPE = special.erfc(DEPTHS / 2 / np.sqrt(2e-12 * 10 * YEAR))
READINGS = np.array([0.61, 0.50, 0.27, 0.13])


def unknown(mean, sd, dist="normal", **more):
    return {"dist": dist, "mean": mean, "sd": sd, "scope": "structure", **more}


def core(chloride=READINGS, error=0.02):
    depths = [f"{depth} m" for depth in DEPTHS]
    return {"age": "10 year", "depths": depths, "chloride": list(chloride), "error": error}


#: The profile is linear in its one unknown, so the posterior and the readings are normal.
DECK = {
    "deck": {"thickness": "500 mm", "cover": "50 mm"},
    "concrete": {"diffusion": "2e-12 m^2/s"},
    "exposure": {"surface_chloride": unknown(0.8, 0.1)},
    "bars": {"black": {"threshold": 0.3}},
    "analysis": {"horizon": "30 year", "step": "10 year"},
    "cores": [core()],
}


def calibrated(changes=(), output=None, **options):
    return chlordeck.calibrate(chlordeck.load_scenario(DECK, changes), output, ranks=1, **options)


def exact(mean=0.8, sd=0.1, error=0.02):
    covariance = sd**2 * np.outer(SHAPE, SHAPE) + error**2 * np.eye(len(SHAPE))
    return stats.multivariate_normal(mean * SHAPE, covariance).logpdf(READINGS)


@pytest.fixture(scope="module")
def linear():
    return calibrated()


def test_a_linear_model_has_its_closed_form_evidence_and_posterior(linear):
    assert linear.log_evidence == pytest.approx(exact(), abs=0.01)
    assert linear.log_evidence_se < 0.01 and linear.log_evidence_solver_error == 0
    precision = 0.1**-2 + SHAPE @ SHAPE / 0.02**2
    mean = (0.8 / 0.1**2 + SHAPE @ READINGS / 0.02**2) / precision
    band = linear.inputs["exposure.surface_chloride"].posterior
    expected = stats.norm(mean, precision**-0.5).ppf([0.05, 0.5, 0.95])
    assert [band.low, band.median, band.high] == pytest.approx(expected, abs=5e-4)
    residuals = (READINGS - mean * SHAPE) / np.sqrt(0.02**2 + SHAPE**2 / precision)
    assert linear.residuals[0].standardised == pytest.approx(residuals, abs=0.02)
    assert (linear.spots, linear.solves, linear.conflicts, linear.doubts) == (0, 0, [], [])


def test_the_evidence_averages_over_what_varies_between_spots():
    scatter = {"dist": "normal", "mean": 0.05, "sd": 0.01}
    found = calibrated({"concrete.initial_chloride": scatter}, structures=512)
    covariance = 0.1**2 * np.outer(SHAPE, SHAPE) + 0.01**2 * np.outer(1 - SHAPE, 1 - SHAPE)
    readings = stats.multivariate_normal(0.05 + 0.75 * SHAPE, covariance + 0.02**2 * np.eye(4))
    assert found.log_evidence == pytest.approx(readings.logpdf(READINGS), abs=0.02)


def test_surveys_have_their_binomial_and_normal_constants(tmp_path):
    surveys = [
        {"age": "20 year", "corroding": 12, "spots": 40},
        {"age": "20 year", "corroding": "35 %", "error": "5 %"},
    ]
    threshold = {"dist": "normal", "mean": 0.3, "sd": 0.05}
    changes = {"cores": [], "surveys": surveys, "bars.black.threshold": threshold}
    found = calibrated(changes, structures=256, samples=2048)
    surface = stats.norm(0.8, 0.1).ppf((np.arange(4000) + 0.5) / 4000)
    share = stats.norm(0.3, 0.05).cdf(surface * special.erfc(0.025 / np.sqrt(2e-12 * 20 * YEAR)))
    likelihood = stats.binom.pmf(12, 40, share) * stats.norm.pdf(0.35, share, 0.05)
    assert found.log_evidence == pytest.approx(np.log(likelihood.mean()), abs=0.03)
    assert found.spots == 2048 and "Survey 1" in chlordeck.report(found, tmp_path).page.read_text()


def test_a_posterior_far_in_the_tail_is_right_or_says_that_it_is_not():
    far = calibrated({"exposure.surface_chloride": unknown(0.35, 0.05)})  # 6 sd out
    assert far.log_evidence == pytest.approx(exact(0.35, 0.05), abs=0.05)
    assert far.conflicts and not far.doubts
    beyond = calibrated({"exposure.surface_chloride": unknown(0.2, 0.03)})
    assert any("NOT RIGHT" in doubt for doubt in beyond.doubts)


def test_a_rival_that_fits_badly_gets_its_evidence_and_a_warning(caplog):
    result = chlordeck.calibrate(CASES / "rival-by-ficks-law.toml", ranks=1)
    assert_reference(CASES / "rival-by-ficks-law", result.to_dict())
    assert result.conflicts and result.conflicts[0] in caplog.text


@pytest.mark.slow
def test_a_users_model_meets_its_reference():
    model = TESTS / "models" / "surface-transfer.py"
    scenario = chlordeck.load_scenario(CASES / "surface-transfer.toml", model=model)
    result = chlordeck.calibrate(scenario, ranks=1)
    assert_reference(CASES / "surface-transfer", result.to_dict())
    assert result.spots == 0 and result.solves < 200 and not result.conflicts


@pytest.mark.slow
def test_solved_cores_follow_a_posterior_past_the_reach_of_the_prior():
    diffusion = unknown(0.3e-12, 0.1e-12, "lognormal", unit="m^2/s")  # 5.6 sd too low
    changes = {"concrete.diffusion": diffusion, "exposure.surface_chloride": 0.7}
    closed = calibrated(changes, structures=512)
    # An isotherm that binds nothing leaves Fick's law, but has no closed form.
    binding = {"isotherm": "langmuir", "alpha": 1e-9, "beta": 1e-9, "porosity": 0.1}
    changes |= {"concrete.binding": binding, "concrete.binder_content": "350 kg/m^3"}
    solved = calibrated(changes, structures=512)
    assert solved.solves and not closed.solves
    medians = [each.inputs["concrete.diffusion"].posterior.median for each in (solved, closed)]
    assert medians[0] / medians[1] == pytest.approx(1, abs=0.02)
    gap = abs(solved.log_evidence - closed.log_evidence)
    assert gap < 2 * solved.log_evidence_solver_error + 0.05 < 1.5


def test_bayes_factors_hold_in_any_unit_of_chloride(linear):
    changes = {"concentration_unit": "kg/m^3", "cores": [core(3.5 * READINGS, 3.5 * 0.02)]}
    wide = calibrated(changes | {"exposure.surface_chloride": unknown(3.5 * 1.0, 3.5 * 0.1)})
    result = chlordeck.compare({"high": wide, "usual": linear})
    assert list(result.models) == ["usual", "high"]
    factor = exact(1.0) - exact()
    assert result.models["high"].log_bayes_factor == pytest.approx(factor, abs=0.02)
    assert result.models["high"].probability == pytest.approx(special.expit(factor), rel=0.02)
    assert result.models["usual"].log_evidence == pytest.approx(exact() - 4 * np.log(3.5), abs=0.01)
    assert -5 < factor < -3.1 and "It is strong for usual over high." in repr(result)
    assert "does not decide" in repr(chlordeck.compare([linear, linear.file]))


def test_only_calibrations_of_the_same_observations_are_compared(linear):
    other = calibrated({"cores": [core(1.1 * READINGS)]}, structures=256)
    for sources, options, message in (
        ([linear, other], {}, "differ in their cores"),
        ([linear, "thesis"], {}, "thesis is no result of `calibrate`"),
        ([linear.file], {}, "two calibrations"),
        ([linear, linear], {"seed": 0}, "`seed` has no meaning"),
    ):
        with pytest.raises(chlordeck.InputError, match=message):
            chlordeck.compare(sources, **options)


def test_nothing_to_learn_from_is_refused():
    with pytest.raises(chlordeck.InputError, match="nothing to calibrate to"):
        calibrated({"cores": []})


def test_the_draws_have_the_dimensions_that_arviz_wants(linear):
    draws = linear.to_xarray()["exposure.surface_chloride"]
    assert draws.dims == ("chain", "draw") and draws.size == round(linear.effective_structures)
    band = linear.inputs["exposure.surface_chloride"].posterior
    assert np.quantile(draws, [0.05, 0.95]) == pytest.approx([band.low, band.high], abs=5e-4)
    assert abs(np.corrcoef(draws[0, 1:], draws[0, :-1])[0, 1]) < 0.1
    assert "ln Z" in linear._repr_html_()


def test_a_file_is_read_back_and_resumed(tmp_path):
    path = tmp_path / "a.h5"
    first = calibrated((), path, structures=256).to_dict()
    assert chlordeck.read_result(path).to_dict() == first
    assert calibrated((), path, structures=256, resume=True).to_dict() == first


@pytest.mark.slow
def test_the_command_gives_the_same_on_two_ranks_and_has_a_page(shell, mpirun):
    case = CASES / "rival-by-ficks-law.toml"
    one = shell.json("calibrate", case, "-o", "a.h5", "-n", 1)
    two = shell.json("calibrate", case, "-o", "b.h5", under=mpirun(2))
    assert one | {"file": "b.h5"} == two | {"file": "b.h5"}
    assert "does not decide" in shell("compare", "a.h5", "b.h5").out
    names = {path.name for path in chlordeck.report(shell.folder / "a.h5").files}
    assert {"corner.png", "cores.png", "residuals.png", "draws.csv"} <= names


def test_a_map_has_a_true_evidence_only_if_it_is_not_tempered(tmp_path):
    volts = np.array([-450, -380, -330, -260, -220, -180, -150, -210, -400, -190])
    rows = "".join(f"{k % 5},{k // 5},{v}\n" for k, v in enumerate(volts))
    (tmp_path / "map.csv").write_text(f"x (m),y (m),potential (mV)\n{rows}")
    table = {"file": tmp_path / "map.csv", "age": "20 year", "independent_spots": 10}
    table |= {"active": {"mean": -400, "sd": 60}, "passive": {"mean": -200, "sd": 60}}
    threshold = {"dist": "normal", "mean": 0.3, "sd": 0.05}
    changes = {"cores": [], "map": table, "bars.black.threshold": threshold}
    found = calibrated(changes, structures=256, samples=2048)
    surface = stats.norm(0.8, 0.1).ppf((np.arange(4000) + 0.5) / 4000)[:, None]
    share = stats.norm(0.3, 0.05).cdf(surface * special.erfc(0.025 / np.sqrt(2e-12 * 20 * YEAR)))
    each = share * stats.norm.pdf(volts, -400, 60) + (1 - share) * stats.norm.pdf(volts, -200, 60)
    assert found.log_evidence == pytest.approx(np.log(each.prod(axis=1).mean()), abs=0.05)
    assert found.is_true_evidence
    tempered = calibrated(changes | {"map.independent_spots": 4}, structures=256, samples=2048)
    assert not tempered.is_true_evidence and "no true evidence" in repr(tempered)


@pytest.mark.slow
def test_an_assessment_follows_solved_cores_past_the_reach_of_the_prior():
    diffusion = unknown(0.5e-12, 0.17e-12, "lognormal", unit="m^2/s")  # 4.3 sd too low
    changes = {"concrete.diffusion": diffusion, "exposure.surface_chloride": 0.7}
    closed = calibrated(changes, structures=512)
    binding = {"isotherm": "langmuir", "alpha": 1e-9, "beta": 1e-9, "porosity": 0.1}
    changes |= {"concrete.binding": binding, "concrete.binder_content": "350 kg/m^3"}
    solved = chlordeck.assess(chlordeck.load_scenario(DECK, changes), structures=512, ranks=1)
    ours, exact = (each.inputs["concrete.diffusion"].posterior for each in (solved, closed))
    assert np.divide([ours.low, ours.high], [exact.low, exact.high]) == pytest.approx(1, abs=0.02)
