"""A whole job on one result file: claim it, make or resume it, and have it filled."""

import contextlib
import pickle
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from ..common.errors import Interrupted, SetupError
from ..common.messages import log
from ..common.options import Option
from ..common.tasks import task
from ..inputs.scenario.user_model import UserModel
from ..solvers.dolfinx.installation import check_present
from ..solvers.routes import needs_mesh
from . import resumption, workload
from .execution import Execution
from .older_models import names_model_by_text
from .ranks import launcher
from .ranks.environment import cores_per_task, launched
from .ranks.libraries import warm_up
from .ranks.loop import Progress, fill
from .ranks.stop_signals import QUEUE_SIGNALS, stop_requests
from .resumption import Start
from .store import draft, side_files
from .store.destinations import check_writable, real_path, report_folder
from .store.layout import Case
from .store.lock import claim
from .store.reader import ResultFile, open_results, open_unchecked
from .store.stored_case import remembering_scenarios
from .store.target import FORCE, RESUME, Target
from .workload import Workload

Result = TypeVar("Result")
#: Lists the files that were made from the result at a path.
SideFiles = Callable[[Path], Sequence[Path]]
STOPPING = "Stopping after the decks in hand (Ctrl-C again ends it at once)"


class Job:
    """A claimed result file. Every rank must call each method, except `raise_if_stopped`."""

    def __init__(
        self,
        path: Path,
        execution: Execution,
        work: Workload,
        stop: threading.Event,
        stale: Callable[[], Sequence[Path]],
    ) -> None:
        self.path, self.execution, self._work, self._stop = path, execution, work, stop
        self._stale, self._continuing, self._run_id = stale, execution.resume, ""

    def complete(self, cases: Sequence[Case], sweep: bool = False, at_least: bool = False) -> None:
        """Make the file hold all samples of `cases`. With `at_least`, it may hold more."""
        world = self.execution.world
        models = list({case.scenario.model for case in cases if case.scenario.model})
        if world.on_root(lambda: bool(models) and self._continues_older_model()):
            warm_up(world, [case.scenario for case in cases])  # the first rank solves some again
        target, missing, finished = world.on_root(lambda: self._prepare(cases, sweep, at_least))
        first, self._run_id, self._continuing = not self._run_id, target.run_id, True
        if finished:
            return
        report = report_folder(self.path)
        if first and world.is_root and report.is_dir():
            log.warning(f"{report} shows an earlier result. Repeat its report with {FORCE}.")
        try:
            ranks = self._own_ranks(missing)
            with (
                task("Solving", "samples", major=self.execution.progress) as solving,
                stop_requests([signal.SIGINT], self._stop, lambda: solving.rename(STOPPING)),
            ):
                if not (ranks > 1 and self._filled_by(ranks, target, models, solving.update)):
                    fill(target, models, world, self._stop, solving.update)
        finally:
            if world.is_root:
                target.discard()

    def read(self, action: Callable[[ResultFile], Result]) -> Result:
        def on_file() -> Result:
            with open_results(self.path) as results:
                results.check_identity(self._run_id)
                return action(results)

        return self.execution.world.on_root(on_file)

    def raise_if_stopped(self) -> None:
        """Raise Interrupted after a signal, for long work between the solves."""
        if self._stop.is_set():
            raise Interrupted(
                f"Stopped with the finished solves saved in {self.path}. Repeat the command with "
                f"{RESUME} to continue.",
                RESUME,
            )

    def _continues_older_model(self) -> bool:
        if not (self._continuing and self.path.exists()):
            return False
        with open_unchecked(self.path) as earlier:
            return names_model_by_text(earlier)

    def _prepare(self, cases: Sequence[Case], sweep: bool, at_least: bool) -> Start:
        stale = tuple(self._stale())
        if self._continuing and self.path.exists():
            start = resumption.resume(self.path, cases, sweep, at_least)
        else:
            missing = [case.scenario.analysis.samples for case in cases]
            start = Start(draft.create(self.path, cases, sweep), missing)
        return start._replace(target=replace(start.target, side_files=stale))

    def _own_ranks(self, missing: Sequence[int]) -> int:
        """The number of ranks that this process should start; 1 if it is one of several."""
        world, launch = self.execution.world, launched()
        if world.comm:
            idle = launch and launch.by_slurm and cores_per_task() > 1
            if idle and world.is_root and self._work.is_worth_ranks(missing):
                log.warning(
                    f"Each of the {world.size} tasks uses one of its {cores_per_task()} cores. To "
                    f"use them all, ask Slurm for {world.size * cores_per_task()} one-core tasks."
                )
            return 1
        if self.execution.ranks or (launch and not launch.by_slurm):  # `mpirun -n 1` means one
            return self.execution.ranks or 1
        return self._work.suitable_ranks(missing)

    def _filled_by(
        self, ranks: int, target: Target, models: Sequence[UserModel], progress: Progress
    ) -> bool:
        log.info(f"Starting {ranks} ranks.")
        with contextlib.ExitStack() as stack:
            arguments = [target.to_json()]
            if models:  # in a file that only this user can read or change
                file = stack.enter_context(tempfile.NamedTemporaryFile(prefix="chlordeck-"))
                pickle.dump(models, file)
                file.flush()
                arguments.append(file.name)
            if launcher.start_ranks(ranks, arguments, self._stop, progress):
                return True
        problem = "No mpiexec that works with this Python's MPI was found (see `chlordeck doctor`)."
        if self.execution.ranks:
            raise SetupError(f"{problem} Use {Option('ranks', 1)}.", Option("ranks", 1))
        log.warning(f"{problem} Using one core.")
        return False


@contextlib.contextmanager
def open_job(
    path: Path,
    execution: Execution,
    cases: Sequence[Case],
    made_from: SideFiles = side_files.existing,
) -> Iterator[Job]:
    """Claim `path`, once it is known that the job can be done."""
    real = real_path(path)
    world, scenarios = execution.world, [case.scenario for case in cases]
    sharing = world.node().ranks if world.comm else execution.ranks or 1
    with contextlib.ExitStack() as stack:

        def take() -> Workload:
            check_writable(real, force=True)
            stack.enter_context(claim(real))
            may_exist = execution.force or execution.resume
            check_writable(real, may_exist, f", continue it with {RESUME}")
            if any(map(needs_mesh, scenarios)):
                check_present()
            busy = min(sharing, sum(scenario.analysis.samples for scenario in scenarios))
            return workload.estimate(scenarios, busy)

        stack.enter_context(remembering_scenarios())
        stop = stack.enter_context(stop_requests(QUEUE_SIGNALS))
        yield Job(real, execution, world.on_root(take), stop, lambda: made_from(path))
