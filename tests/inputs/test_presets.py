"""Presets have their sources' numbers, fill only what is not stated, and stay with a result."""

import math
import re
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import chlordeck
from chlordeck import InputError
from chlordeck.analysis.documents import references
from chlordeck.analysis.documents.source import Source
from chlordeck.api.design_variable import DesignVariable
from chlordeck.inputs.scenario import preset_files
from chlordeck.sampling.store.reader import open_results

DECK = {"deck": {"thickness": "1 m", "cover": "60 mm"}}
YEAR = 365.25 * 86400
DURACRETE = {"concrete.preset": "duracrete/portland-0.45", "bars.steel.preset": "duracrete/black"}
DURACRETE["exposure.preset"] = "duracrete/splash-0.45"
FIB = {"concrete.preset": "fib34/portland-0.45", "bars.steel.preset": "fib34/black"}
FIB |= {"exposure.surface_chloride": 3.0, "exposure.temperature": "283 K"}
FRONT = {"carbonation.humidity": 0.7, "carbonation.curing": "7 day"}
FRONT |= {"carbonation.driving_rain": 0.1, "carbonation.time_of_wetness": 0.2}


def scenario(keys, *changes):
    return chlordeck.load_scenario(DECK | keys, changes)


def moments(value):
    return (value.mean, value.sd) if hasattr(value, "sd") else (value, 0)


