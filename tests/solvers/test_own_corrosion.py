"""A model's own threshold and corrosion rate, and the damage and the costs that follow them."""

import numpy as np
import pytest
import series
import ufl
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import chlordeck
from chlordeck.physics.steel_loss import RateIntegral, integral_ages

D = 1e-12 * series.YEAR
T = np.arange(10.0, 81, 10)
BAR = {"threshold": 0.3, "corrosion_rate": "20 um/year", "critical_loss": "0.1 mm"}
SLAB = {
    "deck": {"thickness": "200 mm", "cover": "30 mm", "bar_diameter": "16 mm"},
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": BAR},
    "analysis": {"horizon": "80 year", "step": "10 year", "refinement": 1.001},
}
OVERLAY = {"age": "40 year", "below_bar": "20 mm", "diffusion": "1e-12 m^2/s"}


def solve(model, changes=()):
    return chlordeck.solve(chlordeck.load_scenario(SLAB, changes, model=model))


def chloride(age, pace=1.0):
    return series.slab(0.03, pace * D * np.array([age]), 0.2)[0]


class Worsening(chlordeck.Model):
    """The threshold falls by a hundredth each year, and the rate is the bar's at 20 years."""

    outputs = {"ratio": "chloride/chloride"}

    def threshold(self, s):
        return s.threshold * (1 - s.age / 100)

    def corrosion_rate(self, s):
        return s.corrosion_rate * s.age / 20

    def ratio(self, s):
        return s.chloride / s.threshold


def start_of(threshold):
    return brentq(lambda age: chloride(age) - threshold * (1 - age / 100), 1, 80)


def loss(start, ages, rate=20e-6):
    return (rate * (ages**2 - start**2) / 40).clip(0)


def age_at_loss(start, depth, rate=20e-6):
    return np.sqrt(start**2 + 40 * depth / rate)


def test_each_bar_is_judged_by_its_own_threshold_and_rate():
    other = BAR | {"threshold": 0.6, "corrosion_rate": "5 um/year"}
    result = solve(Worsening(), {"bars.other": other})
    assert result.output_units == {"ratio": "% binder/(% binder)"}
    bars = result.bars
    for bar, threshold, rate in zip(bars.values(), (0.3, 0.6), (20e-6, 5e-6), strict=True):
        start = start_of(threshold)
        assert bar.initiation_year == pytest.approx(start, rel=2e-3)
        assert bar.damage_year == pytest.approx(age_at_loss(start, 1e-4, rate), rel=2e-3)
        assert bar.threshold == pytest.approx(threshold * (1 - T / 100), abs=1e-6)
        assert bar.outputs["ratio"] == pytest.approx(bar.concentration / threshold, abs=1e-3)
        assert bar.steel_loss == pytest.approx(loss(start, T, rate), abs=0.1 * rate)


def test_section_loss_and_costs_follow_the_rate():
    costs = {"repair": 400, "repair_share": 0.1, "repair_interval": "100 year"}
    costs |= {"discount_rate": 0.03}
    bar = solve(Worsening(), {"bars.black.section_limit": 0.19, "costs": costs}).bars["black"]
    start = start_of(0.3)
    assert bar.remaining_area == pytest.approx((1 - loss(start, T) / 0.008) ** 2, abs=1e-3)
    assert bar.section_failure_year == pytest.approx(age_at_loss(start, 8e-4), rel=2e-3)
    assert bar.present_cost == pytest.approx(40 / 1.03 ** age_at_loss(start, 1e-4), rel=2e-3)


def test_damage_that_comes_after_the_horizon_is_not_reached():
    bar = solve(Worsening(), {"bars.black.critical_loss": "4 mm"}).bars["black"]
    assert bar.initiation_year and bar.damage_year is None


def test_a_removal_stops_the_loss_until_the_steel_corrodes_again():
    bar = solve(Worsening(), {"overlays.a": OVERLAY}).bars["black"]
    first, second = bar.initiation_by_life_year
    assert first == pytest.approx(start_of(0.3), rel=2e-3) and 45 < second < 55
    expected = loss(first, np.minimum(T, 40)) + loss(second, T)
    assert bar.steel_loss == pytest.approx(expected, abs=2e-6)
    assert bar.damage_by_life_year[1] == pytest.approx(age_at_loss(second, 1e-4), rel=2e-3)


def test_a_new_deck_starts_again_from_sound_steel():
    bar = solve(Worsening(), {"replacement.age": "40 year"}).bars["black"]
    expected = np.tile(loss(start_of(0.3), T[:4]), 2)
    assert bar.steel_loss == pytest.approx(expected, abs=2e-6)
    assert bar.remaining_area == pytest.approx((1 - expected / 0.008) ** 2, abs=1e-3)


