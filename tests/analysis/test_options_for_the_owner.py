"""Options with closures, a second bar and condition ratings, against sums by hand."""

import numpy as np
import pytest
import quoted
from quoted import Rounded
from scipy import special, stats

import chlordeck
from chlordeck.sampling.inference.options import Trial, best_age, searched

TODAY = 40
AREAS = {"lane": 600, "shoulder": 200}
LIMITS = {"poor": 1.0, "good": 0.2, "fair": 0.5}
DIFFUSION = 1e-12 * 365.25 * 86400  # m²/year
COVERS = {"lane": (0.04, 0.08), "shoulder": (0.03, 0.06)}
SITE = stats.lognorm(np.log(1.09) ** 0.5, scale=1.09**-0.5)
NEW = {"cost": 100, "bars": {"top": {"threshold": 2.0}}}


def cover(zone):
    low, high = COVERS[zone]
    return {"dist": "uniform", "min": low, "max": high, "unit": "m"}


def replacement(age, days):
    return {"replacement": NEW | {"age": f"{age} year", "closure": f"{days} day"}}


DECK = {
    "deck": {"thickness": "400 mm", "cover": cover("lane")},
    "concrete": {
        "diffusion": "1e-12 m^2/s",
        "factors": {"site": {"dist": "lognormal", "mean": 1, "cov": 0.3, "scope": "structure"}},
    },
    "exposure": {"surface_chloride": 1.0},
    "bars": {
        "top": {"threshold": 0.3, "propagation": "5 year"},
        "other": {"threshold": 0.2, "propagation": "5 year"},
    },
    "zones": {
        "lane": {"area": "600 m^2"},
        "shoulder": {"area": "200 m^2", "deck": {"cover": cover("shoulder")}},
    },
    "costs": {
        "currency": "USD",
        "discount_rate": 0.03,
        "repair": 600,
        "repair_share": 1.0,
        "repair_interval": "50 year",
        "traffic_control": "2000 / day",
        "user_delay": "6000 / day",
    },
    "options": {
        "patch": {},
        "today": replacement(40, 30),
        "later": replacement(44, 30) | {"costs": {"forgo_repair": "4 year"}},
        "shoulder": {"zones": {"shoulder": replacement(44, 10)}},
    },
    "analysis": {"horizon": "80 year", "step": "20 year", "age": "40 year", "ratings": LIMITS},
}


def share(zone, years, site, threshold=0.3):
    """The share of a zone's uniform covers that the threshold has reached."""
    depth = 2 * special.erfcinv(threshold) * np.sqrt(DIFFUSION * site * years)
    low, high = COVERS[zone]
    return np.clip((depth - low) / (high - low), 0, 1)


SITES = SITE.ppf((np.arange(2000) + 0.5) / 2000)


def of_whole(years, threshold=0.3):
    return sum(area / 800 * share(zone, years, SITES, threshold) for zone, area in AREAS.items())


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    path = tmp_path_factory.mktemp("owner") / "a.h5"
    return chlordeck.compare([DECK], path, structures=256, samples=256, ranks=1)


@pytest.fixture(scope="module")
def page(result):
    with quoted.without_pictures():
        return quoted.page(chlordeck.report(result, result.file.parent / "report").page)


def test_a_budget_has_each_closure_once_and_adds_up(result):
    for name, days, wait in (("today", 30, 0), ("later", 30, 4), ("shoulder", 10, 4)):
        budget = result.budget[name]
        (closed,) = budget.closures
        assert (closed.traffic_control, closed.user_delay) == (2000 * days, 6000 * days)
        works = sum(each.present_price for each in budget.works)
        bar = result.bar_of(name)
        closures = 8000 * days / 800 / 1.03**wait
        assert bar.present_cost.mean == pytest.approx(works + closures + budget.present_patching)
        assert bar.present_user_delay.mean == pytest.approx(0.75 * closures)


