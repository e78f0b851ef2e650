"""The loop of C gives what DOLFINx and PETSc do, for any model on any plane member."""

from pathlib import Path

import numpy as np
import pytest
import ufl
from hypothesis import given, settings
from hypothesis import strategies as st
from test_routes import random_scenario

import chlordeck
from chlordeck.sampling.draws.samples import draw
from chlordeck.solvers.c_library import ffi
from chlordeck.solvers.dolfinx import band, compiled_stages, newton
from chlordeck.solvers.dolfinx.assembly import kernels
from chlordeck.solvers.solving import solve_batch

MODELS = Path(__file__).parents[1] / "models"
#: Of the surface chloride. Either solver's own error is ten times that.
AGREEMENT = 4e-4


def gradients(first, second):
    return ufl.dot(ufl.grad(first), ufl.grad(second))


class Rising(chlordeck.Model):
    def transport(self, s):
        gain = 1 + 2 * s.chloride / s.surface
        return gain * s.diffusion * gradients(s.free, s.test.chloride) * s.dx


class SlowBinding(chlordeck.Model):
    unknowns = ("chloride", "bound")

    def initial(self, s):
        return {"chloride": s.initial, "bound": 0}

    def total(self, s):
        return s.chloride + s.bound

    def storage(self, s):
        return (self.total(s) * s.test.chloride + s.bound * s.test.bound) * s.dx

    def transport(self, s):
        binding = 0.5 * (2 * s.chloride / (1 + s.chloride / s.surface) - s.bound)
        diffusion = s.diffusion * gradients(s.free, s.test.chloride)
        return (diffusion - binding * s.test.bound) * s.dx


class Switched(chlordeck.Model):
    """Its surface is as good as fixed, and then sealed. Old factors are far too stiff for that."""

    longest_step = 0.5

    def fixed(self, s):
        return {}

    def transport(self, s):
        transfer = ufl.conditional(ufl.cos(s.age) > 0, 100.0, 0.0)
        inside = s.diffusion * gradients(s.free, s.test.chloride) * s.dx
        return inside + transfer * (s.chloride - s.surface) * s.test.chloride * s.exposed


def difference(scenario):
    """The largest difference between the two solvers, in each quantity over its largest value."""
    scenario = scenario.with_changes({"analysis.refinement": 1.01})  # which needs no trial solves
    values = draw(scenario, 0, 1)
    ours = solve_batch(scenario, values)
    general = solve_batch(scenario.with_changes({"analysis.solver": "dolfinx"}), values)
    assert ours.routes == general.routes == ("dolfinx",)
    scales = {"concentration": values["exposure.surface_chloride"]}
    return max(
        float((abs(ours.quantities[name] - each) / scales.get(name, abs(each).max())).max())
        for name, each in general.quantities.items()
    )


def with_any_features(model, seed):
    random = np.random.default_rng(seed)
    while True:
        try:
            scenario = random_scenario(random, in_3d=False, model=model)
        except chlordeck.InputError:
            continue
        if scenario.analysis.solver == "fem":
            return scenario


@pytest.mark.parametrize("model", [Rising, SlowBinding, Switched])
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in range(1, 8))]
)
def test_it_agrees_with_petsc_on_any_deck(model, seed):
    assert difference(with_any_features(model(), seed)) < AGREEMENT


@pytest.mark.parametrize(
    "seed", [25, 34], ids=["a second root at a crack", "rounding at an overlay's underside"]
)
def test_it_agrees_with_petsc_on_decks_that_can_mislead_it(seed):
    assert difference(with_any_features(Rising(), seed)) < AGREEMENT


def test_a_fast_transfer_under_a_membrane_acts_as_a_fixed_value():
    """The bare share of the top is quadratic between nodes, and must not dip below 0 there."""
    membrane = {"defect_spacing": "0.4 m", "defect_growth": "20 mm/year"}
    changes = {"membrane": membrane, "analysis.refinement": 1.5}
    path = MODELS / "surface-transfer.toml"
    fast = changes | {"parameters.transfer": "100 m/year"}
    ours = chlordeck.load_scenario(path, fast, model=path.with_suffix(".py"))
    fixed = chlordeck.load_scenario(path, changes | {"parameters": None})
    found, known = (solve_batch(each, each.nominal()).concentration for each in (ours, fixed))
    assert found == pytest.approx(known, abs=0.03)  # the limit that extending.md states


@pytest.mark.parametrize("name", ["wetting-drying", "seams/carbonating", "seams/drying-soffit"])
def test_a_sound_deck_by_depth_agrees_with_petsc(name):
    scenario = chlordeck.load_scenario(MODELS / f"{name}.toml", model=MODELS / f"{name}.py")
    assert difference(scenario) < AGREEMENT


@pytest.mark.parametrize(
    "changes",
    [
        {"deck.bar_obstructs": True, "deck.bar_diameter": "20 mm", "deck.bar_spacing": "100 mm"},
        {
            "concrete.diffusion": {
                "dist": "lognormal",
                "mean": 1e-12,
                "cov": 0.3,
                "unit": "m^2/s",
                "correlation_length": "0.3 m",
            }
        },
    ],
    ids=["curved triangles", "a random field"],
)
def test_it_agrees_with_petsc_where_a_sound_deck_is_no_line(changes):
    sound = MODELS / "surface-transfer.toml", changes
    assert difference(chlordeck.load_scenario(*sound, model=MODELS / "surface-transfer.py")) < 1e-4


@pytest.mark.parametrize(
    ("changes", "largest", "expected"),
    [
        ({}, band.LARGEST, compiled_stages.CompiledStages),
        ({}, 100, newton.NewtonStages),
        ({"analysis.solver": "dolfinx"}, band.LARGEST, newton.NewtonStages),
    ],
)
def test_petsc_solves_a_wide_band_and_whenever_it_is_asked_for(
    changes, largest, expected, monkeypatch
):
    taken = set()
    for solver in (compiled_stages.CompiledStages, newton.NewtonStages):

        def noting(self, *arguments, solve=solver.solve):
            taken.add(type(self))
            return solve(self, *arguments)

        monkeypatch.setattr(solver, "solve", noting)
    monkeypatch.setattr(band, "LARGEST", largest)
    scenario = chlordeck.load_scenario(
        "thesis", {"analysis.refinement": 1.01, **changes}, model=Rising()
    )
    solve_batch(scenario, draw(scenario, 0, 1))
    assert taken == {expected}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(1, 60), st.integers(1, 20), st.integers(0, 2**32))
def test_the_band_solves_what_numpy_does(size, reach, seed):
    random = np.random.default_rng(seed)
    cells = (np.arange(size)[:, None] + random.integers(0, reach, (size, 3)) * [0, 1, 1]) % size
    library = kernels()
    struct = band.band_of(cells)
    own = struct.pointer
    matrix = np.eye(own.size) * 30
    for cell in cells:
        matrix[np.ix_(cell, cell)] += random.normal(size=(3, 3))
    for row, column in zip(*matrix.nonzero(), strict=True):
        own.entries[int(column * own.stride + row)] = matrix[row, column]
    vector = np.frombuffer(ffi.buffer(own.vector, 8 * own.size))
    vector[:] = load = random.normal(size=own.size)
    assert library.factor_lu(own) == 0
    library.solve_lu(own)
    assert vector == pytest.approx(np.linalg.solve(matrix, load), abs=1e-12)