def _sources():
    """The mean and the sd of each input, as the sources give them, by table and preset."""
    found = {}
    surface = "exposure.surface_chloride"
    threshold = "bars.steel.threshold"
    ageing = "concrete.ageing"
    life365 = {"parking-garage": (0.8, 0.1), "urban-bridge": (0.7, 0.1), "tidal": (0.8, 0.8)}
    life365 |= {"rural-bridge": (0.6, 0.1), "spray": (1.0, 0.1)}
    life365 |= {"coast-800m": (0.6, 0.04), "coast-1500m": (0.6, 0.02)}
    for name, (most, rate) in life365.items():
        own = {surface: (most, 0.3 * most), "exposure.build_up": (most / rate, 0)}
        found["exposure", f"life365/{name}"] = own
    for name, fly_ash, fume in (("portland", 0, 0), ("fly-ash-25", 25, 0), ("silica-fume-5", 0, 5)):
        mean = 0.2 + 0.4 * fly_ash / 50
        found["concrete", f"life365/{name}"] = {
            ageing: (mean, mean / 4),
            "concrete.factors.scatter": (1, 0.25),
            "concrete.mix.water_cement": (0.42, 0),
            "concrete.mix.silica_fume": (fume, 0),
        }
    found["bars", "life365/black"] = {threshold: (0.05, 0.01), "bars.steel.propagation": (6, 0)}
    ratios = (0.40, 0.45, 0.50, 0.55, 0.60)
    for name, exponent, means in (
        ("portland", (0.30, 0.12), (8.9, 10.0, 15.8, None, 25.0)),
        ("fly-ash", (0.60, 0.15), (5.6, 6.9, 9.0, 10.9, 14.9)),
        ("slag", (0.45, 0.20), (None, 1.9, 2.8, 3.0, 3.4)),
    ):
        own = {ageing: exponent, "concrete.temperature_sensitivity": (4800, 700)}
        found["concrete", f"fib34/{name}"] = own
        for ratio, mean in filter(all, zip(ratios, means, strict=True)):
            diffusion = {"concrete.diffusion": (mean * 1e-12, 0.2 * mean * 1e-12)}
            found["concrete", f"fib34/{name}-{ratio:.2f}"] = own | diffusion
    found["exposure", "fib34/splash"] = {"exposure.convection_zone": (0.0089, 0.0056)}
    found["bars", "fib34/black"] = {threshold: (0.6, 0.15)}
    for name, factor, exponent, slope, error in (
        ("submerged", (1.325, 0.223), (0.30, 0.05), (10.348, 0.714), 0.580),
        ("tidal", (0.922, 0.155), (0.37, 0.07), (7.758, 1.360), 1.059),
        ("splash", (0.265, 0.045), (0.37, 0.07), (7.758, 1.360), 1.105),
        ("atmospheric", (0.676, 0.114), (0.65, 0.07), (2.565, 0.356), 0.405),
    ):
        for ending, ratio in {"": 0.5, "-0.40": 0.4, "-0.45": 0.45, "-0.50": 0.5}.items():
            found["exposure", f"duracrete/{name}{ending}"] = {
                surface: (slope[0] * ratio, math.hypot(slope[1] * ratio, error)),
                "concrete.factors.environment": factor,
                ageing: exponent,
            }
    for ratio, mean, sd in ((0.4, 220.92, 25.41), (0.45, 315.6, 32.51), (0.5, 473.4, 43.24)):
        found["concrete", f"duracrete/portland-{ratio:.2f}"] = {
            "concrete.diffusion": (mean * 1e-6 / YEAR, sd * 1e-6 / YEAR),
            "concrete.factors.test": (0.832, 0.024),
        }
    found["bars", "duracrete/black"] = {threshold: (0.48, 0.15)}
    paper = chlordeck.load_scenario("ghosh2017").inputs
    found["exposure", "konecny/salted-deck"] = {surface: moments(paper[surface])}
    found["concrete", "konecny/high-performance"] = {"concrete.diffusion": (1.08e-12, 0.34e-12)}
    found["concrete", "konecny/ordinary"] = {
        "concrete.diffusion": (5.59e-12, 0),
        ageing: (0.284, 0),
        "concrete.factors.scatter": (1 + 0.043 * 0.5772, 0.043 * math.pi / 6**0.5),
    }
    steels = {"black": (1.63, 0.09, 0.5), "galvanized": (2.57, 0.04, 1.23)}
    steels |= {"epoxy": steels["black"], "a1035": (6.34, 0.34, 1.74)}
    for name, (pounds, low, high) in steels.items():
        mean = round(100 * pounds * 0.5933 / 355, 2)
        found["bars", f"konecny/{name}"] = {threshold: (mean, round((high - low) / 6, 3))}
    found["bars", "konecny/epoxy"]["bars.steel.holidays"] = moments(paper["bars.epoxy.holidays"])
    scatter = {"curing_exponent": (-0.567, 0.024), "test_factor": (1.25, 0.35)}
    scatter |= {"test_error": (315.5, 48), "co2": (0.00082, 0.0001)}
    scatter["rain_exponent"] = (0.446, 0.163)
    scatter = {f"carbonation.{key}": values for key, values in scatter.items()}
    found["carbonation", "fib34/tested"] = scatter
    for name, means in {
        "portland": (3.1, 5.2, 6.8, 9.8, 13.4),
        "fly-ash": (0.3, 1.9, 2.4, 6.5, 8.3),
        "slag": (8.3, 16.9, 26.6, 44.3, 80.0),
    }.items():
        for ratio, mean in zip(ratios, means, strict=True):
            own = tuple(1e-11 * 1e6 * YEAR * each for each in (mean, 0.69 * mean**0.78))
            resistance = {"carbonation.inverse_resistance": own}
            found["carbonation", f"fib34/{name}-{ratio:.2f}"] = scatter | resistance
    return found


SOURCES = _sources()


def test_every_preset_has_its_sources_numbers():
    names = {(kind, name) for kind in preset_files.KINDS for name in preset_files.library(kind)}
    assert names == set(SOURCES)
    for (kind, name), expected in SOURCES.items():
        table = "bars.steel" if kind == "bars" else kind
        keys = {"exposure.surface_chloride": 0.5, "bars.steel.threshold": 0.1}
        if not (kind == "concrete" and name.startswith("life365")):
            keys["concrete.diffusion"] = "5e-12 m^2/s"
        if kind == "carbonation":
            keys |= FRONT | {"carbonation.inverse_resistance": "8000 (mm^2/year)/(kg/m^3)"}
        keys = {key: value for key, value in keys.items() if key not in expected}
        keys["concentration_unit"] = "% concrete" if name.startswith("life365") else "% binder"
        inputs = scenario(keys | {f"{table}.preset": name}).inputs
        for key, values in expected.items():
            assert moments(inputs[key]) == pytest.approx(values, rel=1e-3, abs=0, nan_ok=True), name


