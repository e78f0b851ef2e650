"""Overlays that debond, and waterproofing and sealing that are renewed."""

from itertools import pairwise
from pathlib import Path

import finite_volumes as fv
import numpy as np
import pytest
from conftest import assert_reference
from hypothesis import given, settings
from hypothesis import strategies as st

import chlordeck
from chlordeck.inputs.scenario.realization import each_member, nominal_member, realize_batch
from chlordeck.physics.costs import Spell
from chlordeck.physics.debonding import debonded_spells, united
from chlordeck.sampling.draws.samples import draw
from chlordeck.solvers.cores import Coring, profile
from chlordeck.solvers.routes import solver_without_dolfinx

TESTS = Path(__file__).parents[1]
both_solvers = pytest.mark.parametrize("fast", [True, False])
LAYER = {"age": "8 year", "milling": "15 mm", "thickness": "40 mm", "diffusion": "3e-13 m^2/s"}
SLAB = {
    "deck": {"thickness": "200 mm", "cover": "55 mm"},
    "concrete": {"diffusion": "2e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 0.3, "propagation": "5 year"}},
    "overlays": {"first": LAYER},
    "analysis": {"horizon": "50 year", "step": "5 year"},
}
CRACKS = {"model": "strip", "width": "0.3 mm", "depth": "45 mm", "spacing": "300 mm", "offset": 0.5}
TIMES = np.arange(5, 51, 5)


def slab(changes=()):
    return chlordeck.load_scenario(SLAB, dict(changes))


def black(changes=(), fast=True):
    return chlordeck.solve(slab(changes), fast=fast).bars["black"]


def graded(starts, count):
    ages = [a + (b - a) * np.linspace(0, 1, count + 1)[1:] ** 2 for a, b in pairwise(starts)]
    return np.unique(np.concatenate([*ages, TIMES]).round(9))


@both_solvers
def test_the_reference_deck_with_two_mats(fast):
    path = TESTS / "rehabilitation" / "debonding.toml"
    assert_reference(path, chlordeck.solve(path, fast=fast).to_dict())


@both_solvers
def test_a_life_beyond_the_horizon_changes_nothing(fast):
    costs = {"discount_rate": 0.03, "repair": 400, "repair_share": 1, "repair_interval": "7 year"}
    changes = {"costs": costs, "bars.black.threshold": 0.1}
    ours, lasting = black(changes | {"overlays.first.life": "42 year"}, fast), black(changes, fast)
    assert ours.concentration.tolist() == lasting.concentration.tolist()
    assert (ours.damage_year, ours.present_cost) == (lasting.damage_year, lasting.present_cost)


@both_solvers
@pytest.mark.parametrize("life", ["0 year", "1 day"])
@pytest.mark.parametrize("more", [{}, {"exposure.convection_zone": "6 mm"}])
def test_a_life_near_0_is_the_milling_alone(life, more, fast):
    """Milled at age 0, the deck is a thinner one, which has a closed form."""
    worn = {"overlays.first.age": "0 year", "overlays.first.life": life}
    thinner = {"overlays": None, "deck.cover": "40 mm", "analysis.solver": "analytic"}
    expected = black(more | thinner).concentration
    assert black(more | worn, fast).concentration == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("is_cracked", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_second_overlay_takes_the_debonded_one_away(is_cracked):
    """It mills only 10 mm of the first, and is filled down to the first one's underside."""
    second = {"age": "30 year", "milling": "10 mm", "thickness": "20 mm", "life": "12 year"}
    changes = {"overlays.first.life": "14 year", "bars.lower": {"threshold": 1, "cover": "90 mm"}}
    changes["overlays.second"] = second | {"diffusion": "1e-12 m^2/s"}
    changes |= {"cracks": CRACKS} if is_cracked else {}

    def state(x, y, before, now):
        k = np.full(x.shape, 2e-12)
        crack, top = is_cracked & (x < 1.5e-4) & (y < 0.045), 0.0
        if before >= 8:
            k[y < 0.015] = 3e-13 if before < 30 else 1e-12
            top = -0.025 if before < 22 else -0.035 if 30 <= before < 42 else 0.015
            crack &= y > 0.015
        return np.where(crack, fv.WATER, k * fv.YEAR) * (now - before), y < top

    x = fv.edges([0, 1.5e-4, 0.15], 3e-4, 0.04) if is_cracked else np.array([0, 0.1, 0.2])
    y = fv.edges([-0.036, -0.035, -0.025, 0, 0.015, 0.045, 0.2], 3e-4, 0.005)
    ages = graded([0, 8, 22, 30, 42, 50], 60)
    exact = fv.repaired(x, y, ages, [0.055, 0.09], state, {8: 0.015, 30: 0.015})
    for fast in (True, False):
        bars = chlordeck.solve(slab(changes), fast=fast).bars.values()
        ours = np.transpose([bar.concentration for bar in bars])
        assert ours == pytest.approx(exact[ages.searchsorted(TIMES)], abs=0.004)


def test_an_overlay_that_is_milled_away_in_time_never_debonds():
    second = {"overlays.second": LAYER | {"age": "20 year", "milling": "40 mm"}}
    ours, lasting = black(second | {"overlays.first.life": "13 year"}), black(second)
    assert ours.concentration.tolist() == lasting.concentration.tolist()
    assert ours.damage_year is None


@both_solvers
def test_each_waterproofing_takes_the_place_of_the_one_before(fast):
    """The first would last for good. The overlay debonds under the third, which still holds."""
    changes = {"overlays.first.life": "27 year", "waterproofing": {"age": "3 year"}}
    changes["waterproofings.third"] = {"age": "30 year", "life": "10 year"}
    changes["waterproofings.second"] = {"age": "10 year", "life": "5 year"}

    def state(x, y, before, now):
        k = np.where((y < 0.015) & (before >= 8), 3e-13, 2e-12) * fv.YEAR * (now - before)
        is_above = y < (0.0 if before < 8 else -0.025 if before < 35 else 0.015)
        is_dry = 3 <= before < 15 or 30 <= before < 40
        return np.where(is_above & is_dry, 1e-20, k), is_above & (not is_dry)

    y = fv.edges([-0.026, -0.025, 0, 0.015, 0.2], 5e-4, 0.003)
    ages = graded([0, 3, 8, 15, 30, 35, 40, 50], 60)
    exact = fv.repaired(np.array([0, 0.1, 0.2]), y, ages, 0.055, state, {8: 0.015})
    ours = black(changes, fast).concentration
    assert ours == pytest.approx(exact[ages.searchsorted(TIMES)], abs=0.003)


def test_a_sealing_that_is_renewed_in_time_is_one_long_sealing():
    cracked = {"overlays": None, "cracks": CRACKS}
    once = {"crack_sealing": {"age": "5 year", "life": "25 year"}}
    twice = {"crack_sealing": {"age": "5 year", "life": "15 year"}}
    twice["crack_sealings.again"] = {"age": "15 year", "life": "15 year"}
    expected = black(cracked | once).concentration
    assert black(cracked | twice).concentration == pytest.approx(expected, abs=0.002)


def test_a_programme_of_works_pays_and_is_credited_for_each():
    costs = {"discount_rate": 0.03, "traffic_control": "1000 / day"}
    changes = {"overlays": None, "costs": costs, "analysis.area": "500 m^2"}
    each = {"life": "20 year", "service_life": "20 year", "cost": 60, "closure": "5 day"}
    changes |= {f"waterproofings.at {age}": each | {"age": f"{age} year"} for age in (15, 35)}
    expected = (60 + 10) * (1.03**-15 + 1.03**-35) - 60 * 0.25 * 1.03**-50
    assert black(changes).present_cost == pytest.approx(expected)


def test_a_users_model_debonds_as_ficks_law_does():
    class Same(chlordeck.Model):
        def transport(self, s):
            return 1.0 * super().transport(s)

    changes = {"overlays.first.life": "17 year", "analysis.refinement": 1.01}
    ours = chlordeck.solve(chlordeck.load_scenario(SLAB, changes, model=Same())).bars["black"]
    assert ours.concentration == pytest.approx(black(changes).concentration, abs=0.002)


def test_a_core_counts_from_the_top_of_a_debonded_overlay():
    member = nominal_member(slab({"overlays.first.life": "17 year"}))
    core = profile(member, Coring(40.0), np.array([0.01, 0.04, 0.08]), 1.0, solver_without_dolfinx)
    assert core == pytest.approx([1, 1, 0.4127], abs=0.002)  # the bar of the reference deck


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 9)), min_size=1, max_size=5))
def test_united_spells_cover_the_same_ages_once(spans):
    starts, ends = united([Spell(np.array([1.0 * a]), np.array([1.0 * a + b])) for a, b in spans])
    for age in np.arange(0, 22, 0.5):
        expected = any(a <= age <= a + b for a, b in spans)
        assert ((starts <= age) & (age <= ends)).sum() == expected


