"""Writing a result file so that a kill at any moment leaves it valid.

HDF5 writes the file once, under a temporary name, with every dataset allocated and filled with
NaN; it is then renamed into place. From there on its structure never changes: samples go straight
to their byte offsets, data first and the `done` mark last. A full disk shows before any work.
"""

import contextlib
import datetime
import importlib.metadata
import json
import os
import platform
import shutil
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...model.arrays import Floats
from ...model.errors import ChlordeckError, InputError
from ...model.version import VERSION
from . import layout
from .layout import Case
from .reader import ResultFile, blocks, open_results

SYNC_SECONDS = 10.0
_LIBRARIES = {
    "numpy": ("numpy",),
    "scipy": ("scipy",),
    "h5py": ("h5py",),
    "gmsh": ("gmsh",),
    "dolfinx": ("dolfinx-solver-real", "fenics-dolfinx"),
    "ffcx": ("fenics-ffcx",),
    "mpi4py": ("mpi4py",),
}


def versions() -> dict[str, str]:
    found = {"chlordeck": VERSION, "python": platform.python_version()}
    for name, distributions in _LIBRARIES.items():
        for distribution in distributions:
            with contextlib.suppress(importlib.metadata.PackageNotFoundError):
                found.setdefault(name, importlib.metadata.version(distribution))
    return found


def create(
    path: Path, cases: Sequence[Case], sweep: bool, earlier: ResultFile | None = None
) -> str:
    """Put an empty result file at `path`, or one that extends `earlier`. Returns its run id."""
    needed = sum(
        case.scenario.analysis.samples * 8 * (column.width or 1)
        for case in cases
        for column in layout.columns(case.scenario).values()
    )
    free = shutil.disk_usage(path.parent).free
    if needed > free:
        raise InputError(
            f"{path} needs {needed / 1e6:,.0f} MB, and its disk has {free / 1e6:,.0f} MB free. "
            "Choose another place, fewer samples or a longer analysis.step."
        )
    run_id = uuid.uuid4().hex
    temporary = path.with_name(f".{path.name}.{run_id}.tmp")
    try:
        with temporary.open("x+b") as raw:
            with h5py.File(raw, "w", alignment_threshold=1, alignment_interval=8) as file:
                _describe(file, run_id)
                for index, case in enumerate(cases):
                    _add_case(file.require_group(layout.case_path(index, sweep)), case)
            raw.flush()
            _allocate(temporary, raw, earlier)
        temporary.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. Choose another place."
        ) from None
    finally:
        temporary.unlink(missing_ok=True)
    return run_id


def _describe(file: Any, run_id: str) -> None:
    file.attrs.update(
        format=layout.FORMAT,
        format_version=layout.FORMAT_VERSION,
        run_id=run_id,
        created=datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        versions=json.dumps(versions()),
        about="Each row is one sample. Until `complete` is 1, use only rows whose `done` is 1.",
    )
    _label(file.create_dataset("complete", data=np.uint8(0)), "1", "1 once every sample is done")


def _label(dataset: Any, units: str, description: str) -> None:
    dataset.attrs.update(units=units, description=description)


def _add_case(group: Any, case: Case) -> None:
    scenario = case.scenario
    count = scenario.analysis.samples
    group.attrs.update(
        seed=scenario.analysis.seed, samples=count, settings=json.dumps(case.settings)
    )
    _label(
        group.create_dataset("scenario", data=scenario.to_toml()),
        "1",
        "the resolved scenario, TOML",
    )
    _label(group.create_dataset("times_year", data=scenario.times), "year", "output times")
    group.require_group("inputs")

    def reserve(path: str, shape: tuple[int, ...], dtype: str) -> Any:
        plan = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        plan.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        plan.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
        return group.create_dataset(path, shape, dtype, dcpl=plan)

    _label(reserve("done", (count,), "u1"), "1", "1 for each finished sample")
    for path, column in layout.columns(scenario).items():
        shape = (count, column.width) if column.width else (count,)
        _label(reserve(path, shape, "<f8"), column.units, column.description)
    for path, target in layout.links(scenario).items():
        group[path] = group[target]


def _allocate(path: Path, raw: Any, earlier: ResultFile | None) -> None:
    """Fill every dataset, which claims its disk space, with NaN or an earlier run's samples."""
    with open_results(path) as results:
        for index, case in enumerate(results.cases):
            before = earlier.cases[index] if earlier else None
            for name in (*layout.columns(case.scenario), "done"):
                dataset = case.group[name]
                raw.seek(dataset.id.get_offset())
                for rows in blocks(len(dataset), dataset.size // len(dataset)):
                    shape = (rows.stop - rows.start, *dataset.shape[1:])
                    block = np.full(shape, 0 if name == "done" else np.nan, dataset.dtype)
                    if before:
                        kept = before.group[name][rows]
                        block[: len(kept)] = kept
                    raw.write(block)
    raw.flush()
    os.fsync(raw.fileno())


class Writer:
    """Fills in the samples that a file still lacks."""

    def __init__(self, results: ResultFile, descriptor: int) -> None:
        self._descriptor, self._path = descriptor, results.path
        self._complete = results.file["complete"].id.get_offset()
        self._synced = time.monotonic()
        self._offsets = [
            {
                name: case.group[name].id.get_offset()
                for name in (*layout.columns(case.scenario), "done")
            }
            for case in results.cases
        ]
        self.scenarios = [case.scenario for case in results.cases]
        self.total = sum(case.requested for case in results.cases)
        #: (case, start, stop) of each run of samples that is still to do.
        self.missing: list[tuple[int, int, int]] = []
        for index, case in enumerate(results.cases):
            for rows, finished in case.finished():
                edges = rows.start + np.flatnonzero(np.diff(finished, prepend=True, append=True))
                self.missing += [
                    (index, start, stop) for start, stop in edges.reshape(-1, 2).tolist()
                ]

    def write(self, case: int, start: int, columns: Mapping[str, Floats]) -> None:
        offsets = self._offsets[case]
        for name, values in columns.items():
            data = np.ascontiguousarray(values, "<f8")
            self._put(data.tobytes(), offsets[name] + start * data[0].nbytes)
        self._put(b"\1" * len(data), offsets["done"] + start)
        if time.monotonic() - self._synced > SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        with self._reporting():
            os.fsync(self._descriptor)
        self._synced = time.monotonic()

    def finish(self) -> None:
        self.sync()
        self._put(b"\1", self._complete)
        self.sync()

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
                f"{self._path} cannot be written: {error.strerror}. What was saved is intact; "
                "mend the cause and continue with --resume."
            ) from None


def open_writer(path: Path, run_id: str, stack: contextlib.ExitStack) -> Writer:
    """A writer that stays with this very file, even if another job replaces its name."""
    try:
        raw = stack.enter_context(path.open("r+b"))
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    with open_results(path, raw) as results:
        check_identity(results, run_id)
        return Writer(results, raw.fileno())


def check_identity(results: ResultFile, run_id: str) -> None:
    if results.run_id != run_id:
        raise InputError(f"Another job has replaced {results.path}. Give each job its own output.")
