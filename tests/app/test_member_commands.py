"""Columns and users' meshes through every command."""

import re

import h5py
import numpy as np
import pytest
import series
from conftest import DECKS, assert_same_results, deck
from gmsh_files import BLOCK, SQUARE, write_mesh, write_scenario
from scipy import optimize

import chlordeck

THRESHOLD = {"corner": {"threshold": {"dist": "uniform", "min": 0.2, "max": 0.6}}}
COVER = 'column.cover={dist="uniform", min=40, max=60, unit="mm"}'


@pytest.mark.slow
def test_a_result_holds_its_mesh_for_the_report_and_for_resuming(shell, tmp_path):
    mesh = write_mesh(tmp_path / "pier.msh", SQUARE)
    scenario, content = write_scenario(mesh, bars=THRESHOLD), mesh.read_bytes()
    whole = chlordeck.run(scenario, tmp_path / "whole.h5", samples=60)
    chlordeck.run(scenario, tmp_path / "pier.h5", samples=20)
    write_mesh(mesh, SQUARE.replace("= 10", "= 11"))
    with pytest.raises(chlordeck.InputError, match=r"mesh\.sha256: was"):
        chlordeck.run(scenario, tmp_path / "pier.h5", samples=60, resume=True)
    mesh.unlink()
    shell("run", "pier.toml", "--samples", 60, "--resume")
    assert_same_results(tmp_path / "whole.h5", tmp_path / "pier.h5")

    folder = chlordeck.report(tmp_path / "pier.h5").page.parent
    assert (folder / "mesh.msh").read_bytes() == content and (folder / "section.png").exists()
    again = chlordeck.run(folder / "scenario.toml", tmp_path / "again.h5")
    assert np.array_equal(again.bars["corner"].pf, whole.bars["corner"].pf)


def test_a_damaged_copy_of_the_mesh_is_noticed(tmp_path):
    chlordeck.run("own-mesh", tmp_path / "a.h5", samples=5)
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        (copy,) = file["meshes"].values()
        copy[1000:1010] = 0
    with pytest.raises(chlordeck.InputError, match="damaged"):
        chlordeck.read_result(tmp_path / "a.h5")


@pytest.mark.slow
@pytest.mark.parametrize("changes", [[COVER], []], ids=["a mesh each", "shared"])
def test_results_do_not_depend_on_the_ranks(changes, shell, mpirun, tmp_path):
    changes = [*changes, 'concrete.ageing={dist="uniform", min=0.1, max=0.4}']
    chlordeck.run(deck("column-corner-bar", changes), tmp_path / "one.h5", samples=30, ranks=1)
    settings = [part for change in changes for part in ("--set", change)]
    shell(
        "run",
        DECKS / "column-corner-bar.toml",
        *settings,
        "--samples",
        30,
        "-o",
        "three.h5",
        under=mpirun(3),
    )
    assert_same_results(tmp_path / "one.h5", tmp_path / "three.h5")


@pytest.mark.slow
def test_a_body_split_over_ranks_gives_the_same_history_and_its_field(shell, mpirun, tmp_path):
    scenario = write_scenario(write_mesh(tmp_path / "block.msh", BLOCK, 3))
    split = shell.json("solve", scenario, "--fields", "field.xdmf", under=mpirun(3))
    alone = chlordeck.solve(scenario).bars["corner"].concentration
    assert split["bars"]["corner"]["concentration"] == pytest.approx(alone, abs=1e-8)
    with h5py.File(tmp_path / "field.h5") as file:
        x, y, _ = file["Mesh/mesh/geometry"][()].T
        field = file["Function/chloride/100"][()].ravel()
    across, down = (
        np.array([series.slab(d, 1e-10 * series.YEAR, 0.09)[0] for d in each]) for each in (x, y)
    )
    assert field == pytest.approx(1 - (1 - across) * (1 - down), abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["bar", "bar-crack", "column-round", "column-corner-bar", "freundlich"]
)
def test_a_picture_of_the_field_agrees_with_the_history_at_the_steel(name, tmp_path, monkeypatch):
    from chlordeck.analysis.figures import member_figures
    from chlordeck.meshes.locating import locate

    drawn, contours = [], member_figures.contours
    monkeypatch.setattr(member_figures, "contours", lambda s, f: drawn.append(f) or contours(s, f))
    history = chlordeck.solve(deck(name), fields=tmp_path / "a.png").bars["black"].concentration
    (field,) = drawn
    found = locate(field.mesh, field.steel)
    weights = field.mesh.shape.quadratic.values(found.reference)
    at_steel = (field.concentration[:, found.cells] * weights).sum(axis=2).max(axis=1)
    assert at_steel == pytest.approx(history[[0, 3, 9]], abs=0.005 * history[-1])
    assert (tmp_path / "a.png").stat().st_size > 10_000


@pytest.mark.slow
def test_design_finds_the_cover_of_a_corner_bar():
    scenario = deck(
        "column-corner", {"bars.black.threshold": {"dist": "uniform", "min": 0.1, "max": 0.5}}
    )
    found = chlordeck.design(
        scenario, "column.cover", ("30 mm", "150 mm"), life="50 year", samples=4000, ranks=1
    )
    tau = 4e-12 * series.YEAR * (28 / 365.25 / 50) ** 0.3 * 50 / 0.7

    def excess(cover):
        return (
            0.8 * (1 - (1 - series.slab(cover, tau, 0.2)) * (1 - series.slab(cover, tau, 0.3)))[0]
            - 0.2
        )

    assert found.value_low < optimize.brentq(excess, 0.03, 0.15) < found.value_high


@pytest.mark.parametrize(
    ("name", "shared"),
    [
        ("strip-aged", "^$"),
        ("boundary-deeper", "^$"),
        ("membrane", "layout of the mesh.*in time"),
        ("bar", "generator$"),
    ],
)
def test_the_check_says_what_it_shares_with_the_run(name, shared, tmp_path):
    check = chlordeck.run(deck(name), tmp_path / "a.h5", samples=1, check=1).check
    assert re.search(shared, "; ".join(check.shared))
    assert 0 < check.concentration_difference < check.tolerance
