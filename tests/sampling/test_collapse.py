"""[capacity] and collapse, against yearly loads that are drawn one by one, and quadrature."""

import numpy as np
import pytest
import series
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from scipy.optimize import brentq

import chlordeck
from chlordeck.inputs.scenario.capacity import realize_capacity
from chlordeck.physics.collapse import LoadedSection
from chlordeck.physics.section_loss import SectionLoss
from chlordeck.physics.steel_loss import ConstantRate

SCALE = 20 * np.sqrt(6) / np.pi
LOAD = stats.gumbel_r(100 - np.euler_gamma * SCALE, SCALE)
CAPACITY = {
    "resistance": "300 kN m",
    "dead_load": "50 kN m",
    "live_load": {"dist": "gumbel", "mean": 100, "sd": 20, "unit": "kN m"},
    "strength_loss": 0.5,
}
DECK = {
    "deck": {"thickness": "400 mm", "cover": "30 mm", "bar_diameter": "16 mm"},
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 0.3, "corrosion_rate": "25 um/year"}},
    "capacity": CAPACITY,
    "analysis": {"horizon": "60 year", "step": "10 year", "sampler": "sobol"},
}
START = (0.03 / 2 / special.erfcinv(0.3)) ** 2 / (1e-12 * series.YEAR)
YEARS = np.arange(1.0, 61)
RESISTANCE = {"dist": "normal", "mean": 300, "sd": 30, "unit": "kN m"}


def scenario(changes=(), model=None):
    return chlordeck.load_scenario(DECK, changes, model=model)


def carried(years_of_corrosion, resistance=300.0):
    area = (1 - 25e-6 * years_of_corrosion.clip(0) / 0.008) ** 2
    return resistance * area * (1 - 0.5 * (1 - area)) - 50


def by_then(capacities):
    return -np.expm1(LOAD.logcdf(capacities).cumsum(axis=-1))


def over_resistances(of):
    scores, weights = np.polynomial.hermite_e.hermegauss(40)
    return weights @ of(300 + 30 * scores[:, None]) / weights.sum()


def test_one_member_has_the_product_of_its_yearly_chances():
    result = chlordeck.solve(scenario(), fast=True)
    bar = result.bars["black"]
    exact = carried(YEARS - START)
    assert bar.live_load_capacity == pytest.approx(exact[9::10], rel=1e-4)
    assert bar.collapse_probability == pytest.approx(by_then(exact)[9::10], rel=2e-3)
    assert bar.collapse_rate == pytest.approx(LOAD.sf(exact[9::10]), rel=2e-3)
    weaker = chlordeck.solve(scenario({"capacity.resistance": "250 kN m"}), fast=True).bars["black"]
    assert weaker.collapse_year == YEARS[by_then(carried(YEARS - START, 250)) > 0.5][0]
    assert f"carries by then: {exact[-1]:.4g} kN m" in repr(result)
    assert "no structural analysis" in " ".join(repr(result).split())


def test_a_run_agrees_with_loads_that_are_drawn_for_every_year(tmp_path):
    changes = {"capacity.resistance": RESISTANCE}
    result = chlordeck.run(scenario(changes), tmp_path / "a.h5", samples=16_384, ranks=1)
    random = np.random.default_rng(1)
    capacities = carried(YEARS - START, random.normal(300, 30, (40_000, 1)))
    fell = (LOAD.rvs(capacities.shape, random) > capacities).cumsum(axis=1) > 0
    found = result.bars["black"].collapse
    assert found.pf == pytest.approx(fell.mean(axis=0)[9::10], abs=0.008)
    exact = over_resistances(lambda r: by_then(carried(YEARS - START, r)))
    rate = (exact[9::10] - exact[8::10]) / (1 - exact[8::10])
    assert (found.yearly_rate.pf_low < rate).all() and (rate < found.yearly_rate.pf_high).all()
    assert found.yearly_rate.pf[-1] == pytest.approx(rate[-1], rel=0.1)
    assert "missed for minor (3.7), moderate (4.2) and large (4.4)" in " ".join(
        repr(result).split()
    )


