"""The shares that corrode early, counted from the draws of a cracked deck.

A boundary crack that reaches the bar has the surface's chloride there from the start.
"""

import numpy as np
import pytest
import quoted
from quoted import YEAR, Rounded, percent_with_interval
from scipy import special

DECK = {
    "deck": {"thickness": "200 mm", "cover": "50 mm"},
    "concrete": {"diffusion": {"dist": "lognormal", "mean": 2e-12, "cov": 0.3, "unit": "m^2/s"}},
    "exposure": {"surface_chloride": 1.2},
    "cracks": {
        "model": "boundary",
        "depth": {"dist": "uniform", "min": 20, "max": 55, "unit": "mm"},
        "spacing": "0.5 m",
    },
    "bars": {"black": {"threshold": 0.4}},
    "analysis": {"samples": 200, "horizon": "40 year", "step": "20 year", "age": "20 year"},
}
SHARE = r"# \(#-#\) %"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cracks")


@pytest.fixture(scope="module")
def shown(folder):
    return quoted.everywhere(folder, "run", quoted.write(folder, DECK))


@pytest.fixture(scope="module")
def stored(shown, folder):
    return lambda path: quoted.stored(folder / "result.h5", path)


@pytest.mark.parametrize("place", ["terminal", "page"])
def test_decks_corrode_at_once_if_the_crack_reaches_the_bar(shown, stored, place):
    reaches = percent_with_interval(stored("inputs/cracks.depth") >= 0.05)
    assert shown[place].numbers(f"{SHARE} of the decks corrode at once") == Rounded(reaches)
    early = percent_with_interval(stored("bars/black/initiation_year") <= 1)
    assert shown[place].numbers(f"{SHARE} of the decks corrode within") == Rounded(early)


@pytest.mark.parametrize("place", ["terminal", "notebook", "page"])
def test_the_life_without_cracks_is_that_of_erfc(shown, stored, place):
    ages = quoted.initiation_age(0.05, stored("inputs/concrete.diffusion"), 0.4 / 1.2)
    found = shown[place].numbers(r"(?:uncracked|without cracks\D+) # years \(# to #\)")
    assert found == Rounded(quoted.life_with_interval(ages, 0.25), rel=0.005)


def test_the_core_in_sound_concrete_is_erfc_and_that_on_a_crack_has_more(shown, stored, folder):
    (count,) = shown["page"].numbers("range of the first # samples")
    diffusion = np.median(stored("inputs/concrete.diffusion")[: int(count)])
    row = quoted.csv_rows(folder / "report/crack-core.csv")[15]
    exact = 1.2 * special.erfc(float(row["depth_mm"]) / 2000 / np.sqrt(diffusion * YEAR * 20))
    assert [row["sound_p50"]] == Rounded(exact, abs=0.003 * 1.2)
    assert exact + 0.1 < float(row["on_crack_p50"]) < 1.2


def test_chloride_that_was_cast_in_is_counted_apart_from_the_cracks(tmp_path):
    threshold = {"dist": "uniform", "min": 0.05, "max": 0.6}
    file = quoted.write(tmp_path, DECK | {"bars": {"black": {"threshold": threshold}}})
    arguments = ("--set", "concrete.initial_chloride=0.1", "--ranks", 1, "-o", "run.h5")
    shown = quoted.terminal(tmp_path, "run", file, *arguments)
    cast_in = quoted.stored(tmp_path / "run.h5", "inputs/bars.black.threshold") <= 0.1
    reaches = quoted.stored(tmp_path / "run.h5", "inputs/cracks.depth") >= 0.05
    sound = Rounded(percent_with_interval(cast_in))
    assert shown.numbers(f"{SHARE} of the samples corrode at once in sound") == sound
    either = Rounded(percent_with_interval(cast_in | reaches))
    assert shown.numbers(f"reach the bar, {SHARE}") == either
    first_year = quoted.stored(tmp_path / "run.h5", "bars/black/uncracked/initiation_year") <= 1
    assert shown.numbers(f"without cracks, {SHARE}") == Rounded(percent_with_interval(first_year))
