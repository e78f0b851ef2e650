"""Meshes that DOLFINx has written, impermeable materials, and fields in Python."""

import pickle

import h5py
import numpy as np
import pytest
import series
from conftest import deck
from gmsh_files import write_mesh, write_scenario

import chlordeck
from chlordeck.solvers.dolfinx.versions import MPI, dolfinx

D = 1e-12 * series.YEAR
GROUPS = {"exposed": 1, "steel": "facets:2", "top": "cells:2"}


def write_xdmf(path, kind, **options):
    """A block of 100 mm, exposed on top, with a layer of 20 mm and the steel 40 mm down."""
    import dolfinx.io

    cell, meshes = getattr(dolfinx.mesh.CellType, kind), dolfinx.mesh
    if kind in ("triangle", "quadrilateral"):
        mesh = meshes.create_rectangle(
            MPI.COMM_SELF, np.array([[0, 0], [20, 100.0]]), [2, 10], cell
        )
    else:
        mesh = meshes.create_box(
            MPI.COMM_SELF, np.array([[0, 0, 0], [20, 100, 9.0]]), [2, 10, 1], cell
        )

    def tags(name, dimension, *places):
        mesh.topology.create_connectivity(dimension, mesh.topology.dim)
        found = [meshes.locate_entities(mesh, dimension, place) for place in places]
        numbers = np.repeat([1, 2], list(map(len, found))).astype(np.int32)
        order = np.concatenate(found).argsort()
        made = meshes.meshtags(mesh, dimension, np.concatenate(found)[order], numbers[order])
        made.name = name
        return made

    top = mesh.topology.dim
    both = [
        tags("cells", top, lambda x: x[1] < 80.1, lambda x: x[1] > 79.9),
        tags("facets", top - 1, lambda x: x[1] > 99.9, lambda x: np.isclose(x[1], 60)),
    ]
    with dolfinx.io.XDMFFile(MPI.COMM_SELF, str(path), "w", **options) as file:
        file.write_mesh(mesh)
        for each in both:
            file.write_meshtags(
                each, *([mesh.geometry] if dolfinx.__version__[:3] != "0.5" else [])
            )
    return write_scenario(
        path,
        mesh={"file": path.name, "unit": "mm", "groups": GROUPS},
        bars={"steel": {"threshold": 0.4}},
        materials={"top": {"diffusion": "5e-13 m^2/s"}},
    )


@pytest.mark.parametrize("kind", ["triangle", "quadrilateral", "tetrahedron", "hexahedron"])
def test_an_xdmf_mesh_with_its_tags(kind, tmp_path):
    result = chlordeck.solve(write_xdmf(tmp_path / "a.xdmf", kind))
    exact = series.two_layers(0.02, 0.5, 0.04, 0.1, D * result.times_year)
    assert result.bars["steel"].concentration == pytest.approx(exact, abs=0.002)


def test_a_result_keeps_all_of_an_xdmf_mesh(tmp_path):
    path = write_xdmf(tmp_path / "a.xdmf", "triangle")
    first = chlordeck.run(path, tmp_path / "r.h5", samples=2, ranks=1)
    (tmp_path / "a.h5").unlink()
    with pytest.raises(chlordeck.InputError, match=r"has its arrays in .*a\.h5"):
        chlordeck.load_scenario(path)
    again = chlordeck.solve(chlordeck.report(first).page.with_name("scenario.toml"))
    mean = first.bars["steel"].concentration_mean
    assert again.bars["steel"].concentration == pytest.approx(mean, abs=0.001)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"mesh.groups.steel": 2}, 'more than once.*"cells:2" or "facets:2"'),
        ({"mesh.groups.exposed": None}, r'\[mesh.groups\], from: "facets:1", "facets:2"'),
        ({"mesh.groups.stele": 2}, "no use for mesh.groups.stele"),
        ({"mesh.groups.top": 1.5}, "number or the name"),
        ({"materials.top.diffusion": 0}, "only on impermeable materials"),
        ({"materials.top.impermeable": True}, "takes no materials.top.diffusion"),
        ({"materials.top.diffusion": None}, "diffusion is missing"),
        ({"mesh.groups.top": 1, "materials.top.diffusion": 0}, "inside an impermeable material"),
    ],
)
def test_a_wrong_group_or_material_is_named(changes, cause, tmp_path):
    with pytest.raises(chlordeck.InputError, match=cause):
        chlordeck.load_scenario(write_xdmf(tmp_path / "a.xdmf", "triangle"), changes)


