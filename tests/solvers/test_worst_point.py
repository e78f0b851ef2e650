"""A bar is read at its worst point, wherever on it that is."""

from pathlib import Path

import numpy as np
import pytest
from conftest import datasets, deck
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erfc

import chlordeck

FAULTS = Path(__file__).parents[1] / "faults" / "numbers"


def test_a_peak_behind_the_bars_top_starts_corrosion():
    bar = chlordeck.solve(FAULTS / "peak-behind-bar.toml").bars["b"]
    assert bar.initiation_year == pytest.approx(20)
    assert bar.concentration[1:3] == pytest.approx([0.8, 0.559], abs=0.003)


def test_a_narrow_peak_beside_a_joint_is_found():
    bar = chlordeck.solve(FAULTS / "peak-between-points.toml").bars["b"]
    assert bar.concentration[5] == pytest.approx(0.711, abs=0.005)


@settings(max_examples=6)
@given(st.lists(st.floats(0, 1), min_size=4, max_size=9), st.floats(0.01, 0.03))
def test_on_the_day_of_a_profile_the_bar_has_its_highest_value_there(values, diameter):
    depths = 0.031 + 0.0057 * np.arange(len(values))
    changes = {
        "deck.bar_diameter": f"{diameter} m",
        "present_profile.depths": [f"{depth} m" for depth in depths],
        "present_profile.chloride": values,
        "concrete.initial_chloride": 0.9,  # so that the computed past hides nothing
        "analysis.horizon": "30 year",
    }
    scenario = chlordeck.load_scenario(FAULTS / "peak-behind-bar.toml", changes)
    highest = np.interp(np.linspace(0.04, 0.04 + diameter, 100_000), depths, values).max()
    assert chlordeck.solve(scenario).bars["b"].concentration[1] == pytest.approx(highest, abs=1e-4)


def test_a_crack_is_the_worst_place_once_a_clean_overlay_has_drained_salty_concrete():
    """Chloride washes out at first, so the steel far from the crack has most, and later least."""
    changes = {
        "concrete.initial_chloride": 0.5,
        "exposure.surface_chloride": 0.45,
        "cracks": {"model": "boundary", "depth": "100 mm", "spacing": "1 m", "offset": 0.2},
        "overlays.first.milling": "55 mm",
        "overlays.first.thickness": "200 mm",
        "overlays.first.diffusion": "3e-12 m^2/s",
        "overlays.first.cracked": True,
    }
    bar = chlordeck.solve(deck("overlay", changes), fast=True).bars["black"]
    assert bar.concentration[-1] >= 0.45 - 1e-4


def tight_strip(changes=()):
    """The strip conducts a thirtieth of what the concrete does. The coated bar is bare midway."""
    deck = {
        "concentration_unit": "kg/m^3",
        "deck": {"thickness": "200 mm", "cover": "45 mm"},
        "concrete": {"diffusion": "3e-12 m^2/s"},
        "exposure": {"surface_chloride": 5},
        "cracks": {"depth": "60 mm", "width": "3 mm", "spacing": "300 mm", "offset": 0},
        "bars": {
            "bare": {"threshold": 1.2},
            "coated": {"threshold": 1.2, "holidays": "1 / m", "holiday_offset": 0.15},
        },
        "analysis": {"horizon": "20 year"},
    }
    return chlordeck.load_scenario(deck, {"cracks.diffusion": "1e-13 m^2/s", **dict(changes)})


@pytest.mark.parametrize("way", ["fast", "dolfinx", "run"])
def test_beside_a_tight_strip_a_bare_bar_has_the_chloride_of_sound_concrete(way, tmp_path):
    if way == "run":
        chlordeck.run(tight_strip(), tmp_path / "run.h5", samples=2, ranks=1)
        found = datasets(tmp_path / "run.h5")["bars/bare/concentration"][0]
    else:
        found = chlordeck.solve(tight_strip(), fast=way == "fast").bars["bare"].concentration
    tau = 3e-12 * 365.25 * 86400 * np.array([5, 10, 15, 20])
    assert found == pytest.approx(5 * erfc(0.045 / (2 * np.sqrt(tau))), abs=5 * 0.003)


@pytest.mark.parametrize(
    "changes",
    [
        {"deck.bar_obstructs": True, "deck.bar_diameter": "16 mm", "deck.bar_spacing": "150 mm"},
        {
            "concrete.ageing": 0.6,
            "concrete.diffusion": "4e-11 m^2/s",
            "cracks.diffusion": "2e-12 m^2/s",
        },
        {"concrete.binding": {"isotherm": "langmuir", "alpha": 0.1, "beta": 0.1, "porosity": 0.1}},
        {"crack_sealing.age": "12 year"},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_beside_a_tight_strip_no_holiday_is_worse_than_the_bare_bar(changes):
    bars = chlordeck.solve(tight_strip(changes), fast=True).bars
    assert (bars["bare"].concentration >= bars["coated"].concentration - 1e-9).all()
    assert bars["bare"].concentration[0] == pytest.approx(
        bars["bare"].uncracked.concentration[0], abs=5 * 0.003
    )
