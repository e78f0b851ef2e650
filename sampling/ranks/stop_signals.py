"""Signals that ask a run to save and stop."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

QUEUE_SIGNALS = (signal.SIGTERM, signal.SIGUSR1)

_warned = threading.Event()


def remember_warnings() -> None:
    """Survive a scheduler's SIGUSR1 that comes outside a run, and keep it for the next one."""
    signal.signal(signal.SIGUSR1, lambda *_: _warned.set())


@contextlib.contextmanager
def stop_requests(
    signals: Iterable[int] = (*QUEUE_SIGNALS, signal.SIGINT),
    event: threading.Event | None = None,
    noticed: Callable[[], None] = lambda: None,
) -> Iterator[threading.Event]:
    """An event that these signals set, in place of ending the process. A second Ctrl-C ends it."""
    requested = event or threading.Event()
    if _warned.is_set():
        requested.set()
    previous: dict[int, Any] = {}

    def request(number: int, frame: Any) -> None:
        # A scheduler's warning also holds for the runs that follow this one.
        insists = number == signal.SIGINT and requested.is_set()
        requested.set()
        noticed()
        if (insists or number == signal.SIGUSR1) and callable(previous.get(number)):
            previous[number](number, frame)

    if threading.current_thread() is threading.main_thread():
        previous = {number: signal.signal(number, request) for number in signals}
    try:
        yield requested
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
