"""The general solver's own promises: changes at given ages, conservation, and a further term."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import series
from conftest import deck
from gmsh_files import BLOCK, write_mesh, write_scenario

import chlordeck
from chlordeck.inputs.scenario.realization import nominal_member
from chlordeck.meshes.cell_sizes import Scales
from chlordeck.physics.member import Member
from chlordeck.sampling.ranks.world import World
from chlordeck.solvers import batch
from chlordeck.solvers.discretization.problem import PointValues, Problem
from chlordeck.solvers.discretization.stepping import Pace, march
from chlordeck.solvers.dolfinx import forms as weak_form
from chlordeck.solvers.dolfinx import linear_solver, solver
from chlordeck.solvers.dolfinx.boundary_value_problem import always
from chlordeck.solvers.dolfinx.domain import Domain
from chlordeck.solvers.dolfinx.member_problem import state
from chlordeck.solvers.dolfinx.newton import Equations
from chlordeck.solvers.dolfinx.versions import ufl

T = np.arange(10.0, 101, 10)


def changing_at(age, name, changes=()):
    """A problem, its statement, and steps that have a break at `age`."""
    member = nominal_member(deck(name, changes))
    problem = Problem.of(member, Scales.of(member, T), T, 1.5)
    pace = Pace.free(problem).landing_on(member.diffusivity.tau(np.array([age])))
    pace = replace(pace, breaks=np.union1d(pace.breaks, member.diffusivity.tau(age)))
    return problem, state(problem, World().mpi()), pace


def test_a_material_and_a_boundary_can_change_at_given_ages():
    problem, statement, pace = changing_at(30.0, "boundary-nominal", {"cracks": None})
    mesh = replace(statement.mesh, regions={"all": np.arange(len(statement.mesh.cells))})
    tau = 4.91e-12 * series.YEAR * T
    slower = replace(
        statement, mesh=mesh, conductances={"all": lambda age: 0.25 if age > 30.001 else 1}
    )
    exact = series.slab(0.075, np.minimum(tau, tau[2] + (tau - tau[2]) / 4), 0.23)
    assert solver.solve(problem, slower, World().mpi(), pace).share[:10, 0] == pytest.approx(
        exact, abs=5e-4
    )

    later = replace(
        statement, held={"exposed": lambda age, points: always(age, points) * (age > 30.001)}
    )
    exact = np.append([0, 0, 0], series.slab(0.075, tau[:7], 0.23))
    assert solver.solve(problem, later, World().mpi(), pace).share[:10, 0] == pytest.approx(
        exact, abs=0.001
    )


@pytest.mark.parametrize("name", ["freundlich", "langmuir-crack"])
def test_binding_conserves_chloride_once_the_surface_is_sealed(name):
    problem, statement, pace = changing_at(20.0, name)
    held = {"exposed": lambda age, points: always(age, points) * (age < 20.001)}
    statement, domain = replace(statement, held=held), Domain(statement.mesh, World().mpi())
    totals, fields = [], []
    with Equations(problem.member, statement, domain) as equations:
        for tau, share in march(problem, replace(pace, refinement=1), equations, np.arange(1)):
            if tau >= pace.breaks[1]:
                totals.append(equations.by_u.getRowSum().array @ share)
                fields.append(share)
    assert abs(fields[-1] - fields[0]).max() > 0.3
    assert totals == pytest.approx(np.full(len(totals), totals[0]), rel=1e-9)


def test_multigrid_gives_what_a_factorization_does(tmp_path, monkeypatch):
    scenario = write_scenario(write_mesh(tmp_path / "a.msh", BLOCK, 3))
    direct = chlordeck.solve(scenario).bars["corner"].concentration
    monkeypatch.setitem(linear_solver.LARGEST_FACTORED, 3, 0)
    iterated = chlordeck.solve(scenario).bars["corner"].concentration
    assert 0 < abs(iterated - direct).max() < 2e-4
    stepped = {"materials.concrete": {"diffusion": "1e-12 m^2/s", "ageing": 1e-9}}
    found = chlordeck.solve(chlordeck.load_scenario(scenario, stepped)).bars["corner"].concentration
    assert found == pytest.approx(direct, abs=0.001)


@pytest.fixture
def with_uptake(monkeypatch):
    """The weak form as docs/extending.md changes it, with a rate of 0.02 a year."""
    page = (Path(__file__).parents[2] / "docs/extending.md").read_text("utf-8")
    names = {"ufl": ufl, "Symbols": None, "Any": None}
    exec(re.search(r"def residual.*?\* dx\n", page, re.DOTALL)[0], names)
    monkeypatch.setattr(weak_form, "residual", names["residual"])
    monkeypatch.setitem(weak_form.PARAMETERS, "uptake", lambda member, age: 0.02)
    monkeypatch.setattr(Member, "has_more_terms", True)
    weak_form.forms.cache_clear()
    yield
    weak_form.forms.cache_clear()


@pytest.mark.parametrize("fast", [True, False])
def test_the_documented_term_matches_its_closed_form(with_uptake, fast):
    rate = 4.91e-12 * series.YEAR

    def transform(s):
        q = np.sqrt(s + 0.02 / rate)
        return np.cosh(q * 0.155) / np.cosh(q * 0.23) / s

    bar = chlordeck.solve(deck("boundary-nominal"), fast=fast).bars["black"]
    assert bar.uncracked.concentration == pytest.approx(
        0.6 * series.inverted(transform, rate * T), abs=0.001
    )


def test_the_twins_bound_does_not_hide_a_solve_that_went_wrong(monkeypatch):
    solve = batch.Method.solve

    def halved(method, problem):
        tau, share = solve(method, problem)
        return PointValues(tau, share / 2)

    monkeypatch.setattr(batch.Method, "solve", halved)
    with pytest.raises(chlordeck.SolveError, match="far less chloride"):
        chlordeck.solve("thesis-nominal")
