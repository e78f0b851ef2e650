"""Filling a result file so that a kill at any moment leaves it valid.

Samples go straight to their byte offsets: the data first, then the checksum, and `done` last.
"""

import contextlib
import os
import time
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ...common.arrays import Floats
from ...common.errors import ChlordeckError, InputError
from . import checksums, layout
from .layout import Case
from .reader import ResultFile, open_unchecked
from .target import RESUME, Target

SYNC_SECONDS = 10.0


def as_rows(case: Case, start: int, columns: Mapping[str, Floats]) -> dict[str, Floats]:
    """What the file keeps of some solved samples, ready to be written in this order."""
    kept = {path: np.ascontiguousarray(columns[path], "<f8") for path in layout.columns(case)}
    sums = checksums.of_samples(start, kept)
    return kept | {"checksum": sums, "done": np.ones(len(sums), layout.MARKS["done"])}


def can_continue(results: ResultFile) -> bool:
    """Whether an unfinished file can be filled as it is: not if it was repacked, say."""
    placed = results.complete_offset is not None and all(c and c.offsets() for c in results.slots)
    return placed and not results.complete


class Writer:
    """Fills in the samples that a file still lacks."""

    def __init__(self, results: ResultFile, target: Target, descriptor: int) -> None:
        self.target, self._descriptor = target, descriptor
        #: Whether the file is at its own name, in place of any earlier result.
        self.published = False
        self._complete = results.complete_offset or 0
        self._synced = time.monotonic()
        self._offsets = [case.offsets() or {} for case in results.cases]
        self.cases = [case.case for case in results.cases]
        self.total = sum(case.requested for case in results.cases)
        #: (case, start, stop) of each run of samples that is still to do.
        self.missing = [
            (index, *span)
            for index, case in enumerate(results.cases)
            for span in case.census.missing
        ]

    def write(
        self, case: int, start: int, rows: Mapping[str, Floats], routes: Iterable[str]
    ) -> None:
        """Store `rows` from `as_rows`, and note the `routes` that solved them."""
        for route in routes:
            text = np.array(route, layout.ROUTE_TYPE).tobytes()
            self._put(text, self._offsets[case]["route"] + layout.ROUTES.index(route) * len(text))
        for name, data in rows.items():
            self._put(data.tobytes(), self._offsets[case][name] + start * data[0].nbytes)
        if not self.published or time.monotonic() - self._synced > SYNC_SECONDS:
            self.save()

    def save(self) -> None:
        with self._reporting():
            os.fsync(self._descriptor)
            if not self.published:
                self.target.publish()
        self.published, self._synced = True, time.monotonic()

    def finish(self) -> None:
        self.save()
        self._put(b"\1", self._complete)
        self.save()

    def _put(self, data: bytes, offset: int) -> None:
        with self._reporting():
            while data:
                written = os.pwrite(self._descriptor, data, offset)
                data, offset = data[written:], offset + written

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise ChlordeckError(
                f"{self.target.path} cannot be written: {error.strerror}. What was saved is "
                f"intact; mend the cause and continue with {RESUME}.",
                RESUME,
            ) from None


def open_writer(target: Target, stack: contextlib.ExitStack) -> Writer:
    """A writer that stays with this very file, even if another job replaces its name."""
    try:
        raw = stack.enter_context(target.location.open("r+b"))
    except OSError as error:
        raise InputError(f"{target.path} cannot be written: {error.strerror}.") from None
    with open_unchecked(target.path, raw) as results:
        results.check_identity(target.run_id)
        if not can_continue(results):
            raise InputError(f"{target.path} has changed while this job began. Start it again.")
        return Writer(results, target, raw.fileno())
