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


@pytest.mark.parametrize(
    "key, given, unit, value",
    [
        ("cracks.width", "1.5 in", "m", 0.0381),
        ("cracks.spacing", "400 ft", "m", 121.92),
        ("cracks.diffusion", "2.5 mm^2/year", "m.2/s", 2.5e-6 / quoted.YEAR),
        ("concrete.diffusion", "12 in^2/year", "m.2/s", 12 * quoted.INCH**2 / quoted.YEAR),
        ("deck.cover", "0.075 in", "mm", 1.905),
    ],
)
def test_an_unusual_value_is_repeated_as_it_was_understood(warned, key, given, unit, value):
    cracks = {"depth": "25 mm", "spacing": "3 m", "width": "0.3 mm"}
    shown = warned({"cracks": cracks, key: given})
    assert shown.numbers(f"{key} = # {unit} is") == Rounded(value)
