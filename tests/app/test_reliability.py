"""`reliability`, and `design` and `distributions` with it, against closed forms and OpenTURNS."""

from pathlib import Path

import numpy as np
import openturns as ot
import pytest
import quoted
from conftest import assert_reference
from quoted import Rounded
from scipy import special, stats
from series import YEAR

import chlordeck
from chlordeck.sampling.draws.design_points import design_points
from chlordeck.sampling.draws.normal_space import normal_space
from chlordeck.solvers.solving import solve_batch

RARE = Path(__file__).parents[1] / "rare"


def lognormal(median, sigma, unit=None):
    found = {"dist": "lognormal", "mean": median * np.exp(sigma**2 / 2)}
    return found | {"cov": np.sqrt(np.expm1(sigma**2))} | ({"unit": unit} if unit else {})


#: The log of the age at initiation is 2·ln cover − ln D + a constant, so its sd is 0.5.
DECK = {
    "deck": {"thickness": "500 mm", "cover": lognormal(60, 0.2, "mm")},
    "concrete": {"diffusion": lognormal(1e-12, 0.3, "m^2/s")},
    "exposure": {"surface_chloride": 0.6},
    "bars": {"black": {"threshold": 0.3}},
    "analysis": {"solver": "analytic", "horizon": "30 year", "step": "5 year"},
}
MEDIAN = (0.06 / 2 / special.erfcinv(0.5)) ** 2 / 1e-12 / YEAR


def beta_at(age, sigma=0.5):
    return np.log(MEDIAN / age) / sigma


def found(changes=(), output=None, **options):
    scenario = chlordeck.load_scenario(DECK, changes)
    return chlordeck.reliability(scenario, output, ranks=1, **options)


def assert_beta(bar, beta):
    assert bar.pf == pytest.approx(special.ndtr(-beta), rel=3 * bar.cov)
    assert bar.beta == pytest.approx(-special.ndtri(bar.pf))


@pytest.mark.parametrize(
    "name, options",
    [
        ("sound", {"year": 50}),
        pytest.param("cracked", {"year": 30}, marks=pytest.mark.slow),
        pytest.param("collapse-by-pitting", {"event": "collapse"}, marks=pytest.mark.slow),
    ],
)
def test_reference_cases(name, options):
    result = chlordeck.reliability(RARE / f"{name}.toml", ranks=1, **options)
    assert_reference(RARE / name, result.to_dict())


def test_the_result_its_curve_and_its_page_give_the_closed_form(tmp_path):
    changes = {"deck.thickness": lognormal(500, 0.05, "mm"), "analysis.target_beta": 4.7}
    result = found(changes, tmp_path / "r.h5", year=13)
    bar = result.bars["black"]
    beta = beta_at(13)
    assert_beta(bar, beta)
    assert bar.pf_high / bar.pf == pytest.approx(np.exp(1.96 * bar.cov), rel=1e-3)
    shares = {"deck.cover": 0.64, "concrete.diffusion": 0.36, "deck.thickness": 0}
    assert bar.importance == pytest.approx(shares, abs=0.01)
    cover = 0.06 * np.exp(-0.2 * 0.8 * beta)
    assert bar.design_point["deck.cover"] == pytest.approx(cover, rel=0.005)
    assert result.times_year.tolist() == [5, 10, 13, 15, 20, 25, 30]
    assert bar.over_time.beta[1:5] == pytest.approx(beta_at(result.times_year[1:5]), abs=0.12)
    assert result.to_pandas().loc["black", 13.0].pf == bar.pf

    assert chlordeck.read_result(tmp_path / "r.h5").to_dict() == result.to_dict()
    page = quoted.page(chlordeck.report(tmp_path / "r.h5").page)
    betas = -special.ndtri([bar.pf, bar.pf_high, bar.pf_low])
    assert page.numbers(r"β = # \(# to #\)") == Rounded(*betas)
    assert page.says("The target of 1.3e-06 is missed")
    assert page.numbers("at a distance of #") == Rounded(beta)
    assert page.numbers("Cover mm # # #") == Rounded(60, 1000 * cover, 0.64)


@pytest.mark.slow
def test_correlated_inputs_have_importance_factors_that_do_not_depend_on_their_order():
    pair = ["deck.cover", "concrete.diffusion"]
    rho = 2 * np.sin(np.pi * -0.5 / 6)
    for between in (pair, pair[::-1]):
        bar = found({"correlation": [{"between": between, "rank": -0.5}]}, year=10).bars["black"]
        assert_beta(bar, beta_at(10, np.sqrt(0.25 - 2 * rho * 0.4 * 0.3)))
        assert bar.importance == pytest.approx(dict(zip(pair, (0.64, 0.36), strict=True)), abs=0.02)


@pytest.mark.parametrize(
    "event, bar",
    [
        ("damage", {"propagation": "18 year"}),
        ("section_failure", {"corrosion_rate": f"{800 / 18} um/year", "section_limit": 0.19}),
    ],
)
def test_an_event_that_follows_initiation(event, bar):
    changes = {"bars.black": {"threshold": 0.3, **bar}, "bars.other.threshold": 0.2}
    result = found(changes | {"deck.bar_diameter": "16 mm"}, event=event)
    assert list(result.bars) == ["black"]
    assert_beta(result.bars["black"], beta_at(12))
    assert result.bars["black"].regions[0].distance == pytest.approx(beta_at(12), abs=0.01)


