"""A surface value that changes with age, against Duhamel's integral."""

import numpy as np
import pytest
import series
from conftest import deck
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import chlordeck

D, T = 1e-12 * series.YEAR, np.arange(5.0, 31, 5)
COMMON = {
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 0.3}},
    "analysis": {"horizon": "30 year", "step": "5 year"},
}
DECK = COMMON | {"deck": {"thickness": "300 mm", "cover": "25 mm"}}
STOPS = {"exposure.history": {"ages": ["12 year", "12 year"], "factors": [1, 0.2]}}


def sound(age):
    return special.erfc(0.025 / 2 / np.sqrt(D * np.maximum(age, 1e-9)))


def duhamel(surface, response=sound):
    edges = np.linspace(0, 30, 30_001)
    steps = np.diff(surface((edges[1:] + edges[:-1]) / 2), prepend=0.0)
    return np.array([steps @ response(age - edges[:-1]) for age in T])


def at_bar(source, changes, model=None):
    scenario = chlordeck.load_scenario(source, changes, model=model)
    return chlordeck.evaluate(scenario, {}).bars["black"].concentration[0]


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.floats(0.05, 4), st.floats(0, 2)), min_size=2, max_size=6),
    st.booleans(),
    st.floats(0.1, 2),
)
def test_any_history_of_a_rising_value_is_duhamels_integral(points, repeats, exponent):
    gaps, factors = np.array(points).T
    ages = np.append(0, gaps[1:].cumsum() + 0.3)
    history = {"ages": [f"{age} year" for age in ages], "factors": [*factors], "repeats": repeats}
    rise = {"exposure.build_up": "20 year", "exposure.build_up_exponent": exponent}

    def surface(age):
        within = age % ages[-1] if repeats else age
        return np.interp(within, ages, factors) * np.minimum(age / 20, 1) ** exponent

    found = at_bar(DECK, {"exposure.history": history, **rise})
    assert found == pytest.approx(duhamel(surface), abs=0.003 * max(*factors, 1))


class Same(chlordeck.Model):
    def total(self, s):
        return 1 * s.chloride


def through_crack(age):
    """Along the bar, whose worst point counts."""
    reach = 2 * np.sqrt(D * np.maximum(age, 1e-9))
    return 1 - (1 - sound(age)) * special.erf(np.linspace(0.02, 0.03, 21)[:, None] / reach)


def under_overlay(age):
    return series.two_layers(0.01, 0.5, 0.035, 0.2, D * np.maximum(age, 0.5))


CASES = {
    "model": (DECK, {}, Same(), sound),
    "dolfinx": (DECK, {"analysis.solver": "dolfinx"}, None, sound),
    "crack": (
        DECK,
        {"cracks": {"model": "boundary", "depth": "1 m", "spacing": "1 m", "offset": 0.03}}
        | {"deck.length": "10 mm"},
        None,
        through_crack,
    ),
    "overlay": (
        DECK,
        {"overlays.a": {"age": "0 year", "thickness": "10 mm", "diffusion": "5e-13 m^2/s"}},
        None,
        under_overlay,
    ),
    "column": (
        COMMON | {"column": {"shape": "round", "diameter": "200 mm", "cover": "25 mm"}},
        {},
        None,
        lambda age: series.cylinder(0.1, 0.075, D * np.maximum(age, 0.05)),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_salting_that_stops_in_any_member(name):
    source, changes, model, response = CASES[name]
    exact = np.atleast_2d(response(T) - 0.8 * response(T - 12) * (T > 12)).max(axis=0)
    assert at_bar(source, changes | STOPS, model) == pytest.approx(exact, abs=0.003)


def test_history_from_a_file_is_the_same(tmp_path):
    text = "Age (month);Factor\n0;1\n3;1\n4;0,1\n10;0,1\n11;1\n12;1\n"
    (tmp_path / "salt.csv").write_text(text)
    ages = [f"{month} month" for month in (0, 3, 4, 10, 11, 12)]
    typed = {"ages": ages, "factors": [1, 1, 0.1, 0.1, 1, 1], "repeats": True}
    filed = {"file": str(tmp_path / "salt.csv"), "repeats": True}
    found = [at_bar(DECK, {"exposure.history": each}) for each in (typed, filed)]
    assert found[0] == pytest.approx(found[1], rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"exposure.history": {"ages": ["2 year", "1 year"], "factors": [1, 0]}}, "Sort the ages"),
        ({"exposure.history": {"ages": ["1 year"], "factors": [1, 0]}}, "1 ages and 2 factors"),
        (STOPS | {"exposure.history.repeats": True}, "must start with 0"),
        ({"exposure.history": {"ages": ["1990 year", "2000 year"], "factors": [1, 0]}}, "no dates"),
        (STOPS | {"analysis.solver": "analytic"}, "cannot represent"),
        ({"exposure.build_up_exponent": 0.4}, "needs exposure.build_up"),
        (
            {"exposure.history": {"ages": ["0 s", "1 hour"], "factors": [1, 0], "repeats": True}},
            "past the limit",
        ),
    ],
)
def test_what_has_no_meaning_is_refused(changes, words):
    with pytest.raises(chlordeck.InputError, match=words):
        chlordeck.load_scenario(DECK, changes)


def test_a_boundary_crack_has_no_diffusion():
    with pytest.raises(chlordeck.InputError, match=r"cracks\.diffusion"):
        deck("boundary-nominal", {"cracks.diffusion": "1e-10 m^2/s"})


def test_a_year_that_does_not_repeat_and_factors_in_percent_are_pointed_out():
    year = {"ages": ["0 month", "6 month", "12 month"], "factors": [1, 0.1, 1]}
    assert "add repeats = true" in str(deck("overlay", {"exposure.history": year}).warnings)
    with pytest.raises(chlordeck.InputError, match='write "200 %"'):
        deck("overlay", {"exposure.history": year | {"factors": [200, 10, 200]}})
