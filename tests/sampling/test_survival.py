"""Runs that are killed, stopped, resumed, extended, or share an output."""

import contextlib
import errno
import os
import random
import re
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest
from conftest import Shell, assert_same_results, sound

import chlordeck
from chlordeck.sampling.ranks.chunks import Dealer, Solved
from chlordeck.sampling.store import lock, writer

SAMPLES = 6000  # so many that nine kills all come before the end
RUN = ["run", "thesis", "--samples", SAMPLES, "-o", "run.h5", "--resume"]


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    shell = Shell(tmp_path_factory.mktemp("whole"))
    shell(*RUN, "-n", 1)
    return shell.folder / "run.h5"


def saved(path):
    """How many samples are on disk. The file must open with plain h5py at any moment."""
    if not path.exists():
        return 0
    with h5py.File(path, "r") as file:
        return int(file["done"][()].sum())


def wait_for(process, path, count):
    while saved(path) < count:
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)


def family(process):
    """The process and all that descend from it, parents first."""
    table = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid="], text=True).split()
    found = [process.pid]
    for parent in found:
        found += [
            int(pid)
            for pid, ppid in zip(table[::2], table[1::2], strict=True)
            if int(ppid) == parent
        ]
    return found


def kill(pids):
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


@pytest.mark.slow
def test_run_killed_at_many_moments_resumes_to_the_uninterrupted_result(
    shell, mpirun, uninterrupted
):
    path, chance = shell.folder / "run.h5", random.Random(1)
    ways = [(["-n", 1], ()), ([], mpirun(2)), (["-n", 2], ()), ([], mpirun(3))]
    for attempt in range(9):
        extra, under = ways[attempt % 4]
        before = saved(path)
        process = shell.start(*RUN, *extra, under=under)
        if attempt < 3:  # during start-up, and as the file is being made
            while attempt and process.poll() is None and not any(shell.folder.iterdir()):
                pass
            time.sleep(chance.uniform(0, 0.03))
        else:
            wait_for(process, path, before + chance.randint(1, 100))
        # Every third time only one rank is lost.
        kill(family(process)[-1:] if attempt % 3 == 1 and attempt > 3 else family(process))
        process.communicate(timeout=120)
        assert process.returncode and saved(path) >= before
    assert not chlordeck.read_result(path).complete
    assert "PARTIAL" in shell("report", path).out
    shell(*RUN, under=mpirun(2))
    assert_same_results(path, uninterrupted)
    assert not list(shell.folder.glob(".*"))


@pytest.mark.slow
def test_signals_save_and_stop_cleanly(shell, mpirun, uninterrupted):
    path = shell.folder / "run.h5"
    ways = [
        (signal.SIGTERM, 1),
        (signal.SIGINT, 1),
        (signal.SIGUSR1, 2),
        (signal.SIGINT, 2),
        (signal.SIGTERM, None),
    ]
    for number, ranks in ways:
        before = saved(path)
        process = shell.start(*RUN, "-n", ranks) if ranks else shell.start(*RUN, under=mpirun(2))
        wait_for(process, path, before + 20)
        os.kill(process.pid if ranks else family(process)[-1], number)
        message = process.communicate(timeout=120)[1]
        assert process.returncode == 75 and "Traceback" not in message
        assert re.findall(r"Stopped with ([\d,]+) of", message) == [f"{saved(path):,}"]
    shell(*RUN)
    assert_same_results(path, uninterrupted)


def test_second_job_on_the_same_output_is_turned_away(shell, uninterrupted):
    first = shell.start(*RUN, "-n", 1)
    wait_for(first, shell.folder / "run.h5", 1)
    first.send_signal(signal.SIGSTOP)
    assert "Another job" in shell("run", "strip-ageing", "-o", "run.h5", "--force", code=2).err
    first.send_signal(signal.SIGCONT)
    first.communicate()
    assert_same_results(shell.folder / "run.h5", uninterrupted)


