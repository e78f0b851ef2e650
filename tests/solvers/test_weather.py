"""Temperatures from a file, and a model's series, give what their definitions do by hand."""

from pathlib import Path

import numpy as np
import pytest
from conftest import assert_reference, assert_same_results, datasets, deck
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import chlordeck
from chlordeck.analysis.documents.inputs import inputs_table
from chlordeck.physics.weather import Readings, WeatherFactor

DAILY = Path(__file__).parents[1] / "weather" / "daily.toml"
YEAR = 365.25 * 86400
DAYS = np.arange("2021", "2024", dtype="datetime64[D]")
AGES = (np.arange(len(DAYS)) + 0.5) / 365
#: Three years, of which the second is warm, with much scatter from day to day.
CELSIUS = (
    8 - 13 * np.cos(2 * np.pi * AGES) + 5 * (AGES // 1 == 1) + 5 * np.sin(876.5 * AGES)
).round(1)


def dated(folder, heading, values):
    path = folder / f"{heading.split()[0]}.csv"
    path.write_text("\n".join([f"Date,{heading}", *map("{},{}".format, DAYS, values)]))
    return {"file": str(path)}


def test_the_reference_from_solve():
    assert_reference(DAILY, chlordeck.solve(DAILY, fast=True).to_dict())


def test_each_sample_has_the_mean_factor_of_its_own_sensitivity(tmp_path):
    changes = {
        "exposure.temperature": dated(tmp_path, "Temperature (C)", CELSIUS),
        "concrete.temperature_sensitivity": {"dist": "uniform", "min": 0, "max": 9000, "unit": "K"},
    }
    scenario = chlordeck.load_scenario(DAILY, changes)
    chlordeck.run(scenario, tmp_path / "run.h5", samples=40, ranks=1)
    stored = datasets(tmp_path / "run.h5")
    sensitivity = stored["inputs/concrete.temperature_sensitivity"].reshape(-1, 1)
    daily = np.exp(sensitivity * (1 / 293 - 1 / (np.resize(CELSIUS, 50 * 365) + 273.15)))
    tau = 2e-12 * YEAR * daily.cumsum(axis=1)[:, 3649::3650] / 365
    exact = special.erfc(0.05 / (2 * np.sqrt(tau)))
    assert stored["bars/black/concentration"] == pytest.approx(exact, abs=2e-4)


@given(st.floats(0, 20_000), st.floats(0, 20_000))
def test_monthly_factors_are_within_their_bound_and_the_same_in_any_batch(first, second):
    kelvin = 283 + np.linspace(-30, 30, 24 * 30) + np.sin(np.arange(24 * 30))
    readings = Readings(kelvin, 2, 5.0)
    exact = np.exp(first * (1 / 293 - 1 / kelvin)).reshape(24, 30).mean(axis=1)
    alone = WeatherFactor(readings, first, 293.0).monthly
    assert alone == pytest.approx(exact, rel=6e-5)
    batch = WeatherFactor(readings, np.array([[first], [second]]), np.full((2, 1), 293.0)).monthly
    assert batch[0].tolist() == alone.tolist()


def test_the_mean_temperature_gives_a_diffusion_that_is_4_percent_too_low():
    kelvin = 283.15 + 5 * special.ndtri((np.arange(300) + 0.5) / 300)
    factors = WeatherFactor(Readings(np.tile(kelvin, 12), 1, 1.0), 4800.0, 283.15).monthly
    assert 1 / factors == pytest.approx(0.96, abs=0.003)


def test_twelve_rows_are_the_list_of_twelve(tmp_path):
    months = [-4, -3, 2, 8, 14, 19, 22, 21, 16, 10, 4, -2]
    rows = (f"{number},{value}" for number, value in enumerate(months, 1))
    (tmp_path / "months.csv").write_text("\n".join(["Month,Temperature (C)", *rows]))
    found = []
    for temperature in ({"file": tmp_path / "months.csv"}, [f"{each} degC" for each in months]):
        changes = {
            "exposure.temperature": temperature,
            "concrete.temperature_sensitivity": "4800 K",
        }
        result = chlordeck.solve(deck("strip-aged", changes), fast=True)
        found.append(result.bars["black"].concentration)
    assert found[0] == pytest.approx(found[1], abs=1e-6)


class Source(chlordeck.Model):
    """Without a flux, the chloride is the integral of its source over time."""

    series = {"humidity": "1", "rain": "m/year"}
    parameters = dict.fromkeys(("humidity", "rain", "temperature", "diffusion"), "1")

    def fixed(self, s):
        return {}

    def transport(self, s):
        weight = s.parameters
        source = (
            weight.humidity * s.series.humidity**2
            + weight.rain * s.series.rain
            + weight.temperature * (s.temperature - 280) ** 2
            + weight.diffusion * s.diffusion
        )
        return -source * s.test.chloride * s.dx


TRIANGLE = {"ages": ["0 day", "6 month", "1 year"], "values": [0.8, 0.4, 0.8], "repeats": True}
SOURCE = {
    "deck": {"thickness": "200 mm", "cover": "40 mm"},
    "concrete": {"diffusion": "1e-12 m^2/s", "temperature_sensitivity": "4800 K"},
    "exposure": {"surface_chloride": 1.0, "temperature": "10 degC"},
    "series": {"humidity": TRIANGLE, "rain": {"ages": "0 year", "values": "1 mm/day"}},
    "parameters": dict.fromkeys(Source.parameters, 0.0),
    "bars": {"black": {"threshold": 50.0}},
    "analysis": {"horizon": "1.2 year", "step": "0.2 year", "refinement": 1.01},
}
MODEL = Source()


def source(changes=()):
    return chlordeck.load_scenario(SOURCE, changes, model=MODEL)


def integral(symbol, weight, changes=()):
    scenario = source({f"parameters.{symbol}": weight, **dict(changes)})
    return chlordeck.solve(scenario).bars["black"].concentration / weight


def by_days(values):
    """The integral of daily values up to each output time."""
    return values.cumsum()[72 : 6 * 73 : 73] / 365


def test_a_series_is_linear_between_its_ages_and_repeats():
    ages = (np.arange(12_000) + 0.5) / 10_000
    exact = ((0.4 + 0.8 * abs(ages % 1 - 0.5)) ** 2).cumsum()[1999::2000] / 10_000
    assert integral("humidity", 1.0) == pytest.approx(exact, rel=1e-4)


def test_daily_amounts_of_rain_become_a_rate_in_the_models_unit(tmp_path):
    rain = np.where(np.arange(len(DAYS)) % 9 == 4, CELSIUS + 20, 0).round(1)
    changes = {"series.rain": dated(tmp_path, "Precipitation (mm)", rain)}
    assert integral("rain", 1.0, changes) == pytest.approx(365 * by_days(rain) / 1000, rel=1e-4)


@pytest.mark.slow
def test_a_model_that_uses_the_temperature_gets_each_day(tmp_path):
    changes = {"exposure.temperature": dated(tmp_path, "Temperature (C)", CELSIUS)}
    kelvin = CELSIUS + 273.15
    found = integral("temperature", 0.01, changes)
    assert found == pytest.approx(by_days((kelvin - 280) ** 2), rel=1e-4)
    diffusion = 1e-12 * YEAR * np.exp(4800 * (1 / 293 - 1 / kelvin))
    assert integral("diffusion", 1e4, changes) == pytest.approx(by_days(diffusion), rel=1e-4)
    monthly = np.repeat(kelvin[:365], 12).reshape(12, -1).mean(axis=1)
    changes["exposure.temperature.average"] = "month"
    found = integral("temperature", 0.01, changes)[4]
    assert found == pytest.approx(np.mean((monthly - 280) ** 2), rel=1e-4)


def test_a_file_by_age_is_the_same_series_in_percent(tmp_path):
    path = tmp_path / "air.csv"
    changes = {"series.humidity": {"file": path, "repeats": True}}
    path.write_text("age (month),wind,RH (%)\n-,-,-\n0,3,80\n6,2,40\n12,5,80\n")
    assert not source(changes).differences(source())
    path.write_text(path.read_text().replace("40", "-9999"))
    with pytest.raises(chlordeck.InputError, match="row 4 has -9999, which looks like a code"):
        source(changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"series.humidity": None}, r"needs \[series.humidity\]"),
        ({"series.humidty": TRIANGLE}, "no series humidty. Did you mean humidity"),
        ({"series.humidity.values": [0.8, 0.4]}, "3 ages and 2 values"),
        ({"series.humidity.ages.2": "2 year"}, "ages.3 can come before"),
        ({"series.rain.values": 3}, "has no unit"),
        ({"series.rain.values": "3 kg"}, "does not convert to m/year"),
        ({"series.rain.column": "Rain"}, "series.rain.column"),
        (
            {"series.humidity.repeats": False, "replacement.age": "1 year"},
            "series.humidity would start again",
        ),
    ],
)
def test_a_series_that_does_not_fit_the_model_is_refused(changes, message):
    with pytest.raises(chlordeck.InputError, match=message):
        source(changes)


