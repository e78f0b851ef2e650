"""The copies of users' meshes in a result file, each once and under its own hash."""

import contextlib
import zlib
from collections.abc import Iterable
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
        dataset.attrs.update(
            units="1", description="a mesh file, packed by zlib", name=mesh.path.name
        )


def stored_in(file: Any) -> MeshSource:
    """The source of the meshes in a result file. It raises if a copy is damaged."""
    contents: dict[str | None, MeshFile] = {}

    def source(path: Path, sha256: str | None) -> MeshFile:
        if sha256 not in contents:
            packed = file[f"{GROUP}/{sha256}"][()].tobytes()
            content = zlib.decompressobj().decompress(packed, MAX_MESH_BYTES)
            contents[sha256] = MeshFile.of(path, content)
        return MeshFile(path.absolute(), contents[sha256].sha256, contents[sha256].content)

    return source


def disk_or_result(result: Path) -> MeshSource:
    """The source of meshes for resuming: the disk, or else the copy in the result."""

    def source(path: Path, sha256: str | None) -> MeshFile:
        if not path.exists():
            with contextlib.suppress(Exception), hdf5.open_file(result) as file:
                copies = file[GROUP].items()
                named = [key for key, each in copies if hdf5.attribute(each, "name") == path.name]
                (key,) = [sha256] if sha256 else named
                return stored_in(file)(path, key)
        return from_disk(path, sha256)

    return source
