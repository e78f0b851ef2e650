"""Users' models, against reference values, manufactured solutions and closed forms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import series
import ufl
from conftest import assert_reference, document, needs_inner_facets
from gmsh_files import SQUARE, write_mesh, write_scenario
from scipy.special import erfc

import chlordeck

MODELS = Path(__file__).parents[1] / "models"
D = 1e-12 * series.YEAR
SLAB = {
    "deck": {"thickness": "200 mm", "cover": "40 mm"},
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 0.3}},
    "analysis": {"horizon": "50 year", "step": "10 year"},
}
T = np.arange(10.0, 51, 10)


def at_bar(model, changes=(), tables=SLAB):
    scenario = chlordeck.load_scenario(tables, changes, model=model)
    return next(iter(chlordeck.solve(scenario).bars.values()))


@pytest.mark.parametrize("name", ["rising-diffusion", "surface-transfer", "wetting-drying"])
def test_reference_models(name):
    known = json.loads((MODELS / f"{name}.json").read_text())
    exact, tolerance = known["bars"]["black"], known["tolerance"]
    scenario = chlordeck.load_scenario(MODELS / f"{name}.toml", model=MODELS / f"{name}.py")
    solved, sampled = chlordeck.solve(scenario), chlordeck.run(scenario, samples=1, ranks=1)
    assert solved.route == sampled.route == ["dolfinx"]
    for found in (solved.bars["black"].concentration, sampled.bars["black"].concentration_mean):
        assert found == pytest.approx(exact["concentration"], abs=tolerance["concentration"])
    start = pytest.approx(exact["initiation_year"], rel=tolerance["initiation_relative"])
    assert solved.bars["black"].initiation_year == start


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["carbonating", "drying-soffit", pytest.param("macrocell", marks=needs_inner_facets)]
)
def test_reference_models_with_results_of_their_own(name):
    path = MODELS / "seams" / name
    scenario = chlordeck.load_scenario(f"{path}.toml", model=f"{path}.py")
    assert_reference(path, chlordeck.solve(scenario).to_dict())
    solved = chlordeck.solve(scenario, fast=True)  # as a run does
    assert_reference(path, solved.to_dict())
    sampled = chlordeck.run(scenario, samples=1, ranks=1)
    ours, theirs = sampled.bars["black"], solved.bars["black"]
    assert ours.service_life_year == pytest.approx(theirs.initiation_year)
    for name, spread in (sampled.outputs | ours.outputs).items():
        assert spread.mean == pytest.approx((solved.outputs | theirs.outputs)[name])


class Manufactured(chlordeck.Model):
    """Two coupled, nonlinear equations, with the sources that make `_exact` their solution."""

    unknowns = ("chloride", "other")
    longest_step = 2.0

    def _exact(self, s, age):
        wave = ufl.cos(ufl.pi * s.x[1] / 0.1)
        return 1 + 0.5 * wave * ufl.sin(age / 8), 1 + 0.5 * wave**2 * ufl.cos(age / 11)

    def initial(self, s):
        return dict(zip(self.unknowns, self._exact(s, 0.0), strict=True))

    def fixed(self, s):
        return dict(zip(self.unknowns, self._exact(s, s.age), strict=True))

    def _stored(self, c, w):
        return c * w, w

    def _rest(self, s, c, w):
        fluxes = s.diffusion * w * ufl.grad(c), s.diffusion * (1 + c) * ufl.grad(w)
        v, z = s.test.chloride, s.test.other
        return ufl.dot(fluxes[0], ufl.grad(v)) + ufl.dot(fluxes[1], ufl.grad(z)) + 0.02 * c * w * z

    def storage(self, s):
        first, second = self._stored(s.chloride, s.other)
        return (first * s.test.chloride + second * s.test.other) * s.dx

    def transport(self, s):
        age = ufl.variable(s.age)
        first, second = (ufl.diff(each, age) for each in self._stored(*self._exact(s, age)))
        source = first * s.test.chloride + second * s.test.other
        source += self._rest(s, *self._exact(s, s.age))
        return (self._rest(s, s.chloride, s.other) - source) * s.dx


def test_second_order_in_space_and_time_with_two_unknowns():
    """A refinement divides both the cells and the time steps."""
    exact = 1 + 0.5 * np.cos(np.pi * 0.4) * np.sin(T / 8)
    errors = [
        abs(at_bar(Manufactured(), {"analysis.refinement": r}).concentration - exact).max()
        for r in (1.001, 2, 4)
    ]
    assert errors[0] < 0.002
    assert np.log2(errors[0] / errors[2]) / 2 > 1.9


class Patch(chlordeck.Model):
    """Ten times as fast over a wide part of the assessed length."""

    def transport(self, s):
        gain = 1 + 9 * ufl.exp(-(((s.x[0] - 0.7) / 0.25) ** 8))
        return gain * s.diffusion * ufl.dot(ufl.grad(s.chloride), ufl.grad(s.test.chloride)) * s.dx


@pytest.mark.slow
def test_a_coefficient_that_varies_along_the_bar_is_read_at_its_worst():
    changes = {"analysis.horizon": "10 year", "analysis.step": "2 year"}
    exact = series.slab(0.04, 10 * D * T / 5, 0.2)
    assert at_bar(Patch(), changes).concentration == pytest.approx(exact, abs=0.003)


class OneSided(chlordeck.Model):
    """Only the side with x < 0 is salted, where the quarter of a symmetric column is not."""

    def fixed(self, s):
        return {"chloride": s.surface * ufl.conditional(s.x[0] < 0, 1, 0)}


def test_no_mirror_is_assumed_that_the_model_breaks():
    column = {"shape": "rectangular", "width": "600 mm", "depth": "400 mm", "cover": "40 mm"}
    found = at_bar(OneSided(), {"deck": None, "column": column, "analysis.refinement": 1.001})
    exact = 1 - (1 - series.slab(0.04, D * T, 0.2)) ** 2
    assert found.concentration == pytest.approx(exact, abs=0.003)


class Doubled(chlordeck.Model):
    def transport(self, s):
        return 2 * super().transport(s)


@pytest.mark.parametrize(
    "name",
    ["column-round"]
    + [
        pytest.param(name, marks=pytest.mark.slow)
        for name in ("strip-aged", "overlay-on-crack", "membrane")
    ],
)
def test_a_model_that_doubles_the_flux_equals_twice_the_coefficient(name):
    changes = (
        {"cracks.width": None, "cracks.model": "boundary"} if "cracks" in document(name) else {}
    )
    changes |= {"analysis.horizon": "30 year"} if name == "membrane" else {}
    plain = chlordeck.load_scenario(document(name), changes)
    for key in (key for key in plain.inputs if key.endswith(".diffusion")):
        plain = plain.scaled(key, 2)
    exact = next(iter(chlordeck.solve(plain).bars.values())).concentration
    limit = (0.015 if name == "membrane" else 0.005) * plain.inputs["exposure.surface_chloride"]
    assert at_bar(Doubled(), changes, document(name)).concentration == pytest.approx(
        exact, abs=limit
    )


class BoundSource(chlordeck.Model):
    def fixed(self, s):
        return {}

    def total(self, s):
        return s.free

    def storage(self, s):
        return s.chloride * s.test.chloride * s.dx

    def transport(self, s):
        flux = s.diffusion * ufl.dot(ufl.grad(s.free), ufl.grad(s.test.chloride))
        return (flux - 0.2 * s.test.chloride) * s.dx


def test_an_isotherm_holds_above_the_surface_value_too():
    binding = {"isotherm": "freundlich", "alpha": 1.0, "beta": 0.5, "porosity": 0.1}
    changes = {"concentration_unit": "kg/m^3", "concrete.binding": binding}
    root = (np.sqrt(1 + 0.4 * 0.2 * T) - 1) / 0.2  # of 0.1·s + √s = 0.2·t
    assert at_bar(BoundSource(), changes).concentration == pytest.approx(0.1 * root**2, rel=0.002)


class FasterIn(chlordeck.Model):
    def transport(self, s):
        flux = s.diffusion * ufl.dot(ufl.grad(s.chloride), ufl.grad(s.test.chloride))
        return flux * s.dx + flux * s.region("concrete")


def test_a_term_in_one_region_of_a_users_mesh(tmp_path, caplog):
    path = write_scenario(write_mesh(tmp_path / "a.msh", SQUARE))
    doubled = chlordeck.solve(chlordeck.load_scenario(path).scaled("concrete.diffusion", 2))
    found = at_bar(FasterIn(), tables=path).concentration
    assert found == pytest.approx(doubled.bars["corner"].concentration, abs=0.002)
    assert "known for Fick's law, not for FasterIn" in caplog.text


def wetting(changes):
    return chlordeck.load_scenario(
        "wetting-drying", {"analysis.refinement": 1.001, **changes}, model="wetting-drying.py"
    )


def profile(result, name, age=None):
    """Down the first line of nodes."""
    function = result.field(name, age)
    x, y, _ = function.function_space.tabulate_dof_coordinates().T
    line = np.flatnonzero(x < 1e-9)
    line = line[np.argsort(-y[line])]
    return -y[line], function.x.array[line]


@pytest.mark.slow
def test_saturated_concrete_has_plain_diffusion():
    wet = {f"parameters.{name}": 1 for name in ("wettest", "driest", "initial_saturation")}
    result = chlordeck.solve(wetting(wet))
    exact = series.slab(0.05, 3 * D * result.times_year, 0.2)
    assert result.bars["black"].concentration == pytest.approx(exact, abs=0.001)


def test_drying_moves_salt_to_the_surface_and_keeps_all_of_it():
    from scipy.integrate import simpson

    changes = {"parameters.wettest": 0.6, "parameters.salt_transfer": "0 m/year"}
    changes |= {"concrete.initial_chloride": 0.2, "analysis.horizon": "2 year"}
    result = chlordeck.solve(wetting(changes))
    depth, total = profile(result, "total chloride")
    assert total[0] > 0.4 and simpson(total, x=depth) == pytest.approx(0.2 * 0.2, rel=1e-4)


def test_water_and_salt_come_in_together_without_oscillations():
    """With next to no diffusion, the salt is a sharp front in the water that came in."""
    from scipy.integrate import simpson

    changes = {"parameters.driest": 0.99, "parameters.salt_transfer": "0 m/year"}
    changes |= {"concrete.diffusion": "1e-14 m^2/s", "analysis.horizon": "2 year"}
    result = chlordeck.solve(wetting(changes))
    (depth, salt), (_, water) = profile(result, "total chloride"), profile(result, "saturation")
    assert simpson(salt, x=depth) == pytest.approx(simpson(water - 0.85, x=depth), rel=1e-3)
    assert salt.min() > -0.005 and salt.max() < 0.995 and np.diff(salt).max() < 0.005


def test_the_chloride_has_its_peak_below_the_surface():
    depth, total = profile(
        chlordeck.solve(wetting({"analysis.horizon": "6 year"})), "total chloride"
    )
    assert 0.003 < depth[total.argmax()] < 0.02 and total.max() > 1.1 * total[0]


@pytest.mark.slow
def test_the_ends_of_the_assessed_length_are_no_mirrors():
    """Salt that entered τ ago has spread by √(2τ) along the bar, and the ramp ends at 0.3 m."""

    class Ramp(chlordeck.Model):
        def fixed(self, s):
            return {"chloride": s.surface * s.x[0] / 0.3}

    changes = {
        "deck.length": "0.3 m",
        "deck.thickness": "500 mm",
        "concrete.diffusion": "3e-12 m^2/s",
    }
    tau = np.linspace(1e-6, 3 * D * T, 2000)
    arrivals = np.diff(erfc(0.04 / 2 / np.sqrt(tau)), axis=0)
    exact = (arrivals * (1 - np.sqrt(tau[1:] / np.pi) / 0.3)).sum(axis=0)
    assert at_bar(Ramp(), changes).concentration == pytest.approx(exact, abs=0.003)


def test_a_function_of_math_is_named_as_the_mistake():
    class Decays(chlordeck.Model):
        def fixed(self, s):
            return {"chloride": s.surface * math.exp(-s.age)}

    with pytest.raises(chlordeck.InputError, match=r"line \d+: .*ufl\.exp"):
        at_bar(Decays())


def test_a_parameter_past_its_limits_is_refused():
    class Limited(chlordeck.Model):
        parameters = {"share": "1"}
        limits = {"share": (0, 1)}

    for share in (99, {"dist": "normal", "mean": 0.5, "sd": 0.1}):
        with pytest.raises(chlordeck.InputError, match="must be from 0 to 1"):
            chlordeck.load_scenario(SLAB, {"parameters.share": share}, model=Limited())
