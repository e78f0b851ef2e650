"""Closures and forgone patching, against sums by hand."""

import numpy as np
import pytest

import chlordeck
from chlordeck.physics.closures import Closure, shared

LAYER = {"thickness": "40 mm", "diffusion": "1e-12 m^2/s", "cost": 150}
DAILY = {"traffic_control": "2000 / day", "user_delay": "49000 USD/week"}
DECK = {
    "deck": {"thickness": "250 mm", "cover": "50 mm"},
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 2.0, "propagation": "5 year"}},
    "costs": {"discount_rate": 0.03, **DAILY},
    "analysis": {"horizon": "50 year", "step": "25 year", "area": "600 m^2"},
}
PER_DAY = 9000 / 600
PATCHING = {"costs.repair": 100, "costs.repair_share": 1.0, "costs.repair_interval": "10 year"}


def load(changes):
    return chlordeck.load_scenario(DECK, changes)


def cost(changes):
    return chlordeck.solve(load(changes)).bars["black"].present_cost


def replacement(age, days, **more):
    return {"age": f"{age} year", "cost": 0, "closure": f"{days} day", **more}


def test_a_closure_is_paid_with_its_works_and_earns_no_credit():
    works = replacement(20, 30, cost=900, service_life="60 year")
    expected = (900 + 30 * PER_DAY) / 1.03**20 - 450 / 1.03**50
    assert cost({"replacement": works}) == pytest.approx(expected)


def test_a_solve_says_what_the_owner_pays():
    result = chlordeck.solve(load({"replacement": replacement(20, 30), "costs.discount_rate": 0}))
    assert result.bars["black"].present_user_delay == pytest.approx(350)
    assert "delay is 350.0. The owner pays 100.0, with 100.0 for" in " ".join(str(result).split())


def test_works_of_one_day_share_the_longest_closure_and_cancelled_ones_have_none():
    def overlay(age, days):
        return LAYER | {"age": f"{age} year", "closure": f"{days} day", "cost": 0}

    overlays = {"a": overlay(10, 20), "b": overlay(10, 5), "c": overlay(30, 90)}
    changes = {"overlays": overlays, "replacement": replacement(30, 40)}
    assert cost(changes) == pytest.approx(PER_DAY * (20 / 1.03**10 + 40 / 1.03**30))
    assert any("share one closure" in text for text in load(changes).warnings)


def test_a_sealer_closes_the_deck_at_each_application():
    sealer = {"efficiency": 0.9, "life": "20 year", "applications": 4, "closure": "2 day"}
    found = cost({"sealer": sealer, "exposure.build_up": "10 year"})
    assert found == pytest.approx(2 * PER_DAY * (1 + 1.03**-20 + 1.03**-40))


def test_the_days_of_each_date_are_those_of_its_longest_closure():
    rng = np.random.default_rng(1)
    ages = rng.integers(3, size=(5, 200)).astype(float)
    days = rng.integers(1, 4, size=(5, 200)).astype(float)
    found = np.array([each.days for each in shared(list(map(Closure, ages, days)))])
    for age in range(3):
        assert np.array_equal((found * (ages == age)).sum(0), (days * (ages == age)).max(0))


def test_a_run_shows_traffic_control_and_delay_apart(tmp_path):
    days = {"dist": "uniform", "min": 10, "max": 30, "unit": "day"}
    changes = {"replacement": replacement(20, 0, closure=days), "analysis.sampler": "sobol"}
    result = chlordeck.run(load(changes), tmp_path / "a.h5", samples=1024, ranks=1)
    found = result.bars["black"].cost
    per_price = 20 / 600 / 1.03**20
    assert found.parts["traffic_control"] == pytest.approx(2000 * per_price, rel=1e-3)
    assert found.parts["user_delay"] == pytest.approx(7000 * per_price, rel=1e-3)
    assert sum(found.parts.values()) == pytest.approx(found.mean)


@pytest.mark.parametrize(
    "shared_works, lane, shoulder, days",
    [
        (replacement(20, 30), None, None, 30 / 1.03**20),
        (None, None, replacement(20, 30), 30 / 1.03**20),
        (None, replacement(20, 12), replacement(20, 30), 30 / 1.03**20),
        (replacement(20, 30), {"age": "10 year"}, None, 30 / 1.03**10 + 30 / 1.03**20),
    ],
)
def test_zones_pay_each_closure_once_and_in_full(shared_works, lane, shoulder, days):
    zones = {"lane": {"area": "500 m^2"}, "shoulder": {"area": "100 m^2"}}
    for zone, works in zip(zones.values(), (lane, shoulder), strict=True):
        zone |= {"replacement": works} if works else {}
    changes = {"zones": zones} | ({"replacement": shared_works} if shared_works else {})
    result = chlordeck.assess(load(changes), samples=128, structures=256, ranks=1)
    for part in (result, *result.zones.values()):
        assert part.bars["black"].present_cost.mean == pytest.approx(PER_DAY * days)
        assert part.bars["black"].present_user_delay.mean == pytest.approx(7000 / 600 * days)


