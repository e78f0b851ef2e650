"""The program that `launcher.py` starts on each rank: SPELLING SIZE [TARGET [MODELS]]."""

import gc
import json
import os
import pickle
import sys
import threading
from pathlib import Path

from ...common.errors import ChlordeckError
from ...common.options import spelt_as
from ..store.target import Target
from .stop_signals import stop_requests
from .world import World


def _tell(**news: object) -> None:
    print(json.dumps({"chlordeck": news}, default=str), flush=True)


def _stop_when_input_ends(stop: threading.Event) -> None:
    os.read(0, 1)
    stop.set()


def main(spelling: str, size: str, target: str = "", models_file: str = "") -> None:
    with spelt_as(spelling), stop_requests() as stop:
        from mpi4py import MPI

        world = World(MPI.COMM_WORLD)
        if world.size != int(size):  # a launcher of another MPI
            return
        tell = _tell if world.is_root else lambda **_: None
        tell(started=True)
        if world.is_root:
            threading.Thread(target=_stop_when_input_ends, args=(stop,), daemon=True).start()
        try:
            if target:
                from .loop import fill

                models = pickle.loads(Path(models_file).read_bytes()) if models_file else []
                fill(Target.from_json(target), models, world, stop, lambda *n: tell(progress=n))
        except ChlordeckError as error:
            tell(error=type(error).__name__, message=str(error), options=error.options)
        tell(finished=True)


if __name__ == "__main__":
    gc.set_threshold(100_000)  # as in the command line
    main(*sys.argv[1:])
    gc.freeze()
