"""The solvers' error never chooses between alternatives, and hides no exact difference."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import erfcinv

import chlordeck
from chlordeck.analysis.statistics.solver_errors import Differences

USELESS = Path(__file__).parents[1] / "faults/numbers/useless-option.toml"
DECK = {
    "deck": {"thickness": "250 mm", "cover": "50 mm"},
    "concrete": {"diffusion": "1.5e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars.black.threshold": {"dist": "uniform", "min": 0.2, "max": 0.6},
    "bars.black.propagation": "6 year",
    "costs": {"repair": 600, "repair_share": 1, "repair_interval": "15 year"},
    "costs.discount_rate": 0.03,
    "analysis": {"horizon": "80 year", "step": "2 year", "samples": 512, "sampler": "lhs"},
}
LATE_WORKS = {"waterproofing": {"age": "79.99 year", "cost": 0.5}}


def compared(**alternatives):
    scenarios = {name: chlordeck.load_scenario(DECK, own) for name, own in alternatives.items()}
    return chlordeck.compare(scenarios, ranks=1)


def cost_at(threshold_shift, **changes):
    threshold = {"dist": "uniform", "min": 0.2 + threshold_shift, "max": 0.6 + threshold_shift}
    scenario = chlordeck.load_scenario(DECK, {"bars.black.threshold": threshold, **changes})
    return chlordeck.run(scenario, ranks=1).bars["black"].present_cost_mean


def test_works_that_only_add_their_price_are_never_recommended():
    found = compared(useless=LATE_WORKS, patch={})
    assert [(each.name, each.rank_by_cost) for each in found.ranking] == [
        ("patch", 1),
        ("useless", 1),
    ]
    assert found.ranking[1].extra_cost_low < 0.05 < found.ranking[1].extra_cost_high
    assert "a tie between patch and useless" in found.recommendation


@pytest.mark.parametrize(
    "works",
    [
        LATE_WORKS,
        {"overlays.a": {"age": "30 year", "below_bar": "20 mm", "diffusion": "2e-12 m^2/s"}},
        {"replacement": {"age": "35 year"}, **LATE_WORKS},
    ],
)
def test_the_error_is_the_change_in_cost_when_the_threshold_moves_by_the_accuracy(works):
    found = compared(exact={"analysis.solver": "analytic"}, solved=works)
    expected = (cost_at(-0.02, **works) - cost_at(0.02, **works)) * 0.005 / 0.04
    assert found.ranking[1].extra_cost_solver_error == pytest.approx(expected, rel=0.25)


def test_a_price_alone_decides_however_small_it_is():
    found = compared(dear=LATE_WORKS | {"waterproofing.cost": 0.6}, cheap=LATE_WORKS)
    assert [(each.name, each.rank_by_cost) for each in found.ranking] == [("cheap", 1), ("dear", 2)]
    assert found.ranking[0].probability_cheapest == 1


def test_the_lead_is_that_over_the_cheapest_of_the_others():
    """The two that follow are tied, so the dearer of them comes first for its cheaper works."""
    found = compared(
        best={"deck.cover": "80 mm"},
        patch={"analysis.solver": "analytic"},
        thicker=LATE_WORKS | {"deck.cover": "50.1 mm"},
    )
    best, patch, thicker = found.ranking
    assert (patch.name, patch.rank_by_cost, thicker.rank_by_cost) == ("patch", 2, 2)
    assert best.present_cost_mean < thicker.present_cost_mean < patch.present_cost_mean
    assert "The next, thicker," in found.recommendation


def test_lives_within_the_error_share_a_rank_and_others_do_not():
    """The life goes with the square of the cover, and a threshold of 0.03 is hard to resolve."""
    low = {"costs": None, "bars.black.threshold": 0.03}
    found = compared(**{str(mm): low | {"deck.cover": f"{mm} mm"} for mm in (50, 50.5, 60)})
    assert {each.name: each.rank_by_life for each in found.ranking} == {"60": 1, "50.5": 2, "50": 2}


def test_errors_of_one_solve_cancel_and_those_of_two_add_in_squares():
    differences = Differences([{"a": 3.0}, {"a": 2.0}, {"b": 4.0}, {}, {"a": 3.0, "b": 4.0}])
    assert differences.beside(0) == pytest.approx([0, 1, 5, 3, 4])


@pytest.mark.slow
def test_an_option_that_only_adds_its_price_is_a_tie_with_patching_first(tmp_path):
    found = chlordeck.compare(USELESS, tmp_path / "a.h5", structures=256, ranks=1)
    patch, useless = found.ranking
    assert (patch.name, useless.rank_by_cost) == ("patch", 1)
    assert useless.probability_cheapest <= 0.5 + 1e-9
    assert useless.extra_cost_low < 0.5 * 1.03**-45 < useless.extra_cost_high
    assert "clear" not in found.recommendation
    assert "Too close to call" in chlordeck.report(tmp_path / "a.h5").page.read_text()

    # The same shift of the threshold, by the closed form and spot by spot.
    random = np.random.default_rng(1)

    def lognormal(mean, cov, values):
        sigma = np.sqrt(np.log1p(cov**2))
        return mean * np.exp(sigma * values - sigma**2 / 2)

    scores = random.standard_normal((2, 200_000))
    site = found.options["patch"].inputs["exposure.factors.site"].posterior.median
    level = lognormal(0.4, 0.25, scores[0]) / lognormal(1.2 * site, 0.3, scores[1])
    cover = random.uniform(0.04, 0.07, len(level))

    def cost(level):
        start = (cover / 2 / erfcinv(level.clip(max=0.999))) ** 2 / (7e-13 * 31557600)
        ages = np.maximum(start + 6, 35) + 15 * np.arange(3)[:, None]
        return np.where(ages < 80, 600 * 1.03 ** (35 - ages).clip(-99), 0).sum(axis=0).mean()

    expected = cost(level) - cost(level + 0.005)
    assert useless.extra_cost_solver_error == pytest.approx(expected, rel=0.2)
