"""The numbers that are shown of a run, against erfc and NumPy on the run's own draws."""

import h5py
import numpy as np
import pytest
import quoted
from quoted import FOOT, INCH, YEAR, Rounded, life_with_interval, percent_with_interval
from scipy import special, stats

import chlordeck

SAMPLES = 400
HORIZON = 60
TODAY = 17
TARGET = 0.25
DECK = {
    "deck": {
        "thickness": "300 mm",
        "cover": {"dist": "lognormal", "mean": 50, "cov": 0.15, "max": 120, "unit": "mm"},
        "bar_diameter": "16 mm",
        "length": "2 m",
    },
    "concrete": {"diffusion": {"dist": "lognormal", "mean": 1.5e-12, "cov": 0.4, "unit": "m^2/s"}},
    "correlation": [{"between": ["deck.cover", "concrete.diffusion"], "rank": 0.3}],
    "exposure": {"surface_chloride": 1.2},
    "bars": {
        "black": {
            "threshold": 0.4,
            "corrosion_rate": "20 um/year",
            "critical_loss": "0.12 mm",
            "section_limit": 0.1,
            "cost": 15,
        }
    },
    "costs": {
        "currency": "USD",
        "discount_rate": 0.03,
        "inflation": 0.01,
        "construction": 120,
        "repair": 400,
        "repair_share": 0.25,
        "repair_interval": "12 year",
    },
    "analysis": {
        "solver": "analytic",
        "samples": SAMPLES,
        "horizon": f"{HORIZON} year",
        "step": "10 year",
        "age": f"{TODAY} year",
    },
}
#: From initiation: until 0.12 mm of the radius is gone, and until a tenth of the area is.
TO_DAMAGE = 0.12 / 0.02
TO_FAILURE = 8 * (1 - np.sqrt(0.9)) / 0.02
EVERYWHERE = ["terminal", "notebook", "print", "page"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("run")


@pytest.fixture(scope="module")
def shown(folder):
    return quoted.everywhere(folder, "run", quoted.write(folder, DECK))


@pytest.fixture(scope="module")
def cover(shown, folder):
    return quoted.stored(folder / "result.h5", "inputs/deck.cover")


@pytest.fixture(scope="module")
def diffusion(shown, folder):
    return quoted.stored(folder / "result.h5", "inputs/concrete.diffusion")


@pytest.fixture(scope="module")
def start(cover, diffusion):
    return quoted.initiation_age(cover, diffusion, 0.4 / 1.2)


def repairs(start, before=HORIZON):
    """Each sample's present cost of the repairs that are made before an age."""
    ages = start[:, None] + TO_DAMAGE + 12 * np.arange(6)
    return (400 * 0.25 * (1.01 / 1.03) ** ages * (ages < before)).sum(axis=1)


def cost(start):
    return 120 + 15 + repairs(start)


def steel_left(start, age):
    """The mean share of the area, and its 5, 50 and 95 % quantiles."""
    left = (1 - 0.02 * np.maximum(age - start, 0) / 8) ** 2
    return np.array([left.mean(), *np.quantile(left, [0.05, 0.5, 0.95])])


def chloride(depth, diffusion, age):
    return 1.2 * special.erfc(depth / (2 * np.sqrt(diffusion * YEAR * age)))


@pytest.mark.parametrize("place", EVERYWHERE)
def test_service_life_is_the_quantile_of_the_ages_and_todays_age_is_taken_off(shown, start, place):
    life = life_with_interval(start, TARGET)
    assert shown[place].numbers(r"# years \(# to #\)") == Rounded(life)
    assert shown[place].numbers("# years left at the age of #") == Rounded(life[0] - TODAY, TODAY)
    assert shown[place].numbers("(?:probability is|Pf =|target of) # %") == Rounded(100 * TARGET)
    assert shown[place].numbers("# (?:samples|random)") == Rounded(SAMPLES)


@pytest.mark.parametrize("age", [10, 30, 60])
def test_pf_is_the_share_of_samples_that_have_started(shown, start, age):
    pf = Rounded(percent_with_interval(start <= age))
    assert shown["terminal"].cell(f"^{age} ", "black", "initiation") == pf
    assert shown["page"].cell(f"^{age} ", "black", "Pf") == pf


@pytest.mark.parametrize("place", EVERYWHERE)
def test_pf_is_singled_out_at_the_horizon_and_today(shown, start, place):
    last = Rounded(percent_with_interval(start <= HORIZON))
    assert shown[place].numbers(rf"At {HORIZON} years it is # \(#-#\)") == last
    today = Rounded(percent_with_interval(start <= TODAY))
    assert shown[place].numbers(r"Today it is # \(#-#\)") == today


@pytest.mark.parametrize("event, delay", [("damage", TO_DAMAGE), ("section failure", TO_FAILURE)])
def test_later_events_follow_initiation_at_the_rate_of_corrosion(shown, start, event, delay):
    pf = Rounded(percent_with_interval(start + delay <= 40))
    assert shown["terminal"].cell("^40 ", "black", event) == pf
    life = life_with_interval(start + delay, TARGET)
    pattern = rf"(?:time to {event}|{event} reaches).{{0,45}}? # years \(# to #\); # years left"
    for place in ("terminal", "page"):
        assert shown[place].numbers(pattern) == Rounded(life, life[0] - TODAY)


def test_steel_that_is_left_is_a_circle_of_shrinking_radius(shown, start, folder):
    columns = ("mean", "^5 %", "median", "95 %")
    found = [shown["terminal"].cell("black", each, f"left at {HORIZON}")[0] for each in columns]
    assert found == Rounded(100 * steel_left(start, HORIZON))
    (row,) = quoted.csv_rows(folder / "report/remaining-area.csv", year="40")
    assert [row[key] for key in ("mean", "p05", "p50", "p95")] == Rounded(steel_left(start, 40))


@pytest.mark.parametrize("place", EVERYWHERE)
def test_mean_cost_is_the_sum_of_discounted_payments(shown, start, place):
    mean = quoted.mean_with_interval(cost(start))
    assert shown[place].numbers(r"present cost: # \(# to #\) USD/m²") == Rounded(mean)


def test_cost_has_the_spread_and_the_parts_of_the_samples(shown, start):
    middle = Rounded(np.quantile(cost(start), [0.05, 0.95]))
    mean = Rounded(quoted.mean_with_interval(cost(start)))
    parts = {"construction": 120, "steel": 15, "treatments": 0, "repairs": repairs(start).mean()}
    for place in (shown["terminal"], shown["page"]):
        assert place.cell("black", "^mean", "cost") == mean
        assert place.cell("black", "middle 90", "cost") == middle
        assert place.cell("black", "sd", "cost") == Rounded(cost(start).std(ddof=1))
        for part, value in parts.items():
            assert place.cell("black", part, "cost") == Rounded(value)


def test_cost_over_time_counts_what_has_been_paid(start, folder):
    (row,) = quoted.csv_rows(folder / "report/cost-over-time.csv", year="30")
    assert [row["black"]] == Rounded(135 + repairs(start, before=30).mean(), rel=1e-6)


def test_inputs_are_shown_as_given_beside_their_draws(shown, cover, diffusion):
    page = shown["page"]
    assert page.numbers("length of bar of # m") == Rounded(2)
    assert page.cell(r"^cover \| mm", "given") == Rounded(50, 7.5, 120)
    assert page.cell(r"^diffusion.*10⁻¹² m²/s", "given") == Rounded(1.5, 0.6)
    assert page.cell(r"^corrosion rate.*um/year", "given") == Rounded(20)
    for row, draws in (("^cover", 1e3 * cover), ("^diffusion", 1e12 * diffusion)):
        assert page.cell(row, "mean of") == Rounded(draws.mean())
        assert page.cell(row, "sd of") == Rounded(draws.std(ddof=1))


def test_the_stated_correlation_is_that_of_the_draws(shown, cover, diffusion):
    drawn = stats.spearmanr(cover, diffusion).statistic
    found = shown["page"].numbers("a rank correlation of #")
    assert found == Rounded(drawn, abs=2 / np.sqrt(SAMPLES))


def test_files_and_frames_have_pf_beta_and_the_mean_chloride(start, cover, diffusion, folder):
    pf = percent_with_interval(start <= 30) / 100
    beta = stats.norm.isf(pf[0])
    exact = [*pf, beta, chloride(cover, diffusion, 30).mean()]
    columns = ["pf", "pf_low", "pf_high", "beta", "concentration_mean"]
    (row,) = quoted.csv_rows(folder / "report/probability.csv", event="initiation", year="30")
    assert [row[name] for name in columns] == Rounded(exact, rel=1e-6)
    frame = chlordeck.read_result(folder / "result.h5").to_pandas()
    assert frame.loc[("black", 30), columns].tolist() == pytest.approx(exact)
    assert frame.loc[("black", 30), "damage_pf"] == np.mean(start + TO_DAMAGE <= 30)
    (row,) = quoted.csv_rows(folder / "report/service-life.csv")
    lives = [row[name] for name in ("service_life_year", "low_year", "high_year")]
    assert lives == Rounded(life_with_interval(start, TARGET), rel=1e-6)


def test_chloride_against_depth_has_the_quantiles_of_erfc(diffusion, folder):
    row = quoted.csv_rows(folder / "report/chloride-depth.csv", year=str(TODAY))[15]
    exact = np.quantile(chloride(float(row["depth_mm"]) / 1e3, diffusion, TODAY), [0.05, 0.5, 0.95])
    assert [row[f"chloride_p{level}"] for level in ("05", "50", "95")] == Rounded(exact, rel=1e-6)


def test_rank_correlation_is_spearmans_with_bonett_and_wrights_interval(cover, diffusion, folder):
    rank = stats.spearmanr(cover, 0.4 - chloride(cover, diffusion, 30)).statistic
    half = 1.959964 * np.sqrt((1 + rank**2 / 2) / (SAMPLES - 3))
    ends = np.tanh(np.arctanh(rank) + np.array([-half, half]))
    (file,) = (folder / "report").glob("*sensitivity.csv")
    (row,) = quoted.csv_rows(file, input="deck.cover", year="30")
    assert [row["rank_correlation"], row["low"], row["high"]] == Rounded(rank, ends, rel=1e-6)


@pytest.mark.slow
def test_us_units_are_inches_feet_and_square_feet(tmp_path, start, cover):
    settings = ("--set", "analysis.units=US")
    shown = quoted.everywhere(tmp_path, "run", quoted.write(tmp_path, DECK), *settings)
    mean = Rounded(quoted.mean_with_interval(cost(start)) * FOOT**2)
    assert shown["terminal"].cell("black", "mean", "USD/ft²") == mean
    assert shown["notebook"].numbers(r"cost: # \(# to #\) USD/ft²") == mean
    page = shown["page"]
    assert page.cell("black", "^mean", "USD/ft²") == mean
    assert page.numbers("length of bar of # ft") == Rounded(2 / FOOT)
    assert page.cell(r"^cover \| in", "mean of") == Rounded(cover.mean() / INCH)
    per_year = np.array([1.5e-12, 0.6e-12]) * YEAR / INCH**2
    assert page.cell("^diffusion.*in²/year", "given") == Rounded(per_year)
    assert page.cell("^corrosion rate.*mil/year", "given") == Rounded(20 / 25.4)
    assert page.cell("^cost of construction.*USD/ft²", "given") == Rounded(120 * FOOT**2)


def test_a_target_beta_is_shown_with_its_probability(start):
    scenario = chlordeck.load_scenario(DECK, {"analysis.target_beta": 1.3})
    shown = quoted.notebook(chlordeck.run(scenario, ranks=1))
    target = stats.norm.cdf(-1.3)
    assert shown.numbers(r"# % \(β = #\)") == Rounded(100 * target, 1.3)
    assert shown.numbers(r"# years \(# to #\)") == Rounded(life_with_interval(start, target))


def test_a_missed_precision_is_the_widest_binomial_interval(start, caplog):
    chlordeck.run(DECK, samples=SAMPLES, precision=0.02, ranks=1)
    widths = [
        np.ptp(percent_with_interval(start + delay <= age)) / 100
        for delay in (0, TO_DAMAGE, TO_FAILURE)
        for age in range(10, HORIZON + 1, 10)
    ]
    found = quoted.Shown(caplog.text).numbers("# samples the widest interval is #, not #")
    assert found == Rounded(SAMPLES, max(widths), 0.02)


def test_a_life_past_the_horizon_leaves_more_than_the_years_until_then():
    scenario = chlordeck.load_scenario(DECK, {"analysis.horizon": "20 year"})
    shown = quoted.notebook(chlordeck.run(scenario, ranks=1))
    assert shown.numbers("service life: more than # years") == Rounded(20)
    assert shown.numbers("more than # years left") == Rounded(20 - TODAY)


def test_a_run_that_was_stopped_counts_only_its_finished_samples(tmp_path, start):
    file = chlordeck.run(DECK, tmp_path / "result.h5", ranks=1).file
    with h5py.File(file, "r+") as opened:
        opened["done"][150:] = 0
        opened["complete"][()] = 0
    page = quoted.report(file)
    assert page.numbers("# of # samples") == Rounded(150, SAMPLES)
    pf = percent_with_interval(start[:150] <= 30)
    assert page.cell("^30 ", "black", "Pf") == Rounded(pf)
