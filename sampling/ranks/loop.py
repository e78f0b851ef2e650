"""The Monte Carlo loop: fill in whatever a result file lacks, on one rank or on thousands.

The first rank deals out chunks as ranks fall idle, and writes each result as it arrives, so uneven
decks balance out and no rank holds more than a chunk. In a small job it also solves, and serves
the others between any two of its own realizations.
"""

import contextlib
import functools
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from ...common.errors import ChlordeckError, Interrupted
from ...inputs.scenario.mats import mats
from ...inputs.scenario.user_model import UserModel
from ...solvers import routes
from ...solvers.batch import Method
from ...solvers.shared import sharing
from ...solvers.shared.response import Response
from ..store.layout import Case
from ..store.target import RESUME, Target
from ..store.writer import Writer, open_writer
from .chunks import Dealer, Solved, solve_chunk
from .libraries import warm_up
from .machine import usable_memory
from .world import World, attempt, wait_until

DEDICATED_WRITER = 32  # ranks from which the first one no longer solves

Progress = Callable[[int, int], None]


def fill(
    target: Target,
    models: Sequence[UserModel],
    world: World,
    stop: threading.Event,
    progress: Progress,
) -> None:
    """Solve what a file lacks. All ranks raise the same error, or Interrupted after any `stop`.

    The file only names the model of a case, so the caller gives those.
    """
    with contextlib.ExitStack() as stack:
        writers: list[Writer] = []

        def begin() -> list[Case]:
            writers.append(open_writer(target, stack))
            writers[0].cases = [_with_model(case, models) for case in writers[0].cases]
            return writers[0].cases

        cases = world.on_root(begin)
        warm_up(world, [case.scenario for case in cases])
        stack.enter_context(threadpool_limits(1))
        comm = world.comm.Dup() if world.size > 1 else None
        if comm:
            stack.callback(comm.Free)
        method = Method(memory=usable_memory(), sharing=True)
        if len(cases) == 1 and comm:  # in a sweep, ranks work on different cases at once
            sharing.adopt(world.on_root(lambda: _shared_responses(cases[0], method)))
        leader = _Leader(writers[0], method, comm, stop, progress) if world.is_root else None
        with world.aborting():
            if leader:
                leader.lead()
            else:
                _follow(cases, method, comm, stop)
        world.on_root(lambda: leader.conclude() if leader else None)


def _with_model(case: Case, models: Sequence[UserModel]) -> Case:
    recorded = case.scenario.tables.model
    if not recorded:
        return case
    model = next((each for each in models if each.table.sha256 == recorded.sha256), None)
    new_deck = case.scenario.new_deck and replace(case.scenario.new_deck, model=model)
    return replace(case, scenario=replace(case.scenario, model=model, new_deck=new_deck))


def _shared_responses(case: Case, method: Method) -> dict[bytes, Response]:
    found: dict[bytes, Response] = {}
    for mat in mats(case.scenario):
        if (route := routes.shared_route(mat)) and (shared := sharing.shared_solve(mat)):
            # A failure comes again in the first chunk, which names the inputs.
            with contextlib.suppress(ArithmeticError, ValueError):
                found |= shared.responses(mat.analysis.refinement, route.solvers(method))
    return found


def _follow(cases: Sequence[Case], method: Method, comm: Any, stop: threading.Event) -> None:
    outcome: tuple[Solved | None, ChlordeckError | None] = (None, None)
    while True:
        request = comm.isend((*outcome, stop.is_set()), dest=0)
        if comm.size >= DEDICATED_WRITER:
            request.Wait()  # a sender that sleeps would hold up the writer, and so everyone
        wait_until(request.Test)
        wait_until(lambda: comm.iprobe(source=0))
        chunk = comm.recv(source=0)
        if chunk is None:
            return
        outcome = attempt(functools.partial(solve_chunk, cases[chunk.case], chunk, method))


class _Leader:
    def __init__(
        self, writer: Writer, method: Method, comm: Any, stop: threading.Event, progress: Progress
    ) -> None:
        self._writer, self._comm, self._stop, self._progress = writer, comm, stop, progress
        self._followers = comm.size - 1 if comm else 0
        self._method = method
        scenarios = [case.scenario for case in writer.cases]
        ranks = self._followers + 1
        is_pool = writer.cases[0].is_pool
        self._dealer = Dealer(scenarios, writer.missing, writer.total, ranks, is_pool)
        self._error: ChlordeckError | None = None

    def lead(self) -> None:
        self._progress(self._dealer.done, self._writer.total)
        solves = self._followers + 1 < DEDICATED_WRITER
        while solves and (chunk := self._next()):
            work = (self._writer.cases[chunk.case], chunk, self._method, self._serve)
            self._accept(*attempt(functools.partial(solve_chunk, *work)))
            self._serve()
        while self._followers:
            wait_until(self._comm.iprobe)
            self._serve()

    def conclude(self) -> None:
        done, total, target = self._dealer.done, self._writer.total, self._writer.target
        if self._error:
            raise self._error
        if done == total:
            self._writer.finish()
            return
        if self._writer.published:
            self._writer.save()
        elif target.is_draft:
            kept = "is as it was" if target.path.exists() else "was not written"
            raise Interrupted(f"Stopped before any sample was solved. {target.path} {kept}.")
        raise Interrupted(
            f"Stopped with {done:,} of {total:,} samples saved in {target.path}. Repeat the "
            f"command with {RESUME} to continue.",
            RESUME,
        )

    def _next(self) -> Any:
        return None if self._error or self._stop.is_set() else self._dealer.deal()

    def _serve(self) -> None:
        while self._followers and self._comm.iprobe():
            from mpi4py import MPI

            status = MPI.Status()
            solved, error, stopping = self._comm.recv(status=status)
            if stopping:
                self._stop.set()
            self._accept(solved, error)
            chunk = self._next()
            self._followers -= chunk is None
            self._comm.send(chunk, dest=status.source)

    def _accept(self, solved: Solved | None, error: ChlordeckError | None) -> None:
        if solved:
            case, start, _ = solved.chunk
            error = attempt(lambda: self._writer.write(case, start, solved.rows, solved.routes))[1]
            if not error:
                self._dealer.record(solved)
                self._progress(self._dealer.done, self._writer.total)
        self._error = self._error or error
