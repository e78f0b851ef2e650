"""What is accepted is solved, and rightly."""

from pathlib import Path

import numpy as np
import pytest

import chlordeck
from chlordeck.inputs.scenario.realization import nominal_member
from chlordeck.meshes.column import column_mesh
from chlordeck.sampling.draws.samples import draw
from chlordeck.sampling.ranks.world import World
from chlordeck.solvers.batch import Method
from chlordeck.solvers.solving import solve_batch

FAULTS = Path(__file__).parents[1] / "faults" / "numbers"
COLUMN, MEMBRANE = FAULTS / "bar-in-convection-zone.toml", FAULTS / "membrane-binding.toml"


def test_a_bar_in_a_columns_convection_zone_follows_the_surface():
    bar = chlordeck.solve(COLUMN).bars["b"]
    assert bar.initiation_year == 0 and bar.concentration == pytest.approx(2)


@pytest.mark.parametrize("cover", ["14.001 mm", "14.05 mm", "15 mm"])
def test_a_thin_cover_does_not_fill_the_corner_with_cells(cover):
    column = nominal_member(chlordeck.load_scenario(COLUMN, {"column.cover": cover}))
    assert len(column_mesh(column, 1.0).cells) < 3000


def test_a_thin_cover_in_a_corner_is_as_accurate_as_any():
    changes = {"column.cover": "16 mm", "analysis": {"horizon": "1 year", "step": "0.02 year"}}
    scenario = chlordeck.load_scenario(COLUMN, changes)
    ours, fine = (solve_batch(scenario, scenario.nominal(), Method(None, r)) for r in (1, 3))
    assert ours.concentration == pytest.approx(fine.concentration, abs=0.003 * 2)


@pytest.mark.slow
def test_freundlich_binding_is_solved_under_a_membrane():
    nominal = chlordeck.solve(MEMBRANE, fast=True).bars["black"]
    assert nominal.initiation_year == pytest.approx(34.5, rel=0.01)
    scenario = chlordeck.load_scenario(MEMBRANE)
    values = draw(scenario, 0, 2)
    fast, general = (solve_batch(scenario, values, Method(c)) for c in (None, World().mpi()))
    assert np.minimum(fast.initiation, 100) == pytest.approx(
        np.minimum(general.initiation, 100), rel=0.04
    )


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ("-chlordeck_pc_type icc", 0),
        ("-chlordeck_pc_type jacobi -chlordeck_ksp_type preonly", 2),
        ("-chlordeck_pc_type icc -chlordeck_ksp_type cg -chlordeck_ksp_rtol 0.1", 2),
    ],
)
def test_petsc_options_give_the_right_answer_or_are_refused(shell, options, code):
    done = shell("solve", "thesis-nominal", env={"PETSC_OPTIONS": options}, code=code)
    if code:
        assert "PETSC_OPTIONS" in done.err
    else:
        life = chlordeck.solve("thesis-nominal").bars["black"].initiation_year
        assert f"{life:.1f} years" in done.out
