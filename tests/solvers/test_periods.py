"""The matrix exponential between repairs, against short time steps and against DOLFINx."""

from dataclasses import replace

import numpy as np
import pytest
from extreme_repairs import extreme_repair

from chlordeck.inputs.scenario.realization import nominal_member
from chlordeck.inputs.scenario.scenario import Scenario
from chlordeck.meshes.cell_sizes import Scales
from chlordeck.meshes.section import without_idle_cracks
from chlordeck.sampling.inference.time_grid import output_times
from chlordeck.solvers.discretization.problem import Problem
from chlordeck.solvers.discretization.tau import has_steady_periods
from chlordeck.solvers.dolfinx import solver as dolfinx
from chlordeck.solvers.histories import bar_histories
from chlordeck.solvers.lattice import periods, solver

KINDS = ("overlay", "cracked-overlay", "sealing", "debonding", "cracked-debonding")


def without_ageing(kind, seed):
    document = extreme_repair(kind, seed)
    for material in (document["concrete"], *document.get("overlays", {}).values()):
        material["ageing"] = 0
    document["exposure"].pop("build_up", None)
    if "cracks" in document:
        document["exposure"].pop("temperature", None)
    return Scenario.from_document(document)


def problem_of(scenario):
    """The problem with an assessment's output times, which follow each repair within hours."""
    times = output_times(scenario)
    deck = nominal_member(scenario)
    scales = Scales.of(deck, times)
    return Problem.of(without_idle_cracks(deck, scales), scales, times, 1.0)


def assert_agree(problem, solved):
    ours, theirs = (bar_histories(problem, each) for each in (periods.solve(problem), solved))
    assert ours.concentration == pytest.approx(theirs.concentration, abs=5e-4)
    ages = [np.minimum(each.initiation, problem.times[-1]) for each in (ours, theirs)]
    assert ages[0] == pytest.approx(ages[1], rel=0.01, abs=0.06)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 21])
def test_exponential_is_the_limit_of_short_steps(kind, seed):
    problem = problem_of(without_ageing(kind, seed))
    assert has_steady_periods(problem.deck)
    finer = replace(problem, refinement=4.0)  # on the same mesh
    schedule = finer.schedule()
    stepped = finer.from_deficits(schedule, solver.deficits_at_points(finer, schedule))
    assert_agree(problem, stepped)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["debonding", "cracked-overlay"])
def test_exponential_matches_dolfinx_on_the_same_mesh(kind):
    scenario = without_ageing(kind, 4)
    problem = replace(problem_of(scenario), times=scenario.times)  # its mass is not lumped
    assert_agree(problem, dolfinx.solve(replace(problem, refinement=4.0)))


@pytest.mark.parametrize(
    "changes",
    [
        {"concrete.ageing": 0.3},
        {"overlays.new.ageing": 0.3},
        {"exposure.build_up": "5 year"},
        {
            "exposure.temperature": [f"{month} degC" for month in range(12)],
            "concrete.temperature_sensitivity": "4800 K",
        },
    ],
)
def test_whatever_changes_between_repairs_is_stepped(changes):
    overlay = {"age": "9 year", "thickness": "40 mm", "diffusion": "1e-12 m^2/s"}
    scenario = Scenario.from_document(
        {
            "deck": {"thickness": "200 mm", "cover": "50 mm"},
            "concrete": {"diffusion": "3e-12 m^2/s"},
            "exposure": {"surface_chloride": 1.0},
            "cracks": {"depth": "60 mm", "spacing": "1 m", "width": "0.2 mm"},
            "overlays": {"new": overlay},
            "bars": {"black": {"threshold": 0.3}},
        }
    )
    assert has_steady_periods(nominal_member(scenario))
    assert not has_steady_periods(nominal_member(scenario.with_changes(changes)))
