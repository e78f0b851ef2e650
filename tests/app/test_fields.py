"""Field files hold the field, and no output costs a file that was there before."""

import base64
import contextlib
import fcntl
import resource
import shutil
import zlib
from pathlib import Path
from xml.etree import ElementTree

import basix
import h5py
import numpy as np
import pytest
import series
from gmsh_files import SQUARE, write_mesh, write_scenario

import chlordeck
from chlordeck.meshes.cells import Shape
from chlordeck.meshes.tagged import TaggedMesh
from chlordeck.sampling.store import field_files
from chlordeck.sampling.store.lock import claim
from chlordeck.solvers.dolfinx.versions import dolfinx

RESULTS = Path(__file__).parents[1] / "results"
RESULT = RESULTS / "format-2-run.h5"
BOTH = pytest.mark.parametrize("ending", [".xdmf", ".pvd"])


def read_xdmf(path):
    def array(element):
        name, dataset = element.find("DataItem").text.split(":")
        with h5py.File(path.with_name(name), locking=False) as file:
            return file[dataset][()]

    mesh, frames = ElementTree.parse(path).find("Domain")
    return {
        float(frame.find("Time").get("Value")): {
            "points": array(mesh.find("Geometry")),
            "connectivity": array(mesh.find("Topology")).ravel(),
        }
        | {each.get("Name"): array(each).ravel() for each in frame.iter("Attribute")}
        for frame in frames
    }


def read_vtu(path):
    found = {}
    for array in ElementTree.parse(path).iter("DataArray"):
        plain = zlib.decompress(base64.b64decode(array.text[44:]))  # after a header of 32 bytes
        found[array.get("Name", "points")] = np.frombuffer(plain, array.get("type").lower())
    return found | {"points": found["points"].reshape(-1, 3)}


def read(path):
    """By age, the arrays by name."""
    if path.suffix == ".xdmf":
        return read_xdmf(path)
    return {
        float(entry.get("timestep")): read_vtu(path.with_name(entry.get("file")))
        for entry in ElementTree.parse(path).iter("DataSet")
    }


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def corner(tmp_path_factory):
    mesh = write_mesh(tmp_path_factory.mktemp("corner") / "a.msh", SQUARE)
    return write_scenario(mesh, analysis={"horizon": "60 year", "step": "20 year"})


@BOTH
def test_dotted_names_keep_apart_and_every_age_has_the_exact_field(ending, corner, tmp_path):
    surfaces = {f"wc0.45{ending}": 1.0, f"wc0.50{ending}": 2.0}
    for name, surface in surfaces.items():
        scenario = chlordeck.load_scenario(corner, {"exposure.surface_chloride": surface})
        chlordeck.solve(scenario, fields=tmp_path / name)
    for name, surface in surfaces.items():
        frames = read(tmp_path / name)
        assert list(frames) == [20, 40, 60]
        for age, frame in frames.items():
            across, down = (
                np.array([series.slab(d, 1e-12 * series.YEAR * age, 0.09)[0] for d in depths])
                for depths in frame["points"].T[:2]
            )
            exact = 1 - (1 - across) * (1 - down)
            assert frame["chloride"] / surface == pytest.approx(exact, abs=0.003)


@BOTH
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("name", ["triangle", "quadrilateral", "tetrahedron", "hexahedron"])
def test_named_arrays_come_back_and_nodes_are_in_vtks_order(name, order, ending, tmp_path):
    shape, path = Shape(name, order), tmp_path / f"a{ending}"
    mesh = TaggedMesh(shape.nodes, shape, np.arange(len(shape.nodes))[None])
    arrays = {"chloride": mesh.points[:, 0], "Na+/K+: <free>": mesh.points[:, 1]}
    in_cells = {"material": np.array([7], np.int32)}
    with field_files.open_series(path, mesh) as add_frame:
        add_frame(0.5, arrays, in_cells)
        add_frame(1.0, {key: 2 * values for key, values in arrays.items()}, in_cells)
    for age, frame in read(path).items():
        assert frame["material"].tolist() == [7]
        for key, values in arrays.items():
            assert frame[key].tolist() == (2 * age * values).tolist()
    lattice = basix.create_element(
        basix.ElementFamily.P,
        getattr(basix.CellType, name),
        order,
        basix.LagrangeVariant.equispaced,
    ).points
    order = dolfinx.cpp.io.perm_vtk(getattr(dolfinx.mesh.CellType, name), len(lattice))
    expected = lattice[np.argsort(order)]
    assert frame["points"][frame["connectivity"], : shape.dimension] == pytest.approx(expected)


