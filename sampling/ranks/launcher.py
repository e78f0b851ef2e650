"""Starting MPI ranks on this machine for a caller that was not started by `mpirun`.

The ranks run `rank_program.py`. They report in JSON lines on standard output, and stop when their
standard input closes, which also happens if this process is killed.
"""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...common import errors
from ...common.messages import log
from ...common.options import Option, spelling
from ..store.target import RESUME
from .environment import outside_any_job

_OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
}
START_SECONDS = 90.0


def launchers() -> list[str]:
    """Every launcher in reach, those installed with this Python first."""
    # A virtual environment may borrow its MPI from a conda environment that is not activated.
    borrowed = Path(sys.base_prefix) / "bin"
    folders = [str(Path(sys.executable).parent), *os.get_exec_path(), str(borrowed)]
    names = ("mpiexec", "mpirun", "mpiexec.openmpi", "mpiexec.mpich")
    found = (shutil.which(name, path=folder) for folder in folders for name in names)
    distinct: dict[Path, str] = {}
    for launcher in filter(None, found):
        distinct.setdefault(Path(launcher).resolve(), launcher)
    return list(distinct.values())


def start_ranks(
    ranks: int,
    arguments: Sequence[str],
    stop: threading.Event,
    progress: Callable[[int, int], None],
) -> str | None:
    """Run `rank_program.py` to its end. Returns the launcher that worked, or None if none did."""
    for launcher in launchers():
        if _launch(launcher, ranks, arguments, stop, progress):
            return launcher
    return None


def _launch(
    launcher: str,
    ranks: int,
    arguments: Sequence[str],
    stop: threading.Event,
    progress: Callable[[int, int], None],
) -> bool:
    program = [sys.executable, "-P", "-m", f"{__package__}.rank_program", spelling(), str(ranks)]
    process = subprocess.Popen(
        [launcher, "-n", str(ranks), *program, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=_OPEN_MPI | outside_any_job() | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        text=True,
        errors="replace",
        start_new_session=True,
    )
    assert process.stdin and process.stdout
    control = process.stdin
    news: dict[str, Any] = {}
    noise: list[str] = []
    deadline = time.monotonic() + START_SECONDS + ranks

    def kill() -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    def pass_on_stop() -> None:
        while process.poll() is None and not stop.wait(0.05):
            if not news and time.monotonic() > deadline:  # a broken launcher may wait for good
                kill()
        control.close()

    threading.Thread(target=pass_on_stop, daemon=True).start()
    with process:
        try:
            for line in process.stdout:
                if not line.startswith('{"chlordeck"'):
                    noise = [*noise[-20:], line]
                    continue
                news |= json.loads(line)["chlordeck"]
                if isinstance(counts := news.pop("progress", None), list):
                    progress(*counts)
        except BaseException:  # as after a second Ctrl-C
            kill()
            raise
    if "error" in news:
        options = (Option(*each) for each in news["options"])
        raise getattr(errors, news["error"])(news["message"], *options)
    if "started" in news and "finished" not in news:
        saved = f"What was saved is intact; continue with {RESUME}."
        if stop.is_set():  # a queue signals the launcher too
            raise errors.Interrupted(f"Stopped. {saved}", RESUME)
        said = "".join(noise).strip()
        raise errors.ChlordeckError(f"A rank was lost. {saved} The launcher said:\n{said}", RESUME)
    if "started" not in news:
        log.debug(f"{launcher} did not start the ranks: {''.join(noise)}")
    return "started" in news
