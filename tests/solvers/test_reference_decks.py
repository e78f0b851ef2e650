"""Converged decks from a separate solver, and decks from the corners of the model's range."""

import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import DECKS, datasets, deck
from extreme_decks import differences

import chlordeck
from chlordeck import BarHistory


def shared(name, folder):
    """By `run`, which reads it from a shared solve where it can."""
    scenario, bars = deck(name), {}
    chlordeck.run(scenario, folder / "run.h5", samples=2, ranks=1)
    stored = datasets(folder / "run.h5")
    for bar in scenario.tables.bars:
        leaves = (stored[f"bars/{bar}/{leaf}"][1] for leaf in ("concentration", "initiation_year"))
        bars[bar] = BarHistory(*leaves, None)
    return SimpleNamespace(times_year=stored["times_year"], bars=bars)


@pytest.mark.parametrize("way", ["fast", "general", "run"])
@pytest.mark.parametrize("name", sorted(path.stem for path in DECKS.glob("*.toml")))
def test_reference_deck_is_within_its_tolerance(name, way, tmp_path):
    expected = json.loads((DECKS / f"{name}.json").read_text())
    tolerance = expected["tolerance"]
    result = (
        shared(name, tmp_path) if way == "run" else chlordeck.solve(deck(name), fast=way == "fast")
    )
    assert result.times_year.tolist() == expected["times_year"]
    for bar, values in expected["bars"].items():
        ours = result.bars[bar]
        assert ours.concentration == pytest.approx(
            values["concentration"], abs=tolerance["concentration"]
        )
        ages = [
            math.inf if age is None else age
            for age in (ours.initiation_year, values["initiation_year"])
        ]
        assert ages[0] == pytest.approx(
            ages[1], rel=tolerance["initiation_relative"], abs=tolerance["initiation_year"]
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seeds", "tolerance"),
    [
        ("boundary", [*range(30), 69, 125, 192], 0.003),
        ("strip", [*range(15), 59, 120, 133], 0.003),
        ("codes", [1, 2, 3, 7, 8, 9, 11, 12, 14, 19, 23, 1056, 1106, 1119, 1317, 2034], 0.003),
        ("membrane", [4, 8, 19, 20, 35, 45, 1326], 0.015),
    ],
)
def test_extreme_decks_agree_with_a_refined_solve(kind, seeds, tolerance):
    shares, ages, _ = np.array([differences(kind, seed, 1.6) for seed in seeds]).T
    assert shares.max() < tolerance
    assert ages.max() < 1


def test_thesis_is_within_three_points_of_its_finite_element_rows(tmp_path):
    result = chlordeck.run(
        chlordeck.load_scenario("thesis", {"analysis.sampler": "sobol"}),
        tmp_path / "t.h5",
        samples=4096,
        ranks=1,
    )
    black, epoxy = result.bars["black"], result.bars["epoxy"]
    published = [
        (epoxy, [28.2, 40.4, 52.6, 63.3, 71.7, 78.3, 83.1, 87.0, 89.7, 91.9]),
        (black, [30.8, 42.4, 54.4, 64.7, 72.9, 79.3, 83.9, 87.8, 90.4, 92.5]),
        (black.uncracked, [1.8, 11.2, 24.7, 38.7, 51.3, 61.7, 70.0, 76.4, 81.5, 85.3]),
    ]
    for ours, row in published:
        assert 100 * ours.pf == pytest.approx(row, abs=3)
