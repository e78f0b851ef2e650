"""Reading a result file, whole or partial, in bounded memory. Needs neither FEniCSx nor MPI."""

import contextlib
import functools
import json
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...model.arrays import Floats, Mask
from ...model.errors import InputError
from ...model.scenario.scenario import Scenario
from . import layout

BLOCK_VALUES = 1 << 20


def blocks(count: int, width: int = 1) -> Iterator[slice]:
    rows = max(BLOCK_VALUES // width, 1)
    return (slice(start, min(start + rows, count)) for start in range(0, count, rows))


class StoredCase:
    """One scenario's samples. Of an unfinished run, those before the first gap."""

    def __init__(self, group: Any, complete: bool, limit: int | None = None) -> None:
        self.group, self._complete, self._limit = group, complete, limit
        self.requested: int = len(group["done"])
        self.settings: dict[str, Any] = json.loads(group.attrs["settings"])

    @functools.cached_property
    def scenario(self) -> Scenario:
        return Scenario.from_document(tomllib.loads(self.group["scenario"].asstr()[()]))

    @functools.cached_property
    def samples(self) -> int:
        """Later samples are left out, as those that finish first need not be typical."""
        count = self.requested
        for rows, finished in () if self._complete else self.finished():
            if not finished.all():
                count = rows.start + int(finished.argmin())
                break
        return min(count, self._limit or count)

    def first(self, count: int) -> "StoredCase":
        return StoredCase(self.group, self._complete, count)

    def finished(self) -> Iterator[tuple[slice, Mask]]:
        """Which samples are whole. After a power cut a mark can be on disk without its data."""
        for rows in blocks(self.requested, len(self.scenario.times)):
            whole = self.group["done"][rows] > 0
            for path in layout.columns(self.scenario) if whole.any() and not self._complete else ():
                whole &= ~np.isnan(self.group[path][rows]).reshape(len(whole), -1).any(axis=1)
            yield rows, whole

    def read(self, path: str) -> Iterator[Floats]:
        """The samples of a dataset, block by block."""
        dataset = self.group[path]
        width = int(np.prod(dataset.shape[1:]))
        return (dataset[rows] for rows in blocks(self.samples, width))

    def head(self, path: str, count: int) -> Floats:
        return self.group[path][: min(count, self.samples)]

    def values(self, key: str, rows: slice) -> Floats:
        """An input's value in some samples, whether it is random or not."""
        if layout.input_path(key) in self.group:
            return self.group[layout.input_path(key)][rows]
        return np.full(rows.stop - rows.start, self.scenario.nominal()[key][0])


class ResultFile:
    def __init__(self, file: Any, path: Path) -> None:
        self.file, self.path = file, path
        self.sweep = "cases" in file
        self.complete = bool(file["complete"][()])
        self.run_id: str = file.attrs["run_id"]
        self.versions: dict[str, str] = json.loads(file.attrs["versions"])
        self.cases = [
            StoredCase(file[layout.case_path(index, self.sweep)], self.complete)
            for index in range(len(file["cases"]) if self.sweep else 1)
        ]


@contextlib.contextmanager
def open_results(path: Path, source: Any = None) -> Iterator[ResultFile]:
    """Open `path`, or `source` if that file is open already. HDF5's own lock is not taken."""
    with contextlib.ExitStack() as stack:
        try:
            source = source or stack.enter_context(path.open("rb"))
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
        foreign = InputError(f"{path} is not a chlordeck result file. `chlordeck run` makes one.")
        try:
            file = stack.enter_context(h5py.File(source, "r"))
        except OSError as error:
            if "truncated" in str(error):
                raise InputError(f"{path} is cut short. Copy it again.") from None
            raise foreign from None
        if file.attrs.get("format") != layout.FORMAT:
            raise foreign
        if file.attrs["format_version"] > layout.FORMAT_VERSION:
            raise InputError(f"{path} was written by a newer chlordeck. Update this one.")
        yield ResultFile(file, path)