def test_fields_never_replace_the_mesh_that_they_are_of(tmp_path):
    path = write_xdmf(tmp_path / "a.xdmf", "triangle")
    with pytest.raises(chlordeck.InputError, match="scenario's mesh"):
        chlordeck.solve(path, fields=tmp_path / "a.xdmf", force=True)


STONE = """
SetFactory("OpenCASCADE");
Rectangle(1) = {0, -60, 0, 20, 60};
Rectangle(2) = {0, -100, 0, 20, 40};
Coherence;
Point(99) = {10, -40, 0};
Physical Surface("paste") = {1};
Physical Surface("stone") = {2};
Physical Curve("exposed") = Curve In BoundingBox {-1, -1, -1, 21, 1, 1};
Physical Point("corner") = {99};
Transfinite Curve{:} = 10;
"""


@pytest.mark.parametrize("stone", [{"impermeable": True}, {"diffusion": "0 m^2/s"}])
def test_an_impermeable_material_is_a_wall(stone, tmp_path, caplog):
    path = write_scenario(write_mesh(tmp_path / "a.msh", STONE), materials={"stone": stone})
    result = chlordeck.solve(path, fields=tmp_path / "f.xdmf")
    exact = series.slab(0.04, D * result.times_year, 0.06)
    sampled = chlordeck.run(path, samples=1, ranks=1).bars["corner"].concentration_mean
    for found in (result.bars["corner"].concentration, sampled):
        assert found == pytest.approx(exact, abs=0.001)
    assert "unit" not in caplog.text
    with h5py.File(tmp_path / "f.h5") as file:
        y, cells = file["Mesh/mesh/geometry"][:, 1], file["Mesh/mesh/topology"][()]
        is_stone = y[cells].mean(axis=1) < -0.06
        assert np.array_equal(file["Cells/material/100"][:, 0], is_stone)
        assert file["Cells/diffusion/100"][:, 0] * 1e12 == pytest.approx(1.0 - is_stone)
        expected = np.where(y > -0.0601, series.slab(-y, D * 100, 0.06), 0.0)
        assert file["Function/chloride/100"][:, 0] == pytest.approx(expected, abs=0.001)


def test_a_decks_materials_follow_its_overlay(tmp_path):
    scenario = deck("overlay")
    chlordeck.solve(scenario, fields=tmp_path / "f.xdmf")
    given = scenario.nominal()
    milling, thickness = (given[f"overlays.first.{key}"][0] for key in ("milling", "thickness"))
    with h5py.File(tmp_path / "f.h5") as file:
        depth = -file["Mesh/mesh/geometry"][:, 1][file["Mesh/mesh/topology"][()]].mean(axis=1)
        early, late = (file[f"Cells/material/{t:g}"][:, 0] for t in scenario.times[[0, -1]])
    assert thickness > milling and np.array_equal(early, np.where(depth < 0, -1, 0))
    assert np.array_equal(late, np.where(depth < milling, 2, 0))


def test_a_field_in_python_is_a_dolfinx_function():
    changes = {"cracks": None, "exposure.convection_zone": "5 mm"}
    result = pickle.loads(pickle.dumps(chlordeck.solve(deck("boundary-nominal", changes))))
    function = result.field("chloride", 50)
    depth = -function.function_space.tabulate_dof_coordinates()[:, 1]
    exact = 0.6 * series.slab(depth - 0.005, 4.91 * D * 50, 0.225)
    assert isinstance(function, dolfinx.fem.Function)
    assert function.x.array == pytest.approx(exact, abs=0.001)
    for arguments, cause in ((("water",), "no field 'water'"), (("chloride", 3), "output time")):
        with pytest.raises(chlordeck.InputError, match=cause):
            result.field(*arguments)
