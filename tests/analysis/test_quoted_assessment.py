"""The numbers that are shown of an assessment, against Bayes' rule on a grid.

The coefficient is lognormal from spot to spot, and one lognormal factor on it is the structure's
unknown. A structure's share is then a normal cdf in the logarithm of the age.
"""

import numpy as np
import pytest
import quoted
from quoted import FOOT, Rounded
from scipy import optimize, special, stats

import chlordeck

TODAY = 25
HORIZON = 90
PROPAGATION = 6
#: Each zone's cover (m) and area (m²).
ZONES = {"lanes": (0.055, 600), "shoulder": (0.045, 200)}
DECK = {
    "deck": {"thickness": "300 mm", "cover": "55 mm"},
    "concrete": {
        "diffusion": {"dist": "lognormal", "mean": 1e-12, "cov": 0.5, "unit": "m^2/s"},
        "factors": {"site": {"dist": "lognormal", "mean": 1, "cov": 0.3, "scope": "structure"}},
    },
    "exposure": {"surface_chloride": 1.2},
    "bars": {"black": {"threshold": 0.4, "propagation": f"{PROPAGATION} year"}},
    "costs": {
        "currency": "USD",
        "discount_rate": 0.03,
        "repair": 600,
        "repair_share": 1.0,
        "repair_interval": "15 year",
    },
    "zones": {
        "lanes": {"area": "600 m^2"},
        "shoulder": {"area": "200 m^2", "deck": {"cover": "45 mm"}},
    },
    "surveys": [
        {"age": "20 year", "corroding": 4, "spots": 60, "zone": "shoulder"},
        {"age": "25 year", "damaged": "3 %", "error": "2 %"},
    ],
    "analysis": {"horizon": f"{HORIZON} year", "step": "10 year", "age": f"{TODAY} year"},
}
SPOT = quoted.lognormal(1e-12, 0.5)
#: Structures that are equally likely before the surveys.
FACTORS = quoted.lognormal(1, 0.3).ppf((np.arange(4000) + 0.5) / 4000)
BEFORE = np.full(len(FACTORS), 1 / len(FACTORS))
BAND = r"# % \(# to #\)"
#: What sampling may add to the rounding: to a share, as part of the whole, and to a life or a cost.
SHARE_ERROR = 0.004
RELATIVE_ERROR = 0.01
EVERYWHERE = ["terminal", "notebook", "print", "page"]


def share(age, factor=FACTORS, zone=None):
    if zone is None:
        return sum(area * share(age, factor, name) for name, (_, area) in ZONES.items()) / 800
    least_diffusion = quoted.initiation_age(ZONES[zone][0], 1.0, 0.4 / 1.2) / age
    return SPOT.sf(least_diffusion / factor)


def posterior():
    count = stats.binom.pmf(4, 60, share(20, zone="shoulder"))
    weights = count * stats.norm.pdf(0.03, share(25 - PROPAGATION), 0.02)
    return weights / weights.sum()


AFTER = posterior()


def factor_band(weights=AFTER):
    """The median, and the 5 and 95 % quantiles. Shares and costs rise with the factor."""
    return np.interp([0.5, 0.05, 0.95], np.cumsum(weights), FACTORS)


def share_band(age, zone=None, weights=AFTER):
    return share(age, factor_band(weights), zone)


def percent(shares):
    return Rounded(100 * shares, abs=100 * SHARE_ERROR)


def area(shares, whole):
    return Rounded(whole * shares, abs=whole * SHARE_ERROR)


def life_band(zone=None, weights=AFTER):
    def life(factor):
        return optimize.brentq(lambda age: share(age, factor, zone) - 0.25, 1, 500)

    median, low, high = factor_band(weights)
    return np.array([life(median), life(high), life(low)])


def cost(factors):
    diffusion = np.outer(factors, SPOT.ppf((np.arange(200) + 0.5) / 200))
    total = 0.0
    for cover, size in ZONES.values():
        damage = quoted.initiation_age(cover, diffusion, 0.4 / 1.2) + PROPAGATION
        ages = damage[..., None] + 15 * np.arange(6)
        total += size / 800 * (600 * 1.03**-ages * (ages < HORIZON)).sum(axis=2).mean(axis=1)
    return total


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("assessment")


@pytest.fixture(scope="module")
def shown(folder):
    sizes = ("--structures", 1024, "--samples", 2048)
    return quoted.everywhere(folder, "assess", quoted.write(folder, DECK), *sizes)


