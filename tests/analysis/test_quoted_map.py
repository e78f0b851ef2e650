"""The numbers that are shown of a map, against Bayes' rule at each of its places.

Nothing is unknown of the structure, so a place's probability rests on its own readings alone.
"""

import numpy as np
import pytest
import quoted
from quoted import Rounded
from scipy import stats

import chlordeck

TODAY = 30
#: Each zone's area (m²) and its places. The shoulder is read more densely than the lanes.
ZONES = {"lanes": (160, 20), "shoulder": (20, 80)}
ZONE = np.repeat(list(ZONES), [places for _, places in ZONES.values()])
AREA = np.array([ZONES[name][0] / ZONES[name][1] for name in ZONE])
COVER = np.random.default_rng(1).normal(np.where(ZONE == "lanes", 52, 44), 5).round()
POTENTIAL = np.random.default_rng(2).normal(-290, 50, len(ZONE)).round()
DECK = {
    "deck": {"thickness": "300 mm", "cover": "50 mm"},
    "concrete": {"diffusion": {"dist": "lognormal", "mean": 1e-12, "cov": 0.5, "unit": "m^2/s"}},
    "exposure": {"surface_chloride": 1.2},
    "bars": {"black": {"threshold": 0.4}},
    "zones": {name: {"area": f"{area} m^2"} for name, (area, _) in ZONES.items()},
    "map": {
        "file": "map.csv",
        "age": f"{TODAY} year",
        "cover_error": "3 mm",
        "active": {"mean": -380, "sd": 80},
        "passive": {"mean": -220, "sd": 60},
        "independent_spots": 40,
    },
    "analysis": {"horizon": "60 year", "step": "30 year"},
}


def started(age):
    """Each place's probability from its cover alone."""
    covers = (COVER[:, None] + 3 * stats.norm.ppf((np.arange(100) + 0.5) / 100)) / 1000
    least_diffusion = quoted.initiation_age(covers, 1.0, 0.4 / 1.2) / age
    return quoted.lognormal(1e-12, 0.5).sf(least_diffusion).mean(axis=1)


def probability(age):
    """From today on, given the potential as well."""
    active, passive = stats.norm.pdf(POTENTIAL, -380, 80), stats.norm.pdf(POTENTIAL, -220, 60)
    evidence = started(TODAY) * active + (1 - started(TODAY)) * passive
    return 1 - (1 - started(age)) * passive / evidence


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("map")


@pytest.fixture(scope="module")
def shown(folder):
    lanes = [(2 * (k % 10), 3 + 4 * (k // 10)) for k in range(20)]
    shoulder = [(0.5 * (k % 40), 0.5 * (k // 40)) for k in range(80)]
    rows = [
        f"{x},{y},{zone},{cover},{potential}"
        for (x, y), zone, cover, potential in zip(
            lanes + shoulder, ZONE, COVER, POTENTIAL, strict=True
        )
    ]
    heading = "x (m),y (m),zone,cover (mm),potential (mV)"
    (folder / "map.csv").write_text("\n".join([heading, *rows]))
    return quoted.everywhere(folder, "assess", quoted.write(folder, DECK))


def test_each_place_is_listed_with_its_readings_and_its_probability(shown, folder):
    rows = quoted.csv_rows(folder / "report/map.csv")
    assert [row["cover_mm"] for row in rows] == Rounded(COVER)
    for age in (TODAY, 50):
        found = [row[f"initiation_at_{age}_years"] for row in rows]
        assert found == Rounded(probability(age), abs=0.025)


def test_the_corroding_area_is_the_sum_over_the_places(shown):
    found = shown["terminal"].numbers("corroding today.{0,50}? or # m²")
    assert found == Rounded(AREA @ probability(TODAY), rel=0.01)


def test_the_readings_are_counted_and_summed_up_by_zone(shown):
    assert shown["terminal"].numbers("# places") == Rounded(len(ZONE))
    page = shown["page"]
    assert page.numbers("has # places, from the age of # years") == Rounded(len(ZONE), TODAY)
    assert page.numbers("an error of # mm") == Rounded(3)
    assert page.numbers("The # potentials") == Rounded(len(ZONE))
    assert page.numbers("# independent readings") == Rounded(40)
    for zone in ZONES:
        own = COVER[zone == ZONE]
        assert page.numbers(f"{zone} they are # ± # mm") == Rounded(own.mean(), own.std())


def test_chance_at_single_places_is_the_scatter_of_simulated_decks(shown):
    """It is half the width of a normal band of 90 %."""
    corrodes = np.random.default_rng(3).random((20_000, len(ZONE))) < probability(TODAY)
    shares = 100 * np.average(corrodes, axis=1, weights=AREA)
    half = stats.norm.ppf(0.95) * shares.std()
    assert shown["page"].numbers("# points more or fewer") == Rounded(half, rel=0.02)


def test_potentials_of_one_population_are_refused_with_their_mean_and_sd(shown, folder):
    table = {"file": str(folder / "map.csv"), "age": f"{TODAY} year", "cover_error": "3 mm"}
    with pytest.raises(chlordeck.InputError) as refusal:
        chlordeck.assess(DECK | {"map": table}, ranks=1)
    found = quoted.Shown(str(refusal.value)).numbers("# potentials.{0,20}? # ± # mV")
    assert found == Rounded(len(ZONE), POTENTIAL.mean(), POTENTIAL.std())
