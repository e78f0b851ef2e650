"""Making a result file: HDF5 writes it once, under a hidden name, with all its space claimed.

From there on its structure never changes, and a full disk has shown before any work.
"""

import contextlib
import datetime
import json
import os
import shutil
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...common.errors import InputError
from ...common.tasks import task
from . import checksums, layout, mesh_copies
from .destinations import writing
from .layout import Case
from .stored_case import StoredCase, sample_blocks
from .target import Target, draft_name
from .versions import versions


def create(
    path: Path, cases: Sequence[Case], sweep: bool, earlier: Sequence[StoredCase | None] = ()
) -> Target:
    """A draft for `path` that is empty, but for the whole samples of the `earlier` cases."""
    _check_space(path, cases)
    run_id = uuid.uuid4().hex
    draft = draft_name(path, run_id)
    try:
        with writing(path), draft.open("x+b") as raw:
            _write(raw, run_id, cases, sweep, earlier or [None] * len(cases))
    except BaseException:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise
    return Target(path, run_id, is_draft=True)


def _check_space(path: Path, cases: Sequence[Case]) -> None:
    needed = sum(
        case.scenario.analysis.samples * (5 + 8 * sum(c.width or 1 for c in columns.values()))
        for case, columns in zip(cases, map(layout.columns, cases), strict=True)
    )
    free = shutil.disk_usage(path.parent).free
    if needed > free:
        raise InputError(
            f"{path} needs {needed / 1e6:,.0f} MB, and its disk has {free / 1e6:,.0f} MB free. "
            "Choose another place, fewer samples or a longer analysis.step."
        )


@task("Making the result file")
def _write(
    raw: Any, run_id: str, cases: Sequence[Case], sweep: bool, earlier: Sequence[StoredCase | None]
) -> None:
    # From the format of HDF5 1.8 on, the file's own structure has checksums.
    options = {"libver": ("v108", "v108"), "alignment_threshold": 1, "alignment_interval": 8}
    with h5py.File(raw, "w", **options) as file:
        _describe(file, run_id, len(cases) if sweep else 0)
        for index, case in enumerate(cases):
            _add_case(file.require_group(layout.case_path(index, sweep)), case)
        mesh_copies.write(file, (case.scenario.mesh_file for case in cases))
        # HDF5 places a dataset's values when they are first written. So all of the description
        # is at the start, and a file that loses its tail loses only samples.
        file.flush()
        for index, (case, before) in enumerate(zip(cases, earlier, strict=True)):
            group = file[layout.case_path(index, sweep)]
            group["route"][:] = _first_routes(before)
            for rows in sample_blocks(case, case.scenario.analysis.samples):
                for name, values in _first_content(case, rows, before).items():
                    group[name][rows] = values
    raw.flush()
    os.fsync(raw.fileno())


def _describe(file: Any, run_id: str, cases: int) -> None:
    texts = {
        "run_id": run_id,
        "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "versions": json.dumps(versions()),
    }
    file.attrs.update(
        format=layout.FORMAT,
        format_version=layout.FORMAT_VERSION,
        about="Each row is one sample. Until `complete` is 1, use only rows whose `done` is 1.",
        cases=cases,
        header_checksum=checksums.of_texts(*texts.values(), cases),
        **texts,
    )
    _label(file.create_dataset("complete", data=np.uint8(0)), "1", "1 once every sample is done")


def _label(dataset: Any, units: str, description: str) -> None:
    dataset.attrs.update(units=units, description=description)


def _add_case(group: Any, case: Case) -> None:
    scenario = case.scenario
    count, text = scenario.analysis.samples, scenario.to_toml()
    settings, kept = json.dumps(case.settings), "ages" if case.ages_only else "all"
    group.attrs.update(
        seed=scenario.analysis.seed,
        samples=count,
        settings=settings,
        kept=kept,
        outputs=json.dumps(case.outputs),
        precision=json.dumps(case.precision),
        warnings=json.dumps(scenario.remarks),
        scenario_checksum=checksums.of_texts(text, settings, kept),
    )
    _label(group.create_dataset("scenario", data=text), "1", "the resolved scenario, TOML")
    _label(group.create_dataset("times_year", data=scenario.times), "year", "output times")
    route = group.create_dataset("route", (len(layout.ROUTES),), layout.ROUTE_TYPE)
    _label(route, "1", "the routes that solved the samples, among empty places")
    group.require_group("inputs")

    marks = {
        "done": layout.Column(None, "1", "1 for each finished sample"),
        "checksum": layout.Column(None, "1", "CRC-32 of each finished sample"),
    }
    for path, column in (marks | layout.columns(case)).items():
        dataset = group.create_dataset(path, column.shape(count), layout.MARKS.get(path, "<f8"))
        _label(dataset, column.units, column.description)
    for path, target in layout.links(case).items():
        group[path] = group[target]


def _first_routes(before: StoredCase | None) -> Any:
    has_samples = before is not None and before.census.missing != [(0, before.requested)]
    taken = (before.routes or ["unrecorded"]) if before and has_samples else []
    return np.array([name if name in taken else "" for name in layout.ROUTES], layout.ROUTE_TYPE)


def _first_content(case: Case, rows: slice, before: StoredCase | None) -> dict[str, Any]:
    """A draft's first rows: an earlier file's whole samples, or NaN to claim the space."""
    if before and _is_same_and_whole(case, before):  # its checksums hold as they are
        return {name: before.dataset(name)[rows] for name in (*layout.MARKS, *layout.columns(case))}
    count = rows.stop - rows.start
    columns = {path: np.full(c.shape(count), np.nan) for path, c in layout.columns(case).items()}
    marks = {name: np.zeros(count, dtype) for name, dtype in layout.MARKS.items()}
    if before and rows.start < before.requested:
        old = before.block(slice(rows.start, min(rows.stop, before.requested)))
        if len(kept := np.flatnonzero(old.whole)):
            for path, values in columns.items():
                values[kept] = old.columns[path][kept]
            marks["checksum"][kept] = checksums.of_samples(rows.start, columns)[kept]
            marks["done"][kept] = 1
    return marks | columns


def _is_same_and_whole(case: Case, before: StoredCase) -> bool:
    return (
        before.has_checksums
        and before.requested == case.scenario.analysis.samples
        and layout.columns(before.case) == layout.columns(case)
        and not before.census.missing
    )
