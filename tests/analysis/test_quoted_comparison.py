"""The numbers that rank alternatives for a new deck, against NumPy on their common draws."""

import numpy as np
import pytest
import quoted
from quoted import Rounded, life_with_interval, mean_with_interval

import chlordeck

HORIZON = 80
#: Each alternative's cover (mm), and its cost of construction.
ALTERNATIVES = {"thin": (40, 100), "middle": (50, 141), "thick": (60, 250)}
EVERYWHERE = ["terminal", "notebook", "print", "page"]


def deck(name):
    cover, price = ALTERNATIVES[name]
    return {
        "deck": {"thickness": "300 mm", "cover": f"{cover} mm"},
        "concrete": {"diffusion": {"dist": "lognormal", "mean": 1e-12, "cov": 1, "unit": "m^2/s"}},
        "exposure": {"surface_chloride": 1.2},
        "bars": {"black": {"threshold": 0.4, "propagation": "5 year"}},
        "costs": {
            "currency": "EUR",
            "discount_rate": 0.02,
            "construction": price,
            "repair": 300,
            "repair_share": 0.5,
            "repair_interval": "20 year",
        },
        "analysis": {
            "solver": "analytic",
            "samples": 500,
            "horizon": f"{HORIZON} year",
            "step": "20 year",
        },
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("comparison")


@pytest.fixture(scope="module")
def shown(folder):
    files = [quoted.write(folder, deck(name), f"{name}.toml") for name in ALTERNATIVES]
    return quoted.everywhere(folder, "compare", *files)


@pytest.fixture(scope="module")
def start(shown, folder):
    diffusion = quoted.stored(folder / "result.h5", "cases/0/inputs/concrete.diffusion")
    return {
        name: quoted.initiation_age(cover / 1000, diffusion, 0.4 / 1.2)
        for name, (cover, _) in ALTERNATIVES.items()
    }


@pytest.fixture(scope="module")
def cost(start):
    return {name: price + repairs(start[name]) for name, (_, price) in ALTERNATIVES.items()}


def repairs(start):
    ages = start[:, None] + 5 + 20 * np.arange(4)
    return (150 * 1.02**-ages * (ages < HORIZON)).sum(axis=1)


def percent_cheapest(cost, name):
    return 100 * np.mean(cost[name] == np.min([*cost.values()], axis=0))


@pytest.mark.parametrize("place", EVERYWHERE)
def test_the_lead_is_the_mean_of_the_paired_differences(shown, cost, place):
    best, second, _ = sorted(cost, key=lambda name: cost[name].mean())
    assert shown[place].numbers(f"{best}, at # EUR/m²") == Rounded(cost[best].mean())
    lead = mean_with_interval(cost[second] - cost[best])
    assert shown[place].numbers(rf"{second}, costs # more \(# to #\)") == Rounded(lead)
    chance = percent_cheapest(cost, best)
    assert shown[place].numbers("cheapest in # % of the samples") == Rounded(chance)


@pytest.mark.parametrize("place", EVERYWHERE)
def test_each_alternative_has_its_life_its_cost_and_its_chance(shown, start, cost, place):
    best = min(cost, key=lambda name: cost[name].mean())
    for rank, name in enumerate(["thick", "middle", "thin"], 1):
        row = f"^{name}"
        assert shown[place].cell(row, "service life") == Rounded(
            life_with_interval(start[name], 0.25)
        )
        assert shown[place].cell(row, "rank by life") == Rounded(rank)
        assert shown[place].cell(row, "mean cost") == Rounded(mean_with_interval(cost[name]))
        assert shown[place].cell(row, "cheapest in") == Rounded(percent_cheapest(cost, name))
        if name != best:
            extra = mean_with_interval(cost[name] - cost[best])
            assert shown[place].cell(row, "above the best") == Rounded(extra)


@pytest.mark.parametrize("place", ["terminal", "page"])
def test_a_rival_that_lasts_longer_is_given_with_its_life(shown, start, cost, place):
    best = min(cost, key=lambda name: cost[name].mean())
    life = {name: life_with_interval(ages, 0.25)[0] for name, ages in start.items()}
    assert shown[place].numbers(f"{best} ends after # years") == Rounded(life[best])
    assert shown[place].numbers("thick lasts longest, # years") == Rounded(life["thick"])


def test_the_page_says_how_the_alternatives_differ(shown):
    for name, (cover, price) in ALTERNATIVES.items():
        assert shown["page"].cell("^cover", name) == Rounded(cover)
        assert shown["page"].cell("^cost of construction", name) == Rounded(price)
    assert shown["page"].numbers("over # years, from # samples") == Rounded(HORIZON, 500)


def test_without_costs_the_two_longest_lives_are_given(start):
    decks = {name: deck(name) for name in ALTERNATIVES}
    shown = quoted.notebook(chlordeck.compare(decks, changes={"costs": None}, ranks=1))
    life = {name: life_with_interval(ages, 0.25)[0] for name, ages in start.items()}
    assert shown.numbers("thick lasts longest: # years") == Rounded(life["thick"])
    assert shown.numbers("middle, with # years") == Rounded(life["middle"])


def test_a_rival_that_wins_more_often_is_given_with_its_chance(start):
    """In a concrete that is four times as dense, most samples of a thin deck need no repair."""
    decks = {name: deck(name) for name in ("thin", "middle")}
    decks["middle"]["costs"]["construction"] = 102
    result = chlordeck.compare(decks, changes={"concrete.diffusion.mean": 0.25e-12}, ranks=1)
    wins = 100 + repairs(4 * start["thin"]) < 102 + repairs(4 * start["middle"])
    assert quoted.notebook(result).numbers("thin is in # %") == Rounded(100 * wins.mean())
