"""The numbers of a recommendation, against a sum of payments over a grid of structures and spots.

A deck is patched until the horizon, or replaced by one whose steel never corrodes.
"""

import numpy as np
import pytest
import quoted
from quoted import FOOT, Rounded

import chlordeck

TODAY = 25
HORIZON = 70
AREA = 800
PRICE = 600
PATCH = 800
AGES = (30, 40, 50)
DECK = {
    "deck": {"thickness": "300 mm", "cover": "50 mm"},
    "concrete": {
        "diffusion": {"dist": "lognormal", "mean": 1e-12, "cov": 0.5, "unit": "m^2/s"},
        "factors": {"site": {"dist": "lognormal", "mean": 1, "cov": 0.3, "scope": "structure"}},
    },
    "exposure": {"surface_chloride": 1.2},
    "bars": {"black": {"threshold": 0.4, "propagation": "6 year"}},
    "costs": {
        "currency": "USD",
        "discount_rate": 0.03,
        "repair": PATCH,
        "repair_share": 1.0,
        "repair_interval": "15 year",
    },
    "options": {
        "patch": {},
        "replace": {
            "replacement": {
                "age": [f"{age} year" for age in AGES],
                "cost": PRICE,
                "service_life": "75 year",
                "bars": {"black": {"threshold": 2.0}},
            }
        },
    },
    "analysis": {
        "horizon": f"{HORIZON} year",
        "step": "10 year",
        "age": f"{TODAY} year",
        "area": f"{AREA} m^2",
    },
}
MIDPOINTS = (np.arange(400) + 0.5) / 400
FACTORS = quoted.lognormal(1, 0.3).ppf(MIDPOINTS)
DIFFUSION = np.outer(FACTORS, quoted.lognormal(1e-12, 0.5).ppf(MIDPOINTS))
#: Structure × spot.
START = quoted.initiation_age(0.05, DIFFUSION, 0.4 / 1.2)
#: Structure × spot × round. What is damaged already is patched today.
PATCHED_AT = np.maximum(START + 6, TODAY)[..., None] + 15 * np.arange(3)
EVERYWHERE = ["terminal", "notebook", "print", "page"]
#: What sampling may add to the rounding of a cost, as a share of it, and of a percentage.
COST_ERROR = 0.01
POINTS = 1.0


def discounted(price, age):
    return price * 1.03 ** (TODAY - age)


def patching(until):
    """Each structure's present cost of the patches before an age."""
    return (discounted(PATCH, PATCHED_AT) * (until > PATCHED_AT)).sum(axis=2).mean(axis=1)


def credit(age):
    return discounted(PRICE * (1 - (HORIZON - age) / 75), HORIZON)


def works(age):
    return discounted(PRICE, age) - credit(age)


PATCHED = patching(HORIZON)
REPLACED = {age: works(age) + patching(age) for age in AGES}
BEST_AGE = min(AGES, key=lambda age: REPLACED[age].mean())
BEST = REPLACED[BEST_AGE]


def money(*amounts):
    return Rounded(*amounts, rel=COST_ERROR)


def difference(amount):
    """Of two costs, whose errors it inherits."""
    return Rounded(amount, abs=COST_ERROR * BEST.mean() / 2)


def percent(*shares):
    return Rounded(100 * np.hstack(shares), abs=POINTS)


def compared(changes):
    """From fewer structures and spots than the results that are held to the grid."""
    return chlordeck.compare([DECK], changes=changes, structures=256, samples=128, ranks=1)


def overturning(result):
    return quoted.Shown(" ".join(result.overturned_by))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("options")


@pytest.fixture(scope="module")
def shown(folder):
    sizes = ("--structures", 512, "--samples", 1024)
    return quoted.everywhere(folder, "compare", quoted.write(folder, DECK), *sizes)


@pytest.mark.parametrize("place", EVERYWHERE)
def test_the_lowest_cost_is_given_per_square_metre_and_in_all(shown, place):
    assert shown[place].numbers("lowest.{0,30}replace. at # years") == Rounded(BEST_AGE)
    found = shown[place].numbers("at # USD/m², or # USD in all")
    assert found == money(BEST.mean(), AREA * BEST.mean())
    lead = PATCHED.mean() - BEST.mean()
    assert shown[place].numbers("patch., costs # USD/m² more") == difference(lead)
    assert shown[place].numbers("is the cheapest in # %") == percent(np.mean(BEST < PATCHED))