def test_a_spot_is_damaged_just_while_its_deck_is_debonded():
    def between(low, high, unit):
        return {"dist": "uniform", "min": low, "max": high, "unit": unit}

    layer = LAYER | {"age": between(0, 45, "year"), "life": between(0, 30, "year")}
    layer |= {"milling": between(0, 50, "mm"), "thickness": between(10, 40, "mm")}
    deep = {"age": between(0, 90, "year"), "below_bar": "20 mm", "diffusion": "1e-12 m^2/s"}
    scenario = slab({"overlays": {"a": layer, "b": layer, "c": layer, "deep": deep}})
    values = draw(scenario, 0, 200)
    ages = np.arange(0.25, 50, 0.5)
    spells = debonded_spells(realize_batch(scenario, values))
    ours = np.any([(start < ages) & (ages < end) for start, end in spells], axis=0)
    decks = (member.treatments for member in each_member(scenario, values))
    assert ours.tolist() == [[deck.before(age).debonded > 0 for age in ages] for deck in decks]
    assert 0.2 < ours.mean() < 0.6


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"overlays.first.milling": None, "overlays.first.below_bar": "20 mm"},
            "overlays.first.life together with overlays.first.below_bar",
        ),
        ({"overlays.b": LAYER | {"life_factor": 2}}, "needs overlays.b.life"),
        (
            {"waterproofing": {"age": "1 year", "next": {"age": "9 year"}}},
            r"\[waterproofings.next\]",
        ),
        ({"crack_sealings.a.age": "9 year"}, r"\[crack_sealings\] needs \[cracks\]"),
        (
            {"waterproofings.a.age": "9 year", "exposure.convection_zone": "5 mm"},
            r"\[waterproofings\] together with exposure.convection_zone",
        ),
    ],
)
def test_what_is_not_modelled_is_refused(changes, message):
    with pytest.raises(chlordeck.InputError, match=message):
        slab({"overlays.first.life": "17 year"} | changes)


def test_works_that_are_counted_on_beyond_their_service_life_get_a_warning():
    path = TESTS / "faults" / "decisions" / "overlay-lasts-for-ever.toml"
    (warning,) = chlordeck.load_scenario(path).warnings
    assert "options.once" in warning and "49 years" in warning
    assert not chlordeck.load_scenario(path, {"options.once.overlays.a.life": "25 year"}).warnings


def test_milling_that_leaves_an_overlay_to_debond_gets_a_warning():
    changes = {"overlays.first.life": "30 year", "overlays.second": LAYER | {"age": "20 year"}}
    assert "leaves some of overlays.first" in slab(changes).warnings[0]
    assert not slab(changes | {"overlays.second.milling": "40 mm"}).warnings