def test_a_small_probability_and_its_rate_meet_quadrature(tmp_path):
    changes = {"capacity.resistance": RESISTANCE | {"mean": 300}, "capacity.live_load.mean": 30}
    result = chlordeck.reliability(
        scenario(changes), tmp_path / "a.h5", event="collapse", year=20, cov=0.03, ranks=1
    )
    exact = over_resistances(lambda r: by_then(carried(YEARS - START, r) + 70))
    bar = result.bars["black"]
    assert bar.pf == pytest.approx(exact[19], rel=0.1)
    assert bar.yearly_rate.pf[19] == pytest.approx(exact[19] - exact[18], rel=0.1)
    text = " ".join(repr(result).split())
    assert f"20 years has the highest yearly rate of collapse: {bar.yearly_rate.pf[19]:.2g}" in text


def test_a_fixed_load_breaks_the_section_when_that_falls_below_it(tmp_path):
    fixed = {"capacity.live_load": "200 kN m"}
    age = chlordeck.solve(scenario(fixed), fast=True).bars["black"].collapse_year
    assert age == YEARS[np.argmax(carried(YEARS - START) < 200)]
    changes = {"capacity.live_load": "120 kN m", "capacity.resistance": RESISTANCE}
    found = chlordeck.reliability(scenario(changes), event="collapse", year=20, ranks=1)
    least = brentq(lambda r: carried(np.array(20 - START), r) - 120, 100, 300)
    assert found.bars["black"].beta == pytest.approx((300 - least) / 30, abs=0.07)
    assert found.bars["black"].design_point["capacity.resistance"] == pytest.approx(least, rel=0.01)


def test_a_new_deck_has_its_own_section_and_undoes_no_collapse(tmp_path):
    new = {"age": "40.5 year", "capacity": {"resistance": "220 kN m"}}
    own = np.where(YEARS > 40.5, carried(YEARS - 40.5 - START, 220), carried(YEARS - START))
    bar = chlordeck.solve(scenario({"replacement": new}), fast=True).bars["black"]
    assert bar.collapse_probability == pytest.approx(by_then(own)[9::10], rel=2e-3)
    found = chlordeck.run(scenario({"replacement": new}), samples=4096, ranks=1).bars["black"]
    assert found.collapse.pf == pytest.approx(by_then(own)[9::10], abs=0.004)


def test_a_collapse_counts_once_at_the_age_of_a_renewal():
    found = chlordeck.run(scenario({"replacement.age": "50 year"}), samples=4096, ranks=1)
    exact = by_then(carried(YEARS - START))[49]
    assert found.bars["black"].collapse.pf[4] == pytest.approx(exact, rel=0.1)


def test_a_run_judges_the_year_before_a_replacement():
    found = chlordeck.run(scenario({"replacement.age": "58.5 year"}), samples=2048, ranks=1)
    assert "58 years has the highest yearly rate" in " ".join(repr(found).split())
    assert len(found.to_dict()["bars"]["black"]["collapse"]["yearly_rate"]["pf"]) == 6


def test_options_count_a_collapse_once_and_judge_the_year_before_the_works():
    options = {"wait": {}, "renew": {"replacement": {"age": "55 year"}}}
    changes = {"options": options, "analysis.age": "20 year"}
    result = chlordeck.compare([scenario(changes)], samples=2048, structures=256, ranks=1)
    exact = by_then(carried(YEARS - START))
    highest = result.highest_shares["renew"]["black"]["collapse"]
    assert highest.while_waiting == pytest.approx(exact[54], rel=0.05)
    text = " ".join(repr(result).split())
    assert "renew: Of the ages checked, 55 years has the highest" in text
    assert "Collapse has no price" in text


@pytest.mark.parametrize("new_resistance", ["180 kN m", "120 kN m"])
def test_early_rates_are_in_their_intervals_where_collapse_is_common(new_resistance):
    changes = {
        "capacity.resistance": RESISTANCE,
        "capacity.live_load.mean": 70,
        "replacement": {"age": "40 year", "capacity": {"resistance": new_resistance}},
        "analysis.solver": "analytic",
    }
    bar = chlordeck.reliability(scenario(changes), event="collapse", ranks=1).bars["black"]
    exact = over_resistances(lambda r: by_then(carried(YEARS - START, r) + 30))
    rate = (np.diff(exact) / (1 - exact[:-1]))[8:39:10]
    assert bar.pf > 0.2
    assert (bar.yearly_rate.pf_low[9:40:10] < rate).all()
    assert (rate < bar.yearly_rate.pf_high[9:40:10]).all()
    assert not ((bar.over_time.pf_low > 0) & (bar.over_time.pf_low < 1e-9)).any()


