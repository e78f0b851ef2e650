"""Cover cracking, section loss and present cost, and the scenarios that cannot have them."""

import math

import numpy as np
import pytest
from conftest import deck
from hypothesis import given
from hypothesis import strategies as st

import chlordeck
from chlordeck.physics.costs import Costs, Payments, Spell
from chlordeck.physics.section_loss import SectionLoss, pit_share

AT_ONCE = {"analysis.solver": "analytic", "concrete.initial_chloride": 0.1}
COSTS = {"construction": 38.648, "repair": 400, "repair_share": 0.1, "repair_interval": "10 year"}
COSTS |= {"inflation": 0.018, "discount_rate": 0.02}
RATE = {"bars.black.corrosion_rate": "11.6 um/year"}


def corroding(changes):
    """The Life-365 deck's bar, corroding from age 0."""
    return chlordeck.solve(chlordeck.load_scenario("life365", AT_ONCE | changes)).bars["black"]


def test_alonso_gives_the_published_loss():
    changes = {"deck.cover": "25 mm", "deck.bar_diameter": "12 mm", "bars.black.propagation": None}
    bar = corroding(changes | RATE | {"bars.black.cover_cracking": "alonso"})
    assert bar.damage_year * 11.6 == pytest.approx(26.9, abs=0.05)