@pytest.mark.parametrize("place", EVERYWHERE)
def test_a_wait_past_the_target_names_the_cheapest_age_that_avoids_it(shown, place):
    assert shown[place].numbers("waiting for them, up to # %") == percent(
        np.mean(START <= BEST_AGE)
    )
    meeting = [age for age in AGES if np.mean(age >= START) <= 0.25]
    age = min(meeting, key=lambda age: REPLACED[age].mean())
    found = shown[place].numbers("avoids this is .replace. at # years, at # USD")
    assert found[:1] == Rounded(age)
    assert found[1:] == money(REPLACED[age].mean())


@pytest.mark.parametrize("place", EVERYWHERE)
def test_each_option_has_its_shares_its_cost_and_its_chance(shown, place):
    options = [("^patch", PATCHED, BEST), ("^replace", BEST, PATCHED)]
    for row, own, other in options:
        band = np.quantile(own, [0.05, 0.95])
        assert shown[place].cell(row, "present cost") == Rounded(own.mean(), band, rel=0.02)
        assert shown[place].cell(row, "cheapest in") == percent(np.mean(own < other))
    assert shown[place].cell("^patch", "most that corrodes") == percent(np.mean(START <= HORIZON))
    assert shown[place].cell("^replace", "most that corrodes") == percent(0)
    assert shown[place].cell("^replace", "while waiting") == percent(np.mean(START <= BEST_AGE))
    damaged = np.mean(START + 6 <= HORIZON, axis=1)
    assert shown[place].cell("^patch", "damaged") == percent(
        np.quantile(damaged, [0.5, 0.05, 0.95])
    )
    assert shown[place].cell("^replace", "damaged") == percent(0, 0, 0)


@pytest.mark.parametrize("place", ["terminal", "page"])
def test_acting_early_and_waiting_have_their_price(shown, place):
    assert shown[place].numbers("is cheapest at # years") == Rounded(BEST_AGE)
    for verb, age in (("acting at", AGES[0]), ("waiting until", AGES[-1])):
        extra = REPLACED[age].mean() - BEST.mean()
        assert shown[place].numbers(f"{verb} {age} costs # USD/m²") == difference(extra)
    last = max(age for age in AGES if np.mean(age >= START) <= 0.25)
    assert shown[place].numbers("can wait until the age of #") == Rounded(last)


@pytest.mark.parametrize("place", ["terminal", "page"])
def test_perfect_information_saves_what_choosing_for_each_structure_would(shown, place):
    saving = BEST.mean() - np.min([PATCHED, *REPLACED.values()], axis=0).mean()
    found = shown[place].numbers("would save # USD/m², or # USD in all")
    assert found == Rounded(saving, AREA * saving, rel=0.03)


@pytest.mark.parametrize("place", ["terminal", "page"])
def test_the_choice_turns_where_the_two_costs_cross(shown, place):
    crossing = FACTORS[np.argmax(BEST < PATCHED)]
    assert shown[place].numbers("is below about #") == Rounded(crossing, rel=0.01)
    assert shown[place].numbers("a chance of # %") == percent(np.mean(PATCHED < BEST))


@pytest.mark.parametrize("place", ["terminal", "page"])
def test_the_prices_that_overturn_the_choice_are_those_of_equal_cost(shown, place):
    """They are rounded up to a whole percent, and hold at whichever age is then the cheapest."""
    room = {age: PATCHED.mean() - patching(age).mean() for age in AGES}
    dearer_works = max(room[age] / works(age) for age in AGES) - 1
    cheaper_patches = 1 - min(works(age) / room[age] for age in AGES)
    assert shown[place].numbers("alone cost # % more") == percent(dearer_works + 0.005)
    assert shown[place].numbers("patching costs # % less") == percent(cheaper_patches + 0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    "pattern, key, price, sign",
    [
        ("alone cost # % more", "options.replace.replacement.cost", PRICE, 1),
        ("patching costs # % less", "costs.repair", PATCH, -1),
    ],
)
def test_the_choice_turns_at_the_stated_price_and_not_before(pattern, key, price, sign):
    """It is rounded up, and may be a point out, since other ages are tried on fewer structures."""
    stated = int(*overturning(compared({})).numbers(pattern))
    for change, winner in ((stated - 2, "replace"), (stated + 1, "patch")):
        assert compared({key: price * (1 + sign * change / 100)}).ranking[0].name == winner


