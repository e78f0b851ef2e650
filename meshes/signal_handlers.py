"""Gmsh and PETSc take over Ctrl-C and SIGTERM when they start. This gives them back."""

import contextlib
import signal
import threading
from collections.abc import Iterator

_KEPT = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGPIPE)


@contextlib.contextmanager
def handlers_kept() -> Iterator[None]:
    """Signals that come in the meantime wait until the handlers are back."""
    handlers = {number: signal.getsignal(number) for number in _KEPT}
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _KEPT)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            if handler is not None and threading.current_thread() is threading.main_thread():
                signal.signal(number, handler)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
