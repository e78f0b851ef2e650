"""The ranks that share a job, with the few collective steps that keep their errors in step."""

import contextlib
import functools
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from ...common.errors import CTRL_C_EXIT_CODE, ChlordeckError, SetupError
from ...common.messages import log
from ...common.options import Option
from ...common.tasks import counted
from .environment import Launch, is_slurm_task, job_hidden, launched

Result = TypeVar("Result")


def wait_until(ready: Callable[[], Any]) -> None:
    """Wait without a blocking MPI call, which would hold the core and keep signals out."""
    pause = 2e-5
    while not ready():
        time.sleep(pause)
        pause = min(1.2 * pause, 5e-3)


class Node(NamedTuple):
    ranks: int
    rank: int


@dataclass(frozen=True)
class World:
    """An MPI communicator, or None for a process on its own, which then never loads MPI."""

    comm: Any = None

    @classmethod
    def find(cls, comm: Any = None) -> "World":
        if comm is not None:
            return cls(comm)
        launch = launched()
        if (launch is None or launch.size == 1) and not _is_started():
            return cls()
        everyone = _start(load_mpi(), launch).COMM_WORLD
        if launch and (launch.size or 1) > 1 == everyone.size:
            # Typed into an interactive shell, this is the only copy. In a script, the others end.
            if not launch.by_slurm or launch.rank or is_slurm_task():
                raise _foreign(launch)
            _say_alone(launch)
        return cls(everyone if everyone.size > 1 else None)

    @property
    def size(self) -> int:
        return self.comm.size if self.comm else 1

    @property
    def is_root(self) -> bool:
        return not self.comm or self.comm.rank == 0

    def mpi(self) -> Any:
        """The communicator, which for a process on its own is COMM_SELF. This starts MPI."""
        return self.comm or _start(load_mpi(), launched()).COMM_SELF

    def spread(
        self, action: Callable[[int], Result], items: range, label: str, unit: str = "decks"
    ) -> list[Result]:
        """The result of `action` for each item, on every rank, with the items dealt round them."""
        mine = items[self.comm.rank :: self.size] if self.comm else items
        done: dict[int, Result] = {}
        work = counted(mine, label, unit)
        self.on_each(lambda: done.update({item: action(item) for item in work}))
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

    def node(self) -> Node:
        """This rank's place among those on its machine. Every rank must call this."""
        if self.size == 1:
            return Node(1, 0)
        shared = self.comm.Split_type(load_mpi().COMM_TYPE_SHARED)
        place = Node(shared.size, shared.rank)
        shared.Free()
        return place

    @contextlib.contextmanager
    def aborting(self, unless: Any = ()) -> Iterator[None]:
        """End all ranks at an error on one, in a block where they wait for each other.

        So must Ctrl-C, which reaches each at another point. Errors of the type `unless` are known
        to be raised on every rank, and pass.
        """
        try:
            yield
        except BaseException as error:
            if self.size == 1 or isinstance(error, unless):
                raise
            interrupted = isinstance(error, KeyboardInterrupt)
            try:
                if not self.is_root:  # if the first rank has the same error, let it speak alone
                    time.sleep(2 + self.comm.rank % 16)
                known = isinstance(error, ChlordeckError)
                message = f"Error: {error}" if known else traceback.format_exc()
                print("Interrupted." if interrupted else message, file=sys.__stderr__, flush=True)
                time.sleep(0.5)  # MPICH's launcher drops the output that it has not yet passed on
            finally:
                code = CTRL_C_EXIT_CODE if interrupted else 1
                self.comm.Abort(code)
                os._exit(code)  # MPICH's returns, and leaves the killing to its launcher


def attempt(action: Callable[[], Result]) -> tuple[Result | None, ChlordeckError | None]:
    """The result of `action`, or its error in a form that can be sent to other ranks."""
    try:
        return action(), None
    except ChlordeckError as error:
        return None, error
    except Exception:
        return None, ChlordeckError(traceback.format_exc())


def load_mpi() -> Any:
    """The module mpi4py.MPI, loaded but not started."""
    try:
        if "mpi4py.MPI" not in sys.modules:
            import mpi4py

            mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise SetupError(f"MPI cannot be loaded: {error}. Run: chlordeck doctor") from None
    return MPI


def _is_started() -> bool:
    return "mpi4py.MPI" in sys.modules and load_mpi().Is_initialized()


def _start(mpi: Any, launch: Launch | None) -> Any:
    # MPICH aborts as it starts under Open MPI's launcher, so look before starting it.
    if launch and "OMPI_COMM_WORLD_SIZE" in os.environ and mpi.get_vendor()[0] != "Open MPI":
        if launch.size != 1:
            raise _foreign(launch)
        launch = None
    if not mpi.Is_initialized():
        # In Slurm's shell, MPI would wait for tasks that never come.
        alone = launch is None or (launch.by_slurm and launch.size == 1)
        with job_hidden() if alone else contextlib.nullcontext():
            mpi.Init_thread()
    return mpi


@functools.cache  # once is enough
def _say_alone(launch: Launch) -> None:
    log.warning(
        f"Slurm's {launch.size} tasks are not joined by MPI, so this one works alone, on its own "
        f"cores. To use them all, start it with `{_srun()}`."
    )


def _foreign(launch: Launch) -> SetupError:
    return SetupError(
        f"The launcher that started these {launch.size} processes does not belong to this MPI "
        f"({mpi_name()}), so they cannot work together. Use the one that `chlordeck doctor` names, "
        f"or `{_srun()}`, or no launcher and {Option('ranks', launch.size)}."
    )


def _srun() -> str:
    return f"srun --mpi={'pmix' if load_mpi().get_vendor()[0] == 'Open MPI' else 'pmi2'}"


def mpi_name() -> str:
    version = load_mpi().Get_library_version()
    return " ".join(version.splitlines()[0].split(",")[0].split()).strip("\0")
