"""Is the equation solved? Closed forms and observed orders."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import deck
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import erfc, erfcinv

import chlordeck
from chlordeck.inputs.scenario.realization import nominal_deck, nominal_member
from chlordeck.meshes.blocks import Topology
from chlordeck.meshes.cell_sizes import Scales
from chlordeck.meshes.grading import node_positions
from chlordeck.meshes.section import Section, lay_out
from chlordeck.sampling.draws.samples import draw
from chlordeck.sampling.ranks.world import World
from chlordeck.solvers import routes
from chlordeck.solvers.analytic import closed_form
from chlordeck.solvers.discretization.problem import Problem
from chlordeck.solvers.discretization.schedule import Schedule
from chlordeck.solvers.discretization.stepping import TimeLoop
from chlordeck.solvers.discretization.tau import contrast
from chlordeck.solvers.dolfinx import solver as general
from chlordeck.solvers.dolfinx.domain import Probe
from chlordeck.solvers.dolfinx.member_problem import during, steel_points
from chlordeck.solvers.dolfinx.weak_form import WeakForm
from chlordeck.solvers.lattice import exponential, time_steps
from chlordeck.solvers.lattice import solver as fast_path
from chlordeck.solvers.lattice.band import Band
from chlordeck.solvers.lattice.banded_system import assembled
from chlordeck.solvers.lattice.kernels import fixed_rows
from chlordeck.solvers.solving import solve_batch
from chlordeck.solvers.uncracked import solve_member

YEAR = 365.25 * 86400


def slope(sizes, errors):
    return np.polyfit(np.log(sizes), np.log(errors), 1)[0]


def slab_series(depth, tau, thickness):
    waves = (np.arange(4000) + 0.5) * np.pi
    return 1 - np.sum(
        2 / waves * np.sin(waves * depth / thickness) * np.exp(-(waves**2) * tau / thickness**2)
    )


@pytest.mark.parametrize(("solver", "fast"), [("fem", True), ("fem", False), ("analytic", True)])
@pytest.mark.parametrize("ageing", [0, 0.26, 0.7])
def test_uncracked_deck_matches_erfc(solver, fast, ageing):
    changes = {
        "cracks": None,
        "deck.thickness": "2 m",
        "deck.cover": "25 mm",
        "concrete.ageing": ageing,
    }
    result = chlordeck.solve(deck("strip-aged", changes | {"analysis.solver": solver}), fast=fast)
    scale = 5.59e-12 * YEAR * (28 / 365.25) ** ageing / (1 - ageing)
    exact = 0.6 * erfc(0.025 / 2 / np.sqrt(scale * result.times_year ** (1 - ageing)))
    start = ((0.025 / 2 / erfcinv(1 / 3)) ** 2 / scale) ** (1 / (1 - ageing))
    error = 1e-9 if solver == "analytic" else 6e-4
    assert result.bars["black"].concentration == pytest.approx(exact, abs=error)
    assert result.bars["black"].initiation_year == pytest.approx(start, rel=15 * error)


@given(st.floats(0.01, 1), st.floats(-3, 1))
def test_closed_form_of_a_slab_matches_its_fourier_series(depth, exponent):
    share = closed_form.step_response(depth, 10**exponent, 1.0)
    assert share == pytest.approx(slab_series(depth, 10**exponent, 1.0), abs=1e-8)


def column(cells):
    return Section(
        np.array([0.0, 1.0]), np.linspace(0, 0.23, cells + 1), Topology(1, cells, 0, ()), None
    )


def stepped(realized, section, steps, petsc, end=0.01):
    schedule = Schedule(realized, np.linspace(0, end, steps + 1), np.array([0, steps]))
    problem = Problem(realized, None, None, 1.0, section, [np.zeros(1)])
    if petsc:
        loop = TimeLoop(schedule)
        for form, values in general.history(problem, section.tagged(), loop, World().mpi()):
            last = form.domain, values
        return Probe(last[0], steel_points(problem))(last[1])[0] / realized.surface
    return 1 - fast_path.deficits_at_points(problem, schedule)[-1, 0]


@pytest.mark.parametrize("petsc", [False, True], ids=["fast", "petsc"])
def test_error_falls_at_fourth_order_in_space(petsc):
    realized = nominal_deck(deck("boundary-nominal", {"cracks": None, "deck.cover": "115 mm"}))
    exact = slab_series(0.115, 0.01, 0.23)
    errors = [abs(stepped(realized, column(n), 4000, petsc) - exact) for n in (4, 8, 16)]
    assert slope([1 / 4, 1 / 8, 1 / 16], errors) == pytest.approx(4, abs=0.4)


@pytest.mark.parametrize("petsc", [False, True], ids=["fast", "petsc"])
def test_error_falls_at_second_order_in_time(petsc):
    realized = nominal_deck(deck("boundary-nominal", {"cracks": None}))
    exact = slab_series(0.075, 0.01, 0.23)
    errors = [abs(stepped(realized, column(92), n, petsc) - exact) for n in (8, 16, 32, 64)]
    assert slope([1 / 8, 1 / 16, 1 / 32, 1 / 64], errors) == pytest.approx(2, abs=0.1)


def test_grading_restores_a_high_order_at_a_crack_tip():
    """On even cells the √r field at a tip allows only first order."""

    def at(refinement):
        scenario = deck(
            "boundary-deeper", {"cracks.depth": "70 mm", "analysis.refinement": refinement}
        )
        return chlordeck.solve(scenario, fast=True).bars["black"].concentration

    finest = at(6)
    assert slope([1, 1 / 2, 1 / 3], [abs(at(r) - finest).max() for r in (1, 2, 3)]) > 2.3


def test_shared_factorizations_keep_the_second_order_of_an_ageing_strip():
    scenario = deck("strip-narrow")
    realized = nominal_deck(scenario)
    section = lay_out(realized, Scales.of(realized, scenario.times), 1.0)
    exact = stepped(realized, section, 1024, False, end=0.003)
    errors = [abs(stepped(realized, section, n, False, end=0.003) - exact) for n in (16, 64)]
    assert errors[0] < 1e-3
    assert errors[1] < errors[0] / 8


@given(st.floats(0.5, 7))
def test_chebyshev_degree_keeps_its_error_bound(decades):
    degree, shift = exponential.degree_and_shift(1.0, 10**decades, 1.0)
    z = np.linspace(1e-6, 1, 3000)
    moments = np.polynomial.chebyshev.chebvander(2 * z - 1, degree).T
    rates, transform = exponential._interpolation(degree)
    tau = np.geomspace(1, 10**decades, 30)[:, None] / shift
    assert (
        abs(np.exp(-tau * rates) @ transform @ moments - np.exp(-tau * (1 / z - 1))).max() < 1.2e-3
    )


@given(st.integers(1, 90), st.integers(0, 60), st.integers(0, 99))
def test_band_solver_matches_a_dense_one(size, width, seed):
    random = np.random.default_rng(seed)
    columns, rows = np.triu_indices(size)
    kept = (rows == columns) | (rows - columns <= random.integers(0, width + 1, size)[rows])
    rows, columns = rows[kept], columns[kept]
    band = Band(size, rows, columns)
    band.parts[:], band.diagonal[:] = random.uniform(-1, 1, band.parts.shape), 3.0 * size + 3
    dense = np.zeros((size, size))
    dense[rows, columns] = dense[columns, rows] = (0.5, 2.0) @ band.parts
    dense += np.diag(band.diagonal)
    dense[0, 0] *= 4
    band.factor((0.5, 2.0), fixed_rows(np.array([0]), 3.0))
    band.vector[:] = load = random.normal(size=size)
    band.solve()
    assert band.vector == pytest.approx(np.linalg.solve(dense, load), abs=1e-12)


@pytest.mark.slow
def test_folding_onto_half_a_spacing_equals_the_whole_row_of_cracks():
    scenario = deck("strip-aged", {"cracks.spacing": "0.13 m", "cracks.depth": "45 mm"})
    realized = nominal_deck(scenario)
    scales = Scales.of(realized, scenario.times)
    folded, _ = solve_member(realized, scales, scenario.times, 1.0, fast_path.solve)
    # A membrane whose defects merge at once is no membrane, and its mesh is not folded.
    opened = nominal_deck(deck("membrane", {"membrane.defect_growth": "1e6 m/year"})).membrane
    whole, _ = solve_member(
        replace(realized, membrane=opened), scales, scenario.times, 1.5, fast_path.solve
    )
    assert whole.concentration == pytest.approx(folded.concentration, abs=0.003 * realized.surface)


@pytest.mark.parametrize("name", ["boundary-nominal", "strip-aged", "membrane"])
def test_the_fast_paths_matrices_are_those_that_dolfinx_assembles(name):
    member, times = nominal_member(scenario := deck(name)), scenario.times
    problem = Problem.of(member, Scales.of(member, times), times, 1.0)
    section, system = problem.section, assembled(problem.section)
    with WeakForm(during(problem, section.tagged(), None), World().mpi()) as form:
        form.coefficients.set_transport(1e-4, form.coefficients.relative_diffusivities(5.0))
        mass, flux = (
            sparse.csr_array(form.assemble(form.new_matrix(), name).getValuesCSR()[::-1])
            for name in ("storage", "transport")
        )
    domain = form.domain
    x, y = (domain.coordinates * (1, -1)).T
    rows = system.number(
        *(
            abs(at[:, None] - node_positions(line)).argmin(axis=1)
            for at, line in ((x, section.x), (y, section.y))
        )
    )
    field, ours = np.random.default_rng(0).random(domain.size), np.zeros(system.size)
    assert system.mass[rows] == pytest.approx(mass @ np.ones(domain.size), rel=1e-6)
    system.factor(1e-4, float(contrast(member, np.array(5.0))), fixed_rows(np.zeros(0, int), 0.0))
    ours[rows] = system.mass[rows] * field + flux @ field
    system.load(ours, 1.0)
    assert system.solve()[rows] == pytest.approx(field, abs=1e-5)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"cracks": None},
        {"cracks.model": "strip", "cracks.width": "0.1 mm"},
        {"concrete.ageing": 0.4},
    ],
    ids=str,
)
def test_a_batch_of_steady_decks_is_each_of_them_alone(changes, monkeypatch):
    scenario = chlordeck.load_scenario("thesis", changes)
    values = draw(scenario, 0, 60)
    with monkeypatch.context() as patched:  # every one of them must be solved with the batch
        patched.setattr(routes, "solve_with_reference", None)
        together = solve_batch(scenario, values)
    monkeypatch.setattr(routes, "SHORT_CUTS", routes.SHORT_CUTS[5:])
    alone = solve_batch(scenario, values)
    assert together.concentration == pytest.approx(alone.concentration, abs=1e-9)
    assert together.initiation == pytest.approx(alone.initiation, abs=1e-6)


def test_a_batch_of_ageing_strips_is_each_of_them_alone(monkeypatch):
    scenario = chlordeck.load_scenario("strip-ageing", {"concrete.ageing_stops": "25 year"})
    values = draw(scenario, 0, 40)
    values["concrete.ageing"][::7] = 0.0  # these need no steps
    together = solve_batch(scenario, values)
    monkeypatch.setattr(routes, "SHORT_CUTS", routes.SHORT_CUTS[5:])
    alone = solve_batch(scenario, values)
    assert together.concentration == pytest.approx(alone.concentration, abs=1e-9)
    # They seek the crossing between other ages.
    assert together.initiation == pytest.approx(alone.initiation, rel=0.002, abs=0.02)


@pytest.mark.parametrize("name", ["strip-aged", "membrane"])
def test_time_steps_give_the_same_in_any_number_of_calls(name, monkeypatch):
    at_once = solve_batch(scenario := deck(name), scenario.nominal())
    monkeypatch.setattr(time_steps, "WORK_OF_A_CALL", 1)
    one_by_one = solve_batch(scenario, scenario.nominal())
    assert np.array_equal(one_by_one.concentration, at_once.concentration)
