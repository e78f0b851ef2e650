"""The processes in which the page's work is done, so that any of it can be stopped."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

#: The seconds that a process gets to save its work, before it is killed.
GRACE = 15.0
State = dict[str, Any]


class Worker:
    """A process that takes requests, and reports on the latest. Both are lines of JSON."""

    def __init__(self, module: str, scratch: Path, ended: Callable[[State], None] | None = None):
        """Start a module of this package. Its last state goes to `ended`."""
        scratch.mkdir(exist_ok=True)
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.{module}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=threads | os.environ | {"TMPDIR": str(scratch.absolute())},
            text=True,
            start_new_session=True,
        )
        self._changed = threading.Condition()
        #: What is known of the latest request. Its `version` rises with every report.
        self.state: State = {"request": 0, "version": 0}
        self._reader = threading.Thread(target=self._read, args=[ended], daemon=True)
        self._reader.start()

    @property
    def is_alive(self) -> bool:
        return self._reader.is_alive()

    def ask(self, request: State) -> int:
        """Send a request, and return its number."""
        with self._changed, contextlib.suppress(OSError, ValueError):  # the reader tells of an end
            self.state = {"request": self.state["request"] + 1, "version": self.state["version"]}
            line = json.dumps(request | {"request": self.state["request"]})
            print(line, file=self._process.stdin, flush=True)
        return int(self.state["request"])

    def news(self, version: int, seconds: float) -> State:
        """The state, once it is newer than a version or the time is up."""
        with self._changed:
            self._changed.wait_for(lambda: self.state["version"] > version, seconds)
            return self.state

    def stop(self) -> None:
        """Ask the process to end, and see to it that it does."""
        with self._changed, contextlib.suppress(OSError):
            assert self._process.stdin is not None
            self._process.stdin.close()
        threading.Thread(target=self.join, daemon=True).start()

    def join(self) -> None:
        self._reader.join(GRACE)
        if self.is_alive:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)

    def _read(self, ended: Callable[[State], None] | None) -> None:
        for line in self._process.stdout or ():
            self._update(json.loads(line))
        code = self._process.wait()
        if not self.state.get("is_done"):
            is_stopped = bool(self._process.stdin and self._process.stdin.closed)
            cause = {} if is_stopped else {"error": f"The work ended with the exit code {code}."}
            self._update({"is_done": True, "is_stopped": is_stopped} | cause)
        if ended:
            ended(self.state)

    def _update(self, report: State) -> None:
        with self._changed:
            if report.get("request", self.state["request"]) == self.state["request"]:
                self.state = self.state | report | {"version": self.state["version"] + 1}
                self._changed.notify_all()


class Channel:
    """A worker's own end of the lines. Whatever else it prints goes to standard error."""

    def __init__(self) -> None:
        self._lines = os.fdopen(os.dup(sys.stdout.fileno()), "w")
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        # The ranks that it starts must not take its requests.
        self.requests = map(json.loads, os.fdopen(os.dup(sys.stdin.fileno())))
        os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
        self._lock = threading.Lock()

    def report(self, request: State, **news: Any) -> None:
        with self._lock, contextlib.suppress(OSError):
            print(json.dumps({"request": request["request"], **news}), file=self._lines, flush=True)
