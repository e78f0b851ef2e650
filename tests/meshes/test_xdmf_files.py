"""A mesh whose cells and facets are in two XDMF files, as meshio writes them."""

import h5py
import numpy as np
import pytest
import series
from gmsh_files import write_scenario

import chlordeck
from chlordeck.inputs.xdmf_arrays import read_mesh
from chlordeck.meshes import xdmf

D = 1e-12 * series.YEAR
FILES = ["cells.xdmf", "facets.xdmf"]
#: A strip of 10 × 200 mm. Its top is tagged 9, the steel 40 mm down 10, and its underside 11.
POINTS = np.array([(x, -y) for y in range(0, 201, 10) for x in (0, 10)], float)
CELLS = np.array([(k, k + 1, k + 2) for k in range(40)])
FACETS, TAGS = np.array([(0, 1), (8, 9), (40, 41)]), np.array([9, 10, 11])


def write(path, points, cells, tags, heavy=False):
    def item(name, array):
        text = " ".join(map(str, array.ravel().tolist()))
        if heavy:
            with h5py.File(path.with_suffix(".h5"), "a") as file:
                file[name] = array
            text = f"{path.stem}.h5:/{name}"
        sizes = " ".join(map(str, array.shape))
        form = "HDF" if heavy else "XML"
        return f'<DataItem Dimensions="{sizes}" Format="{form}">{text}</DataItem>'

    kind = "Polyline" if cells.shape[1] == 2 else "Triangle"
    path.write_text(
        f'<Xdmf Version="3.0"><Domain><Grid Name="Grid"><Geometry>{item("a", points)}</Geometry>'
        f'<Topology TopologyType="{kind}">{item("b", cells)}</Topology>'
        f'<Attribute Name="f" Center="Cell">{item("c", tags)}</Attribute></Grid></Domain></Xdmf>'
    )
    return path


def pair(folder, points=POINTS, facets=FACETS, tags=TAGS, cell_tag=6, heavy=False):
    cells = write(folder / FILES[0], POINTS, CELLS, np.full(len(CELLS), cell_tag), heavy)
    write(folder / FILES[1], points, facets, tags, heavy)
    mesh = {"file": FILES, "unit": "mm", "groups": {"exposed": 9, "steel": 10}}
    return write_scenario(cells, mesh=mesh, bars={"steel": {"threshold": 0.4}})


def assert_is_slab(concentration, times):
    assert concentration == pytest.approx(series.slab(0.04, D * times, 0.2), abs=0.002)


def test_two_files_are_one_mesh_in_either_order(tmp_path):
    path = pair(tmp_path, heavy=True)
    first = chlordeck.load_scenario(path)
    changes = {"mesh.file": FILES[::-1], "mesh.sha256": first.mesh_file.sha256}
    result = chlordeck.solve(chlordeck.load_scenario(path, changes))
    assert_is_slab(result.bars["steel"].concentration, result.times_year)
    write(tmp_path / FILES[1], POINTS, FACETS, TAGS[::-1])
    with pytest.raises(chlordeck.InputError, match="is not the mesh that"):
        chlordeck.load_scenario(path, changes)


@pytest.mark.parametrize("seed", range(8))
def test_tags_keep_their_places_however_their_points_are_numbered(seed, tmp_path):
    random = np.random.default_rng(seed)
    kept = random.permutation(np.union1d(FACETS, random.choice(42, 5 * seed)))
    moved = POINTS / 3 + random.uniform(0, 100, 2)
    own = np.pad(moved[kept], [(0, 0), (0, seed % 2)]).astype("f4")
    paths = [
        write(tmp_path / FILES[0], moved, CELLS, np.ones(40)),
        write(tmp_path / FILES[1], own, (FACETS[..., None] == kept).argmax(axis=-1), TAGS),
    ]
    blocks = xdmf.parse(read_mesh(paths).content).blocks
    found = {block.groups[1]: block.nodes[0].tolist() for block in blocks[2:]}
    assert found == {"9": [0, 1], "10": [8, 9], "11": [40, 41]}