def test_forgone_patching_leaves_nothing_to_demolish(result):
    assert result.budget["later"].present_patching == 0
    assert result.budget["patch"].patching_demolished == 0
    patched = 600 * 200 / 800 * share("shoulder", 44 - 5, SITES).mean()
    assert result.budget["shoulder"].patching_demolished == pytest.approx(patched, rel=0.02)


def test_the_target_is_judged_from_the_works_on(result):
    today, later, patch = (result.highest_shares[n]["top"] for n in ("today", "later", "patch"))
    assert vars(today["initiation"]) == {"from_works": pytest.approx(0), "while_waiting": None}
    assert later["initiation"].from_works == pytest.approx(0)
    assert later["initiation"].while_waiting == pytest.approx(of_whole(44).mean(), abs=0.01)
    assert later["damage"].while_waiting == pytest.approx(of_whole(39).mean(), abs=0.01)
    assert patch["initiation"].from_works == pytest.approx(of_whole(80).mean(), abs=0.01)


def test_the_search_finds_the_last_age_whose_wait_is_within_the_target():
    trials = searched(lambda age: Trial(age, 0, (age - 30) / 100, (), age / 200), 30, 70, 0.2525)
    assert max(each.age for each in trials if each.share <= 0.2525) == 55
    scenario = chlordeck.load_scenario(
        {key: DECK[key] for key in ("deck", "concrete", "exposure", "bars")},
        {"analysis.target_probability": 0.2525},
    )
    assert best_age(trials, scenario) == 50


def test_the_page_has_the_owners_part_apart_from_the_delay(page):
    assert page.cell("^today", "users' delay") == Rounded(6000 * 30 / 800)
    assert page.cell("^today", "traffic control") == Rounded(2000 * 30 / 800)
    assert page.cell("^today", "owner's part") == Rounded(100 + 2000 * 30 / 800)
    assert page.cell("for the owner", "total", "^today") == Rounded(100 * 800 + 2000 * 30)
    assert page.cell("users' delay, 30 days", "total", "^today") == Rounded(6000 * 30)


def test_another_bar_that_misses_the_target_is_named(result, page):
    assert result.ranking[0].name == "later"
    assert result.bars_past_target("later") == ["other"]
    found = page.numbers("up to # % of bar other corrodes, past the target")
    assert found == Rounded(100 * of_whole(80 - 44, 0.2).mean(), abs=1)


@pytest.fixture(scope="module")
def mats():
    """A top mat that never corrodes, beside a black bar. A new deck has no black bar."""
    new = {"cost": 100, "bars": {"other": {"threshold": 2.0}}}
    ages = ["40 year", "45 year", "79 year"]
    changes = {
        "zones": None,
        "bars.top.threshold": 2.0,
        "costs.traffic_control": None,
        "costs.user_delay": None,
        "options": {
            "patch": {},
            "new": {"replacement": new | {"age": ages}},
            "now": {"replacement": new | {"age": "40 year", "cost": 110}},
        },
    }
    scenario = chlordeck.load_scenario(DECK, changes)
    return chlordeck.compare([scenario], structures=256, samples=256, ranks=1)


def test_the_search_for_an_age_holds_every_bar_to_the_target(mats):
    timing = mats.timing["new"]
    waiting = [share("lane", age, SITES, 0.2).mean() for age in (45, 79)]
    assert timing.share_while_waiting[1:] == pytest.approx(waiting, abs=0.03)
    assert timing.last_year_within_target_throughout == 40


def test_works_that_meet_the_target_only_by_coming_late_are_named_with_their_wait(mats):
    shown = quoted.notebook(mats)
    assert "stays within it is “new” at 79 years" in mats.recommendation
    late = 100 * share("lane", 79, SITES, 0.2).mean()
    assert shown.numbers("up to # % corrodes before its works") == Rounded(late, abs=1)
    assert "avoids this is “new” at 40 years, at 100.0" in mats.recommendation


