"""Nothing hangs, and nothing is silent: Ctrl-C, threads, Slurm's shells, oversized work."""

import os
import pty
import re
import signal
import subprocess
import sys
import threading
import time

import pytest
from conftest import ENVIRONMENT, PROGRAM

import chlordeck
from chlordeck.api import progress
from chlordeck.common.tasks import task
from chlordeck.sampling import workload
from chlordeck.sampling.ranks import launcher, machine

#: Sends itself Ctrl-C at the start of the given function.
CTRL_C_AT = """
import importlib, os, signal, sys, time
from chlordeck.cli.main import main
module, name = importlib.import_module(sys.argv.pop(1)), sys.argv.pop(1)
def interrupted(*arguments, **keywords):
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(600)
setattr(module, name, interrupted)
main()
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("analysis.figures.style", "save"),
        ("api.run", "summarize"),
        ("sampling.store.draft", "_write"),
    ],
)
def test_ctrl_c_outside_the_loop_ends_every_rank(tmp_path, mpirun, module, name):
    command = [
        sys.executable,
        "-c",
        CTRL_C_AT,
        f"chlordeck.{module}",
        name,
        "run",
        "fib34",
        "--samples",
        "99",
    ]
    done = subprocess.run(
        [*mpirun(3), *command],
        cwd=tmp_path,
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode and done.stderr.count("Interrupted.") == 1
    assert "Traceback" not in done.stderr and not list(tmp_path.glob(".*.tmp"))


@pytest.mark.slow
@pytest.mark.parametrize("library", ["typer", "numpy", "h5py", "dolfinx", "matplotlib"])
def test_ctrl_c_during_an_import_prints_no_traceback(tmp_path, library):
    script = f"""
import os, signal, sys
sent = []
def hook(event, arguments):
    if event == "import" and arguments[0].startswith("{library}.") and not sent:
        sent.append(os.kill(os.getpid(), signal.SIGINT))
sys.addaudithook(hook)
from chlordeck.cli.main import main
main()
"""
    command = [sys.executable, "-c", script, "solve", "thesis", "--fields", "field.png"]
    done = subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    assert (done.returncode, done.stderr.splitlines()[-1]) == (130, "Interrupted.")
    assert "Traceback" not in done.stderr


THREADS = """
import os, signal, time
from concurrent.futures import ThreadPoolExecutor
import chlordeck
from chlordeck.sampling.ranks import launcher
def work(k):
    if k % 2:
        return chlordeck.solve("thesis-nominal").to_dict()
    return chlordeck.run("thesis", f"{k}.h5", samples=30, force=True).to_dict()["bars"]
with ThreadPoolExecutor(4) as pool:
    results = list(pool.map(work, range(4)))
assert results == [work(0), work(1)] * 2
try:
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(60)
except KeyboardInterrupt:
    print("Ctrl-C is still Python's")
"""


@pytest.mark.slow
def test_four_threads_take_turns_and_get_the_main_threads_answers(tmp_path):
    said = subprocess.check_output(
        [sys.executable, "-c", THREADS], cwd=tmp_path, env=ENVIRONMENT, text=True, timeout=300
    )
    assert "still Python's" in said


SHELL = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}
TWO_CORES = pytest.mark.skipif(machine.usable_cores() < 2, reason="needs two cores")


@pytest.mark.slow
def test_first_of_slurms_tasks_works_alone_if_mpi_does_not_join_them(shell):
    assert not shell("--version", env=SHELL).err
    assert shell.json("doctor", env=SHELL)["ok"]
    assert "works alone" in shell("run", "thesis", "--samples", 20, env=SHELL).err
    shell("run", "thesis", "-o", "other.h5", env=SHELL | {"SLURM_PROCID": "2"}, code=3)
    assert not (shell.folder / "other.h5").exists()


def test_shell_from_srun_pty_is_no_task(tmp_path):
    """There Slurm's PMI variables are set too, and MPI would wait for three more tasks."""
    env = (
        ENVIRONMENT
        | SHELL
        | {"PMI_SIZE": "4", "PMI_RANK": "0", "PMI_FD": "99", "SLURM_TASK_PID": "1"}
    )
    reader, terminal = pty.openpty()
    take_terminal = "import os, sys; os.login_tty(0); os.execv(sys.argv[1], sys.argv[1:])"
    command = [sys.executable, "-c", take_terminal, *PROGRAM, "solve", "thesis-nominal", "--json"]
    subprocess.run(command, cwd=tmp_path, env=env, stdin=terminal, check=True, timeout=120)
    shown = os.read(reader, 1 << 16).decode(errors="replace")
    assert "initiation_year" in shown and "Warning" not in shown