def test_a_cycle_of_eleven_months_and_plain_percent_are_warned_of():
    table = {"ages": ["0 month", "11 month"], "values": [80, 40], "repeats": True}
    first, second = (
        each for each in source({"series.humidity": table}).warnings if "series" in each
    )
    assert "repeats after 11 months" in first and 'add unit = "%"' in second
    table |= {"ages": ["0 month", "12 month"], "unit": "1"}
    assert source({"series.humidity": table}).warnings == source().warnings


def test_a_series_needs_a_model_that_uses_it():
    class Idle(chlordeck.Model):
        series = {"humidity": "1"}

    with pytest.raises(chlordeck.InputError, match="belong to a model"):
        chlordeck.load_scenario(DAILY, {"series.humidity": TRIANGLE})
    scenario = chlordeck.load_scenario(DAILY, {"series.humidity": TRIANGLE}, model=Idle())
    assert any("[series.humidity] has no effect" in text for text in scenario.warnings)


def test_a_column_without_a_unit_that_may_be_in_percent_is_asked_for(tmp_path):
    table = dated(tmp_path, "Humidity", 60 + CELSIUS)
    with pytest.raises(chlordeck.InputError, match='unit = "%"'):
        source({"series.humidity": table})
    scenario = source({"series.humidity": table | {"unit": "%"}})
    (line,) = (row for row in next(inputs_table(scenario, "")).rows if row[0] == "Series humidity")
    assert line[1] == "%"
    assert "1,095 readings over 3 years" in line[2]
    assert f"mean {60 + CELSIUS.mean():.4g}" in line[2]
    assert "age 0 is 1 January 2021" in line[2]


@pytest.mark.slow
def test_a_random_value_is_drawn_stored_and_resumed(tmp_path):
    level = {"dist": "uniform", "min": 40, "max": 90}
    series = {"ages": "0 year", "values": level, "unit": "%"}
    changes = {"series.humidity": series, "parameters.humidity": 1.0, "analysis.sampler": "sobol"}
    scenario = source(changes)
    chlordeck.run(scenario, tmp_path / "whole.h5", samples=4, ranks=1)
    chlordeck.run(scenario, tmp_path / "parts.h5", samples=2, ranks=1)
    chlordeck.run(scenario, tmp_path / "parts.h5", samples=4, ranks=1, resume=True)
    assert_same_results(tmp_path / "whole.h5", tmp_path / "parts.h5")
    stored = datasets(tmp_path / "whole.h5")
    drawn = stored["inputs/series.humidity.values"].ravel()
    assert 0.4 <= drawn.min() < drawn.max() <= 0.9
    assert stored["bars/black/concentration"][:, -1] == pytest.approx(1.2 * drawn**2, rel=1e-4)
