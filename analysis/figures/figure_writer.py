"""Turning a page's figures into files, on the other cores where that is safe.

Matplotlib takes far longer to draw a figure than we take to make it. A forked copy of this process
has the figure, the fonts and the settings already, and only draws.
"""

import os
import pickle
import sys
import tempfile
from collections import deque
from pathlib import Path
from typing import IO, NamedTuple

from matplotlib.figure import Figure

from ...sampling.ranks import environment
from ...sampling.ranks.machine import usable_cores
from ...sampling.store.destinations import writing
from . import style

MOST_COPIES = 8


class Order(NamedTuple):
    figure: Figure
    paths: list[Path]

    def render(self) -> list[bytes]:
        return style.render(self.figure, *(path.suffix[1:] for path in self.paths))

    def write(self, pictures: list[bytes]) -> None:
        for path, picture in zip(self.paths, pictures, strict=True):
            with writing(path):
                path.write_bytes(picture)
        self.figure.clear()


class FigureWriter:
    def __init__(self) -> None:
        # A caller's own process may hold threads, and a rank a network, that a fork would break.
        safe = environment.is_command_line and not environment.launched()
        self._most = min(usable_cores(), MOST_COPIES) if safe and sys.platform == "linux" else 1
        self._running: deque[tuple[int, IO[bytes], Order]] = deque()
        self._warm = False

    def print(self, figure: Figure, paths: list[Path]) -> None:
        """Start to write a figure into its files. They are complete after `finish`."""
        order = Order(figure, paths)
        if len(self._running) > self._most:
            self._collect()
        # The first figure loads what all the copies need.
        if not (self._warm and self._most > 1 and self._forked(order)):
            order.write(order.render())
        self._warm = True

    def finish(self) -> None:
        while self._running:
            self._collect()

    def _forked(self, order: Order) -> bool:
        try:
            answer = tempfile.TemporaryFile()  # noqa: SIM115
            copy = os.fork()
        except OSError:
            return False
        if copy == 0:
            try:
                pickle.dump(order.render(), answer)
                answer.flush()
                os._exit(0)
            finally:
                os._exit(1)
        self._running.append((copy, answer, order))
        return True

    def _collect(self) -> None:
        """Write the oldest copy's figure. If that copy failed, draw it here to see the error."""
        copy, answer, order = self._running.popleft()
        with answer:
            try:
                failed = bool(os.waitpid(copy, 0)[1])
            except ChildProcessError:  # a parent that ignores SIGCHLD passes that on
                failed = True
            answer.seek(0)
            order.write(order.render() if failed else pickle.load(answer))
