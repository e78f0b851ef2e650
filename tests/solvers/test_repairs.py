"""Overlays, sealed cracks and sealers, against closed forms and other solves."""

from itertools import pairwise

import finite_volumes as fv
import numpy as np
import pytest
import series
from conftest import deck
from extreme_repairs import KINDS, differences
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

import chlordeck
from chlordeck.physics.exposure import SealedBuildUp

BARS = {"deck.bar_obstructs": True, "deck.bar_diameter": "16 mm", "deck.bar_spacing": "150 mm"}
SEASONS = {
    "exposure.temperature": [f"{t} degC" for t in (0, 1, 5, 11, 17, 22, 25, 24, 20, 14, 9, 3)],
    "concrete.temperature_sensitivity": "4800 K",
    "analysis": {"horizon": "12 year", "step": "0.75 year"},
}
both_solvers = pytest.mark.parametrize("fast", [True, False])


def black(name, changes=(), fast=True):
    return chlordeck.solve(deck(name, changes), fast=fast).bars["black"]


@both_solvers
@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("overlay-cracked", {}),
        ("overlay-cracked", {"cracks.model": "boundary", "cracks.width": None} | SEASONS),
        (
            "overlay-cracked",
            {"concrete.ageing_form": "apparent", "concrete.ageing_stops": "9 year"},
        ),
        ("overlay-cracked", {"exposure.build_up": "20 year", "exposure.convection_zone": "8 mm"}),
        ("overlay-cracked", {"cracks": None} | BARS),
    ],
)
def test_an_overlay_of_the_same_concrete_at_age_0_is_more_cover(name, more, fast):
    same = {"age": "0 year", "milling": "15 mm", "thickness": "25 mm", "cracked": True}
    same |= {"diffusion": "5.6e-12 m^2/s", "ageing": 0.26}
    thicker = {"overlays": None, "deck.cover": "70 mm", "deck.thickness": "240 mm"}
    thicker |= {} if "cracks" in more else {"cracks.depth": "50 mm"}
    ours, expected = black(name, more | {"overlays.first": same}, fast), black(name, more | thicker)
    assert expected.concentration[-1] > 0.02
    assert ours.concentration == pytest.approx(expected.concentration, abs=0.6 * 0.002)


@pytest.mark.slow
def test_the_same_in_3d():
    same = {"age": "0 year", "thickness": "10 mm", "diffusion": "2e-12 m^2/s", "cracked": True}
    tip = 1000 * deck("bar-crack").inputs["cracks.depth"]
    thinner = {"deck.cover": "40 mm", "deck.thickness": "190 mm", "cracks.depth": f"{tip - 10} mm"}
    ours = black("bar-crack", thinner | {"overlays.first": same, "analysis.horizon": "30 year"})
    assert ours.concentration == pytest.approx(
        black("bar-crack").concentration[:3], abs=0.6 * 0.004
    )


@settings(max_examples=12)
@given(st.floats(0.5, 20), st.floats(0, 0.03), st.sampled_from([0, 0.2, 0.9]), st.booleans())
def test_chloride_is_conserved_less_what_was_milled(age, milling, initial, fast):
    """A tight lid on a clean layer lets all that is left spread evenly below it."""
    layer = {"age": f"{age} year", "thickness": "20 mm", "diffusion": "9e-12 m^2/s"}
    changes = {
        "deck": {"thickness": "60 mm", "cover": "40 mm"},
        "concrete.initial_chloride": initial,
        "overlays": {
            "clean": layer | {"milling": f"{milling} m"},
            "lid": layer | {"diffusion": "1e-22 m^2/s"},
        },
        "analysis": {"horizon": "1000 year", "step": "500 year"},
    }
    depths = np.linspace(milling, 0.06, 401)
    shares = [series.slab(depth, 3e-12 * series.YEAR * age, 0.06)[0] for depth in depths]
    left = integrate.simpson(initial + (0.5 - initial) * np.array(shares), x=depths)
    final = black("overlay", changes, fast).concentration[-1]
    assert final == pytest.approx(left / (0.08 - milling), abs=0.001)