def test_chloride_is_converted_and_never_taken_in_another_unit():
    keys = {"exposure.preset": "life365/tidal", "concrete.preset": "life365/portland"}
    keys["bars.steel.preset"] = "life365/black"
    with pytest.raises(InputError, match=r"(?s)% concrete.*life365/tidal.*concentration_unit"):
        scenario(keys)
    masses = "concrete.density=2400 kg/m^3", "concrete.binder_content=400 kg/m^3"
    converted = scenario(keys, *masses)
    assert moments(converted.inputs["exposure.surface_chloride"]) == pytest.approx((4.8, 1.44))
    assert moments(converted.inputs["bars.steel.threshold"]) == pytest.approx((0.3, 0.06))
    changed = converted.with_changes(["exposure.surface_chloride.mean=2"])
    assert moments(changed.inputs["exposure.surface_chloride"]) == pytest.approx((2, 0.6))


def test_a_design_moves_the_mean_of_a_preset_in_the_scenarios_unit():
    keys = FIB | {"concentration_unit": "kg/m^3", "concrete.binder_content": "400 kg/m^3"}
    base = scenario(keys)
    variable = DesignVariable.of(base, "bars.steel.threshold.mean", (2, 4))
    assert variable.applied(base, 3.0).inputs["bars.steel.threshold"].mean == pytest.approx(3.0)


@given(st.permutations(["preset=fib34/slag-0.50", "diffusion.mean=4e-12", "ageing=0.5"]), st.data())
def test_changes_meet_the_last_preset_in_any_order(changes, data):
    changes = [f"concrete.{each}" for each in changes]
    split = data.draw(st.integers(0, 3))
    inputs = scenario(FIB, *changes[:split]).with_changes(changes[split:]).inputs
    assert moments(inputs["concrete.diffusion"]) == pytest.approx((4e-12, 0.8e-12), abs=0)
    assert inputs["concrete.ageing"] == 0.5


def test_a_key_of_a_preset_can_be_removed_and_a_test_takes_the_place_of_its_diffusion():
    plain = scenario(FIB | {"exposure.preset": "fib34/splash"})
    assert "exposure.convection_zone" in plain.inputs
    without = plain.with_changes(["exposure.convection_zone=none"])
    assert "exposure.convection_zone" not in without.inputs
    assert any("has no effect" in text for text in without.warnings)
    tested = plain.with_changes({"concrete.test": {"migration": "6e-12 m^2/s", "age": "56 day"}})
    assert "concrete.diffusion" not in tested.inputs and "concrete.ageing" in tested.random


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (FIB | {"exposure.preset": "duracrete/splash"}, "exposure.preset.*concrete.preset.*model"),
        (DURACRETE | {"exposure.preset": "duracrete/tidal-0.40"}, "w/c is 0.40"),
        (DURACRETE | {"zones.a": {"area": "1 m^2", "bars": {"steel": {"preset": "fib34/black"}}}},
         r"In \[zones.a\].*do not go together"),
        (FIB | FRONT | {"carbonation.preset": "fib34/slag-0.45"}, "cement is Portland"),
        (FIB | {"concrete.mix.water_cement": 0.4}, "concrete.preset.*concrete.mix"),
        (FIB | {"concrete.ageing_form": "instantaneous"}, "concrete.preset.*concrete.ageing_form"),
        (FIB | {"concrete.preset": "fib34/portland-0.4"}, "Did you mean fib34/portland-0.4"),
        (FIB | {"concrete.preset": 3}, "no preset"),
    ],
)  # fmt: skip
def test_what_does_not_go_together_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        scenario(keys)


def test_a_zone_and_a_new_deck_take_their_own_presets():
    tidal = {"exposure": {"preset": "duracrete/tidal-0.45"}}
    zones = {"low": {"area": "1 m^2"} | tidal, "high": {"area": "1 m^2"}}
    whole = scenario(DURACRETE | {"zones": zones, "replacement": {"age": "40 year"} | tidal})
    key = "concrete.factors.environment"
    for each in (whole, chlordeck.load_scenario(tomllib.loads(whole.to_toml()))):
        assert each.zones["high"].inputs[key].mean == 0.265
        assert each.zones["low"].inputs[key].mean == each.new_deck.inputs[key].mean == 0.9224
        assert key in each.zones["low"].own_keys - each.zones["high"].own_keys
    alone = whole.zone("low").with_changes({"exposure.preset": "duracrete/submerged-0.45"})
    assert alone.inputs[key].mean == 1.325


