"""What a fitted scenario says of the years to come, and which profiles it leaves out."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special

import chlordeck
from chlordeck.analysis.fitting.surface_growth import rising_shape
from chlordeck.api.examples import FOLDER
from chlordeck.inputs.scenario.realization import realize_batch
from chlordeck.sampling.draws.samples import draw

FITS = Path(__file__).parents[1] / "faults" / "fits"
DEPTHS = np.array([2.0, 5, 10, 15, 22, 30, 40, 55, 70])


def erfc_profile(age, surface=2.0, diffusion=30.0, initial=0.0):
    return initial + (surface - initial) * special.erfc(DEPTHS / 2 / np.sqrt(diffusion * age))


def fitted(tmp_path, age, chloride, **options):
    given = {"depths": DEPTHS, "chloride": chloride, "depth_unit": "mm", "unit": "% binder"}
    return chlordeck.fit(age=f"{age} year", output=tmp_path, force=True, **given, **options)


def test_shape_under_a_rising_surface_is_duhamels_integral():
    z = np.array([0.1, 0.6, 1.5])
    exact = integrate.quad_vec(lambda s: special.erfc(z / np.sqrt(1 - s ** (1 / 0.4))), 0, 1)[0]
    assert rising_shape(z, 0.4) == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize(("name", "life"), [("surface-rises", 14.6), ("d-rises", 20.5)])
def test_a_trend_with_age_is_not_averaged_away(name, life, tmp_path):
    scenario = chlordeck.fit(FITS / f"{name}.csv", cover="50 mm", output=tmp_path).scenarios[0]
    bar = chlordeck.solve(chlordeck.load_scenario(scenario, {"deck.cover": "50 mm"})).bars["black"]
    assert bar.initiation_year == pytest.approx(life, rel=0.03)
    if name == "d-rises":
        assert bar.concentration[3] == pytest.approx(0.588, abs=0.002)


@pytest.mark.parametrize("initial", [0.0, 0.2])
def test_young_concrete_may_gain_salt_but_has_todays_profile(initial, tmp_path):
    seen = erfc_profile(5, initial=initial)
    result = fitted(tmp_path, 5, seen, initial=initial)
    scenario = chlordeck.load_scenario(result.scenarios[0])
    assert result.surface_growth[0].assumed and "exposure.build_up_exponent" in scenario.assumed
    assert not scenario.warnings
    for depth, value in zip(DEPTHS[1:6:2], seen[1:6:2], strict=True):
        found = chlordeck.solve(scenario.with_changes({"deck.cover": f"{depth} mm"}))
        assert found.bars["black"].concentration[0] == pytest.approx(value, abs=0.03)
    steady = {"exposure.surface_chloride": 2.0, "exposure.factors.site": 1}
    members = realize_batch(each := scenario.with_changes(steady), draw(each, 0, 2000))
    today, later = (members.surface_at(np.array([[age]])) - initial for age in (5.0, 20.0))
    assert today.std() < 0.03 * today.mean()
    growth = np.quantile(np.log(later / today) / np.log(4), [0.5, 0.95])
    assert growth == pytest.approx([0.265, 0.53], abs=0.02)


def test_old_concrete_keeps_its_surface_value(tmp_path):
    assert not fitted(tmp_path, 25, erfc_profile(25)).surface_growth


def test_every_ageing_exponent_reproduces_the_latest_profile(tmp_path):
    table = {"Age (years)": np.repeat([2, 8, 20], len(DEPTHS)), "Depth (mm)": np.tile(DEPTHS, 3)}
    table["Cl (% binder)"] = np.hstack([erfc_profile(a, 2, 60 * a**-0.4) for a in (2, 8, 20)])
    scenario = chlordeck.load_scenario(chlordeck.fit(table, output=tmp_path).scenarios[0])
    assert scenario.inputs["concrete.ageing"].sd == pytest.approx(0.2, abs=0.01)
    found = chlordeck.evaluate(scenario, {"concrete.ageing": [0.1, 0.7], "deck.cover": [0.03] * 2})
    today = erfc_profile(20, 2, 60 * 20**-0.4)[5]
    assert found.bars["black"].concentration[:, 3] == pytest.approx([today] * 2, abs=0.002)


def test_cores_through_an_overlay_are_named_and_give_no_pooled_scenario(tmp_path):
    with pytest.raises(chlordeck.InputError, match="it shows an overlay"):
        chlordeck.fit(FITS / "through-an-overlay.csv", "38 year")
    answer = {"Overlay": "ignore"}
    result = chlordeck.fit(
        FITS / "through-an-overlay.csv", "38 year", output=tmp_path, roles=answer
    )
    assert all(each.poor and "[[cores]]" in each.notes[-1] for each in result.profiles)
    assert "hump" in result.profiles[3].notes[-1] and not result.scenarios


def test_a_hump_stays_out_of_the_pooled_values(tmp_path):
    hump = [1.5, 0.9, 0.4, 0.5, 0.8, 0.9, 0.8, 0.5, 0.2]
    result = fitted(tmp_path, 25, [erfc_profile(25), erfc_profile(25, 2.2), hump])
    scenario = chlordeck.load_scenario(result.scenarios[0])
    assert scenario.inputs["concrete.diffusion"].mean == pytest.approx(30e-6 / 31_557_600, rel=1e-3)
    assert "Left out" in scenario.warnings[0] and "Profile 3" in scenario.warnings[0]


def test_a_tail_above_the_background_is_named(tmp_path):
    seen = erfc_profile(25, 2, 3, initial=0.15)
    assert any("initial=0.15" in note for note in fitted(tmp_path, 25, seen).profiles[0].notes)
    assert not fitted(tmp_path, 25, seen, initial=0.15).profiles[0].notes


def test_only_the_scatter_of_a_fitted_value_is_assumed(tmp_path):
    result = chlordeck.fit(FOLDER / "cores.csv", "32.5 year", skip=1, output=tmp_path)
    assumed = chlordeck.load_scenario(result.scenarios[0]).assumed
    assert {"concrete.diffusion.cov", "exposure.surface_chloride.cov"} <= set(assumed)
    assert "concrete.diffusion" not in assumed


@pytest.mark.slow
def test_cores_are_pooled_by_a_column_into_zones(tmp_path):
    (tmp_path / "cores.csv").write_text(chlordeck.example("bridge-cores.csv"))
    found = chlordeck.fit(
        tmp_path / "cores.csv", "34 year", output=tmp_path / "fit", group="Location"
    )
    scenario = chlordeck.load_scenario(tmp_path / "fit" / "scenario.toml")
    assert list(scenario.zones) == ["lanes", "shoulders"]
    for name, zone in scenario.zones.items():
        own = [each.surface_chloride for each in found.profiles if each.name.endswith(name)]
        assert zone.nominal()["exposure.surface_chloride"] == pytest.approx(np.mean(own), rel=1e-4)
    assert "zones.lanes.area" in scenario.assumed


@pytest.mark.parametrize("last_age", [20, 20.1, 22, 40])
def test_cores_of_nearly_one_age_are_pooled_and_any_others_are_named(last_age, tmp_path, caplog):
    cores = {"A": (20, 2.5, 2e-12), "B": (20, 1.5, 1e-12), "C": (last_age, 1.1, 3e-12)}
    lines = ["Core,Age (years),Depth (mm),Chloride (% binder)"] + [
        f"{name},{age},{depth},{top * math.erfc(depth / 2000 / (d * age * 31557600) ** 0.5):.5f}"
        for name, (age, top, d) in cores.items()
        for depth in range(5, 100, 15)
    ]
    (tmp_path / "cores.csv").write_text("\n".join(lines))
    chlordeck.fit(tmp_path / "cores.csv", output=tmp_path / "fit")
    nominal = chlordeck.load_scenario(tmp_path / "fit" / "scenario.toml").nominal()
    expected = (1.1, 3e-12) if last_age == 40 else (1.7, 2e-12)
    found = nominal["exposure.surface_chloride"][0], nominal["concrete.diffusion"][0]
    assert np.divide(found, expected) == pytest.approx(1, rel=0.01)
    assert ("These earlier ones give neither" in caplog.text) == (last_age == 40)