def test_a_second_region_from_age_zero_on_is_named():
    """The concrete may be cast with more chloride than the threshold."""
    initial = lognormal(0.3 * np.exp(-2 * 4.2), 2.0) | {"max": 0.59}
    result = found({"concrete.initial_chloride": initial}, year=15)
    bar = result.bars["black"]
    at_once = special.ndtr(-4.2) - special.ndtr(-4.2 - np.log(0.59 / 0.3) / 2)
    assert bar.pf_at_once == pytest.approx(at_once, rel=0.4)
    leaders = {max(each.importance, key=each.importance.get): each for each in bar.regions}
    assert leaders.keys() == {"deck.cover", "concrete.initial_chloride"}
    assert sum(each.share for each in bar.regions) == pytest.approx(1)
    assert "2 separate regions" in str(result) and "from age 0 on" in str(result)


def test_a_new_deck_counts_from_its_own_age():
    changes = {"replacement.age": "17 year", "analysis.solver": "fem"}
    assert_beta(found(changes).bars["black"], beta_at(13))


def test_a_common_event_is_sampled_plainly_and_its_design_point_survives():
    bar = found({"analysis.horizon": "300 year"}).bars["black"]
    assert_beta(bar, beta_at(300))
    assert bar.regions[0].distance == pytest.approx(beta_at(300), abs=0.01)


@pytest.mark.parametrize(
    "changes, pf, words",
    [
        ({"bars.black.threshold": 0.7}, 0, "No failure was found"),
        ({"concrete.initial_chloride": 0.35}, 1, "Every sample fails"),
    ],
)
def test_a_probability_of_zero_or_one_is_a_result(changes, pf, words):
    result = found(changes)
    bar = result.to_dict()["bars"]["black"]
    assert (bar["pf"], bar["beta"], bar["design_point"]) == (pf, None, {})
    assert bar["pf_low"] < bar["pf_high"] and words in str(result)
    assert chlordeck.report(result, result.file.with_name("page")).page.exists()


@pytest.mark.parametrize(
    "changes, options, message",
    [
        ({}, {"year": 31}, "past analysis.horizon.*Lengthen"),
        ({}, {"year": 0}, "must be an age"),
        ({}, {"year": "soon"}, "year"),
        ({}, {"event": "damage"}, "has no .*propagation"),
        ({}, {"event": "colapse"}, "Did you mean collapse"),
        ({}, {"event": "collapse"}, r"Add \[capacity\]"),
        ({}, {"bar": "blak"}, "Did you mean black"),
        ({}, {"cov": 0}, "from 0.005"),
        ({}, {"solves": 100}, "from 8,000"),
        ({"deck.cover": "50 mm", "concrete.diffusion": "1e-12 m^2/s"}, {}, "no random input"),
    ],
)
def test_what_has_no_answer_is_refused_with_the_remedy(changes, options, message):
    with pytest.raises(chlordeck.InputError, match=message):
        found(changes, **options)


@pytest.mark.slow
def test_ranks_and_resuming_change_nothing(shell, mpirun):
    command = ["reliability", RARE / "cracked.toml", "--cov", "0.2", "--year", "25 year"]
    alone = shell.json(*command, "-n", 1, "-o", "a.h5")
    assert shell.json(*command, "-o", "a.h5", "--force", under=mpirun(2)) == alone
    shell(*command[:2], "--year", 25, "--cov", 0.15, "-o", "a.h5", "--force", "-n", 1)
    again = shell(*command, "-o", "a.h5", "--resume", "--json")
    assert "Solving" not in again.err and str(alone["bars"]["black"]["pf"]) in again.out
    assert "seed: was 1" in shell(*command, "-o", "a.h5", "--resume", "--seed", 2, code=2).err


@pytest.mark.slow
def test_openturns_agrees_on_truncated_and_correlated_inputs():
    changes = {
        "deck.cover": {"dist": "weibull", "mean": 60, "sd": 8, "min": 25, "unit": "mm"},
        "exposure.surface_chloride": {"dist": "gumbel", "mean": 0.6, "cov": 0.2},
        "bars.black.threshold": {"dist": "beta", "mean": 0.5, "sd": 0.1, "min": 0.2, "max": 1},
        "correlation": [{"between": ["concrete.diffusion", "deck.cover"], "rank": -0.3}],
    }
    inputs = chlordeck.distributions(chlordeck.load_scenario(DECK, changes))

    def margin(rows):
        x = dict(zip(inputs.keys, np.transpose(rows), strict=True))
        reached = special.erfc(x["deck.cover"] / np.sqrt(4 * x["concrete.diffusion"] * 12 * YEAR))
        return (x["bars.black.threshold"] - x["exposure.surface_chloride"] * reached)[:, None]

    ot.RandomGenerator.SetSeed(1)
    model = ot.PythonFunction(4, 1, func_sample=margin)
    vector = ot.CompositeRandomVector(model, ot.RandomVector(inputs.to_openturns()))
    subset = ot.SubsetSampling(ot.ThresholdEvent(vector, ot.Less(), 0.0))
    subset.setBlockSize(5000)
    subset.setMaximumOuterSampling(6)
    subset.run()
    pf = found(changes, year=12, cov=0.04).bars["black"].pf
    assert pf < 1e-3 and pf == pytest.approx(subset.getResult().getProbabilityEstimate(), rel=0.2)