@pytest.mark.slow
def test_own_ranks_are_not_started_through_a_newer_slurm(shell):
    env = {"SLURM_JOB_ID": "7", "SLURM_CPUS_ON_NODE": "2"}
    env |= {"HYDRA_BOOTSTRAP": "slurm", "HYDRA_LAUNCHER_EXTRA_ARGS": "--external-launcher"}
    env |= {"I_MPI_HYDRA_BOOTSTRAP": "slurm", "I_MPI_HYDRA_BOOTSTRAP_EXEC_EXTRA_ARGS": "--x"}
    assert "Starting 2 ranks" in shell("run", "thesis", "--samples", 40, "-n", 2, env=env).err


@pytest.mark.slow
@TWO_CORES
@pytest.mark.parametrize(("cores", "said"), [("2", True), ("1", False)])
def test_one_slurm_task_uses_the_cores_that_it_was_given(shell, cores, said):
    env = {"SLURM_STEP_NUM_TASKS": "1", "SLURM_PROCID": "0", "SLURM_CPUS_PER_TASK": cores}
    process = shell.start("run", "thesis", "--samples", 10**6, env=env)
    lines = ""
    while "Solving" not in lines:
        assert process.poll() is None, lines
        lines += process.stderr.readline()
    process.send_signal(signal.SIGTERM)
    process.communicate(timeout=120)
    assert ("Starting 2 ranks" in lines) == said and process.returncode == 75


def test_deck_that_cannot_fit_is_refused_with_a_refinement_that_does(tmp_path, monkeypatch):
    monkeypatch.setattr(workload, "usable_memory", lambda: 0.1e9)
    scenario = chlordeck.load_scenario("thesis-nominal", {"analysis.refinement": 64})
    cover = {"dist": "uniform", "min": 74.99, "max": 75, "unit": "mm"}  # so that no solve is shared
    scenario = scenario.with_changes({"deck.cover": cover})
    with pytest.raises(chlordeck.InputError, match=r"needs about \d+ GB, but 0.1 GB") as refusal:
        chlordeck.run(scenario, tmp_path / "run.h5")
    assert not list(tmp_path.iterdir())
    advised = int(re.search(r"from 64 to (\d+) or less", str(refusal.value))[1])
    chlordeck.run(
        scenario.with_changes({"analysis.refinement": advised}), tmp_path / "run.h5", samples=1
    )
    with pytest.raises(chlordeck.InputError, match="or start fewer than 4 ranks"):
        chlordeck.run(
            scenario.with_changes({"analysis.refinement": advised}), tmp_path / "4.h5", ranks=4
        )


def test_large_deck_that_is_drawn_late_is_refused_too(tmp_path, monkeypatch):
    monkeypatch.setattr("chlordeck.sampling.ranks.loop.usable_memory", lambda: 1e5)
    with pytest.raises(chlordeck.InputError, match="One of the samples has"):
        chlordeck.run("thesis", tmp_path / "run.h5", samples=20)


def test_band_that_c_cannot_index_is_refused_on_any_machine(tmp_path, monkeypatch):
    monkeypatch.setattr(workload, "usable_memory", lambda: 1e13)
    with pytest.raises(chlordeck.InputError, match="lattice route takes at most 17 GB"):
        chlordeck.run(
            chlordeck.load_scenario("thesis", {"analysis.refinement": 64}), tmp_path / "run.h5"
        )


def test_task_that_reports_nothing_is_shown_all_the_same(capsys, monkeypatch):
    monkeypatch.setattr(progress, "SHORTEST_SILENCE", 0.0)
    shown = ""
    with progress.showing_progress(), task("Sweeping"), task("Solving", "samples", 7):
        for _ in range(600):
            if shown := capsys.readouterr().err:
                break
            time.sleep(0.1)
    assert shown.startswith("Solving: 0 of 7 samples")


def test_script_never_goes_on_after_ctrl_c_has_ended_its_ranks(tmp_path, mpirun):
    script = """
import os, signal, chlordeck
from chlordeck.sampling import workload
workload.estimate = lambda *_: os.kill(os.getpid(), signal.SIGINT)
print("went on with", chlordeck.run("fib34", "run.h5"), flush=True)
"""
    command = [*mpirun(2), sys.executable, "-c", script]
    done = subprocess.run(
        command, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True, timeout=120
    )
    assert done.returncode and "went on" not in done.stdout and "Interrupted." in done.stderr


def test_launcher_that_never_starts_its_ranks_is_given_up(tmp_path, monkeypatch):
    (stuck := tmp_path / "mpiexec").write_text("#!/bin/sh\nexec sleep 600\n")
    stuck.chmod(0o755)
    monkeypatch.setattr(launcher, "launchers", lambda: [str(stuck)])
    monkeypatch.setattr(launcher, "START_SECONDS", -1.8)
    assert launcher.start_ranks(2, [], threading.Event(), print) is None


def test_launcher_of_a_conda_environment_that_is_not_activated_is_tried_last(tmp_path, monkeypatch):
    programs = [tmp_path / name / "bin/mpiexec" for name in ("module", "conda")]
    for program in programs:
        program.parent.mkdir(parents=True)
        program.touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "module/bin"))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "venv/bin/python"))
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path / "conda"))
    assert launcher.launchers() == list(map(str, programs))
