"""docker/job.slurm, under stand-ins for Slurm's commands."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "docker" / "job.slurm"
#: As Slurm's does, it signals every process of a task, ends the others after a bad exit, and
#: reports the highest status. Each rank reads a line before it exits, so they exit in turn.
SRUN = """
import os, signal, subprocess, sys
assert sys.argv[1] == "--kill-on-bad-exit"
pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
exits = os.environ["EXITS"].split()
tasks = [subprocess.Popen(sys.argv[2:], env=os.environ | {"EXIT": e}, **pipes) for e in exits]
for task in tasks:
    task.stdout.readline()
    os.killpg(task.pid, signal.Signals[os.environ["SIGNAL"]])
statuses = [0]
for task in tasks:
    if max(statuses):
        os.killpg(task.pid, signal.SIGKILL)
    task.communicate(b"\\n")
    statuses.append(task.returncode if task.returncode >= 0 else 128 - task.returncode)
sys.exit(max(statuses))
"""
RANK = """
import os, signal, sys
for number in (signal.SIGUSR1, signal.SIGTERM):
    signal.signal(number, lambda *_: None)
print(flush=True)
input()
is_task = os.environ["SLURM_TASK_PID"] == str(os.getpid())
with open("ended", "a") as file:
    print(sys.argv[1:], is_task, file=file)
sys.exit(int(os.environ["EXIT"]))
"""
ENDED = "['run', 'my deck.toml', '--resume'] True"


def submit(folder, exits, state="RUNNING", signal="SIGUSR1"):
    """The job's status, whether it was requeued, and a line for each rank that ended by itself."""
    tools = folder / "bin"
    tools.mkdir()
    scripts = {
        "srun": f"#!{sys.executable}\n{SRUN}",
        "chlordeck": f"#!{sys.executable}\n{RANK}",
        "squeue": f"#!/bin/sh\necho {state}\n",
        "scontrol": '#!/bin/sh\necho "$@"\n',
    }
    for name, text in scripts.items():
        (tools / name).write_text(text)
        (tools / name).chmod(0o755)
    env = {"PATH": f"{tools}:{os.environ['PATH']}", "SLURM_JOB_ID": "7"}
    env |= {"EXITS": exits, "SIGNAL": signal}
    command = ["bash", SCRIPT, "run", "my deck.toml"]
    done = subprocess.run(command, cwd=folder, env=env, stdout=subprocess.PIPE, timeout=120)
    assert {path.name for path in folder.iterdir()} == {"bin", "ended"}
    ended = (folder / "ended").read_text().splitlines()
    return done.returncode, done.stdout == b"requeue 7\n", ended


@pytest.mark.parametrize("signal", ["SIGUSR1", "SIGTERM"])
def test_a_stopped_job_lets_every_rank_end_and_is_requeued(signal, tmp_path):
    assert submit(tmp_path, "75 75 75", signal=signal) == (75, True, [ENDED] * 3)


def test_a_finished_job_is_not_requeued(tmp_path):
    assert submit(tmp_path, "0 0") == (0, False, [ENDED] * 2)


def test_a_cancelled_job_stays_cancelled(tmp_path):
    assert submit(tmp_path, "75 75", state="COMPLETING") == (75, False, [ENDED] * 2)


def test_a_failed_rank_ends_the_others_and_the_job(tmp_path):
    assert submit(tmp_path, "75 1 75") == (137, False, [ENDED] * 2)
