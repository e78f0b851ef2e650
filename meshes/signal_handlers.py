"""Gmsh and PETSc take over Ctrl-C and SIGTERM when they start. This keeps them, in any thread."""

import contextlib
import ctypes
import signal
import threading
from collections.abc import Iterator
from typing import Any

_KEPT = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGPIPE)

# Unlike the module `signal`, Python's C functions work outside the main thread.
_get = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
    ("PyOS_setsig", ctypes.pythonapi)
)


@contextlib.contextmanager
def handlers_kept() -> Iterator[None]:
    """Restore the signal handlers after a block, and defer signals while a library loads."""
    with _deferred():
        handlers = {number: _get(number) for number in _KEPT}
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _KEPT)
        install, loader = signal.signal, threading.current_thread()

        def unless_loading(number: Any, handler: Any) -> Any:
            """Gmsh calls this as it loads, which outside the main thread would be an error."""
            if threading.current_thread() is loader:
                return signal.getsignal(number)
            return install(number, handler)

        signal.signal = unless_loading  # type: ignore[assignment]
        try:
            yield
        finally:
            signal.signal = install
            for number, handler in handlers.items():
                if _get(number) != handler:
                    _set(number, handler)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextlib.contextmanager
def _deferred() -> Iterator[None]:
    """Defer Python's handlers. With a mask alone, another thread would take the signal."""
    in_main = threading.current_thread() is threading.main_thread()
    waiting: list[int] = []
    handlers = {
        number: signal.signal(number, lambda received, _: waiting.append(received))
        for number in _KEPT
        if in_main and callable(signal.getsignal(number))
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in waiting:
            signal.raise_signal(received)