@pytest.mark.parametrize(("depth", "area"), [(2, 5.949), (4, 22.449), (8, 78.616), (12, 149.128)])
def test_a_pit_takes_the_overlap_of_two_circles(depth, area):
    share = area / (math.pi * 64)
    pitted = {"bars.black.pitting": 40, "bars.black.section_limit": share}
    bar = corroding(
        {"deck.bar_diameter": "16 mm", "bars.black.corrosion_rate": "10 um/year"} | pitted
    )
    assert bar.section_failure_year == pytest.approx(depth / 0.4, rel=1e-4)
    assert bar.remaining_area[depth // 2 - 1] == pytest.approx(1 - share, abs=1e-5)
    assert bar.damage_year == 6 and bar.remaining_area[-1] == pytest.approx(0, abs=1e-12)


@given(st.floats(0.001, 1), st.sampled_from([None, 1.0, 7.0]))
def test_the_section_fails_when_its_limit_is_lost(limit, pitting):
    section = SectionLoss(0.016, pitting, limit)
    loss = section.loss_at_failure()
    assert section.remaining(loss) == pytest.approx(1 - limit, abs=1e-6)
    if pitting is None:
        assert ((0.008 - loss) / 0.008) ** 2 == pytest.approx(1 - limit, abs=1e-9)
    assert pit_share(0.0) == 0 and section.remaining(0.0) == 1


def test_life365s_repairs_have_its_present_value():
    changes = {"costs": COSTS, "bars.black.propagation": "25 year", "analysis.horizon": "150 year"}
    assert corroding(changes).present_cost - 38.648 == pytest.approx(441.29, rel=0.001)


@given(st.floats(0, 120), st.floats(0.5, 40), st.sampled_from([0, 0.02, -0.01]), st.integers(1, 9))
def test_the_present_cost_is_the_sum_of_its_payments(damage, interval, rate, applications):
    v, treatments = 1 / (1 + rate), (Payments(80, 15.0), Payments(7, 0.0, 25.0, applications))
    parts = Costs(30, (5,), treatments, (40, interval), math.log(v), 100.0).parts(
        0, [Spell(damage)], 100.0
    )
    repairs = [40 * v**t for t in damage + interval * np.arange(300) if t < 100 - 1e-7]
    sealers = [7 * v ** (25 * k) for k in range(min(applications, 4))]
    assert parts == pytest.approx((30, 5, 80 * v**15 + sum(sealers), sum(repairs), 0, 0))


def test_what_falls_on_the_horizon_or_later_costs_nothing(caplog):
    priced = {"costs": {"discount_rate": "2 %", "construction": 10}, "overlays.first.cost": 80}
    for age, cost in (("15 year", 10 + 80 / 1.02**15), ("100 year", 10), ("300 year", 10)):
        result = chlordeck.solve(deck("overlay", priced | {"overlays.first.age": age}), fast=True)
        assert result.bars["black"].present_cost == pytest.approx(cost)
    assert "300 year is not before analysis.horizon" in caplog.text
    plain = chlordeck.solve(deck("overlay", {"overlays": None})).bars["black"].concentration
    assert result.bars["black"].concentration == pytest.approx(plain, abs=0.001)


MEMBRANE = {"defect_spacing": "1 m", "defect_growth": "5 mm/year"}
BINDING = {"isotherm": "linear", "alpha": 1, "porosity": 0.1}
COLUMN = {"deck": None, "column": {"shape": "round", "diameter": "500 mm", "cover": "50 mm"}}
SIZED = {"deck.bar_diameter": "16 mm"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"membrane": MEMBRANE}, ["[overlays]", "[membrane]"]),
        (COLUMN, ["[overlays]", "[column]"]),
        ({"analysis.solver": "analytic"}, ["analytic", "[overlays]"]),
        ({"exposure.convection_zone": "70 mm"}, ["convection_zone", "deck.cover"]),
        ({"crack_sealing.age": "3 year"}, ["[crack_sealing] needs [cracks]"]),
        ({"sealer": {"efficiency": 0.9, "life": "5 year"}}, ["exposure.build_up"]),
        ({"sealer": {"efficiency": 90, "life": "5 year"}}, ["For 90 %, write 0.9"]),
        ({"costs": COSTS}, ["costs.repair", "bars.black.propagation"]),
        ({"costs": COSTS | {"discount_rate": 2}}, ["discount_rate", "For 2 %, write 0.02"]),
        ({"costs.discount_rate": {"dist": "normal", "mean": 2, "sd": 0.1}}, ["write 0.02"]),
        ({"costs": COSTS | {"repair_share": 10}}, ["repair_share", "write 0.1"]),
        ({"costs": {"discount_rate": 0, "repair": 400}}, ["needs costs.repair_share"]),
        (RATE | {"bars.black.cover_cracking": "alonso"}, ["needs deck.bar_diameter"]),
        (SIZED | {"bars.black.section_limit": 0.1}, ["needs bars.black.corrosion_rate"]),
        (SIZED | RATE | {"bars.black.section_limit": 25}, ["write 0.25"]),
        (RATE, ["critical_loss go together"]),
        (
            SIZED
            | RATE
            | {"bars.black.cover_cracking": "alonso", "bars.black.critical_loss": "1 mm"},
            ["say the same thing"],
        ),
    ],
)
def test_what_is_not_modelled_or_not_meant_is_refused(changes, words):
    with pytest.raises(chlordeck.InputError) as refusal:
        deck("overlay", changes)
    assert all(word in str(refusal.value) for word in words), refusal.value


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"overlays.first.cost": 80}, "no effect without [costs]"),
        ({"overlays.first.cracked": True}, "no effect without [cracks]"),
        ({"costs.discount_rate": 0.02}, "counts as free"),
        ({"costs.discount_rate": 0.2}, "For 0.2 %, write 0.002"),
        (SIZED | RATE | {"bars.black.section_limit": 0.8}, "that is lost"),
    ],
)
def test_what_is_probably_not_meant_warns(changes, words):
    assert any(words in warning for warning in deck("overlay", changes).warnings)


def test_slag_and_fly_ash_together_stop_at_an_exponent_of_0_6():
    def start(changes):
        changes |= {"analysis.solver": "analytic", "analysis.horizon": "300 year"}
        return chlordeck.solve(chlordeck.load_scenario("life365", changes)).bars["black"]

    mixed = start({"concrete.mix.slag": 50, "concrete.mix.fly_ash": 40})
    assert mixed.initiation_year == pytest.approx(start({"concrete.ageing": 0.6}).initiation_year)