def test_dearer_patching_overturns_a_choice_to_patch():
    result = compared({"costs.repair": PATCH / 2})
    least_ratio = min(works(age) / (PATCHED - patching(age)).mean() for age in AGES)
    found = overturning(result).numbers("patching costs # % more")
    assert found == Rounded(100 * (2 * least_ratio - 1) + 0.5, abs=2 * POINTS)


def test_a_budget_lists_works_and_patching_at_todays_prices(shown):
    page = shown["page"]
    for start, end in ((25, 35), (45, 55), (65, 70)):
        spent = PATCH * ((start <= PATCHED_AT) & (end > PATCHED_AT)).sum(axis=2).mean()
        assert page.cell(f"^{start} to {end}", "USD/m²", "^patch") == money(spent)
        assert page.cell(f"^{start} to {end}", "total", "^patch") == money(AREA * spent)
    row = rf"^{BEST_AGE} \| replacement"
    for column, value in (("area", AREA), ("USD/m²", PRICE), ("total", AREA * PRICE)):
        assert page.cell(row, column, "^replace") == Rounded(value)
    spent = PRICE + PATCH * (PATCHED_AT < BEST_AGE).sum(axis=2).mean()
    assert page.cell("in all", "USD/m²", "^replace") == money(spent)
    assert page.cell("in all", "total", "^replace") == money(AREA * spent)


def test_the_present_cost_is_works_less_their_credit_plus_patching(shown):
    page = shown["page"]
    assert page.numbers("the works cost #") == Rounded(discounted(PRICE, BEST_AGE))
    assert page.numbers("credited with #") == Rounded(credit(BEST_AGE))
    assert page.numbers("and the patching costs #") == money(patching(BEST_AGE).mean())


def test_a_budget_says_what_it_spends_on_patches_that_are_demolished(shown):
    spent = PATCH * (PATCHED_AT < BEST_AGE).sum(axis=2).mean()
    present = patching(BEST_AGE).mean()
    found = shown["page"].numbers("demolish take # USD/m², or # USD in all, which is # USD")
    assert found == money(spent, AREA * spent, present)
    assert shown["page"].numbers("demolish are # % of its cost") == percent(present / BEST.mean())


def test_each_age_that_was_tried_is_listed_with_its_cost_and_share(shown, folder):
    rows = quoted.csv_rows(folder / "report/timing.csv")
    assert [row["age_year"] for row in rows] == Rounded(AGES)
    assert [row["present_cost_mean"] for row in rows] == money([REPLACED[a].mean() for a in AGES])
    shares = [np.mean(age >= START) for age in AGES]
    assert [row["share_while_waiting"] for row in rows] == Rounded(shares, abs=POINTS / 100)
    assert [float(row["highest_share"]) for row in rows] == pytest.approx([0] * 3, abs=1e-9)


def test_square_feet_change_the_rates_and_leave_the_totals(tmp_path):
    result = compared({"analysis.units": "US"})
    with quoted.without_pictures():
        page = quoted.page(chlordeck.report(result, tmp_path).page)
    found = page.numbers("at # USD/ft², or # USD in all")
    assert found == money(BEST.mean() * FOOT**2, AREA * BEST.mean())
    cells = {"ft²\\)": AREA / FOOT**2, "USD/ft²": PRICE * FOOT**2, "total": AREA * PRICE}
    for column, value in cells.items():
        assert page.cell(rf"^{BEST_AGE} \| replacement", column, "^replace") == Rounded(value)


def test_the_lead_has_the_interval_of_a_mean_over_the_structures(shown, folder):
    (row,) = quoted.csv_rows(folder / "report/ranking.csv", name="patch")
    half = (float(row["extra_cost_high"]) - float(row["extra_cost_low"])) / 2
    assert half == pytest.approx(1.96 * np.std(PATCHED - BEST) / np.sqrt(512), rel=0.05)
