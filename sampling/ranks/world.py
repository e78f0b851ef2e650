"""The ranks that share a job, with the few collective steps that keep their errors in step."""

import contextlib
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from ...model.errors import ChlordeckError, SetupError

Result = TypeVar("Result")

#: The variables in which launchers state the size of the job and this process's rank.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
#: Other launchers state only the rank.
_RANK_ONLY = ("PMIX_RANK", "PMI_RANK", "PALS_RANKID", "ALPS_APP_PE")


def launched() -> tuple[int, int] | None:
    """The size and rank that `mpirun` or `srun` gave this process, if one started it."""
    for size, rank in _LAUNCHERS:
        if os.environ.get(size, "").isdecimal():
            return int(os.environ[size]), int(os.environ.get(rank, "0"))
    return None


def wait_until(ready: Callable[[], Any]) -> None:
    """Unlike a blocking MPI call, this leaves the core to others and lets signals through."""
    pause = 2e-5
    while not ready():
        time.sleep(pause)
        pause = min(1.2 * pause, 5e-3)


@dataclass(frozen=True)
class World:
    """An MPI communicator, or None for a process on its own, which then never loads MPI."""

    comm: Any = None

    @classmethod
    def find(cls, comm: Any = None) -> "World":
        if comm is not None:
            return cls(comm)
        size = (launched() or (1, 0))[0]
        hinted = not launched() and any(name in os.environ for name in _RANK_ONLY)
        if size == 1 and not hinted and "mpi4py.MPI" not in sys.modules:
            return cls()
        try:
            import mpi4py

            # MPICH aborts as it starts under Open MPI's launcher, so look before starting it.
            mpi4py.rc(initialize=False, finalize=True)
            from mpi4py import MPI
        except (ImportError, RuntimeError) as error:
            raise SetupError(f"MPI cannot be loaded: {error}. Run: chlordeck doctor") from None
        foreign = "OMPI_COMM_WORLD_SIZE" in os.environ and MPI.get_vendor()[0] != "Open MPI"
        if not (foreign or MPI.Is_initialized()):
            MPI.Init_thread()
        if foreign or (MPI.COMM_WORLD.size == 1 and size > 1):
            raise SetupError(
                f"The launcher that started these {size} processes does not belong to this MPI "
                f"({mpi_name()}), so they cannot work together. Use the one that `chlordeck "
                "doctor` names, or `srun --mpi=pmi2` or `--mpi=pmix`, or no launcher and `-n "
                f"{size}`."
            )
        return cls(MPI.COMM_WORLD if MPI.COMM_WORLD.size > 1 else None)

    @property
    def size(self) -> int:
        return self.comm.size if self.comm else 1

    @property
    def is_root(self) -> bool:
        return not self.comm or self.comm.rank == 0

    def mpi(self) -> Any:
        """The communicator, which for a process on its own is COMM_SELF."""
        from mpi4py import MPI

        return self.comm or MPI.COMM_SELF

    def spread(self, action: Callable[[int], Result], items: range) -> list[Result]:
        """`action` of each item, with the items dealt round the ranks. All get all results."""
        mine = items[self.comm.rank :: self.size] if self.comm else items
        done: dict[int, Result] = {}
        self.on_each(lambda: done.update({item: action(item) for item in mine}))
        for part in self.comm.allgather(done) if self.comm else ():
            done |= part
        return [done[item] for item in items]

    def on_root(self, action: Callable[[], Result]) -> Result:
        """Do `action` on the first rank, and give every rank its result or its error."""
        if self.size == 1:
            return action()
        outcome = attempt(action) if self.is_root else None
        wait_until(self.comm.Ibarrier().Test)
        result, error = self.comm.bcast(outcome)
        if error:
            raise error
        return result

    def on_each(self, action: Callable[[], object], here: bool = True) -> None:
        """Do `action` on every rank where `here` holds. All ranks raise the first error."""
        if self.size == 1:
            action()
            return
        error = attempt(action)[1] if here else None
        wait_until(self.comm.Ibarrier().Test)
        if error := next(filter(None, self.comm.allgather(error)), None):
            raise error

    def leads_node(self) -> bool:
        from mpi4py import MPI

        node = self.comm.Split_type(MPI.COMM_TYPE_SHARED)
        first: bool = node.rank == 0
        node.Free()
        return first

    @contextlib.contextmanager
    def aborting(self, unless: Any = ()) -> Iterator[None]:
        """For code in which ranks wait for each other: an error on one must end them all.

        Errors of the type `unless` are known to be raised on every rank, and pass.
        """
        try:
            yield
        except BaseException as error:
            if self.size == 1 or isinstance(error, unless):
                raise
            if not self.is_root:  # if the first rank has the same error, let it speak alone
                time.sleep(2 + self.comm.rank % 16)
            known = isinstance(error, ChlordeckError)
            print(
                f"Error: {error}" if known else traceback.format_exc(),
                file=sys.__stderr__,
                flush=True,
            )
            self.comm.Abort(1)


def attempt(action: Callable[[], Result]) -> tuple[Result | None, ChlordeckError | None]:
    """The result of `action`, or its error in a form that can be sent to other ranks."""
    try:
        return action(), None
    except ChlordeckError as error:
        return None, error
    except Exception:
        return None, ChlordeckError(traceback.format_exc())


def mpi_name() -> str:
    from mpi4py import MPI

    return " ".join(MPI.Get_library_version().splitlines()[0].split(",")[0].split()).strip("\0")