def test_a_zone_that_is_taken_alone_pays_its_whole_closure():
    zones = {"lane": {"area": "500 m^2"}, "shoulder": {"area": "100 m^2"}}
    alone = load({"zones": zones, "replacement": replacement(20, 30)}).zone("shoulder")
    found = chlordeck.solve(alone).bars["black"].present_cost
    assert found == pytest.approx(30 * 9000 / 100 / 1.03**20)


@pytest.mark.parametrize(
    "renewal, forgone, rounds", [(27, 0, (5, 15, 25)), (27, 2, (5, 15)), (52, 10, range(5, 50, 10))]
)
def test_patching_is_forgone_in_the_last_years_before_a_renewal(renewal, forgone, rounds):
    changes = PATCHING | {
        "concrete.initial_chloride": 0.5,
        "bars.black.threshold": 0.4,
        "replacement": replacement(renewal, 0, bars={"black": {"threshold": 2.0}}),
        "costs.forgo_repair": f"{forgone} year",
    }
    assert cost(changes) == pytest.approx(sum(100 / 1.03**age for age in rounds))


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"analysis": {"horizon": "50 year"}}, "traffic_control.*whole structure.*analysis.area"),
        ({"costs.user_delay": 7000}, "user_delay.*has no unit"),
        ({"costs.forgo_repair": "3 year"}, "forgo_repair needs costs.repair"),
        ({"zones.a": {"area": "600 m^2", "costs": DAILY}}, "zones.a.*outside"),
    ],
)
def test_what_has_no_meaning_is_refused(changes, message):
    with pytest.raises(chlordeck.InputError, match=message):
        load(changes)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({}, "costs.user_delay has no effect"),
        ({"costs": {"discount_rate": 0}, "replacement": replacement(9, 9)}, "closure has no eff"),
        (PATCHING | {"costs.forgo_repair": "3 year"}, "forgo_repair has no effect"),
    ],
)
def test_a_key_without_effect_gets_a_warning(changes, message):
    assert any(message in text for text in load(changes).warnings)


def test_options_do_not_warn_of_past_costs_nor_of_keys_that_one_of_them_uses():
    changes = PATCHING | {
        "analysis.age": "20 year",
        "costs.forgo_repair": "3 year",
        "overlays.old": {"age": "5 year", "thickness": "40 mm", "diffusion": "1e-12 m^2/s"},
        "options": {"patch": {}, "replace": {"replacement": replacement(25, 30)}},
    }
    assert load(changes).warnings == ()


def test_random_closures_of_zones_are_shared_draw_by_draw():
    """The longer of 20 days and a uniform 10 to 30 has a mean of 22.5."""
    days = {"dist": "uniform", "min": 10, "max": 30, "unit": "day"}
    zones = {
        "lane": {"area": "500 m^2", "replacement": replacement(20, 20)},
        "shoulder": {"area": "100 m^2", "replacement": replacement(20, 0, closure=days)},
    }
    result = chlordeck.assess(load({"zones": zones}), samples=128, structures=256, ranks=1)
    expected = PER_DAY * 22.5 / 1.03**20
    assert result.bars["black"].present_cost.mean == pytest.approx(expected, rel=1e-3)


def test_a_run_is_not_resumed_with_another_area(tmp_path):
    changes = {"replacement": replacement(20, 30)}
    chlordeck.run(load(changes), tmp_path / "a.h5", samples=8, ranks=1)
    wider = load(changes | {"analysis.area": "900 m^2"})
    with pytest.raises(chlordeck.InputError, match=r"analysis\.area"):
        chlordeck.run(wider, tmp_path / "a.h5", samples=16, ranks=1, resume=True)


def test_patching_of_a_debonded_overlay_is_forgone_before_the_next():
    overlays = {
        "old": LAYER | {"age": "5 year", "life": "10 year", "cost": 0},
        "new": LAYER | {"age": "27 year", "cost": 0, "closure": "0 day"},
    }
    changes = PATCHING | {"overlays": overlays, "costs.forgo_repair": "3 year"}
    assert cost(changes) == pytest.approx(100 / 1.03**15)
    assert not any("forgo_repair" in text for text in load(changes).warnings)
