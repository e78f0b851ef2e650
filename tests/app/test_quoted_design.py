"""The numbers of a design, a specification and a nomogram, against erfc on a run's own draws.

Only the cover is random. A deck corrodes if its cover is less than the depth that the threshold
has reached, so each answer is that depth over an order statistic of the draws.
"""

import math
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
import quoted
from quoted import INCH, YEAR, Rounded
from scipy import special, stats

import chlordeck

SAMPLES = 1000
DECK = {
    "deck": {
        "thickness": "400 mm",
        "cover": {"dist": "lognormal", "mean": 50, "cov": 0.2, "unit": "mm"},
    },
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.2},
    "bars": {"black": {"threshold": 0.4}},
    "analysis": {
        "solver": "analytic",
        "samples": SAMPLES,
        "horizon": "50 year",
        "target_probability": 0.1,
    },
}
#: The search interpolates between its trials, where Pf of the draws is a staircase.
SEARCH_ERROR = 0.005
#: The ratio of the cover that 95 % of the site exceeds to the mean.
FRACTILE = quoted.lognormal(1, 0.2).ppf(0.05)


@pytest.fixture(scope="module")
def covers():
    """In mm."""
    result = chlordeck.run(DECK, ranks=1)
    return 1000 * quoted.stored(result.file, "inputs/deck.cover")


def front(surface=1.2, diffusion=1e-12, age=50):
    """The depth in mm at which the chloride is at the threshold."""
    return 2000 * special.erfcinv(0.4 / surface) * np.sqrt(diffusion * YEAR * age)


def needed_mean(covers, surface=1.2):
    """The mean cover that gives Pf = 10 %, and the ends of its interval."""
    quantile, low, high = quoted.life_with_interval(covers, 0.1)
    return 50 * front(surface) / np.array([quantile, high, low])


def designed(folder, *arguments):
    return quoted.terminal(folder, "design", quoted.write(folder, DECK), "--ranks", 1, *arguments)


@pytest.mark.parametrize("units, unit, size", [("SI", "mm", 1.0), ("US", "in", 1000 * INCH)])
def test_the_cover_to_specify_is_the_safe_end_of_its_interval(tmp_path, covers, units, unit, size):
    shown = designed(tmp_path, "--vary", "deck.cover=40..120 mm", f"--set=analysis.units={units}")
    mean = needed_mean(covers) / size
    assert shown.numbers("Pf ≤ # % at # years") == Rounded(10, 50)
    assert shown.numbers(f"at # {unit} or more") == Rounded(mean[0], rel=SEARCH_ERROR)
    assert shown.numbers(f"interval: # {unit} to # {unit}") == Rounded(mean[1:], rel=SEARCH_ERROR)
    specified = shown.numbers(f"mean of at least # {unit}")
    assert specified == Rounded(mean[2], rel=SEARCH_ERROR)
    assert shown.numbers("# % of the site's results") == ["95"]
    limit = shown.numbers(f"be at least # {unit}")
    assert limit == Rounded(FRACTILE * mean[2], rel=SEARCH_ERROR)


def test_a_coefficient_is_specified_from_above_and_rounded_down():
    law = {"dist": "lognormal", "mean": 1e-12, "cov": 0.3, "unit": "m^2/s"}
    scenario = chlordeck.load_scenario(DECK, {"deck.cover": "50 mm", "concrete.diffusion": law})
    run = chlordeck.run(scenario, ranks=1)
    ages = quoted.initiation_age(0.05, quoted.stored(run.file, "inputs/concrete.diffusion"), 1 / 3)
    target = stats.norm.cdf(-1.3)
    mean = quoted.life_with_interval(ages, target) / 50 * 1e-12
    result = chlordeck.design(scenario, "concrete.diffusion", beta=1.3, ranks=1)
    shown = quoted.notebook(result)
    assert shown.numbers(r"Pf ≤ # % \(β ≥ #\)") == Rounded(100 * target, 1.3)
    assert shown.numbers("at # m.{0,4} or less") == Rounded(mean[0], rel=2 * SEARCH_ERROR)
    specified = shown.numbers("mean of at most #")
    assert specified == Rounded(mean[1], rel=2 * SEARCH_ERROR)
    assert float(*specified) <= result.value_low
    limit = mean[1] * quoted.lognormal(1, 0.3).ppf(0.95)
    assert shown.numbers("be at most #") == Rounded(limit, rel=2 * SEARCH_ERROR)


def test_a_range_that_misses_the_target_gives_its_lowest_pf(tmp_path, covers):
    shown = designed(tmp_path, "--vary", "deck.cover=30..60 mm")
    assert shown.numbers("from # mm to # mm") == Rounded(30, 60)
    lowest = 100 * np.mean(covers * 60 / 50 <= front())
    assert shown.numbers("lowest Pf is # %, at # mm") == Rounded(lowest, 60)


