"""Debonding as damage: in a run, in its costs, in an assessment and as a rare event."""

import numpy as np
import pytest
from scipy import stats

import chlordeck
from chlordeck.analysis.labels.cautions import of_models
from chlordeck.inputs.scenario.realization import nominal_member

LAYER = {"age": "10 year", "milling": "15 mm", "thickness": "40 mm", "diffusion": "5e-13 m^2/s"}
LIFE = {"dist": "lognormal", "mean": 20, "cov": 0.3, "unit": "year"}
SPREAD = np.sqrt(np.log(1 + 0.3**2))
LAW = stats.lognorm(SPREAD, scale=20 * np.exp(-(SPREAD**2) / 2))
#: Its steel never corrodes, so all damage is debonding.
DECK = {
    "deck": {"thickness": "200 mm", "cover": "55 mm"},
    "concrete": {"diffusion": "2e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 2.0, "propagation": "5 year"}},
    "overlays": {"first": LAYER | {"life": LIFE, "cost": 0}},
    "costs": {"discount_rate": 0, "repair": 100, "repair_share": 1, "repair_interval": "10 year"},
    "analysis": {"horizon": "60 year", "step": "5 year", "sampler": "sobol"},
}
AGAIN = {"overlays.second": LAYER | {"age": "35 year", "milling": "40 mm", "cost": 0}}
TIMES = np.arange(5, 61, 5)


def scenario(changes=()):
    return chlordeck.load_scenario(DECK, dict(changes))


@pytest.mark.parametrize(
    ("changes", "end"),
    [({}, 60), (AGAIN, 35), ({"replacement": {"age": "35 year", "cost": 0}}, 35)],
)
def test_spots_debond_one_after_another_until_they_are_renewed(changes, end, tmp_path):
    black = chlordeck.run(scenario(changes), tmp_path / "r.h5", samples=128, ranks=1).bars["black"]
    assert black.damage.pf == pytest.approx(LAW.cdf(TIMES - 10) * (end >= TIMES), abs=0.03)
    assert black.damage.service_life_year == pytest.approx(10 + LAW.ppf(0.25), abs=0.7)
    rounds = LAW.cdf(np.arange(end - 10, 0, -10)).sum()
    assert black.cost.mean == pytest.approx(100 * rounds, rel=0.03)
    assert black.cost.parts["repairs"] == pytest.approx(black.cost.mean)


@pytest.mark.parametrize(
    ("changes", "damage", "rounds"),
    [
        ({"bars.black.threshold": 2.0}, 22, 2),  # at 22 and 32
        ({"bars.black.threshold": 0.0, "bars.black.propagation": "29 year"}, 22, 4),  # and 42, 52
        ({"bars.black.threshold": 0.0, "bars.black.propagation": "41 year"}, 22, 4),  # and 41, 51
        ({"bars.black.threshold": 0.0}, 5, 6),  # at 5, 15, … 55
        ({"overlays.second.life": "20 year"}, 22, 3),  # and at 55
        ({"replacement": {"age": "40 year", "overlays.new": None}}, 22, 2),
    ],
)
def test_a_spot_is_patched_once_whatever_damaged_it(changes, damage, rounds):
    if "replacement" in changes:  # whose own overlay debonds at 53
        changes = {
            "replacement": {"age": "40 year", "overlays": {"new": LAYER | {"life": "3 year"}}}
        }
        rounds += 1
    found = chlordeck.solve(scenario(AGAIN | {"overlays.first.life": "12 year"} | changes))
    assert found.bars["black"].damage_year == pytest.approx(damage)
    assert found.bars["black"].present_cost == pytest.approx(100 * rounds)


@pytest.mark.slow
def test_a_rare_debonding_has_the_probability_of_its_life(tmp_path):
    found = chlordeck.reliability(
        scenario(AGAIN), tmp_path / "r.h5", event="damage", year=16, ranks=1
    )
    assert found.bars["black"].pf == pytest.approx(LAW.cdf(6), rel=0.25)


@pytest.mark.slow
def test_a_chain_drag_teaches_the_life(tmp_path):
    """The posterior of the structure's factor is its prior times a binomial likelihood."""
    factor = {"dist": "lognormal", "mean": 1, "cov": 0.3, "scope": "structure"}
    changes = {"overlays.first.life_factor": factor, "costs": None, "overlays.first.cost": None}
    changes["surveys"] = [{"age": "25 year", "spots": 40, "damaged": 20}]
    sizes = {"samples": 256, "structures": 256, "ranks": 1}
    found = chlordeck.assess(scenario(changes), tmp_path / "a.h5", **sizes)
    factors = LAW.ppf((np.arange(2000) + 0.5) / 2000) / 20
    weights = stats.binom.pmf(20, 40, LAW.cdf(15 / factors))
    learnt = found.inputs["overlays.first.life_factor"].posterior
    assert learnt.mean == pytest.approx(np.average(factors, weights=weights), abs=0.015)
    assert learnt.high - learnt.low < 0.2


def test_a_page_says_that_debonding_is_damage():
    options = {"overlays": None, "analysis.age": "5 year"}
    options["options.new.overlays.a"] = LAYER | {"life": LIFE}
    for each in (scenario(), scenario(options)):
        assert any("debonded counts as damaged" in text for text in of_models(each))
    assert not of_models(scenario({"overlays.first.life": None}))


def test_an_option_can_renew_the_waterproofing_that_the_deck_has():
    renewals = {f"at {age}": {"age": f"{age} year", "life": "15 year"} for age in (25, 45)}
    changes = {"overlays": None, "analysis.age": "20 year"}
    changes["waterproofing"] = {"age": "0 year", "life": "22 year"}
    changes["options.renew.waterproofings"] = renewals
    periods = nominal_member(scenario(changes).option("renew")).treatments.periods
    states = [(period.start, period.waterproof) for period in periods]
    assert states == [(0, True), (22, False), (25, True), (40, False), (45, True)]
