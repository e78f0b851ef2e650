"""Named quantities leave DOLFINx by real age, and a limit state is a margin among them."""

import h5py
import numpy as np
import pytest
import series
import ufl
from conftest import assert_same_results

import chlordeck
from chlordeck.inputs.scenario.realization import nominal_member
from chlordeck.meshes.cell_sizes import Scales
from chlordeck.solvers.discretization.problem import Problem

D = 1e-12 * series.YEAR
T = np.arange(10.0, 51, 10)
OUTPUTS = ("outputs/water", "outputs/doubled")
MONTHS = [f"{t} degC" for t in (0, 1, 5, 11, 17, 22, 25, 24, 20, 14, 9, 3)]
SEASONS = {"exposure.temperature": MONTHS, "concrete.temperature_sensitivity": "4800 K"}
OVERLAY = {"age": "20 year", "milling": "10 mm", "thickness": "30 mm", "diffusion": "3e-13 m^2/s"}
SLAB = {
    "deck": {"thickness": "200 mm", "cover": "40 mm"},
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 0.3}},
    "analysis": {"horizon": "50 year", "step": "10 year", "refinement": 1.001},
}


class Wetting(chlordeck.Model):
    """Water diffuses four times as fast as the chloride, up to 80 kg/m³."""

    unknowns = ("chloride", "saturation")
    outputs = {"water": "kg/m^3", "doubled": "chloride"}

    def initial(self, s):
        return {"chloride": s.initial, "saturation": 0}

    def fixed(self, s):
        return {"chloride": s.surface, "saturation": 1}

    def storage(self, s):
        return super().storage(s) + s.saturation * s.test.saturation * s.dx

    def transport(self, s):
        flux = 4 * s.diffusion * ufl.grad(s.saturation)
        return super().transport(s) + ufl.dot(flux, ufl.grad(s.test.saturation)) * s.dx

    def water(self, s):
        return 80 * s.saturation

    def doubled(self, s):
        return 2 * s.chloride


def wetting(changes=()):
    return chlordeck.load_scenario(SLAB, changes, model=Wetting())


def test_every_quantity_is_stored_with_its_unit_and_resumes(tmp_path):
    scenario = wetting({"deck.cover": {"dist": "uniform", "min": 30, "max": 50, "unit": "mm"}})
    path = tmp_path / "r.h5"
    chlordeck.run(scenario, path, samples=2, ranks=1)
    chlordeck.run(scenario, path, samples=3, ranks=1, resume=True)
    chlordeck.run(scenario, tmp_path / "whole.h5", samples=3, ranks=1)
    assert_same_results(path, tmp_path / "whole.h5")
    assert chlordeck.read_result(path).samples == 3
    with h5py.File(path) as file:
        bar = file["bars/black"]
        units = [bar[name].attrs["units"] for name in ("concentration", *OUTPUTS)]
        assert units == ["% binder", "kg/m^3", "% binder"]
        for row, cover in enumerate(file["inputs/deck.cover"]):
            chloride, water = (series.slab(cover, pace * D * T, 0.2) for pace in (1, 4))
            assert bar["concentration"][row] == pytest.approx(chloride, abs=0.001)
            assert bar["outputs/water"][row] == pytest.approx(80 * water, abs=0.08)


@pytest.mark.parametrize(
    "changes",
    [
        {"cracks": {"model": "boundary", "depth": "20 mm", "spacing": "0.3 m"}},
        {"overlays.a": OVERLAY | {"milling": None, "below_bar": "10 mm", "thickness": None}},
        {"replacement.age": "25 year"},
    ],
    ids=["cracks", "renewed steel", "new deck"],
)
def test_a_quantity_follows_the_member_as_the_chloride_does(changes):
    bar = chlordeck.solve(wetting(changes | {"deck.bar_diameter": "16 mm"})).bars["black"]
    for each in (bar, bar.uncracked):
        assert each.outputs["doubled"] == pytest.approx(2 * each.concentration, abs=1e-4)


class OwnPace(chlordeck.Model):
    def transport(self, s):
        return D * ufl.dot(ufl.grad(s.chloride), ufl.grad(s.test.chloride)) * s.dx


def planned_ages(model, changes):
    scenario = chlordeck.load_scenario(SLAB, changes, model=model)
    member = nominal_member(scenario)
    return Problem.of(member, Scales.of(member, T), T, 1.0).schedule().time


@pytest.mark.parametrize(
    "member",
    [
        {},
        {"concrete.ageing": 0.4} | SEASONS,
        {"membrane": {"defect_spacing": "0.4 m", "defect_growth": "20 mm/year"}},
        {"exposure.history": {"ages": ["0 year", "5 month", "1 year"], "factors": [1, 0, 1]}}
        | {"exposure.history.repeats": True},
    ],
    ids=["plain", "ageing", "membrane", "history"],
)
def test_the_steps_of_a_users_model_do_not_follow_the_concretes_coefficient(member):
    slow, fast = (
        planned_ages(Wetting(), member | {"concrete.diffusion": f"{value} m^2/s"})
        for value in (1e-14, 1e-10)
    )
    assert np.array_equal(slow, fast)


def test_a_model_with_its_own_coefficient_is_stepped_in_years_alone():
    idle = {"concrete.diffusion": "1e-15 m^2/s", "concrete.ageing": 0.9} | SEASONS
    assert np.array_equal(planned_ages(OwnPace(), idle), planned_ages(OwnPace(), {}))
    bar = chlordeck.solve(chlordeck.load_scenario(SLAB, idle, model=OwnPace())).bars["black"]
    assert bar.concentration == pytest.approx(series.slab(0.04, D * T, 0.2), abs=0.001)


class Same(chlordeck.Model):
    pass


@pytest.mark.parametrize("ageing", [0.3, 0.9, 0.995])
def test_a_users_model_follows_a_coefficient_that_is_infinite_at_age_zero(ageing):
    changes = {"concrete.ageing": ageing, "concrete.reference_age": "10 year"}
    changes["concrete.diffusion"] = f"{1e-12 * (1 - ageing)} m^2/s"
    bar = chlordeck.solve(chlordeck.load_scenario(SLAB, changes, model=Same())).bars["black"]
    exact = series.slab(0.04, 10 * D * (T / 10) ** (1 - ageing), 0.2)
    assert bar.concentration == pytest.approx(exact, abs=0.001)