def test_a_new_deck_keeps_nothing_of_the_preset_that_it_replaces():
    keys = {"exposure.surface_chloride": 0.6, "concrete.preset": "konecny/ordinary"}
    keys["bars.steel.preset"] = "konecny/epoxy"
    new = {"concrete": {"preset": "konecny/high-performance"}}
    new["bars"] = {"steel": {"preset": "konecny/a1035"}}
    whole = scenario(keys | {"replacement": {"age": "40 year"} | new})
    assert set(whole.new_deck.random) == {"concrete.diffusion", "bars.steel.threshold"}
    assert whole.new_deck.inputs["concrete.ageing"] == 0
    assert "replacement.bars.steel.threshold" in whole.assumed


OURS = """
[sources.survey]
citation = "Our survey of 2025."

[exposure.ramp]
title = "A ramp"
surface_chloride = { value = "%s", source = "survey", assumed = true }
"""


def test_a_result_keeps_a_firms_preset_when_the_library_has_gone(tmp_path, monkeypatch):
    monkeypatch.setenv("CHLORDECK_PRESETS", str(tmp_path))
    (tmp_path / "ours.toml").write_text(OURS % "2.5 % binder")
    assert "ours/ramp" in chlordeck.example("presets")
    keys = {key: value for key, value in FIB.items() if key != "exposure.surface_chloride"}
    keys |= {"exposure.preset": "ours/ramp", "analysis.solver": "analytic"}
    chlordeck.run(scenario(keys), tmp_path / "a.h5", samples=50, ranks=1)
    (tmp_path / "ours.toml").unlink()
    with open_results(tmp_path / "a.h5") as results:
        stored = results.cases[0].scenario
        _, table, *paragraphs = references.section(Source(results))
    assert stored.inputs["exposure.surface_chloride"] == 2.5
    assert stored.assumed == ["exposure.surface_chloride"]
    rows = {row[0]: row for row in table.rows}
    assert re.fullmatch(r"\[\d\]", rows["Surface chloride"][2])
    assert f"{rows['Surface chloride'][2]} Our survey of 2025." in [p.text for p in paragraphs]
    assert rows["Ageing exponent"][2].endswith("second-hand")
    assert chlordeck.__version__ in paragraphs[-1].text
    edited = stored.with_changes({"concrete.ageing.mean": 0.4})
    assert "concrete.ageing" not in [each.key for each in references.cited_values([edited])]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("ours", OURS % "2.5", "needs its unit"),
        ("ours", OURS % "2.5 %", "needs its unit"),
        ("ours", (OURS % "1 % binder").replace('source = "survey", ', ""), "source is wrong"),
        ("ours", (OURS % "1 % binder").replace('= "survey"', '= "other"'), "not in .sources"),
        ("fib34", OURS % "1 % binder", "presets of one name"),
    ],
)
def test_a_bad_file_of_presets_is_named(tmp_path, monkeypatch, name, text, message):
    monkeypatch.setenv("CHLORDECK_PRESETS", str(tmp_path))
    (tmp_path / f"{name}.toml").write_text(text)
    with pytest.raises(InputError, match=f"{name}.toml.*{message}"):
        scenario(FIB)


def test_twelve_lines_give_a_parking_decks_curve():
    assert len(chlordeck.example("parking-deck").splitlines()) <= 12
    pf = chlordeck.run("parking-deck", samples=200, ranks=1).bars["black"].pf
    assert pf[0] < 0.05 and 0.2 < pf[3] < 0.8 < pf[-1]


@pytest.mark.slow
def test_the_manual_has_the_numbers_of_the_two_decks():
    manual = (Path(__file__).parents[2] / "docs/papers.md").read_text("utf-8")
    for case in chlordeck.compare(["deck-us", "deck-europe"], ranks=1).cases:
        (bar,) = case.result.bars.values()
        (row,) = re.findall(rf"^\| `{case.settings['scenario']}` (.*)", manual, re.MULTILINE)
        quoted = [float(each) for each in re.findall(r"[\d.]+", row)]
        lives = [bar.service_life_year, bar.service_life_low_year, bar.service_life_high_year]
        assert quoted[0] == pytest.approx(100 * bar.pf[4], abs=0.11)
        assert quoted[1:] == pytest.approx([*100 * bar.pf[[9, 19]], *lives], abs=0.55)
