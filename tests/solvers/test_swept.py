"""The route for a crack across obstructing bars: its matrices, its solver, and its time steps."""

import numpy as np
import pytest
from conftest import deck
from hypothesis import given, settings
from hypothesis import strategies as st

import chlordeck
from chlordeck.inputs.scenario.realization import nominal_deck
from chlordeck.meshes.barred_deck import swept_section
from chlordeck.meshes.cell_sizes import Scales
from chlordeck.meshes.grading import node_positions
from chlordeck.solvers.batch import Batch
from chlordeck.solvers.routes import assign
from chlordeck.solvers.solving import solve_batch
from chlordeck.solvers.swept.prisms import Prisms

LENGTH = 0.2
STRIP = {"cracks.model": "strip", "cracks.width": "2 mm"}


def prisms_of(changes):
    """With the x and the depth of each node."""
    scenario = deck("bar-crack", changes)
    member = nominal_deck(scenario)
    swept = swept_section(member, Scales.of(member, scenario.times), LENGTH, 0.5, whole=True)
    x, depth = np.meshgrid(node_positions(swept.x), -swept.section.points[:, 1], indexing="ij")
    return Prisms(swept), x.ravel(), depth.ravel()


def test_the_matrices_give_the_volume_and_the_energy_of_a_linear_field():
    prisms, x, depth = prisms_of(STRIP)
    volume = LENGTH * (0.075 * 0.2 - np.pi * 0.008**2 / 2)
    assert prisms.mass(np.ones(prisms.size)).sum() == pytest.approx(volume, rel=1e-4)
    field, in_strip = 3 * x + 4 * depth, 0.001 * 0.075 * 0.03
    energy = field @ prisms.stiffness(field, contrast=100.0)
    assert energy == pytest.approx(25 * (volume + 100 * in_strip), rel=1e-4)
    assert field @ prisms.strip_stiffness(field) == pytest.approx(25 * in_strip, rel=1e-6)


@settings(max_examples=12)
@given(
    st.sampled_from([0.5, 30, 50, 58, 70, 200]), st.booleans(), st.floats(-7, 0), st.floats(-2, 4)
)
def test_the_solver_inverts_the_matrix(tip, is_strip, log_step, log_conductance):
    """The tip is at the top, above the bar, on it, beside it, below it, and through the slab."""
    prisms, x, depth = prisms_of({"cracks.depth": f"{tip} mm"} | (STRIP if is_strip else {}))
    step, contrast = 10**log_step, (10**log_conductance - 1) * is_strip
    on_crack = (x == 0) & (depth < tip / 1000 + 1e-3) & (not is_strip)
    field = np.where(on_crack, 0.0, np.sin(20 * depth) * (1 + 5 * x))
    load = prisms.mass(field) + step * prisms.stiffness(field, contrast)
    assert prisms.inverse(step, contrast)(load) == pytest.approx(field, abs=1e-3)


def test_an_ageing_strip_across_a_thin_wire_is_the_plane_deck():
    """In a uniform gradient, a cylinder's top has the value from one radius above it."""
    changes = {"cracks.model": "strip", "cracks.width": "0.3 mm", "concrete.ageing": 0.2}
    wire = deck("bar-crack", changes | {"deck.bar_diameter": "1 mm"})
    plane = deck("bar-crack", changes | {"deck.bar_obstructs": False, "deck.cover": "49.5 mm"})
    found, expected = (solve_batch(each, each.nominal()) for each in (wire, plane))
    assert (found.routes, expected.routes) == (("swept",), ("lattice",))
    assert found.concentration == pytest.approx(expected.concentration, abs=0.6 * 0.003)


@pytest.mark.parametrize(
    "changes",
    [
        {"overlays.new": {"age": "9 year", "thickness": "30 mm", "diffusion": "1e-12 m^2/s"}},
        {"crack_sealing.age": "5 year"},
        {"analysis.refinement": 2.5},
        {"cracks": None},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_what_it_cannot_solve_goes_to_dolfinx(changes):
    scenario = deck("bar-crack", changes)
    batch = Batch(scenario, scenario.nominal(), np.arange(1))
    assert [route.name for route, _ in assign(batch)] == ["dolfinx"]


def test_a_run_names_the_route(tmp_path):
    cover = {"dist": "uniform", "min": 45, "max": 55, "unit": "mm"}
    scenario = deck("bar-crack", {"deck.cover": cover})
    chlordeck.run(scenario, tmp_path / "run.h5", samples=2, ranks=1)
    assert chlordeck.read_result(tmp_path / "run.h5").route == ["swept"]
