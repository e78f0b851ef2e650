"""Assessments with a model's own threshold and corrosion rate, against erfc and against `run`."""

import numpy as np
import pytest
import series
import ufl
from conftest import needs_inner_facets
from scipy import special

import chlordeck
from chlordeck.analysis.figures import deck_figures
from chlordeck.analysis.statistics import solver_errors
from chlordeck.analysis.statistics.bar_statistics import BarSamples, joined
from chlordeck.physics.steel_loss import RateIntegral
from chlordeck.sampling.inference import spot_surrogate
from chlordeck.sampling.inference.dependence import solved_for
from chlordeck.sampling.inference.rules import check_assessable
from chlordeck.sampling.inference.spots import Corrosion
from chlordeck.sampling.store.reader import open_results
from chlordeck.solvers.batch import Batch

QUICK = {"samples": 64, "structures": 256, "ranks": 1}
D = 2e-12 * series.YEAR
DECK = {
    "deck": {"thickness": "250 mm", "cover": "40 mm"},
    "concrete": {"diffusion": "2e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {
        "black": {"threshold": 0.5, "corrosion_rate": "10 um/year", "critical_loss": "0.1 mm"}
    },
    # A refinement of one's own spares the trial solves.
    "analysis": {"horizon": "40 year", "step": "2 year", "refinement": 1.01},
}
COSTS = {
    "costs": {"discount_rate": 0.03, "repair": 100, "repair_share": 1, "repair_interval": "99 year"}
}
AGES = np.linspace(1e-6, 40, 40_001)


class Quickening(chlordeck.Model):
    """Fick's law, with a corrosion rate that is the bar's at the age of 20 years."""

    def corrosion_rate(self, s):
        return s.corrosion_rate * s.age / 20


class Weakening(Quickening):
    def threshold(self, s):
        return s.threshold * (1 - s.age / 50)


def uniform(low, high, unit=None, **more):
    return {"dist": "uniform", "min": low, "max": high, **more} | ({"unit": unit} if unit else {})


def scenario(model, changes=()):
    return chlordeck.load_scenario(DECK, dict(changes), model=model)


def erfc(age, diffusion=D):
    """The chloride at the steel."""
    return special.erfc(0.04 / (2 * np.sqrt(diffusion * age)))


def initiation(threshold, diffusion=D):
    """The age at which erfc meets the threshold of `Weakening`."""
    return np.interp(0, erfc(AGES, diffusion) - threshold * (1 - AGES / 50), AGES)


def damage(start, loss=1e-4):
    """The age at which 10 µm/year · age/20 has added up to a loss."""
    return np.sqrt(start**2 + 40 * loss / 1e-5)


def present_cost(damaged):
    return 100 / 1.03**damaged


def shares(ages, times):
    return np.mean(np.ravel(ages)[:, None] <= times, axis=0)


@pytest.mark.parametrize(
    ("model", "solved"),
    [
        (None, []),
        (Quickening(), ["corrosion_rate"]),
        (Weakening(), ["threshold", "corrosion_rate"]),
    ],
)
def test_a_key_of_a_bar_is_solved_for_only_if_the_model_uses_it(model, solved):
    bar = {
        "threshold": uniform(0.3, 0.6),
        "corrosion_rate": uniform(5, 20, "um/year"),
        "critical_loss": uniform(0.1, 0.2, "mm"),
    }
    found = solved_for(scenario(model, {"bars.black": bar}), "spot")
    assert found == [f"bars.black.{name}" for name in solved]


@pytest.mark.parametrize("seed", range(5))
def test_members_that_share_integrals_lose_steel_as_each_integral_says(seed):
    random = np.random.default_rng(seed)
    ages = np.append(0, random.uniform(0.1, 2, 5 + 7 * seed).cumsum())
    values = np.pad(random.uniform(0.1, 1, (3, len(ages) - 1)).cumsum(axis=1), [(0, 0), (1, 0)])
    rows = random.integers(3, size=50)
    starts, losses = random.uniform(0, ages[-1] / 2, (2, 50, 1))
    found = RateIntegral(ages, values, rows).age_at_loss(starts, losses)
    for age, start, loss, own in zip(found, starts, losses, values[rows], strict=True):
        level = np.interp(start, ages, own) + loss
        assert age == pytest.approx(np.interp(level, own, ages, right=np.inf))


