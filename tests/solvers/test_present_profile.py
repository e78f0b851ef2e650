"""A deck that starts from a measured profile."""

import numpy as np
import pytest
from conftest import deck
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special
from series import YEAR

import chlordeck

DEPTHS, TIMES = np.arange(0, 0.2, 0.002), np.arange(10, 101, 10)
BARS = {"deck.bar_obstructs": True, "deck.bar_diameter": "16 mm", "deck.bar_spacing": "150 mm"}


def erfc(depth, age, ageing=0.0):
    tau = 3e-12 * YEAR * (28 / 365.25) ** ageing * age ** (1 - ageing) / (1 - ageing)
    return 0.5 * special.erfc(depth / 2 / np.sqrt(tau))


def profile(age, depths, chloride, **more):
    depths = [f"{depth} m" for depth in depths]
    return {
        "present_profile": {"age": f"{age} year", "depths": depths, "chloride": chloride, **more}
    }


def black(changes, fast=True):
    return chlordeck.solve(deck("overlay", {"deck.thickness": "500 mm"} | changes), fast=fast).bars[
        "black"
    ]


@pytest.mark.parametrize("fast", [True, False])
@pytest.mark.parametrize("ageing", [0, 0.2])
def test_starting_from_erfc_reproduces_erfc(ageing, fast):
    changes = profile(12, DEPTHS, erfc(DEPTHS, 12, ageing)) | {"concrete.ageing": ageing}
    bar = black(changes | {"overlays": None}, fast)
    assert bar.concentration == pytest.approx(erfc(0.06, TIMES, ageing), abs=0.0005)
    assert erfc(0.06, bar.initiation_year, ageing) == pytest.approx(0.133, abs=0.0005)


@pytest.mark.parametrize("age", [9, 15])
def test_an_overlay_begins_from_the_profile(age):
    """The computed past has twice the chloride, and must leave no trace."""
    changes = {"exposure.surface_chloride": 0.25, "overlays.first.diffusion": "1e-20 m^2/s"}
    changes |= {"overlays.first.age": f"{age} year"}
    ours = black(
        profile(age, DEPTHS, erfc(DEPTHS, age) / 2) | changes | {"exposure.surface_chloride": 0.5}
    )
    assert ours.concentration[1:] == pytest.approx(black(changes).concentration[1:], abs=0.0005)


@settings(max_examples=15)
@given(st.lists(st.floats(0, 2), min_size=1, max_size=12), st.sampled_from([0, 0.5]), st.booleans())
def test_any_profile_spreads_by_the_kernel_of_a_half_space(values, surface, fast):
    depths = 0.004 + 0.007 * np.arange(len(values))
    changes = profile(25, depths, values) | {"overlays": None, "exposure.surface_chloride": surface}
    y, tau = (np.arange(4000) + 0.5) * 2.5e-4, 3e-12 * YEAR * (TIMES[2:, None] - 25)
    kernel = np.exp(-((0.06 - y) ** 2) / 4 / tau) - np.exp(-((0.06 + y) ** 2) / 4 / tau)
    start = np.interp(y, depths, values) - surface
    exact = surface + (kernel / np.sqrt(4 * np.pi * tau)) @ start * 2.5e-4
    assert black(changes, fast).concentration[2:] == pytest.approx(
        exact, abs=0.003 * max(*values, 0.5)
    )


def test_steel_that_is_past_its_threshold_starts_at_the_profiles_age():
    bar = black(
        profile(30, [0.0, 0.1], [0.5, 0.0])
        | {"overlays": None, "concrete.diffusion": "1e-13 m^2/s"}
    )
    assert bar.initiation_year == pytest.approx(30) and bar.concentration[2] == pytest.approx(
        0.2, abs=1e-4
    )
    clean = black(profile(30, [0.0, 0.05], [0.5, 0.0]) | {"overlays": None})
    assert clean.initiation_year > 35 and not clean.concentration[:3].any()


