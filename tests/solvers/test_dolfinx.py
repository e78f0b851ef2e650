"""The DOLFINx solver with other models than Fick's law, against Laplace transforms."""

from dataclasses import replace

import numpy as np
import pytest
import series
from conftest import deck, document
from gmsh_files import BLOCK, write_mesh, write_scenario

import chlordeck
from chlordeck.inputs.scenario.realization import nominal_member
from chlordeck.meshes.cell_sizes import Scales
from chlordeck.physics.model import Model
from chlordeck.sampling.ranks.world import World
from chlordeck.solvers.discretization.problem import Problem
from chlordeck.solvers.discretization.stepping import TimeLoop
from chlordeck.solvers.dolfinx import linear_solver, solver
from chlordeck.solvers.dolfinx.member_problem import mesh_of
from chlordeck.solvers.dolfinx.versions import ufl

T = np.arange(10.0, 101, 10)
D, COVER, THICKNESS, SURFACE = 4.91e-12 * series.YEAR, 0.075, 0.23, 0.6
SOUND = {"cracks": None}


def in_slab(wave):
    """The transform of the chloride at the bar over that at the surface."""
    return np.cosh(wave * (THICKNESS - COVER)) / np.cosh(wave * THICKNESS)


def at_bar(model, **parameters):
    scenario = chlordeck.load_scenario(document(), SOUND | {"parameters": parameters}, model=model)
    result = chlordeck.solve(scenario, fast=True)
    assert result.route == ["dolfinx"]
    return result.bars["black"].concentration


class Production(Model):
    parameters = {"rate": "1/year"}

    def transport(self, s):
        return super().transport(s) - s.parameters.rate * s.chloride * s.test.chloride * s.dx


@pytest.mark.parametrize("rate", [-0.02, 0.03])
def test_a_sink_or_a_source_is_not_clipped(rate):
    exact = series.inverted(lambda s: in_slab(np.sqrt(s - rate / D)) / s, D * T)
    assert rate < 0 or exact[-1] > 1.2
    found = at_bar(Production(), rate=f"{rate} / year")
    assert found == pytest.approx(SURFACE * exact, abs=0.002, rel=0.003)


def test_a_sink_acts_alone_under_defects_that_never_grow():
    changes = SOUND | {
        "membrane": {"defect_spacing": "1 m", "defect_growth": "0 mm/year", "defect_offset": 0.5},
        "deck.length": "0.1 m",
        "concrete.initial_chloride": 0.1,
        "parameters.rate": "-0.02 / year",
    }
    scenario = chlordeck.load_scenario(document(), changes, model=Production())
    found = chlordeck.solve(scenario, fast=True).bars["black"].concentration
    assert found == pytest.approx(0.1 * np.exp(-0.02 * T), abs=0.0005)


class SurfaceTransfer(Model):
    def fixed(self, s):
        return {}

    def transport(self, s):
        outflow = 0.002 * (s.chloride - s.surface)
        return super().transport(s) + outflow * s.test.chloride * s.exposed


def test_a_flux_through_the_exposed_face():
    def transform(s):
        wave = np.sqrt(s)
        return in_slab(wave) / s / (1 + D / 0.002 * wave * np.tanh(wave * THICKNESS))

    exact = SURFACE * series.inverted(transform, D * T)
    assert at_bar(SurfaceTransfer()) == pytest.approx(exact, abs=0.001)


class SlowBinding(Model):
    """The second unknown has no gradient term, and is not fixed at the surface."""

    unknowns = ("chloride", "bound")

    def initial(self, s):
        return {"chloride": s.initial, "bound": 0}

    def total(self, s):
        return s.chloride + s.bound

    def storage(self, s):
        return (self.total(s) * s.test.chloride + s.bound * s.test.bound) * s.dx

    def transport(self, s):
        return super().transport(s) + 0.05 * (s.bound - s.chloride) * s.test.bound * s.dx


def test_two_unknowns_and_a_total_of_both():
    def transform(s):
        capacity = 1 + 0.05 / (D * s + 0.05)
        return capacity * in_slab(np.sqrt(s * capacity)) / s

    exact = SURFACE * series.inverted(transform, D * T)
    assert at_bar(SlowBinding()) == pytest.approx(exact, abs=0.002)


class Sealed(Model):
    """Nothing enters, and the chloride starts in a layer."""

    def initial(self, s):
        return {"chloride": 0.1 + ufl.exp(40 * s.x[1])}

    def fixed(self, s):
        return {}

    def total(self, s):
        return s.chloride + s.chloride**2


def test_a_nonlinear_storage_is_conserved():
    member = replace(nominal_member(deck("boundary-nominal", SOUND)), model=Sealed())
    problem, comm = Problem.of(member, Scales.of(member, T), T, 2.0), World().mpi()
    amounts, highest = [], []
    for form, values in solver.history(
        problem, mesh_of(problem, comm), TimeLoop(problem.schedule()), comm
    ):
        amounts.append(form.storage(values).sum())
        highest.append(values.max())
    assert highest[0] - highest[-1] > 0.5
    assert amounts == pytest.approx(np.full(len(amounts), amounts[0]), rel=1e-5)


@pytest.mark.parametrize("binding", [None, {"isotherm": "langmuir", "beta": 0.1}])
def test_multigrid_gives_what_a_factorization_does(binding, tmp_path, monkeypatch):
    changes = {"materials.concrete": {"diffusion": "1e-12 m^2/s", "ageing": 1e-9}}
    if binding:
        changes["concrete.binding"] = binding | {"alpha": 0.05, "porosity": 0.1}
        changes["concentration_unit"] = "kg/m^3"
    path = write_scenario(write_mesh(tmp_path / "a.msh", BLOCK, 3))
    scenarios = [chlordeck.load_scenario(path, changes), *([] if binding else [path])]
    direct = [chlordeck.solve(each).bars["corner"].concentration for each in scenarios]
    monkeypatch.setitem(linear_solver.LARGEST_FACTORED, 3, 0)
    iterated = [chlordeck.solve(each).bars["corner"].concentration for each in scenarios]
    assert 0 < abs(np.subtract(iterated, direct)).max() < 2e-4
    assert direct[0] == pytest.approx(direct[-1], abs=0.001)


def test_the_references_bound_does_not_hide_a_solve_that_went_wrong(monkeypatch):
    solve = solver.solve

    def halved(*arguments):
        solved = solve(*arguments)
        return solved._replace(quantities={"concentration": solved.concentration / 2})

    monkeypatch.setattr(solver, "solve", halved)
    with pytest.raises(chlordeck.SolveError, match="far less chloride"):
        chlordeck.solve("thesis-nominal")