def test_a_clean_overlay_dilutes_a_deck_that_is_as_salty_as_its_surface():
    bar = black("overlay", {"concrete.initial_chloride": 0.5, "bars.black.threshold": 0.6})
    nearly = black("overlay", {"concrete.initial_chloride": 0.4999})
    assert bar.initiation_year is None and bar.concentration[0] == pytest.approx(0.5)
    assert bar.concentration[3] < 0.45
    assert bar.concentration == pytest.approx(nearly.concentration, abs=2e-4)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["strip", "boundary"])
def test_two_ageing_overlays_and_a_sealing_match_finite_volumes(model):
    """The second overlay mills half of the first, and is cracked; the first is not."""
    changes = {
        "cracks": {"model": model, "depth": "45 mm", "spacing": "300 mm", "offset": 0.5}
        | ({"width": "0.3 mm"} if model == "strip" else {}),
        "overlays.second": {"age": "40 year", "milling": "20 mm", "thickness": "30 mm"}
        | {"diffusion": "4e-12 m^2/s", "ageing": 0.4, "cracked": True},
        "crack_sealing": {"age": "4 year", "life": "5 year"},
        "exposure.surface_chloride": 1.0,
        "analysis": {"horizon": "80 year", "step": "2 year"},
    }

    def gain(diffusion, ageing, laid, before, now):
        ends = np.maximum([before - laid, now - laid], 0) ** (1 - ageing) / (1 - ageing)
        return diffusion * fv.YEAR * (28 / 365.25) ** ageing * (ends[1] - ends[0])

    def state(x, y, before, now):
        k = np.full(x.shape, gain(5.6e-12, 0.26, 0, before, now))
        crack, top = (x < (1.5e-4 if model == "strip" else 1e-6)) & (y < 0.045), 0.0
        if before >= 12:
            k[y < 0.015], top = gain(2e-12, 0.3, 12, before, now), -0.025
        if before >= 40:
            k[y < -0.005], top = gain(4e-12, 0.4, 40, before, now), -0.035
        if before >= 12:
            crack &= ((y > 0.015) & (model == "strip")) | ((y < -0.005) & (before >= 40))
        crack &= not 4 <= before < 9
        if model == "boundary":
            return k, (y < top) | crack
        return np.where(crack, fv.WATER * (now - before), k), y < top

    x = fv.edges([0, 1.5e-4 if model == "strip" else 1e-6, 0.15], 1e-4, 0.01)
    y = fv.edges([-0.036, -0.035, -0.025, -0.005, 0, 0.015, 0.045, 0.23], 2e-4, 0.005)
    starts = [0, 4, 9, 12, 40, 80]
    graded = np.linspace(0, 1, 61)[1:] ** 2
    ages = [a + (b - a) * graded for a, b in pairwise(starts)]
    ages = np.unique(np.concatenate([*ages, np.arange(2, 81, 2)]).round(9))
    exact = fv.repaired(x, y, ages, 0.06, state, {12: 0.015, 40: -0.005})
    for fast in (True, False):
        ours = black("overlay-on-crack", changes, fast).concentration
        assert ours == pytest.approx(exact[ages.searchsorted(np.arange(2, 81, 2))], abs=0.004)


@both_solvers
def test_a_brief_crossing_between_two_outputs_counts(fast):
    close = black("overlay", {"analysis.step": "0.1 year", "analysis.refinement": 3})
    peak = close.concentration[:400].max()
    bar = black("overlay", {"bars.black.threshold": peak - 0.001, "analysis.step": "50 year"}, fast)
    assert bar.concentration[0] < peak - 0.02
    assert 15 < bar.initiation_year < 0.1 * close.concentration[:400].argmax() + 0.1
    assert black("overlay", {"bars.black.threshold": peak + 0.001}, fast).initiation_year is None


