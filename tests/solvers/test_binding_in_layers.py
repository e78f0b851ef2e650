"""Binding under an overlay and in a second material, against finite volumes in one dimension."""

import numpy as np
import pytest
from conftest import deck
from gmsh_files import BLOCK, write_mesh, write_scenario
from scipy import integrate, sparse

import chlordeck

YEAR, CELL, POROSITY = 365.25 * 86400, 0.00025, 0.08
ISOTHERMS = {
    "langmuir": ({"alpha": 0.4, "beta": 0.07}, lambda s: 0.4 * s / (1 + 0.07 * s)),
    "freundlich": ({"alpha": 1.05, "beta": 0.36}, lambda s: 1.05 * s**0.36),
    "linear": ({"alpha": 0.2}, lambda s: 0.2 * s),
}


def diffuse(total, diffusion, bound, surface, ages):
    """The total chloride of each cell at each age but the first."""
    pores = np.append(0, np.geomspace(1e-12, 200, 3000))
    table = POROSITY * pores + bound(pores), POROSITY * pores
    resistance = CELL / 2 / (diffusion * YEAR)
    conductance = 1 / (resistance + np.append(0, resistance[:-1]))

    def rate(_, total):
        inflow = -conductance * np.diff(np.interp(np.append(surface, total), *table))
        return (inflow - np.append(inflow[1:], 0)) / CELL

    pattern = sparse.diags([1.0, 1.0, 1.0], [-1, 0, 1], (len(total),) * 2)
    options = {"method": "BDF", "jac_sparsity": pattern, "rtol": 1e-4, "atol": 1e-5}
    return integrate.solve_ivp(rate, ages[[0, -1]], total, t_eval=ages[1:], **options).y


@pytest.mark.parametrize("initial", [0, pytest.param(0.5, marks=pytest.mark.slow)])
@pytest.mark.parametrize("isotherm", ISOTHERMS)
def test_an_overlay_binds_as_the_concrete_does(isotherm, initial):
    numbers, bound = ISOTHERMS[isotherm]
    changes = {
        "concrete.binding": {"isotherm": isotherm, "porosity": POROSITY, **numbers},
        "concrete.diffusion": "1e-11 m^2/s",
        "concrete.initial_chloride": initial,
        "exposure.surface_chloride": 6,
        "deck": {"thickness": "120 mm", "cover": "40 mm"},
        "overlays.a": {"age": "20 year", "milling": "15 mm", "thickness": "30 mm"},
        "overlays.a.diffusion": "3e-12 m^2/s",
    }
    result = chlordeck.solve(deck("freundlich", changes), fast=True)
    before = diffuse(np.full(480, initial), np.full(480, 1e-11), bound, 6, np.array([0.0, 10, 20]))
    start = np.append(np.zeros(120), before[60:, -1])
    diffusion = np.append(np.full(120, 3e-12), np.full(420, 1e-11))
    after = diffuse(start, diffusion, bound, 6, np.arange(20.0, 101, 10))
    exact = np.append(before[159:161].mean(axis=0), after[219:221].mean(axis=0))
    assert result.route == ["lattice" if isotherm == "linear" else "dolfinx"]
    assert result.bars["black"].concentration == pytest.approx(exact, abs=0.003 * 6)


@pytest.mark.slow
@pytest.mark.parametrize("isotherm", ["linear", "langmuir"])
def test_a_material_binds_as_the_concrete_does(isotherm, tmp_path):
    binding = {"isotherm": isotherm, "porosity": POROSITY, **ISOTHERMS[isotherm][0]}
    changes = {"concentration_unit": "kg/m^3", "concrete.binding": binding}
    scenario = chlordeck.load_scenario(write_scenario(write_mesh(tmp_path / "a.msh", BLOCK, 3)))
    as_concrete, as_material = (
        chlordeck.solve(scenario.with_changes(changes | {key: "8e-12 m^2/s"})).bars["corner"]
        for key in ("concrete.diffusion", "materials.concrete.diffusion")
    )
    assert as_concrete.concentration[-1] > 0.1
    assert as_material.concentration == pytest.approx(as_concrete.concentration, abs=0.002)
