"""A whole job on one result file: claim it, make or resume it, and have it filled."""

import contextlib
import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from ..model.errors import InputError, SetupError
from ..model.scenario.documents import show
from ..solvers.fenicsx.installation import check_present
from .ranks import launcher
from .ranks.libraries import needs_mesh
from .ranks.progress import reporter
from .ranks.stop_signals import stop_requests
from .ranks.world import World, launched
from .store import writer
from .store.destinations import check_writable
from .store.layout import Case
from .store.lock import claim
from .store.reader import ResultFile, open_results

MAX_OWN_RANKS = 1024
Result = TypeVar("Result")

log = logging.getLogger("chlordeck")


@dataclass(frozen=True)
class Execution:
    """How a job runs. None of this changes its numbers."""

    world: World
    ranks: int | None = None
    force: bool = False
    resume: bool = False
    progress: bool = False

    def __post_init__(self) -> None:
        if self.force and self.resume:
            raise InputError("--force starts again and --resume continues. Choose one.")
        if self.ranks is not None and not 1 <= self.ranks <= MAX_OWN_RANKS:
            raise InputError(
                f"-n {self.ranks} must be from 1 to {MAX_OWN_RANKS}. For more, use mpirun."
            )
        if self.ranks not in (None, self.world.size) and self.world.size > 1:
            raise InputError(
                f"-n {self.ranks} contradicts the {self.world.size} running ranks. Drop -n."
            )


class Job:
    """A claimed result file. Its methods are collective."""

    def __init__(self, path: Path, execution: Execution, stop: threading.Event) -> None:
        self.path, self._execution, self._stop = path, execution, stop
        self._continuing, self._run_id = execution.resume, ""

    def complete(self, cases: Sequence[Case], sweep: bool = False, at_least: bool = False) -> None:
        """Make the file hold all samples of `cases`. With `at_least`, it may hold more."""
        world, ranks = self._execution.world, self._execution.ranks
        self._run_id, finished = world.on_root(lambda: self._prepare(cases, sweep, at_least))
        self._continuing = True
        if finished:
            return
        if world.comm or (launched() and ranks is None):
            ranks = 1
        with reporter(self._execution.progress and world.is_root) as progress:
            wanted = ranks or launcher.suitable_ranks([case.scenario for case in cases])
            if wanted > 1:
                log.info(f"Starting {wanted} ranks.")
                arguments = [str(self.path), self._run_id]
                if launcher.start_ranks(wanted, arguments, self._stop, progress):
                    return
                problem = (
                    "No mpiexec that works with this Python's MPI was found (see `chlordeck "
                    "doctor`)."
                )
                if ranks:
                    raise SetupError(f"{problem} Continue with -n 1 --resume.")
                log.warning(f"{problem} Using one core.")
            from .ranks.loop import fill

            fill(self.path, self._run_id, world, self._stop, progress)

    def read(self, action: Callable[[ResultFile], Result]) -> Result:
        def on_file() -> Result:
            with open_results(self.path) as results:
                writer.check_identity(results, self._run_id)
                return action(results)

        return self._execution.world.on_root(on_file)

    def _prepare(self, cases: Sequence[Case], sweep: bool, at_least: bool) -> tuple[str, bool]:
        if not (self._continuing and self.path.exists()):
            return writer.create(self.path, cases, sweep), False
        with open_results(self.path) as earlier:
            _check_same(earlier, cases, sweep, at_least)
            pairs = list(zip(cases, earlier.cases, strict=True))
            if all(case.scenario.analysis.samples <= old.requested for case, old in pairs):
                return earlier.run_id, earlier.complete
            larger = [
                with_samples(case, max(case.scenario.analysis.samples, old.requested))
                for case, old in pairs
            ]
            return writer.create(self.path, larger, sweep, earlier), False


def with_samples(case: Case, samples: int) -> Case:
    return replace(case, scenario=case.scenario.with_changes({"analysis.samples": samples}))


@contextlib.contextmanager
def open_job(path: Path, execution: Execution, cases: Sequence[Case]) -> Iterator[Job]:
    path = path.resolve() if path.is_symlink() else path
    with contextlib.ExitStack() as stack:

        def take() -> None:
            check_writable(path, force=True)
            stack.enter_context(claim(path))
            check_writable(path, execution.force or execution.resume, ", continue it with --resume")
            if needs_mesh(case.scenario for case in cases):
                check_present()  # before an earlier result is replaced

        stop = stack.enter_context(stop_requests())
        execution.world.on_root(take)
        yield Job(path, execution, stop)


def _check_same(earlier: ResultFile, cases: Sequence[Case], sweep: bool, at_least: bool) -> None:
    start = f"{earlier.path} cannot be resumed"
    remedy = "Restore that, or start again with --force or another output."
    if earlier.sweep != sweep or [old.settings for old in earlier.cases] != [
        c.settings for c in cases
    ]:
        was = f"a sweep over {len(earlier.cases)} cases" if earlier.sweep else "a single run"
        raise InputError(f"{start}: it holds {was}, and the cases have changed. {remedy}")
    for case, old in zip(cases, earlier.cases, strict=True):
        changes: dict[str, Any] = old.scenario.differences(case.scenario)
        if at_least or case.scenario.analysis.samples > old.requested:
            changes.pop("analysis.samples", None)
        if case.scenario.analysis.sampler == "sobol" and list(old.scenario.inputs) != list(
            case.scenario.inputs
        ):
            changes = changes or {"the order of bars and factors": ("as stored", "another")}
        if changes:
            lines = "".join(
                f"\n  {key}: was {_shown(before)}, is now {_shown(now)}"
                for key, (before, now) in changes.items()
            )
            raise InputError(f"{start}, as the scenario has changed:{lines}\n{remedy}")
    if earlier.versions != writer.versions():
        log.warning(
            f"{earlier.path} was begun with other versions ({show(earlier.versions)}); new "
            "samples may differ in their last digits."
        )


def _shown(value: Any) -> str:
    return "not set" if value is None else show(value)
