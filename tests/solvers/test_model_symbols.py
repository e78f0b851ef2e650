"""Each symbol of a user's model has the value that the manual gives it.

The model has no flux, and one symbol as its source. The chloride at the steel then gains that
symbol's integral over time, which is known by hand.
"""

import numpy as np
import pytest

import chlordeck

YEAR = 365.25 * 86400
INITIAL = 0.1
MONTHS_CELSIUS = np.array([-8.0, -5, 1, 7, 14, 19, 24, 22, 16, 9, 3, -2])
AGES = np.arange(1, 19) / 12
SOURCES = ("temperature", "age", "surface", "initial", "diffusion", "up")
#: A refinement that is set saves the trial solves that would otherwise choose one.
DECK = {
    "deck": {"thickness": "200 mm", "cover": "40 mm"},
    "concrete": {
        "diffusion": "1e-12 m^2/s",
        "initial_chloride": INITIAL,
        "temperature_sensitivity": "4000 K",
        "reference_temperature": "20 degC",
    },
    "exposure": {
        "surface_chloride": 0.9,
        "temperature": [f"{each} degC" for each in MONTHS_CELSIUS],
    },
    "parameters": dict.fromkeys(SOURCES, 0.0),
    "bars": {"black": {"threshold": 5.0}},
    "analysis": {"horizon": "18 month", "step": "1 month", "refinement": 1.01},
}


class Source(chlordeck.Model):
    """Each parameter is the weight of one symbol in the source."""

    parameters = dict.fromkeys(SOURCES, "1")
    longest_step = 1 / 12

    def fixed(self, s):
        return {}

    def transport(self, s):
        weight = s.parameters
        source = (
            weight.temperature * (s.temperature - 260)
            + weight.age * s.age
            + weight.surface * s.surface
            + weight.initial * s.initial
            + weight.diffusion * s.diffusion
            + weight.up * s.x[1]
        )
        return -source * s.test.chloride * s.dx


def integral(symbol, weight=1.0, changes=()):
    """Of a symbol at the steel, from age 0 to the end of each month."""
    changes = {f"parameters.{symbol}": weight, **dict(changes)}
    result = chlordeck.solve(chlordeck.load_scenario(DECK, changes, model=Source()))
    return (result.bars["black"].concentration - INITIAL) / weight


def monthly_means(integrals):
    return 12 * np.diff(integrals, prepend=0.0)


def test_temperature_is_that_of_each_month_in_kelvin_from_january_on():
    kelvin = 260 + monthly_means(integral("temperature", 0.02))
    assert kelvin == pytest.approx(np.resize(MONTHS_CELSIUS, len(AGES)) + 273.15, abs=0.05)


def test_diffusion_is_in_square_metres_a_year_and_follows_the_same_months():
    kelvin = np.resize(MONTHS_CELSIUS, len(AGES)) + 273.15
    arrhenius = 1e-12 * YEAR * np.exp(4000 * (1 / 293.15 - 1 / kelvin))
    assert monthly_means(integral("diffusion", 1e4)) == pytest.approx(arrhenius, rel=2e-3)


def test_age_is_in_years():
    assert integral("age") == pytest.approx(AGES**2 / 2, abs=1e-3)


def test_surface_builds_up_from_the_initial_chloride():
    rising = np.minimum(AGES, 1.0)
    exact = INITIAL * rising + (0.9 - INITIAL) * rising**2 / 2 + 0.9 * (AGES - rising)
    found = integral("surface", changes={"exposure.build_up": "1 year"})
    assert found == pytest.approx(exact, abs=1e-3)


def test_initial_stays_what_was_cast_in():
    assert integral("initial") == pytest.approx(INITIAL * AGES, rel=1e-4)


@pytest.mark.parametrize("changes", [{}, {"exposure.convection_zone": "10 mm"}])
def test_the_steel_lies_one_cover_below_the_top_as_built(changes):
    assert integral("up", -10.0, changes) == pytest.approx(-0.04 * AGES, rel=1e-3)


class Position(chlordeck.Model):
    """The distance along the bar, times a weight, is added to the chloride."""

    parameters = {"weight": "1"}

    def total(self, s):
        return s.chloride + s.parameters.weight * s.x[0]

    def storage(self, s):
        return s.chloride * s.test.chloride * s.dx


@pytest.mark.slow
@pytest.mark.parametrize("weight, highest", [(1.0, 1.3), (-1.0, 1.0)])
def test_the_bar_runs_from_zero_to_its_length(weight, highest):
    """A bar is read at its worst point, which is one of its ends."""
    deck = {
        "deck": {"thickness": "200 mm", "cover": "40 mm", "length": "0.3 m"},
        "concrete": {"diffusion": "1e-14 m^2/s", "initial_chloride": 1.0},
        "exposure": {"surface_chloride": 2.0},
        "parameters": {"weight": weight},
        "bars": {"black": {"threshold": 5.0}},
        "analysis": {"horizon": "10 year", "step": "10 year", "refinement": 1.01},
    }
    result = chlordeck.solve(chlordeck.load_scenario(deck, model=Position()))
    assert result.bars["black"].concentration == pytest.approx([highest], abs=0.003)