def test_damage_that_is_not_priced_is_stated_and_keeps_the_choice_from_being_clear(mats):
    ages = np.arange(40, 81)
    damaged = [share("lane", age - 5, SITES, 0.2).mean() for age in ages]
    cost = 600 * np.diff(damaged, prepend=0) @ 1.03 ** -(ages - 40.5).clip(0)
    shown = quoted.notebook(mats)
    assert mats.ranking[0].name == "patch"
    assert shown.numbers("would add up to # USD") == Rounded(cost, rel=0.02)
    assert "If each bar is patched on its own, “now” is cheaper." in mats.overturned_by
    assert "The choice is likely" in mats.recommendation
    assert "inspection cannot be judged" in " ".join(str(mats).split())


def chances(damaged):
    return [
        np.mean(damaged <= 0.2),
        np.mean((damaged > 0.2) & (damaged <= 0.5)),
        np.mean(damaged > 0.5),
    ]


def test_a_rating_has_the_probability_of_its_range_of_damage(result):
    patch = result.options["patch"]
    expected = [
        (patch.bars["top"], of_whole(35)),
        (patch.zones["shoulder"].bars["top"], share("shoulder", 35, SITES)),
        (result.options["today"].bars["top"], of_whole(35)),
    ]
    for bar, damaged in expected:
        assert list(bar.ratings.probability) == ["good", "fair", "poor"]
        found = np.array([*bar.ratings.probability.values()])
        assert found.sum(axis=0) == pytest.approx(1)
        today = list(bar.ratings.ages_year).index(TODAY)
        assert found[:, today] == pytest.approx(chances(damaged), abs=0.02)
    assert result.options["today"].bars["top"].ratings.probability["good"][-1] == pytest.approx(1)


def test_the_ratings_are_on_the_page_and_in_a_file_with_their_areas(result, page):
    fair = chances(share("lane", 45, SITES))[1]
    assert page.cell(r"^patch \| fair", "age 50", "^bar top, zone lane") == Rounded(
        100 * fair, abs=2
    )
    rows = quoted.csv_rows(result.file.parent / "report/ratings.csv", option="patch", zone="lane")
    (row,) = (r for r in rows if (r["bar"], r["age_year"], r["rating"]) == ("top", "50", "fair"))
    assert float(row["expected_area_in_rating_m2"]) == pytest.approx(600 * fair, abs=12)
    damaged = 600 * share("lane", 45, SITES).mean()
    assert float(row["mean_damaged_area_m2"]) == pytest.approx(damaged, abs=6)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"analysis.ratings": {"good": 0.1, "fair": 0.3}}, "worst rating.*100 %"),
        ({"analysis.ratings": {"good": 0.1, "fair": 0.1, "poor": 1}}, "same limit"),
        ({"analysis.ratings": {"good": 2, "poor": 1}}, "For 2 %, write 0.02"),
        ({"bars.top": {"threshold": 0.3}, "costs": {"discount_rate": 0}}, "ratings.*propagation"),
    ],
)
def test_ratings_that_leave_a_structure_unrated_are_refused(changes, message):
    with pytest.raises(chlordeck.InputError, match=message):
        chlordeck.load_scenario(DECK, changes)


def test_every_limit_state_is_shown_at_its_worst_including_the_wait():
    """At 40 µm a year, a bar of 16 mm has lost 19 % of its area after 20 years."""
    bar = {"threshold": 0.3, "corrosion_rate": "40 um/year", "section_limit": 0.19}
    deck = {key: DECK[key] for key in ("deck", "concrete", "exposure")} | {
        "bars": {"top": bar},
        "options": {"later": {"replacement": {"age": "60 year", "bars": NEW["bars"]}}},
        "analysis": {"horizon": "80 year", "step": "40 year", "age": "40 year"},
    }
    changes = {"deck.bar_diameter": "16 mm"}
    result = chlordeck.compare([deck], changes=changes, structures=256, samples=256, ranks=1)
    expected = share("lane", 60 - 20, SITES).mean()
    highest = result.highest_shares["later"]["top"]["section_failure"]
    assert highest.while_waiting == pytest.approx(expected, abs=0.01)
    assert f"{100 * highest.while_waiting:.0f} %" in str(result).rpartition("section limit")[2]