class Quickening(chlordeck.Model):
    def corrosion_rate(self, s):
        return s.corrosion_rate * s.age / 30


@pytest.mark.slow
def test_the_section_is_the_steel_that_is_left():
    overlay = {"age": "25 year", "below_bar": "10 mm", "diffusion": "2e-12 m^2/s"}
    changes = {"overlays.a": overlay, "bars.black.pitting": 5, "analysis.refinement": 1.001}
    for model in (None, Quickening()):
        bar = chlordeck.solve(scenario(changes, model), fast=not model).bars["black"]
        area = bar.remaining_area
        assert area[-1] < 0.9
        assert bar.live_load_capacity == pytest.approx(300 * area * (1 + area) / 2 - 50)


@pytest.mark.slow
def test_an_assessment_has_the_same_probability(tmp_path):
    changes = {"capacity.resistance": RESISTANCE | {"scope": "structure"}}
    result = chlordeck.assess(scenario(changes), samples=1024, structures=256, ranks=1)
    exact = over_resistances(lambda r: by_then(carried(YEARS - START, r)))
    found = result.bars["black"].collapse
    assert found.share_mean == pytest.approx(exact[9::10], abs=0.005)
    rate = (exact[59] - exact[58]) / (1 - exact[58])
    assert found.yearly_rate.pf[-1] == pytest.approx(rate, rel=0.05)
    assert "no structural analysis" in " ".join(repr(result).split())


@given(st.floats(0, 60), st.floats(1e-6, 2e-4), st.floats(150, 400))
def test_the_age_of_collapse_has_its_exact_distribution(start, rate, resistance):
    count = 500
    loads = LOAD.ppf((np.arange(count)[:, None] + 0.5) / count)
    values = {"capacity.resistance": resistance, "capacity.dead_load": 50.0}
    values |= {"capacity.live_load": loads, "capacity.strength_loss": 0.5}
    capacity = realize_capacity(INPUTS, values)
    spell = np.full((count, 1), start), np.full((1, 1), np.inf)
    section = LoadedSection(capacity, SectionLoss(0.016, None, None), ConstantRate(rate), *spell)
    exact = by_then(carried((YEARS - start).clip(0, 0.008 / rate) * rate / 25e-6, resistance))
    assert (section.collapse_age(60) <= YEARS).mean(axis=0) == pytest.approx(exact, abs=0.0011)


INPUTS = scenario().inputs


@pytest.mark.parametrize(
    ("resistance", "load", "value", "unit"),
    [
        ("100 kip-ft", "10 kNm", 135.58, "kN m"),
        ({"dist": "normal", "mean": 100, "sd": 1, "unit": "kip"}, "10 kN", 444.82, "kN"),
        ("0.3 MN m/m", "10 kN m/m", 300, "kN"),
    ],
)
def test_moments_and_forces_take_their_usual_units(resistance, load, value, unit):
    table = {"resistance": resistance, "dead_load": load, "live_load": load}
    loaded = scenario({"capacity": table}).with_changes({})
    assert loaded.unit_of("capacity.live_load") == unit
    assert loaded.nominal()["capacity.resistance"] == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"capacity.dead_load": "50 kN"}, "capacity.dead_load.*does not convert"),
        ({"capacity.resistance": "50 kN"}, "capacity.dead_load.*does not convert"),
        ({"capacity.resistance": 300}, "has no unit"),
        ({"deck.bar_diameter": None}, "capacity|critical_loss"),
        ({"bars.other.threshold": 1}, "bars.other.corrosion_rate"),
        ({"capacity.live_load.scope": "structure"}, "drawn anew"),
        ({"capacity.dead_load": {"same_as": "capacity.live_load"}}, "same_as"),
        ({"capacity.live_load": {"dist": "data", "values": [1, 2], "unit": "kN m"}}, "gumbel"),
        ({"replacement": {"age": "9 year", "capacity": {"live_load": "1 kN m"}}}, "traffic"),
        ({"zones.a": {"area": "1 m^2", "capacity": "none"}}, "only if the scenario has"),
    ],
)
def test_what_has_no_meaning_is_refused(changes, words):
    with pytest.raises(chlordeck.InputError, match=words):
        scenario(changes)
