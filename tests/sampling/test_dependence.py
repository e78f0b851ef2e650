"""An assessment learns from the member what an input does, also for one that it cannot know of."""

import numpy as np
import pytest
from conftest import deck
from scipy import special

import chlordeck
from chlordeck.inputs.scenario import realization
from chlordeck.sampling.inference.core_profiles import closed_profiles
from chlordeck.sampling.inference.dependence import solved_for

QUICK = {"samples": 512, "structures": 256, "ranks": 1}
#: A key that does nothing by itself, and that the fixture `wear` takes off the top of the deck.
WEAR = "deck.bar_spacing"
SOUND = {
    "deck": {"thickness": "250 mm", "cover": "55 mm", "bar_obstructs": False},
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 2.0},
    "bars": {"black": {"threshold": {"dist": "lognormal", "mean": 0.6, "cov": 0.2}}},
    "analysis": {"horizon": "40 year", "step": "10 year", "sampler": "sobol"},
}
#: A history that changes nothing takes the solver in place of the closed form.
SOLVED = {"exposure.history": {"ages": ["0 year"], "factors": [1]}}


def uniform(low, high, unit=None, **more):
    return {"dist": "uniform", "min": low, "max": high, **more} | ({"unit": unit} if unit else {})


def chloride(depth, age):
    return 2.0 * special.erfc(depth / (2 * np.sqrt(1e-12 * 365.25 * 86400 * age)))


@pytest.fixture
def wear(monkeypatch):
    realize = realization.realize

    def worn(scenario, values):
        return realize(scenario, {**values, "exposure.convection_zone": values[WEAR]})

    monkeypatch.setattr(realization, "realize", worn)


@pytest.mark.parametrize(
    "changes", [{}, pytest.param(SOLVED, marks=pytest.mark.slow)], ids=["closed", "solved"]
)
def test_a_core_gives_the_wear_and_the_share_of_a_run_with_that_wear(changes, wear):
    depths = np.array([0.03, 0.04, 0.055])
    core = {"age": "20 year", "depths": [f"{depth} m" for depth in depths], "error": 0.01}
    core["chloride"] = chloride(depths - 0.014, 20).tolist()
    unknown = {WEAR: uniform(10, 25, "mm", scope="structure"), "cores": [core]}
    found = chlordeck.assess(chlordeck.load_scenario(SOUND, changes | unknown), **QUICK)
    assert found.inputs[WEAR].posterior.median == pytest.approx(0.014, abs=1e-4)
    run = chlordeck.run(chlordeck.load_scenario(SOUND, {WEAR: "14 mm"}), samples=4096, ranks=1)
    assert found.bars["black"].share_median == pytest.approx(run.bars["black"].pf, abs=0.02)


def test_wear_that_varies_from_spot_to_spot_scatters_a_core(wear):
    profiles = closed_profiles(chlordeck.load_scenario(SOUND, {WEAR: uniform(10, 20, "mm")}), 20.0)
    levels = np.array([0.1, 0.5, 0.9])
    found = profiles.quantiles({}, np.ones(1), np.array([0.04]), levels)[:, 0]
    assert found == pytest.approx(chloride(0.03 - 0.01 * levels, 20), abs=0.001)


@pytest.mark.slow
def test_a_key_of_a_bar_that_moves_it_is_solved_for(monkeypatch):
    """With every other key of a bar, one solve serves all spots."""
    realize = realization.realize

    def deeper(scenario, values):
        return realize(scenario, {**values, "deck.cover": 0.001 * values["bars.black.propagation"]})

    monkeypatch.setattr(realization, "realize", deeper)
    changes = {"bars.black": {"threshold": 0.6, "propagation": uniform(30, 70, "year")}}
    found = chlordeck.assess(chlordeck.load_scenario(SOUND, SOLVED | changes), **QUICK)
    exact = np.mean(chloride(np.linspace(0.03, 0.07, 4001), 30) > 0.6)
    assert found.bars["black"].share_mean[2] == pytest.approx(exact, abs=0.01)


SURFACE = {"exposure.surface_chloride": uniform(1, 2)}
HOLIDAYS = {"bars.black.holidays": uniform(1, 5, "1/m")}
OVERLAY = {"overlays.a": {"age": "9 year", "thickness": "30 mm", "diffusion": "1e-12 m^2/s"}}
COSTS = {"costs": {"discount_rate": uniform(0.01, 0.04)}, "overlays.a.cost": uniform(50, 90)}
BINDING = {"concrete.binding": {"isotherm": "langmuir", "alpha": 1, "beta": 1, "porosity": 0.1}}


@pytest.mark.parametrize(
    ("changes", "solved"),
    [
        (SURFACE | {"bars.black.threshold": uniform(0.2, 0.4)}, []),
        (SURFACE | OVERLAY | COSTS | {"overlays.a.age": uniform(5, 9, "year")}, ["overlays.a.age"]),
        (SURFACE | OVERLAY | {"concrete.initial_chloride": 0.1}, list(SURFACE)),
        (SURFACE | BINDING | {"concrete.binder_content": "350 kg/m^3"}, list(SURFACE)),
        (HOLIDAYS | {"bars.black.holiday_offset": 0.5}, list(HOLIDAYS)),
        ({"replacement.age": uniform(20, 30, "year")}, []),
    ],
)
def test_only_what_changes_the_normalised_chloride_is_solved_for(changes, solved):
    scenario = deck("boundary-nominal", changes)
    assert solved_for(scenario, "spot") == solved


def test_a_bar_diameter_that_nothing_uses_takes_no_solves():
    diameter = uniform(12, 20, "mm", scope="structure")
    scenario = chlordeck.load_scenario(SOUND, SOLVED | {"deck.bar_diameter": diameter})
    assert solved_for(scenario, "structure") == []
