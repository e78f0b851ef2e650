"""Real ranks under a real launcher."""

import subprocess
import sys

import h5py
import numpy as np
import pytest
from conftest import DECKS, ENVIRONMENT, assert_same_results

import chlordeck


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "sampler", "samples"),
    [("thesis", "random", 700), ("strip-ageing", "lhs", 80), ("konecny2017-membrane", "sobol", 20)],
)
def test_results_do_not_depend_on_rank_count(shell, mpirun, name, sampler, samples):
    command = [
        "run",
        name,
        "--samples",
        samples,
        "--set",
        f"analysis.sampler={sampler}",
        "--check",
        1,
    ]
    one = shell.json(*command, "-o", "one.h5", "-n", 1)
    two = shell.json(*command, "-o", "two.h5", under=mpirun(2))
    assert one | {"file": ""} == two | {"file": ""}
    assert_same_results(shell.folder / "one.h5", shell.folder / "two.h5")


@pytest.mark.slow
def test_own_ranks_and_sixteen_on_a_cold_cache_give_the_same(shell, mpirun):
    command = ["run", "thesis", "--samples", 400]
    assert "Starting 2 ranks" in shell(*command, "-o", "own.h5", "-n", 2).err
    shell(
        *command,
        "-o",
        "many.h5",
        under=mpirun(16),
        env={"CHLORDECK_CACHE": str(shell.folder / "cache")},
    )
    assert_same_results(shell.folder / "own.h5", shell.folder / "many.h5")
    assert len(list((shell.folder / "cache").iterdir())) == 1  # the band solver


@pytest.mark.slow
@pytest.mark.parametrize("name", ["boundary-nominal", "membrane"])
def test_split_mesh_equals_the_serial_answer_and_fields(shell, mpirun, name):
    command = [
        "solve",
        DECKS / f"{name}.toml",
        "--set",
        "analysis.horizon=30 year",
        "--set",
        "deck.length=0.55 m",
        "--fields",
    ]
    serial, split = shell.json(*command, "1.xdmf"), shell.json(*command, "3.xdmf", under=mpirun(3))
    for bar, history in serial["bars"].items():
        assert split["bars"][bar]["concentration"] == pytest.approx(
            history["concentration"], abs=1e-8
        )
        assert split["bars"][bar]["initiation_year"] == pytest.approx(history["initiation_year"])
    fields = []
    for file in ("1.h5", "3.h5"):
        with h5py.File(shell.folder / file) as data:
            fields.append(
                data["Function/chloride/30"][:, 0][np.lexsort(data["Mesh/mesh/geometry"][()].T)]
            )
    assert fields[0] == pytest.approx(fields[1], abs=1e-8)


def test_bad_input_is_reported_once(shell, mpirun):
    done = shell("run", "thesis", "--set", "deck.cover=75", under=mpirun(3), code=2)
    assert done.err.count("has no unit") == 1


@pytest.mark.slow
def test_large_job_whose_first_rank_only_writes_gives_the_same(tmp_path, mpirun):
    script = """
import chlordeck
from chlordeck.sampling.ranks import loop
loop.DEDICATED_WRITER = 3
assert chlordeck.run("thesis-1d", "three.h5").samples == 100_000
"""
    subprocess.run(
        [*mpirun(3), sys.executable, "-c", script],
        cwd=tmp_path,
        env=ENVIRONMENT,
        check=True,
        timeout=300,
    )
    chlordeck.run("thesis-1d", tmp_path / "one.h5")
    assert_same_results(tmp_path / "one.h5", tmp_path / "three.h5")


BREAKS_ONE_RANK = """
from mpi4py import MPI
from chlordeck.cli.main import main
from chlordeck.solvers.lattice import batches
from chlordeck.solvers.discretization import problem
if MPI.COMM_WORLD.rank == 1:
    problem.lay_out = batches.lay_out = lambda *arguments: 1 / 0
main()
"""


@pytest.mark.slow
@pytest.mark.parametrize("command", ["run", "solve"])
def test_error_on_one_rank_ends_all_with_one_message(tmp_path, mpirun, command):
    program = [*mpirun(3), sys.executable, "-c", BREAKS_ONE_RANK, command, "thesis"]
    done = subprocess.run(
        program, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True, timeout=300
    )
    assert done.returncode and done.stderr.count("failed: division by zero") == 1
    assert "deck.cover = " in done.stderr and "Traceback" not in done.stderr


def test_launcher_of_another_mpi_is_detected(shell):
    from mpi4py import MPI

    foreign = "PMI_SIZE" if "Open MPI" in MPI.Get_library_version() else "OMPI_COMM_WORLD_SIZE"
    done = shell("run", "thesis", env={foreign: "4"}, code=3)
    assert "does not belong to this MPI" in done.err and not list(shell.folder.iterdir())


def test_python_api_starts_its_own_ranks(tmp_path):
    two = chlordeck.run("thesis", tmp_path / "two.h5", samples=50, ranks=2)
    one = chlordeck.run("thesis", tmp_path / "one.h5", samples=50, ranks=1)
    assert np.array_equal(
        one.bars["black"].concentration_mean, two.bars["black"].concentration_mean
    )