class Sudden(chlordeck.Model):
    """Its own numbers only, and each of them jumps."""

    outputs = {"is_salty": "1"}

    def threshold(self, s):
        return ufl.conditional(ufl.lt(s.age, 47.0), 0.9, 0.2)

    def corrosion_rate(self, s):
        return ufl.conditional(ufl.gt(s.chloride, 0.6), 5e-5, -1e-5)

    def is_salty(self, s):
        return ufl.conditional(ufl.gt(s.chloride, 0.5), 1, 0)


@pytest.mark.slow
def test_a_model_with_numbers_of_its_own_needs_no_keys_and_may_jump():
    bar = solve(Sudden(), {"bars.black": {"critical_loss": "0.5 mm"}}).bars["black"]
    assert bar.initiation_year == pytest.approx(47, abs=0.4)
    fast = brentq(lambda age: chloride(age) - 0.6, 1, 80)  # before that, a negative rate is 0
    assert bar.damage_year == pytest.approx(fast + 10, abs=0.4)
    assert bar.outputs["is_salty"].tolist() == pytest.approx(
        [float(chloride(age) > 0.5) for age in T]
    )


def test_a_key_that_the_model_ignores_is_warned_of():
    warnings = chlordeck.load_scenario(SLAB, model=Sudden()).warnings
    for key in ("threshold", "corrosion_rate"):
        assert any(f"bars.black.{key} has no effect" in each for each in warnings)


@pytest.mark.parametrize("model", [None, Worsening()])
def test_a_threshold_that_is_used_must_be_given(model):
    with pytest.raises(chlordeck.InputError, match=r"bars.black.threshold.* Add a line"):
        chlordeck.load_scenario(SLAB, {"bars.black.threshold": None}, model=model)


class ByBar(chlordeck.Model):
    def transport(self, s):
        flux = s.threshold / 0.3 * s.diffusion * ufl.grad(s.chloride)
        return ufl.dot(flux, ufl.grad(s.test.chloride)) * s.dx


def test_an_equation_that_uses_the_threshold_is_solved_for_each_bar():
    bars = solve(ByBar(), {"bars.other.threshold": 0.6}).bars
    for bar, threshold in zip(bars.values(), (0.3, 0.6), strict=True):
        exact = [chloride(age, threshold / 0.3) for age in T]
        assert bar.concentration == pytest.approx(exact, abs=1e-3)
        assert chloride(bar.initiation_year, threshold / 0.3) == pytest.approx(threshold, abs=1e-3)


class Older(chlordeck.Model):
    """It has uses of its own for names that `Model` and its symbols have too."""

    unknowns = ("chloride", "steel", "threshold")
    series = (1.0, 3.0)
    threshold = 2.0

    def initial(self, s):
        return {"chloride": 0, "steel": 0, "threshold": 0}

    def corrosion_rate(self):
        return self.threshold / sum(self.series)

    def transport(self, s):
        idle = s.steel * s.test.steel + s.threshold * s.test.threshold
        return self.corrosion_rate() * super().transport(s) + idle * s.dx


def test_a_model_may_keep_its_own_things_under_the_newer_names():
    bar = solve(Older()).bars["black"]
    assert chloride(bar.initiation_year, 0.5) == pytest.approx(0.3, abs=1e-3)
    assert bar.damage_year == pytest.approx(bar.initiation_year + 5)


@pytest.mark.parametrize(
    "members, message",
    [
        ({"threshold": 0.4}, "threshold must be a method"),
        ({"outputs": ["water"]}, "outputs must give a unit by name"),
        ({"output": {"water": "1"}}, "Call it outputs"),
        ({"outputs": {"total": "1"}}, "needs a name of its own"),
        ({"threshold": lambda _, s: s.chloride * s.dx}, "with no measure"),
        ({"fixed": lambda _, s: {"chloride": {"top": [1]}}}, "or by face"),
        ({"fixed": lambda _, s: {"chloride": {"bottom": 1}}}, r"line \d+: Mine.fixed uses"),
    ],
)
def test_a_member_of_the_wrong_kind_is_refused(members, message):
    with pytest.raises(chlordeck.InputError, match=message):
        chlordeck.load_scenario(SLAB, model=type("Mine", (chlordeck.Model,), members)())


@given(st.floats(0, 50), st.floats(0, 2e-3), st.floats(1, 3))
def test_the_age_at_a_loss_inverts_the_integral_of_the_rate(start, depth, power):
    ages = integral_ages(50.0)
    integral = RateIntegral(ages, 1e-3 * (ages[None] / 50) ** power)
    exact = 50 * ((start / 50) ** power + depth / 1e-3) ** (1 / power)
    found = integral.age_at_loss(np.array([[start]]), depth).item()
    if abs(exact - 50) > 0.01:
        assert found == pytest.approx(exact if exact < 50 else np.inf, abs=0.03)