@both_solvers
def test_steel_on_a_sealed_crack_corrodes_when_the_crack_opens_again(fast):
    changes = {"cracks.depth": "80 mm", "crack_sealing.age": "0 year"}
    bar = black("sealed-crack", changes, fast)
    assert bar.initiation_year == pytest.approx(20)
    assert bar.concentration[:2] == pytest.approx(bar.uncracked.concentration[:2], abs=0.001)
    assert bar.concentration[2:] == pytest.approx(0.6)
    assert black("sealed-crack", {"cracks.depth": "80 mm"}, fast).initiation_year == 0


@both_solvers
@pytest.mark.parametrize("name", ["strip-aged", "membrane", "langmuir-crack"])
def test_cracks_sealed_for_good_are_none_and_sealed_too_late_are_open(name, fast):
    scenario = deck(name)
    rise = scenario.inputs["exposure.surface_chloride"] * (0.012 if name == "membrane" else 0.003)
    for age, expected in (("0 year", {"cracks": None}), ("500 year", {})):
        ours = black(name, {"crack_sealing.age": age}, fast).concentration
        assert ours == pytest.approx(black(name, expected).concentration, abs=rise)


def test_milling_stops_at_the_bar_and_overlays_go_by_age(caplog):
    to_bar = black("overlay", {"overlays.first.milling": "60 mm"}).concentration
    assert not caplog.text
    assert black("overlay", {"overlays.first.milling": "1 m"}).concentration == pytest.approx(
        to_bar
    )
    assert "stops there, after 60 mm" in caplog.text
    early = {"age": "5 year", "thickness": "10 mm", "diffusion": "1e-12 m^2/s"}
    first = deck("overlay").source[0]["overlays"]["first"]
    one, other = (
        {"overlays": pair} for pair in ({"a": early, "b": first}, {"b": first, "a": early})
    )
    assert (black("overlay", one).concentration == black("overlay", other).concentration).all()


@pytest.mark.parametrize("solver", ["general", "fast", "analytic"])
@pytest.mark.parametrize(
    ("changes", "years"),
    [
        ({"concrete.mix.slag": 35}, 22.85),
        ({"sealer": {"efficiency": 0.9, "life": "5 year"}}, 12.56),
        ({"sealer": {"efficiency": "90 %", "life": "5 year", "applications": 4}}, 13.66),
        ({"sealer": {"efficiency": 1.0, "life": "20 year"}}, 18.62),
    ],
)
def test_slag_and_sealers_on_the_life365_deck(changes, years, solver):
    changes = changes | {"analysis.solver": "analytic" if solver == "analytic" else "fem"}
    result = chlordeck.solve(chlordeck.load_scenario("life365", changes), fast=solver == "fast")
    assert result.bars["black"].initiation_year == pytest.approx(years, rel=0.005)


@given(st.floats(0, 1), st.floats(0.1, 30), st.integers(1, 9), st.floats(0.01, 100))
def test_a_sealer_integrates_its_falling_efficiency(efficiency, life, applications, age):
    sealer, t = (
        SealedBuildUp(200.0, 1.0, efficiency, life, applications),
        (np.arange(200_000) + 0.5) * age / 200_000,
    )
    blocked = np.where(t < applications * life, efficiency * (1 - t / life % 1), 0.0)
    assert 200 * sealer.factor(age) == pytest.approx((1 - blocked).mean() * age, abs=1e-4 * age)
    assert sealer.age_at(sealer.factor(age)) == pytest.approx(age, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize(
    ("kind", "seeds"),
    [
        ("overlay", [*range(20), 25, 83, 114]),
        ("cracked-overlay", [0, 1, 3, 9, 22]),
        ("sealing", [0, 1, 2, 3]),
        ("sealer", [0, 1, 2]),
        ("barred-overlay", [0, 1]),
    ],
)
def test_extreme_repairs_agree_with_a_refined_solve(kind, seeds):
    shares, ages, _ = np.array([differences(kind, seed, 1.5) for seed in seeds]).T
    assert shares.max() < KINDS[kind][0]
    assert ages.max() < 1