@pytest.mark.parametrize("place", EVERYWHERE)
@pytest.mark.parametrize("state, delay", [("corroding", 0), ("damaged", PROPAGATION)])
def test_todays_area_is_the_share_of_the_whole(shown, place, state, delay):
    found = shown[place].numbers(rf"{state} today.{{0,20}}? {BAND}, or # m² \(# to #\)")
    assert found[:3] == percent(share_band(TODAY - delay))
    assert found[3:] == area(share_band(TODAY - delay), 800)


@pytest.mark.parametrize("place", EVERYWHERE)
def test_life_ends_when_the_share_reaches_the_target(shown, place):
    lives = life_band()
    band = r":? # years \(# to #\)"
    found = shown[place].numbers(f"until 25 % corrodes{band}")
    assert found == Rounded(lives, rel=RELATIVE_ERROR)
    found = shown[place].numbers(f"25 % is damaged{band}")
    assert found == Rounded(lives + PROPAGATION, rel=RELATIVE_ERROR)
    found = shown[place].numbers(f"remaining life{band}")
    assert found == Rounded(lives - TODAY, abs=RELATIVE_ERROR * lives[0])
    assert shown[place].numbers("today, at # years") == Rounded(TODAY)


@pytest.mark.parametrize("place", EVERYWHERE)
def test_cost_is_the_mean_over_the_structures_with_their_band(shown, place):
    mean = np.average(cost(FACTORS[5::10]), weights=AFTER[5::10])
    found = shown[place].numbers(r"present cost, USD/m²:? # \(# to #\)")
    assert found == Rounded(mean, cost(factor_band()[1:]), rel=RELATIVE_ERROR)


@pytest.mark.parametrize("place", ["terminal", "page"])
@pytest.mark.parametrize("zone, whole", [(None, 800), ("lanes", 600), ("shoulder", 200)])
def test_outlook_has_each_zones_own_share_and_area(shown, place, zone, whole):
    for years, when in ((0, "today"), (10, "in 10 years"), (30, "in 30 years")):
        row = rf"{zone or 'whole'}, {whole} m².*?{when}"
        found = shown[place].numbers(row + rf" {BAND} # m² \(# to #\)" * 2)
        corroding = share_band(TODAY + years, zone)
        damaged = share_band(TODAY + years - PROPAGATION, zone)
        assert found[0:3] == percent(corroding)
        assert found[3:6] == area(corroding, whole)
        assert found[6:9] == percent(damaged)
        assert found[9:] == area(damaged, whole)


@pytest.mark.parametrize("place", ["terminal", "page"])
@pytest.mark.parametrize("zone", ZONES)
def test_a_zone_has_a_remaining_life_of_its_own(shown, place, zone):
    lives = life_band(zone)
    found = shown[place].numbers(rf"{zone}, # years \(# to #\)")
    assert found == Rounded(np.maximum(lives - TODAY, 0), abs=RELATIVE_ERROR * lives[0])


def test_shares_by_year_are_given_before_and_after_the_surveys(shown, folder):
    terminal = shown["terminal"]
    assert terminal.cell("^40 ", "^corroding$") == percent(share_band(40))
    assert terminal.cell("^40 ", "before") == percent(share_band(40, weights=BEFORE))
    assert terminal.cell("^40 ", "damaged") == percent(share_band(40 - PROPAGATION))
    for state, weights in (("before", BEFORE), ("after", AFTER)):
        wanted = {"event": "initiation", "observations": state, "year": "40", "zone": "lanes"}
        (row,) = quoted.csv_rows(folder / "report/share.csv", **wanted)
        found = [row[f"share_{name}"] for name in ("mean", "median", "low", "high")]
        mean = weights @ share(40, zone="lanes")
        assert found == Rounded(mean, share_band(40, "lanes", weights), abs=SHARE_ERROR)


def test_what_was_expected_today_without_the_surveys_is_the_priors(shown):
    expected = percent(share_band(TODAY, weights=BEFORE))
    for place in ("terminal", "page"):
        assert shown[place].cell("corroding today", "before")[:3] == expected


@pytest.mark.parametrize(
    "survey, age, found, zone, started_by",
    [("survey 1", 20, 4 / 60, "shoulder", 20), ("survey 2", 25, 0.03, None, 25 - PROPAGATION)],
)
def test_a_survey_stands_beside_the_share_of_its_zone(shown, survey, age, found, zone, started_by):
    page = shown["page"]
    assert page.cell(survey, "^age") == Rounded(age)
    assert page.cell(survey, "found") == Rounded(100 * found)
    assert page.cell(survey, "before") == percent(share_band(started_by, zone, BEFORE))
    assert page.cell(survey, "after") == percent(share_band(started_by, zone))


