"""Progress on standard error: a bar on a terminal, plain lines in a batch log.

A thread of its own does the showing, so even one slow deck is not silent.
"""

import contextlib
import importlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from ..common.tasks import Task, watching

TICK = 0.1
#: Silence lasts for a fifteenth of the time spent so far, within these limits (s).
SHORTEST_SILENCE = 3.0
LONGEST_SILENCE = 60.0
#: Takes a line on what is being done, and the finished share of that if it is known.
Report = Callable[[str, float | None], None]


@contextlib.contextmanager
def showing_progress(report: Report | None = None) -> Iterator[None]:
    """Show the progress of the block on standard error, or else hand it to `report`."""
    display = _Reports(report) if report else _Bar() if sys.stderr.isatty() else _Lines()
    closed = threading.Event()

    def tick() -> None:
        while not closed.wait(TICK):
            display.refresh()

    threading.Thread(target=tick, daemon=True).start()
    try:
        with watching(display):
            yield
    finally:
        closed.set()
        display.close()


class _Display:
    def __init__(self) -> None:
        self._tasks: list[Task] = []
        self._lock = threading.RLock()
        #: When each task was first seen with a count, and that count: a resumed one starts high.
        self._first: dict[Task, tuple[float, int]] = {}

    def begin(self, task: Task) -> None:
        with self._lock:
            self._tasks.append(task)

    def end(self, task: Task) -> None:
        with self._lock:
            if task in self._tasks:
                self._ending(task)
                self._tasks.remove(task)
                self._first.pop(task, None)
            if not self._tasks:
                self.close()

    def refresh(self) -> None:
        with self._lock:
            if self._tasks:
                # The outermost count says most about how long is left.
                counting = (task for task in self._tasks if task.total)
                self._show(next(counting, self._tasks[-1]))

    def close(self) -> None:
        with self._lock:
            self._tasks.clear()

    def _outlook(self, task: Task) -> str:
        now = time.monotonic()
        if task.total:
            since, before = self._first.setdefault(task, (now, task.done))
            if before < task.done < task.total:
                left = (task.total - task.done) * (now - since) / (task.done - before)
                return f"about {_duration(left)} to go"
        return f"{_duration(now - self._tasks[0].began)} so far"

    def _show(self, task: Task) -> None:
        raise NotImplementedError

    def _ending(self, task: Task) -> None:
        raise NotImplementedError


class _Lines(_Display):
    """Progress in a log: a line for each tenth of a task, and one after any long silence."""

    def __init__(self) -> None:
        super().__init__()
        self._began = self._spoke = time.monotonic()
        #: The task of the last line, with its label and its tenth then.
        self._last: tuple[Task | None, str, int] = (None, "", 0)

    def _show(self, task: Task) -> None:
        now = time.monotonic()
        outlook = self._outlook(task)
        tenth = 10 * task.done // task.total if task.total else 0
        allowed = min(max((now - self._began) / 15, SHORTEST_SILENCE), LONGEST_SILENCE)
        said = self._last[1:] if self._last[0] is task else ("", 0)
        if task.major and tenth < 10 and (tenth > said[1] or said[0] not in ("", task.label)):
            allowed = 1.0
        if now - self._spoke > allowed:
            self._last = task, task.label, tenth
            self._say(f"{_count(task)}, {outlook}")

    def _ending(self, task: Task) -> None:
        if task.major and task.done == task.total > 0:
            self._say(_count(task))

    def _say(self, line: str) -> None:
        self._spoke = time.monotonic()
        print(line, file=sys.stderr, flush=True)


class _Reports(_Display):
    def __init__(self, report: Report) -> None:
        super().__init__()
        self._report = report

    def _show(self, task: Task) -> None:
        share = task.done / task.total if task.total else None
        self._report(f"{_count(task)}, {self._outlook(task)}", share)

    def _ending(self, task: Task) -> None:
        pass


class _Bar(_Display):
    def __init__(self) -> None:
        super().__init__()
        self._bar: Any = None
        # Not in the showing thread: if that loads a compiled module while threadpoolctl lists the
        # libraries, one holds the GIL and the other the dynamic linker's lock, and both wait.
        importlib.import_module("rich.progress")

    def _show(self, task: Task) -> None:
        if self._bar is None:
            if time.monotonic() - self._tasks[0].began < 1 and not task.major:
                return
            from rich.console import Console
            from rich.progress import BarColumn, Progress

            self._bar = Progress(
                "{task.description}",
                BarColumn(20),
                "{task.fields[count]}",
                "{task.fields[outlook]}",
                console=Console(stderr=True),
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
            )
            self._bar.start()
        for row in self._bar.task_ids:  # a row cannot go back to having no total
            self._bar.remove_task(row)
        self._bar.add_task(
            task.label,
            total=task.total or None,
            completed=task.done,
            count=f"{task.done:,}/{task.total:,} {task.unit}" if task.total else "",
            outlook=self._outlook(task),
        )

    def _ending(self, task: Task) -> None:
        if task.major:
            self._show(task)

    def close(self) -> None:
        with self._lock:
            super().close()
            if self._bar is not None:
                self._bar.stop()
                self._bar = None


def _count(task: Task) -> str:
    return task.label + (f": {task.done:,} of {task.total:,} {task.unit}" if task.total else "")


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 3 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"
