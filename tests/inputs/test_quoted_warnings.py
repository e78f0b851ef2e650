"""The numbers in warnings about a scenario, against SciPy's distributions and hand calculations."""

import numpy as np
import pytest
import quoted
from quoted import Rounded
from scipy import stats

import chlordeck

DECK = {
    "deck": {"thickness": "250 mm", "cover": "50 mm"},
    "concrete": {"diffusion": "2e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.2},
    "bars": {"black": {"threshold": 0.4}},
}


@pytest.fixture
def warned(caplog):
    def load(changes):
        chlordeck.load_scenario(DECK, changes)
        return quoted.Shown(caplog.text)

    return load


def test_a_cut_to_the_physical_range_says_how_much_it_removes(warned):
    shown = warned({"bars.black.threshold": {"dist": "normal", "mean": 0.4, "sd": 0.25}})
    assert shown.numbers("cuts off # %") == Rounded(100 * stats.norm.cdf(0, 0.4, 0.25))


def test_a_rescaled_profile_says_by_how_much(warned):
    profile = {
        "age": "20 year",
        "depths": ["5 mm", "30 mm", "90 mm"],
        "chloride": [0.7, 0.3, 0.0],
        "surface_chloride": 0.8,
        "diffusion": "1e-12 m^2/s",
    }
    shown = warned({"present_profile": profile})
    assert shown.numbers("chloride of .{0,25} multiplied by #") == Rounded(1.2 / 0.8)
    assert shown.numbers("depths of .{0,25} multiplied by #") == Rounded(np.sqrt(2))


def test_milling_stops_at_the_cover(warned):
    overlay = {"age": "20 year", "thickness": "60 mm", "diffusion": "1e-12 m^2/s"}
    shown = warned({"overlays.new": overlay | {"milling": "65 mm"}})
    assert shown.numbers("milling = # mm.{0,60}? after # mm") == Rounded(65, 50)


def test_a_negative_beta_is_given_as_its_probability(warned):
    shown = warned({"analysis.target_beta": -1.3})
    assert shown.numbers("lets # % corrode") == Rounded(100 * stats.norm.cdf(1.3))
