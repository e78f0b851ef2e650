"""Zones and maps in `assess`, against true decks that are simulated here."""

from pathlib import Path

import numpy as np
import pytest
from conftest import assert_same_results
from scipy import ndimage, special, stats

import chlordeck
from chlordeck.sampling.inference.potentials import fitted_populations, independent_readings

STRUCTURES = Path(__file__).parents[1] / "structures"
QUICK = {"structures": 256, "ranks": 1, "force": True}
SALT = {"lane": 1.2, "shoulder": 1.8}
ROWS, COLUMNS, TIMES = 20, 30, np.arange(10, 61, 10)


def lognormal(mean, cov, scores):
    spread = np.log1p(cov**2) ** 0.5
    return mean * np.exp(spread * scores - spread**2 / 2)


def starts(cover, site, salt, scores):
    """By erfc, from the cover in mm and the scores of D, the surface value and the threshold."""
    diffusion = site * lognormal(1e-12, 0.25, scores[0]) * 365.25 * 86400
    share = lognormal(0.4, 0.2, scores[2]) / lognormal(salt, 0.3, scores[1])
    return (cover / 1000) ** 2 / (4 * diffusion * special.erfcinv(share.clip(0, 1 - 1e-9)) ** 2)


def true_deck(seed, path, blur):
    """Writes the map of a deck that is drawn from map.toml, with two zones.

    All that varies is correlated over `blur` places, the noise of the potentials too. It returns,
    by place and time, whether it corrodes; and its probability if the structure were known.
    """
    random = np.random.default_rng(seed)

    def scores():
        white, pulse = random.standard_normal((64, 64)), np.pad([[1.0]], 32)
        field, kernel = (ndimage.gaussian_filter(v, blur, mode="wrap") for v in (white, pulse))
        return (field / np.linalg.norm(kernel))[:ROWS, :COLUMNS].ravel()

    y, x = np.divmod(np.arange(ROWS * COLUMNS), COLUMNS)
    zones = np.where(y < ROWS / 4, "shoulder", "lane")
    salt, site = np.vectorize(SALT.get)(zones), lognormal(1, 0.5, random.standard_normal())
    readings = (56 + 8 * scores()).round(1)
    cover = readings + 4 * random.standard_normal(len(x))
    start, noise = starts(cover, site, salt, [scores() for _ in range(3)]), scores()
    volts = np.where(start <= 30, -400 + 80 * noise, -200 + 60 * noise).round()
    lines = [",".join(map(str, row)) for row in zip(x, y, zones, readings, volts, strict=True)]
    path.write_text("\n".join(["x (m),y (m),zone,cover (mm),potential (mV)", *lines]))

    draws = random.standard_normal((4, 1000, len(x)))
    possible = starts(readings + 4 * draws[3], site, salt, draws)
    active, passive = stats.norm.pdf(volts, -400, 80), stats.norm.pdf(volts, -200, 60)
    weights = np.where(possible <= 30, active, passive)
    chances = [np.average(possible <= time, axis=0, weights=weights) for time in TIMES]
    return start[:, None] <= TIMES, np.transpose(chances)


def mapped(path):
    zones = {
        name: {"area": area, "exposure": {"surface_chloride": {"dist": "lognormal", "cov": 0.3}}}
        for name, area in (("lane", "450 m^2"), ("shoulder", "150 m^2"))
    }
    for name, zone in zones.items():
        zone["exposure"]["surface_chloride"]["mean"] = SALT[name]
    changes = {"zones": zones, "map.file": str(path), "map.independent_spots": None}
    return chlordeck.load_scenario(STRUCTURES / "map.toml", changes | {"analysis.area": None})


def calibration(folder, blur, count):
    """By deck and time, whether the band holds the structure's share and that of its places; and
    the share of the places that corrode among those that were given a probability."""
    held, given, seen = [], [], []
    for seed in range(count):
        corrodes, chances = true_deck(seed, folder / "map.csv", blur)
        found = chlordeck.assess(mapped(folder / "map.csv"), folder / "a.h5", **QUICK).to_dict()
        shares, bar = (
            np.array([chances.mean(axis=0), corrodes.mean(axis=0)]),
            found["bars"]["black"],
        )
        held.append((bar["share_low"] <= shares) & (shares <= bar["share_high"]))
        given.append(found["map"]["bars"]["black"]["probability"])
        seen.append(corrodes)
    corroding = {p: np.array(seen)[abs(np.array(given) - p) < 0.05].mean() for p in (0.1, 0.3, 0.7)}
    return *np.swapaxes(held, 0, 1), corroding


@pytest.mark.slow
@pytest.mark.parametrize("blur", [0, 1.5])
def test_bands_and_probabilities_are_calibrated(blur, tmp_path):
    of_structure, _, corroding = calibration(tmp_path, blur, 30)
    assert 0.8 <= of_structure.mean() <= 0.97
    assert list(corroding.values()) == pytest.approx(list(corroding), abs=0.03)


def test_zones_share_the_structure_and_add_up_by_area(tmp_path):
    scenario = chlordeck.load_scenario(STRUCTURES / "zones.toml", {"surveys": []})
    found = chlordeck.assess(scenario, tmp_path / "a.h5", **QUICK)
    lane, shoulder = (found.zones[name].bars["black"] for name in ("lane", "shoulder"))
    assert list(found.inputs) == ["concrete.factors.site"]
    assert found.bars["black"].share_mean == pytest.approx(
        0.8 * lane.share_mean + 0.2 * shoulder.share_mean, abs=1e-5
    )
    own = scenario.zone("shoulder").with_changes({"analysis.solver": "analytic"})
    run = chlordeck.run(own, tmp_path / "b.h5", samples=40_000, ranks=1)
    assert shoulder.share_mean == pytest.approx(run.bars["black"].pf, abs=0.015)


@pytest.mark.slow
def test_a_map_is_the_same_on_two_ranks_and_its_page_lists_every_place(shell, mpirun):
    true_deck(1, shell.folder / "map.csv", 1)
    (shell.folder / "s.toml").write_text(mapped(shell.folder / "map.csv").to_toml())
    one = shell.json("assess", "s.toml", "--structures", 256, "-o", "one.h5", "-n", 1)
    shell("assess", "s.toml", "--structures", 256, "-o", "two.h5", under=mpirun(2))
    assert_same_results(shell.folder / "one.h5", shell.folder / "two.h5")
    shell("report", "two.h5")
    rows = np.genfromtxt(shell.folder / "two-report" / "map.csv", delimiter=",", names=True)
    assert rows["x_m"].tolist() == one["map"]["x_m"]
    assert rows["initiation_at_40_years"] == pytest.approx(
        np.array(one["map"]["bars"]["black"]["probability"])[:, 3], abs=1e-4
    )


def test_two_populations_are_found_and_one_is_asked_about():
    random = np.random.default_rng(0)
    active, passive = random.normal(-450, 80, 700), random.normal(-210, 40, 1400)
    assert fitted_populations(np.append(active, passive)) == pytest.approx(
        (-450, 80, -210, 40), abs=8
    )
    for between_the_limits in (active + 130, passive):
        with pytest.raises(chlordeck.InputError, match="do not show two populations"):
            fitted_populations(between_the_limits)


@pytest.mark.parametrize(("blur", "expected"), [(0, 10_000), (2, 10_000 / (4 * np.pi * 2**2))])
def test_correlated_readings_count_as_fewer(blur, expected):
    field = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(100, 100)), blur)
    y, x = np.divmod(np.arange(field.size), 100.0)
    found = independent_readings(x, y, field.ravel(), np.zeros(field.size, int))
    assert 0.6 < found / expected < 1.6