def test_another_spot_has_the_profile_scaled_as_erfc_would_be():
    measured = profile(20, DEPTHS, erfc(DEPTHS, 20), diffusion="3e-12 m^2/s", surface_chloride=0.5)
    other = {"overlays": None, "concrete.factors.x": 0.4, "exposure.factors.y": 1.5}
    assert black(measured | other).concentration == pytest.approx(
        1.5 * erfc(0.06, 0.4 * TIMES), abs=0.001
    )


def test_a_profile_meets_an_obstructing_bar():
    ours = black(profile(3, DEPTHS, erfc(DEPTHS, 3)) | BARS | {"overlays": None})
    assert ours.concentration == pytest.approx(
        black(BARS | {"overlays": None}).concentration, abs=0.002
    )


def test_a_file_gives_the_mean_of_its_latest_profiles(tmp_path):
    rows = ["Core,Age (years),Depth (mm),Chloride (% binder)"]
    rows += [
        f"{core},{age},{x},{c}"
        for core, age, scale in (("A", 9, 0.2), ("B", 20, 1), ("C", 20, 2))
        for x, c in ((5, scale), (15, scale / 2), (25, 0))
    ]
    (tmp_path / "p.csv").write_text("\n".join(rows))
    read = deck("overlay", {"present_profile.file": str(tmp_path / "p.csv")}).tables.present_profile
    assert (read.age, read.chloride) == (20, [1.5, 0.75, 0])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"cracks": {"model": "boundary", "depth": "9 mm", "spacing": "1 m"}},
            r"together with \[cracks\]",
        ),
        ({"overlays": None, "analysis.solver": "analytic"}, "cannot represent"),
        ({"present_profile.age": "100 year"}, "no time before"),
        ({"present_profile.depths": ["20 mm", "10 mm"]}, "must rise"),
        ({"present_profile.depths": [10, 20]}, "has no unit"),
    ],
)
def test_a_profile_that_cannot_be_used_is_refused(changes, words):
    with pytest.raises(chlordeck.InputError, match=words):
        deck("overlay", profile(20, [0.01, 0.02], [0.4, 0.0]) | changes)


@pytest.mark.parametrize("ageing", [0, 0.3])
@pytest.mark.parametrize("propagation", [6, 40])
def test_damage_counts_from_the_start_before_the_profile(ageing, propagation):
    """The future has other salt and another concrete, which must not change the past."""
    plain = {"overlays": None, "concrete.ageing": ageing, "bars.black.threshold": 0.03}
    plain["bars.black.propagation"] = f"{propagation} year"
    start = black(plain).initiation_year
    future = {"exposure.surface_chloride": 0.1, "concrete.diffusion": "1e-12 m^2/s"}
    bar = black(plain | profile(40, DEPTHS, erfc(DEPTHS, 40, ageing)) | future)
    assert start < 34 and bar.initiation_year == pytest.approx(40)
    assert bar.damage_year == pytest.approx(max(start + propagation, 40), abs=0.1)


@pytest.mark.parametrize("obstructs", [{}, BARS], ids=["line", "round"])
def test_initial_chloride_does_not_start_steel_that_was_measured_to_be_sound(obstructs):
    changes = profile(30, [0.0, 0.05], [0.5, 0.0]) | {"overlays": None} | obstructs
    salty = black(changes | {"concrete.initial_chloride": 0.2})
    assert salty.initiation_year == pytest.approx(black(changes).initiation_year, abs=0.1)
    assert salty.initiation_year > 35


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, None),
        ({"exposure.factors.site": {"dist": "lognormal", "mean": 1, "cov": 0.5}}, None),
        ({"exposure.surface_chloride": 0.25}, "chloride of [present_profile] is multiplied by 0.5"),
        ({"concrete.factors.x": 4}, "depths of [present_profile] are multiplied by 2"),
    ],
)
def test_a_change_that_rescales_the_measured_profile_is_named(changes, words):
    measured = profile(20, DEPTHS, erfc(DEPTHS, 20), diffusion="3e-12 m^2/s", surface_chloride=0.5)
    scalings = [w for w in deck("overlay", measured | changes).warnings if "multiplied" in w]
    assert [words in warning for warning in scalings] == ([True] if words else [])
