"""Whole assessments, against the reference structures and against closed forms."""

import json
import lzma
import os
import subprocess
import sys
from pathlib import Path

import h5py
import pytest
from conftest import assert_reference
from gmsh_files import SQUARE, write_mesh, write_scenario

import chlordeck
from chlordeck.sampling import job

STRUCTURES = Path(__file__).parents[1] / "structures"
INSPECTIONS = Path(__file__).parents[1] / "inspections"
RESULTS = Path(__file__).parents[1] / "results"
QUICK = {"samples": 64, "structures": 256, "ranks": 1, "force": True}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.stem for path in STRUCTURES.glob("*.toml")))
def test_reference_structures_are_within_their_tolerances(name, tmp_path):
    known = json.loads((STRUCTURES / f"{name}.json").read_text())
    command = getattr(chlordeck, known["command"])
    ours = command(STRUCTURES / f"{name}.toml", tmp_path / "a.h5", ranks=1).to_dict()
    assert_reference(STRUCTURES / name, ours)


@pytest.mark.slow
def test_solved_cores_teach_what_the_closed_form_does(tmp_path):
    """A history that changes nothing takes the solver in place of the closed form."""
    scenario = chlordeck.load_scenario(INSPECTIONS / "cores.toml", {"analysis.solver": "fem"})
    same = scenario.with_changes({"exposure.history": {"ages": ["0 year"], "factors": [1]}})
    exact, solved = (
        chlordeck.assess(each, tmp_path / "a.h5", **QUICK) for each in (scenario, same)
    )
    assert solved.sampling.solves and not exact.sampling.solves
    for key, learnt in exact.inputs.items():
        assert vars(solved.inputs[key].posterior) == pytest.approx(vars(learnt.posterior), rel=0.03)
    page = chlordeck.report(tmp_path / "a.h5", tmp_path / "report").page
    assert "The cores, on the median" in page.read_text()


def test_core_in_a_mesh_says_where_it_is_taken_to_be(tmp_path, caplog):
    mesh = write_mesh(tmp_path / "corner.msh", SQUARE)
    surface = {"dist": "lognormal", "mean": 1, "cov": 0.4, "scope": "structure"}
    core = {"age": "10 year", "depths": ["0 mm"], "chloride": [0.7], "error": 0.01}
    write_scenario(mesh, exposure={"surface_chloride": surface}, cores=[core])
    found = chlordeck.assess(mesh.with_suffix(".toml"), tmp_path / "a.h5", **QUICK)
    assert found.inputs["exposure.surface_chloride"].posterior.median == pytest.approx(
        0.7, abs=0.005
    )
    assert "at = [0, 35]" in caplog.text or "at = [0, 45]" in caplog.text


def test_a_released_assessment_opens_and_resumes_without_a_solve(tmp_path, monkeypatch):
    path = tmp_path / "a.h5"
    path.write_bytes(lzma.decompress((RESULTS / "format-2-assessment.h5.xz").read_bytes()))
    with h5py.File(path) as file:
        table = file["assessment/structures"]
        last = table["weight"][()] @ table["bars/black/initiation/share"][:, -1]
    stored = chlordeck.read_result(path).bars["black"]
    assert stored.share_mean[-1] == pytest.approx(last)
    monkeypatch.setattr(job, "fill", None)
    options = QUICK | {"force": False, "resume": True}
    again = chlordeck.assess(RESULTS / "format-2-assessment.toml", path, **options).bars["black"]
    assert again.share_mean == pytest.approx(stored.share_mean, abs=1e-6)
    assert again.life_median_year == pytest.approx(stored.life_median_year)


@pytest.mark.slow
def test_a_sound_core_is_solved_by_dolfinx_if_the_scenario_asks_for_that():
    scenario = chlordeck.load_scenario(RESULTS / "format-2-assessment.toml", {"cracks": None})
    exact, solved = (
        chlordeck.assess(scenario.with_changes({"analysis.solver": name}), **QUICK)
        for name in ("fem", "dolfinx")
    )
    assert exact.sampling.solves == 0 and solved.sampling.solves > 1  # one serves all spots
    for key, learnt in exact.inputs.items():
        assert vars(solved.inputs[key].posterior) == pytest.approx(vars(learnt.posterior), rel=0.03)


BLAS_THREADS = """
import sys, threadpoolctl, chlordeck
from chlordeck.sampling.inference.structures import Assessor

def predictions(*arguments, usual=Assessor.predictions):
    counts = [each["num_threads"] for each in threadpoolctl.threadpool_info()]
    print(max(counts, default=1), flush=True)  # the reference BLAS has no threads
    return usual(*arguments)

Assessor.predictions = predictions
chlordeck.assess(*sys.argv[1:], samples=64, structures=256, ranks=2)
"""


@pytest.mark.slow
def test_the_threads_that_predict_start_none_of_their_own(tmp_path):
    command = [sys.executable, "-c", BLAS_THREADS, STRUCTURES / "zones.toml", tmp_path / "a.h5"]
    threads = {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    said = subprocess.check_output(command, env=os.environ | threads, text=True)
    assert set("".join(said.split())) == {"1"}
