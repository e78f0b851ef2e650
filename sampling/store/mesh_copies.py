"""The copies of users' meshes in a result file, each once and under its own hash."""

import contextlib
import zlib
from collections.abc import Iterable
from dataclasses import replace
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from ...inputs.scenario.checked import MeshSource, from_disk
from ...physics.mesh_file import MAX_MESH_BYTES, MeshFile
from . import hdf5

GROUP = "meshes"


def write(file: Any, meshes: Iterable[MeshFile | None]) -> None:
    for mesh in dict.fromkeys(filter(None, meshes)):
        packed = np.frombuffer(zlib.compress(mesh.content, 1), np.uint8)
        dataset = file.create_dataset(f"{GROUP}/{mesh.sha256}", data=packed)
        dataset.attrs.update(units="1", description="a mesh file, packed by zlib", name=mesh.name)


def stored_in(file: Any) -> MeshSource:
    """The source of the meshes in a result file. It raises if a copy is damaged."""
    contents: dict[str | None, MeshFile] = {}

    def source(paths: tuple[Path, ...], sha256: str | None) -> MeshFile:
        if sha256 not in contents:
            packed = file[f"{GROUP}/{sha256}"][()].tobytes()
            content = zlib.decompressobj().decompress(packed, MAX_MESH_BYTES)
            contents[sha256] = MeshFile.of(paths, content)
        return replace(contents[sha256], paths=paths)

    return source


def disk_or_result(result: Path) -> MeshSource:
    """The source of meshes for resuming: the disk, or else the copy in the result."""

    def source(paths: tuple[Path, ...], sha256: str | None) -> MeshFile:
        if not any(path.exists() for path in paths):
            names = {MeshFile.of(order, b"").name for order in permutations(paths)}
            with contextlib.suppress(Exception), hdf5.open_file(result) as file:
                copies = file[GROUP].items()
                named = [key for key, each in copies if hdf5.attribute(each, "name") in names]
                (key,) = [sha256] if sha256 else named
                return stored_in(file)(paths, key)
        return from_disk(paths, sha256)

    return source