def test_a_field_shows_no_threshold_that_the_model_did_not_use():
    ((level, label, _),) = deck_figures.threshold_lines(scenario(Weakening()), 1.0)
    assert np.isnan(level) and "not drawn" in label
    ((level, _, _),) = deck_figures.threshold_lines(scenario(Quickening()), 1.0)
    assert level == 0.5


def test_the_surrogate_is_tested_on_damage_too():
    given = scenario(Quickening())
    rates = RateIntegral(np.array([0.0, 40.0]), np.array([[[0.0, 8e-4]]]))
    found = Corrosion(np.array([[7.0]]), rates)
    events = spot_surrogate._events(found, Batch(given, given.nominal(), None))
    assert events[:, 0] == pytest.approx([7, 12])


@pytest.mark.slow
def test_spots_with_a_random_threshold_meet_the_closed_form():
    given = scenario(Weakening(), COSTS | {"bars.black.threshold": uniform(0.3, 0.7)})
    found = chlordeck.assess(given, **QUICK).bars["black"]
    starts = np.array([initiation(each) for each in np.linspace(0.3, 0.7, 401)])
    assert found.share_mean == pytest.approx(shares(starts, given.times), abs=0.02)
    assert found.damage.share_mean == pytest.approx(shares(damage(starts), given.times), abs=0.02)
    assert found.present_cost.mean == pytest.approx(present_cost(damage(starts)).mean(), rel=0.003)


@pytest.mark.slow
def test_a_run_and_what_its_page_shows_meet_the_same_closed_form(tmp_path):
    given = scenario(Weakening(), COSTS | {"bars.black.threshold": uniform(0.3, 0.7)})
    run = chlordeck.run(given, tmp_path / "run.h5", samples=6, ranks=1)
    with open_results(run.file) as results:
        case = results.cases[0]
        drawn = case.inputs(slice(0, 6))["bars.black.threshold"][:, 0]
        starts = np.array(list(map(initiation, drawn)))
        assert run.bars["black"].cost.mean == pytest.approx(
            present_cost(damage(starts)).mean(), 3e-3
        )

        bar = BarSamples(case, "black")
        assert joined(bar.threshold(9)) == pytest.approx(0.6 * drawn)
        margins = 0.6 * drawn - erfc(20)
        assert joined(bar.reliability(9)) == pytest.approx(margins, abs=0.003)
        slopes = (erfc(starts + 0.01) - erfc(starts)) / 0.01 + drawn / 50
        delay = (0.005 / slopes)[starts.argsort()[1]]
        assert [*solver_errors.of_run(case, "black").life.values()] == pytest.approx([delay], 0.1)


@pytest.mark.slow
def test_a_surrogate_carries_the_margin_and_the_rate():
    changes = {
        "concrete.diffusion": uniform(1e-12, 3e-12, "m^2/s", scope="structure"),
        "bars.black.critical_loss": uniform(0.05, 0.15, "mm"),
        "analysis.target_probability": 0.5,
    }
    result = chlordeck.assess(scenario(Weakening(), changes), **QUICK)
    found = result.bars["black"]
    starts = np.array([initiation(0.5, D * factor) for factor in (1.45, 1.0, 0.55)])
    assert result.sampling.tested_structures
    for event, exact in ((found, starts), (found.damage, damage(starts))):
        band = event.life_low_year, event.life_median_year, event.life_high_year
        assert band == pytest.approx(exact, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "works",
    [
        {"replacement.age": "25 year"},
        {"overlays.deep": {"age": "25 year", "below_bar": "20 mm", "diffusion": "8e-12 m^2/s"}},
    ],
    ids=["new deck", "renewal"],
)
def test_renewed_steel_corrodes_by_the_model_as_in_a_solve(works):
    given = scenario(Weakening(), works | COSTS | {"analysis.horizon": "50 year"})
    found = chlordeck.assess(given, **QUICK).bars["black"]
    run = chlordeck.run(given, samples=1, ranks=1).bars["black"]
    assert found.present_cost.mean == pytest.approx(run.cost.mean, rel=0.002)
    first = damage(initiation(0.5))
    second = run.cost.mean - present_cost(first)
    if "replacement.age" in works:
        assert second == pytest.approx(present_cost(25 + first), rel=0.01)
    else:
        assert present_cost(50) < second < present_cost(damage(25))


