"""Mesh files that Gmsh reads, as other programs and options write them."""

from pathlib import Path

import numpy as np
import pytest

import chlordeck
from chlordeck.meshes.gmsh_session import scratch_model
from chlordeck.meshes.msh import parse

FILES = Path(__file__).parents[1] / "faults/files"


def solved(path):
    scenario = chlordeck.load_scenario(FILES / "slab.toml", {"mesh.file": str(path)})
    return chlordeck.solve(scenario).bars["bar"].concentration


@pytest.mark.parametrize("name", ["from_med", "parametric22", "text_between", "netgen_header"])
def test_they_give_what_the_plain_file_does(name):
    assert solved(FILES / f"{name}.msh") == pytest.approx(solved(FILES / "slab.msh"), rel=1e-6)


def test_groups_lost_by_saving_all_elements():
    with pytest.raises(chlordeck.InputError, match=r"Mesh\.SaveAll"):
        solved(FILES / "saveall22.msh")


def test_periodic_faces_are_said_to_be_sealed(tmp_path, caplog):
    periodic = b"$Periodic\n1\n1 2 4\n0\n0\n$EndPeriodic\n"
    (tmp_path / "p.msh").write_bytes((FILES / "slab.msh").read_bytes() + periodic)
    solved(tmp_path / "p.msh")
    assert "$Periodic, which is not applied" in caplog.text


def test_binary_parametric_nodes(tmp_path):
    import gmsh

    options = {"Mesh.Binary": 1, "Mesh.SaveParametric": 1, "Mesh.MshFileVersion": 2.2}
    with scratch_model() as model:
        before = {name: gmsh.option.getNumber(name) for name in options}
        model.occ.addBox(0, 0, 0, 1, 1, 1)
        model.occ.synchronize()
        model.mesh.setTransfiniteAutomatic()
        model.mesh.generate(3)
        tags, points, _ = model.mesh.getNodes()
        for name, value in options.items():
            gmsh.option.setNumber(name, value)
        gmsh.write(str(tmp_path / "box.msh"))
        for name, value in before.items():
            gmsh.option.setNumber(name, value)
    content = (tmp_path / "box.msh").read_bytes()
    assert b"$ParametricNodes" in content
    assert np.array_equal(parse(content).points, points.reshape(-1, 3)[tags.argsort()])