@pytest.mark.parametrize("model", [None, Worsening()])
def test_a_removal_puts_no_steel_back(model):
    """The section fails when the loss of all its lives together reaches the limit."""
    changes = {"overlays.a": OVERLAY, "bars.black.section_limit": 0.19, "analysis.step": "1 year"}
    bar = solve(model, changes | {"analysis.horizon": "120 year"}).bars["black"]
    assert bar.section_failure_year > 41
    area = np.interp(bar.section_failure_year, np.arange(1, 121), bar.remaining_area)
    assert area == pytest.approx(0.81, abs=1e-4)


def test_a_section_that_has_failed_stays_so_after_a_removal():
    bar = solve(None, {"overlays.a": OVERLAY, "bars.black.section_limit": 0.02}).bars["black"]
    assert bar.section_failure_by_life_year.tolist() == [bar.section_failure_year, 40.0]


class Seasonal(chlordeck.Model):
    """Warm steel corrodes faster, and tolerates less."""

    def threshold(self, s):
        return s.threshold * (1 - (s.temperature - 273.15) / 50)

    def corrosion_rate(self, s):
        return s.corrosion_rate * ufl.exp((s.temperature - 293.15) / 10)


@pytest.mark.slow
def test_a_threshold_and_a_rate_jump_with_each_month():
    months = np.array([-5, -3, 2, 9, 15, 20, 25, 22, 16, 9, 3, -2.0])
    changes = {"exposure.temperature": [f"{each} degC" for each in months]}
    changes |= {"concrete.temperature_sensitivity": "0 K", "bars.black.threshold": 0.52}
    changes |= {"analysis.horizon": "15 year", "analysis.step": "0.75 year"}
    bar = solve(Seasonal(), changes).bars["black"]
    ages = (np.arange(36_000) + 0.5) / 2400
    warmth = months[(12 * ages).astype(int) % 12]
    is_active = series.slab(0.03, D * ages, 0.2) >= 0.52 * (1 - warmth / 50)
    start = ages[is_active.argmax()]
    assert 12 * start % 12 == pytest.approx(6, abs=0.01)  # on the first of July
    assert bar.initiation_year == pytest.approx(start, abs=0.001)
    lost = np.cumsum(20e-6 * np.exp((warmth - 20) / 10) * (ages > start)) / 2400
    assert bar.steel_loss == pytest.approx(lost[1799::1800], abs=0.002 * lost[-1])


class Rooted(chlordeck.Model):
    def corrosion_rate(self, s):
        return s.corrosion_rate * ufl.sqrt(s.chloride - 0.1)


def test_a_rate_need_not_be_a_number_while_the_steel_is_passive():
    bar = solve(Rooted()).bars["black"]
    ages = np.linspace(bar.initiation_year, 80, 2001)
    rates = 20e-6 * np.sqrt(series.slab(0.03, D * ages, 0.2) - 0.1)
    assert bar.steel_loss[-1] == pytest.approx(rates.mean() * np.ptp(ages), rel=0.005)
    with pytest.raises(chlordeck.SolveError, match=r"corrosion rate is not a number\. Keep"):
        solve(Rooted(), {"bars.black.threshold": 0.05})


def test_a_rate_in_the_wrong_unit_is_warned_of(caplog):
    solve(Worsening(), {"bars.black.corrosion_rate": "20 mm/year"})
    assert "75 mm/year, far more than usual" in caplog.text


@pytest.mark.parametrize(
    "rate",
    [
        lambda s: 1 if s.corrosion_rate == 0 else 2,
        lambda s: 1 if 2 * s.corrosion_rate != 0 else 2,
        lambda s: 1 if s.corrosion_rate else 2,
        lambda s: max(s.chloride, 0),
        lambda s: np.exp(s.chloride),
        lambda s: np.where(s.chloride > 0, 1, 2),
        lambda s: s.age % 1,
    ],
)
def test_a_symbol_is_never_taken_for_a_number(rate):
    model = type("Mine", (chlordeck.Model,), {"corrosion_rate": lambda _, s: rate(s)})()
    with pytest.raises(chlordeck.InputError, match=r"(?s)line .*ufl.conditional"):
        chlordeck.load_scenario(SLAB, model=model)


class Leaking(chlordeck.Model):
    def transport(self, s):
        flux = ufl.dot(ufl.grad(s.chloride), ufl.grad(s.test.chloride)) * s.dx
        return 3e-5 * flux + s.chloride * s.test.chloride * s.face("top")


def test_what_a_model_leaves_without_effect_is_warned_of():
    cracks = {"depth": "20 mm", "width": "0.2 mm", "spacing": "1 m"}
    text = " ".join(chlordeck.load_scenario(SLAB, {"cracks": cracks}, model=Leaking()).warnings)
    assert "a term for chloride on the exposed face, where `fixed` gives its value" in text
    assert "[cracks] conduct as the concrete does" in text


def test_a_class_may_drop_the_outputs_of_its_base():
    model = type("Fewer", (Worsening,), {"outputs": {}})()
    assert chlordeck.load_scenario(SLAB, model=model).tables.model.outputs == {}
