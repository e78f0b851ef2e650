"""The profile of a core in any member and model, against closed forms."""

import numpy as np
import pytest
import series
from gmsh_files import BLOCK, SQUARE, write_mesh, write_scenario
from scipy import integrate, special

import chlordeck
from chlordeck.inputs.scenario.realization import nominal_member
from chlordeck.solvers.batch import FAST
from chlordeck.solvers.cores import Coring, profile
from chlordeck.solvers.routes import mesh_solver

DEPTHS, AGE = np.array([0.0, 0.004, 0.012, 0.025, 0.045, 0.07]), 20.0
TAU = 1e-12 * series.YEAR * AGE
SOUND = special.erfc(DEPTHS / 2 / TAU**0.5)
COMMON = {
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 0.3}},
}
DECK = COMMON | {"deck": {"thickness": "250 mm", "cover": "40 mm"}}
THROUGH = {"model": "boundary", "depth": "1 m", "spacing": "1 m"}
ON_CRACK = Coring(AGE, True, 0.045)


def cored(source, changes=(), coring=None, model=None, depths=DEPTHS):
    scenario = chlordeck.load_scenario(source, changes, model=model)
    member, coring = nominal_member(scenario), coring or Coring(AGE)
    return profile(member, coring, depths, 1.5, lambda m: mesh_solver(scenario, FAST, m))


def over_disc(at_distance, radius=0.0225):
    return integrate.quad(lambda x: at_distance(x) * (radius**2 - x**2) ** 0.5, 0, radius)[0] / (
        np.pi * radius**2 / 4
    )


@pytest.mark.parametrize("solver", ["fem", "dolfinx"])
def test_core_on_a_through_crack_is_the_mean_of_the_product_solution(solver):
    left = over_disc(lambda x: special.erf(x / 2 / TAU**0.5))
    changes = {"cracks": THROUGH, "analysis.solver": solver}
    assert cored(DECK, changes, ON_CRACK) == pytest.approx(1 - (1 - SOUND) * left, abs=0.002)
    assert cored(DECK, changes) == pytest.approx(SOUND, abs=0.001)


@pytest.mark.parametrize("solver", ["fem", "dolfinx"])
def test_depths_count_from_the_top_of_the_day(solver):
    overlay = {"age": "0 year", "milling": "5 mm", "thickness": "20 mm", "diffusion": "3e-13 m^2/s"}
    later = overlay | {"age": "20 year"}
    found = cored(DECK, {"overlays": {"a": overlay, "b": later}, "analysis.solver": solver})
    exact = [series.two_layers(0.02, 0.3, depth, 0.265, TAU).item() for depth in DEPTHS[3:]]
    assert found[0] == pytest.approx(1) and found[3:] == pytest.approx(exact, abs=0.001)


@pytest.mark.parametrize("solver", ["fem", "dolfinx"])
def test_core_in_a_thick_new_overlay_shows_only_its_own_years(solver):
    overlay = {"age": "18 year", "thickness": "90 mm", "diffusion": "1e-12 m^2/s"}
    found = cored(DECK, {"overlays.a": overlay, "analysis.solver": solver}, depths=DEPTHS[:5])
    assert found == pytest.approx(special.erfc(DEPTHS[:5] / 2 / (TAU / 10) ** 0.5), abs=0.004)


@pytest.mark.parametrize("solver", ["fem", "dolfinx"])
def test_core_with_binding_is_the_similarity_solution(solver):
    binding = {"isotherm": "langmuir", "alpha": 0.4, "beta": 0.05, "porosity": 0.1}
    changes = {"concentration_unit": "kg/m^3", "exposure.surface_chloride": 6}
    found = cored(DECK, changes | {"concrete.binding": binding, "analysis.solver": solver})
    exact = series.with_binding(lambda s: 0.4 * s / (1 + 0.05 * s), 0.1, 0, 6, DEPTHS, TAU)
    assert found == pytest.approx(exact, abs=0.02)


def test_convection_zone_has_the_surface_value():
    exact = special.erfc((DEPTHS - 0.01).clip(0) / 2 / TAU**0.5)
    assert cored(DECK, {"exposure.convection_zone": "10 mm"}) == pytest.approx(exact, abs=0.001)


def test_cores_of_columns():
    round_one = COMMON | {"column": {"shape": "round", "diameter": "200 mm", "cover": "40 mm"}}
    exact = [series.cylinder(0.1, 0.1 - depth, TAU).item() for depth in DEPTHS]
    assert cored(round_one) == pytest.approx(exact, abs=0.002)
    sides = {"shape": "rectangular", "width": "900 mm", "depth": "160 mm", "cover": "40 mm"}
    exact = [series.slab(depth, TAU, 0.08).item() for depth in DEPTHS[1:]]
    assert cored(COMMON | {"column": sides})[1:] == pytest.approx(exact, abs=0.002)


def test_core_in_a_users_model():
    class Faster(chlordeck.Model):
        def transport(self, s):
            return 2 * super().transport(s)

    exact = special.erfc(DEPTHS / 2 / (2 * TAU) ** 0.5)
    assert cored(DECK, model=Faster()) == pytest.approx(exact, abs=0.002)


@pytest.mark.parametrize(("script", "at"), [(SQUARE, (30, 0)), (BLOCK, (30, 0, 10))])
def test_core_in_a_users_mesh(script, at, tmp_path):
    mesh = write_mesh(tmp_path / "corner.msh", script, len(at))
    write_scenario(mesh)
    dry = 1 - np.array([series.slab(depth, TAU, 0.09).item() for depth in DEPTHS[1:]])
    left = over_disc(
        lambda x: 1 - sum(series.slab(0.03 + s * x, TAU, 0.09).item() / 2 for s in (1, -1)), 0.008
    )
    found = cored(mesh.with_suffix(".toml"), coring=Coring(AGE, False, 0.016, at))
    assert found[1:] == pytest.approx(1 - dry * left, abs=0.003)
    with pytest.raises(ValueError, match="leaves the concrete"):
        cored(mesh.with_suffix(".toml"), coring=Coring(AGE, at=at), depths=2 * DEPTHS)
    with pytest.raises(ValueError, match="30 mm from the exposed surface"):
        cored(mesh.with_suffix(".toml"), coring=Coring(AGE, at=(30, 40, 10)[: len(at)]))


def test_core_under_a_membrane_lies_between_a_defect_and_the_middle():
    membrane = {"defect_spacing": "4 m", "defect_growth": "150 mm/year"}
    on_defect = cored(DECK, {"membrane": membrane | {"defect_offset": 0}})
    assert on_defect == pytest.approx(SOUND, abs=0.015)
    assert cored(DECK, {"membrane": membrane | {"defect_offset": 1}}).max() < 0.001


def test_defects_that_never_grow_let_nothing_into_a_core_on_a_sealed_crack():
    membrane = {"defect_spacing": "1 m", "defect_growth": "0 mm/year", "defect_offset": 0.5}
    changes = {"membrane": membrane, "cracks": THROUGH, "crack_sealing.age": "5 year"}
    assert cored(DECK, changes, ON_CRACK).max() < 1e-6
