"""The bundled models of carbonation and of the macrocell, against their limiting cases."""

import numpy as np
import pytest
import series
from conftest import needs_inner_facets
from scipy.optimize import brentq

import chlordeck

D = 1e-12 * series.YEAR
STEEL = np.pi * 16 / 150


def bundled(name):
    """The class of a bundled model, as a user who has copied it gets it."""
    names = {"__name__": "copied"}
    exec(chlordeck.example(f"{name}.py"), names)
    return names[name.capitalize()]


def solve(name, changes=(), model=None):
    return chlordeck.solve(chlordeck.load_scenario(name, changes, model=model or f"{name}.py"))


@pytest.mark.slow
def test_without_gas_the_chloride_follows_ficks_law():
    result = solve(
        "carbonating", {"parameters.depth_after_one_year": "0 mm", "deck.cover": "20 mm"}
    )
    bar = result.bars["black"]
    exact = 0.6 * series.slab(0.02, D * result.times_year, 0.2)
    assert bar.concentration == pytest.approx(exact, abs=0.002)
    assert 0.6 * series.slab(0.02, D * np.array([bar.initiation_year]), 0.2) == pytest.approx(
        0.4, abs=0.002
    )


@pytest.mark.parametrize("width", [3.0, pytest.param(0.5, marks=pytest.mark.slow)])
def test_without_chloride_the_front_moves_with_the_root_of_time(width):
    """With the reaction's rate r, the depth is k·√(t − (1 − exp(−rt))/r) for any width."""
    changes = {"exposure.surface_chloride": 0, "parameters.front_width": f"{width} mm"}
    result = solve("carbonating", changes | {"deck.cover": "32 mm", "analysis.refinement": 4})
    ages = result.times_year
    rate = (5 / width) ** 2 / 2
    exact = 0.005 * np.sqrt(ages - (1 - np.exp(-rate * ages)) / rate)
    assert result.outputs["carbonation_depth"] == pytest.approx(exact, rel=0.003)
    if width < 1:
        assert result.outputs["carbonation_depth"] == pytest.approx(0.005 * ages**0.5, rel=0.005)
        assert result.bars["black"].initiation_year == pytest.approx((32 / 5) ** 2, rel=0.015)


@pytest.mark.slow
def test_carbonation_moves_the_chloride_inwards_and_conserves_it():
    class Sealed(bundled("carbonating")):
        def fixed(self, s):
            return {"gas": 1}

    changes = {"concrete.initial_chloride": 0.2, "deck.cover": "45 mm"}
    result = solve("carbonating", changes, Sealed())
    assert result.outputs["chloride_content"] == pytest.approx(0.2 * 0.2, rel=1e-5)
    assert result.bars["black"].concentration.max() > 0.22


def test_the_front_stops_under_waterproofing():
    changes = {"waterproofing.age": "20 year", "analysis.refinement": 1.001}
    result = solve("carbonating", changes)
    depths = result.outputs["carbonation_depth"][result.times_year >= 20]
    assert depths == pytest.approx(0.005 * np.sqrt(20), rel=0.03)
    assert np.ptp(depths) < 1e-5


def anodic(potential, chloride):
    past = np.clip((chloride - 0.3) / 0.2, 0, 1)
    return 1e-4 + past**2 * (3 - 2 * past) * 0.01 * 10 ** ((potential + 0.5) / 0.2)


def mixed_potential(chloride):
    """The one potential at which the mean currents of some steel are equal."""

    def net(potential):
        tafel = 1e-4 * 10 ** ((-0.15 - potential) / 0.16)
        return np.mean(anodic(potential, chloride)) - tafel / (1 + tafel / 0.1)

    return brentq(net, -1, 0)


@needs_inner_facets
def test_a_sound_deck_corrodes_at_its_mixed_potential():
    result = solve("macrocell", {"cracks": None, "deck.cover": "30 mm"})
    ages = np.linspace(0, 50, 1001)[1:]
    chloride = series.slab(0.03, D * ages, 0.2)
    potentials = np.array([mixed_potential(each) for each in chloride])
    currents = anodic(potentials, chloride)
    at_outputs = slice(99, None, 100)
    assert result.outputs["half_cell_potential"] == pytest.approx(potentials[at_outputs], abs=0.002)
    assert result.outputs["corrosion_current"] == pytest.approx(
        STEEL * currents[at_outputs], rel=0.02
    )
    # 1 µA/cm² removes 11.6 µm a year.
    loss = 11.6e-6 * np.cumsum(currents / 0.01 * (chloride >= 0.3)) * 0.05
    assert result.bars["black"].steel_loss == pytest.approx(loss[at_outputs], abs=0.005 * loss[-1])


@needs_inner_facets
@pytest.mark.slow
def test_in_concrete_that_conducts_freely_the_whole_mat_has_one_potential():
    changes = {"parameters.resistivity": "0.01 ohm m", "cracks.depth": "200 mm"}
    result = solve("macrocell", changes | {"deck.cover": "60 mm"})
    x = (np.arange(2000) + 0.5) / 4000
    taus = D * result.times_year
    along = np.array([1 - series.slab(each, taus, 0.5) for each in x])
    chloride = 1 - along * (1 - series.slab(0.06, taus, 0.2))
    exact = [mixed_potential(each) for each in chloride.T]
    assert result.outputs["half_cell_potential"] == pytest.approx(exact, abs=0.002)


@needs_inner_facets
@pytest.mark.slow
def test_the_currents_of_the_macrocell_sum_to_zero():
    class Balance(bundled("macrocell")):
        outputs = {"corrosion_current": "A/m^2", "cathodic": "A/m^2"}
        anode_area = half_cell_potential = None

        def cathodic(self, s):
            return self._cathodic(s) * s.steel()

    found = solve("macrocell", {"analysis.refinement": 1.001}, Balance()).outputs
    assert found["cathodic"] == pytest.approx(found["corrosion_current"], rel=1e-3)
    assert found["corrosion_current"][-1] > 10 * 1e-4 * STEEL
