"""fib's carbonation front, alone and beside chloride, against its formula written out here."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from conftest import assert_reference
from scipy import special, stats

import chlordeck

CASES = Path(__file__).parents[1] / "carbonation"
WALL = CASES / "wall.toml"
UNIT = "(mm^2/year)/(kg/m^3)"
COVER = {"dist": "normal", "mean": 20, "sd": 4, "unit": "mm"}
SALTED = {
    "concrete.diffusion": "1e-13 m^2/s",
    "exposure.surface_chloride": 1.0,
    "bars.black.threshold": 0.4,
    "analysis.solver": "analytic",
}


def front(age, resistance=8000, humidity=0.75, curing=3, wetting=0.027):
    """The depth in mm."""
    k_e = ((1 - humidity**5) / (1 - 0.65**5)) ** 2.5
    k_c = (curing / 7) ** -0.567
    root = np.sqrt(2 * k_e * k_c * (1.25 * resistance + 315.5) * 0.00082 * age)
    return root * (0.0767 / age) ** (wetting**0.446 / 2)


def wall(changes=()):
    return chlordeck.load_scenario(WALL, dict(changes))


def black(changes=()):
    return chlordeck.solve(wall(changes)).bars["black"]


@pytest.fixture(scope="module")
def arrival():
    return black().initiation_year


def test_wall_matches_its_reference():
    assert_reference(WALL, chlordeck.solve(WALL).to_dict())


def test_sheltered_face_matches_its_reference():
    path = CASES / "sheltered.toml"
    assert_reference(path, chlordeck.reliability(path, year=50, cov=0.1, ranks=1).to_dict())


def test_front_follows_the_formula_and_corrodes_at_the_cover():
    random = np.random.default_rng(1)
    ends = {"inverse_resistance": (500, 3e4), "humidity": (0.4, 0.99), "curing": (0.003, 0.1)}
    ends |= {"time_of_wetness": (0, 0.5), "driving_rain": (0, 1)}
    drawn = {name: random.uniform(*limits, (200, 1)) for name, limits in ends.items()}
    found = chlordeck.evaluate(WALL, {f"carbonation.{k}": v[:, 0] for k, v in drawn.items()})
    resistance, humidity, curing, wetness, rain = drawn.values()
    inputs = resistance, humidity, curing * 365.25, wetness * rain
    assert 1000 * found.carbonation_depth_m == pytest.approx(front(found.times_year, *inputs))
    ages = found.bars["black"].initiation_year
    begun = np.isfinite(ages)
    assert 0 < begun.sum() < 200
    assert (begun == (found.carbonation_depth_m[:, -1] >= 0.012)).all()
    assert front(np.where(begun, ages, 1)[:, None], *inputs)[begun] == pytest.approx(12)


@pytest.mark.parametrize(
    "changes",
    [
        {"carbonation.humidity": 1},
        {"carbonation.driving_rain": 1, "carbonation.time_of_wetness": 1},
    ],
)
def test_saturated_concrete_never_carbonates_to_the_bar(changes):
    assert black(changes).initiation_year is None


def test_a_negative_resistance_in_the_tail_gives_no_front():
    found = chlordeck.evaluate(WALL, {"carbonation.inverse_resistance": [8000, 8000, -1000]})
    assert not found.carbonation_depth_m[-1].any()


@pytest.mark.parametrize("diffusion", [1e-13, 2e-13])
def test_the_first_cause_starts_corrosion_and_damage_follows(diffusion):
    # The convection zone shortens the way of the chloride, and not that of the front.
    changes = {"concrete.diffusion": f"{diffusion} m^2/s", "exposure.convection_zone": "1 mm"}
    bar = black(SALTED | changes | {"bars.black.propagation": "5 year"})
    by_chloride = (0.011 / 2 / special.erfcinv(0.4)) ** 2 / (diffusion * 365.25 * 86400)
    by_front = (12 / front(1)) ** (1 / np.log2(front(2) / front(1)))
    assert bar.initiation_year == pytest.approx(min(by_chloride, by_front))
    assert bar.by_carbonation == (by_front < by_chloride) == (diffusion == 1e-13)
    assert bar.damage_year == pytest.approx(bar.initiation_year + 5)


def test_a_coated_bar_corrodes_only_at_a_holiday(arrival):
    coated = {"bars.black.holidays": "0.5 /m"}
    assert black(coated | {"bars.black.holiday_offset": 0.2}).initiation_year == arrival
    assert black(coated | {"bars.black.holiday_offset": 0.8}).initiation_year is None


def test_a_bar_with_its_own_cover_waits_for_the_front(arrival):
    bars = chlordeck.solve(wall({"bars.lower.cover": "15 mm"})).bars
    assert bars["black"].initiation_year == arrival
    assert front(bars["lower"].initiation_year) == pytest.approx(15)


def test_a_column_has_the_front_of_a_flat_face(arrival):
    column = {"shape": "round", "diameter": "400 mm", "cover": "12 mm"}
    assert black({"deck": None, "column": column}).initiation_year == arrival


def test_a_replacement_carbonates_from_its_own_age(arrival):
    new = {"age": "20 year", "carbonation": {"humidity": 0.6}}
    found = chlordeck.solve(wall({"replacement": new}))
    expected = [*front(np.array([10, 20])), *front(np.array([10, 20, 30]), humidity=0.6)]
    assert 1000 * found.carbonation_depth_m == pytest.approx(expected)
    bar = found.bars["black"]
    assert front(bar.initiation_year - 20, humidity=0.6) == pytest.approx(12)
    assert bar.by_carbonation


def test_run_and_its_page_say_nothing_of_chloride(tmp_path):
    scenario = wall({"deck.cover": COVER, "analysis.sampler": "sobol"})
    assert not scenario.differences(chlordeck.load_scenario(tomllib.loads(scenario.to_toml())))
    found = chlordeck.run(scenario, tmp_path / "wall.h5", samples=1024, ranks=1)
    expected = stats.norm.cdf(front(found.times_year), 20, 4)
    assert found.bars["black"].pf == pytest.approx(expected, abs=0.003)
    assert found.bars["black"].by_carbonation_mean == found.bars["black"].pf[-1]
    assert found.carbonation_depth_m.p50 * 1000 == pytest.approx(front(found.times_year))
    json.dumps(found.to_dict())
    assert "chlorid" not in repr(found).lower()


@pytest.mark.slow
def test_page_of_carbonation_alone_says_nothing_of_chloride(tmp_path):
    chlordeck.run(wall({"deck.cover": COVER}), tmp_path / "wall.h5", samples=256, ranks=1)
    page = chlordeck.report(tmp_path / "wall.h5", tmp_path / "page").page.read_text("utf-8")
    assert "carbonation-depth" in page
    assert not re.search("(?i)chloride|diffusion", page.rpartition("References")[0])


def test_design_finds_the_cover_of_the_closed_form():
    scenario = wall({"deck.cover": COVER, "analysis.sampler": "sobol"})
    found = chlordeck.design(
        scenario, "deck.cover.mean", life="50 year", beta=1.3, samples=2048, ranks=1
    )
    assert 1000 * found.value == pytest.approx(front(50) + 1.3 * 4, abs=0.1)


@pytest.mark.slow
def test_reliability_finds_the_failures_of_both_causes():
    resistance = {"dist": "lognormal", "mean": 8000, "cov": 0.2, "unit": UNIT}
    diffusion = {"dist": "lognormal", "mean": 2e-14, "cov": 1.0, "unit": "m^2/s"}
    changes = {"carbonation.inverse_resistance": resistance, "concrete.diffusion": diffusion}
    scenario = wall(SALTED | changes | {"deck.cover": "23 mm"})
    most_diffusion = (0.023 / 2 / special.erfcinv(0.4)) ** 2 / (50 * 365.25 * 86400)
    most_resistance = ((23 / front(50)) ** 2 * 10315.5 - 315.5) / 1.25

    def beyond(value, law):
        variance = np.log1p(law["cov"] ** 2)
        return stats.norm.sf((np.log(value / law["mean"]) + variance / 2) / np.sqrt(variance))

    parts = beyond(most_diffusion, diffusion), beyond(most_resistance, resistance)
    assert max(parts) < 10 * min(parts)
    found = chlordeck.reliability(scenario, year=50, cov=0.03, ranks=1)
    assert found.bars["black"].pf == pytest.approx(sum(parts), rel=0.1)


@pytest.mark.slow
def test_a_survey_teaches_the_resistance():
    law = {"dist": "lognormal", "mean": 8000, "cov": 0.5, "unit": UNIT, "scope": "structure"}
    survey = {"age": "30 year", "spots": 100, "corroding": 20}
    changes = {"deck.cover": COVER, "carbonation.inverse_resistance": law, "surveys": [survey]}
    found = chlordeck.assess(wall(changes), ranks=1).bars["black"]
    scores = stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
    resistances = 8000 / 1.25**0.5 * np.exp(np.log(1.25) ** 0.5 * scores)
    weights = stats.binom.pmf(20, 100, stats.norm.cdf(front(30, resistances), 20, 4))
    expected = np.average(stats.norm.cdf(front(50, resistances), 20, 4), weights=weights)
    assert found.share_mean[-1] == pytest.approx(expected, abs=0.01)
    assert found.by_carbonation.mean == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("hours", [24, 6])
def test_climate_comes_from_a_file_of_weather(tmp_path, hours):
    random = np.random.default_rng(2)
    times = np.arange("2021-01-01", "2023-01-01", np.timedelta64(hours, "h"), "datetime64[m]")
    humidity = random.integers(50, 98, len(times))
    rain = random.integers(0, 5 * hours, len(times)) * (random.random(len(times)) < 0.5)
    rows = (
        f"{t},{8 + k % 3},{h},{r / 10}"
        for k, (t, h, r) in enumerate(zip(times, humidity, rain, strict=True))
    )
    path = tmp_path / "station.csv"
    path.write_text("\n".join(["Date,Temperature (degC),RH (%),Precipitation (mm)", *rows]))
    file = {"file": str(path)}
    named = wall({"carbonation.humidity": file, "carbonation.time_of_wetness": file})
    borrowed = {"carbonation.humidity": None, "carbonation.time_of_wetness": None}
    borrowed |= {"exposure.temperature": file, "concrete.temperature_sensitivity": "4800 K"}
    wet = rain.reshape(730, -1).sum(axis=1) >= 25
    for scenario in (named, wall(SALTED | borrowed)):
        assert scenario.inputs["carbonation.humidity"] == pytest.approx(humidity.mean() / 100, 1e-5)
        assert scenario.inputs["carbonation.time_of_wetness"] == pytest.approx(wet.mean(), 1e-5)
        assert any("is the mean in" in text for text in scenario.warnings)


def test_monthly_weather_gives_a_humidity_but_no_wet_days(tmp_path):
    path = tmp_path / "months.csv"
    path.write_text("Month,RH (%),Rain (mm)\n" + "".join(f"{k},70,60\n" for k in range(1, 13)))
    assert wall({"carbonation.humidity": {"file": str(path)}}).inputs["carbonation.humidity"] == 0.7
    with pytest.raises(chlordeck.InputError, match="rain of each day"):
        wall({"carbonation.time_of_wetness": {"file": str(path)}})


CRACKS = {"cracks": {"depth": "5 mm", "spacing": "1 m", "width": "0.2 mm"}}
OVERLAY = {"age": "10 year", "thickness": "30 mm", "diffusion": "1e-12 m^2/s"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (CRACKS, r"\[cracks\] bears only on chloride, and \[carbonation\]"),
        (SALTED | {"overlays.new": OVERLAY}, r"\[carbonation\] together with \[overlays\]"),
        ({"concrete.diffusion": "1e-12 m^2/s"}, "exposure is missing"),
        ({"carbonation.time_of_wetness": None}, "needs carbonation.time_of_wetness"),
        ({"carbonation.humidity": 75}, "For 75 %, write 0.75"),
        ({"carbonation.inverse_resistance": f"-5 {UNIT}"}, "must be at least 0"),
        ({"carbonation.inverse_resistance": 8000}, "has no unit"),
        (SALTED | {"replacement": {"age": "9 year", "carbonation": "none"}}, "just if the old"),
    ],
)
def test_what_has_no_meaning_is_refused(changes, words):
    with pytest.raises(chlordeck.InputError, match=words):
        wall(changes)


def test_what_leaves_the_front_alone_is_stated():
    assert "bars.black.threshold has no effect" in wall({"bars.black.threshold": 0.4}).warnings[0]
    cracked = wall(SALTED | CRACKS | {"analysis.solver": "fem"})
    assert any("[cracks] acts only on the chloride" in text for text in cracked.warnings)
    assert "do not interact" in " ".join(repr(chlordeck.solve(wall(SALTED))).split())


@pytest.mark.parametrize(
    "unit", ["(m^2/s)/(kg/m^3)", "(m²/s)/(kg/m³)", "m^5/(s kg)", "m2/s/(kg/m3)"]
)
def test_the_resistance_takes_the_unit_of_the_test(unit):
    found = wall({"carbonation.inverse_resistance": f"1e-11 {unit}"})
    assert found.inputs["carbonation.inverse_resistance"] == pytest.approx(315.576)
