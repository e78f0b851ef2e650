"""What a launcher or a queue says about this process in its environment variables."""

import contextlib
import os
from collections.abc import Iterator
from typing import NamedTuple

#: By these an MPI library finds the job that it belongs to.
_JOB_PREFIXES = ("SLURM_", "PMI_", "PMIX_")
#: From 23.11, Slurm sets these so that MPICH's and Intel's launchers start their ranks by `srun`.
_THROUGH_SLURM = (
    "HYDRA_BOOTSTRAP",
    "HYDRA_LAUNCHER",
    "I_MPI_HYDRA_BOOTSTRAP",
    "OMPI_MCA_plm_slurm_args",
    "PRTE_MCA_plm_slurm_args",
)
_SETTINGS = ("PMIX_MCA_", "PMIX_INSTALL_")
#: Some launchers state only the rank.
_RANK_ONLY = ("PMIX_RANK", "PMI_RANK", "PALS_RANKID", "ALPS_APP_PE")

#: Whether the process is the command line's own, and no caller's in Python.
is_command_line = False


class Launch(NamedTuple):
    #: None if only MPI can tell.
    size: int | None
    rank: int
    by_slurm: bool = False


def _number(name: str) -> int | None:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else None


def launched() -> Launch | None:
    """How `mpirun` or `srun` started this process, if one of them did."""
    if size := _number("OMPI_COMM_WORLD_SIZE"):
        return Launch(size, _number("OMPI_COMM_WORLD_RANK") or 0)
    size, tasks = _number("PMI_SIZE"), _number("SLURM_STEP_NUM_TASKS")
    # Slurm sets the PMI variables too, but MPI_LOCALNRANKS is MPICH's own launcher's.
    if size and (size != tasks or "MPI_LOCALNRANKS" in os.environ):
        return Launch(size, _number("PMI_RANK") or 0)
    if tasks:
        rank = _number("SLURM_PROCID") or 0
        return None if rank == 0 and _in_interactive_shell() else Launch(tasks, rank, True)
    ranks = (_number(name) for name in _RANK_ONLY)
    return next((Launch(None, rank) for rank in ranks if rank is not None), None)


def is_slurm_task() -> bool:
    """Whether `srun` started this very process, rather than a shell or a script that started it."""
    return _number("SLURM_TASK_PID") == os.getpid()


def _in_interactive_shell() -> bool:
    """Whether this runs in a shell from `srun --pty`, the only task with a terminal."""
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY))
    except OSError:
        return False
    return not is_slurm_task()


def granted_cores() -> int | None:
    """The cores that Slurm gave this process's step on this node, if it runs under Slurm."""
    stated = filter(None, map(_number, ("SLURM_CPUS_ON_NODE", "SLURM_CPUS_PER_TASK")))
    return max(stated, default=None)


def cores_per_task() -> int:
    return _number("SLURM_CPUS_PER_TASK") or 1


def outside_any_job() -> dict[str, str]:
    """The environment in which MPI, or its launcher, keeps to this process and this machine."""
    return {
        name: text
        for name, text in os.environ.items()
        if name.startswith(_SETTINGS) or not name.startswith(_JOB_PREFIXES + _THROUGH_SLURM)
    }


@contextlib.contextmanager
def job_hidden() -> Iterator[None]:
    hidden = {name: os.environ.pop(name) for name in os.environ.keys() - outside_any_job().keys()}
    try:
        yield
    finally:
        os.environ.update(hidden)
