"""Waterproofing, removal to below the bar and replacement, against independent solutions."""

from itertools import pairwise

import finite_volumes as fv
import numpy as np
import pytest
import series
from conftest import deck
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

import chlordeck

both_solvers = pytest.mark.parametrize("fast", [True, False])
CONCRETE, DENSE = 3e-12 * fv.YEAR, 1e-12 * fv.YEAR
SLAB = {
    "deck": {"thickness": "200 mm", "cover": "50 mm"},
    "concrete": {"diffusion": "3e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 0.2, "propagation": "5 year"}},
    "analysis": {"horizon": "60 year", "step": "2 year"},
}
LAYER = {"age": "20 year", "thickness": "10 mm", "diffusion": "1e-12 m^2/s"}
CRACKS = {"model": "strip", "width": "0.3 mm", "depth": "35 mm", "spacing": "300 mm", "offset": 0.5}


def black(changes, fast=True):
    return chlordeck.solve(chlordeck.load_scenario(SLAB, changes), fast=fast).bars["black"]


def in_depth(dry=(0, 0), removed=None):
    """The chloride at the bar every 0.01 year, in cells of 0.5 mm.

    Nothing enters between the ages `dry`. At 20 years, LAYER replaces all above `removed`.
    """
    size, step = 0.0005, 0.01
    depths = np.arange(-0.01 + size / 2, 0.2, size)
    chloride, diffusion, top, found = 0 * depths, np.full(len(depths), CONCRETE), 20, []
    for age in np.arange(6000) / 100:
        if age == 20 and removed:
            chloride[depths < removed], diffusion[depths < removed], top = 0, DENSE, 0
        own = diffusion[top:] * step / size**2
        faces = 2 / (1 / own[1:] + 1 / own[:-1])
        inflow = 0 if dry[0] <= age < dry[1] else 2 * own[0]
        bands = [1 + np.append(faces, 0) + np.append(inflow, faces), np.append(-faces, 0)]
        chloride[top] += inflow
        chloride[top:] = linalg.solveh_banded(bands, chloride[top:], lower=True)
        found.append(np.interp(0.05, depths, chloride))
    return np.array(found)


@both_solvers
@pytest.mark.parametrize("ages", [(4, 24), (0, 10), (9, 1000)])
def test_nothing_enters_under_waterproofing(ages, fast):
    table = {"age": f"{ages[0]} year", "life": f"{ages[1] - ages[0]} year"}
    ours, expected = black({"waterproofing": table}, fast), in_depth(dry=ages)
    assert ours.concentration == pytest.approx(expected[199::200], abs=0.003)
    assert ours.initiation_year == pytest.approx(np.argmax(expected >= 0.2) / 100, rel=0.04)


@both_solvers
def test_waterproofing_works_on_an_overlay(fast):
    changes = {"overlays.new": LAYER | {"milling": "30 mm", "thickness": "40 mm"}}
    changes["waterproofing"] = {"age": "15 year", "life": "20 year"}
    expected = in_depth(dry=(15, 35), removed=0.03)
    assert black(changes, fast).concentration == pytest.approx(expected[199::200], abs=0.003)


@pytest.mark.slow
def test_waterproofing_covers_the_cracks_too():
    changes = {"cracks": CRACKS, "waterproofing": {"age": "2 year", "life": "10 year"}}
    starts = [0, 2, 12, 20]
    ages = [a + (b - a) * np.linspace(0, 1, 151)[1:] ** 2 for a, b in pairwise(starts)]
    ages = np.concatenate(ages)
    expected = fv.solve(
        fv.edges([0, 0.00015, 0.15], 5e-5, 0.008),
        fv.edges([0, 0.035, 0.2], 1e-4, 0.004),
        ages,
        lambda age: CONCRETE * age,
        0.05,
        [0.0],
        strips=[(-1, 0.00015)],
        depth=0.035,
        wet=lambda x, age: float(not 2 < age < 12),
    )
    expected = np.interp(np.arange(2, 21, 2), ages, expected[:, 0])
    for fast in (True, False):
        ours = black(changes | {"analysis.horizon": "20 year"}, fast)
        assert ours.concentration == pytest.approx(expected, abs=0.005)


@both_solvers
def test_chloride_left_below_a_deep_repair_comes_back_to_the_steel(fast):
    ours = black({"overlays.new": LAYER | {"below_bar": "5 mm"}}, fast)
    expected = in_depth(removed=0.055)
    assert expected[2000] < 0.001 and expected[2400] > 0.1
    assert ours.concentration[:9] == pytest.approx(expected[199:1800:200], abs=0.005)
    assert ours.concentration[10:] == pytest.approx(expected[2199::200], abs=0.005)


@pytest.mark.slow
def test_steel_that_is_renewed_starts_anew(tmp_path):
    changes = {"overlays.new": LAYER | {"below_bar": "5 mm"}, "analysis.step": "1 year"}
    changes["bars.black.threshold"] = {"dist": "uniform", "min": 0.05, "max": 0.6}
    scenario = chlordeck.load_scenario(SLAB, changes | {"analysis.sampler": "sobol"})
    pf = chlordeck.run(scenario, tmp_path / "a.h5", samples=1024, ranks=1).bars["black"].pf
    chloride = in_depth(removed=0.055)
    highest = np.append(chloride[:2000], np.maximum.accumulate(chloride[2000:]))
    assert pf == pytest.approx(((highest[99::100] - 0.05) / 0.55).clip(0), abs=0.01)


@settings(max_examples=6)
@given(st.integers(1, 20), st.booleans(), st.booleans())
def test_a_replacement_is_a_new_deck_shifted_in_time(steps, cracked, fast):
    old = {"concrete.ageing": 0.3, "exposure.build_up": "8 year"}
    old |= {"cracks": CRACKS} if cracked else {}
    new = {"deck": {"cover": "60 mm"}, "concrete": {"diffusion": "6e-12 m^2/s"}}
    ours = black(old | {"replacement": {"age": f"{2 * steps} year", **new}}, fast).concentration
    first = black(old).concentration
    second = black(old | {"deck.cover": "60 mm", "concrete.diffusion": "6e-12 m^2/s"}).concentration
    assert ours == pytest.approx([*first[:steps], *second[:-steps]], abs=0.003)


def test_a_replaced_deck_stops_paying_for_the_old_one():
    costs = {"repair": 100, "repair_share": 1, "repair_interval": "10 year", "discount_rate": 0.03}
    table = {"age": "35 year", "cost": 900, "service_life": "100 year"}
    bar = black({"costs": costs, "replacement": table})
    damage = bar.damage_year
    assert series.slab(0.05, CONCRETE * (damage - 5), 0.2)[0] == pytest.approx(0.2, abs=0.003)
    repairs = [*np.arange(damage, 35, 10), *np.arange(35 + damage, 60, 10)]
    expected = sum(100 / 1.03**age for age in repairs) + 900 / 1.03**35 - 0.75 * 900 / 1.03**60
    assert bar.present_cost == pytest.approx(expected, rel=0.002)


def test_removal_counts_from_the_underside_of_an_obstructing_bar():
    """Right after the works, the chloride is nil all around the bar."""
    bars = {"deck.bar_obstructs": True, "deck.bar_diameter": "16 mm", "deck.bar_spacing": "150 mm"}
    layer = LAYER | {"age": "19.9 year", "below_bar": "10 mm"}
    ours = black(bars | {"overlays.new": layer, "analysis.horizon": "40 year"}).concentration
    assert ours[8] > 0.35 and ours[9] < 0.003 and ours[12] > 0.03


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"overlays.new": LAYER | {"below_bar": "160 mm"}}, "replacement"),
        ({"overlays.new": LAYER | {"below_bar": "5 mm", "milling": "5 mm"}}, "milling"),
        ({"replacement": {"age": "9 year", "concrete": {"difusion": 1}}}, "diffusion"),
    ],
)
def test_works_that_cannot_be_are_refused(changes, words):
    with pytest.raises(chlordeck.InputError, match=words):
        black(changes)


def test_waterproofing_is_refused_over_a_leaking_membrane():
    with pytest.raises(chlordeck.InputError, match="membrane"):
        deck("membrane", {"waterproofing.age": "5 year"})