def test_a_specification_has_each_rows_mean_and_limit(tmp_path, covers):
    surfaces = {"splash": 3.0, "sheltered": 0.8}
    rows = [f"{name},{surface}" for name, surface in surfaces.items()]
    (tmp_path / "zones.csv").write_text("\n".join(["name,exposure.surface_chloride", *rows]))
    arguments = ("--vary", "deck.cover=30..120 mm", "--cases", "zones.csv", "-o", "out")
    terminal = designed(tmp_path, *arguments)
    for name, surface in surfaces.items():
        mean = needed_mean(covers, surface)
        for shown in (terminal, quoted.page(tmp_path / "out/specification.html")):
            assert shown.cell(name, r"needs \(mm") == Rounded(mean[2], rel=SEARCH_ERROR)
            assert shown.cell(name, r"specify \(mm") == Rounded(math.ceil(mean[2]))
            lowest = FRACTILE * math.ceil(mean[2])
            assert shown.cell(name, "95 % of the readings") == Rounded(lowest, rel=SEARCH_ERROR)
        (row,) = quoted.csv_rows(tmp_path / "out/specification.csv", name=name)
        found = [row["value"], row["value_low"], row["value_high"]]
        assert found == Rounded(mean, rel=SEARCH_ERROR)
        assert 1 <= float(row["specified"]) / float(row["value_high"]) < 1.01


def test_a_nomogram_has_the_life_of_each_pair(tmp_path, covers):
    ranges = ("--vary", "deck.cover=40..90 mm", "--vary", "concrete.diffusion=1e-12..4e-12 m^2/s")
    shown = designed(tmp_path, *ranges, "--points", 3, "--set=analysis.horizon=100 year")
    decisive = quoted.life_with_interval(covers, 0.1)[0] / 50
    for mean in (40, 60, 90):
        for diffusion in (1, 2, 4):
            life = quoted.initiation_age(decisive * mean / 1000, 1e-12 * diffusion, 1 / 3)
            assert shown.cell(f"^{mean} ", f"^{diffusion}$") == Rounded(min(life, 100))


def test_where_cracks_govern_pf_is_also_given_without_them():
    changes = {
        "cracks": {"model": "boundary", "depth": "150 mm", "spacing": "1 m"},
        "analysis.solver": "fem",
        "analysis.samples": 200,
    }
    scenario = chlordeck.load_scenario(DECK, changes)
    run = chlordeck.run(scenario, ranks=1)
    covers = 1000 * quoted.stored(run.file, "inputs/deck.cover")
    result = chlordeck.design(scenario, "deck.cover", ("75 mm", "80 mm"), ranks=1)
    shown = quoted.notebook(result)
    (mean,) = shown.numbers("lowest Pf is 100 %, at # mm")
    sound = 100 * np.mean(covers * float(mean) / 50 <= front())
    assert shown.numbers("without them it would be # %") == Rounded(sound)


def test_a_coarse_nomogram_says_about_how_far_its_lines_are_off(tmp_path):
    """With a fixed sd the life is no power of the mean cover, so two points cannot follow it."""
    cover = {"dist": "normal", "mean": 50, "sd": 8, "unit": "mm"}
    scenario = chlordeck.load_scenario(DECK, {"deck.cover": cover})
    run = chlordeck.run(scenario, ranks=1)
    margin = 0.05 - quoted.life_with_interval(quoted.stored(run.file, "inputs/deck.cover"), 0.1)[0]
    vary = {
        "deck.cover.mean": ("30 mm", "150 mm"),
        "concrete.diffusion": ("1e-12 m^2/s", "9e-12 m^2/s"),
    }
    chart = chlordeck.nomogram(scenario, tmp_path / "chart.h5", vary, points=2, ranks=1)
    errors = []
    for line in chart.lines["black"]:
        means, diffusion = line.values
        exact = front(diffusion=diffusion, age=line.life_year) / 1000 + margin
        errors.append(np.max(abs(means - exact) / np.maximum(means, exact)))
    found = quoted.Shown(" ".join(chart.notes)).numbers("off by about # %")
    assert found == Rounded(100 * max(errors), rel=0.25)


def test_a_resistivity_is_listed_with_the_coefficient_that_follows_from_it(tmp_path):
    test = {"resistivity": "20 kohm cm", "pore_solution": "0.1 ohm m"}
    chlordeck.design(DECK | {"concrete": {"test": test}}, "deck.cover", output=tmp_path, ranks=1)
    found = quoted.page(tmp_path / "specification.html").cell("^diffusion.*10⁻¹² m²/s", "given")
    assert found == Rounded(1e12 * 2.03e-9 * 0.1 / 200)


def test_the_manuals_bridge_needs_the_cover_that_it_states():
    """By the closed form, the target lies within a millimetre of that cover."""
    page = (Path(__file__).parents[2] / "docs/design.md").read_text("utf-8")
    bridge = tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    stated = int(re.search(r"mean cover of about (\d+) mm", page)[1])
    scenarios = (
        chlordeck.load_scenario(bridge, {"deck.cover.mean": stated + more}) for more in (-1, 1)
    )
    thinner, thicker = (
        chlordeck.run(each, samples=30_000, solver="analytic", ranks=1).bars["black"].pf[-1]
        for each in scenarios
    )
    assert thicker < stats.norm.cdf(-1.3) < thinner