@pytest.mark.parametrize(
    "law",
    [
        {"dist": "normal", "mean": 60, "sd": 20, "max": 90},
        {"dist": "lognormal", "mean": 60, "sd": 20},
        {"dist": "gamma", "mean": 60, "sd": 20, "min": 30},
        {"dist": "weibull", "mean": 60, "sd": 20},
        {"dist": "gumbel", "mean": 60, "sd": 20},
        {"dist": "exponential", "mean": 40},
        {"dist": "beta", "mean": 60, "sd": 10, "min": 20, "max": 120},
        {"dist": "uniform", "min": 20, "max": 120},
        {"dist": "triangular", "min": 20, "mode": 40, "max": 120},
        {"dist": "histogram", "edges": [20, 30, 60, 120], "counts": [1, 5, 2]},
        {"dist": "data", "values": [20, 30, 30, 60, 120], "max": 100},
    ],
    ids=lambda law: law["dist"],
)
def test_openturns_gets_the_quantiles_of_the_map_from_standard_normal_space(law):
    inputs = chlordeck.distributions(
        chlordeck.load_scenario(DECK, {"deck.cover": law | {"unit": "mm"}})
    )
    scores = np.array([-3.0, -0.9, 0.2, 1.1, 3.0])
    ours = inputs.from_standard_normal(np.column_stack([scores, scores]))["deck.cover"]
    marginal = inputs.to_openturns().getMarginal(inputs.keys.index("deck.cover"))
    theirs = [marginal.computeQuantile(each)[0] for each in stats.norm.cdf(scores)]
    assert ours == pytest.approx(theirs, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("event, age", [("initiation", 30), ("damage", 20)])
def test_a_design_for_a_small_target_has_the_cover_of_the_closed_form(event, age, tmp_path):
    scenario = chlordeck.load_scenario(DECK, {"bars.black.propagation": "10 year"})
    design = chlordeck.design(
        scenario, "deck.cover", beta=4.3, event=event, output=tmp_path / "a", ranks=1
    )
    exact = 0.06 * np.exp(0.2**2 / 2 + 0.5 * (4.3 - beta_at(age)) / 2)
    assert design.value == pytest.approx(exact, rel=0.015)
    assert design.value_low < design.value < design.value_high < 1.04 * design.value_low
    page = " ".join(design.page.read_text().split())
    assert ("that the member is damaged" in page) == (event == "damage")
    assert "by importance sampling" in page and "rests on the far tails" in page
    assert "samples of each" not in page and "cannot resolve" not in page


def test_a_fields_modes_reach_the_solver():
    changes = {"concrete.diffusion.correlation_length": "1e4 m", "analysis.solver": "fem"}
    space = normal_space(chlordeck.load_scenario(DECK, changes))
    values = space.values(np.array([[0.0, 0.0], [0.0, 3.0]]), np.array([[0.4], [-1.0]]))
    solved = solve_batch(space.scenario.with_times([30.0]), values).of_bar(0)["concentration"]
    scores = np.log(values["concrete.diffusion"] / 1e-12) / 0.3
    assert abs(scores) == pytest.approx([0, 3], abs=0.01)
    depth = 2 * np.sqrt(values["concrete.diffusion"] * 30 * YEAR)
    assert solved[:, 0] == pytest.approx(0.6 * special.erfc(0.06 / depth), abs=0.002)


def test_a_design_point_is_shown_in_us_units():
    result = found({"analysis.units": "US"})
    assert result.displays["deck.cover"][:2] == (pytest.approx(1 / 0.0254), "in")


def test_a_design_point_is_found_where_failure_surrounds_its_mean():
    def margins(points):
        return 3 - abs(points[:, 1:]).max(axis=1) - points[:, 0] * 0.5

    points = np.random.default_rng(0).normal(size=(2000, 41))
    failing = points[margins(points) <= 0][:60]
    failing[:, 1:] = 0  # as in a field, whose many small modes cancel in the mean
    (ray,) = design_points(margins, failing, np.zeros(len(failing)))
    assert margins(ray.point[None]) == pytest.approx(0, abs=0.05)


def test_a_design_for_damage_by_plain_samples():
    scenario = chlordeck.load_scenario(DECK, {"bars.black.propagation": "10 year"})
    design = chlordeck.design(scenario, "deck.cover", pf=0.2, event="damage", ranks=1)
    exact = 0.06 * np.exp(0.2**2 / 2 + 0.5 * (-special.ndtri(0.2) - beta_at(20)) / 2)
    assert design.value == pytest.approx(exact, rel=0.01) and "damage at black" in design.statement