def test_without_file_locks_a_job_that_is_replaced_harms_nothing(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    def intrude(self):
        monkeypatch.setattr(writer.Writer, "finish", finish)
        chlordeck.run(sound(), tmp_path / "run.h5", seed=2, samples=500, force=True)
        finish(self)

    finish = writer.Writer.finish
    monkeypatch.setattr(lock.fcntl, "flock", unsupported)
    monkeypatch.setattr(writer.Writer, "finish", intrude)
    with pytest.raises(chlordeck.InputError, match="Another job has replaced"):
        chlordeck.run(sound(), tmp_path / "run.h5", samples=900)
    chlordeck.run(sound(), tmp_path / "alone.h5", seed=2, samples=500)
    assert_same_results(tmp_path / "run.h5", tmp_path / "alone.h5")


@pytest.mark.parametrize("writes", [0, 5, 33, 70])
def test_disk_that_fills_in_the_middle_of_a_write_loses_nothing_saved(
    tmp_path, monkeypatch, writes
):
    write, left = os.pwrite, iter(range(writes))

    def filling(descriptor, data, offset):
        if next(left, None) is None:
            write(descriptor, data[: len(data) // 16 * 8], offset)
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, data, offset)

    with (
        monkeypatch.context() as patch,
        pytest.raises(chlordeck.ChlordeckError, match="No space left"),
    ):
        patch.setattr(os, "pwrite", filling)
        chlordeck.run(sound(), tmp_path / "run.h5")
    chlordeck.run(sound(), tmp_path / "run.h5", resume=True)
    chlordeck.run(sound(), tmp_path / "whole.h5")
    assert_same_results(tmp_path / "run.h5", tmp_path / "whole.h5")


def test_mark_whose_data_a_power_cut_lost_is_solved_again(tmp_path):
    for name in ("run.h5", "whole.h5"):
        chlordeck.run(sound(), tmp_path / name, samples=900)
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        file["complete"][()], file["bars/black/concentration"][500, 3] = 0, np.nan
    assert chlordeck.read_result(tmp_path / "run.h5").samples == 500
    chlordeck.run(sound(), tmp_path / "run.h5", resume=True, samples=900)
    assert_same_results(tmp_path / "run.h5", tmp_path / "whole.h5")


@pytest.mark.parametrize("ranks", [1, 16, 4000])
def test_work_in_flight_is_a_moments_or_under_a_tenth_of_that_done(ranks):
    dealer, flying = Dealer([sound()], [(0, 0, 10**6)], 10**6, ranks), []
    while chunk := dealer.deal():
        flying.append(chunk)
        assert chunk.stop - chunk.start <= max(0.1 * dealer.done / ranks, 0.05 / 0.002)
        if len(flying) == ranks:
            first = flying.pop(0)
            dealer.record(Solved(first, {}, (), 0.002 * (first.stop - first.start)))
    assert dealer.done + sum(c.stop - c.start for c in flying) == 10**6


@pytest.mark.parametrize("sampler", ["random", "lhs", "sobol"])
def test_extended_run_equals_a_longer_one(tmp_path, sampler):
    scenario = sound({"analysis.sampler": sampler})
    chlordeck.run(scenario, tmp_path / "run.h5", samples=700)
    chlordeck.run(scenario, tmp_path / "run.h5", samples=2500, resume=True)
    chlordeck.run(scenario, tmp_path / "whole.h5", samples=2500)
    assert_same_results(tmp_path / "run.h5", tmp_path / "whole.h5")


def test_changed_scenario_is_refused_with_what_changed(tmp_path):
    path = tmp_path / "run.h5"
    chlordeck.run(sound(), path, samples=100)
    before = path.read_bytes()
    with pytest.raises(
        chlordeck.InputError,
        match=r"surface_chloride: was 0.6, is now 0.7\n.*seed: was 1, is now 5",
    ):
        chlordeck.run(sound({"exposure.surface_chloride": 0.7}), path, seed=5, resume=True)
    with pytest.raises(chlordeck.InputError, match="samples: was 100, is now 50"):
        chlordeck.run(sound(), path, samples=50, resume=True)
    chlordeck.run(sound({"deck.thickness": "23 cm"}), path, samples=100, resume=True)
    assert path.read_bytes() == before


@pytest.mark.slow
def test_read_only_home_and_a_killed_compilation_do_no_harm(shell):
    scratch = shell.folder / "tmp"
    scratch.mkdir()
    env = {
        "HOME": "/proc/none",
        "XDG_CACHE_HOME": "",
        "XDG_CONFIG_HOME": "",
        "CHLORDECK_CACHE": "",
        "TMPDIR": str(scratch),
    }
    process = shell.start("solve", "thesis", env=env)
    while not list(scratch.glob("chlordeck-*/building-*/*.c")):
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)
    kill(family(process))
    process.communicate()
    assert "Corrosion starts" in shell("solve", "thesis", "--fields", "field.png", env=env).out


def test_nominal_values_and_assumed_marks_are_no_change_to_a_run(tmp_path):
    chlordeck.run(sound(), tmp_path / "run.h5", samples=100)
    remarked = sound({"deck.cover.nominal": 61, "assumed": ["deck.cover"]})
    assert chlordeck.run(remarked, tmp_path / "run.h5", samples=200, resume=True).samples == 200
