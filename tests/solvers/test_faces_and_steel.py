"""A model's measures: the faces and the steel, in its equation and in its integrals."""

import math

import numpy as np
import pytest
import series
import ufl
from conftest import needs_inner_facets
from gmsh_files import write_mesh, write_scenario
from hypothesis import given
from hypothesis import strategies as st

import chlordeck
from chlordeck.inputs.scenario.realization import nominal_member
from chlordeck.meshes.cell_sizes import Scales
from chlordeck.meshes.section import Section
from chlordeck.physics.features import Row
from chlordeck.solvers.discretization.problem import Problem
from chlordeck.solvers.dolfinx.member_problem import during, mesh_of
from chlordeck.solvers.dolfinx.versions import MPI
from chlordeck.solvers.dolfinx.weak_form import WeakForm

D = 1e-12 * series.YEAR
T = np.array([10.0, 20.0])
BARS = {"bar_diameter": "16 mm", "bar_spacing": "150 mm"}
COMMON = {
    "concrete": {"diffusion": "1e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {"black": {"threshold": 0.3}},
    "analysis": {"horizon": "20 year", "step": "10 year", "refinement": 1.001},
}
SLAB = COMMON | {"deck": {"thickness": "200 mm", "cover": "40 mm", **BARS}}
STEADY = {"concrete.diffusion": "1e-10 m^2/s", "analysis.horizon": "200 year"}
CRACKS = {"model": "boundary", "depth": "30 mm", "spacing": "0.7 m", "offset": 0.2}
OVERLAY = {"age": "15 year", "milling": "10 mm", "thickness": "30 mm", "diffusion": "3e-13 m^2/s"}
STEEL = math.pi * 16 / 150


def solve(model, changes=(), tables=SLAB):
    return chlordeck.solve(chlordeck.load_scenario(tables, changes, model=model))


class Uptake(chlordeck.Model):
    outputs = {"volume": "m", "uptake": "chloride * m", "bare": "1"}

    def volume(self, s):
        return 1 * s.dx

    def uptake(self, s):
        return s.chloride * s.dx

    def bare(self, s):
        return 1 * s.exposed


class WithSteel(Uptake):
    outputs = Uptake.outputs | {"steel": "1"}

    def steel(self, s):
        return 1 * s.steel("black")


class Sizes(WithSteel):
    outputs = WithSteel.outputs | {"top": "1", "soffit": "1"}

    def top(self, s):
        return 1 * s.face("top")

    def soffit(self, s):
        return 1 * s.face("soffit")


OBSTRUCTING = {"deck.bar_obstructs": True}
HOLLOW = 0.2 - math.pi * 0.008**2 / 0.15


@needs_inner_facets
@pytest.mark.parametrize(
    "changes, volume, bare",
    [
        ({}, 0.2, 1),
        ({"cracks": CRACKS, "deck.length": "1.23 m"}, 0.2, 1),
        ({"overlays.a": OVERLAY}, [0.2, 0.22], 1),
        ({"waterproofing.age": "15 year"}, 0.2, [1, 0]),
        ({"exposure.convection_zone": "50 mm"}, 0.15, 1),
        pytest.param(OBSTRUCTING, HOLLOW, 1, marks=pytest.mark.slow),
    ],
)
def test_a_decks_measures_are_per_square_metre_of_its_top(changes, volume, bare):
    found = solve(Sizes(), changes).outputs
    expected = {"volume": volume, "top": 1, "soffit": 1, "steel": STEEL, "bare": bare}
    for name, value in expected.items():
        assert found[name] == pytest.approx(np.resize(value, 2), rel=2e-3), name


@pytest.mark.slow
def test_the_measures_of_a_deck_in_three_dimensions():
    changes = OBSTRUCTING | {"cracks": CRACKS, "deck.length": "0.3 m"}
    member = nominal_member(chlordeck.load_scenario(SLAB, changes, model=Sizes()))
    problem = Problem.of(member, Scales.of(member, T), T, 1.0)
    mesh = mesh_of(problem, MPI.COMM_SELF)
    with WeakForm(during(problem, mesh, None), MPI.COMM_SELF) as form:
        found = {name.partition("/")[2]: value for name, value in form.integrals().items()}
    expected = {"volume": HOLLOW, "top": 1, "soffit": 1, "steel": STEEL, "bare": 1, "uptake": 0}
    assert found == pytest.approx(expected, rel=2e-3)


def test_the_uptake_of_a_sound_deck_grows_with_the_root_of_time():
    result = solve(Uptake())
    assert result.outputs["uptake"] == pytest.approx(2 * np.sqrt(D * T / np.pi), rel=1e-3)
    assert result.output_units["uptake"] == "% binder * m"


@pytest.mark.parametrize("length, offset", [(0.05, 0.02), (0.4, 0.98), (1.6, 0.3)])
def test_an_integral_covers_the_assessed_length(length, offset):
    """Beside a crack through the slab, 1 − c is a product of two slabs' solutions."""
    cracks = CRACKS | {"depth": "200 mm", "offset": offset}
    result = solve(Uptake(), {"cracks": cracks, "deck.length": f"{length} m"})
    x = Row(0.7, offset).distance((np.arange(4000) + 0.5) / 4000 * length)
    along = np.mean([1 - series.slab(each, D * T, 0.35) for each in x], axis=0)
    sound = 2 * np.sqrt(D * T / np.pi)
    assert result.outputs["uptake"] == pytest.approx(0.2 - along * (0.2 - sound), rel=3e-3)
    assert result.uncracked_outputs["uptake"] == pytest.approx(sound, rel=1e-3)


@given(st.floats(0.1, 3), st.floats(0, 1), st.floats(0.01, 5), st.floats(0, 0.5))
def test_the_assessed_length_folds_onto_half_a_spacing(spacing, offset, length, share):
    row = Row(spacing, offset)
    places = row.distance((np.arange(20_000) + 0.5) / 20_000 * length)
    found = Section(None, None, None, row).assessed(length, np.array([share * spacing]))
    assert found / length == pytest.approx(np.mean(places < share * spacing), abs=0.003)


@pytest.mark.slow
@pytest.mark.parametrize(
    "column, area, rim, bars",
    [
        ({"shape": "rectangular", "width": "0.4 m", "depth": "0.3 m"}, 0.12, 1.4, 4),
        (
            {"shape": "round", "diameter": "0.496 m", "bar_spacing": f"{0.4 * math.pi / 8} m"},
            math.pi * 0.248**2,
            math.pi * 0.496,
            8,
        ),
    ],
)
def test_a_columns_measures_cover_its_whole_section(column, area, rim, bars):
    column |= {"cover": "40 mm", "bar_diameter": "16 mm", "bar_obstructs": True}
    found = solve(WithSteel(), tables=COMMON | {"column": column}).outputs
    assert found["volume"] == pytest.approx(area - bars * math.pi * 0.008**2, rel=1e-3)
    assert found["bare"] == pytest.approx(rim, rel=1e-3)
    assert found["steel"] == pytest.approx(bars * math.pi * 0.016, rel=1e-3)


class Sink(chlordeck.Model):
    """The soffit is kept at 0.2, and the steel takes up chloride at 0.3 m a year."""

    outputs = {"taken": "chloride * m/year"}

    def fixed(self, s):
        return {"chloride": {"top": s.surface, "soffit": 0.2}}

    def transport(self, s):
        return super().transport(s) + 0.3 * s.chloride * s.test.chloride * s.steel()

    def taken(self, s):
        return 0.3 * s.chloride * s.steel()


def steady_sink(weight):
    """The chloride at the steel, where the fluxes from both faces meet what the steel takes."""
    above, below = 100 * D / 0.04, 100 * D / 0.16
    return (above + 0.2 * below) / (above + below + 0.3 * weight)


@needs_inner_facets
def test_fixed_faces_and_a_sink_at_the_steel_give_the_steady_state():
    result = solve(Sink(), STEADY)
    assert result.bars["black"].concentration[-1] == pytest.approx(steady_sink(STEEL), abs=1e-4)
    assert result.outputs["taken"][-1] == pytest.approx(0.3 * STEEL * steady_sink(STEEL), rel=1e-3)


@needs_inner_facets
def test_a_boundary_crack_is_fixed_like_the_top():
    cracks = CRACKS | {"depth": "60 mm"}
    assert solve(Sink(), {"cracks": cracks}).bars["black"].concentration == pytest.approx(1)


STRIP = """
SetFactory("OpenCASCADE");
Rectangle(1) = {0, -40, 0, 50, 40};
Rectangle(2) = {0, -200, 0, 50, 160};
BooleanFragments{Surface{:}; Delete;}{}
Physical Surface("concrete") = {1, 2};
Physical Curve("exposed") = Curve In BoundingBox{-1, -1, -1, 51, 1, 1};
Physical Curve("top") = Curve In BoundingBox{-1, -1, -1, 51, 1, 1};
Physical Curve("black") = Curve In BoundingBox{-1, -41, -1, 51, -39, 1};
Physical Curve("soffit") = Curve In BoundingBox{-1, -201, -1, 51, -199, 1};
MeshSize{:} = 12;
"""
SINK = """import chlordeck


class Sink(chlordeck.Model):
    outputs = {"taken": "chloride * m^2/year"}

    def fixed(self, s):
        return {"chloride": {"top": s.surface, "soffit": 0.2}}

    def transport(self, s):
        return super().transport(s) + 0.3 * s.chloride * s.test.chloride * s.steel()

    def taken(self, s):
        return 0.3 * s.chloride * s.steel()
"""


def users_strip(folder, script=STRIP):
    mesh = write_mesh(folder / "strip.msh", script)
    analysis = {"horizon": "200 year", "step": "100 year"}
    concrete = {"diffusion": "1e-10 m^2/s"}
    write_scenario(mesh, concrete=concrete, analysis=analysis, bars=COMMON["bars"])
    return mesh.with_suffix(".toml")


@needs_inner_facets
@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_users_mesh_has_its_groups_as_faces_and_steel(tmp_path, shell, mpirun, ranks):
    (tmp_path / "sink.py").write_text(SINK)
    found = shell.json("solve", users_strip(tmp_path), "--model", "sink.py", under=mpirun(ranks))
    assert found["bars"]["black"]["concentration"][-1] == pytest.approx(steady_sink(1), abs=1e-4)
    assert found["outputs"]["taken"][-1] == pytest.approx(0.3 * 0.05 * steady_sink(1), rel=1e-3)


def test_a_face_that_a_users_mesh_lacks_is_named_with_its_line(tmp_path):
    (tmp_path / "sink.py").write_text(SINK)
    scenario = users_strip(tmp_path, STRIP.replace('"soffit"', '"underside"'))
    with pytest.raises(chlordeck.InputError, match=r'"soffit".*sink.py, line 7.*underside'):
        chlordeck.solve(chlordeck.load_scenario(scenario, model=tmp_path / "sink.py"))


def with_output(output):
    return type("Mine", (chlordeck.Model,), {"outputs": {"mine": "1"}, "mine": output})()


COLUMN = {"deck": None, "column": {"shape": "round", "diameter": "0.5 m", "cover": "40 mm"}}
TWO_BARS = {"bars.other.threshold": 0.5}


@pytest.mark.parametrize(
    "output, changes, message",
    [
        (lambda _, s: 1 * s.face("sofit"), {}, r"line \d+: Mine.mine uses .*Did you mean soffit"),
        (lambda _, s: 1 * s.face("top"), COLUMN, "no face of a column"),
        (lambda _, s: 1 * s.steel("blak"), {}, r"line \d+.*no such bar.*black"),
        (lambda _, s: 1 * s.steel(), {"deck.bar_spacing": None}, "needs deck.bar_spacing"),
        (lambda _, s: 1 * s.steel(), COLUMN, "needs column.bar_obstructs"),
        (lambda _, s: 1 * s.steel(), {"bars.black.holidays": "5 / m"}, "bars.black.holidays"),
        (lambda _, s: 1 * s.steel(), TWO_BARS, "one value for the member"),
        (lambda _, s: ufl.grad(s.chloride), {}, r"line \d+: Mine.mine is an output"),
        (lambda _, s: [s.chloride], {}, "is an output"),
        (lambda _, s: None, {}, "is an output"),
        (lambda _, s: s.test.chloride * s.dx, {}, "has no test function"),
        (lambda _, s: s.chloride * ufl.ds, {}, "may use only"),
        (lambda _, s: s.corrosion_rate, {}, "needs bars.black.corrosion_rate"),
        (3.0, {}, r"needs a method mine\(self, s\)"),
    ],
)
def test_a_mistake_in_an_output_is_named(output, changes, message):
    with pytest.raises(chlordeck.InputError, match=message):
        chlordeck.load_scenario(SLAB, changes, model=with_output(output))
