"""`compare` of one scenario's [options]."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from conftest import assert_same_results
from scipy import special, stats

import chlordeck
from chlordeck.sampling.inference.options import Trial, searched

TESTS = Path(__file__).parents[1]
OPTIONS = TESTS / "structures" / "options.toml"
QUICK = {"structures": 256, "ranks": 1, "force": True}
REPLACE = {"replacement": {"age": "50 year", "cost": 900, "service_life": "75 year"}}
LAYER = {"age": "40 year", "thickness": "10 mm", "diffusion": "5e-13 m^2/s"}


def with_options(options, changes=()):
    return chlordeck.load_scenario(OPTIONS, {"options": options, **dict(changes)})


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    options = {"patch": {}, "replace": REPLACE}
    options["timed"] = {"replacement": {"age": {"from": "35 year", "to": "70 year"}, "cost": 260}}
    return chlordeck.compare(
        [with_options(options)], tmp_path_factory.mktemp("o") / "a.h5", **QUICK
    )


def test_an_option_that_changes_nothing_equals_assess(compared, tmp_path):
    alone = chlordeck.assess(with_options({"patch": {}}), tmp_path / "a.h5", **QUICK).bars["black"]
    ours = compared.options["patch"].bars["black"]
    assert ours.share_mean == pytest.approx(alone.share_mean, abs=1e-9)
    assert ours.damage.share_high == pytest.approx(alone.damage.share_high, abs=1e-9)
    assert vars(ours.present_cost) == pytest.approx(vars(alone.present_cost))


def test_a_replaced_deck_repeats_the_shares_of_its_youth(compared):
    old, new = (compared.options[name].bars["black"].share_mean for name in ("patch", "replace"))
    assert old[2] > 0.03
    assert new == pytest.approx([*old[:5], *old[:3]], abs=0.003)


def by_quadrature(renewal):
    """The weights of the site factors, and the present cost of patching with each."""
    site = stats.lognorm(0.29356, scale=1 / 1.09**0.5).ppf((np.arange(200) + 0.5) / 200)
    u = stats.qmc.Sobol(3, seed=1).random(4096).T
    surface = stats.lognorm(0.29356, scale=1.2 / 1.09**0.5).ppf(u[1]) * site[:, None]
    threshold = stats.lognorm(0.24622, scale=0.4 / 1.0625**0.5).ppf(u[2])
    z = special.erfcinv(np.minimum(threshold / surface, 1 - 1e-9))
    damage = 6 + (0.04 + 0.03 * u[0]) ** 2 / (4 * 7e-13 * 365.25 * 86400 * z**2)
    weights = stats.norm.pdf((damage <= 35).mean(axis=1), 0.08, 0.02)
    cost = np.zeros_like(damage)
    for later in (0, 15, 30):
        for age, end in ((np.maximum(damage, 35), renewal), (renewal + damage, 80)):
            cost += np.where(age + later < end, 600 * 1.03 ** (35 - age - later), 0)
    return weights / weights.sum(), cost.mean(axis=1)


def test_costs_count_from_today_and_life_that_is_left_is_credited(compared):
    weights, patch = by_quadrature(80)
    replace = by_quadrature(50)[1] + 900 / 1.03**15 - 900 * (1 - 30 / 75) / 1.03**45
    found = {option.name: option.present_cost_mean for option in compared.ranking}
    assert found["patch"] == pytest.approx(weights @ patch, rel=0.015)
    assert compared.budget["patch"].present_patching == pytest.approx(found["patch"])
    assert found["replace"] == pytest.approx(weights @ replace, rel=0.005)


@pytest.mark.slow
def test_timing_and_the_value_of_information_match_quadrature(compared):
    timing, (weights, patch) = compared.timing["timed"], by_quadrature(80)
    costs = {age: by_quadrature(age)[1] + 260 * 1.03 ** (35 - age) for age in timing.ages_year}
    expected = [weights @ costs[age] for age in timing.ages_year]
    assert timing.present_cost_mean == pytest.approx(expected, rel=0.02)
    assert weights @ costs[timing.cheapest_year] == pytest.approx(min(expected), rel=0.003)
    every = np.array(
        [patch, *(by_quadrature(a)[1] + 260 * 1.03 ** (35 - a) for a in range(35, 71))]
    )
    assert weights @ costs[timing.cheapest_year] == pytest.approx(
        min(every[1:] @ weights), rel=0.003
    )
    assert {35, 50, 65} <= set(timing.ages_year)
    saving = (every @ weights).min() - every.min(axis=0) @ weights
    assert compared.value_of_information == pytest.approx(saving, abs=0.5)


def test_a_budget_adds_up_to_the_present_cost(compared):
    for option in compared.ranking:
        budget = compared.budget[option.name]
        works = sum(each.present_price - each.present_credit for each in budget.works)
        assert works + budget.present_patching == pytest.approx(option.present_cost_mean)


def test_the_search_finds_the_cheapest_year_and_the_last_that_meets_the_target():
    for cheapest in range(30, 71, 3):
        found = searched(lambda age, c=cheapest: Trial(age, abs(age - c), age / 100), 30, 70, 0.535)
        assert min(found, key=lambda trial: trial.cost).age == cheapest
        assert max(trial.age for trial in found if trial.share <= 0.535) == 53
        assert len(found) < 17


def test_the_page_and_the_stored_result_say_the_same(compared, shell):
    assert chlordeck.read_result(compared.file).to_dict() == compared.to_dict()
    assert "What would overturn it" in shell("report", compared.file, "-o", "page").out
    page = (shell.folder / "page" / "report.html").read_text()
    assert page.index("Lowest mean present cost") < page.index("<img")
    assert len(compared.to_pandas()) and compared._repr_html_()


@pytest.mark.slow
def test_with_its_survey_the_sound_deck_is_patched(tmp_path):
    folder = TESTS / "faults" / "decisions"
    options = {"patch": {}} | {
        name: {"overlays": tomllib.loads((folder / f"{name}.toml").read_text())["overlays"]}
        for name in ("overlay38", "overlay48")
    }
    scenario = chlordeck.load_scenario(folder / "patch.toml", {"options": options})
    found = chlordeck.compare([scenario], tmp_path / "a.h5", samples=256, **QUICK)
    assert found.ranking[0].name == "patch" and found.ranking[0].probability_cheapest > 0.8


@pytest.mark.slow
def test_ranks_and_resuming_change_nothing(shell, mpirun):
    arguments = ("compare", OPTIONS, "--samples", 64, "--structures", 256)
    one = shell.json(*arguments, "-o", "one.h5", "-n", 1)
    two = shell.json(*arguments, "-o", "two.h5", under=mpirun(2))
    assert_same_results(shell.folder / "one.h5", shell.folder / "two.h5")
    again = shell.json(*arguments, "-o", "two.h5", "--resume")
    assert one["ranking"] == two["ranking"] == again["ranking"]


def test_works_past_the_horizon_change_nothing(tmp_path, caplog):
    late = {"replacement": {"age": "90 year", "cost": 900}}
    found = chlordeck.compare(
        [with_options({"patch": {}, "late": late})], tmp_path / "a.h5", **QUICK
    )
    assert found.ranking[1].extra_cost == pytest.approx(0, abs=1e-6)
    assert "horizon" in caplog.text


@pytest.mark.parametrize(
    ("option", "changes", "words"),
    [
        ({"overlays": {"new": LAYER | {"age": "30 year"}}}, {}, "cannot change the past"),
        ({"concrete": {"diffusion": "1e-12 m^2/s"}}, {}, "would change the past"),
        ({"overlays": {"new": LAYER}}, {"analysis.age": None}, "need today's age"),
        ({"overlays": {"new": LAYER | {"below_bar": "220 mm"}}}, {}, "replacement"),
        ({"zones": {"lane": {"overlays": {"new": LAYER}}}}, {}, "no zone lane"),
        ({"overlay": {"new": LAYER}}, {}, "overlays"),
        ({"costs": {"construction": 900}}, {}, "replacement.cost"),
        ({}, {"analysis.age": "30 year"}, "after today"),
        ({"waterproofing": {"age": "36 year"}}, {"waterproofing.age": "9 year"}, "To renew it"),
        ({"costs": {"discount_rate": 0.05}}, {}, r"\[costs\] alone"),
        ({"replacement": {"age": {"from": "50 year", "to": "40 year"}}}, {}, "Swap"),
    ],
)
def test_an_option_that_cannot_be_is_refused_with_the_remedy(option, changes, words):
    with pytest.raises(chlordeck.InputError, match=words):
        with_options({"odd": option}, changes)