@pytest.mark.parametrize(
    ("written", "changes", "cause"),
    [
        ({"points": POINTS / 1000}, {}, r"point at \(0.01, 0, 0\), .* has none"),
        ({"points": POINTS - [0, 0.1]}, {}, "has none"),
        ({"facets": np.array([(0, 1, 3)] * 3)}, {}, "two meshes with different cells"),
        ({"tags": TAGS / 7}, {}, "a file with no tags"),
        ({"cell_tag": 10}, {}, 'more than once.*"faces:10" or "edges:10"'),
        ({}, {"mesh.file": FILES[0]}, "If another file has them, name both"),
        ({}, {"mesh.file": FILES[:1] * 2}, "names a file twice"),
        ({}, {"mesh.file": []}, "must name one file"),
        ({}, {"mesh.file": [FILES[0], "cells.toml"]}, "cells.toml is no XDMF file"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(written, changes, cause, tmp_path):
    with pytest.raises(chlordeck.InputError, match=cause):
        chlordeck.load_scenario(pair(tmp_path, **written), changes)


def test_the_sides_of_a_slit_are_told_apart_only_by_equal_numbers(tmp_path):
    doubled = np.vstack([POINTS, POINTS[:1]])
    paths = [tmp_path / name for name in FILES]
    write(paths[0], doubled, CELLS, np.ones(40))
    write(paths[1], doubled, np.array([(42, 1)]), TAGS[:1])
    assert xdmf.parse(read_mesh(paths).content).blocks[-1].nodes.tolist() == [[42, 1]]
    write(paths[1], POINTS[:2], FACETS[:1], TAGS[:1])
    with pytest.raises(ValueError, match="has several"):
        xdmf.parse(read_mesh(paths).content)


def test_a_number_that_cells_share_with_facets_is_chosen_by_dimension(tmp_path):
    path = pair(tmp_path, cell_tag=10)
    result = chlordeck.solve(chlordeck.load_scenario(path, {"mesh.groups.steel": "edges:10"}))
    assert_is_slab(result.bars["steel"].concentration, result.times_year)


class FromBelow(chlordeck.Model):
    def fixed(self, s):
        return {"chloride": {"exposed": 0, "underside": s.surface}}


@pytest.mark.slow
def test_a_model_names_a_face_of_the_second_file(tmp_path):
    changes = {"mesh.groups.underside": 11, "concrete.diffusion": "1e-9 m^2/s"}
    result = chlordeck.solve(chlordeck.load_scenario(pair(tmp_path), changes, model=FromBelow()))
    assert result.bars["steel"].concentration[-1] == pytest.approx(40 / 200, abs=1e-3)


@pytest.mark.slow
def test_a_result_needs_neither_file(tmp_path):
    path = pair(tmp_path)
    with pytest.raises(chlordeck.InputError, match="scenario's mesh"):
        chlordeck.solve(path, fields=tmp_path / FILES[1], force=True)
    chlordeck.run(path, tmp_path / "r.h5", samples=2, ranks=1)
    for name in FILES:
        (tmp_path / name).unlink()
    resumed = chlordeck.run(path, tmp_path / "r.h5", samples=3, ranks=1, resume=True)
    assert_is_slab(resumed.bars["steel"].concentration_mean, resumed.times_year)
    again = chlordeck.solve(chlordeck.report(resumed).page.with_name("scenario.toml"))
    assert_is_slab(again.bars["steel"].concentration, again.times_year)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_saved_again_is_the_same_mesh(encoding, tmp_path):
    pair(tmp_path)
    paths = [tmp_path / name for name in FILES]
    first = read_mesh(paths)
    paths[1].write_text(paths[1].read_text() + "\r\n", encoding)
    assert read_mesh(paths) == first
    paths[1].write_text("")
    with pytest.raises(chlordeck.InputError, match=r"facets\.xdmf is empty"):
        read_mesh(paths)