@pytest.mark.slow
def test_a_rate_counts_from_before_a_measured_profile():
    depths = np.linspace(0, 0.2, 41)
    chloride = special.erfc(depths / (2 * np.sqrt(D * 20)))
    profile = {"age": "20 year", "depths": [f"{d} m" for d in depths], "chloride": chloride}
    changes = {"present_profile": profile, "bars.black.threshold": 0.3}
    found = chlordeck.assess(scenario(Quickening(), changes), **QUICK).bars["black"]
    start = (0.04 / (2 * special.erfcinv(0.3))) ** 2 / D
    assert found.life_median_year == pytest.approx(20)
    assert found.damage.life_median_year == pytest.approx(damage(start), abs=0.05)


class Dipping(chlordeck.Model):
    """A threshold of its own alone, which falls for some days between two ages that are kept."""

    def threshold(self, s):
        return 2 - 1.9 * ufl.exp(-(((s.age - 20.1) / 0.04) ** 2))


@pytest.mark.slow
def test_a_threshold_that_dips_briefly_starts_corrosion():
    given = scenario(Dipping(), {"bars.black": {}})
    exact = 20.1 - 0.04 * np.sqrt(-np.log((2 - erfc(20.1)) / 1.9))
    found = chlordeck.assess(given, **QUICK).bars["black"]
    assert found.life_median_year == pytest.approx(exact, abs=0.2)


class Seasonal(chlordeck.Model):
    series = {"level": "1"}

    def threshold(self, s):
        return s.series.level


@pytest.mark.slow
def test_a_seasonal_threshold_is_met_in_the_first_season_that_is_low_enough():
    level = {"ages": ["0 year", "0.3 year", "1 year"], "values": [0.8, 0.3, 0.8], "repeats": True}
    changes = {"bars.black": {}, "series.level": level, "analysis.horizon": "16 year"}
    found = chlordeck.assess(scenario(Seasonal(), changes), **QUICK).bars["black"]
    exact = AGES[np.argmax(erfc(AGES) >= np.interp(AGES % 1, [0, 0.3, 1], level["values"]))]
    assert found.life_median_year == pytest.approx(exact, abs=0.02)


class Absorbing(chlordeck.Model):
    """The steel takes up all chloride that reaches it."""

    def transport(self, s):
        return super().transport(s) + 1e3 * s.chloride * s.test.chloride * s.steel()


STEEL = {"deck.bar_diameter": "16 mm", "deck.bar_spacing": "150 mm"}
CORE = {"age": "30 year", "depths": ["10 mm", "30 mm", "60 mm"], "error": 0.02}
CORED = STEEL | {
    "cores": [CORE | {"chloride": [0.9, 0.3, 0.0]}],
    "exposure.surface_chloride": uniform(0.5, 2, scope="structure"),
}


@pytest.mark.slow
@needs_inner_facets
def test_a_core_sees_the_steel_of_a_model_at_its_cover():
    found = chlordeck.assess(scenario(Absorbing(), CORED), **QUICK)
    # By then the chloride falls in a straight line to 0 at the steel.
    assert found.inputs["exposure.surface_chloride"].posterior.median == pytest.approx(
        1.2, abs=0.01
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"deck.bar_obstructs": True}, r"s\.steel\(\), and with deck\.bar_obstructs core 1"),
        ({"bars.other.threshold": 0.9}, "differs between the"),
    ],
)
def test_a_core_whose_chloride_the_model_leaves_open_is_refused(changes, cause):
    with pytest.raises(chlordeck.InputError, match=cause):
        check_assessable(scenario(Absorbing(), CORED | changes))