def test_xdmf_has_the_namespace_that_vtks_older_reader_needs(corner, tmp_path):
    chlordeck.solve(corner, fields=tmp_path / "a.xdmf")
    assert 'xmlns:xi="http://www.w3.org/2001/XInclude"' in (tmp_path / "a.xdmf").read_text()


@pytest.mark.parametrize("force", [False, True])
@pytest.mark.parametrize(
    ("fields", "result"),
    [
        ("thesis.xdmf", "thesis.h5"),
        ("a.xdmf", "a.xdmf"),
        ("a.pvd", "a_000002.vtu"),
        ("a.png", "a.png"),
    ],
)
def test_a_field_never_replaces_a_result(fields, result, force, corner, tmp_path):
    (tmp_path / fields).write_text("an earlier field")
    shutil.copy(RESULT, tmp_path / result)
    before = contents(tmp_path)
    with pytest.raises(chlordeck.InputError, match=f"{result} is a result file"):
        chlordeck.solve(corner, fields=tmp_path / fields, force=force)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("source", sorted(RESULTS.glob("*.h5")), ids=lambda path: path.stem)
def test_a_result_is_known_when_old_cut_short_or_behind_a_link(source, corner, tmp_path):
    (tmp_path / "kept").write_bytes(source.read_bytes()[: source.stat().st_size // 2])
    (tmp_path / "a.h5").symlink_to("kept")
    (tmp_path / "a.xdmf").touch()
    with pytest.raises(chlordeck.InputError, match="is a result file"):
        chlordeck.solve(corner, fields=tmp_path / "a.xdmf", force=True)


@pytest.mark.parametrize(
    ("command", "result"),
    [
        (["run", "thesis-1d", "-o", "a.h5"], "a.png"),
        (["sweep", "thesis-1d", "--vary", "deck.cover=50,60 mm", "-o", "a.h5"], "a.csv"),
        (["report", RESULT, "-o", "."], "index.html"),
    ],
)
def test_no_plot_table_or_page_replaces_a_result(command, result, shell):
    shutil.copy(RESULT, shell.folder / result)
    assert f"{result} is a result file" in shell(*command, "--force", code=2).err
    assert contents(shell.folder) == {result: RESULT.read_bytes()}


@pytest.mark.parametrize("name", ["10:30.xdmf", "a|b.xdmf", " a.xdmf"])
def test_a_name_that_xdmfs_readers_split_is_refused(name, corner, tmp_path):
    with pytest.raises(chlordeck.InputError, match="cannot find the arrays"):
        chlordeck.solve(corner, fields=tmp_path / name)


def test_a_users_file_with_the_name_of_the_arrays_is_kept(corner, tmp_path):
    (tmp_path / "a.h5").write_text("measurements")
    with pytest.raises(chlordeck.InputError, match="which another file has"):
        chlordeck.solve(corner, fields=tmp_path / "a.xdmf", force=True)


def test_arrays_that_a_viewer_has_locked_stay_whole_for_it(corner, tmp_path):
    (tmp_path / "a.xdmf").touch()
    (tmp_path / "a.h5").write_text("earlier arrays")
    with (tmp_path / "a.h5").open() as viewed:
        fcntl.flock(viewed, fcntl.LOCK_SH)
        chlordeck.solve(corner, fields=tmp_path / "a.xdmf", force=True)
        assert viewed.read() == "earlier arrays"
    assert len(read(tmp_path / "a.xdmf")) == 3


def test_the_name_of_a_running_jobs_result_is_not_taken(corner, tmp_path):
    with claim(tmp_path / "a.h5"), pytest.raises(chlordeck.InputError, match="Another job"):
        chlordeck.solve(corner, fields=tmp_path / "a.xdmf")


def test_a_shorter_series_leaves_no_ages_of_the_longer(corner, tmp_path):
    chlordeck.solve(corner, fields=tmp_path / "a.pvd")
    shorter = chlordeck.load_scenario(corner, {"analysis.horizon": "20 year"})
    chlordeck.solve(shorter, fields=tmp_path / "a.pvd", force=True)
    assert contents(tmp_path).keys() == {"a.pvd", "a_000000.vtu"}


@contextlib.contextmanager
def room_for(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@BOTH
def test_a_disk_that_fills_at_any_point_leaves_the_earlier_field(ending, corner, tmp_path):
    path = tmp_path / f"a{ending}"
    chlordeck.solve(corner, fields=path)
    before = contents(tmp_path)
    for size in np.linspace(0, max(map(len, before.values())) - 1, 8).astype(int).tolist():
        with pytest.raises(chlordeck.InputError, match="cannot be written"), room_for(size):
            chlordeck.solve(corner, fields=path, force=True)
        assert contents(tmp_path) == before
