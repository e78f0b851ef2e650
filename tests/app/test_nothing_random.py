"""What is said of sampling must be true of the samples that were taken."""

from pathlib import Path

import pytest
from scipy.special import erfcinv

import chlordeck

FAULTS = Path(__file__).parents[1] / "faults/numbers"
DECK = {
    "deck": {"thickness": "300 mm", "cover": "50 mm"},
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars.black.threshold": 0.4,
    "analysis": {"solver": "analytic", "samples": 100},
}
AGE = (0.05 / 2 / erfcinv(0.4)) ** 2 / (1e-12 * 31557600)


def test_without_a_random_input_no_interval_has_a_width():
    result = chlordeck.run(DECK, ranks=1)
    bar = result.bars["black"]
    assert bar.pf.tolist() == bar.pf_low.tolist() == bar.pf_high.tolist()
    assert bar.pf.tolist() == (result.times_year >= AGE).tolist()
    assert bar.service_life_year == pytest.approx(AGE, rel=1e-4)
    assert "Nothing is random" in repr(result)


@pytest.mark.slow
def test_the_terminal_and_the_page_then_give_the_one_age(shell):
    printed = shell("run", FAULTS / "nothing-random.toml", "--samples", 50).out
    page = chlordeck.report(shell.folder / "nothing-random.h5").page.read_text()
    for text in (printed, page):
        assert "No input is random" in text
        assert "12.4 years;" in text
        assert "random decks" not in text
        assert "sampling noise" not in text


def test_a_design_without_a_random_input_finds_the_cover_of_the_closed_form():
    found = chlordeck.design(DECK, "deck.cover", life="50 year", ranks=1)
    assert found.value == pytest.approx(0.05 * (50 / AGE) ** 0.5, rel=6e-4)
    assert found.value_low == found.value_high == found.value


@pytest.mark.parametrize(("samples", "warned"), [(2_000, True), (80_000, False)])
def test_the_warning_of_too_few_samples_counts_those_that_were_taken(samples, warned, caplog):
    scenario = chlordeck.load_scenario(FAULTS / "small-target.toml")
    chlordeck.solve(scenario)
    chlordeck.run(scenario, samples=samples, ranks=1)
    assert ("samples cannot resolve" in caplog.text) == warned
    assert "10,000 samples" not in caplog.text