def test_what_was_learnt_is_the_narrowing_of_the_factors_band(shown):
    before, after = factor_band(BEFORE), factor_band()
    for column, band in (("before", before), ("after", after)):
        found = list(map(float, shown["page"].cell("site factor", column)))
        assert found == pytest.approx(band, rel=RELATIVE_ERROR)
    narrowing = 100 * np.ptp(after) / np.ptp(before)
    assert shown["page"].numbers("# % as wide") == Rounded(narrowing, abs=1)


@pytest.mark.parametrize("place", ["terminal", "page"])
def test_effective_sample_size_is_kishs(shown, folder, place):
    weights = quoted.stored(folder / "result.h5", "assessment/structures/weight")
    kish = weights.sum() ** 2 / (weights**2).sum()
    assert shown[place].numbers(r"# structures \(effective") == Rounded(len(weights))
    assert shown[place].numbers("effective sample size #") == Rounded(kish)
    assert shown[place].numbers("# spots each") == Rounded(2048)
    assert shown[place].numbers("# surveys") == Rounded(2)


def test_areas_in_us_units_are_square_feet(tmp_path):
    arguments = ("--structures", 256, "--samples", 1024, "--set", "analysis.units=US")
    shown = quoted.terminal(tmp_path, "assess", quoted.write(tmp_path, DECK), *arguments)
    assert shown.numbers("whole, # ft²") == Rounded(800 / FOOT**2)
    found = shown.numbers(r"corroding today.{0,40}? # ft² \(# to #\)")
    assert found == area(share_band(TODAY), 800 / FOOT**2)


def test_a_conflicting_survey_is_set_against_the_priors_extremes():
    survey = {"age": "25 year", "corroding": 59, "spots": 60, "zone": "shoulder"}
    result = chlordeck.assess(DECK | {"surveys": [survey]}, samples=1024, structures=512, ranks=1)
    shown = quoted.notebook(result)
    assert shown.numbers(r"# of # spots \(# %\) at # years") == Rounded(59, 60, 100 * 59 / 60, 25)
    extremes = share(25, quoted.lognormal(1, 0.3).ppf([0.001, 0.999]), "shoulder")
    assert shown.numbers("# to # % can be expected") == Rounded(100 * extremes, rel=0.05, abs=0.1)
    factors = np.linspace(1, 5, 2000)
    weights = stats.binom.pmf(59, 60, share(25, factors, "shoulder"))
    weights *= quoted.lognormal(1, 0.3).pdf(factors)
    needed = np.interp(0.5, np.cumsum(weights) / weights.sum(), factors)
    shown = quoted.Shown(" ".join(result.conflicts))
    assert shown.numbers("near #") == Rounded(needed, rel=RELATIVE_ERROR)
    expected = quoted.lognormal(1, 0.3).ppf([0.001, 0.999])
    assert shown.numbers("it expects # to #") == Rounded(expected, rel=0.1)


def test_a_core_is_missed_by_its_residuals_about_the_best_curve(tmp_path):
    """Only the coefficient is free, and the residuals are in units of the stated error."""
    depths = np.array([15.0, 25, 35, 45])

    def curve(depths, diffusion):
        return 1.2 * special.erfc(depths / 2000 / np.sqrt(1e-12 * diffusion * quoted.YEAR * TODAY))

    chloride = curve(depths, 1.0) + np.array([0.06, -0.06, 0.05, -0.05])
    best, _ = optimize.curve_fit(curve, depths, chloride)
    miss = np.sqrt(np.mean((chloride - curve(depths, *best)) ** 2))
    core = {
        "age": f"{TODAY} year",
        "zone": "lanes",
        "depths": [f"{depth} mm" for depth in depths],
        "chloride": chloride.tolist(),
        "error": 0.024,
    }
    tables = DECK | {"surveys": [], "cores": [core]}
    result = chlordeck.assess(tables, tmp_path / "result.h5", samples=512, structures=256, ranks=1)
    page = quoted.report(result.file)
    assert page.cell("^core 1", "after") == Rounded(miss / 0.024, rel=0.01)
    found = page.numbers("misses it by # on average, against an error of #")
    assert found == Rounded(miss, 0.024, rel=0.01)


