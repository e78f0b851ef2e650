"""Binding: against the similarity solution, the linear limit, and the balance of chloride."""

import numpy as np
import pytest
import series
from conftest import deck
from hypothesis import given, settings
from hypothesis import strategies as st

import chlordeck
from chlordeck.api.examples import FOLDER
from chlordeck.solvers.lattice import binding
from chlordeck.solvers.solving import solve_batch

T = np.arange(10, 101, 10)
BOUND = {
    "freundlich": lambda s, alpha, beta: alpha * s**beta,
    "langmuir": lambda s, alpha, beta: alpha * s / (1 + beta * s),
}


def against_similarity(isotherm, alpha, beta, initial, surface, fast):
    changes = {
        "concrete.binding": {"isotherm": isotherm, "alpha": alpha, "beta": beta, "porosity": 0.1},
        "concrete.initial_chloride": initial,
        "exposure.surface_chloride": surface,
        "deck.thickness": "2 m",
    }
    ours = chlordeck.solve(deck("freundlich", changes), fast=fast).bars["black"].concentration
    tau = 3e-12 * series.YEAR * np.outer([0.99, 1.01], T)
    exact = series.with_binding(
        lambda s: BOUND[isotherm](s, alpha, beta), 0.1, initial, surface, 0.05, tau
    )
    return abs(ours - ours.clip(exact.min(axis=0), exact.max(axis=0))).max() / abs(
        surface - initial
    )


@settings(max_examples=25)
@given(
    st.sampled_from(list(BOUND)),
    st.floats(0.2, 4),
    st.floats(0.15, 0.95),
    st.sampled_from([0, 0.2, 9]),
    st.floats(1, 8),
)
def test_a_sound_deck_matches_the_similarity_solution(isotherm, alpha, beta, initial, surface):
    assert against_similarity(isotherm, alpha, beta, initial, surface, fast=True) < 0.002


@pytest.mark.parametrize(("initial", "surface"), [(0, 6), (5, 0.1)])
@pytest.mark.parametrize("isotherm", BOUND)
def test_the_general_solver_matches_it_too(isotherm, initial, surface):
    assert against_similarity(isotherm, 1.5, 0.4, initial, surface, fast=False) < 0.002


@pytest.mark.parametrize("name", ["langmuir-crack", "column-corner-bar", "membrane"])
def test_a_linear_isotherm_is_the_limit_of_the_other_two(name, monkeypatch):
    # Under a membrane Fick's law would get longer cells and steps, and so other errors.
    monkeypatch.setattr("chlordeck.meshes.cell_sizes.is_eased", lambda *_: False)
    monkeypatch.setattr("chlordeck.solvers.discretization.step_plan.is_eased", lambda *_: False)
    monkeypatch.setattr("chlordeck.solvers.lattice.time_steps.STILL_EDGE", 0.0)

    def with_isotherm(**table):
        changes = {
            "concentration_unit": "kg/m^3",
            "concrete.binding": table | {"alpha": 0.12, "porosity": 0.08},
        }
        return chlordeck.solve(deck(name, changes), fast=True).bars["black"].concentration

    linear = with_isotherm(isotherm="linear")
    tolerance = 0.003 * linear.max()
    assert with_isotherm(isotherm="langmuir", beta=1e-6) == pytest.approx(linear, abs=tolerance)
    assert with_isotherm(isotherm="freundlich", beta=1) == pytest.approx(linear, abs=tolerance)


@pytest.mark.parametrize("solver", ["fem", "analytic"])
def test_a_linear_isotherm_slows_the_diffusion_by_the_free_share(solver):
    binding = {"isotherm": "linear", "alpha": 0.24, "porosity": 0.08}
    changes = {"concrete.binding": binding, "analysis.solver": solver}
    found = chlordeck.solve(deck("freundlich", changes)).bars["black"].concentration
    assert found == pytest.approx(
        4.4 * series.slab(0.05, 3e-12 / 4 * series.YEAR * T, 0.2), abs=0.003
    )


def test_the_isotherm_is_in_kilograms_whatever_the_scenarios_unit():
    changes = {"concentration_unit": "% binder", "concrete.binder_content": "400 kg/m^3"}
    changes |= {"exposure.surface_chloride": 1.1, "bars.black.threshold": 0.375}
    ours, theirs = (
        chlordeck.solve(deck("freundlich", c), fast=True).bars["black"] for c in (changes, {})
    )
    assert 4 * ours.concentration == pytest.approx(theirs.concentration, abs=1e-5)
    assert ours.initiation_year == pytest.approx(theirs.initiation_year)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"concentration_unit": "% binder"}, "concrete.binder_content"),
        ({"concrete.binding.beta": None}, "needs concrete.binding.beta"),
        ({"concrete.binding.beta": 1.4}, "from 0.05 to 1"),
        ({"concrete.binding.isotherm": "linear"}, "takes no concrete.binding.beta"),
        ({"concrete.binding.porosity": 8}, "at most 1"),
        ({"analysis.solver": "analytic"}, "cannot represent concrete.binding"),
    ],
)
def test_an_incomplete_isotherm_is_refused(changes, words):
    with pytest.raises(chlordeck.InputError, match=words):
        deck("freundlich", changes)


@pytest.mark.parametrize(
    "dropped", ["# Fitted", "fitted ="], ids=["without its comment", "from 0.1"]
)
def test_a_fitted_scenario_warns_of_binding(dropped, tmp_path):
    (path,) = chlordeck.fit(FOLDER / "cores.csv", "32.5 year", output=tmp_path / "fit").scenarios[
        -1:
    ]
    path.write_text(
        "".join(line for line in path.read_text().splitlines(True) if dropped not in line)
    )
    binding = {"concrete.binding": {"isotherm": "linear", "alpha": 0.2, "porosity": 0.1}}
    assert "counts that twice" not in " ".join(chlordeck.load_scenario(path).warnings)
    assert "counts that twice" in " ".join(chlordeck.load_scenario(path, binding).warnings)


@pytest.mark.parametrize("depth", ["20 mm", "70 mm"])
def test_newtons_tolerances_add_little_to_the_error_at_a_sharp_front(depth, monkeypatch):
    isotherm = {"isotherm": "freundlich", "alpha": 1.05, "beta": 0.36, "porosity": 0.08}
    scenario = deck("langmuir-crack", {"concrete.binding": isotherm, "cracks.depth": depth})
    usual = solve_batch(scenario, scenario.nominal()).concentration
    monkeypatch.setattr(binding, "NEAR_TOLERANCE", 1e-5)
    monkeypatch.setattr(binding, "FAR_TOLERANCE", 1e-5)
    converged = solve_batch(scenario, scenario.nominal()).concentration
    assert 0 < abs(usual - converged).max() < 5 * 0.001
