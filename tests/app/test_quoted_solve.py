"""The numbers that are shown of single decks, against erfc and hand calculations."""

import numpy as np
import pytest
import quoted
from quoted import YEAR, Rounded
from scipy import special

import chlordeck

DECK = {
    "deck": {"thickness": "400 mm", "cover": "45 mm", "bar_diameter": "20 mm"},
    "concrete": {"diffusion": "2e-12 m^2/s", "initial_chloride": 0.1},
    "exposure": {"surface_chloride": 2.1},
    "bars": {
        "black": {
            "threshold": 0.6,
            "corrosion_rate": "10 um/year",
            "cover_cracking": "alonso",
            "section_limit": 0.05,
        }
    },
    "costs": {
        "currency": "USD",
        "discount_rate": 0.04,
        "construction": 90,
        "repair": 500,
        "repair_share": 0.2,
        "repair_interval": "25 year",
    },
    "analysis": {"solver": "analytic", "horizon": "50 year", "step": "10 year"},
}
START = quoted.initiation_age(0.045, 2e-12, 0.5 / 2.0)
#: Alonso's loss of radius in µm, at 10 µm a year.
DAMAGE = START + (7.53 + 9.32 * 45 / 20) / 10


def chloride(age, cover=0.045):
    return 0.1 + 2.0 * special.erfc(cover / (2 * np.sqrt(2e-12 * YEAR * age)))


@pytest.fixture(scope="module")
def terminal(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solve")
    return quoted.terminal(folder, "solve", quoted.write(folder, DECK), "--fast")


def test_the_chloride_of_each_year_is_erfc(terminal):
    for age in (10, 30, 50):
        assert terminal.cell(f"^{age} ", "black") == Rounded(chloride(age))


def test_damage_and_failure_follow_the_start_at_the_rate_of_corrosion(terminal):
    assert terminal.numbers("starts after # years") == Rounded(START)
    assert terminal.numbers("damage at #") == Rounded(DAMAGE)
    assert terminal.numbers("failure at #") == Rounded(START + 10 * (1 - np.sqrt(0.95)) / 0.01)
    left = 100 * (1 - 0.01 * (50 - START) / 10) ** 2
    assert terminal.numbers("left at # years: # %") == Rounded(50, left)


def test_the_cost_is_construction_and_two_discounted_repairs(terminal):
    cost = 90 + 100 * (1.04**-DAMAGE + 1.04 ** -(DAMAGE + 25))
    assert terminal.numbers("cost: # USD/m²") == Rounded(cost)


def test_a_notebook_shows_the_start_and_the_last_chloride():
    shown = quoted.notebook(chlordeck.solve(DECK, fast=True))
    assert shown.numbers("starts after # years") == Rounded(START)
    assert shown.numbers("steel at 50 years: #") == Rounded(chloride(50))


def test_a_replaced_deck_starts_again_as_long_after_its_replacement(tmp_path):
    file = quoted.write(tmp_path, DECK | {"replacement": {"age": "30 year"}})
    shown = quoted.terminal(tmp_path, "solve", file, "--fast")
    assert shown.numbers("again at #") == Rounded(30 + START)


@pytest.mark.parametrize("covers", [[60, 30, 45, 50, 35], [60, 30, 50, 35]])
def test_an_evaluation_shows_its_earliest_median_and_latest_start(covers):
    covers = np.array(covers) / 1000
    shown = quoted.notebook(chlordeck.evaluate(DECK, {"deck.cover": covers}))
    ages = quoted.initiation_age(covers, 2e-12, 0.25)
    assert shown.numbers("# rows") == Rounded(len(covers))
    for column, age in (
        ("earliest", min(ages)),
        ("median", np.median(ages)),
        ("latest", max(ages)),
    ):
        assert shown.cell("black", column) == Rounded(age)


@pytest.mark.slow
def test_the_check_finds_the_error_that_a_far_finer_run_shows(tmp_path):
    """The check's own solve has an error too, for which a third is allowed."""
    cover = {"dist": "uniform", "min": 35, "max": 60, "unit": "mm"}
    cracks = {"model": "boundary", "depth": "20 mm", "spacing": "0.3 m", "offset": 0.5}
    deck = DECK | {"deck": DECK["deck"] | {"cover": cover}, "cracks": cracks}
    deck["analysis"] = DECK["analysis"] | {"solver": "fem"}
    arguments = ("--samples", 3, "--check", 3, "--ranks", 1, "-o", "run.h5")
    shown = quoted.terminal(tmp_path, "run", quoted.write(tmp_path, deck), *arguments)
    scenario = chlordeck.load_scenario(deck, {"analysis.refinement": 4})
    finer = chlordeck.run(scenario, samples=3, ranks=1)

    def errors(name):
        path = f"bars/black/{name}"
        return abs(quoted.stored(tmp_path / "run.h5", path) - quoted.stored(finer.file, path))

    of_rise = errors("concentration").max(axis=1) / (2.1 - 0.1)
    assert shown.numbers("from # samples solved again.{0,30}? refinement #") == Rounded(3, 2)
    assert shown.numbers(r"# of \(surface - initial") == Rounded(of_rise.max(), rel=1 / 3)
    assert shown.numbers("in sample #") == Rounded(of_rise.argmax())
    assert shown.numbers("within the stated #") == ["0.003"]
    shift = errors("initiation_year").max()
    assert shown.numbers("initiation # years") == Rounded(shift, rel=1 / 3)
