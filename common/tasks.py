"""What a long computation is doing, for whoever wants to show it.

Code of any stage names its slow parts with `task` or `counted`. That costs next to nothing, and
shows nothing unless a caller is `watching`.
"""

import contextlib
import time
from collections.abc import Collection, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

Item = TypeVar("Item")


@dataclass(eq=False)
class Task:
    label: str
    #: What it counts, such as "samples", and how many of them there are, if that is known.
    unit: str = ""
    total: int = 0
    done: int = 0
    #: Whether its end is worth a line even if it was quick.
    major: bool = False
    began: float = field(default_factory=time.monotonic)

    def rename(self, label: str) -> None:
        self.label = label

    def update(self, done: int, total: int) -> None:
        self.done = done
        self.total = total


class Watcher(Protocol):
    def begin(self, task: Task) -> None: ...

    def end(self, task: Task) -> None: ...


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def is_watched() -> bool:
    return _watcher.get() is not None


@contextlib.contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextlib.contextmanager
def task(label: str, unit: str = "", total: int = 0, major: bool = False) -> Iterator[Task]:
    current = Task(label, unit, total, major=major)
    watcher = _watcher.get()
    if watcher:
        watcher.begin(current)
    try:
        yield current
    finally:
        if watcher:
            watcher.end(current)


def counted(items: Collection[Item], label: str, unit: str) -> Iterator[Item]:
    """Yield the items one by one, and count them as the progress of a task."""
    with task(label, unit, len(items) if len(items) > 1 else 0) as current:
        for item in items:
            yield item
            current.done += 1
