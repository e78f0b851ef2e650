"""The entry point. It takes charge of Ctrl-C before it loads anything else."""

import gc
import os
import signal
import sys

from ..common.errors import CTRL_C_EXIT_CODE


def main() -> None:
    presses: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        presses.append(number)
        raise KeyboardInterrupt

    def unraisable(failure: "sys.UnraisableHookArgs") -> None:
        if not presses:
            sys.__unraisablehook__(failure)
        elif failure.exc_type is KeyboardInterrupt:  # it fell into a finalizer, which drops it
            os._exit(CTRL_C_EXIT_CODE)

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = unraisable
    gc.set_threshold(100_000)  # imports and figures make many objects, and little garbage
    try:
        from .program import execute

        code = execute(lambda: bool(presses))
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # only the exit is left
    except BaseException:
        if not presses:  # a library may have turned the interrupt into any other error
            raise
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        print("Interrupted.", file=sys.stderr)
        code = CTRL_C_EXIT_CODE
    if code:  # an error's traceback can hold elements, which nanobind would report as leaked
        gc.collect()
    gc.freeze()  # nothing need be searched for on the way out
    sys.exit(code)