def test_without_unknowns_the_sampling_error_is_that_between_the_groups_of_spots():
    """For a mean, the jackknife is the plain standard error. A life's follows from the slope."""
    changes = {"concrete.factors": None, "zones": None, "surveys": None}
    result = chlordeck.assess(chlordeck.load_scenario(DECK, changes), samples=256, ranks=1)
    (counts,) = quoted.stored(result.file, "assessment/structures/bars/black/initiation/counts")
    shares = counts[:, :-1] / counts[:, -1:]
    assert result.sampling.share_error == pytest.approx(stats.sem(shares).max())
    pooled = shares.mean(axis=0)
    others = (shares.sum(axis=0) - shares) / (len(shares) - 1)
    levels = [np.interp(0.25, each, pooled) for each in others]
    lives = quoted.initiation_age(0.055, SPOT.isf(levels), 0.4 / 1.2)
    jackknife = np.sqrt(len(lives) - 1) * stats.variation(lives)
    assert result.sampling.life_error == pytest.approx(jackknife, rel=0.25)


def test_the_sampling_error_covers_damage_that_varies_where_initiation_does_not():
    delay = {"dist": "uniform", "min": 1, "max": 30, "unit": "year"}
    changes = {"concrete": {"diffusion": "3e-12 m^2/s"}, "zones": None, "surveys": None}
    scenario = chlordeck.load_scenario(DECK, changes | {"bars.black.propagation": delay})
    result = chlordeck.assess(scenario, samples=256, ranks=1)
    (counts,) = quoted.stored(result.file, "assessment/structures/bars/black/damage/counts")
    error = stats.sem(counts[:, :-1] / counts[:, -1:]).max()
    assert 0 < error == pytest.approx(result.sampling.share_error)


@pytest.mark.parametrize("place", ["terminal", "page"])
def test_the_sampling_error_is_shown_in_percent_of_what_the_json_has(shown, folder, place):
    sampling = chlordeck.read_result(folder / "result.h5").to_dict()["sampling"]
    errors = Rounded(100 * sampling["share_error"], 100 * sampling["life_error"])
    assert shown[place].numbers("# points of a share, and # % of a life") == errors


def test_a_life_past_the_horizon_leaves_more_than_the_years_until_then():
    scenario = chlordeck.load_scenario(DECK, {"analysis.horizon": "28 year", "surveys": None})
    shown = quoted.notebook(chlordeck.assess(scenario, samples=256, structures=256, ranks=1))
    assert shown.numbers("remaining life: more than # years") == Rounded(28 - TODAY)
    assert shown.numbers("corrodes: more than # years") == Rounded(28)


@pytest.mark.slow
def test_few_spots_of_a_cracked_deck_get_their_error_and_their_length_stated(tmp_path):
    changes = {
        "cracks": {"model": "boundary", "depth": "25 mm", "spacing": "3 m"},
        "deck.length": "2.5 m",
        "concrete.factors": None,
        "zones": None,
        "surveys": None,
    }
    scenario = chlordeck.load_scenario(DECK, changes)
    result = chlordeck.assess(scenario, tmp_path / "result.h5", samples=64, ranks=1)
    page = quoted.report(result.file)
    assert page.numbers("patches that are # m long") == Rounded(2.5)
    errors = Rounded(100 * result.sampling.share_error, 100 * result.sampling.life_error)
    assert page.numbers("up to # points of a share, and # % of a life") == errors


@pytest.mark.slow
def test_the_interpolations_error_is_shown_in_points_of_what_the_json_has(tmp_path):
    build_up = {"dist": "uniform", "min": 2, "max": 40, "unit": "year", "scope": "structure"}
    tables = {name: DECK[name] for name in ("deck", "bars", "analysis")}
    tables["concrete"] = {"diffusion": DECK["concrete"]["diffusion"]}
    tables["exposure"] = {"surface_chloride": 1.2, "build_up": build_up}
    file = quoted.write(tmp_path, tables)
    arguments = ("--samples", 64, "--structures", 256, "--ranks", 1, "-o", "result.h5")
    shown = quoted.terminal(tmp_path, "assess", file, *arguments)
    sampling = chlordeck.read_result(tmp_path / "result.h5").to_dict()["sampling"]
    assert sampling["interpolation_error"] > 0.002
    assert shown.numbers("more than # points") == Rounded(100 * sampling["interpolation_error"])
    assert shown.numbers("from # solves") == Rounded(sampling["solves"])
    assert shown.numbers("In # solved for a test") == Rounded(sampling["tested_structures"])
