"""The table of an assessment's structures, which joins its pool in the result file.

`calibrate` and `reliability` keep their tables in the same place.
"""

import json
import os
import shutil
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ...inputs.scenario.scenario import Scenario
from . import checksums, hdf5, mesh_copies
from .destinations import writing
from .stored_case import scenario_in
from .target import RESUME, draft_name

GROUP = "assessment"


class StoredAssessment(NamedTuple):
    scenario: Scenario
    #: Columns by path, with one row for each structure.
    table: Mapping[str, Floats]
    #: What was found on the way, as plain JSON values.
    notes: dict[str, Any]


def _checksum(texts: list[str], table: Mapping[str, Floats]) -> int:
    total = checksums.of_texts(*texts, *sorted(table))
    for path in sorted(table):
        total = zlib.crc32(np.ascontiguousarray(table[path], "<f8").tobytes(), total)
    return total


def write(path: Path, assessment: StoredAssessment) -> None:
    """Add an assessment to a copy of the file, which then replaces it, so a kill loses nothing."""
    notes = {**assessment.notes, "warnings": assessment.scenario.remarks}
    texts = [assessment.scenario.to_toml(), json.dumps(notes)]
    draft = draft_name(path, "0" * 32)
    try:
        with writing(path):
            shutil.copy(path, draft)
            with h5py.File(draft, "r+", locking=False) as file:
                file.pop(GROUP, None)
                group = file.create_group(GROUP)
                group["scenario"], group["notes"] = texts
                group.attrs["checksum"] = _checksum(texts, assessment.table)
                for name, column in assessment.table.items():
                    group[f"structures/{name}"] = column
            with draft.open("rb") as written:
                os.fsync(written.fileno())
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read(path: Path) -> StoredAssessment:
    remedy = f"Repeat the command that made it, with {RESUME}."
    with hdf5.open_file(path) as file:
        table: dict[str, Floats] = {}
        try:
            if GROUP not in file:
                raise InputError(f"{path} holds a result that is not finished. {remedy}", RESUME)
            group = file[GROUP]
            texts = [hdf5.text(group[name]) for name in ("scenario", "notes")]
            group["structures"].visititems(
                lambda name, item: table.update({name: item[()]} if hasattr(item, "shape") else {})
            )
            if hdf5.attribute(group, "checksum") != _checksum(texts, table):
                raise ValueError("the checksum differs")
            scenario = scenario_in(texts[0], mesh_copies.stored_in(file))
        except InputError:
            raise
        except Exception:  # HDF5 reports damage by all kinds of exception
            raise InputError(
                f"{path} is damaged: it has lost its results. {remedy}", RESUME
            ) from None
    notes = json.loads(texts[1])
    return StoredAssessment(scenario.with_remarks(notes.pop("warnings", ())), table, notes)
